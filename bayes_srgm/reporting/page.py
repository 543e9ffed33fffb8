"""The report as one HTML page."""

import re
from collections.abc import Mapping

import jinja2
from markupsafe import Markup, escape

from bayes_srgm._core.display import percent, stated, tied
from bayes_srgm.reporting import decision_wording, groups, history_wording, phrases, wording
from bayes_srgm.reporting.findings import Findings

_CHECK_TITLES = {
    "laplace": "Trend",
    "running_mean": "Running mean",
    "residuals": "Rescaled residuals",
    "u_plot": "One step ahead",
    "dispersion": "Scatter",
    "autocorrelation": "Busy and quiet spells",
    "prior_sensitivity": "Prior sensitivity",
}
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_ISO_DATE = re.compile(r"\b(\d{4})-(0[1-9]|1[0-2])-(\d\d)\b")


def render(findings: Findings, pictures: Mapping[str, str], template: str = "report") -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_srgm.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "amount": phrases.amount,
        "percent": percent,
        "stated": stated,
        "tied": tied,
        "dated": _dated,
    }
    return environment.get_template(f"{template}.html.j2").render(
        **findings,
        findings=findings,
        say=wording,
        by_group=groups,
        decided=decision_wording,
        earlier=history_wording,
        pictures=pictures,
        check_titles=_CHECK_TITLES,
    )


def _dated(sentence: str) -> Markup:
    """Escape a sentence, and then write its dates as people do."""

    def spelled(match: re.Match[str]) -> str:
        year, month, day = match.groups()
        return f'<time datetime="{match[0]}">{int(day)} {_MONTHS[int(month) - 1]} {year}</time>'

    return Markup(_ISO_DATE.sub(spelled, escape(tied(sentence))))
