"""Priors given once for a comparison, a backtest or the command."""

import json

import pytest

import bayes_srgm as srgm
from bayes_srgm.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

DATA = srgm.FailureCounts([40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0])
TOTAL, OTHER = srgm.Prior.between(100, 200), srgm.Prior.between(120, 400)


def compare(models, priors):
    return srgm.compare(DATA, models, priors=priors, seed=0, draws=100)


def test_a_prior_reaches_every_model_with_that_parameter_and_the_particular_one_wins():
    models = ["nhpp/exponential", "nhpp/delayed_s", "nhpp/log_poisson"]
    fits = compare(models, {"N": TOTAL, "nhpp/delayed_s": {"N": OTHER, "beta": 0.7}}).fits
    assert [fit.priors.get("N") for fit in fits.values()] == [TOTAL, OTHER, None]
    assert [fit.priors["beta"] == 0.7 for fit in fits.values()] == [False, True, False]


def test_a_built_model_keeps_its_own_priors_and_gains_the_others():
    fit = compare(["nhpp"], {"N": OTHER}).fits["nhpp/exponential"]
    assert compare({"own": fit}, {"N": TOTAL}).fits["own"] is fit
    again = compare({"own": fit}, {"N": TOTAL, "beta": 0.3}).fits["own"]
    assert again.priors == {"N": OTHER, "beta": 0.3}


@pytest.mark.parametrize(
    ("models", "priors", "words"),
    [
        (["nhpp/log_poisson"], {"N": TOTAL}, "none of these models has: 'N'"),
        (["nhpp"], {"nhpp/exponentail": {"N": TOTAL}}, "Did you mean 'nhpp/exponential'"),
        (["nhpp"], {"nhpp/exponential": {"kappa": 1}}, "parameter of nhpp/exponential"),
        (["nhpp"], {"N": "many"}, "prior for N is a str"),
        ([srgm.models.nhpp], {"N": TOTAL}, "built by your own code"),
    ],
)
def test_a_prior_that_would_be_ignored_is_refused(models, priors, words):
    with pytest.raises(ValueError, match=words):
        compare(models, priors)


def test_a_backtest_forecasts_with_the_priors():
    known = {"N": 140, "beta": 0.3}
    table = srgm.backtest(DATA, [0.5], models=["nhpp"], priors=known, pll=False)
    curve = srgm.curves.get("exponential")
    assert table["mean"].to_numpy() == pytest.approx(curve(14, **known) - curve(7, **known), 0.02)


def test_a_bare_curve_stands_for_its_poisson_process():
    tanh = srgm.Curve("tanh", lambda t, xp, N, beta: N * xp.tanh(beta * t))
    study = compare([tanh, srgm.curves.get("rayleigh")], None)
    assert list(study.fits) == ["nhpp/tanh", "nhpp/rayleigh"]


def run_with(tmp_path, settings):
    config = tmp_path / "settings.toml"
    config.write_text(settings)
    flags = ["--models", "nhpp", "nhpp/rayleigh", "--no-backtest", "--json"]
    return main(["report", "ntds", "--config", str(config), *flags])


def test_the_command_reads_priors(tmp_path, capsys):
    settings = """
        [priors]
        N = {between = [30, 60]}
        [priors."nhpp/exponential"]
        beta = {family = "Uniform", lower = 0, upper = 0.1}
    """
    assert run_with(tmp_path, settings) == 0
    priors = json.loads(capsys.readouterr().out)["priors"]
    assert [own["N"]["upper"] for own in priors.values()] == pytest.approx([60, 60])
    assert [own["beta"]["prior"][:3] for own in priors.values()] == ["Uni", "Log"]


@pytest.mark.parametrize(
    "entry", ['"many"', "true", "{between = [5]}", "{between = [9, 2]}", '{family = "Normal"}']
)
def test_the_command_names_a_bad_prior(tmp_path, capsys, entry):
    assert run_with(tmp_path, f"[priors]\nN = {entry}") == 1
    assert "N under [priors] in" in capsys.readouterr().err
