"""How much the reader takes on. Each limit is far above real use, and bounds time or memory."""

from bayes_srgm.errors import DataError

MB = 2**20

FILE_BYTES = 1024 * MB
ROWS = 2_000_000
COLUMNS = 100_001
ROW_CHARACTERS = 8_000_000

WORKBOOK_BYTES = 512 * MB
WORKBOOK_CELLS = 30_000_000
SHEETS = 200
# These are held in memory whole, where the sheets of an xlsx file are streamed.
WORKBOOK_TEXT_BYTES = 128 * MB
WORKBOOK_PART_BYTES = 16 * MB
XLS_BYTES = 64 * MB
# Real sheets pack about 10 to 1.
PACKING_RATIO = 200


def exceeded(what: str, limit: int, unit: str) -> DataError:
    """Return the refusal of something that is past a limit."""
    return DataError(
        f"{what} is past the limit of {limit:,} {unit}. Export only the rows and columns that "
        "you need, as CSV."
    )
