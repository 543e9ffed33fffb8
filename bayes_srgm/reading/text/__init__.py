"""What the text of one cell says: a number, a date, or a word that we know."""
# ruff: noqa: F401

from bayes_srgm.reading.text.cells import UNCALCULATED, cell_text, filled, fold, tidy
from bayes_srgm.reading.text.dates import (
    DATE_ORDERS,
    DAY,
    looks_like_date,
    short_month,
    split_clock,
)
from bayes_srgm.reading.text.headers import bound_of, meanings_of, role_of, unit_of
from bayes_srgm.reading.text.numbers import is_datum, looks_like_number, number_readings
