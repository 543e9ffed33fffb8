"""Sampling a model, whichever sampler is asked for and however many records it has."""

from typing import TYPE_CHECKING, Any, Literal

from bayes_srgm._core.doubts import announce
from bayes_srgm._core.progress import progress_bar
from bayes_srgm._core.seeds import Seed, resolve_seed
from bayes_srgm._core.threads import resolve_cores
from bayes_srgm.backlog.posterior import sample_closing
from bayes_srgm.errors import check_draws, explaining_extra_arguments, positive_whole, unknown
from bayes_srgm.inference.sampling import CHAINS, DRAWS, infer
from bayes_srgm.models.closing.factory import built_from
from bayes_srgm.records.failures import Record
from bayes_srgm.results.backlog import ClosingFit, closing_fit_from
from bayes_srgm.results.fit import Fit, fit_of
from bayes_srgm.results.joint import JointFit, joint_fit_of

if TYPE_CHECKING:
    import pymc as pm

# Arguments that are natural to try, and that NUTS would refuse too.
_REMEDIES = {
    "priors": "Give them to the model, as in models.nhpp(data, priors=...).",
    "curve": "Give it to the model, as in models.nhpp(data, curve=...).",
    "random_seed": "Call it seed.",
    "progressbar": "Call it progress.",
}


def _how_to_call(first: object, second: object, *_: object) -> str:
    if isinstance(first, Record):
        name = second if isinstance(second, str) else "nhpp/exponential"
        return (
            "fit takes a model, which holds its record. Call "
            f"fit(models.named(data, {name!r})), or compare(data, [{name!r}])."
        )
    return "fit takes one model, and all else by name, as in fit(model, seed=1, draws=2000)."


@explaining_extra_arguments(_how_to_call)
def fit(
    model: "pm.Model",
    *,
    seed: Seed = None,
    sampler: Literal["batched", "nuts"] = "batched",
    draws: int = DRAWS,
    chains: int = CHAINS,
    cores: int | None = None,
    progress: bool = True,
    **nuts_options: Any,
) -> Any:
    """Fit one model by drawing from its posterior.

    Parameters
    ----------
    model : pymc.Model
        A model from ``bayes_srgm.models``, or your own with records from `models.observe`.
        Variables and potentials that you add are honoured.
    seed : int, optional
        The seed for the draws and every later prediction. By default a new one, kept as `Fit.seed`.
    sampler : {"batched", "nuts"}
        "batched" is this package's own sampler. It starts quickly, and copes with posteriors that
        have ridges or several peaks. "nuts" is PyMC's, through nutpie, and suits a model to which
        you have added many variables.
    draws : int
        The number of draws kept from each chain. With the defaults there are 4 chains of 1,000
        draws, so 4,000 in all.
    chains : int
        The number of runs, at least 2. Their agreement is the test of convergence.
    cores : int, optional
        The number of threads. By default, one for each core, up to four. Results do not depend on
        it.
    progress : bool
        Whether to show a progress bar when the work takes more than a moment.
    **nuts_options
        With ``sampler="nuts"``, nutpie's options, such as ``target_accept``, ``tune``,
        ``max_treedepth`` and ``adaptation``.

    Returns
    -------
    Fit, JointFit or ClosingFit
        A `Fit`, unless the model has several records or is from `models.time_to_close`.

    Warns
    -----
    ConvergenceWarning
        If the draws fail the checks in `Diagnostics`.
    """
    from bayes_srgm.inference.from_pymc.posteriors import joint_posterior, sample_graph
    from bayes_srgm.models.graph.pymc_model import parts_of, records_in, spec_of

    closing, seed, cores = built_from(model), resolve_seed(seed), resolve_cores(cores)
    several = closing is None and len(records_in(model)) > 1
    chains = positive_whole("chains", chains, 2)
    draws = check_draws(draws, chains=chains)
    if sampler == "nuts":
        from bayes_srgm.inference.samplers.nuts import sample_nuts

        idata = sample_nuts(model, seed, draws, chains, cores, progress, nuts_options)
        if closing:
            return closing_fit_from(closing, idata, seed)
        return (JointFit if several else Fit)(model, idata, seed=seed)
    if sampler != "batched":
        raise unknown("sampler", sampler, ["batched", "nuts"])
    if nuts_options:
        name = next(iter(nuts_options))
        remedy = _REMEDIES.get(name, 'If it is an option of NUTS, add sampler="nuts".')
        raise TypeError(f"fit has no argument {name!r}. {remedy}")
    if closing:
        if closing.parts != parts_of(model):
            raise ValueError('This model of the time to close was changed. Add sampler="nuts".')
        with progress_bar("Fitting the time to close", progress) as bar:
            closed = sample_closing(closing.closing, seed, draws, chains, bar.update)
        announce(closed.doubts)
        return ClosingFit(closed, closing.data)
    if several:
        with progress_bar("Fitting", progress) as bar:
            joint = joint_posterior(sample_graph(model, seed, draws, chains, bar.update))
        announce(joint.doubts)
        return joint_fit_of(joint)
    spec = spec_of(model)
    with progress_bar(f"Fitting {spec.process.name}", progress) as bar:
        posterior = infer(spec, seed, model, draws, chains, cores, bar.update)
    announce(posterior.doubts)
    return fit_of(posterior)
