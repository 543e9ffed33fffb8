"""Whether a process's likelihood, simulations and forecasts all describe the same model."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_srgm._core.arrays import Array, Params, column
from bayes_srgm.inference.sampling import infer
from bayes_srgm.models.spec import Recipe, Spec
from bayes_srgm.processes.registry import make_process, parse_process
from bayes_srgm.records.failures import FailureTimes, Record

_PATHS = 4000
_SLACK = 0.1  # a forecast may approximate, but a mistake in a formula is far larger than this


def process_contract(model: str, data: Record) -> None:
    """Test that a process keeps the promises on which samplers, checks and forecasts rely.

    Run it on a process of your own. It raises AssertionError, and names the first promise broken.

    Parameters
    ----------
    model : str
        The model's name, as for `compare`.
    data : FailureCounts or FailureTimes
        A plain record of a kind that the process takes, with no ties.
    """
    from bayes_srgm.models.graph.pymc_model import standalone

    def require(kept: ArrayLike, promise: str) -> None:
        if not np.all(kept):
            raise AssertionError(f"In {model}, {promise}.")

    blank, rng = parse_process(model), np.random.default_rng(0)
    require(
        make_process(blank.family, **blank.options).name == blank.name, "options must rebuild it"
    )
    spec = Recipe(blank).on(data)
    process, data, draws = spec.process, spec.data, infer(spec, 0, draws=100).params
    # One draw that the data support, so that only the process's own noise is left.
    best = {name: values[[spec.log_likelihood(draws).argmax()]] for name, values in draws.items()}
    params = {name: value.repeat(_PATHS) for name, value in best.items()}

    terms, size = np.vstack(list(spec.pointwise(best)))[:, 0], spec.observed.size
    require(terms.size == size, "log_likelihood must give a term for each observation")
    graph = standalone(Recipe(blank, {name: value[0] for name, value in best.items()}).on(data))
    in_pymc = graph.observedlogp.eval(mode="FAST_COMPILE")
    require(np.isclose(in_pymc, terms.sum()), "PyMC must find the same likelihood")
    with np.errstate(all="ignore"):
        lower, upper = (bound[:, 0] for bound in process.transform(best, data))
        mass = upper - lower if data.kind == "counts" else _first_density(spec, best)
        agrees = np.isclose(mass, np.exp(terms[: mass.size]), rtol=1e-3)
        require(agrees, "transform must agree with log_likelihood")
        replicas = process.replicate(params, data, rng)
        require(replicas.shape == (size, _PATHS), "replicate must give a record for each draw")

        future, x = process.future(params, data), data.end * column(np.geomspace(1e-3, 1, 12))
        paths, expected = future.simulate(x[:, 0], rng), future.expected(x).mean(axis=1)
        require(np.diff(paths, axis=0, prepend=0) >= 0, "simulated totals must never fall")
        allowed = 5 * (paths.std(axis=1) + 0.1) / np.sqrt(_PATHS) + _SLACK * expected
        require(abs(paths.mean(axis=1) - expected) < allowed, "expected must be simulate's mean")
        quiet = np.exp(future.log_quiet(np.zeros((1, 1)), x)).mean(axis=1)
        require(abs((paths == 0).mean(axis=1) - quiet) < 0.05, "log_quiet must match simulate")


def _first_density(spec: Spec, params: Params) -> Array:
    """Return the first failure's density, as the slope of its distribution function."""
    first, *later = spec.observed[: spec.data.n_failures]
    moved = (FailureTimes([first * share, *later], spec.data.end) for share in (1 - 1e-5, 1))
    before, at = (spec.process.transform(params, data)[1][0] for data in moved)
    return (at - before) / (1e-5 * first)
