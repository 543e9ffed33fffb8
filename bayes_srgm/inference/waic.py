"""ArviZ 1 has no WAIC, but its result type can carry one."""

from dataclasses import dataclass
from typing import ClassVar

from arviz_stats.utils import ELPDData


@dataclass(kw_only=True, repr=False)
class WAIC(ELPDData):
    _kind: ClassVar[str] = "waic"
