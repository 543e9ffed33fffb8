"""Reading users' files in four stages: ``formats``, ``tables``, ``columns`` and ``builders``."""

from bayes_srgm.reading.groups import read_groups, read_groups_with_doubts
from bayes_srgm.reading.reader import read, read_with_doubts

__all__ = ["read", "read_groups", "read_groups_with_doubts", "read_with_doubts"]
