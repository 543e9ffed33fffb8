"""The groups that --by makes of a file, each with the doubts that concern it."""

from collections.abc import Mapping
from typing import Any

import bayes_srgm as srgm
from bayes_srgm._core.doubts import announce
from bayes_srgm.cli.advice import with_flags
from bayes_srgm.errors import DataError, NoFailuresError, unknown
from bayes_srgm.reading.groups import read_groups_with_doubts
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record


class Groups:
    """The file is read once. ``doubts`` and ``notes`` are about the split as a whole."""

    def __init__(
        self, file: str, by: str, reading: Mapping[str, Any], needed: str | None = None
    ) -> None:
        self._file, self._by, self._reading = file, by, reading
        try:
            groups = read_groups_with_doubts(file, by, **reading)
        except DataError:
            if needed is None or file == "-":
                raise
            # The fault may be another group's, such as effort that does not go back so far.
            groups = read_groups_with_doubts(file, by, **self._only(needed))
        self.records, self._doubts, self.doubts = groups.records, groups.doubts, groups.split_doubts
        self.notes = list(map(with_flags, [*(d.text for d in self.doubts), *groups.split_notes]))

    def read(self, name: str | None) -> Record:
        """Return one group's record, and warn as reading it alone would."""
        if name is None:
            raise ValueError(
                f"This command takes one group. Give --group and one of: {', '.join(self.records)}."
            )
        for own, data in self.records.items():
            if fold(own) == fold(name):
                announce(self._doubts[own])
                return data
        if self._file == "-":
            raise unknown("group", name, self.records)
        # A filter tells a group that has no bugs, which is an answer, from a mistyped name.
        try:
            return srgm.read(self._file, **self._only(name))
        except NoFailuresError:
            raise
        except DataError as error:  # it would blame a --where that the user never gave
            raise unknown("group", name, self.records) from error

    def _only(self, name: str) -> dict[str, Any]:
        return {**self._reading, "where": Options(self._reading).where | {self._by: [name]}}
