"""Whether the model of the time to close a bug describes the closings on record."""

import numpy as np
import pandas as pd

from bayes_srgm._core.arrays import TINY, Array
from bayes_srgm._core.seeds import stream
from bayes_srgm.backlog.forecast import Backlog, paths_of
from bayes_srgm.backlog.posterior import ClosingPosterior
from bayes_srgm.checks.base import LEVEL, Check, p_text, too_short
from bayes_srgm.models.closing.hazard import frailty_shapes
from bayes_srgm.results.backlog import ClosingFit, closing_posterior_of

_DRAWS, _FEWEST_CLOSINGS = 1000, 20


def closing_times(source: Backlog | ClosingFit) -> Check:
    """Check whether bugs were closed as the model of the time to close expects.

    Two posterior predictive checks share the level. One compares the closings of each priority at
    each age with the model's, given each fortnight's totals. The other compares those totals. The
    statistic is the chi-square of whichever is the more surprising.

    Parameters
    ----------
    source : Backlog or ClosingFit
        What `forecast_backlog` returns, or a fit of `models.time_to_close`.

    Returns
    -------
    Check
        The verdict, which `plots.check` draws. Its table has the closings by age and priority.
    """
    posterior = _posterior_of(source)
    model, params = posterior.model, posterior.params(_DRAWS)
    table, rng = model.closings, stream(posterior.seed, "closing check")
    if table.counts.sum() < _FEWEST_CLOSINGS:
        return too_short("closing_times")
    stages, means = list(table.bands.stages), model.expected_cells(params)
    totals = np.einsum("sa,tapd->tsd", table.in_stage, means)
    # A frailty is shared by a stage's cells, so it cancels from their shares of the total.
    shared = means / (totals[:, stages, None] + TINY) * table.stage_counts[:, stages, None, None]
    expected, replicas = shared.sum(axis=0), np.zeros(shared.shape[1:])
    for period, stage in np.argwhere(table.stage_counts):
        own, count = table.in_stage[stage] > 0, int(table.stage_counts[period, stage])
        drawn = rng.multinomial(
            count, shared[period, own].reshape(-1, _DRAWS).T / count * (1 - 1e-12)
        )
        replicas[own] += drawn.T.reshape(replicas[own].shape)
    observed = table.counts.sum(axis=0)
    by_cell = _surprise(observed[..., None], replicas, expected, expected + 1)
    again = np.einsum("sa,tapd->tsd", table.in_stage, model.replicate(params, rng))
    scatter = totals + totals**2 / frailty_shapes(params) + 1
    by_period = _surprise(table.stage_counts[..., None], again, totals, scatter)
    p_value, statistic = min(by_cell, by_period)
    p_value = min(2 * p_value, 1.0)
    labels = [model.coordinates["age"], table.priorities]
    cells = pd.DataFrame(
        {"observed": observed.ravel(), "expected": expected.mean(axis=2).ravel()},
        pd.MultiIndex.from_product(labels, names=["age", "priority"]),
    )[table.exposure.sum(axis=0).ravel() > 0].reset_index()
    if p_value >= LEVEL:
        verdict = "Bugs of each age and priority were closed as the model expects"
    elif 2 * by_period[0] >= LEVEL:  # bursts upset the cells too
        worst = cells.loc[
            ((cells["observed"] - cells["expected"]) ** 2 / (cells["expected"] + 1)).idxmax()
        ]
        verdict = (
            "Age and priority do not act as the model expects, so trust the totals more than a "
            f"single bug's chance: {worst['observed']:,.0f} bugs of priority {worst['priority']} "
            f"were closed at {worst['age']} days old, against {worst['expected']:,.0f}"
        )
    else:
        verdict = (
            "Closings come in greater bursts than the model allows, so its intervals are too narrow"
        )
    return Check(
        "closing_times",
        bool(p_value >= LEVEL),
        f"{verdict} ({p_text(p_value)}).",
        statistic,
        p_value,
        cells,
    )


def _posterior_of(source: object) -> ClosingPosterior:
    if isinstance(source, Backlog):
        return paths_of(source).closing
    if isinstance(source, ClosingFit):
        return closing_posterior_of(source)
    raise TypeError(
        "This check takes the result of forecast_backlog, or a fit of models.time_to_close, not "
        f"{type(source).__name__}."
    )


def _surprise(
    observed: Array, replicas: Array, means: Array, variances: Array
) -> tuple[float, float]:
    """Return the share of replicas whose chi-square reaches the record's, and the record's."""
    real, replicated = (
        ((x - means) ** 2 / variances).sum(axis=(0, 1)) for x in (observed, replicas)
    )
    return float(np.mean(replicated >= real)), float(real.mean())
