"""What a report shows, as plain parts that can be written as text or as a page."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Note:
    """Small print, which only a page has room for."""

    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Card:
    question: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Table:
    """The first cell of each row names it. A ``small`` table takes half a page's width."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    small: bool = False
    tones: Sequence[str] = ()  # "good" or "low" for each row, which colours its second cell


@dataclass(frozen=True)
class Figure:
    """``draw`` takes matplotlib's axes, and is called only if a page is made."""

    caption: str
    draw: Callable[[Any], object]
    wide: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)  # such as ylabel, in place of its own


type Block = Text | Note | Bullets | Cards | Table | Figure


class Place(IntEnum):
    OPEN = 0
    FOLDED = 1  # on a page; the terminal shows it too
    TECHNICAL = 2  # folded on a page, and in the terminal only if details are asked for


@dataclass(frozen=True)
class Part:
    """A heading and what is under it. ``style`` names classes of the style sheet."""

    heading: str
    blocks: Sequence[Block]
    place: Place = Place.OPEN
    style: str = ""

    @property
    def shown(self) -> list[Block]:
        """The blocks, less any list or table that is empty."""
        return [b for b in self.blocks if getattr(b, "items", getattr(b, "rows", True))]


@dataclass(frozen=True)
class Document:
    """``level`` is the probability that the figures' outer bands hold."""

    title: str
    subtitle: str
    filters: Sequence[str]
    parts: Sequence[Part]
    level: float = 0.9
    folded_heading: str = "The evidence"
