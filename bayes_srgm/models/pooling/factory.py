"""The factory of pooled models, and its checks of what it is given."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_srgm._core.doubts import Doubt, announce
from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError, unknown
from bayes_srgm.models.observation import named_process
from bayes_srgm.models.pooling.hierarchy import Hierarchy, Metrics, Scales
from bayes_srgm.models.spec import Priors, Recipe, Spec
from bayes_srgm.priors.conversion import as_prior
from bayes_srgm.priors.prior import Confined, Prior, log_normal
from bayes_srgm.processes.base import Process
from bayes_srgm.records.coverage import usual_count
from bayes_srgm.records.effort import effort_of
from bayes_srgm.records.failures import Record, require_record

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm

_SIZES = ("N", "a")  # besides any parameter that multiplies the curve
# The medians of the scatters' priors: the least for size, and for the rest a share of the default
# prior's spread. A log-normal keeps clear of zero, where a gradient sampler would diverge.
_SIZE_SCATTER, _SHARE_OF_SPREAD, _SCATTER_SPREAD = 0.5, 0.25, 0.7
_ONE_SIGMA = 0.8413


def pooled(
    groups: Mapping[Any, Record],
    process: str | Curve = "nhpp/exponential",
    metrics: "pd.DataFrame | Mapping[Any, Any] | None" = None,
    priors: Mapping[str, Any] | None = None,
    *,
    options: Mapping[str, Any] | None = None,
) -> "pm.Model":
    """Return a hierarchical model, in which releases, modules or severities inform each other.

    Each group has its own value of every parameter. Those values scatter around a typical one, and
    the model learns how widely.

    Parameters
    ----------
    groups : mapping
        Two or more records by name, in one unit of time, such as `read_groups` returns.
    process : str or Curve
        A model's name as for `compare`, such as "nhpp/delayed_s", or a curve to use with `nhpp`.
    metrics : pandas.DataFrame or mapping, optional
        Numbers that predict the log of a group's ``N``, such as its lines of code: a DataFrame with
        the groups' names as its index, or a mapping from each name to that group's metrics.
    priors : mapping, optional
        A parameter's name takes a prior for its typical value, or a number that fixes it in every
        group. A name such as "N_scatter" takes a prior or a number for its standard deviation
        between groups, which is on the log scale if the parameter is positive; 0 makes the groups
        share one value. "effect" takes a prior for the change in ln N that one standard deviation
        of a metric brings.
    options : mapping, optional
        The process's other arguments, as for `observe`.

    Returns
    -------
    pymc.Model
        The model, for which `fit` returns a `JointFit`.
    """
    from bayes_srgm.models.pooling.graph import build_pooled

    chosen, records = named_process(process, options or {}), _records(groups)
    given = {name: as_prior(name, value) for name, value in (priors or {}).items()}
    return build_pooled(_hierarchy(chosen, records, metrics, given))


def _hierarchy(
    process: Process, records: Mapping[str, Record], table: Any, given: Mapping[str, Prior | float]
) -> Hierarchy:
    names = list(_spec(Recipe(process), *next(iter(records.items()))).priors)
    fixed = {name: p for name, p in given.items() if name in names and not isinstance(p, Prior)}
    specs = {name: _spec(Recipe(process, fixed), name, data) for name, data in records.items()}
    typical = Scales(_typical(list(specs.values())))
    if not typical.spec.free:
        raise ValueError("Every parameter is fixed, so there is nothing to pool. Free one.")
    groups = {name: Scales(spec) for name, spec in specs.items()}
    hierarchy = Hierarchy(groups, typical, Priors())
    size = hierarchy.multiplier or next((n for n in hierarchy.pooled[:1] if n in _SIZES), None)
    priors = _default_priors(typical, size, [usual_count(data) for data in records.values()])
    if table is not None:
        if size is None:
            raise ValueError(
                f"Metrics predict a group's size, but {process.name} has no free N here. Choose a "
                "curve that levels off, or leave the metrics out."
            )
        hierarchy = replace(hierarchy, metrics=_metrics(table, list(records)))
        priors["effect"] = Prior("Normal", mu=0, sigma=1)
    for name in given.keys() - fixed.keys():
        key = f"{name}_typical" if name in names else name
        if key not in priors:
            raise unknown("parameter of this pooled model:", name, [*names, *priors])
        priors[key] = given[name]
    return _checked(replace(hierarchy, priors=priors))


def _records(groups: Mapping[Any, Record]) -> dict[str, Record]:
    if not isinstance(groups, Mapping):
        raise TypeError(
            f"groups is a {type(groups).__name__}. Give a mapping from names to records, such as "
            "read_groups returns, or {'4.1': first, '4.2': second}."
        )
    records = {str(name): require_record(data) for name, data in groups.items()}
    if len(records) < max(len(groups), 2):
        raise DataError(
            f"Pooling needs two or more groups with different names, and was given {list(groups)}. "
            "For one record, use a factory such as models.nhpp."
        )
    units = {data.about.unit: name for name, data in records.items() if data.about.unit}
    if len(units) > 1:
        found = ", ".join(f"{name!r} in {unit}s" for unit, name in units.items())
        raise DataError(f"The groups count time differently: {found}. Give them one unit.")
    by_effort = {effort_of(data) is not None: name for name, data in records.items()}
    if len(by_effort) > 1:
        raise DataError(
            f"{by_effort[True]!r} has effort and {by_effort[False]!r} has none, so their rates "
            "cannot be compared. Give effort for every group or for none."
        )
    return records


def _spec(recipe: Recipe, name: str, data: Record) -> Spec:
    try:
        return recipe.on(data)
    except DataError as error:
        raise DataError(f"In the group {name!r}: {error}") from None


def _typical(specs: list[Spec]) -> Spec:
    """Return the group of middling length, with the default priors for one of middling size."""
    middle = sorted(specs, key=lambda spec: spec.data.end)[len(specs) // 2]
    count = round(np.exp(np.mean([np.log(usual_count(spec.data)) for spec in specs])))
    defaults = middle.process.default_priors(count, middle.data.end)
    return replace(middle, priors=Priors(defaults | middle.fixed))


def _default_priors(typical: Scales, size: str | None, counts: list[int]) -> Priors:
    # Let N vary as much as the counts do, or a group with few failures would seem to have a low β.
    of_size = np.hypot(_SIZE_SCATTER, np.std(np.log(counts), ddof=1))
    low, high, priors = typical.quantiles(1 - _ONE_SIGMA), typical.quantiles(_ONE_SIGMA), Priors()
    for name, prior in typical.spec.free.items():
        usual = of_size if name == size else _SHARE_OF_SPREAD * (high[name] - low[name]) / 2
        priors |= {f"{name}_typical": prior, f"{name}_scatter": log_normal(usual, _SCATTER_SPREAD)}
    return priors


def _checked(hierarchy: Hierarchy) -> Hierarchy:
    for key, prior in hierarchy.priors.items():
        name, _, role = key.rpartition("_")
        if not isinstance(prior, Prior):
            if role != "scatter":
                raise ValueError(f"{key} takes a prior, not a number. Give a narrow one.")
            if prior < 0:
                raise ValueError(
                    f"{key} is {prior:g}, but is a standard deviation. Give 0 or more."
                )
        elif role != "effect":
            lower, upper = (
                hierarchy.scatter_span(name)
                if role == "scatter"
                else hierarchy.typical_span(name, hierarchy.typical.spec.fixed)
            )
            if not Confined(prior, lower, upper).mass > 0:
                raise ValueError(f"{prior!r} leaves no value that {key} can take. Change it.")
    return hierarchy


def _metrics(table: Any, groups: list[str]) -> Metrics:
    import pandas as pd

    if isinstance(table, Mapping):  # by group, or else by metric
        by_group = not set(groups).isdisjoint(map(str, table))
        table = pd.DataFrame.from_dict(dict(table), orient="index" if by_group else "columns")
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise TypeError(f"metrics is a {type(table).__name__}. Give a DataFrame, a row a group.")
    frame = pd.DataFrame(table).rename(index=str, columns=str)
    for group in groups:
        if (rows := list(frame.index).count(group)) != 1:
            raise DataError(
                f"metrics has {rows} rows for the group {group!r}. Give it one, with the groups' "
                "names as the index, as metrics.set_index(column) does."
            )
    numbers = frame.loc[groups].apply(pd.to_numeric, errors="coerce").astype(float)
    if numbers.empty or numbers.columns.has_duplicates:
        raise DataError("metrics needs one or more columns, each with a name of its own.")
    for name, values in numbers.items():
        if bad := list(values.index[~np.isfinite(values)]):
            raise DataError(
                f"The metric {name!r} is {frame.at[bad[0], name]!r} for {bad[0]!r}. Give a finite "
                "number, or drop the column."
            )
        if values.nunique() == 1:
            raise DataError(f"The metric {name!r} is the same in every group. Drop the column.")
    if numbers.shape[1] + 1 >= len(groups):
        text = (
            f"{len(groups)} groups cannot tell the effects of {numbers.shape[1]} metrics from the "
            "scatter, so those rest on their priors. Use fewer metrics."
        )
        announce([Doubt("too_many_metrics", text)])
    return Metrics(tuple(numbers.columns), numbers.to_numpy())
