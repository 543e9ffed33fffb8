"""Models are found by the names that papers give them."""

import pytest

import bayes_srgm as srgm
from bayes_srgm.processes.registry import parse_process

NTDS = srgm.datasets.load("ntds")


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Jelinski-Moranda", "jelinski_moranda"),
        ("Local trend", "local_trend"),
        ("NHPP / Goel-Okumoto", "nhpp/exponential"),
        ("Littlewood–Verrall/Quadratic", "littlewood_verrall/quadratic"),
        ("Renewal/Log-normal", "renewal/log_normal"),
        ("Stochastic Gompertz/Gamma", "stochastic_gompertz/gamma"),
        ("nhpp/Logit + Test-Hours", "nhpp/logit + Test-Hours"),
    ],
)
def test_capitals_hyphens_and_spaces_do_not_matter(written, name):
    assert parse_process(written).name == name


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Moranda", "geometric"),
        ("logistic", "nhpp/inflection_s"),
        ("nhpp/logistic", "inflection_s"),
        ("nhpp/Lomax", "pareto"),
        ("nhpp/GO", "goel_okumoto"),
        ("jelinsky_moranda", "jelinski_moranda"),
    ],
)
def test_the_suggestion_is_the_model_that_was_meant(written, meant):
    with pytest.raises(ValueError, match=f"Did you mean '{meant}'"):
        srgm.compare(NTDS, written)
