"""JSON read a value at a time, so that memory stays small and each record has a line number."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits

_CHUNK = 2**18
# Comment lines, and the fences of JSON that was copied from Markdown, are as good as spaces.
_SPACE = re.compile(r"([\s\ufeff]+|(```|//).*)*+")
_PUNCTUATION = frozenset('{}[],:"')
_decode = json.JSONDecoder(strict=False).raw_decode


class TooLong(DataError):
    """The next value is too long to be read whole, but its members can be gone through."""


class JsonStream:
    """A cursor in JSON text. It steps over brackets and commas, and leaves values to ``json``."""

    def __init__(self, text: IO[str]) -> None:
        self.line = 1
        self._text = text
        self._buffer = ""
        self._at = 0

    def peek(self) -> str:
        """Move to the next character that is not a space and return it, or "" at the end."""
        while (here := self._buffer[self._at : self._at + 1]) not in _PUNCTUATION:
            self._advance(_SPACE.match(self._buffer, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._buffer) or not self._refill():
                return self._buffer[self._at : self._at + 1]
        return here

    def members(self) -> Iterator[str]:
        """Enter an array or an object, and stop before each member, giving its name if any."""
        closing = "]" if self.peek() == "[" else "}"
        self._at += 1
        while self.peek() != closing:
            name = ""
            if closing == "}":
                name = str(self.value())
                self._expect(":")
            yield name
            if self.peek() != closing:
                self._expect(",")
        self._at += 1

    def value(self) -> Any:
        """Read one whole value."""
        self.peek()
        while True:
            try:
                value, end = _decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.pos > len(self._buffer) - 16 or "Unterminated" in error.msg
                if not (may_go_on and self._refill()):
                    self._advance(max(error.pos, self._at))
                    raise self._invalid(error.msg.lower()) from None
            except (RecursionError, ValueError):
                raise self._invalid("a value is too deep or too long") from None
            else:
                # A number near the end of the buffer may have more digits to come.
                if end < len(self._buffer) - 4 or not self._refill():
                    self._advance(end)
                    return value

    def _expect(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._invalid(f'"{mark}" or a closing bracket is missing')
        self._at += 1

    def _advance(self, to: int) -> None:
        self.line += self._buffer.count("\n", self._at, to)
        self._at = to

    def _refill(self) -> bool:
        pending = len(self._buffer) - self._at
        if pending > (most := limits.ROW_CHARACTERS):
            raise TooLong(f"On line {self.line}, a value is past the limit of {most:,} characters.")
        if more := self._text.read(max(_CHUNK, pending)):
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def _invalid(self, cause: str) -> DataError:
        remedy = "Correct it, or export the file again if it was cut short."
        return DataError(f"On line {self.line}, the JSON is not valid: {cause}. {remedy}")
