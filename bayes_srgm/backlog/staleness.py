"""Whether an export is no longer refreshed, so that its silence says nothing of the product."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bayes_srgm._core.arrays import Array, column, log_sum_exp
from bayes_srgm._core.doubts import Doubt, Severity
from bayes_srgm._core.messages import naming
from bayes_srgm.records.bugs import Bugs, bugs_of
from bayes_srgm.records.calendar import DaysOff, weekday_of
from bayes_srgm.records.failures import Record

BAD_EXPORT = ("stale_export", "partial_export")  # the codes of doubts that a gate never overlooks
_ACTIVE_DAYS, _FEWEST_ACTIVE_DAYS = 30, 5  # the latest, from which the rate of activity is learned
_SHORTEST_SILENCE = 3  # working days, as a holiday or two may not have been declared
_DAY = np.timedelta64(1, "D")
_BUSY = 5  # days with activity in a fortnight
_UNLIKELY, _SURPRISING, _WORTH_A_WORD = 0.003, 0.05, 0.1  # chances of a silence
# How far the log rate of activity may have fallen over the active days, and its prior.
_FALLS = np.linspace(-6, 12, 37)
_LOG_PRIOR = -((_FALLS / 3) ** 2) / 2


def weigh_export(
    data: Record | None, doubts: Iterable[Doubt] = (), checked: np.datetime64 | None = None
) -> tuple[Doubt, ...]:
    """Return the doubts about a record's source, with any that it is stale.

    On the day ``checked``, the user made sure that the export was whole and up to date. That
    vouches for no later silence, and for no later export.
    """
    if data is None or data.about.calendar is None:
        return tuple(doubts)
    last_day = np.datetime64(data.about.calendar.label(data.end), "D")
    if checked is not None and checked > max(last_day, np.datetime64("today") + _DAY):
        checked = None  # a day still to come would switch the check off for good
    vouch = naming(
        " If you have made sure of the export, give {export_checked}.", export_checked=str(last_day)
    )
    bugs, kept = bugs_of(data), []
    active = np.array([last_day]) if bugs is None else _active_days(bugs)
    for doubt in doubts:
        if doubt.code not in BAD_EXPORT:
            kept.append(doubt)
        elif checked is None or checked < min(last_day, active[-1]):
            kept.append(replace(doubt, text=doubt.text + vouch, severity=Severity.SERIOUS))
    if bugs is None:  # of a table of counts, only the reader knows where the rows stop
        return tuple(kept)
    # The last day is left out, as it may have only just begun.
    known = active[-1] if checked is None else max(active[-1], checked)
    silent = np.arange(known + _DAY, last_day, _DAY)
    chance = _chance_of_silence(active, silent, data.about.calendar.days_off)
    was_busy = np.sum(active > active[-1] - 14 * _DAY) >= _BUSY
    nothing = f"nothing at all happened in it from {active[-1] + _DAY} to {last_day}"
    if chance < (_SURPRISING if was_busy else _UNLIKELY):
        text = f"The export looks stale: {nothing}, after steady activity. Export the bugs again."
        kept.insert(0, Doubt("stale_export", text + vouch, Severity.SERIOUS))
    elif chance < _WORTH_A_WORD:
        text = f"Check that the export is up to date: {nothing}."
        kept.insert(0, Doubt("quiet_export", text))
    return tuple(kept)


def _active_days(bugs: Bugs) -> Array:
    closed = bugs.closed[~np.isnat(bugs.closed)]
    moments = np.concatenate([bugs.found, closed, bugs.active_days, [bugs.last_activity]])
    return np.unique(moments.astype("datetime64[D]"))[-_ACTIVE_DAYS:]


def _chance_of_silence(active: Array, silent: Array, days_off: DaysOff) -> float:
    """Return the chance that nothing happens on the ``silent`` days, if work goes on as before.

    Activity is a Poisson process whose log rate runs straight, so a tracker that was fading out may
    stay quiet for ever. Only whether a day had any is used, so one bulk edit counts for little.
    """
    if active.size < _FEWEST_ACTIVE_DAYS:
        return 1.0
    weekend = weekday_of(active) >= 5
    skips_weekends = weekend.mean() < 0.15

    def worked(days: Array) -> Array:
        return days[~days_off.include(days) & ~(skips_weekends & (weekday_of(days) >= 5))]

    past, ahead = worked(np.arange(active[0], active[-1], _DAY) + _DAY), worked(silent).size
    if ahead < _SHORTEST_SILENCE or not past.size:
        return 1.0
    # Rates are by fall, level and day. The level is the rate on the last day that had activity.
    levels = column(np.geomspace(0.01 / past.size, 5, 50))
    trend = np.exp(np.outer(_FALLS, np.linspace(1, 0, past.size)))
    busy = np.isin(past, active)
    fit = np.log(-np.expm1(-levels * trend[:, None, busy])).sum(axis=2) + column(_LOG_PRIOR)
    fit -= np.outer(trend[:, ~busy].sum(axis=1), levels)
    days = np.arange(1, min(ahead, 20 * past.size) + 1) / past.size
    expected = np.outer(np.exp(-np.outer(_FALLS, days)).sum(axis=1), levels)
    return float(np.exp(log_sum_exp(fit - expected) - log_sum_exp(fit)))
