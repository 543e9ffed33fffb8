import pytest

import bayes_srgm as srgm
from tests.backlog.support import QUICK, record, release


@pytest.fixture(scope="package")
def falling():
    return srgm.compare(record(release(), 140), ["nhpp/exponential"], **QUICK)


@pytest.fixture(scope="package")
def backlog(falling):
    return srgm.forecast_backlog(falling)
