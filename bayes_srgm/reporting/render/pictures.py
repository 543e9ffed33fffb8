"""A document's figures, drawn as pictures for a page."""

import base64
import io
import threading
import warnings
from typing import Any

import matplotlib.figure
import matplotlib.style

from bayes_srgm._core.threads import warning_filters_kept
from bayes_srgm.plots.style import bands_at, literal
from bayes_srgm.reporting.document import Figure

# Text stays text in the pictures, and the same report gives the same bytes.
_SVG: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "bayes-srgm",
    "font.size": 10,
    "timezone": "UTC",  # the default style leaves the user's in place
}
_DRAWING = threading.Lock()  # matplotlib has one set of settings for all threads
# In inches: the size, and the margins on the left and below.
_SMALL, _WIDE, _PHONE = (4.6, 3.0, 0.87, 0.5), (9.6, 4.0, 0.75, 0.5), (3.9, 3.3, 0.62, 0.5)


def picture(figure: Figure, level: float, for_phone: bool = False) -> str:
    """Return a data address. In an image element, an SVG cannot run or fetch anything."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg(figure, level, for_phone)).decode()


def svg(figure: Figure, level: float, for_phone: bool = False) -> bytes:
    width, height, left, below = _PHONE if for_phone else _WIDE if figure.wide else _SMALL
    margins = {"left": left / width, "right": 1 - 0.3 / width, "bottom": below / height}
    with (
        _DRAWING,
        matplotlib.style.context("default"),
        matplotlib.rc_context(_SVG),
        warning_filters_kept(),
        bands_at(level),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        canvas, buffer = matplotlib.figure.Figure(figsize=(width, height)), io.BytesIO()
        figure.draw(ax := canvas.subplots(gridspec_kw=margins | {"top": 0.97}))
        ax.set(**{name: literal(text) for name, text in figure.labels.items()})
        unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        canvas.savefig(buffer, format="svg", metadata=unstamped)
    return buffer.getvalue()
