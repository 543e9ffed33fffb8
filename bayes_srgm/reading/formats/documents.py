"""JSON: lists of records, bare or wrapped as trackers' APIs wrap them, and JSON Lines."""

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import IO, Any

from bayes_srgm.errors import DataError
from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.json_stream import JsonStream
from bayes_srgm.reading.notes import Notes, listing, quoted
from bayes_srgm.reading.text.cells import Grid, Row, cell_text
from bayes_srgm.reading.text.headers import role_of

_WRAPPERS = {
    "issues",
    "bugs",
    "items",
    "value",
    "workItems",
    "results",
    "records",
    "nodes",
    "edges",
}
# GraphQL puts these around a wrapper.
_ENVELOPES = {"data", "repository", "project", "search", "result"}
_TOTALS = ("total", "total_count", "totalCount")
_NAMING = {"id", "number", "key"}
_KEY_SAMPLE = 1000
_DEEPEST = 4

Item = tuple[int, Any]


def json_grid(text: IO[str], notes: Notes) -> Grid:
    """Return a header of the records' fields, and a row for each record."""
    items = _items(JsonStream(text), notes)
    first = list(islice(items, 3))
    if len({line for line, _ in first}) == len(first):
        return Grid(_rows(chain(first, items), "line"))
    # Where records share a line, its number would be no help in finding one.
    numbered = enumerate((item for _, item in chain(first, items)), 1)
    return Grid(_rows(numbered, "record"), "record")


def _rows(items: Iterator[Item], noun: str) -> Iterator[Row]:
    head = [
        (line, _flatten(item) if isinstance(item, dict) else item)
        for line, item in islice(items, _KEY_SAMPLE)
    ]
    if not any(isinstance(item, dict) for _, item in head):
        for line, item in chain(head, items):
            values = item if isinstance(item, list) else [item]
            yield line, ["null"] if values == [None] else [_text(value) for value in values]
        return
    keys = list({key: None for _, item in head if isinstance(item, dict) for key in item})
    if "number" in keys and "pull_request" not in keys:
        # GitHub gives this field to pull requests only, and the first may come late.
        keys.append("pull_request")
    yield 0, keys
    for line, item in chain(head, items):
        if not isinstance(item, dict):
            raise DataError(f"On {noun} {line}, {quoted(item)} is not an object like the others.")
        fields = _flatten(item)
        cells = [fields.get(key, "") for key in keys]
        if not any(cells):
            raise DataError(f"On {noun} {line}, the object is empty. Fill it in or remove it.")
        yield line, cells


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    """Name nested fields by their path, less the part that Jira, Azure and GraphQL put first."""
    fields: dict[str, str] = {}
    for key, value in record.items():
        name = prefix + key.removeprefix("System.")
        if type(value) is str:
            fields[name] = value
        elif type(value) is not dict or depth == _DEEPEST:
            fields[name] = _text(value)
        elif name in ("fields", "node"):
            fields |= _flatten(value, "", depth + 1)
        else:
            fields[name] = _text(value)
            fields |= _flatten(value, name + ".", depth + 1)
    return fields


def _text(value: Any, depth: int = 0) -> str:
    """Return a value's text. A list gives its members, and an object its name."""
    if type(value) not in (dict, list):
        return cell_text(value)
    if not value or depth > _DEEPEST:
        return ""
    if isinstance(value, list):
        return ", ".join([_text(member, depth + 1) for member in value])
    for key in ("name", "login", "title", "value", "nodes"):
        if key in value:
            return _text(value[key], depth + 1)
    return "{...}"


def _items(stream: JsonStream, notes: Notes) -> Iterator[Item]:
    """Go through every document in the file: pages of an API are often saved end to end."""
    stated: dict[str, float] = {}
    count = 0
    stream.skip_remarks()
    while stream.peek():
        for item in _document(stream, stated, 0):
            count += 1
            yield item
        stream.skip_remarks()
    if "end" in stated:
        notes.doubt(
            f'The field "end" was not read. If it ends observation, give end={stated["end"]}.'
        )
    if (total := max(stated.get(key, 0) for key in _TOTALS)) > count:
        notes.doubt(
            f"The file holds {count:,} records but says that there are {total:,}, so it is "
            "probably one page of several. Save all the pages to one file."
        )


def _document(stream: JsonStream, stated: dict[str, float], depth: int) -> Iterator[Item]:
    if stream.peek() == "[":
        for _ in stream.members("]"):
            line, item = stream.line, stream.value()
            if isinstance(item, list) and item and isinstance(item[0], dict):
                yield from ((line, record) for record in item)
            elif isinstance(item, dict) and _is_page(item) and _wrapped_lists(item):
                yield from _unwrap(line, item, stated)
            else:
                yield line, item
        return
    line = stream.line
    if stream.peek() != "{":
        yield line, stream.value()
    elif (small := stream.small_object_without(_WRAPPERS | _ENVELOPES)) is not None:
        yield from _unwrap(line, small, stated)
    else:
        yield from _large_object(stream, stated, depth)


def _large_object(stream: JsonStream, stated: dict[str, float], depth: int) -> Iterator[Item]:
    line = stream.line
    rest: dict[str, Any] = {}
    streamed: list[str] = []
    for _ in stream.members("}"):
        key = stream.key()
        opens = stream.peek()
        # At the top, "project" is a field of a record; under "data" it is GraphQL's envelope.
        is_envelope = opens == "{" and (key in ("data", "result") or depth > 0)
        is_list = key in (*_WRAPPERS, "data") and stream.is_at_list_of_objects()
        if depth < _DEEPEST and (is_list or (is_envelope and key in _WRAPPERS | _ENVELOPES)):
            streamed.append(key)
            yield from _document(stream, stated, depth + 1)
        else:
            rest[key] = stream.value()
            if len(rest) > limits.COLUMNS:
                raise limits.exceeded(f"The object on line {line}", limits.COLUMNS, "fields")
    if streamed:
        if others := [key for key in _wrapped_lists(rest) if _is_dated(rest[key][0])]:
            raise _several_lists(line, streamed + others)
        stated |= _numbers_in(rest)
    else:
        yield from _unwrap(line, rest, stated)


def _is_dated(record: dict[str, Any]) -> bool:
    return any(role_of(key) in ("found", "date") for key in _flatten(record))


def _several_lists(line: int, keys: list[str]) -> DataError:
    return DataError(
        f"On line {line}, {listing(map(quoted, keys))} all hold records. "
        "Save the ones that you want as a single list."
    )


def _numbers_in(document: dict[str, Any]) -> dict[str, float]:
    return {key: value for key, value in document.items() if isinstance(value, int | float)}


def _wrapped_lists(document: dict[str, Any]) -> list[str]:
    return [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]


def _is_page(document: dict[str, Any]) -> bool:
    """Tell an object that holds the records from a record that has a list of labels."""
    return _NAMING.isdisjoint(document) and not any("creat" in key.lower() for key in document)


def _unwrap(line: int, document: dict[str, Any], stated: dict[str, float]) -> Iterator[Item]:
    """Yield the records of an object: one that wraps them, holds columns, or is itself one."""
    containers = {key: value for key, value in document.items() if isinstance(value, dict | list)}
    if not containers or (len(containers) < len(document) and not _is_page(document)):
        yield line, document
    elif lists := _wrapped_lists(document):
        if len(lists) > 1:
            raise _several_lists(line, lists)
        yield from ((line, record) for record in document[lists[0]])
    elif isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        yield from ((line, row) for row in [document["columns"], *document["data"]])
    else:
        stated |= {key: value for key, value in _numbers_in(document).items() if key == "end"}
        columns = [c.values() if isinstance(c, dict) else c for c in containers.values()]
        yield line, list(containers)
        yield from ((line, list(row)) for row in zip_longest(*columns))
