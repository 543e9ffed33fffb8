"""The renewal function of a known life distribution, and three approximations to it."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayes_srgm._core.arrays import Array, column
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.errors import check_draws, unknown
from bayes_srgm.processes.renewal.future import later_renewals, step_renewals

_MOMENTS_NEEDED = {"exact": 1, "linear": 3, "ozbaykal": 1, "gamma": 2}
_FEWEST_CELLS, _MOST_CELLS = 2**13, 2**19
_CELLS_IN_SPREAD = 100  # across the interquartile range, which puts the error near 1e-5
_LEVEL_RATIO = 4.0  # between the spans of successive lattices
_FAR_TAIL = 1e-10
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Renewal:
    """A repairable item that is as good as new after each repair, and whose life is known.

    The warranty decisions take it. To learn the life from data instead, fit `models.renewal`.

    Parameters
    ----------
    life : SciPy distribution
        The distribution of the time from new to failure, with its parameters set, such as
        ``scipy.stats.weibull_min(1.8, scale=2)``. It must be continuous.
    method : {"exact", "linear", "ozbaykal", "gamma"}
        How expected counts are found. "exact" solves the renewal equation, and the others
        approximate it. "linear" is its asymptote, "ozbaykal" uses the equilibrium distribution, and
        "gamma" takes the second and later failure times from the gamma with the life's mean and
        variance.
    draws : int
        How many futures to simulate in all for a distribution of cost. They come from ``life``
        itself, whatever the method.
    seed : int
        The seed for those futures.
    """

    def __init__(
        self,
        life: Any,
        method: Literal["exact", "linear", "ozbaykal", "gamma"] = "exact",
        *,
        draws: int = 4000,
        seed: Seed = 0,
    ) -> None:
        if method not in _MOMENTS_NEEDED:
            raise unknown("method", method, _MOMENTS_NEEDED)
        _check_life(life)
        self._moments = [_moment(life, n + 1, method) for n in range(_MOMENTS_NEEDED[method])]
        self.life, self.method = life, method
        self.seed, self.draws = resolve_seed(seed), check_draws(draws, least=1, chains=1)
        self._mean = self._moments[0]
        self._lattices: dict[int, tuple[Array, Array]] = {}

    def mean_count(self, t: ArrayLike) -> Any:
        """Return the renewal function M(t): the expected number of failures of a new item by age t.

        Parameters
        ----------
        t : float or array
            The age or ages.

        Returns
        -------
        float or numpy.ndarray
            The expected number at each age.
        """
        ages = np.asarray(t, float)
        if not (np.isfinite(ages) & (ages >= 0)).all():
            raise ValueError(f"Ages must be finite and 0 or more, not {t!r}.")
        with np.errstate(all="ignore"):
            counts = getattr(self, f"_{self.method}")(ages.ravel())
        return counts.reshape(ages.shape) if ages.ndim else float(counts[0])

    def __repr__(self) -> str:
        life = f"{self.life.dist.name} life of mean {self._mean:.4g}"
        return f"Renewal({life}, method={self.method!r})"

    def _exact(self, t: Array) -> Array:
        """Read each age from the shortest lattice that reaches it."""
        levels = np.ceil(np.log(t / self._mean) / np.log(_LEVEL_RATIO)).clip(-12).astype(int)
        counts = self.life.cdf(t)
        for level in np.unique(levels):
            nodes, later = self._lattice(level)
            ages = t[levels == level]
            beyond = np.maximum(ages - nodes[-1], 0) / self._mean
            counts[levels == level] += np.interp(ages, nodes, later) + beyond
        return counts

    def _lattice(self, level: int) -> tuple[Array, Array]:
        """Return even ages, and the expected number of failures after the first by each."""
        if level > 2:
            nodes, later = self._lattice(level - 1)
            if np.ptp((later - nodes / self._mean)[nodes.size // 2 :]) < 1e-6:
                return nodes, later  # it is a straight line already
        if level not in self._lattices:
            span = self._mean * _LEVEL_RATIO**level
            wanted = _CELLS_IN_SPREAD * span / np.ptp(self.life.ppf([0.25, 0.75]))
            cells = int(np.clip(wanted, _FEWEST_CELLS, _MOST_CELLS))
            nodes = np.arange(cells + 2) * span / cells
            survival = column(np.diff(self._integral(self.life.sf, nodes)) * cells / span)
            self._lattices[level] = nodes[:-1], later_renewals(survival, survival)[:, 0]
        return self._lattices[level]

    def _linear(self, t: Array) -> Array:
        return t / self._mean + self._moments[1] / (2 * self._mean**2) - 1

    def _ozbaykal(self, t: Array) -> Array:
        equilibrium = self._integral(self.life.sf, t) / self._mean
        moment = self._integral(lambda u: u * self.life.sf(u), t) / self._mean
        return (t + t * (1 - equilibrium) + moment) / self._mean - equilibrium

    def _gamma(self, t: Array) -> Array:
        shape = self._mean**2 / (self._moments[1] - self._mean**2)
        counts = self.life.cdf(t)
        for i, lives in enumerate(t / self._mean):
            # Outside this window each term is 0 or 1 to within rounding.
            margin = 10 * np.sqrt(lives / shape) + 40 / shape + 2
            n = np.arange(max(2, int(lives - margin)), int(lives + margin) + 1)
            counts[i] += n[0] - 2 + special.gammainc(n * shape, lives * shape).sum()
        return counts

    def _integral(self, integrand: Callable[[Array], Array], t: Array) -> Array:
        """Integrate from 0 to each t, in pieces short enough for any density."""
        quantiles = self.life.ppf(special.expit(np.linspace(-30, 30, 600)))
        breaks = np.concatenate([[0.0], quantiles, self._mean * np.geomspace(1e-12, 1e12, 600)])
        edges = np.union1d(t, breaks[(breaks >= 0) & (breaks < t.max(initial=0))])
        half = np.diff(edges) / 2
        pieces = half * (_WEIGHTS @ integrand(edges[:-1] + half * (1 + column(_NODES))))
        return np.append(0.0, pieces.cumsum())[np.searchsorted(edges, t)]


def integral_at_zero(item: Renewal) -> float:
    """The linear method approximates ∫M by its own asymptote, which does not start at 0."""
    if item.method != "linear":
        return 0.0
    first, second, third = (float(item.life.moment(order)) for order in (1, 2, 3))
    return second**2 / (4 * first**3) - third / (6 * first**2)


def simulate_renewals(item: Renewal, ages: Array, rng: np.random.Generator) -> Array:
    """Return a new item's count of failures by each age, for each of its draws."""
    mean = float(item.life.moment(1))

    def lives(draws: Array, count: int) -> Array:
        return item.life.rvs((count, draws.size), random_state=rng) / mean

    first = lives(np.arange(item.draws), 1)[0]
    return step_renewals(lives, first, np.tile(column(ages / mean), first.size))


def _check_life(life: Any) -> None:
    if not (hasattr(life, "dist") and hasattr(life, "pdf")):
        raise TypeError(
            "life must be a continuous SciPy distribution with its parameters set, such as "
            "scipy.stats.weibull_min(1.8, scale=2.4)."
        )
    negative = life.cdf(0)
    if np.ndim(negative) or np.isnan(negative):
        raise ValueError(
            f"SciPy has no single {life.dist.name} distribution with these parameters. Give one "
            "valid number for each."
        )
    if negative > 1e-9:
        raise ValueError(
            f"This life is negative with probability {negative:.3g}. Use a distribution on the "
            "positive numbers, such as scipy.stats.truncnorm for a normal one."
        )


def _moment(life: Any, order: int, method: str) -> float:
    """SciPy can give a finite value for an infinite moment, which Markov's inequality exposes."""
    moment = float(life.moment(order))
    if _FAR_TAIL * life.isf(_FAR_TAIL) ** order <= moment < np.inf:
        return moment
    name = ("mean", "variance", "third moment")[order - 1]
    remedy = "Use method='exact'." if order > 1 else "Use a distribution with a lighter tail."
    raise ValueError(f"The {method} method needs a finite {name}, which this life lacks. {remedy}")
