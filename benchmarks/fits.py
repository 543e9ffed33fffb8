"""Each default model fitted once to each case. None of that depends on what is learned."""

import argparse
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

import bayes_srgm as srgm
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.evaluation.weights import from_experience
from bayes_srgm.inference.diagnostics import Diagnostics
from bayes_srgm.inference.posterior import Posterior
from bayes_srgm.inference.sampling import infer
from bayes_srgm.inference.to_arviz import posterior_group
from bayes_srgm.models.spec import Recipe
from bayes_srgm.processes.registry import parse_process
from bayes_srgm.processes.varying_rate.local_trend import LocalTrend
from benchmarks.corpus import Case, cases_of, read_series
from benchmarks.releases import release_cases

TREND = DEFAULT_MODELS[0]
# With any weight on a curve that has no ceiling, the faults left could not agree with a forecast.
CURVES = [name for name in DEFAULT_MODELS[1:] if parse_process(name).bounded]
# Other priors for the local trend are tried by reweighting its draws under these.
BROAD = {
    "slope": srgm.Prior("Normal", mu=-0.6, sigma=0.5),
    "slope_spread": srgm.Prior("LogNormal", mu=0.5, sigma=1.25),
    "level_spread": srgm.Prior("LogNormal", mu=-0.4, sigma=0.35),
    "burstiness": srgm.Prior("LogNormal", mu=-3.0, sigma=2.0),
}


class Fitted(NamedTuple):
    """What is kept of a fit."""

    draws: dict[str, np.ndarray]
    log_evidence: float
    diagnostics: dict[str, float]

    def posterior(self, model: str, case: Case) -> Posterior:
        groups = {"posterior": posterior_group(self.draws, {}, {})}
        spec, diagnostics = _recipe(model).on(case.past), Diagnostics(**self.diagnostics)
        return Posterior(spec, groups, 0, diagnostics, self.log_evidence)


type Fits = dict[str, Fitted]  # by model


def _recipe(model: str) -> Recipe:
    return Recipe(parse_process(model), BROAD if model == TREND else {})


def _fit_all(case: Case) -> dict[str, tuple]:
    fits = {}
    for model in [TREND, *CURVES]:
        fit = infer(_recipe(model).on(case.past), seed=0, draws=250)
        draws = {name: own.values for name, own in fit.groups["posterior"].data_vars.items()}
        fits[model] = draws, fit.evidence[0], vars(fit.diagnostics)
    return fits


def ensemble_under(case: Case, fits: Fits, constants: dict, ending: str | None = None) -> Ensemble:
    """Return the default comparison as these constants would make it."""
    priors = {name: srgm.Prior(**prior) for name, prior in constants["priors"].items()}
    trend = Recipe(LocalTrend.build(ending, constants["endings"]), priors)
    posteriors = {TREND: infer(trend.on(case.past), seed=0, draws=500)}
    posteriors |= {name: fits[name].posterior(name, case) for name in CURVES}
    evidence = {name: posterior.evidence[0] for name, posterior in posteriors.items()}
    weights = from_experience(evidence, constants["weights"], constants["power"])
    return Ensemble(posteriors, 0, "forecast", {"weight": weights}, {})


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", type=Path, help="of bugs, a corpus, or plain files")
    parser.add_argument("--cache", type=Path, help="a folder that keeps these folders' fits")
    parser.add_argument("--shipped", action="store_true", help="do not cross-validate")
    parser.add_argument("--workers", type=int)


def read_cases(folders: list[Path]) -> list[Case]:
    of_bugs = [folder for folder in folders if (folder / "projects").is_dir()]
    cases: list[Case] = [case for folder in of_bugs for case in release_cases(folder)]
    others = [folder for folder in folders if folder not in of_bugs]
    return cases + (cases_of(read_series(others)) if others or not cases else [])


def fit_cases(cases: list[Case], options: argparse.Namespace) -> list[Fits]:
    """Fit every model to every case, unless the cache has the results of doing so."""
    file = options.cache and options.cache / "fits.pickle"
    if file and file.exists():
        rows = pickle.loads(file.read_bytes())
    else:
        with ProcessPoolExecutor(options.workers) as pool:
            rows = list(tqdm(pool.map(_fit_all, cases), "Fitting", len(cases), disable=None))
        if file:
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(pickle.dumps(rows))
    if len(rows) != len(cases):
        raise SystemExit(f"{file} is of other folders. Delete it, or name another cache.")
    return [{model: Fitted(*kept) for model, kept in row.items()} for row in rows]
