"""The catalogue in models/ says what the code does."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm.curves.catalogue.registry import ALIASES
from models import build

PAGES = {path.name: path.read_text(encoding="utf-8") for path in sorted(build.FOLDER.glob("*.md"))}
PRINTED = {
    block[3]: block[4].split("```")[1].removeprefix("text")
    for page in PAGES.values()
    for block in build.BLOCK.finditer(page)
    if block[2] in ("curve", "formula")
}
FACTORIES = [
    name
    for name in srgm.models.__all__
    if name not in ("named", "observe", "pooled", "priors", "time_to_close")
]
# The index of names as a reader sees it: the name, what to type, and the page.
INDEX = re.findall(r'^\| ([^|]+) \| `"(.+?)"` \| \[(\w+)\]', PAGES["names.md"], re.M)
NOTATION = {
    "exp": np.exp,
    "ln": np.log,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
    "π": np.pi,
    "Γ": special.gamma,
    "Φ": special.ndtr,
    "P": special.gammainc,
}
TIMES = srgm.FailureTimes([2, 5, 6, 11, 19, 22, 37, 60])
COUNTS = srgm.FailureCounts([4, 9, 2, 12, 5, 1, 3, 1])


def printed(name: str, params: Mapping[str, Any]) -> dict[str, Any]:
    """Return the functions that a page's formula defines, at these parameters."""
    scope = {**NOTATION, **params}
    for line in PRINTED[name].strip().splitlines():
        head, body = line.split(" = ")
        exec(f"def {head}: return {body.replace('^', '**')}", scope)
    return scope


def draws_and_terms(model: Any) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return posterior draws as columns, and the log-likelihood of each observation under each."""
    tree = srgm.fit(model, seed=1, draws=250, progress=False).idata
    params = {name: draws.values[0, :, None] for name, draws in tree["posterior"].data_vars.items()}
    return params, tree["log_likelihood"]["failures"].values[0]


@pytest.mark.parametrize("page", PAGES)
def test_generated_text_is_current(page: str) -> None:
    assert build.refreshed(PAGES[page]) == PAGES[page], "Run python -m models.build."


@pytest.mark.parametrize("name", [*build.CURVES, *FACTORIES])
def test_every_curve_and_factory_is_indexed_and_described(name: str) -> None:
    assert f"`{name}`" in PAGES["README.md"]
    assert name in PRINTED or name == "local_trend"  # its page has equations that cannot be run
    has_table = re.search(f"begin (curve|parameters) {name} ", "".join(PAGES.values()))
    assert bool(has_table) == bool(build.default_priors(name, **build.EXAMPLE))


@pytest.mark.parametrize("name", [*ALIASES, *build.CURVES, *FACTORIES])
def test_every_name_that_the_package_knows_is_in_the_index(name: str) -> None:
    pages = {page for _, model, page in INDEX if name in re.findall(r"\w+", model)}
    assert ALIASES.get(name, name) in pages


def test_the_index_is_alphabetical_and_has_each_name_once() -> None:
    titles = [re.sub(r"\W+", " ", title).lower() for title, _, _ in INDEX]
    assert titles == sorted(set(titles))


@pytest.mark.parametrize(("model", "page"), sorted({entry[1:] for entry in INDEX}))
def test_every_entry_of_the_index_fits_and_links_to_its_model(model: str, page: str) -> None:
    if page == "covariates":
        data = srgm.FailureCounts(COUNTS.counts, covariates={"x": [2, 4, 1, 5, 3, 1, 2, 1]})
    else:
        data = COUNTS if page == "stochastic_gompertz" else TIMES
    (fit,) = srgm.compare(data, [model], seed=1, draws=250, progress=False).fits.values()
    assert np.isfinite(fit.log_evidence)
    assert "coef_x" in fit.priors if page == "covariates" else page in re.findall(r"\w+", fit.name)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (lambda n, T, K: 2 * n, "2 n"),
        (lambda n, T, K: n / T, "n / T"),
        (lambda n, T, K: 1 / T, "1 / T"),
        (lambda n, T, K: K / 10, "0.1 K"),
        (lambda n, T, K: 0, "0"),
        (lambda n, T, K: n**0.5, "10 at n = 100"),
    ],
)
def test_a_priors_scaling_is_recognised(value: Any, text: str) -> None:
    assert build.scaling(value) == text


@pytest.mark.parametrize("name", build.CURVES)
def test_printed_curve_equals_the_code(name: str) -> None:
    curve, rng = build.CURVES[name], np.random.default_rng(1)
    ranges = {
        "N": (50, 150),
        "initial": (0, 50),
        "gamma": (-3, 0.3),
        "location": (-2, 2),
        "beta_slow": (0.05, 0.3),
        "share_fast": (0, 1),
        "share_1": (0, 1),
        "beta_1": (0.05, 0.3),
        "w": (0, 1),
    }
    params = {key: rng.uniform(*ranges.get(key, (0.3, 3)), (20, 1)) for key in curve.parameters}
    t = np.geomspace(0.01, 10, 25)
    assert_allclose(printed(name, params)["Λ"](t), curve(t, **params), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("name", ["nhpp", "nhgp", "nhigp"])
def test_printed_gap_density_gives_the_likelihood(name: str) -> None:
    params, terms = draws_and_terms(getattr(srgm.models, name)(TIMES))
    clock = printed("exponential", params)["Λ"](TIMES.times)
    rate = params["N"] * params["beta"] * np.exp(-params["beta"] * TIMES.times)
    density = printed(name, params)["f"](np.diff(clock, prepend=0))
    assert_allclose(np.log(rate * density), terms, rtol=1e-6)


def test_printed_variance_gives_the_negative_binomial_likelihood() -> None:
    params, terms = draws_and_terms(srgm.models.negative_binomial(COUNTS, "log_poisson"))
    m = np.diff(printed("log_poisson", params)["Λ"](COUNTS.ends), prepend=0)
    variance = printed("negative_binomial", params)["variance"](m)
    law = stats.nbinom(m**2 / (variance - m), m / variance)
    assert_allclose(law.logpmf(COUNTS.counts), terms, rtol=1e-6)


@pytest.mark.parametrize("name", ["drifting_rate", "drifting_bursts"])
def test_printed_recursion_gives_the_likelihood(name: str) -> None:
    params, terms = draws_and_terms(getattr(srgm.models, name)(COUNTS, "log_poisson"))
    rises = np.diff(printed("log_poisson", params)["Λ"](COUNTS.ends), prepend=0)
    page = printed(name, params)
    a = b = params["strength"]
    for i, y in enumerate(COUNTS.counts):
        m, size = rises[:, [i]], page["size"](a, b)
        law = stats.nbinom(size, size / (size + page["mean"](a, b, m)))
        assert_allclose(law.logpmf(y), terms[:, [i]], rtol=1e-6)
        a, b = page["next_a"](a, m, y), page["next_b"](b, m)


def test_printed_gompertz_step_gives_the_likelihood() -> None:
    params, terms = draws_and_terms(srgm.models.stochastic_gompertz(COUNTS, whole_counts=False))
    page = printed("stochastic_gompertz", params)
    before, after = COUNTS.cumulative[:-1], COUNTS.cumulative[1:]
    assert_allclose(page["next_total"](before, page["x"](before, after)) / after, 1)
    assert_allclose(np.log(page["density"](before, after)), terms, rtol=1e-6)


def test_printed_life_density_gives_the_likelihood() -> None:
    params, terms = draws_and_terms(srgm.models.renewal(TIMES))
    assert_allclose(np.log(printed("renewal", params)["f"](TIMES.gaps)), terms, rtol=1e-6)


def test_printed_laws_of_gaps_give_the_likelihood() -> None:
    gaps, numbers = TIMES.gaps, np.arange(1, TIMES.n_failures + 1)
    for name, fixed in (("jelinski_moranda", {"N": 11}), ("geometric", {})):
        params, terms = draws_and_terms(getattr(srgm.models, name)(TIMES, fixed))
        rates = printed(name, params | fixed)["rate"](numbers)
        assert_allclose(np.log(rates) - rates * gaps, terms, rtol=1e-6)
    params, terms = draws_and_terms(srgm.models.littlewood_verrall(TIMES))
    assert_allclose(np.log(printed("littlewood_verrall", params)["f"](gaps, numbers)), terms)
