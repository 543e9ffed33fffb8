"""Known parameters, for what-if questions."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm.curves import Curve
from bayes_srgm.errors import check_draws, unknown
from bayes_srgm.models.spec import check_fixed
from bayes_srgm.prediction.forecaster import Forecaster
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.processes.base import Process
from bayes_srgm.processes.registry import curve_families, make_process
from bayes_srgm.records.failures import Record


class Assumed(Forecaster):
    """A model whose parameters are known. `assume` and `Estimate.plug_in` make one.

    It answers the same questions as a `Fit`, and every decision takes it.
    """

    def __init__(
        self,
        process: Process,
        params: Mapping[str, float],
        draws: int,
        seed: int,
        data: Record | None = None,
    ) -> None:
        self._process, self._params = process, dict(params)
        super().__init__(replace(Predictive.assuming(process, params, draws, seed), data=data))

    @property
    def params(self) -> Mapping[str, float]:
        """The value that was given to each parameter, by name."""
        return MappingProxyType(self._params)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self._params.items())
        return f"Assumed {self._process.name}: {values}"


def assume(
    curve: str | Curve, *, process: str = "nhpp", draws: int = 4000, seed: Seed = 0, **params: float
) -> Assumed:
    """Return a model with parameters that you choose, for what-if questions.

    It starts at time 0 with no failures seen, and answers the same questions as a `Fit`. To
    forecast from the end of a record at its point estimate, use `Estimate.plug_in`.

    Parameters
    ----------
    curve : str or Curve
        The growth curve: a name from `curves.names`, or your own.
    process : str
        How failures scatter around the curve: "nhpp", "nhgp", "nhigp", "negative_binomial",
        "drifting_rate" or "drifting_bursts". The last three run in intervals of length 1.
    draws : int
        How many futures to simulate in all. Only the failures are random.
    seed : int
        The seed for those futures.
    **params : float
        A value for every parameter of the curve and the process.

    Returns
    -------
    Assumed
        The model.

    Examples
    --------
    >>> known = assume("exponential", N=100, beta=0.1)
    >>> round(float(known.expected_failures(10).mean()), 2)
    63.21
    """
    if process not in curve_families():
        raise unknown("process", process, curve_families())
    model = make_process(process, curve=curve)
    needed = list(model.default_priors(1, 1.0))
    for name in params:
        if name not in needed:
            raise unknown(f"parameter of {model.name}:", name, needed)
    if missing := [name for name in needed if name not in params]:
        raise ValueError(f"{model.name} also needs a value for {' and '.join(missing)}.")
    if several := [name for name in needed if np.ndim(params[name])]:
        raise ValueError(f"{several[0]} has several values. Give one, and call assume for each.")
    values = {name: float(params[name]) for name in needed}
    check_fixed(model, values)
    return Assumed(model, values, check_draws(draws, least=1, chains=1), resolve_seed(seed))
