"""Each mistake gets an error that says what to change."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm import ReleaseCosts, Renewal, RepairTime, optimal_release, optimal_warranty
from tests.decisions.support import KNOWN, WEIBULL, source, terms

# The shared fits have tight priors on N, which the data narrow little.
pytestmark = pytest.mark.filterwarnings("ignore:The data do not determine")

COSTS = ReleaseCosts(50, 100, 10)
ITEM = Renewal(WEIBULL)
ENDLESS = srgm.assume("power_law", beta=1, shape=1.2)
release = partial(optimal_release, KNOWN, COSTS)
warranty = partial(optimal_warranty, KNOWN, terms())
replacement = partial(srgm.replacement_warranty, period=1, production_cost=1, price=2)

BAD_VALUES = {
    "test_fix is -1. Give a finite number that is not negative": lambda: ReleaseCosts(-1, 2, 3),
    "field_fix is nan": lambda: ReleaseCosts(1, np.nan, 3),
    "test_time is '3'": lambda: ReleaseCosts(1, 2, "3"),
    "unfinished is inf": lambda: ReleaseCosts(1, 2, 3, np.inf),
    "power_law is unbounded.*Give life=": lambda: optimal_release(ENDLESS, COSTS),
    "life is 0. Give a finite number above 0": lambda: release(life=0),
    "life is 5.*reached 19": lambda: optimal_release(source("fitted nhpp"), COSTS, life=5),
    "never stop. Give it a cost": lambda: optimal_release(KNOWN, ReleaseCosts(1, 2, 0)),
    "both reliability= and mission=": lambda: release(reliability=0.9),
    "reliability is 90. Give a probability": lambda: release(reliability=90, mission=1),
    "mission is 0": lambda: release(reliability=0.9, mission=0),
    "cannot be reached.*Lower it": lambda: release(life=10, reliability=0.99, mission=1),
    r"between 0 \(now\) and 50": lambda: release(life=50).cost_at(51),
    r"between 19 \(now\)": lambda: optimal_release(source("fitted nhpp"), COSTS).cost_at(3),
    "level is 95": lambda: release().risk(level=95),
    "budget is -1": lambda: release().risk(-1),
    "upkeep is -1": lambda: terms(upkeep=-1),
    "life is inf": lambda: terms(life=np.inf),
    "user_share is 1.5. Give a share between 0 and 1": lambda: terms(user_share=1.5),
    "user_share is -0.1. Give a share between 0 and 1": lambda: terms(user_share=-0.1),
    "spread is -1": lambda: RepairTime(spread=-1),
    "cannot be met.*Raise the cap": lambda: warranty(-1),
    "user_cap is nan": lambda: warranty(np.nan),
    "cap_probability needs a user_cap": lambda: warranty(cap_probability=0.1),
    "cap_probability is 0": lambda: warranty(5, cap_probability=0),
    "time_factor is 0": lambda: warranty(time_factor=0),
    "period is 11. Give one from 0 to the life, 10": lambda: warranty().at(11),
    "release_time is 5.*reached 19": lambda: optimal_warranty(
        source("fitted nhpp"), terms(), release_time=5
    ),
    "sold new.*Leave it out": lambda: optimal_warranty(ITEM, terms(), release_time=1),
    "too many to simulate.*same unit": lambda: optimal_warranty(ITEM, terms(life=1e7)),
    "Did you mean 'ozbaykal'": lambda: Renewal(WEIBULL, "ozbaykul"),
    "negative with probability 0.159": lambda: Renewal(stats.norm(1)),
    "no single gamma.*valid number": lambda: Renewal(stats.gamma(-1)),
    "no single expon": lambda: Renewal(stats.expon(scale=[1, 2])),
    "finite mean.*lighter tail": lambda: Renewal(stats.pareto(0.8)),
    "exact method needs a finite mean": lambda: Renewal(stats.invweibull(0.4)),
    "finite variance.*Use method='exact'": lambda: Renewal(stats.invweibull(1.5), "gamma"),
    "finite third moment": lambda: Renewal(stats.pareto(2.5), "linear"),
    "Ages must be finite and 0 or more": lambda: ITEM.mean_count([1, -1]),
    "Did you mean 'pro_rata'": lambda: replacement(ITEM, "prorata"),
    "period is 0": lambda: replacement(ITEM, "pro_rata", period=0),
    "price is -2": lambda: replacement(ITEM, "pro_rata", price=-2),
    "production_cost is -2": lambda: replacement(ITEM, "pro_rata", production_cost=-2),
}
BAD_KINDS = {
    "source must be a fit.*not Renewal": lambda: optimal_release(ITEM, COSTS),
    "costs must be ReleaseCosts.*not tuple": lambda: optimal_release(KNOWN, (1, 2, 3)),
    "terms must be WarrantyTerms, not dict": lambda: optimal_warranty(KNOWN, {}),
    r"or Renewal\(...\), not rv_": lambda: optimal_warranty(WEIBULL, terms()),
    "free_repair must be a RepairTime": lambda: terms(free_repair=1),
    "with its parameters set": lambda: Renewal(stats.weibull_min),
    "must be a continuous": lambda: Renewal(stats.poisson(3)),
    "how long an item lasts": lambda: replacement(KNOWN, "pro_rata"),
}


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("message", BAD_VALUES)
def test_bad_values(message):
    with pytest.raises(ValueError, match=message):
        BAD_VALUES[message]()


@pytest.mark.parametrize("message", BAD_KINDS)
def test_bad_kinds(message):
    with pytest.raises(TypeError, match=message):
        BAD_KINDS[message]()
