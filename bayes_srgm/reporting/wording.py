"""A report's answers in plain words, for the page and the terminal alike."""

from bayes_srgm._core.display import percent
from bayes_srgm.reporting.decision_wording import Answer, ship_dates
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.phrases import amount, coming, moment, span, within

_WARNINGS = {
    "moderate": "Use these answers with some care",
    "low": "Do not rely on these answers yet",
}
NO_BUGS = "No bugs were found"


def title(findings: Findings) -> str:
    name = findings["data"]["name"]
    return findings["title"] or f"Reliability report{f': {name}' if name else ''}"


def trust(findings: Findings) -> str:
    """Word the grade. A good one covers only what was measured: forecasts for a stated time."""
    if (level := findings["trust"]["level"]) != "good":
        return _WARNINGS[level]
    horizon, reach = findings["answers"]["horizon"], findings["ship"]["reach"]["further_testing"]
    within_reach = reach is None or horizon <= reach
    ahead = coming(horizon if within_reach else reach, findings["data"]["unit"])
    if within_reach:
        return f"The forecast for {ahead} can be relied on, within its interval"
    return f"Forecasts can be relied on, within their intervals, but only for {ahead}"


def trust_scope(findings: Findings) -> list[str]:
    sentence = (
        "The faults not yet found, and any distant ship date, lie further ahead than a record can "
        "test. They may be very uncertain even when the forecast is sound."
    )
    return [sentence] if findings["trust"]["level"] == "good" else []


def record(data: Findings) -> str:
    dates = f", from {data['first_date']} to {data['last_date']}" if data["first_date"] else ""
    return f"{data['failures']:,} failures in {span(data['end'], data['unit'])}{dates}"


def _count(figures: Findings) -> str:
    """A bare 0 would be read as a promise."""
    return "Perhaps none" if figures["median"] == 0 else amount(figures["median"])


def _still_to_come(
    question: str, figures: Findings | None, determined: bool, level: float
) -> Answer:
    if figures is None:
        return Answer(question, "No limit", "in these models, faults never run out")
    if figures["median"] is None:
        reason = "most of the weight is on models in which faults never run out"
        return Answer(question, "Not determined", reason)
    if determined:
        return Answer(question, _count(figures), within(figures, level))
    detail = f"roughly {amount(figures['median'])}, partly by assumption; {within(figures, level)}"
    return Answer(question, "Not determined", detail)


def answers(findings: Findings) -> list[Answer]:
    found, unit, level = findings["answers"], findings["data"]["unit"], findings["level"]
    until = f", to {found['horizon_date']}" if found["horizon_date"] else ""
    mission = coming(found["mission"], unit)
    if not found["pace_is_usual"]:
        mission = f"{span(found['mission'], unit)} at the usual pace"
    return [
        _still_to_come(
            "Faults not yet found",
            found["remaining_faults"],
            found["remaining_is_determined"],
            level,
        ),
        Answer(
            f"Failures expected in {coming(found['horizon'], unit)}{until}",
            _count(found["future_failures"]),
            within(found["future_failures"], level),
        ),
        Answer(
            f"The chance of no failure in {mission}",
            percent(found["reliability"]["mean"]),
            "the reliability",
        ),
    ]


def still_to_fix(findings: Findings) -> Answer:
    return _still_to_come(
        "Open plus not yet found",
        findings["bugs"]["open_plus_remaining"],
        findings["answers"]["remaining_is_determined"],
        findings["level"],
    )


def further_answers(findings: Findings) -> str:
    found, unit = findings["answers"], findings["data"]["unit"]
    mtbf = found["mtbf"]
    sentences = [
        f"The mean time between failures is now about {span(mtbf['median'], unit)} "
        f"({within(mtbf, findings['level'])})."
        if mtbf["median"] is not None
        else "No more failures are expected."
    ]
    if found["remaining_faults"]:
        chance = percent(found["fault_free"])
        sentences.append(f"The chance that every fault has been found is {chance}.")
        if found["unbounded_weight"] >= 0.005:
            sentences.append(
                f"Models in which faults never run out hold {percent(found['unbounded_weight'])} "
                "of the weight, which is the chance that the number not yet found has no limit."
            )
    return " ".join(sentences)


def since_heading(findings: Findings) -> str:
    since = findings["since"]
    return f"Since {moment(since['time'], since['date'], findings['data']['unit'])}"


def since(findings: Findings) -> str:
    """Set what came against what was forecast."""
    found, data = findings["since"], findings["data"]
    if found["time"] >= data["end"]:
        return (
            f"The record ends at {moment(data['end'], data['last_date'], data['unit'])}, so it "
            "holds nothing newer. If testing has gone on without a bug, move the record's end."
        )
    came = {0: "No failures", 1: "1 failure"}.get(found["came"], f"{found['came']:,} failures")
    opening = f"{came} came in {span(data['end'] - found['time'], data['unit'])}."
    if (forecast := found["forecast"]) is None:
        return f"{opening} The record was too short for a forecast then."
    side = "fewer" if found["came"] < forecast["lower"] else "more"
    outcome = "in line with it" if found["as_forecast"] else f"{side} than it allowed for"
    return (
        f"{opening} The forecast then was {amount(forecast['median'])} "
        f"({within(forecast, findings['level'])}), so that is {outcome}."
    )


def changes(findings: Findings) -> list[tuple[str, str, str]]:
    """Return rows of a question, its answer at the earlier date, and its answer now."""
    if (then := findings["since"]["then"]) is None:
        return []
    return side_by_side(then, findings)


def side_by_side(other: Findings, findings: Findings) -> list[tuple[str, str, str]]:
    """Return rows of a question, its answer in some other state, and its answer in the report."""
    unit = findings["data"]["unit"]

    def column(state: Findings) -> dict[str, str]:
        found, ship, end = state["answers"], state["ship"], state["data"]["end"]
        left = found["remaining_faults"]
        rows = {"Found": amount(state["data"]["failures"])}
        if state["bugs"]:
            rows["Open"] = amount(state["bugs"]["open"])
        if left:
            limits = f"{amount(left['lower'])} to {amount(left['upper'])}"
            rows["Not yet found"] = f"{amount(left['median'])} ({limits})"
        reliability = f"The chance of no failure in {span(found['mission'], unit)}"
        rows[reliability] = percent(found["reliability"]["mean"])
        return rows | {date.goal: date.cell for date in ship_dates(ship, unit, from_start=end)}

    before, now = column(other), column(findings)
    return [(question, before[question], now[question]) for question in now if question in before]


def belief(findings: Findings) -> list[str]:
    if (total := findings["total"]) is None:
        return []
    return [
        f"The answers rest on a stated belief: 90 % sure of {amount(total['lower'])} to "
        f"{amount(total['upper'])} faults in all, with those already found."
    ]


def assumption(findings: Findings) -> str:
    return " ".join(filter(None, [_assumed_effort(findings), findings["effort"]["covariates"]]))


def _assumed_effort(findings: Findings) -> str:
    effort, unit = findings["effort"], findings["data"]["unit"]
    if effort["planned"] is None:
        return effort["assumed"] or "All of this assumes that testing goes on as it has so far."
    plan = effort["planned"]
    if isinstance(plan, dict):
        steps = ", and ".join(f"{level:g} from {start}" for start, level in plan.items())
    else:
        steps = ", then ".join(f"{level:g}" for level in plan) + " an interval"
    scale = "" if effort["assumed"] else ", where the usual effort is 1"
    dates = ship_dates(effort["ship_without_plan"], unit)
    without = " and ".join(
        date.cell.removeprefix("by ").replace("already", "now")
        + f" ({date.goal.lower()})" * (effort["ship_without_plan"]["chance_now"] is not None)
        for date in dates
    )
    return (
        f"All of this assumes a planned effort of {steps}{scale}. Without the plan, the ship "
        f"{'dates' if len(dates) > 1 else 'date'} would be {without}."
    )
