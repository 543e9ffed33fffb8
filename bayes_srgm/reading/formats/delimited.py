"""Text with separators: CSV, TSV, and columns lined up with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.util import find_spec, module_from_spec
from itertools import groupby, islice
from typing import IO, Any

from bayes_srgm.reading import limits
from bayes_srgm.reading.formats.grid import Grid, Row
from bayes_srgm.reading.messages import Refusal
from bayes_srgm.reading.text import filled, is_datum, looks_like_date, role_of

_DELIMITERS = ("\t", ";", "|", ",")
_SPACES = " "
_ONE_COLUMN = "\x1f"
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 60
_UNIT = "(second|minute|hour|day|week|month|year)s"
# The first line names the unit. Seven columns tell CASRE's counts even under a longer title.
_CASRE = re.compile(
    rf"""(?imx)\W*{_UNIT}\s+1([ \t]+[\d.]+){{2,6}}\s*$
    |[^\n]*?\b{_UNIT}\b[^\n]*\n\s*1([ \t]+[\d.]+){{6}}\s*$"""
)

# Trackers' descriptions exceed the csv module's limit on a cell, which is shared by the whole
# process. A second instance of the module's parser has a limit of its own.
_spec: Any = find_spec("_csv")
_parser: Any = module_from_spec(_spec)
_spec.loader.exec_module(_parser)
_parser.field_size_limit(limits.ROW_CHARACTERS)
_reader = partial(_parser.reader, skipinitialspace=True)


def delimited_grid(text: IO[str], decimal: str | None) -> Grid:
    """Return the rows of a text file, each with the line on which it begins."""
    sample = text.read(_SAMPLE_CHARACTERS)
    text.seek(0)
    casre = _CASRE.match(sample)
    # Seven words may be a header of the seven columns, unless they end as a title does.
    is_header = re.match(r"(?!.*\b(in|per) \S+\s*\n)(\S+[ \t]+){6}\S+[ \t]*\n", sample)
    if casre and not is_header:
        return Grid(
            rows=_casre_rows(_lines(text), (casre[1] or casre[3]).lower()), delimiter=_SPACES
        )
    stated = re.match(r'\ufeff?"?sep=([^\w\r\n"])', sample)
    delimiter = stated[1] if stated else _choose_delimiter(sample, decimal)
    if delimiter == _SPACES:
        rows = _split_at_spaces(_lines(text), _sample_rows(sample, _SPACES))
    else:
        quoting = csv.QUOTE_NONE if _quotes_are_text(sample, delimiter) else csv.QUOTE_MINIMAL
        rows = _split(_lines(text), delimiter, quoting)
    return Grid(rows=rows, delimiter=delimiter)


def _lines(text: IO[str]) -> Iterator[str]:
    while line := text.readline(limits.ROW_CHARACTERS + 1):
        if len(line) > limits.ROW_CHARACTERS:  # Spares a call on each of millions of lines.
            limits.check("A line", len(line), limits.ROW_CHARACTERS, "characters")
        yield line.removeprefix("\ufeff")


def _casre_rows(lines: Iterable[str], unit: str) -> Iterator[Row]:
    """Give CASRE's files the header that they lack: their first line names only the unit."""
    split = ((number, line.split()) for number, line in enumerate(lines, 1))
    (top, _), *rows = islice((row for row in split if row[1]), limits.ROWS + 2)
    if len(rows[0][1]) == 3 and all(re.fullmatch("[1-9]", cells[-1]) for _, cells in rows[:200]):
        yield from [(top, ["Failure number", f"Gap ({unit}s)", "Severity"]), *rows]
        return
    yield top, ["", "Failure count", f"Length ({unit}s)", *[""] * 4][: len(rows[0][1])]
    # An interval has a row for each severity, and its length is what places it in time.
    for _, group in groupby(rows, lambda row: row[1][:1] + row[1][2:3]):
        (number, cells), *others = same = list(group)
        if others and all(re.fullmatch(r"\d{1,15}", "".join(c[1:2])) for _, c in same):
            same = [(number, [cells[0], str(sum(int(c[1]) for _, c in same)), *cells[2:]])]
        yield from same


def _split(lines: Iterable[str], delimiter: str, quoting: int) -> Iterator[Row]:
    # Without strict, a stray quote would swallow the rows after it unnoticed.
    reader = _reader(lines, delimiter=delimiter, quoting=quoting, strict=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _refuse_rows_in_quotes(cells, delimiter, line)
            yield line, cells
            line = reader.line_num + 1
    except _parser.Error as error:
        remedy = "Close it, double any quote inside it, or export the file again if it was cut."
        raise Refusal(f"On line {line}, a quote is not closed ({error}). {remedy}") from None


def _refuse_rows_in_quotes(cells: list[str], delimiter: str, line: int) -> None:
    """Two stray quotes, such as an inch mark and a ditto, make one cell of the rows between."""
    text = delimiter.join(cells)
    if len(cells) == 1 or text.count(delimiter) != (text.count("\n") + 1) * (len(cells) - 1):
        return
    rows = [part.split(delimiter) for part in text.split("\n")]
    if any(all(map(looks_like_date, column)) for column in zip(*rows, strict=False)):
        cause = f"On line {line}, a quote opens a cell that runs to line {line + len(rows) - 1}"
        raise Refusal(f"{cause}, but each of those lines looks like a row. Remove stray quotes.")


def _split_at_spaces(lines: Iterable[str], sample: list[list[str]]) -> Iterator[Row]:
    widths = Counter(len(cells) for cells in sample if any(map(is_datum, cells)))
    width = max(widths, key=lambda width: widths[width] * min(width, 10), default=1)
    for number, line in enumerate(lines, 1):
        cells = _words(line)
        if cells[:1] == ["#"] and len(cells) == width + 1 and not any(map(is_datum, cells)):
            cells = cells[1:]
        elif len(cells) != width and cells[:2] != ["time", "fault"]:
            spaced = re.split(r"\s{2,}", line.strip())
            is_prose = not any(map(is_datum, cells[:1] + cells[-1:])) or line.startswith("#")
            cells = spaced if len(spaced) == width or is_prose else cells
        yield number, cells


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _quotes_are_text(sample: str, delimiter: str) -> bool:
    """Tools that write tabs often quote nothing, so a title may simply begin with a quote."""
    if delimiter != "\t" or not re.search(r'(?m)(^|\t)"[^"\t\n]*"[^"\t\r\n]', sample):
        return False
    return len({line.count("\t") for line in sample.splitlines()[:-1] if "\t" in line}) == 1


def _sample_rows(sample: str, delimiter: str) -> list[list[str]]:
    lines = io.StringIO(sample, newline="")
    split = map(_words, lines) if delimiter == _SPACES else _reader(lines, delimiter=delimiter)
    return list(islice((cells[:200] for cells in split if filled(cells)), _SAMPLE_ROWS))


def _choose_delimiter(sample: str, decimal: str | None) -> str:
    """Choose the separator that leaves the most text in whole numbers, dates and known headers.

    ``csv.Sniffer`` goes by regularity alone, which title rows and decimal commas defeat.
    """
    scores: dict[str, int] = {}
    for delimiter in (*_DELIMITERS, _SPACES):
        if delimiter not in sample or (delimiter == _SPACES and scores):
            continue
        rows = _sample_rows(sample, delimiter)
        split = [cell for cells in rows if len(cells) > 1 for cell in cells]
        score = sum(len(cell) for cell in split if role_of(cell) or is_datum(cell))
        if score and not _is_one_column(sample, rows, delimiter, decimal):
            scores[delimiter] = score
    return max(scores, key=scores.__getitem__, default=_ONE_COLUMN)


def _is_one_column(sample: str, rows: list[list[str]], delimiter: str, decimal: str | None) -> bool:
    """Say whether the separator only occurs in titles or within values, as in 3,5 or 3 Feb 2025."""
    lines = [line for [line, *_] in _sample_rows(sample, _ONE_COLUMN)]
    whole = [line for line in lines if is_datum(line)]
    with_data = [cells for cells in rows if any(map(is_datum, cells))]
    if not whole or 2 * len(whole) <= len(with_data):
        return False
    within = [line for line in whole if delimiter in line.strip()]
    if not within or (delimiter == _SPACES and len(within) < len(whole)):
        return True
    first = lines.index(whole[0])
    are_dates = all(map(looks_like_date, within))
    if first == 0:
        return are_dates or delimiter == decimal or len(within) < len(whole) - 1
    return (are_dates and delimiter == _SPACES) or delimiter not in lines[first - 1].strip()
