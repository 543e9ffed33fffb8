"""JSON read a value at a time, so that memory stays small and each record has a line number."""

import json
import re
from collections.abc import Iterator, Set
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits

_CHUNK = 2**18
_NOT_SPACE = re.compile(r"[^\s\ufeff]")
_PUNCTUATION = frozenset('{}[],:"')
_LOOKAHEAD = 1024
_LIST_OF_OBJECTS = re.compile(r"\[\s*[{\]]")
_REMARK = re.compile(r"(```|//).*")
_decode = json.JSONDecoder(strict=False).raw_decode


class JsonStream:
    """A cursor in JSON text. It steps over brackets and commas, and leaves values to ``json``."""

    def __init__(self, text: IO[str]) -> None:
        self.line = 1
        self._text = text
        self._buffer = ""
        self._at = 0

    def peek(self) -> str:
        """Move to the next character that is not a space and return it, or "" at the end."""
        if (here := self._buffer[self._at : self._at + 1]) in _PUNCTUATION:
            return here
        while not (match := _NOT_SPACE.search(self._buffer, self._at)):
            self._advance(len(self._buffer))
            if not self._refill():
                return ""
        if match.start() > self._at:
            self._advance(match.start())
        return match[0]

    def skip_remarks(self) -> None:
        """Step over comment lines, and the fences of JSON that was copied from Markdown."""
        while self.peek() and (remark := _REMARK.match(self._buffer, self._at)):
            self._advance(remark.end())

    def is_at_list_of_objects(self) -> bool:
        """Say, without moving, whether an array that is empty or holds objects comes next."""
        if len(self._buffer) - self._at < _LOOKAHEAD:
            self._refill()
        return bool(_LIST_OF_OBJECTS.match(self._buffer, self._at))

    def members(self, closing: str) -> Iterator[None]:
        """Enter an array or an object, and stop before each of its members."""
        self._at += 1
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self._expect(",")
        self._at += 1

    def key(self) -> str:
        """Read a member's name and its colon."""
        if self.peek() != '"':
            raise self._invalid("a name in quotes is missing")
        name: str = self.value()
        self._expect(":")
        return name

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

    def small_object_without(self, keys: Set[str]) -> dict[str, Any] | None:
        """Read the next object if it is already in the buffer and has none of ``keys``."""
        try:
            value, end = _decode(self._buffer, self._at)
        except (RecursionError, ValueError):
            return None
        if not keys.isdisjoint(value):
            return None
        self._advance(end)
        return dict(value)

    def _expect(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._invalid(f'"{mark}" or a closing bracket is missing')
        self._at += 1

    def _advance(self, to: int) -> None:
        self.line += self._buffer.count("\n", self._at, to)
        self._at = to

    def _refill(self) -> bool:
        pending = len(self._buffer) - self._at
        if pending > limits.ROW_CHARACTERS:
            raise limits.exceeded(
                f"The value on line {self.line}", limits.ROW_CHARACTERS, "characters"
            )
        more = self._text.read(max(_CHUNK, pending))
        if more:
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def _invalid(self, cause: str) -> DataError:
        return DataError(
            f"On line {self.line}, the JSON is not valid: {cause}. Correct it, or export the "
            "file again if it was cut short."
        )
