"""JSON: lists of records, bare or wrapped as trackers' APIs wrap them, and JSON Lines."""

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import IO, Any

from bayes_srgm.data.reading import limits
from bayes_srgm.data.reading.grid import Grid, Row, cell_text
from bayes_srgm.data.reading.json_stream import JsonStream
from bayes_srgm.data.reading.notes import Notes, listing, quoted
from bayes_srgm.errors import DataError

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
_KEY_SAMPLE = 1000
_DEEPEST = 4

Item = tuple[int, Any]


def json_grid(text: IO[str], notes: Notes) -> Grid:
    """Return a header of the records' fields, and a row for each record."""
    return Grid(_rows(_items(JsonStream(text), notes)))


def _rows(items: Iterator[Item]) -> Iterator[Row]:
    head: list[Item] = []
    for line, item in islice(items, _KEY_SAMPLE):
        head.append((line, _flatten(item) if isinstance(item, dict) else item))
    if not any(isinstance(item, dict) for _, item in head):
        for line, item in chain(head, items):
            yield line, [_text(value) for value in (item if isinstance(item, list) else [item])]
        return
    keys = list({key: None for _, item in head if isinstance(item, dict) for key in item})
    if "number" in keys and "pull_request" not in keys:
        # GitHub gives this field to pull requests only, and the first may come late.
        keys.append("pull_request")
    yield 0, keys
    for line, item in chain(head, items):
        if not isinstance(item, dict):
            raise DataError(f"On line {line}, {quoted(item)} is not a record like the others.")
        fields = _flatten(item)
        cells = [fields.get(key, "") for key in keys]
        if not any(cells):
            raise DataError(f"On line {line}, a record is empty. Fill it in or remove it.")
        yield line, cells


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    """Name nested fields by their path, less the part that Jira, Azure and GraphQL put first."""
    fields: dict[str, str] = {}
    for key, value in record.items():
        if type(value) is str:
            fields[prefix + key.removeprefix("System.")] = value
        elif isinstance(value, dict) and not prefix and key in ("fields", "node"):
            fields |= _flatten(value, "", depth + 1) if depth < _DEEPEST else {}
        else:
            name = prefix + key.removeprefix("System.")
            fields[name] = _text(value)
            if isinstance(value, dict) and depth < _DEEPEST:
                fields |= _flatten(value, name + ".", depth + 1)
    return fields


def _text(value: Any, depth: int = 0) -> str:
    """Return a value's text. A list gives its members, and an object its name."""
    if not isinstance(value, dict | list):
        return cell_text(value)
    if not value or depth > _DEEPEST:
        return ""
    if isinstance(value, list):
        return ", ".join(_text(member, depth + 1) for member in value)
    names = (value[key] for key in ("name", "login", "title", "value", "nodes") if key in value)
    return _text(next(names, "{...}"), depth + 1)


def _items(stream: JsonStream, notes: Notes) -> Iterator[Item]:
    """Go through every document in the file: pages of an API are often saved end to end."""
    stated: list[int] = []
    count = 0
    while stream.peek():
        for item in _document(stream, stated, 0):
            count += 1
            yield item
    if max(stated, default=0) > count:
        notes.doubt(
            f"The file holds {count:,} records but says that there are {max(stated):,}, so it is "
            "probably one page of several. Save all the pages to one file."
        )


def _document(stream: JsonStream, stated: list[int], depth: int) -> Iterator[Item]:
    if stream.peek() == "[":
        for _ in stream.members("]"):
            line, item = stream.line, stream.value()
            if isinstance(item, list) and item and isinstance(item[0], dict):
                yield from ((line, record) for record in item)
            elif isinstance(item, dict) and _wrapped_lists(item) and _is_page(item):
                yield from _unwrap(line, item)
            else:
                yield line, item
        return
    line = stream.line
    if stream.peek() != "{":
        yield line, stream.value()
    elif (small := stream.small_object_without(_WRAPPERS | _ENVELOPES)) is not None:
        yield from _unwrap(line, small)
    else:
        yield from _large_object(stream, stated, depth)


def _large_object(stream: JsonStream, stated: list[int], depth: int) -> Iterator[Item]:
    line = stream.line
    rest: dict[str, Any] = {}
    streamed = False
    for _ in stream.members("}"):
        key = stream.key()
        opens = stream.peek()
        # A record in JSON Lines may have a "project" of its own, but never as GraphQL has.
        is_envelope = opens == "{" and (key in ("data", "result") or depth > 0)
        is_list = opens == "[" and (key in _WRAPPERS or (key == "data" and "columns" not in rest))
        if depth < _DEEPEST and (is_list or (is_envelope and key in _WRAPPERS | _ENVELOPES)):
            streamed = True
            yield from _document(stream, stated, depth + 1)
        else:
            rest[key] = stream.value()
            if len(rest) > limits.COLUMNS:
                raise limits.exceeded(f"The object on line {line}", limits.COLUMNS, "fields")
    if streamed:
        stated.extend(rest[key] for key in _TOTALS if isinstance(rest.get(key), int))
    else:
        yield from _unwrap(line, rest)


def _wrapped_lists(document: dict[str, Any]) -> list[str]:
    return [
        key
        for key, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict)
    ]


def _is_page(document: dict[str, Any]) -> bool:
    """Tell an object that holds the records from a record that has a list of labels."""
    return not any(key in ("id", "number", "key") or "creat" in key.lower() for key in document)


def _unwrap(line: int, document: dict[str, Any]) -> Iterator[Item]:
    """Yield the records of an object: one that wraps them, holds columns, or is itself one."""
    containers = {key: value for key, value in document.items() if isinstance(value, dict | list)}
    if not containers or (len(containers) < len(document) and not _is_page(document)):
        yield line, document
    elif lists := _wrapped_lists(document):
        if len(lists) > 1:
            raise DataError(
                f"On line {line}, {listing(map(quoted, lists))} all hold records. "
                "Save the one that you want as a file of its own."
            )
        yield from ((line, record) for record in document[lists[0]])
    elif isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        yield from ((line, row) for row in [document["columns"], *document["data"]])
    else:
        columns = [c.values() if isinstance(c, dict) else c for c in containers.values()]
        yield line, list(containers)
        yield from ((line, list(row)) for row in zip_longest(*columns))
