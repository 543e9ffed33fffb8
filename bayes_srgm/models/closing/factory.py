"""The model of the time to close a bug, as a ``pymc.Model``."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from bayes_srgm._core.arrays import Array, Tensor
from bayes_srgm.errors import unknown
from bayes_srgm.models.closing import hazard
from bayes_srgm.models.closing.hazard import DEFAULT_PRIORS, DIMENSIONS, LEAST, ClosingModel
from bayes_srgm.models.closing.lives import BugLives
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, Prior
from bayes_srgm.records.failures import Record, require_record

if TYPE_CHECKING:
    import pymc as pm

OBSERVED = "closings"


class Built(NamedTuple):
    """What a PyMC model was built from, and the identities of the parts that it had then."""

    closing: ClosingModel
    data: Record
    parts: list[int]


def time_to_close(data: Record, priors: Mapping[str, Any] | None = None) -> "pm.Model":
    """Model how long bugs stay open, by their age and priority and the team's changing pace.

    `bayes_srgm.forecast_backlog` fits this model unaided. Build it yourself to see its parameters,
    to change its priors, or to use another sampler.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        A record that says when bugs were closed: a tracker's export, or a table of finds and fixes.
    priors : mapping, optional
        A prior or a fixed value for any of ``drift`` and ``old_drift``, the standard deviations of
        the log pace for all bugs and for old ones besides; ``burstiness``, the variance of a
        fortnight's own factor for young bugs; and ``sweep_chance``, the chance that older bugs are
        closed wholesale in a fortnight.

    Returns
    -------
    pymc.Model
        The model, for `bayes_srgm.fit`.
    """
    settings: dict[str, Prior | float] = dict(DEFAULT_PRIORS)
    for name, value in (priors or {}).items():
        if name not in settings:
            raise unknown("parameter", name, settings)
        settings[name] = own = as_prior(name, value)
        upper = hazard.upper_limit(name)
        if not (Confined(own, 0.0, upper).mass > 0 if isinstance(own, Prior) else 0 <= own < upper):
            raise ValueError(f"{name} is {own!r}. Give one that is 0 or more, and under {upper:g}.")
    closings = BugLives(require_record(data)).closings
    return build(ClosingModel(closings, tuple(settings.items())), data)


def build(closing: ClosingModel, data: Record) -> "pm.Model":
    import pymc as pm

    from bayes_srgm.models.graph.namespace import PYTENSOR
    from bayes_srgm.models.graph.pymc_model import add_prior, parts_of

    table, names = closing.closings, list(closing.shapes)
    # With this, the density of the closing times is the probability of the counts.
    constant = np.sum(
        special.xlogy(table.counts, table.exposure) - special.gammaln(table.counts + 1)
    )

    def log_probability(_counts: Tensor, *values: Tensor) -> Tensor:
        params = {
            name: PYTENSOR.specify_shape(value[..., None], (*shape, 1))
            for (name, shape), value in zip(closing.shapes.items(), values, strict=True)
        }
        return closing.log_likelihood(params, PYTENSOR).sum() + constant

    def replicate(*values: Array, rng: np.random.Generator, size: Any) -> Array:
        params = {name: np.asarray(x)[..., None] for name, x in zip(names, values, strict=True)}
        return closing.replicate(params, rng)[..., 0]

    with pm.Model(coords=closing.coordinates, model=None) as model:
        steps = pm.StudentT("age_step", nu=hazard.FREEDOM, sigma=closing.age_scales, dims="age")
        known = [
            pm.Deterministic("log_hazard", closing.usual_log_hazard + steps.cumsum(), dims="age")
        ]
        for name, scale in hazard.PRIORITY_SCALES.items():
            known.append(pm.StudentT(name, nu=hazard.FREEDOM, sigma=scale, dims="priority"))
        known.append(pm.Normal("pace_shock", dims=DIMENSIONS["pace_shock"]))
        for name, prior in closing.settings:
            if isinstance(prior, Prior):
                span = Confined(prior, 0.0, hazard.upper_limit(name))
                known.append(add_prior(name, prior, float(span.lower), float(span.upper), -np.inf))
            else:
                known.append(PYTENSOR.asarray(np.float64(max(prior, LEAST))))
        observed = pm.CustomDist(
            OBSERVED,
            *known,
            logp=log_probability,
            random=replicate,
            signature="(a),(p),(p),(t,s),(),(),(),()->(t,a,p)",
            dtype="int64",
            observed=table.counts.astype(np.int64),
            dims=DIMENSIONS[OBSERVED],
        )
    observed.owner.op.built = Built(closing, data, parts_of(model))
    return model


def built_from(model: Any) -> Built | None:
    """Return what a model was built from, if `time_to_close` built it."""
    marks = (getattr(own.owner.op, "built", None) for own in getattr(model, "observed_RVs", ()))
    return next(filter(None, marks), None)
