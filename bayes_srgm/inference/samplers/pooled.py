"""The default sampler for pooled models: many short Metropolis chains, moved in step.

Given what they share, the groups are independent, so a sweep costs a few array calls for each
group, and time is linear in their number. The chains, called walkers, learn their proposals from
each other while they warm up. Proposals are then fixed, and the walkers independent.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayes_srgm._core.arrays import Array
from bayes_srgm.inference.diagnostics import Diagnostics, diagnose
from bayes_srgm.inference.samplers.adaptive import sample
from bayes_srgm.inference.samplers.mixture import Mixture, fit_mixture
from bayes_srgm.inference.samplers.pooled_target import PooledTarget, approximate, parameters_at
from bayes_srgm.inference.target import SpecTarget
from bayes_srgm.models.pooling.hierarchy import Hierarchy

_WALKERS = 200
_WARM_UP = (4, 6, 6, 6)  # sweeps in each round of warm-up; proposals are refitted after each
_ROUNDS_REFITTED = 2  # the first rounds also refit the quadratic approximations
_THINNING = (2, 4, 8, 16, 32)  # sweeps for each draw, in successive attempts
_POINTS_PER_COMPONENT = 40  # for each dimension
_MOST_COMPONENTS = 6
_OUTLYING = 6  # interquartile ranges below the median log density


class _Walkers:
    """Each has a row of ``shared`` numbers, and every group's ``residuals``."""

    def __init__(
        self,
        target: PooledTarget,
        shared: Array,
        rng: np.random.Generator,
        tick: Callable[[], object],
    ) -> None:
        self.target, self.shared, self._rng, self._tick = target, shared, rng, tick
        hierarchy = target.hierarchy
        shape = len(hierarchy.groups), len(shared), len(hierarchy.pooled)
        self.residuals = rng.standard_normal(shape)
        self._learn_proposals(shared, self.residuals)
        self._evaluate()

    def _evaluate(self) -> None:
        self._frame = self.target.frame(self.shared)
        self.points, self._terms = self.target.place(self._frame, self.residuals)

    def _learn_proposals(self, shared: Array, residuals: Array) -> None:
        self._for_shared = _proposal(shared, self._rng)
        self._for_groups = [_proposal(own, self._rng) for own in residuals]

    def run(self, count: int, thinning: int = 1) -> tuple[Array, Array, Array]:
        """Return shared rows, and each group's residuals and points, by walker and then draw."""
        kept = []
        for sweep in range(1, count * thinning + 1):
            for propose in (_independent, _random_walk):
                self._move_groups(propose)
                self._move_shared(propose)
            self._tick()
            if sweep % thinning == 0:
                kept.append((self.shared, self.residuals, self.points))
        shared, residuals, points = (
            np.stack(states, axis=-2).reshape(*states[0].shape[:-2], -1, states[0].shape[-1])
            for states in zip(*kept, strict=True)
        )
        return shared, residuals, points

    def warm_up(self, thinning: int) -> None:
        hierarchy = self.target.hierarchy
        for round_, sweeps in enumerate(_WARM_UP):
            self._move_outliers()
            shared, residuals, points = self.run(sweeps, thinning)
            self._learn_proposals(shared, residuals)
            if round_ < _ROUNDS_REFITTED:
                pairs = zip(hierarchy.groups.values(), points, strict=True)
                self.target = PooledTarget(hierarchy, [approximate(hierarchy, *p) for p in pairs])

    def _move_outliers(self) -> None:
        """Move each walker whose density is far too low to the position of another."""
        self._evaluate()
        for residuals, terms in zip(self.residuals, self._terms, strict=True):
            residuals[:] = residuals[self._without_outliers(terms)]
        self._evaluate()
        kept = self._without_outliers(self._frame.log_prior + self._terms.sum(axis=0))
        self.shared, self.residuals = self.shared[kept], self.residuals[:, kept]
        self._evaluate()

    def _without_outliers(self, log_density: Array) -> Array:
        if not (possible := np.isfinite(log_density)).any():
            raise ValueError(
                "The data are impossible under almost all that the priors allow. Check the fixed "
                "parameters, and widen the priors or let the groups scatter."
            )
        low, median, high = np.quantile(log_density[possible], [0.25, 0.5, 0.75])
        sound = log_density >= median - _OUTLYING * (high - low)
        others = self._rng.choice(np.flatnonzero(sound), sound.size)
        return np.where(sound, np.arange(sound.size), others)

    def _accepts(self, log_ratio: Array) -> Array:
        return log_ratio > -self._rng.exponential(size=log_ratio.shape)

    def _move_groups(self, propose: "Proposer") -> None:
        pairs = zip(self._for_groups, self.residuals, strict=True)
        moves = [propose(*pair, self._rng) for pair in pairs]
        residuals, corrections = map(np.array, zip(*moves, strict=True))
        points, terms = self.target.place(self._frame, residuals)
        taken = self._accepts(terms - self._terms + corrections)
        self.residuals = np.where(taken[..., None], residuals, self.residuals)
        self._take(taken, points, terms)

    def _move_shared(self, propose: "Proposer") -> None:
        shared, correction = propose(self._for_shared, self.shared, self._rng)
        frame = self.target.frame(shared)
        points, terms = self.target.place(frame, self.residuals)
        gain = frame.log_prior - self._frame.log_prior + (terms - self._terms).sum(axis=0)
        taken = self._accepts(gain + correction)
        self.shared = np.where(taken[:, None], shared, self.shared)
        self._frame = self.target.frame(self.shared)
        self._take(taken, points, terms)

    def _take(self, taken: Array, points: Array, terms: Array) -> None:
        self.points = np.where(taken[..., None], points, self.points)
        self._terms = np.where(taken, terms, self._terms)


# Returns proposed rows, and the log of the Hastings correction for each.
type Proposer = Callable[[Mixture, Array, np.random.Generator], tuple[Array, Array]]


def _independent(mixture: Mixture, rows: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Propose afresh, wherever the walker is."""
    proposed = mixture.sample(rng, len(rows))
    here, there = np.split(mixture.log_density(np.vstack([rows, proposed])), 2)
    return proposed, here - there


def _random_walk(mixture: Mixture, rows: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Propose a step of a random length, which frees a walker where the mixture is too thin."""
    lengths = np.exp(rng.uniform(-1.2, 0.6, (len(rows), 1))) / np.sqrt(rows.shape[1])
    steps = rng.standard_normal(rows.shape) @ mixture.roots[-1].T
    return rows + lengths * steps, np.zeros(len(rows))


def _proposal(rows: Array, rng: np.random.Generator) -> Mixture:
    dimension = rows.shape[1]
    components = int(np.clip(len(rows) / _POINTS_PER_COMPONENT / dimension, 1, _MOST_COMPONENTS))
    return fit_mixture(rows, np.ones(len(rows)), components, rng, np.eye(dimension))


def sample_pooled(
    hierarchy: Hierarchy,
    rng: np.random.Generator,
    draws: int = 1000,
    chains: int = 4,
    tick: Callable[[], object] = lambda: None,
) -> tuple[dict[str, Array], Diagnostics]:
    """Return each variable by chain and draw, working harder until the draws pass the checks.

    A chain is the draws of several walkers, one walker after another.
    """
    per_chain = math.ceil(_WALKERS / chains)
    length = max(math.ceil(draws / per_chain), 4)
    with np.errstate(all="ignore"):
        target = _first_target(hierarchy, rng, tick)
        rough = sample(target, rng, per_chain, chains, tick).values["shared"]
        walkers = _Walkers(target, rough.reshape(-1, target.dimension), rng, tick)
        for thinning in _THINNING:
            walkers.warm_up(thinning // 2)
            shared, _, points = walkers.run(length, thinning)
            flat = walkers.target.variables(shared) | _by_group(hierarchy, points)
            values = {k: v.reshape(chains, -1, *v.shape[1:])[:, :draws] for k, v in flat.items()}
            diagnostics = diagnose(values)
            # Walkers that all drift one way agree with each other, so compare early with late too.
            by_time = shared.reshape(-1, length, shared.shape[1]).swapaxes(0, 1)
            drift = diagnose({"shared": by_time.reshape(1, -1, shared.shape[1])}).r_hat
            diagnostics = replace(diagnostics, r_hat=max(diagnostics.r_hat, drift))
            if diagnostics.converged:
                break
    return values, diagnostics


def _first_target(
    hierarchy: Hierarchy, rng: np.random.Generator, tick: Callable[[], object]
) -> PooledTarget:
    """Fit the first approximations where each group's posterior would be on its own."""
    approximations = []
    for scales in hierarchy.groups.values():
        alone = sample(SpecTarget(scales.spec), rng, 100, 2, tick).values
        free = scales.unconstrain({name: values.ravel() for name, values in alone.items()})
        approximations.append(approximate(hierarchy, scales, np.column_stack(list(free.values()))))
    return PooledTarget(hierarchy, approximations)


def _by_group(hierarchy: Hierarchy, points: Array) -> dict[str, Array]:
    own = [parameters_at(*pair) for pair in zip(hierarchy.groups.values(), points, strict=True)]
    return {name: np.column_stack([params[name] for params in own]) for name in hierarchy.pooled}
