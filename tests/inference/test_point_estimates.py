import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm import models
from tests.reference import MAX_LOG_LIKELIHOOD

SYS17 = srgm.datasets.load("sys17")
RECORDS = {
    "ntds_first_31": srgm.FailureTimes(srgm.datasets.load("ntds").times[:31]),
    "sys17_end_as_failure": srgm.FailureTimes([*SYS17.times, SYS17.end]),
}


@pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")
@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize("curve", MAX_LOG_LIKELIHOOD["ntds_first_31"])
def test_maxima_match_the_reference(record, curve):
    found = [
        srgm.mle(factory(RECORDS[record], curve)).log_likelihood
        for factory in (models.nhpp, models.nhgp, models.nhigp)
    ]
    assert found == pytest.approx(MAX_LOG_LIKELIHOOD[record][curve], abs=0.01)


def test_power_law_has_crows_closed_form_whatever_the_priors():
    shape = 38 / np.log(SYS17.end / SYS17.times).sum()
    narrow = {"shape": srgm.Prior("Uniform", lower=2, upper=3)}
    estimate = srgm.mle(models.nhpp(SYS17, "power_law", narrow))
    assert estimate.params == pytest.approx(
        {"beta": 38 ** (1 / shape) / SYS17.end, "shape": shape}, rel=1e-4
    )
    assert estimate.aic == pytest.approx(4 - 2 * estimate.log_likelihood)
    assert estimate.bic == pytest.approx(2 * np.log(38) - 2 * estimate.log_likelihood)
    assert (estimate.exists, estimate.boundary, estimate.note) == (True, (), "")


def test_a_maximum_on_a_boundary_is_reported():
    with pytest.warns(srgm.DoubtfulResultWarning, match="edge of its range"):
        estimate = srgm.mle(models.nhpp(RECORDS["ntds_first_31"], "inflection_s"))
    assert (estimate.exists, estimate.boundary) == (True, ("lam",))


def test_no_growth_has_no_maximum():
    with pytest.warns(srgm.DoubtfulResultWarning, match="does not exist"):
        assert not srgm.mle(models.nhpp(srgm.FailureCounts([3, 4, 5, 4, 6, 5]))).exists
