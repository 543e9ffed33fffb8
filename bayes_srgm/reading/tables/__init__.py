"""The second stage: from a grid to a table, whose columns can be read as numbers or dates."""
# ruff: noqa: F401

from bayes_srgm.reading.tables.dates import date_of, read_bound, read_dates
from bayes_srgm.reading.tables.filters import Values, apply_filters
from bayes_srgm.reading.tables.numbers import read_numbers
from bayes_srgm.reading.tables.rows import collect, is_total
from bayes_srgm.reading.tables.sheets import choose_layout
from bayes_srgm.reading.tables.table import Column, Layout, Mask, Numbers, Positions, Table, mostly
