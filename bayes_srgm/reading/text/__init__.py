"""What the text of one cell says: a number, a date, or a word that we know."""
# ruff: noqa: F401, I001

from bayes_srgm.reading.text.cells import UNCALCULATED, cell_text, filled, fold, tidy
from bayes_srgm.reading.text.cells import looks_like_number, number_readings
from bayes_srgm.reading.text.dates import DATE_ORDERS, DAY, is_datum, looks_like_date, split_clock
from bayes_srgm.reading.text.headers import are_units, bound_of, is_named, meanings_of
from bayes_srgm.reading.text.headers import role_of, unit_of
