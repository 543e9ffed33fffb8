"""A document as one HTML page."""

import re

import jinja2
from markupsafe import Markup, escape

from bayes_srgm._core.display import tied, without_controls
from bayes_srgm.reporting.document import Document
from bayes_srgm.reporting.render.pictures import picture

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_ISO_DATE = re.compile(r"\b(\d{4})-(0[1-9]|1[0-2])-(\d\d)\b")


def as_page(document: Document) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_srgm.reporting.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"dated": _dated, "kind": lambda block: type(block).__name__}
    template = environment.get_template("report.html.j2")
    return without_controls(template.render(document=document, picture=picture))


def _dated(sentence: str) -> Markup:
    """Escape a sentence, and then write its dates as people do."""

    def spelled(match: re.Match[str]) -> str:
        year, month, day = match.groups()
        return f'<time datetime="{match[0]}">{int(day)} {_MONTHS[int(month) - 1]} {year}</time>'

    return Markup(_ISO_DATE.sub(spelled, escape(tied(sentence))))
