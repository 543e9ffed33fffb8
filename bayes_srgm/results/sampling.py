"""Sampling a model, whichever sampler is asked for and however many records it has."""

from typing import TYPE_CHECKING, Any, Literal

from bayes_srgm.errors import announce, unknown
from bayes_srgm.inference.infer import CHAINS, DRAWS, infer
from bayes_srgm.results.fit import Fit, fit_of
from bayes_srgm.results.joint import JointFit, joint_fit_of
from bayes_srgm.work import Seed, positive_whole, progress_bar, resolve_cores, resolve_seed

if TYPE_CHECKING:
    import pymc as pm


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
    """Sample a model's posterior, and warn if the draws fail their checks.

    Parameters
    ----------
    model
        A model from ``bayes_srgm.models``, or your own with records from ``observe``. Variables
        and potentials that you add are honoured.
    seed
        Drives the draws and every later prediction. By default a new one, kept as ``fit.seed``.
    sampler
        "batched" needs no compiler and copes with ridges and several modes. "nuts" is PyMC's,
        through nutpie, and suits a model to which you have added many variables.
    draws, chains
        The number of draws kept from each of this many independent runs.
    cores
        The number of threads. Results do not depend on it.
    progress
        Whether long work shows a progress bar.
    **nuts_options
        With ``sampler="nuts"``, nutpie's options, such as ``target_accept``, ``tune``,
        ``max_treedepth`` and ``adaptation``.

    Returns
    -------
    Fit or JointFit
        For a model with several records, a mapping from their names to fits.
    """
    from bayes_srgm.inference.own_model import joint_posterior, sample_graph
    from bayes_srgm.models.graph import records_in, spec_of

    several, seed, cores = len(records_in(model)) > 1, resolve_seed(seed), resolve_cores(cores)
    draws, chains = positive_whole("draws", draws, 50), positive_whole("chains", chains, 2)
    if sampler == "nuts":
        from bayes_srgm.inference.nuts import sample_nuts

        idata = sample_nuts(model, seed, draws, chains, cores, progress, nuts_options)
        return (JointFit if several else Fit)(model, idata, seed=seed)
    if sampler != "batched":
        raise unknown("sampler", sampler, ["batched", "nuts"])
    if nuts_options:
        raise TypeError(
            f"fit has no argument {next(iter(nuts_options))!r}. If it is an option of NUTS, add "
            'sampler="nuts".'
        )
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
