"""One step of the stochastic Gompertz equation, and its chain of whole counts run forward."""

from functools import cached_property

import numpy as np
from scipy import special

from bayes_srgm.arrays import NUMPY, Array, Namespace, Params, Tensor, column
from bayes_srgm.processes.base import Future, n_draws
from bayes_srgm.processes.gaps import ExponentialGaps, GammaGaps
from bayes_srgm.records.failures import Record

# The chain has no closed form beyond one step, so expectations average a few paths for each draw.
_PATHS = 8
_KNOTS = np.unique(  # in steps
    np.concatenate(
        [
            np.arange(0, 2, 1 / 8),
            np.arange(2, 10, 1 / 2),
            np.arange(100.0),
            np.round(100 * 1.05 ** np.arange(150)),
            [1e300],
        ]
    )
)
_CERTAIN = 700.0  # a hazard that leaves no chance, and is still safe to multiply by 0

# Gauss's rule in the cube root of the quantile, as rare small X make the largest jumps.
_ROOTS, _ROOT_WEIGHTS = special.roots_sh_legendre(16)
_QUANTILES, _WEIGHTS = _ROOTS**3, 3 * _ROOTS**2 * _ROOT_WEIGHTS


class Step:
    """The law of the next running total, given the present one."""

    def __init__(self, params: Params, xp: Namespace = NUMPY) -> None:
        self.params, self._xp = params, xp
        self._log_total, self._mu = xp.log(params["N"]), params["mu"]
        self.noise = (
            GammaGaps(params["shape"], xp)
            if "shape" in params
            else ExponentialGaps(np.ones(n_draws(params)), xp)
        )

    def of_draws(self, draws: Array) -> "Step":
        return Step({name: value[draws] for name, value in self.params.items()})

    def _noise_to_reach(self, level: Array, target: Array) -> Tensor:
        return (self._log_total - np.log(target)) / np.log(target / level) / self._mu

    def log_below(self, level: Array, target: Array) -> Tensor:
        """Return the log probability that the next total is below ``target``."""
        needed = self._noise_to_reach(level, target)
        reachable = needed > 0
        inside = self.noise.log_survival(self._xp.where(reachable, needed, 1.0))
        return self._xp.where(reachable, inside, 0.0)

    def log_density(self, level: Array, target: Array) -> Tensor:
        xp, needed = self._xp, self._noise_to_reach(level, target)
        jacobian = (self._log_total - np.log(level)) / (target * np.log(target / level) ** 2)
        inside = self.noise.log_density(xp.abs(needed)) + xp.log(xp.abs(jacobian) / self._mu)
        return xp.where(needed > 0, inside, -np.inf)

    def advance(self, level: Array, x: Array) -> Array:
        return level * np.exp(np.maximum(self._log_total - np.log(level), 0.0) / (1 + x))

    def hazard(self, level: Array) -> Array:
        """Return −ln P(the whole count stays as it is)."""
        return np.minimum(np.abs(self.log_below(level, level + 0.5)), _CERTAIN)

    def jump(self, level: Array, quantile: Array) -> Array:
        """Return the number of failures that this share of the steps with any will reach."""
        chance, shape = quantile * -np.expm1(-self.hazard(level)), self.noise.shape
        if isinstance(self.noise, GammaGaps):
            z = special.gammaincinv(shape, chance) / shape
        else:
            z = -np.log1p(-chance)
        return np.maximum(np.floor(self.advance(level, self._mu * z) + 0.5) - level, 1.0)

    def mean_rise(self, level: Array) -> Array:
        """Return the expected number of failures in a step."""
        jumps = _WEIGHTS @ np.array([self.jump(level, quantile) for quantile in _QUANTILES])
        return -np.expm1(-self.hazard(level)) * jumps

    def mean_kept(self) -> Array:
        """Return E[X / (1 + X)], the share of ln(N/G) that outlasts a step."""
        # E[1 / (1 + X)] is the integral of exp(−s) times X's Laplace transform.
        log_s, width = np.linspace(-25, 4, 117, retstep=True)
        s, shape = column(np.exp(log_s)), self.noise.shape
        return 1 - width * np.sum(s * np.exp(-s) * (1 + s * self._mu / shape) ** -shape, axis=0)


class GompertzFuture(Future):
    """Within a step, the first failure comes at a constant hazard and the rest evenly after it."""

    def __init__(self, step: Step, data: Record, width: float) -> None:
        self._step, self._width = step, width
        self.size, self.time_scale = n_draws(step.params), data.end
        self._start = np.full(self.size, float(data.n_failures))

    def simulate(self, x: Array, rng: np.random.Generator) -> Array:
        level, jump = self._start.copy(), np.zeros(self.size)
        began = np.zeros(self.size)  # when the latest jump's first failure came, in steps
        upcoming = rng.exponential(size=self.size) / self._step.hazard(level)
        counts = np.empty((x.size, self.size), dtype=np.int64)
        for row, horizon in enumerate(np.minimum(x / self._width * (1 + 1e-12), 1e300)):
            while (draws := np.flatnonzero(upcoming <= horizon)).size:
                step = self._step.of_draws(draws)
                began[draws] = upcoming[draws]
                jump[draws] = step.jump(level[draws], rng.random(draws.size))
                level[draws] += jump[draws]
                wait = rng.exponential(size=draws.size) / step.hazard(level[draws])
                upcoming[draws] = np.floor(began[draws]) + 1 + wait
            done = np.clip((horizon - began) / (1 - began % 1), 0, 1)
            counts[row] = level - self._start - np.ceil(np.maximum(jump - 1, 0) * (1 - done))
        return counts

    @cached_property
    def _paths(self) -> list[Array]:
        rng = np.random.default_rng(0)  # a quadrature rule, not a random stream
        return [self.simulate(_KNOTS * self._width, rng).astype(np.float32) for _ in range(_PATHS)]

    def _levels(self, x: Array) -> list[tuple[Array, Array]]:
        """Return weights and running totals that stand for the chain's law at x."""
        if not np.any(x):
            return [(np.ones(x.shape), np.tile(self._start, (len(x), 1)))]
        position = np.interp(x / self._width, _KNOTS, np.arange(_KNOTS.size))
        position = np.broadcast_to(position, (len(x), self.size))
        knot = np.minimum(position.astype(int), _KNOTS.size - 2)
        sides = [(knot, knot + 1 - position), (knot + 1, position - knot)]
        return [
            (weight / _PATHS, self._start + np.take_along_axis(path, index, 0))
            for path in self._paths
            for index, weight in sides
        ]

    def expected(self, x: Array) -> Array:
        return np.sum([w * (level - self._start) for w, level in self._levels(x)], axis=0)

    def rate(self, x: Array) -> Array:
        """Return the rate over the step that starts at x."""
        weights, levels = map(np.array, zip(*self._levels(x), strict=True))
        # Paths dwell on the same totals, so each pair of total and draw is worked out once.
        keys = levels.astype(np.int64) * self.size + np.arange(self.size)
        pairs, places = np.unique(keys, return_inverse=True)
        level, draws = np.divmod(pairs, self.size)
        rises = self._step.of_draws(draws).mean_rise(level.astype(float))[places]
        return np.sum(weights * rises, axis=0) / self._width

    def log_quiet(self, start: Array, length: Array) -> Array:
        """Exact for a stretch that starts now. Later ones are taken to start with a step."""
        steps = np.minimum(length / self._width, 1e300)
        if not np.any(start):
            return -self._step.hazard(self._start) * steps * np.ones(start.shape)
        broken = [w * np.expm1(-self._step.hazard(g) * steps) for w, g in self._levels(start)]
        return np.log1p(np.maximum(np.sum(broken, axis=0), -1.0))
