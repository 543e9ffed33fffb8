"""Messages whose remedies are data, so that Python, the command and the page can each word them."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self


@dataclass(frozen=True)
class Remedy:
    """Arguments that a message names. A value of ``...`` is left for the user to choose.

    ``call`` is how Python takes them, if they are not for the function that was called. A page
    can offer them as a button, labelled with the ``condition`` under which they are right and
    the ``outcome`` that they lead to. One that ``is_example`` only shows the form.
    """

    arguments: Mapping[str, Any]
    call: str = "{}"
    condition: str = ""
    outcome: str = ""
    is_example: bool = False

    def __str__(self) -> str:
        written = (f"{name}={_literal(value)}" for name, value in self.arguments.items())
        return self.call.replace("{}", " with ".join(written))


def argument(name: str, value: Any = ..., call: str = "{}") -> Remedy:
    """Return the remedy that names one argument, such as ``end=`` or ``kind="counts"``."""
    return Remedy({name: value}, call)


def example(name: str, value: Any) -> Remedy:
    """Return an argument with a value that is made up, so that no page offers it as a button."""
    return Remedy({name: value}, is_example=True)


class Message(str):
    """Text in Python's words, joined from strings and remedies, that remembers its parts.

    It can be an error's argument, a doubt's text or a note. ``+`` and nesting keep the parts,
    and an f-string loses them.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy, spell: Callable[[Remedy], str] = str) -> Self:
        texts = (spell(part) if isinstance(part, Remedy) else part for part in parts)
        message = super().__new__(cls, "".join(map(str, texts)))
        message.parts = tuple(piece for part in parts for piece in getattr(part, "parts", [part]))
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return tuple(part for part in self.parts if isinstance(part, Remedy))


def naming(template: str, /, *values: Any, **arguments: Any) -> Message:
    """Fill in a template as ``str.format`` does, but keep the remedies of ``values``.

    A named field, such as ``{end}``, is that argument, with its value if ``arguments`` has one.
    Users' text goes in ``values``, and never in the template.
    """
    parts: list[str | Remedy] = []
    unused = iter(values)
    for text, field, spec, _ in Formatter().parse(template):
        parts.append(text)
        if field:
            parts.append(argument(field, arguments.get(field, ...)))
        elif field is not None:
            value = next(unused)
            parts.append(value if isinstance(value, str | Remedy) else format(value, spec or ""))
    return Message(*parts)


def message_of(source: str | BaseException) -> Message:
    """Return a text, or an error's text, with any remedies that it was made with."""
    if isinstance(source, BaseException):
        only = source.args[0] if len(source.args) == 1 else None
        source = only if isinstance(only, Message) else str(source)
    return Message(source)


def worded(source: str | BaseException, spell: Callable[[Remedy], str]) -> str:
    """Return a text, or an error's text, with each remedy as ``spell`` writes it."""
    return Message(*message_of(source).parts, spell=spell)


def printable(text: str) -> str:
    """Keep control characters in a user's text from commanding a terminal."""
    return text.translate({ord(c): " " for c in set(text) if not (c.isprintable() or c == "\n")})


def _literal(value: Any) -> str:
    if value is ... or isinstance(value, bool):
        return "" if value is ... else str(value)
    text = f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)
