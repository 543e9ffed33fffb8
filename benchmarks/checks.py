"""How often each check fails a right and a wrong model: python -m benchmarks.checks [TRIALS]"""

import sys
import warnings

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.models import negative_binomial, nhpp

t = np.arange(61.0)
concave = np.diff(200 * -np.expm1(-t / 25))
s_shaped = np.diff(200 / (1 + np.exp(-(t - 25) / 6)))


def counts(rng, means):
    return srgm.FailureCounts(rng.poisson(means))


def times(rng):
    found = rng.exponential(25, rng.poisson(100))
    return srgm.FailureTimes(np.sort(found[found < 60]), end=60)


rows = [
    lambda rng: nhpp(counts(rng, concave)),
    lambda rng: nhpp(times(rng)),
    lambda rng: negative_binomial(counts(rng, concave * rng.gamma(1, 1, 60))),
    lambda rng: nhpp(counts(rng, concave * rng.gamma(1, 1, 60))),
    lambda rng: nhpp(counts(rng, s_shaped)),
    lambda rng: nhpp(counts(rng, concave), priors={"N": srgm.Prior.between(450, 550)}),
    lambda rng: nhpp(counts(rng, np.full(60, 3))),
]


def failed(build, seed):
    fit = srgm.fit(build(np.random.default_rng(seed)), seed=seed, draws=250)
    return {name: check.passed is False for name, check in srgm.checks.run_all(fit).items()}


def count_failures(trials):
    tables = [pd.DataFrame(failed(row, seed) for seed in range(trials)) for row in rows]
    return pd.DataFrame([table.sum() for table in tables])


if __name__ == "__main__":
    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
    print(count_failures(int(sys.argv[1]) if sys.argv[1:] else 100).to_string())
