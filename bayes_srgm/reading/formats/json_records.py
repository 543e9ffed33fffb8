"""JSON: lists of records, bare or wrapped as trackers' APIs wrap them, and JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.messages import Refusal, listing, quoted
from bayes_srgm.reading.text import cell_text, role_of

# Where APIs put their records, directly or further in.
_WRAPPERS = {"issues", "bugs", "items", "value", "workItems", "results", "records", "entries"}
_WRAPPERS |= {"nodes", "edges", "data", "result"}
# The fields by which an object is called, the best first.
_NAMES = ("name", "login", "title", "value", "nodes", "status", "priority")
_KEY_SAMPLE = 1000
_DEEPEST = 5
_SEVERAL_LISTS = "each hold records. Save those that you want as a single list."

Item = tuple[int, Any]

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


def json_grid(text: IO[str]) -> Grid:
    """Return a header of the records' fields, and a row for each record."""
    facts: dict[str, Any] = {}
    items = _items(JsonStream(text), facts)
    first = list(islice(items, 3))
    if len({line for line, _ in first}) == len(first):
        return Grid(rows=record_rows(chain(first, items), "line"), facts=facts)
    # Where records share a line, its number would be no help in finding one.
    numbered = enumerate((item for _, item in chain(first, items)), 1)
    return Grid(rows=record_rows(numbered), noun="record", facts=facts)


def record_rows(items: Iterator[Item], noun: str = "record") -> Iterator[Row]:
    """Return the rows of numbered records, under a header of their fields if they have any."""
    flat = ((line, _flatten(item) if isinstance(item, dict) else item) for line, item in items)
    head = list(islice(flat, _KEY_SAMPLE))
    if not any(isinstance(item, dict) for _, item in head):
        for line, item in chain(head, flat):
            values = item if isinstance(item, list) else [item]
            yield line, ["null"] if values == [None] else [_text(value) for value in values]
        return
    keys = list({key: None for _, item in head if isinstance(item, dict) for key in item})
    if "number" in keys and "pull_request" not in keys:
        # GitHub gives this field to pull requests only, and the first may come late.
        keys.append("pull_request")
    yield 0, keys
    for line, item in chain(head, flat):
        cells = [item.get(key, "") for key in keys] if isinstance(item, dict) else []
        if not any(cells):
            raise Refusal(f"On {noun} {line}, {quoted(item)} is not a record like the others.")
        yield line, cells


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    """Name nested fields by their path, less the part that Jira, Azure and GraphQL put first."""
    fields: dict[str, str] = {}
    for key, value in record.items():
        name = prefix + key.removeprefix("System.")
        if (
            type(value) is list
            and key.lower().replace("_", "") == "customfields"
            and depth < _DEEPEST
        ):
            fields = _flatten(_custom_fields(value), prefix, depth + 1) | fields
        elif type(value) is not dict or depth >= _DEEPEST:
            fields[name] = value if type(value) is str else _text(value)
        elif name in ("fields", "node"):
            fields |= _flatten(value, "", depth + 1)
        else:
            fields |= {name: _text(value)} | _flatten(value, name + ".", depth + 1)
    return fields


def _custom_fields(entries: list[Any]) -> dict[str, Any]:
    """YouTrack, Redmine and Asana list fields such as the state as pairs of a name and a value."""
    fields = {}
    for entry in (entry for entry in entries if isinstance(entry, dict)):
        described = _flatten({"field": entry.get("projectCustomField")})
        if name := _text(entry.get("name")) or described.get("field.field.name"):
            fields[name] = entry.get("display_value", entry.get("value"))
    return fields


def _text(value: Any, depth: int = 0) -> str:
    """Return a value's text. A list gives its members, and an object its name."""
    if type(value) not in (dict, list):
        return cell_text(value)
    if not value or depth > _DEEPEST:
        return ""
    if isinstance(value, list):
        return ", ".join([_text(member, depth + 1) for member in value])
    names = [key for key in _NAMES if key in value]
    return _text(value[names[0]], depth + 1) if names else "{...}"


def _items(stream: JsonStream, facts: dict[str, Any]) -> Iterator[Item]:
    """Go through every document in the file: pages of an API are often saved end to end."""
    while stream.peek():
        is_list = stream.peek() == "["
        for _ in stream.members() if is_list else [""]:
            stream.peek()
            line = stream.line
            try:
                value = stream.value()
            except TooLong:
                yield from _streamed(stream, facts, 0)
            else:
                yield from ((line, item) for item in _records(value, facts, is_list))


def _streamed(stream: JsonStream, facts: dict[str, Any], depth: int) -> Iterator[Item]:
    """Yield the records of a page that is too long to hold. They are what makes it so long."""
    if (opening := stream.peek()) not in ("[", "{") or depth == _DEEPEST:
        stream.value()  # Raises again.
    rest: dict[str, Any] = {}
    for name in stream.members():
        if opening == "[":
            yield stream.line, stream.value()
            continue
        try:
            rest[name] = stream.value()
        except TooLong:
            yield from _streamed(stream, facts, depth + 1)
        limits.check(f"The object on line {stream.line}", len(rest), limits.COLUMNS, "fields")
    if others := [name for name, records in _lists(rest, facts) if _is_dated(records[0])]:
        raise Refusal(f"The longest list and {quoted(others[0])} {_SEVERAL_LISTS}")


def _records(value: Any, facts: dict[str, Any], is_member: bool) -> list[Any]:
    """Return the records of a value that wraps them, holds columns, or is itself one."""
    if not isinstance(value, dict):
        return value if _holds_objects(value) else [value]
    containers = {key: member for key, member in value.items() if isinstance(member, dict | list)}
    is_named = any(key in ("id", "number", "key") or "creat" in key.lower() for key in value)
    is_wrapper = not is_member and any(_holds_objects(value.get(key)) for key in _WRAPPERS)
    if not containers or (is_named and len(containers) < len(value) and not is_wrapper):
        return [value]
    # What the last page says is what counts.
    facts.clear()
    if lists := _lists(value, facts):
        dated = [pair for pair in lists if _is_dated(pair[1][0])]
        if not dated and _is_dated(value) and _WRAPPERS.isdisjoint(value):
            return [value]
        lists = dated or [pair for pair in lists if pair[0] in _WRAPPERS] or lists
        if len(lists) > 1:
            raise Refusal(f"{listing(quoted(name) for name, _ in lists)} {_SEVERAL_LISTS}")
        return lists[0][1]
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *value["data"]]
    if any(value.get(key) == [] for key in _WRAPPERS):
        return []
    if is_member:
        return [value]
    if isinstance(inner := value.get("data", value.get("result")), dict):
        return _records(inner, facts, is_member)
    columns = [c.values() if isinstance(c, dict) else c for c in containers.values()]
    return [list(containers), *map(list, zip_longest(*columns))]


def _lists(page: dict[str, Any], facts: dict[str, Any], depth: int = 0) -> list[tuple[str, Any]]:
    """Return a page's lists of objects by name, and put its plain values among the ``facts``."""
    found = []
    for name, value in page.items():
        facts[name] = _text(value) if isinstance(value, dict) else value
        if _holds_objects(value):
            found.append((name, value))
        elif isinstance(value, dict) and depth < _DEEPEST:
            found += _lists(value, facts, depth + 1)
    return found


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _is_dated(record: dict[str, Any]) -> bool:
    return any(role_of(key) in ("found", "date") for key in _flatten(record))
