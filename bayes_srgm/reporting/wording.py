"""A report's findings in plain words, for the page and the terminal alike."""

from dataclasses import dataclass

import pandas as pd

from bayes_srgm.display import Panel, number
from bayes_srgm.reporting.findings import Findings

TRUST = {
    "good": "These answers can be relied on, within their intervals",
    "moderate": "Use these answers with some care",
    "low": "Do not rely on these answers yet",
}
_TABLE = ["weight", "log_evidence", "elpd_loo", "elpd_waic", "stacking_weight", "high_pareto_k"]


@dataclass(frozen=True)
class Answer:
    question: str
    value: str
    detail: str


def amount(value: float | None, digits: int = 3) -> str:
    """Findings hold None for what is infinite."""
    if isinstance(value, int):
        return f"{value:,}"
    return "∞" if value is None else number(value, digits)


def percent(share: float) -> str:
    """Never round to 0 % or 100 % what is not certain."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "< 1 %" if share < 0.5 else "> 99 %"
    return f"{100 * share:.0f} %"


def span(length: float | None, unit: str) -> str:
    unit = unit or "time unit"
    return f"{amount(length, 4)} {unit}{'' if length == 1 else 's'}"


def _range(figures: Findings) -> str:
    return f"90 % interval {amount(figures['lower'])} to {amount(figures['upper'])}"


def record(data: Findings) -> str:
    dates = f", from {data['first_date']} to {data['last_date']}" if data["first_date"] else ""
    return f"{data['failures']:,} failures in {span(data['end'], data['unit'])}{dates}"


def answers(findings: Findings) -> list[Answer]:
    found, unit = findings["answers"], findings["data"]["unit"]
    left, coming, quiet = (found[k] for k in ("remaining_faults", "future_failures", "reliability"))
    if left is None:
        faults = Answer("Faults left", "No limit", "the models have no ceiling")
    elif found["remaining_is_determined"]:
        faults = Answer("Faults left", amount(left["median"]), _range(left))
    else:
        detail = f"the prior decides it: median {amount(left['median'])}, {_range(left)}"
        faults = Answer("Faults left", "Not determined", detail)
    until = f", to {found['horizon_date']}" if found["horizon_date"] else ""
    return [
        faults,
        Answer(
            f"Failures expected in the next {span(found['horizon'], unit)}{until}",
            amount(coming["median"]),
            _range(coming),
        ),
        Answer(
            f"Reliability: the chance of no failure in the next {span(found['mission'], unit)}",
            percent(quiet["mean"]),
            f"90 % interval {percent(quiet['lower'])} to {percent(quiet['upper'])}",
        ),
    ]


def further_answers(findings: Findings) -> str:
    found, unit = findings["answers"], findings["data"]["unit"]
    text = (
        f"The mean time between failures is now about {span(found['mtbf']['median'], unit)} "
        f"({_range(found['mtbf'])}). The chance that no fault is left is "
        f"{percent(found['fault_free'])}."
    )
    if found["unbounded_weight"] >= 0.005 and found["remaining_faults"]:
        text += (
            f" Curves with no ceiling hold {percent(found['unbounded_weight'])} of the weight; the "
            "count of faults left comes from the others."
        )
    return text


def release(plan: Findings, unit: str) -> str:
    date = f" ({plan['date']})" if plan["date"] else ""
    when = f"{span(plan['time'], unit)} from the start{date}"
    advice = (
        f"Test for {span(plan['further_testing'], unit)} more, and release at {when}"
        if plan["further_testing"]
        else f"The best time to release is {when}, so release now"
    )
    low, high = plan["near_best"]
    return (
        f"{advice}. The expected total cost is {amount(plan['expected_cost'])} "
        f"({_range(plan['cost'])}). Any time from {amount(low)} to {amount(high)} costs within 1 % "
        f"of that. The chance that releasing at once is best is {percent(plan['probability_now'])}."
    )


def warranty(offer: Findings) -> str:
    terms = offer["terms"]
    varies = terms["free_repair"]["spread"] or terms["shared_repair"]["spread"]
    return (
        f"Make repairs free for {amount(offer['period'])} of the life of {amount(terms['life'])}. "
        f"The maker can expect to pay {amount(offer['expected_maker_cost'])} "
        f"({_range(offer['maker_cost'])}; the worst 5 % of outcomes average "
        f"{amount(offer['maker_cost']['tail_mean'])}), and the user "
        f"{amount(offer['expected_user_cost'])} ({_range(offer['user_cost'])}). "
        + ("Repair times are taken to be gamma." if varies else "Each repair takes its mean time.")
    )


def as_text(findings: Findings) -> str:
    """Return the report for a terminal."""
    data, trust = findings["data"], findings["trust"]
    table = pd.DataFrame(findings["comparison"]).set_index("model").rename_axis(None)[_TABLE]
    table = table.round(1).assign(**table[["weight", "stacking_weight"]].round(3))
    lines = [f"{answer.question}: {answer.value} ({answer.detail})" for answer in answers(findings)]
    panels = [
        Panel(f"{data['name'] or 'Record'}: {record(data)}", remarks=data["notes"]),
        Panel("Answers", remarks=[*lines, further_answers(findings)]),
        Panel(TRUST[trust["level"]], remarks=[f"- {reason}" for reason in trust["reasons"]]),
    ]
    if findings["release"]:
        panels.append(Panel("Release", remarks=[release(findings["release"], data["unit"])]))
    if findings["warranty"]:
        panels.append(Panel("Warranty", remarks=[warranty(findings["warranty"])]))
    return "\n\n".join(panel.text() for panel in [*panels, Panel("Models", table)])
