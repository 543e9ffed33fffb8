"""Patterns that would mislead a model: undeclared days off, stray early reports, and clusters."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm._core.messages import naming
from bayes_srgm.records.base import as_recorded
from bayes_srgm.records.calendar import WEEKDAYS
from bayes_srgm.records.coverage import weights_between
from bayes_srgm.records.effort import effort_spent, is_daily
from bayes_srgm.records.failures import MAX_INTERVALS, FailureCounts, Record, running_total

# Each is the chance of so quiet a spell if testing had gone on, below which it is reported.
_UNLIKELY_DAY, _UNLIKELY_END, _UNLIKELY_GAP = 5e-3, 1e-2, 5e-4
_UNDATED = 0.2  # with no dates to point at, the evidence must be stronger
_QUIET_SHARE = 0.25  # of the other days' rate, below which a day of the week counts as off
_FEWEST_BEFORE, _MOST_BEFORE = 8, 30  # intervals that set the rate beside a silence
_MOST_UNWORKED = 0.1  # of the failures

_FEWEST, _NEARLY_ALL = 5, 0.9
# Strays are at most this share of the failures, in at least this share of the time.
_MOST_STRAYS, _SHORTEST_LEAD = 0.05, 1 / 3
_OR_WEEKS = naming(", or with {interval}.", interval="week")


@dataclass(frozen=True)
class Silence:
    """A stretch with no failure, in which ``expected`` would have come at the rate around it."""

    start: float
    stop: float
    expected: float


def doubts_about_days_off(data: Record) -> tuple[Doubt, ...]:
    """Return what suggests that the record's days off or effort are missing or wrong."""
    idle = _doubts_if_idle_while_unobserved(data)
    if not data.n_failures or (counts := _by_interval(data)) is None:
        return idle
    found = filter(None, [_unworked(counts), _weekly(counts), _shutdown(counts)])
    return (*idle, *(Doubt("undeclared_days_off", text, Severity.REMARK) for text in found))


def _doubts_if_idle_while_unobserved(data: Record) -> tuple[Doubt, ...]:
    if not isinstance(data, FailureCounts) or data.effort is None:
        return ()
    for start, stop in data.unobserved:
        inside = (data.ends > start) & (data.ends <= stop)
        if stop < data.end and not data.effort[inside].any():  # the last may be cut short
            text = (
                f"The effort is 0 throughout the unobserved stretch from {start:g} to {stop:g}, so "
                "no fault counts as found in it. If testing went on, give the effort spent then."
            )
            return (Doubt("idle_while_unobserved", text),)
    return ()


def final_silence(data: Record) -> Silence | None:
    """Return the silence with which the record ends, if it began too abruptly to be growth."""
    counts = _by_interval(data)
    last = None if counts is None else max(_silences(counts), key=lambda s: s.stop, default=None)
    return last if last and counts and last.stop == counts.end else None


def end_of_strays(data: Record) -> float:
    """Return when failures began in earnest, if a few came long before the rest. Otherwise 0.

    It is the likeliest time for a step from one constant rate to another.
    """
    times, totals = running_total(data)
    totals = totals - (data.kind == "times")  # the failure at that time is the first of the rest
    is_lead = (totals <= _MOST_STRAYS * data.n_failures) & (times >= _SHORTEST_LEAD * data.end)
    if not (data.n_failures and (is_lead := is_lead & (times < data.end)).any()):
        return 0.0
    times, few, rest = times[is_lead], totals[is_lead], data.n_failures - totals[is_lead]
    return float(
        times[np.argmax(special.xlogy(few, few / times) + rest * np.log(rest / (data.end - times)))]
    )


def _by_interval(data: Record) -> FailureCounts | None:
    data = as_recorded(data)
    if isinstance(data, FailureCounts):
        return data
    if data.about.calendar is None or data.end > MAX_INTERVALS:
        return None
    return data.bin(1)


def _exposure(data: FailureCounts) -> Array:
    return np.diff(effort_spent(data), prepend=0.0) * weights_between(data, np.r_[0, data.ends])


def _unworked(data: FailureCounts) -> str:
    unworked = int(data.counts[_exposure(data) == 0].sum())
    if unworked <= max(_MOST_UNWORKED * data.n_failures, 3):
        return ""
    return (
        f"{unworked:,} of the {data.n_failures:,} failures came on days off or with no effort. "
        "They count towards the next interval of testing, but forecasts expect none at such "
        "times. Check the effort and the holidays."
    )


def _quiet_days(data: FailureCounts) -> list[int]:
    """Return which of the first seven days are all but empty, week after week."""
    if data.counts.size < 14 or not is_daily(data):
        return []
    day, exposure = np.arange(data.counts.size) % 7, _exposure(data)
    # Days with any failure are counted, so that one burst makes no pattern.
    busy, worked = np.bincount(day, (data.counts > 0) & (exposure > 0)), np.bincount(day, exposure)
    rates = np.bincount(day, data.counts * (exposure > 0)) / np.where(worked > 0, worked, np.inf)
    days = np.bincount(day, exposure > 0)
    chances = {}
    for off in ([first, (first + 1) % 7][:length] for length in (2, 1) for first in range(7)):
        rest = np.delete(rates, off)[np.delete(worked, off) > 0]
        if worked[off].all() and rest.size and (rates[off] < _QUIET_SHARE * rest.mean()).all():
            share = worked[off].sum() / worked.sum()
            share = min(share, days[off].sum() / days.sum())
            chances[tuple(off)] = special.bdtr(busy[off].sum(), int(busy.sum()), share)
    best = min(chances, key=chances.__getitem__, default=())
    # Saturday and Sunday are the obvious suspects. Any other days are one guess among many, and
    # intervals with no dates may not be days at all.
    names = _named(data, list(best))
    looks = 1 if names == ["Saturday", "Sunday"] else 14 if names else 100
    return list(best) if best and looks * chances[best] < _UNLIKELY_DAY else []


def _named(data: FailureCounts, days: list[int]) -> list[str]:
    calendar = data.about.calendar
    return [WEEKDAYS[(calendar.start.weekday() + day) % 7] for day in days] if calendar else []


def _weekly(data: FailureCounts) -> str:
    if not (days := _quiet_days(data)):
        return ""
    names, few = _named(data, days), data.counts[np.isin(np.arange(data.counts.size) % 7, days)]
    when = " and ".join(f"{name}s" for name in names) or f"{len(days)} of every 7 intervals"
    if not names:
        remedy = naming("Give those intervals an effort of 0, with {effort}.")
    elif names == ["Saturday", "Sunday"]:
        remedy = naming("Read the file with {working_days}", working_days=True) + _OR_WEEKS
    else:
        remedy = naming("Read the file with {holidays}", holidays=",".join(names)) + _OR_WEEKS
    return (
        f"There is a weekly pattern: {when} have {few.sum():,} of the {data.n_failures:,} "
        "failures. The models treat weekends like any other day, so forecasts for single days "
        "are wrong. " + remedy
    )


def _silences(data: FailureCounts) -> list[Silence]:
    exposure = _exposure(data)
    is_off = np.isin(np.arange(exposure.size) % 7, _quiet_days(data))
    rows = np.flatnonzero((exposure > 0) & ~is_off)
    counts, exposure, found = data.counts[rows], exposure[rows], []
    busy = np.flatnonzero(counts)
    starts, stops = busy + 1, np.append(busy, counts.size)[1:]
    is_long = (stops - starts >= 2) & (starts >= _FEWEST_BEFORE)
    for start, stop in zip(starts[is_long], stops[is_long], strict=True):
        reach = min(max(3 * (stop - start), _FEWEST_BEFORE), _MOST_BEFORE)
        sides = [slice(start - 1, start - 1 - reach if start > reach else None, -1)]
        sides += [slice(stop, stop + reach)] if stop < counts.size else []
        silent = exposure[start:stop]
        chance, rate = _chance_of_none(silent, [(counts[s], exposure[s]) for s in sides])
        limit = _UNLIKELY_END if stop == counts.size else _UNLIKELY_GAP
        if chance < limit * (1 if data.about.calendar else _UNDATED):
            begins = data.ends[rows[start]] - data.widths[rows[start]]
            ends = data.end if stop == counts.size else data.ends[rows[stop - 1]]
            found.append(Silence(float(begins), float(ends), rate * silent.sum()))
    return found


def _chance_of_none(silent: Array, sides: list[tuple[Array, Array]]) -> tuple[float, float]:
    """Return a silence's chance and rate, from counts and exposures that run outwards from it.

    The rate is the lowest of any side's or of its nearer parts', and before a final silence any
    decline is carried on. Only the silence's beginning is judged, as growth may explain the rest.
    The rate is known only as well as the counts tell it, and failures in bursts tell less.
    """
    parts = [(y, e, max(y.size // part, 4)) for y, e in sides for part in (1, 2, 4)]
    rates = [y[:size].sum() / e[:size].sum() for y, e, size in parts]
    rate = min(rates) * (min(rates[1] / rates[0], 1) ** 2 if len(sides) == 1 else 1)
    judged = silent[: sides[0][0].size // 2].sum()
    counts, exposure = (np.concatenate(part) for part in zip(*sides, strict=True))
    means = exposure * counts.sum() / exposure.sum()
    scatter = max(np.sum((counts - means) ** 2 / means) / max(counts.size - 1, 1), 1 + 1e-9)
    bursts = rate * exposure.sum() * np.log(scatter) / (scatter - 1)
    return float(np.exp(-bursts * np.log1p(judged / exposure.sum()))), float(rate)


def _shutdown(data: FailureCounts) -> str:
    if not (silences := _silences(data)):
        return ""
    calendar = data.about.calendar
    if calendar:
        days = [(calendar.label(s.start + 1e-3), calendar.label(s.stop)) for s in silences]
        ranges = ",".join(f"{first}..{last}" for first, last in days)
        remedy = naming("read the file with {holidays}.", holidays=ranges)
        spans = " and ".join(f"from {first} to {last}" for first, last in days)
    else:
        remedy = naming("give those intervals an effort of 0, with {effort}.")
        spans = " and ".join(f"from time {s.start:g} to {s.stop:g}" for s in silences)
    ends_so = silences[-1].stop == data.end
    harm = "too low, as the models take it for a real slowing" if ends_so else "less precise"
    return (
        f"No failure came {spans}, where about {sum(s.expected for s in silences):,.0f} were to "
        f"be expected. If that was a shutdown or a holiday, the forecasts are {harm}: " + remedy
    )


def doubts_about_clustering(data: Record) -> tuple[Doubt, ...]:
    """A cluster in an earlier interval passes, as fast growth looks just the same."""
    if isinstance(data, FailureCounts):
        together, when = data.counts[-1] if data.counts.size > 1 else 0, "in the last interval"
    else:
        together, when = (
            np.unique(data.times, return_counts=True)[1].max(initial=0),
            "at the same time",
        )
    if together < max(_FEWEST, _NEARLY_ALL * data.n_failures):
        return ()
    text = (
        f"{together:,} of the {data.n_failures:,} failures came {when}, so the record cannot show "
        "how their rate changes. The models may take them for one burst that is over, which makes "
        "every forecast too low. If they were entered in bulk, date each by when it was "
        "found; otherwise test for longer."
    )
    return (Doubt("clustering", text, Severity.SERIOUS),)
