"""The second stage: from a grid to a table, whose columns can be read as numbers or dates."""
# ruff: noqa: F401

from bayes_srgm.reading.tables.filters import Values, apply_filters
from bayes_srgm.reading.tables.finding import choose_layout
from bayes_srgm.reading.tables.rows import collect, is_total
from bayes_srgm.reading.tables.table import Column, Layout, Mask, Numbers, Positions, Table, mostly
from bayes_srgm.reading.tables.values import (
    date_of,
    read_bound,
    read_dates,
    read_numbers,
    read_other_dates,
)
