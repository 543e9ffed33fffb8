"""Simulators written from the models' definitions, sharing no code with the processes."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm

type Values = Mapping[str, float]
type Record = srgm.FailureCounts | srgm.FailureTimes


def mean_function(curve: str, values: Values) -> Callable[[np.ndarray], np.ndarray]:
    chosen = srgm.curves.get(curve)
    return lambda t: chosen(t, **{name: values[name] for name in chosen.parameters})


def invert(mean: Callable[[np.ndarray], np.ndarray], levels: np.ndarray, end: float) -> np.ndarray:
    low, high = np.zeros_like(levels), np.full_like(levels, end)
    for _ in range(60):
        middle = (low + high) / 2
        below = mean(middle) < levels
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return high


def gap_law(process: str, values: Values):  # a frozen SciPy distribution
    if process == "nhgp":
        return stats.gamma(values["kappa"], scale=1 / values["kappa"])
    if process == "nhigp":
        return stats.invgauss(1 / values["phi"], scale=values["phi"])
    return stats.expon()


def renewal_times(
    process: str, curve: str, values: Values, end: float, rng: np.random.Generator
) -> srgm.FailureTimes:
    mean = mean_function(curve, values)
    total = float(mean(np.array(end)))
    arrivals = gap_law(process, values).rvs(int(3 * total) + 200, random_state=rng).cumsum()
    return srgm.FailureTimes(invert(mean, arrivals[arrivals < total], end), end)


def copies(
    curve: str, values: Values, ends: tuple[float, ...], shared: bool, rng: np.random.Generator
) -> list[srgm.FailureTimes]:
    """Shared faults are followed one by one, and go to the running copy that meets them first."""
    if not shared:
        return [renewal_times("nhpp", curve, values, end, rng) for end in ends]
    assert curve == "exponential"
    met = rng.exponential(1 / values["beta"], (rng.poisson(values["N"]), len(ends)))
    met[met > ends] = np.inf
    first = np.where(met == met.min(axis=1, keepdims=True), met, np.inf)
    return [
        srgm.FailureTimes(np.sort(t[t < end]), end) for t, end in zip(first.T, ends, strict=True)
    ]


def bursty_counts(
    values: Values, rises: np.ndarray, rng: np.random.Generator, paths: int | None = None
) -> np.ndarray:
    """Run the negative binomial, drifting-rate or drifting-bursts recursion on unit intervals."""
    drifts = "strength" in values
    strength, memory = (
        (values["strength"], values["memory"]) if drifts else (values["dispersion"], 0)
    )
    dispersion = values.get("dispersion", np.inf) if drifts else np.inf
    a, b, counts = strength, strength, []
    for m in rises:
        size = a / (1 + b / dispersion)
        y = rng.negative_binomial(size, size / (size + m * a / b), paths)
        weight = 1 / (1 + m / dispersion)
        a = memory * (a + weight * y) + (1 - memory) * strength
        b = memory * (b + weight * m) + (1 - memory) * strength
        counts.append(y)
    return np.array(counts)


def counts(
    process: str, curve: str, values: Values, intervals: int, rng: np.random.Generator
) -> srgm.FailureCounts:
    rises = np.diff(mean_function(curve, values)(np.arange(intervals + 1.0)))
    return srgm.FailureCounts(
        rng.poisson(rises) if process == "nhpp" else bursty_counts(values, rises, rng)
    )


def covariate_rises(curve: str, values: Values, covariates: pd.DataFrame) -> np.ndarray:
    """Return N pᵢ on unit intervals. ``curve`` is the baseline, or else the name of a link."""
    score = sum(values[f"coef_{name}"] * x.to_numpy() for name, x in covariates.items())
    laws = {"logit": stats.logistic, "probit": stats.norm, "cloglog": stats.gumbel_l}
    if curve in laws:
        missed = laws[curve].sf(values["intercept"] + score)
    else:
        left = values["N"] - mean_function(curve, values)(np.arange(len(covariates) + 1.0))
        missed = (left[1:] / np.maximum(left[:-1], 1e-300)) ** np.exp(score)
    return values["N"] * (1 - missed) * np.append(1.0, missed[:-1].cumprod())


def covariate_counts(
    process: str, curve: str, values: Values, covariates: pd.DataFrame, rng: np.random.Generator
) -> srgm.FailureCounts:
    rises = covariate_rises(curve, values, covariates)
    found = rng.poisson(rises) if process == "nhpp" else bursty_counts(values, rises, rng)
    return srgm.FailureCounts(found, covariates=covariates)


def bursty_times(
    curve: str, values: Values, end: float, rng: np.random.Generator
) -> srgm.FailureTimes:
    mean = mean_function(curve, values)
    levels = mean(np.linspace(0, end, 101))
    step = np.repeat(np.arange(100), bursty_counts(values, np.diff(levels), rng))
    arrivals = np.sort(rng.uniform(levels[step], levels[step + 1]))
    return srgm.FailureTimes(invert(mean, arrivals, end), end)


def trend_counts(
    values: Values, intervals: int, age: float, rate: float, rng: np.random.Generator
) -> np.ndarray:
    """Run the local trend's hidden level and slope in small steps, with bursts on top.

    This is the process itself, to which the package's filter is an approximation.
    """
    pieces, reversion = 8, 1.5
    level, slope = rng.normal(np.log(rate), np.sqrt(2)), rng.normal(0, values["slope_spread"])
    middles = []
    for piece in range(intervals * pieces):
        if piece % pieces == pieces // 2:
            middles.append(level)
        tick = 1 / pieces / max(age, (intervals - (piece + 0.5) / pieces) / 2)
        to_level, to_slope = np.sqrt(tick) * rng.standard_normal(2)
        level += slope * tick + values["level_spread"] * to_level
        slope += reversion * (values["slope"] - slope) * tick
        slope += values["slope_spread"] * np.sqrt(2 * reversion) * to_slope
    variance = values["burstiness"] * age
    return rng.poisson(np.exp(middles) * rng.gamma(1 / variance, variance, intervals))


def gompertz_counts(
    values: Values, first: int, intervals: int, rng: np.random.Generator
) -> srgm.FailureCounts:
    totals, shape = [first], values.get("shape", 1.0)
    for x in rng.gamma(shape, values["mu"] / shape, intervals - 1):
        totals.append(round(totals[-1] * max(values["N"] / totals[-1], 1) ** (1 / (1 + x))))
    return srgm.FailureCounts(np.diff(totals, prepend=0))


def stepwise_law(model: str, values: Values, numbers: np.ndarray):  # a frozen SciPy distribution
    """Return the law of the gaps with these numbers, which count from 1."""
    if model == "jelinski_moranda":
        return stats.expon(
            scale=1 / np.maximum(values["phi"] * (values["N"] - numbers + 1), 1e-200)
        )
    if model == "geometric":
        return stats.expon(scale=1 / (values["D"] * values["k"] ** (numbers - 1)))
    power = 2 if model.endswith("quadratic") else 1
    return stats.lomax(values["alpha"], scale=values["b0"] + values["b1"] * numbers**power)


def stepwise_gaps(
    model: str, values: Values, numbers: np.ndarray, rng: np.random.Generator, paths: int = 1
) -> np.ndarray:
    return stepwise_law(model, values, numbers).rvs((paths, numbers.size), random_state=rng)


def stepwise_times(
    model: str, values: Values, end: float, rng: np.random.Generator
) -> srgm.FailureTimes:
    if "N" in values:  # between two whole numbers, it stands for a chance of each
        values = {**values, "N": np.floor(values["N"] + rng.random())}
    with np.errstate(all="ignore"):
        times = stepwise_gaps(model, values, np.arange(1, 1000), rng)[0].cumsum()
    assert not times[-1] < end
    return srgm.FailureTimes(times[times < end], end)
