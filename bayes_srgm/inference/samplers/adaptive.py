"""The default sampler: tempered adaptive importance sampling, then independence Metropolis.

These posteriors have few dimensions but ridges and several modes, so it pays to evaluate many
points in one array call and to learn the whole shape.

1. Each run, on its own, moves from the prior to the posterior by tempering, and fits a mixture to
   all its points so far.
2. If the runs agree on the evidence, they pool their points and fit one richer mixture.
3. Each proposes from its mixture in a Metropolis chain. The same proposals give the evidence.

If the chains fail their checks, their points go into a new mixture, and longer chains follow.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_srgm._core.arrays import Array, log_sum_exp
from bayes_srgm._core.compiled.jit import kernel
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose
from bayes_srgm.inference.samplers.tempering import POINTS_PER_STAGE, Run, agree, pool
from bayes_srgm.inference.target import Target

_MOST_STAGES = 60
_THINNING = (1, 1, 2, 2, 4, 4, 8, 8, 16, 32)  # in successive attempts


@dataclass(frozen=True)
class Draws:
    """Each variable's draws, by chain and draw, and what is known of their quality."""

    values: dict[str, Array]
    log_evidence: float
    diagnostics: Diagnostics


def sample(
    target: Target,
    rng: np.random.Generator,
    draws: int = 1000,
    chains: int = 4,
    tick: Callable[[], object] = lambda: None,
) -> Draws:
    """Return draws from ``target``, working harder until they pass the checks or effort runs out.

    ``tick`` is called after each batch of evaluations.
    """

    def evaluate(batches: list[Array]) -> list[tuple[Array, Array]]:
        log_prior, log_likelihood = target.evaluate(np.vstack(batches))
        tick()
        shape = len(batches), -1
        return list(zip(log_prior.reshape(shape), log_likelihood.reshape(shape), strict=True))

    if target.dimension == 0:
        return _only_point(target, draws, chains)
    starts = np.array_split(target.sample_prior(rng, POINTS_PER_STAGE * chains), chains)
    runs = [Run(*pair) for pair in zip(starts, rng.spawn(chains), strict=True)]
    for _ in range(_MOST_STAGES):
        if not (exploring := [run for run in runs if not run.arrived]):
            break
        batches = [run.proposal.sample(run.rng, POINTS_PER_STAGE) for run in exploring]
        for run, batch, densities in zip(exploring, batches, evaluate(batches), strict=True):
            run.learn(batch, *densities)
    if agree(runs):
        pool(runs, [run.points for run in runs], np.hstack([run.log_weights for run in runs]), rng)
    else:
        for run in runs:
            if run.arrived:
                run.refit()

    for thinning in _THINNING:
        batches = [run.proposal.sample(run.rng, draws * thinning) for run in runs]
        log_weights = np.array(
            [
                sum(densities) - run.proposal.log_density(batch)
                for run, batch, densities in zip(runs, batches, evaluate(batches), strict=True)
            ]
        )
        if not np.isfinite(log_weights).any(axis=1).all():
            raise ValueError(
                "The data are impossible under almost all that the priors allow. Check the fixed "
                "parameters and the priors' time unit, or widen the priors."
            )
        states = [
            batch[_metropolis(log_weight, run.rng)[thinning - 1 :: thinning]]
            for run, batch, log_weight in zip(runs, batches, log_weights, strict=True)
        ]
        result = _summarise(target, states, log_weights)
        if result.diagnostics.converged:
            break
        pool(runs, batches, log_weights.ravel(), rng)
    return result


def _metropolis(log_weights: Array, rng: np.random.Generator) -> Array:
    """Return which proposal the chain holds at each step. It starts from a weighted draw."""
    current = int(np.argmax(log_weights + rng.gumbel(size=log_weights.size)))
    path = np.empty(log_weights.size, np.int64)
    _walk(current, log_weights, rng.exponential(size=log_weights.size), path)
    return path


@kernel
def _walk(current: int, log_weights: Array, slacks: Array, path: Array) -> None:
    for proposal in range(len(path)):
        if log_weights[proposal] + slacks[proposal] > log_weights[current]:
            current = proposal
        path[proposal] = current


def _summarise(target: Target, states: list[Array], log_weights: Array) -> Draws:
    flat = target.parameters(np.vstack(states))
    values = {name: v.reshape(len(states), -1, *v.shape[1:]) for name, v in flat.items()}
    by_run = log_sum_exp(log_weights, axis=1) - np.log(log_weights.shape[1])
    error = float(np.std(by_run, ddof=1) / np.sqrt(by_run.size))
    log_evidence = float(log_sum_exp(by_run) - np.log(by_run.size))
    return Draws(values, log_evidence, diagnose(values, log_evidence_error=error))


def _only_point(target: Target, draws: int, chains: int) -> Draws:
    log_likelihood = target.evaluate(np.empty((1, 0)))[1]
    if not np.isfinite(log_likelihood[0]):
        raise ValueError(
            "The data are impossible with these fixed parameters. Change or free them."
        )
    return _summarise(target, [np.empty((draws, 0))] * chains, np.tile(log_likelihood, (chains, 1)))
