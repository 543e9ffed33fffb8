"""Reading users' files.

A source becomes a grid of text (``sources``), the table is found in the grid (``layout``), its
columns are given roles (``roles``) and collected (``table``), and one of ``bugs``, ``counts`` and
``times`` makes the record.
"""

from bayes_srgm.reading.reader import read

__all__ = ["read"]
