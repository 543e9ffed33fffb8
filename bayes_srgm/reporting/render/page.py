"""A document as one HTML page, or as a part of one."""

import re
from collections.abc import Callable
from functools import cache

import jinja2
from markupsafe import Markup, escape

from bayes_srgm._core.display import tied, without_controls
from bayes_srgm._core.messages import Remedy
from bayes_srgm.reporting.document import Document
from bayes_srgm.reporting.render.pictures import picture

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_ISO_DATE = re.compile(r"\b(\d{4})-(0[1-9]|1[0-2])-(\d\d)\b")


def as_page(document: Document) -> str:
    template = _templates().get_template("report.html.j2")
    page = template.render(document=document, picture=picture, remedy=None, lazy=False)
    return without_controls(page)


def as_fragment(
    document: Document, address: Callable[..., str], remedy: Callable[[Remedy], Markup]
) -> str:
    """Return what goes in the body of a page that has a server.

    ``address`` stands in for ``picture``, and ``remedy`` gives the HTML of a remedy.
    """
    template = _templates().get_template("document.html.j2")
    part = template.render(document=document, picture=address, remedy=remedy, lazy=True)
    return without_controls(part)


def style_sheet() -> str:
    return _templates().get_template("report.css").render()


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_srgm.reporting.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"dated": _dated, "kind": lambda block: type(block).__name__}
    return environment


def _dated(sentence: str) -> Markup:
    """Escape a sentence, and then write its dates as people do."""

    def spelled(match: re.Match[str]) -> str:
        year, month, day = match.groups()
        return f'<time datetime="{match[0]}">{int(day)} {_MONTHS[int(month) - 1]} {year}</time>'

    return Markup(_ISO_DATE.sub(spelled, escape(tied(sentence))))
