"""Answering the page's questions, with the fits kept between them and older requests dropped."""

import secrets
import shlex
import threading
from collections import deque
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.progress import watched_by
from bayes_srgm.app.files import Files, named_in
from bayes_srgm.app.form import SETTINGS_FILE, FormConfig, Values, as_labels, as_settings
from bayes_srgm.reporting.analysis import Analysis
from bayes_srgm.reporting.document import Document, Figure
from bayes_srgm.reporting.groups import Overview
from bayes_srgm.reporting.render.pictures import svg
from bayes_srgm.reporting.report import Subject
from bayes_srgm.settings import arguments
from bayes_srgm.settings.job import FITTED_BY, Job

_MOST_TABS = 16  # whose answers are kept; an older tab has to ask again
_SPARE_JOBS = 4  # kept beside those, so that going back on a change fits nothing


class Replaced(BaseException):
    """Stops work that no tab waits for. It is no Exception, as those are taken for failed fits."""


@dataclass(frozen=True)
class Question:
    """A tab's state: the names of the data, the token of each of its files, and the form."""

    data: list[str]
    files: dict[str, str]
    values: Values


class Work:
    """A job, which keeps its fits, and what it has said so far. One thread uses it at a time."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.job: Job | None = None
        self.doubts: dict[Doubt, None] = {}
        self.steps: dict[str, tuple[int, int]] = {}


@dataclass(eq=False)
class Answer:
    """A report, and the settings file and the command that give it."""

    subject: Subject
    document: Document
    told: tuple[Doubt, ...]  # the doubts about the files and the settings
    settings: str
    command: str
    work: Work
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    _pictures: dict[tuple[int, bool], bytes] = field(default_factory=dict)

    @property
    def analyses(self) -> list[Analysis]:
        if isinstance(self.subject, Overview):
            return list(self.subject.groups.values())
        return [self.subject] if isinstance(self.subject, Analysis) else []

    @cached_property
    def figures(self) -> list[Figure]:
        blocks = (block for part in self.document.parts for block in part.blocks)
        return [block for block in blocks if isinstance(block, Figure)]

    def picture(self, number: int, for_phone: bool) -> bytes:
        with self.work.lock:  # a figure may simulate more of a forecast that other answers share
            if (key := (number, for_phone)) not in self._pictures:
                self._pictures[key] = svg(self.figures[number], self.document.level, for_phone)
        return self._pictures[key]


@dataclass
class Tab:
    """A tab's newest request. Holding on to its work and its answers is what keeps them."""

    number: int
    shown: Answer | None
    work: Work | None = None
    answer: Answer | None = None


class Analyst:
    """Answers each tab's newest question, in the thread of its request."""

    def __init__(self, files: Files, cores: int | None) -> None:
        self._files, self._cores, self._lock = files, cores, threading.Lock()
        self._works = WeakValueDictionary[Any, Work]()
        self._spare = deque[Work](maxlen=_SPARE_JOBS)
        self.tabs: dict[str, Tab] = {}
        self.answers = WeakValueDictionary[str, Answer]()

    def answer(self, question: Question, tab_id: str, number: int, shown: str = "") -> Answer:
        """Raise ``Replaced`` if the tab asks again meanwhile. ``shown`` is the answer it has."""
        tab = self._admit(tab_id, Tab(number, self.answers.get(shown)))
        settings = as_settings(question.values)
        config = FormConfig(settings.encode(errors="replace"))
        options, doubts = arguments.with_costs(arguments.report_options(config), config)
        names = [*question.data, *named_in(config)]
        sources = self._files.sources(question.files, names)
        tables = repr([config.written(table) for table in FITTED_BY])
        key = (*question.data, sources.version(names), tables, date.today())  # end may be "today"
        with self._lock:
            tab.work = work = self._works.setdefault(key, Work())
            if work not in self._spare:
                self._spare.append(work)
        if tab.shown and tab.shown.work is work and tab.shown.settings == settings:
            return tab.shown

        def stop_if_replaced() -> None:
            if self.tabs.get(tab_id) is not tab:
                raise Replaced

        def watch(label: str, done: int, total: int) -> None:
            work.steps = work.steps | {label: (done, total)}
            # A request that was replaced goes on with a fit that a newer one needs.
            if done < total and not self._is_wanted(work):
                raise Replaced

        command = shlex.join(["bayes-srgm", "report", *question.data, "--config", SETTINGS_FILE])
        with work.lock, watched_by(watch):
            stop_if_replaced()
            work.steps = {}
            tell, running = work.doubts.setdefault, {"cores": self._cores, "progress": True}
            job = work.job = work.job or Job(question.data, config, tell, sources, **running)
            subject = job.subject(replace(options, spell=as_labels, command=command))
            stop_if_replaced()
            answer = Answer(
                subject, subject.document(), (*work.doubts, *doubts), settings, command, work
            )
        tab.answer = answer
        self.answers[answer.id] = answer
        return answer

    def _admit(self, tab_id: str, tab: Tab) -> Tab:
        with self._lock:
            if older := self.tabs.get(tab_id):
                if older.number > tab.number:  # requests may overtake each other
                    raise Replaced
                tab.work = older.work  # which goes on until this request is seen not to need it
            tabs = [item for item in self.tabs.items() if item[0] != tab_id]
            self.tabs = dict([*tabs, (tab_id, tab)][-_MOST_TABS:])
        return tab

    def _is_wanted(self, work: Work) -> bool:
        return any(tab.work is work for tab in self.tabs.values())
