"""An analysis: one comparison, the options of its report, and the sections worked out from them."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayes_srgm._core.doubts import Doubt, Doubted
from bayes_srgm._core.messages import worded
from bayes_srgm.backlog.paths import BacklogPaths
from bayes_srgm.backlog.staleness import weigh_export
from bayes_srgm.prediction import questions
from bayes_srgm.prediction.forecaster import Forecaster, predictive_of
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.reporting.document import Document, Part
from bayes_srgm.reporting.options import ReportOptions
from bayes_srgm.reporting.phrases import Words, span
from bayes_srgm.reporting.refits import Refits

type Findings = dict[str, Any]


@dataclass(frozen=True)
class Section(ABC):
    """One subject of a report: its findings, its sentences and its pictures.

    The fields are the findings, and stand under ``key`` in the JSON. A field with ``repr=False``
    stays out of the JSON. The ``doubts`` count against the trust grade.
    """

    key: ClassVar[str]
    doubts: tuple[Doubt, ...] = field(default=(), repr=False, kw_only=True)

    @classmethod
    @abstractmethod
    def of(cls, analysis: "Analysis") -> Self | None:
        """Work out the findings. Return None if the section does not apply."""

    @abstractmethod
    def parts(self, analysis: "Analysis") -> Iterable[Part]:
        """Return what the report shows of the findings."""

    def findings(self) -> Any:
        return {own.name: getattr(self, own.name) for own in fields(self) if own.repr}


class Analysis:
    """What sections are worked out from. ``analysis[kind]`` is a section, made when first needed.

    ``predictive`` is the study's under the planned effort, and ``doubts`` are those that arose
    before any section, as in reading the file. ``deadline`` counts from the start of testing.
    """

    def __init__(
        self,
        refits: Refits,
        options: ReportOptions,
        kinds: Sequence[type[Section]],
        doubts: Iterable[Doubt] = (),
    ) -> None:
        self.refits, self.study, self.kinds = refits, refits.study, kinds
        self.data, self.unit = self.study.data, self.study.data.about.unit
        self.options, self.target = options.for_record(self.data), options.target_for(self.data)
        self.predictive, of_plan = questions.planned(predictive_of(self.study), options.effort)
        self._given, self.words = options, Words(options.noun_for(self.data), self.unit)
        self.deadline, self.fixing = options.deadline_for(self.data), options.fixing
        self.doubts = (*weigh_export(self.data, doubts, options.export_checked), *of_plan)
        self._sections: dict[type[Section], Any] = {}
        self._earlier: dict[float, Doubted[Analysis | None]] = {}

    def __getitem__[S: Section](self, kind: type[S]) -> S:
        section = self.get(kind)
        assert section is not None, f"{kind.__name__} does not apply."
        return section

    def get[S: Section](self, kind: type[S]) -> S | None:
        if kind not in self._sections:
            self._sections[kind] = kind.of(self)
        return self._sections[kind]

    @property
    def source(self) -> Forecaster:
        return Forecaster(self.predictive)

    @property
    def level(self) -> float:
        return self.options.level

    @cached_property
    def backlog(self) -> BacklogPaths | None:
        """The open bugs' future under the plans, if the record says when bugs were closed."""
        if (paths := self.refits.backlog) is None:
            return None
        if paths.predictive is not self.predictive:
            paths = replace(paths, predictive=self.predictive)
        return paths if self.fixing is None else paths.planning(self.fixing)

    def asked_of(self, predictive: Predictive, **changes: Any) -> Self:
        """Return the same questions, put to another forecast: an earlier one, for example."""
        other = copy.copy(self)
        vars(other).update(predictive=predictive, data=predictive.data, _sections={}, **changes)
        vars(other).pop("backlog", None)
        return other

    def without_plans(self) -> "Analysis":
        """Return the analysis for the usual testing and fixing, which may be this one."""
        if self.options.effort is None and self.fixing is None:
            return self
        return Analysis(self.refits, replace(self._given, effort=None, fixing=None), ())

    def as_of(self, time: float) -> "Doubted[Analysis | None]":
        """Return the analysis that the same options gave at an earlier time, if they gave any."""
        if time not in self._earlier:
            earlier, doubts = self.refits.at(time)
            options = replace(self._given, since=None, backtest=False)
            try:
                self._earlier[time] = Doubted(
                    Analysis(earlier, options, ()) if earlier else None, doubts
                )
            except ValueError:  # such as a limit on open bugs, when none had a closing date
                self._earlier[time] = Doubted(None)
        return self._earlier[time]

    def worded(self, texts: Iterable[str]) -> list[str]:
        """Return the texts, each once, with their remedies as this report's reader gives them."""
        return list(dict.fromkeys(worded(text, self.options.spell) for text in texts))

    def sections(self, kinds: Iterable[type[Section]] = ()) -> list[Section]:
        """Return those of these sections that apply; by default, of all that were asked for."""
        return [section for kind in kinds or self.kinds if (section := self.get(kind))]

    def findings(self, kinds: Iterable[type[Section]] = ()) -> Findings:
        return plain({kind.key: self.get(kind) for kind in kinds or self.kinds})

    def parts(self) -> list[Part]:
        return [part for section in self.sections() for part in section.parts(self)]

    def date_of(self, time: float) -> str | None:
        calendar = self.data and self.data.about.calendar
        return calendar.label(time) if calendar else None

    def describe_record(self) -> str:
        first, last = self.date_of(0), self.date_of(self.data.end)
        dates = f", from {first} to {last}" if first else ""
        length = span(self.data.end, self.unit)
        if unseen := sum(stop - start for start, stop in self.data.unobserved):
            length += f" ({span(unseen, self.unit)} not observed)"
        return f"{self.words.count(self.data.n_failures)} in {length}{dates}"

    def to_dict(self) -> Findings:
        return {"title": self.options.title, "level": self.level, **self.findings()}

    def document(self) -> Document:
        about, title = self.data.about, self.options.title
        subtitle = f"{about.name}: " * bool(title and about.name) + self.describe_record()
        title = title or f"Reliability report{f': {about.name}' if about.name else ''}"
        return Document(title, subtitle, about.filters, self.parts(), self.level)


def plain(value: Any) -> Any:
    """Return ``value`` in JSON's types. What is missing or infinite becomes None."""
    if isinstance(value, Section):
        return plain(value.findings())
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if is_dataclass(value):
        return {own.name: plain(getattr(value, own.name)) for own in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, str):
        return str(value)  # a message leaves its remedies behind
    if isinstance(value, np.generic):
        value = value.item()
    missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value
