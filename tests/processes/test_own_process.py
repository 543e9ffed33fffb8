"""A process written outside the package, and the contract that every process must keep."""

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.processes import registry

TIMES = srgm.FailureTimes.from_gaps(srgm.datasets.load("ntds").gaps[:31], end=600)
COUNTS = srgm.datasets.load("sys17g")


class LomaxGaps(srgm.processes.Gaps):
    """Heavy-tailed gaps: P(Z > z) = (1 + z / (shape + 1)) ** -(shape + 2)."""

    def log_survival(self, z):
        return -(self.shape + 2) * self.xp.log1p(z / (self.shape + 1))

    def log_density(self, z):
        return self.log_survival(z) + self.xp.log((self.shape + 2) / (self.shape + 1 + z))

    def excess(self, z):  # the integral of P(Z > x) from z on
        return (1 + z / (self.shape + 1)) ** -(self.shape + 1)

    def variance(self):
        return 1 + 2 / self.shape

    def sample(self, rng, rows):
        return (self.shape + 1) * rng.pareto(self.shape + 2, (rows, self.shape.size))


class Lomax(srgm.processes.TrendRenewal):
    family, law = "lomax_gaps", LomaxGaps
    shape = "tail", srgm.Prior.between(0.5, 20)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "_FAMILIES", dict(registry._FAMILIES))
    srgm.processes.register(Lomax)


def test_own_likelihood_matches_scipy():
    fixed = {"N": 35, "beta": 0.006, "tail": 3}
    z = np.diff(35 * -np.expm1(-0.006 * np.r_[0, TIMES.times, TIMES.end]))
    law, log_rates = stats.lomax(5, scale=4), np.log(35 * 0.006) - 0.006 * TIMES.times
    estimate = srgm.mle(srgm.models.named(TIMES, "lomax_gaps/exponential", fixed))
    exact = law.logpdf(z[:-1]).sum() + log_rates.sum() + law.logsf(z[-1])
    assert estimate.log_likelihood == pytest.approx(exact)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
def test_own_process_goes_through_compare_report_save_and_load(tmp_path):
    study = srgm.compare(TIMES, ["lomax_gaps/delayed_s", "nhpp"], seed=0, draws=200)
    srgm.report(study).save(tmp_path / "report.html")
    assert "lomax_gaps/delayed_s" in (tmp_path / "report.html").read_text(encoding="utf-8")
    study.save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc")
    np.testing.assert_array_equal(again.future_failures(100), study.future_failures(100))
    del registry._FAMILIES["lomax_gaps"]
    with pytest.raises(ValueError, match=r"lomax_gaps.*processes\.register"):
        srgm.load(tmp_path / "study.nc")


def test_own_process_refuses_what_it_does_not_take():
    with pytest.raises(srgm.DataError, match="lomax_gaps needs failure times"):
        srgm.models.named(COUNTS, "lomax_gaps")


@pytest.mark.parametrize("family", ["nhpp", "weibull", "My Gaps", ""])
def test_a_family_cannot_take_a_built_in_or_unreadable_name(family):
    with pytest.raises(ValueError, match="no built-in"):
        srgm.processes.register(type("Mine", (Lomax,), {"family": family}))


@pytest.mark.slow
@pytest.mark.parametrize("process", [*registry.BUILT_IN, Lomax], ids=lambda kind: kind.family)
def test_every_process_keeps_the_contract(process):
    for data in (TIMES, COUNTS):
        if data.kind in process.takes:
            srgm.checks.process_contract(process.family, data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "factor", "broken"), [("log_density", 1.1, "transform"), ("sample", 0.5, "mean")]
)
def test_the_contract_catches_a_wrong_formula(monkeypatch, method, factor, broken):
    right = getattr(LomaxGaps, method)
    monkeypatch.setattr(LomaxGaps, method, lambda *args: right(*args) * factor)
    with pytest.raises(AssertionError, match=broken):
        srgm.checks.process_contract("lomax_gaps/log_poisson", TIMES)
