"""Whether a record shows reliability growth at all. No model is involved.

The rate is per unit of effort if the record has any, and neither days off nor unobserved
stretches count.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from bayes_srgm._core.arrays import Array
from bayes_srgm.checks.base import LEVEL, Check, in_calendar_time, too_short
from bayes_srgm.records.anomalies import end_of_strays, final_silence
from bayes_srgm.records.coverage import coverage_of, is_uneven
from bayes_srgm.records.effort import on_clock
from bayes_srgm.records.failures import (
    FailureCounts,
    Record,
    as_if_even,
    describe_time,
    require_record,
    running_total,
)

CRITICAL_FACTOR = float(special.ndtri(1 - LEVEL / 2))
_CRITICAL_IN_QUARTER = float(special.ndtri(1 - LEVEL / 10))  # stricter, as it is a third look


def laplace(data: Record) -> Check:
    """Check that failures are slowing down, by the Laplace test. No model is needed.

    The statistic is the Laplace factor, which is standard normal for a constant Poisson rate and
    negative if failures slow down. A rate that rose and then fell passes if it falls in the later
    half or the last quarter. Bursts make the factor look more extreme than it is. A few stray
    reports that came long before the rest are left out.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    check = _by_exposure(_laplace, data)
    silence = final_silence(data) if check.passed else None
    if silence is None or _by_exposure(_laplace, data.truncate(silence.start)).passed:
        return check
    verdict = (
        f"Failures held up until {describe_time(data, silence.start)} and then stopped dead, which "
        f"looks more like a shutdown than growth (Laplace factor {check.statistic:.1f})."
    )
    return replace(check, passed=False, verdict=verdict)


def _by_exposure(check: Callable[[Record], Check], data: Record) -> Check:
    """Run a check on the axis along which a constant rate gives evenly spread failures."""
    seen = on_clock(require_record(data))
    result = check(as_if_even(seen))
    if result.data is not None and is_uneven(seen):
        times = coverage_of(seen).time_for(result.table["time"] * (1 - 1e-13))
        result = replace(result, table=result.table.assign(time=times), data=seen)
    return in_calendar_time(result)


def rose_in_later_half(data: Record) -> bool:
    """Whether failures sped up lately, which :func:`laplace` forgives if they fell overall."""
    seen = as_if_even(on_clock(data))
    return bool((_factor_in_last(0.5, seen) > CRITICAL_FACTOR).any())


def _laplace(data: Record) -> Check:
    times, factors = _laplace_factors(data, start := end_of_strays(data))
    if factors.size < 3:
        return too_short("laplace")
    factor, later = factors[-1], _factor_in_last(0.5, data)
    last = _factor_in_last(0.25, data)
    overall, in_half = factor < -CRITICAL_FACTOR, (later < -CRITICAL_FACTOR).any()
    lately = in_half or (last < -_CRITICAL_IN_QUARTER).any()
    figures = f"Laplace factor {factor:.1f}"
    both_figures = figures + "".join(f", and {half:.1f} in that half" for half in later)
    if overall and rose_in_later_half(data):
        verdict = f"Failures have slowed down overall, but rose in the later half ({both_figures})."
    elif overall:
        verdict = f"Failures are slowing down ({figures})."
    elif in_half:
        verdict = f"Failures are slowing down in the later half, not overall ({both_figures})."
    elif lately:
        verdict = f"Failures slow down only in the last quarter (factor {last[0]:.1f} there)."
    elif factor > CRITICAL_FACTOR:
        verdict = f"Failures are speeding up, so there is no growth to extrapolate ({figures})."
    else:
        verdict = f"There is no clear sign that failures are slowing down ({figures})."
    return Check(
        "laplace",
        bool(overall or lately),
        verdict + " A long start with few failures or none is left out." * (start > 0),
        float(factor),
        float(2 * special.ndtr(-abs(factor))),
        pd.DataFrame({"time": times, "factor": factors}),
        data,
    )


def _factor_in_last(share: float, data: Record) -> Array:
    """Return the factor of this last share of the record, or nothing if that is too short."""
    return _laplace_factors(data, (1 - share) * data.end + share * end_of_strays(data))[1][-1:]


def _laplace_factors(data: Record, start: float) -> tuple[Array, Array]:
    """Return the factor as it stood at each time, for the record from ``start`` on."""
    if isinstance(data, FailureCounts):
        kept = data.ends > start
        ends, widths, counts = data.ends[kept], data.widths[kept], data.counts[kept]
        spans = widths.cumsum()
        inside = counts if data.exact is None else counts - data.exact[kept]
        seen, summed = counts.cumsum(), (counts * spans - inside * widths / 2).cumsum()
        # Grouping into intervals takes their own spread out of the uniform's variance.
        variances = (spans**2 - (widths**3).cumsum() / spans) / 12
    else:
        times = data.times[data.times >= start]
        ends = np.append(times, data.end) if data.end not in data.times[-1:] else times
        # A failure that ends the window says nothing of the trend within it.
        spans, seen = ends - start, np.arange(ends.size)
        summed, variances = np.append(0.0, (times - start).cumsum())[: ends.size], spans**2 / 12
    defined = (seen > 0) & (variances > 1e-9 * spans**2)
    factors = (summed - seen * spans / 2)[defined] / np.sqrt((seen * variances)[defined])
    return ends[defined], factors


def running_mean(data: Record) -> Check:
    """Check that the mean time between failures so far is rising. No model is needed.

    The statistic is its value at the end of the record, divided by its value halfway.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        The record of failures.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws.
    """
    return _by_exposure(_running_mean, data)


def _running_mean(data: Record) -> Check:
    times, totals = running_total(data)
    times, totals = np.append(times, data.end), np.append(totals, data.n_failures)
    times, means = times[totals > 0], times[totals > 0] / totals[totals > 0]
    if times.size < 4 or times[0] > data.end / 2:
        return too_short("running_mean")
    edges, seen = np.append(0.0, times), np.append(0, totals[totals > 0])
    if isinstance(data, FailureCounts):
        by_half = np.interp(data.end / 2, edges, seen)
    else:
        by_half = np.sum(data.times <= data.end / 2)
    ratio = float(2 * by_half / data.n_failures)
    change = f"{'risen' if ratio > 1 else 'fallen'} by {100 * abs(ratio - 1):.0f} %"
    return Check(
        "running_mean",
        ratio > 1,
        f"The mean time between failures so far has {change if ratio != 1 else 'not changed'} "
        "over the later half of the record.",
        ratio,
        table=pd.DataFrame({"time": times, "mean": means}),
        data=data,
    )
