"""A report's findings in plain words, for the page and the terminal alike."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from bayes_srgm.display import Panel, number
from bayes_srgm.reporting.findings import Findings

TRUST = {
    "good": "These answers can be relied on, within their intervals",
    "moderate": "Use these answers with some care",
    "low": "Do not rely on these answers yet",
}
_TABLE = {
    "weight": "weight",
    "log_evidence": "log evidence",
    "elpd_loo": "LOO",
    "elpd_waic": "WAIC",
    "stacking_weight": "stacking",
    "high_pareto_k": "high Pareto k",
}


@dataclass(frozen=True)
class Answer:
    question: str
    value: str
    detail: str


def amount(value: float | None, digits: int = 3) -> str:
    """Round an estimate, but not a count. Findings hold None for what is infinite."""
    if isinstance(value, int):
        return f"{value:,}"
    return "∞" if value is None else number(float(f"{value:.{digits}g}"), digits)


def percent(share: float) -> str:
    """Never claim certainty, and keep the nines that tell one high reliability from another."""
    if share < 0.005:
        return "< 1 %"
    for decimals in range(3):
        if round(100 * share, decimals) <= 100 - 2 / 10**decimals:
            return f"{100 * share:.{decimals}f} %"
    return "> 99.98 %"


def span(length: float | None, unit: str, digits: int = 6) -> str:
    return f"{amount(length, digits)} {unit or 'time unit'}{'' if length == 1 else 's'}"


def _next(length: float, unit: str) -> str:
    return f"the next {span(length, unit).removeprefix('1 ')}"


def _range(figures: Findings, style: Callable[[float], str] = amount) -> str:
    lower, upper = style(figures["lower"]), style(figures["upper"])
    return f"90 % interval {lower} to {upper}" if lower != upper else f"90 % interval: {lower}"


def _count(figures: Findings) -> str:
    """A bare 0 would be read as a promise."""
    return "Perhaps none" if figures["median"] == 0 else amount(figures["median"])


def record(data: Findings) -> str:
    dates = f", from {data['first_date']} to {data['last_date']}" if data["first_date"] else ""
    return f"{data['failures']:,} failures in {span(data['end'], data['unit'])}{dates}"


def answers(findings: Findings) -> list[Answer]:
    found, unit = findings["answers"], findings["data"]["unit"]
    left, coming, quiet = (found[k] for k in ("remaining_faults", "future_failures", "reliability"))
    if left is None:
        faults = Answer("Faults left", "No limit", "the models have no ceiling")
    elif found["remaining_is_determined"]:
        faults = Answer("Faults left", _count(left), _range(left))
    else:
        detail = f"roughly {amount(left['median'])}, partly by assumption; {_range(left)}"
        faults = Answer("Faults left", "Not determined", detail)
    until = f", to {found['horizon_date']}" if found["horizon_date"] else ""
    return [
        faults,
        Answer(
            f"Failures expected in {_next(found['horizon'], unit)}{until}",
            _count(coming),
            _range(coming),
        ),
        Answer(
            f"Reliability: the chance of no failure in {_next(found['mission'], unit)}",
            percent(quiet["mean"]),
            _range(quiet, percent),
        ),
    ]


def further_answers(findings: Findings) -> str:
    found, unit = findings["answers"], findings["data"]["unit"]
    mtbf = found["mtbf"]
    sentences = [
        f"The mean time between failures is now about {span(mtbf['median'], unit, 3)} "
        f"({_range(mtbf)})."
        if mtbf["median"] is not None
        else "No more failures are expected."
    ]
    if found["remaining_faults"]:
        sentences.append(f"The chance that no fault is left is {percent(found['fault_free'])}.")
        if found["unbounded_weight"] >= 0.005:
            sentences.append(
                f"Models in which faults never run out hold {percent(found['unbounded_weight'])} "
                "of the weight; the count of faults left comes from the others."
            )
    return " ".join(sentences)


def release(plan: Findings, unit: str) -> str:
    date = f" ({plan['date']})" if plan["date"] else ""
    when = f"{span(plan['time'], unit, 4 if plan['further_testing'] else 6)} from the start{date}"
    advice = (
        f"Test for {span(plan['further_testing'], unit, 3)} more, and release at {when}"
        if plan["further_testing"]
        else f"Release now, at {when}"
    )
    low, high = plan["near_best"]
    left_out = (
        f" The costs leave out the {percent(plan['weight_left_out'])} of the weight on models in "
        "which faults never run out; give the release a life to include them."
        if plan["weight_left_out"] >= 0.005
        else ""
    )
    return (
        f"{advice}. The expected total cost, with the testing so far, is "
        f"{amount(plan['expected_cost'])} ({_range(plan['cost'])}). Any time from {amount(low, 4)} "
        f"to {span(high, unit, 4)} costs within 1 % of that. The chance that releasing at once is "
        f"best is {percent(plan['probability_now'])}.{left_out}"
    )


def warranty(offer: Findings) -> str:
    terms = offer["terms"]
    varies = terms["free_repair"]["spread"] or terms["shared_repair"]["spread"]
    return (
        f"Make repairs free for the first {amount(offer['period'])} of the product's life of "
        f"{amount(terms['life'])}. The maker can expect to pay "
        f"{amount(offer['expected_maker_cost'])} "
        f"({_range(offer['maker_cost'])}; the worst 5 % of outcomes average "
        f"{amount(offer['maker_cost']['tail_mean'])}), and the user "
        f"{amount(offer['expected_user_cost'])} ({_range(offer['user_cost'])}). "
        + f"Repair times are taken to {'follow a gamma distribution' if varies else 'be exact'}."
    )


def as_text(findings: Findings) -> str:
    """Return the report for a terminal."""
    data, trust = findings["data"], findings["trust"]
    table = pd.DataFrame(findings["comparison"]).set_index("model").rename_axis(None)
    table = table[list(_TABLE)].astype(float)
    table = table.round(1).assign(**table[["weight", "stacking_weight"]].round(3))
    lines = [f"{answer.question}: {answer.value} ({answer.detail})" for answer in answers(findings)]
    panels = [
        Panel(f"{data['name'] or 'Record'}: {record(data)}", remarks=data["notes"]),
        Panel("Answers", remarks=[*lines, further_answers(findings)]),
        Panel(TRUST[trust["level"]], remarks=_bullets(trust["reasons"] or trust["support"])),
    ]
    if trust["reasons"] and trust["support"]:
        panels.append(Panel("In their favour", remarks=_bullets(trust["support"])))
    if findings["release"]:
        panels.append(Panel("Release", remarks=[release(findings["release"], data["unit"])]))
    if findings["warranty"]:
        panels.append(Panel("Warranty", remarks=[warranty(findings["warranty"])]))
    panels.append(Panel("Models", table.rename(columns=_TABLE)))
    return "\n\n".join(panel.text() for panel in panels)


def _bullets(sentences: list[str]) -> list[str]:
    return [f"- {sentence}" for sentence in sentences]
