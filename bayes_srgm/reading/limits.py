"""How much the reader takes on. Each limit is far above real use, and bounds time or memory."""

from bayes_srgm.errors import DataError

MB = 2**20

FILE_BYTES = 1024 * MB
ROWS = 2_000_000
COLUMNS = 100_001
ROW_CHARACTERS = 8_000_000
SHEETS = 200
WORKBOOK_BYTES = 512 * MB
WORKBOOK_CELLS = 30_000_000
WORKBOOK_MEMORY = 2048 * MB
MARKUP_BYTES = 128 * MB
MARKUP_NODES = 2_000_000
# Real sheets pack about 10 to 1.
PACKING_RATIO = 200


def check(what: str, size: float, limit: int, unit: str) -> None:
    """Refuse something that is past a limit. Sizes whose unit is "MB" are given in bytes."""
    if size > limit:
        cause = f"{what} is past the limit of {limit // MB if unit == 'MB' else limit:,} {unit}."
        raise DataError(f"{cause} Export only the rows and columns that you need, as CSV.")
