"""The report as text."""

import pandas as pd

from bayes_srgm._core.display import Panel, score_cells
from bayes_srgm.reporting import decision_wording as decided
from bayes_srgm.reporting import history_wording, wording
from bayes_srgm.reporting.findings import Findings


def as_text(findings: Findings) -> str:
    """Return the report for a terminal."""
    data, ship, trust = findings["data"], findings["ship"], findings["trust"]
    name = findings["title"] or data["name"] or "Record"
    if not data["failures"]:
        return Panel(f"{name}: {wording.NO_BUGS}", remarks=data["notes"] + trust["reasons"]).text()
    panels = [
        Panel(f"{name}: {wording.record(data)}", remarks=["; ".join(data["filters"])]),
        ship_panel(ship, data["unit"], decided.verdict(ship, trust["level"])),
        _answers(findings),
        *_trust(findings),
        *([_since(findings)] if findings["since"] else []),
        *([_history(findings)] if findings["history"] else []),
        *decision_panels(findings, data["unit"], findings["level"]),
        _models(findings["comparison"]),
        *([Panel("How the record was read", remarks=data["notes"])] if data["notes"] else []),
    ]
    return joined(panels)


def joined(panels: list[Panel]) -> str:
    return "\n\n".join(panel.text() for panel in panels)


def ship_panel(ship: Findings, unit: str, heading: str) -> Panel:
    return Panel(heading, remarks=decided.ship_in_lines(ship, unit))


def decision_panels(findings: Findings, unit: str, level: float) -> list[Panel]:
    """Return a panel for each of the decisions with costs that ``findings`` holds."""
    panels = []
    if plan := findings.get("release"):
        panels.append(Panel("Release, by cost", remarks=[decided.release(plan, unit, level)]))
    if reserve := findings.get("reserve"):
        panels.append(Panel("Warranty reserve", remarks=[decided.reserve(reserve, unit, level)]))
    if offer := findings.get("warranty"):
        panels.append(Panel("Warranty", remarks=[decided.warranty(offer, level)]))
    return panels


def _answers(findings: Findings) -> Panel:
    answers, opening = wording.answers(findings), []
    if bugs := findings["bugs"]:
        opening = [f"Found: {bugs['found']:,} ({bugs['fixed']:,} fixed, {bugs['open']:,} open)"]
        answers.insert(1, wording.still_to_fix(findings))
    lines = [f"{answer.question}: {answer.value} ({answer.detail})" for answer in answers]
    closing = [wording.assumption(findings)] if any(findings["effort"].values()) else []
    closing += wording.belief(findings)
    return Panel("Answers", remarks=[*opening, *lines, wording.further_answers(findings), *closing])


def _trust(findings: Findings) -> list[Panel]:
    trust = findings["trust"]
    reasons, support = ([f"- {text}" for text in trust[key]] for key in ("reasons", "support"))
    remarks = (reasons or support) + wording.trust_scope(findings)
    grade = Panel(wording.trust(findings), remarks=remarks)
    return (
        [grade, Panel("Reasons to trust them", remarks=support)] if reasons and support else [grade]
    )


def _since(findings: Findings) -> Panel:
    moves = [
        f"{question}: {then} then, {now} now" for question, then, now in wording.changes(findings)
    ]
    return Panel(wording.since_heading(findings), remarks=[wording.since(findings), *moves])


def _history(findings: Findings) -> Panel:
    releases = [
        f"{name}: {found} found, {total} in all"
        + (f". It took about {rise} to go from a tenth of them to half." if rise else "")
        for name, found, total, rise in history_wording.releases(findings)
    ]
    moves = [
        f"{question}: {alone} without them, {informed} with them"
        for question, alone, informed in history_wording.changes(findings)
    ]
    lines = [history_wording.summary(findings), *releases, history_wording.KEY, *moves]
    return Panel(history_wording.HEADING, remarks=lines)


def _models(rows: list[Findings]) -> Panel:
    return Panel("Models", score_cells(pd.DataFrame(rows).set_index("model")))
