"""From settings to an analysis: reading the record, comparing models, and working out a report."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from bayes_srgm import datasets
from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.files import is_file
from bayes_srgm._core.messages import message_of, naming, worded
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.threads import on_executor, process_pool
from bayes_srgm.decisions.field_failures import check_improves_with_testing
from bayes_srgm.errors import DataError, NoFailuresError, unknown
from bayes_srgm.inference.sampling import CHAINS, DRAWS
from bayes_srgm.models import pooled
from bayes_srgm.reading import read_groups_with_doubts, read_with_doubts
from bayes_srgm.reading.groups import Groups
from bayes_srgm.reading.options import Options
from bayes_srgm.reading.text import fold
from bayes_srgm.records.failures import Record, require_failures
from bayes_srgm.reporting.analysis import Analysis, Section
from bayes_srgm.reporting.groups import Overview
from bayes_srgm.reporting.options import ReportOptions
from bayes_srgm.reporting.refits import Refits
from bayes_srgm.reporting.report import NothingFound, Subject, analyse
from bayes_srgm.reporting.sections import SECTIONS
from bayes_srgm.reporting.sections.evidence import Reading
from bayes_srgm.results.comparison import Comparison, run_comparison
from bayes_srgm.results.joint import JointFit, joint_fit_of
from bayes_srgm.settings import arguments
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.earlier_releases import EarlierReleases, shared_options
from bayes_srgm.settings.sources import ON_DISK, Sources

FITTED_BY = ("read", "compare", "priors")  # the only tables that a job takes from its settings
_WORTH_PROCESSES = 6  # groups, as a process takes seconds to start
_POOLED = "local_trend"  # which has most of the default's weight


class Job:
    """One file, or the parts of one export, and its settings.

    A doubt about the file may be a reason to stop and read it again, so ``tell`` is given each at
    once, before the slow work. The fits are kept, so a job can be asked again with other options.
    """

    def __init__(
        self,
        files: str | Sequence[str],
        config: Config,
        tell: Callable[[Doubt], object],
        sources: Sources = ON_DISK,
        **running: Any,
    ) -> None:
        self.files = [files] if isinstance(files, str) else list(files)
        self.config, self.running = config, running
        self._tell, self._told = tell, list[Doubt]()
        self._sources = [sources.find(file) for file in self.files]
        self._fitted: dict[str | None, tuple[Refits, list[Doubt]]] = {}
        self.reading = arguments.reading_settings(config, sources)
        self.by, self.group = (self._taken(name) for name in ("by", "group"))
        if self.group is not None and self.by is None:
            raise ValueError(
                naming("{group} names a value in a column. Name that column with {by}.")
            )
        priors = arguments.prior_settings(config) or {}
        if self.takes_every_group and (sizes := priors.keys() & {"total", "N"}):
            text = "The prior for {} is of one record, so it is left out without {group}."
            tell(Doubt("left_out", naming(text, min(sizes))))
            priors = {name: prior for name, prior in priors.items() if name not in sizes}
        self.total = priors.pop("total", None)
        self.fitting: dict[str, Any] = {
            "seed": 0,
            **config.table("compare"),
            "priors": priors or None,
            **running,
        }
        self.fitting.pop("history", None)
        self._is_pooled = self.fitting.pop("pooled", False)
        self._earlier = EarlierReleases(config, self.reading, sources, self._note)

    def subject(
        self, options: ReportOptions, kinds: Sequence[type[Section]] = SECTIONS, workers: int = 1
    ) -> Subject:
        """Analyse the record, or every group. Many groups share ``workers`` processes."""
        try:
            if not self.takes_every_group:
                return self.analysis(options, kinds)
            groups = self.groups
        except NoFailuresError as nothing:
            reason = worded(nothing, options.spell)
            name = ", ".join(Path(file).name for file in self.files)
            return NothingFound(options, Reading(name, nothing.filters, [reason]))
        self._note(groups.split_doubts)
        each = self._each_group(options.for_groups(groups.records), kinds, workers)
        notes = [*(doubt.text for doubt in groups.split_doubts), *groups.split_notes]
        return Overview(each, self.by, notes, self._is_pooled, groups.open_in_no_group)

    def _each_group(
        self, options: Mapping[str, ReportOptions], kinds: Sequence[type[Section]], workers: int
    ) -> dict[str, Analysis]:
        is_shared = workers > 1 and len(options) >= _WORTH_PROCESSES and not self._is_pooled
        tasks, each = [], {}
        for name, own in options.items():
            with _in_group(name):
                task = partial(self.analysis, own, kinds, name)
                tasks.append(self._portable_task(own, kinds, name) if is_shared else task)
        with process_pool(workers) if is_shared else nullcontext() as pool:
            outcomes = zip(options, on_executor(tasks, pool), strict=True)
            for name, outcome in progress_bar(
                "Groups", self.running["progress"], outcomes, len(tasks)
            ):
                with _in_group(name):
                    if isinstance(outcome, Exception):
                        raise outcome
                each[name] = outcome
        return each

    def _portable_task(
        self, options: ReportOptions, kinds: Sequence[type[Section]], group: str
    ) -> Callable[[], Analysis]:
        self._told = []
        data = self.read(group)
        fitting = self.fitting | {"history": self.history(data), "cores": 1, "progress": False}
        return partial(_fit_and_analyse, data, fitting, options, self._told, kinds)

    def analysis(
        self, options: ReportOptions, kinds: Sequence[type[Section]], group: str | None = None
    ) -> Analysis:
        if group not in self._fitted:
            self._told = []
            data = self.read(group)
            options.for_record(data)  # refuses a bad date before the models are fitted
            study = self._pooled_study(data) if self._is_pooled else self._study(data)
            self._fitted[group] = Refits(study, **self.running), list(self._told)
        refits, doubts = self._fitted[group]
        if options.release or self.config.command == "release":
            try:
                check_improves_with_testing(refits.study)
            except TypeError as error:  # --models named a kind of model that has no release time
                raise ValueError(str(error)) from error
        return analyse(refits, options, doubts, kinds)

    def _study(self, data: Record) -> Comparison:
        if not data.n_failures:  # only a constant rate can be fitted
            return run_comparison(data, seed=self.fitting["seed"], **self.running).value
        history = self.history(data)
        return run_comparison(data, total=self.total, history=history, **self.fitting).value

    def _pooled_study(self, data: Record) -> Comparison:
        fit = next(fit for fit in self._pooled.values() if fit.data == data)
        return run_comparison(fit.data, [fit], seed=fit.seed, **self.running).value

    @cached_property
    def _pooled(self) -> JointFit:
        """Every group's fit. Each carries the sampler's doubts, which its grade then states."""
        from bayes_srgm.inference.from_pymc.posteriors import joint_posterior, sample_graph

        names = self.fitting.get("models") or [_POOLED]
        if self.by is None or names[1:] or self._earlier.paths or self.total:
            text = (
                "{pooled} fits one model to all the groups of {by}. Name at most one in {models}, "
                "and leave out {history} and a prior for the total."
            )
            raise ValueError(naming(text))
        options = {"ending": ending} if (ending := self.fitting.get("ending")) else None
        model = pooled(self.groups.records, names[0], None, self.fitting["priors"], options=options)
        with progress_bar("Fitting", self.running["progress"]) as bar:
            sampled = sample_graph(model, self.fitting["seed"], DRAWS, CHAINS, bar.update)
        return joint_fit_of(joint_posterior(sampled))

    def read(self, group: str | None = None) -> Record:
        """Return the file's record or, with --by, that of this group or of --group."""
        if self._is_bundled():
            return datasets.load(self.files[0])
        if self.by is None:
            data, doubts = read_with_doubts(self._sources, **self.reading)
        else:
            data, doubts = self._read_group(group or self.group)
        try:
            if not self._judges_a_rate:
                require_failures(data)
        except NoFailuresError as nothing:
            raise NoFailuresError(message_of(nothing), data.about.filters) from None
        self._note(doubts)
        return data

    @property
    def _judges_a_rate(self) -> bool:
        """A time with no failure bounds the rate, but may be far too short to meet a target."""
        counted = self.config.table("target").keys() & {"left", "open"}
        return self.config.command == "gate" and not counted and not self._is_pooled

    def _note(self, doubts: Iterable[Doubt]) -> None:
        for doubt in doubts:
            self._told.append(doubt)
            self._tell(doubt)

    @property
    def takes_every_group(self) -> bool:
        return self.by is not None and self.group is None

    @cached_property
    def groups(self) -> Groups:
        assert self.by is not None
        self._is_bundled()
        try:
            return read_groups_with_doubts(self._sources, self.by, **self.reading)
        except DataError:
            if self.group is None or "-" in self.files:
                raise
            # The fault may be another group's, such as effort that does not go back so far.
            return read_groups_with_doubts(self._sources, self.by, **self._only(self.group))

    def _read_group(self, name: str | None) -> tuple[Record, tuple[Doubt, ...]]:
        records = self.groups.records
        if name is None:
            raise ValueError(
                f"This command takes one group. Give --group and one of: {', '.join(records)}."
            )
        for own, data in records.items():
            if fold(own) == fold(name):
                return data, self.groups.doubts[own]
        if "-" in self.files:
            raise unknown("group", name, records)
        # A filter tells a group that has no bugs, which is an answer, from a mistyped name.
        try:
            return read_with_doubts(self._sources, **self._only(name))
        except NoFailuresError:
            raise
        except DataError as error:  # it would blame a --where that the user never gave
            raise unknown("group", name, records) from error

    def _only(self, group: str) -> dict[str, Any]:
        return {**self.reading, "where": Options(self.reading).where | {self.by: [group]}}

    def _is_bundled(self) -> bool:
        missing = [file for file, own in zip(self.files, self._sources, strict=True) if not own]
        if not missing:
            return False
        if (file := missing[0]) not in datasets.names() or self.files[1:]:
            raise FileNotFoundError(
                f"There is no file {file}, and no bundled data set of that name. "
                "Check the path, or see: bayes-srgm datasets"
            )
        if self.reading or self.by:
            place = self.config.place("read", next(iter(self.reading), "by"))
            raise ValueError(f"{place} is for files, and {file} is bundled. Leave it out.")
        return True

    def _taken(self, name: str) -> str | None:
        """Take a setting out of those that go to ``read``."""
        value = self.reading.pop(name, None)
        if not isinstance(value, str | int | None):  # as a number, release 4.10 would be 4.1
            raise ValueError(f"{self.config.place('read', name)} is {value!r}. Put it in quotes.")
        return None if value is None else str(value)

    def history(self, data: Record) -> dict[str, Record]:
        return self._earlier.of(data, self._releases(data)) if self._earlier.paths else {}

    def _releases(self, data: Record) -> Mapping[str, Record]:
        """Return the groups that --history may name, whole even if --group has a --start."""
        if self.by is None:
            return {}
        options = shared_options(self.reading)
        if self.group is None or options == self.reading:
            return self.groups.records
        if "-" in self.files:
            raise ValueError(
                "--start and a file of effort are for --group alone, so --history must read the "
                "groups a second time. Give a file in place of standard input."
            )
        whole = read_groups_with_doubts(self._sources, self.by, **options).records
        return {name: data if fold(name) == fold(self.group) else whole[name] for name in whole}

    @property
    def inputs(self) -> list[str]:
        """The files that the job reads."""
        paths = [*self.files, self.config.path, self.reading.get("effort"), *self._earlier.paths]
        return [str(path) for path in paths if is_file(path)]


def _fit_and_analyse(
    data: Record,
    fitting: Mapping[str, Any],
    options: ReportOptions,
    doubts: Sequence[Doubt],
    kinds: Sequence[type[Section]],
) -> Analysis:
    return analyse(Refits(run_comparison(data, **fitting).value, cores=1), options, doubts, kinds)


@contextmanager
def _in_group(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f'In "{name}": ' + message_of(error)) from error
