"""Several groups' findings as one table, headed by the group that holds up the release."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from bayes_srgm._core.display import Panel, percent, stated
from bayes_srgm.reporting import decision_wording as decided
from bayes_srgm.reporting import wording
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.phrases import amount, coming


def of_groups(groups: Mapping[str, Findings], by: str | None, notes: Iterable[str]) -> Findings:
    """Return each group's findings, in order of how much it holds up the release."""
    ranked = sorted(groups.items(), key=lambda item: _delay(item[1]), reverse=True)
    name, first = ranked[0]
    return {
        "title": first["title"],
        "level": first["level"],
        "by": by,
        "filters": [
            condition
            for condition in first["data"]["filters"]
            if all(condition in own["data"]["filters"] for own in groups.values())
        ],
        "holds_up": None if _is_ready(first) else name,
        "notes": list(notes),
        "groups": [{"group": name} | findings for name, findings in ranked],
    }


def _is_ready(findings: Findings) -> bool:
    return findings["ship"]["met"] and findings["trust"]["level"] != "low"


def _delay(findings: Findings) -> tuple[float, ...]:
    """Rank by the wait. Where that is none or too long to say, the less sure come first."""
    ship = findings["ship"]
    return (
        ship["further_testing"] if ship["supported"] else math.inf,
        -(ship["reach"]["chance"] or 0.0),
        not _is_ready(findings),
        -(ship["chance_now"] or ship["reliability_now"] or 0.0),
        findings["answers"]["future_failures"]["mean"] or 0.0,
    )


def heading(findings: Findings) -> str:
    name = findings["groups"][0]["data"]["name"] if findings["by"] else ""
    by = findings["by"] or "group"
    return findings["title"] or f"Reliability by {by}{f': {name}' if name else ''}"


def verdict(findings: Findings) -> str:
    first = findings["groups"][0]
    if findings["holds_up"] is None:
        default = ", by the default target" if first["ship"]["target_is_default"] else ""
        return f"Every group is ready to ship{default}"
    if first["ship"]["met"]:
        return f"{first['group']} is too uncertain to call ready"
    return f"{first['group']} holds up the release"


def standing(findings: Findings) -> list[str]:
    groups = findings["groups"]
    ready, ship = sum(map(_is_ready, groups)), groups[0]["ship"]
    first, *rest = decided.standing(ship, groups[0]["data"]["unit"])
    sentences = [
        f"{ready or 'None'} of the {len(groups)} groups {'are' if ready > 1 else 'is'} ready.",
        f"For {groups[0]['group']}, {first[0].lower()}{first[1:]}",
        *rest,
    ]
    if ship["target_is_default"]:
        return [*sentences, "No target was given, so each group's is 5 % of its faults found."]
    return [*sentences, "The target applies to each group on its own."]


def rows(findings: Findings) -> list[dict[str, str]]:
    """Return the table's cells, by heading."""
    groups, table = findings["groups"], []
    horizons = {(own["answers"]["horizon"], own["data"]["unit"]) for own in groups}
    for own in groups:
        ship, answers, unit = own["ship"], own["answers"], own["data"]["unit"]
        dates, ahead = decided.ship_dates(ship, unit), coming(answers["horizon"], unit)
        row = {"Group": own["group"], "Found": amount(own["data"]["failures"])}
        if any(other["bugs"] for other in groups):
            row["Open"] = amount(own["bugs"]["open"]) if own["bugs"] else "–"
        row["Not yet found"] = _spread(answers["remaining_faults"]) + _mark(own)
        if len(horizons) == 1:
            row[f"In {ahead}"] = _spread(answers["future_failures"])
        else:
            row["Expected"] = f"{_spread(answers['future_failures'])} in {ahead}"
        chance = ship["reliability_now"] if ship["chance_now"] is None else ship["chance_now"]
        row["Chance now"] = percent(chance)
        row |= {date.goal: date.cell for date in dates}
        table.append(row | {"Trust": own["trust"]["level"]})
    return table


def _spread(figures: Findings | None) -> str:
    if figures is None:
        return amount(None)
    median, lower, upper = (amount(figures[key]) for key in ("median", "lower", "upper"))
    return f"{median} ({lower} to {upper})"


def _mark(own: Findings) -> str:
    answers = own["answers"]
    return "*" if answers["remaining_faults"] and not answers["remaining_is_determined"] else ""


def key(findings: Findings) -> str:
    """Return what the reader of the table needs to know."""
    text = (
        f"Counts are medians, with {stated(findings['level'])} intervals. The groups are "
        "forecast one by one, without pooling."
    )
    marked = any(map(_mark, findings["groups"]))
    return text + " * Not determined by the data, and so partly by assumption." * marked


def as_text(findings: Findings) -> str:
    table = pd.DataFrame(rows(findings)).set_index("Group").rename_axis(None)
    panels = [
        Panel(heading(findings), remarks=["; ".join(findings["filters"])]),
        Panel(verdict(findings), remarks=[" ".join(standing(findings))]),
        Panel("Groups", table, [key(findings), *findings["notes"]]),
    ]
    for own in findings["groups"]:
        if (trust := own["trust"])["level"] == "low":
            reasons = [f"- {reason}" for reason in trust["reasons"]]
            panels.append(Panel(f"{own['group']}: {wording.trust(own)}", remarks=reasons))
    return "\n\n".join(panel.text() for panel in panels)
