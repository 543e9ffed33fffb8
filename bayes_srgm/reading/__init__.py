"""Reading users' files, in three stages: ``formats``, then ``tables``, then ``meanings``."""

from bayes_srgm.reading.groups import read_groups
from bayes_srgm.reading.reader import read

__all__ = ["read", "read_groups"]
