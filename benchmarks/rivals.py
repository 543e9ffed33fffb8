"""The other tools that benchmarks measure. They come with the ``benchmarks`` extra."""

import time
import warnings

import numpy as np

import bayes_srgm as srgm

_PYSRAT_MODELS = [
    "Exponential",
    "Gamma",
    "Pareto2",
    "TruncatedNormal",
    "LogNormal",
    "TruncatedLogistic",
    "LogLogistic",
    "TruncatedExtremeValueMax",
    "LogExtremeValueMax",
    "TruncatedExtremeValueMin",
    "LogExtremeValueMin",
]
SURPYVAL_MODELS = {
    "exponential": "GoelOkumoto",
    "delayed_s": "YamadaDelayedS",
    "inflection_s": "InflectionS",
    "rayleigh": "RayleighDefects",
    "log_poisson": "MusaOkumoto",
    "power_law": "CrowAMSAA",
}


def pysrat_fits(data: srgm.FailureCounts) -> tuple[list, float]:
    """Return pysrat's 11 classical fits, and the seconds that they took with one BLAS thread."""
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its EM often stops at the iteration limit
        start = time.perf_counter()
        grouped = NHPPData.from_intervals(intervals=data.widths, counts=data.counts)
        fits = [getattr(models, f"{name}NHPP")().fit(grouped) for name in _PYSRAT_MODELS]
        return fits, time.perf_counter() - start


def pysrat_forecast(past: srgm.FailureCounts, end: float) -> float:
    """Return the failures that pysrat's best model by AIC expects from now until ``end``."""
    best = min(pysrat_fits(past)[0], key=lambda fit: np.nan_to_num(fit.aic_, nan=np.inf))
    return float(np.diff(best.mvf(np.array([past.end, end])))[0])


def surpyval_seconds(curve: str, data: srgm.FailureTimes) -> float:
    """Time SurPyval's ``fit_bayes`` and 4,000 draws, with wide priors about its own estimate."""
    import surpyval
    from surpyval import recurrent

    fitter = getattr(recurrent, SURPYVAL_MODELS[curve])
    times, censored = np.append(data.times, data.end), [0] * data.n_failures + [1]
    estimate = dict(zip(fitter.parameter_names, fitter.fit(times, c=censored).params, strict=True))
    estimate |= {"psi": 1.0} if "psi" in estimate else {}  # its estimate can be 0
    priors = {name: surpyval.prior.between(v / 5, v * 5) for name, v in estimate.items()}
    start = time.perf_counter()
    fitter.fit_bayes(times, c=censored, priors=priors).posterior.draws(4000, random_state=0)
    return time.perf_counter() - start
