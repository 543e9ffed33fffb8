"""The report's sentences on earlier releases."""

from bayes_srgm._core.display import percent
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.phrases import amount, coming, span
from bayes_srgm.reporting.wording import side_by_side

HEADING = "What earlier releases add"
KEY = "A release’s total includes the failures that it has still to come, with a 90 % interval."


def summary(findings: Findings) -> str:
    count, weight = len(findings["history"]["releases"]), findings["history"]["weight"]
    them = "the earlier release" if count == 1 else f"the {count} earlier releases"
    return (
        f"The answers put {percent(weight)} of their weight on this release being like {them} in "
        "size and pace, and the rest on this record alone."
    )


def releases(findings: Findings) -> list[tuple[str, str, str, str]]:
    """Return rows of a release's name, its failures so far, its total and its rise, if known."""
    return [
        (
            row["release"],
            amount(row["failures"]),
            _with_limits(row["total"], row),
            _roughly(row["rise"], findings["data"]["unit"]) if row["rise"] else "",
        )
        for row in findings["history"]["releases"]
    ]


def changes(findings: Findings) -> list[tuple[str, str, str]]:
    """Return rows of a question, its answer from the record alone, and its answer with history."""
    alone = findings["history"]["without"]
    before, now = (state["answers"]["future_failures"] for state in (alone, findings))
    ahead = f"Failures in {coming(findings['answers']['horizon'], findings['data']['unit'])}"
    rows = [row for row in side_by_side(alone, findings) if row[0] not in ("Found", "Open")]
    return [
        (ahead, _with_limits(before["median"], before), _with_limits(now["median"], now)),
        *rows,
    ]


def _roughly(length: float, unit: str) -> str:
    return span(round(length) if length >= 10 else float(f"{length:.2g}"), unit)


def _with_limits(value: int, figures: Findings) -> str:
    if figures["lower"] == figures["upper"]:
        return amount(value)
    return f"{amount(value)} ({amount(figures['lower'])} to {amount(figures['upper'])})"
