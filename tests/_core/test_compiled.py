"""The compiled loops, against NumPy, SciPy and the same formulas run by the interpreter."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import special, stats

import bayes_srgm as srgm
from bayes_srgm._core.arrays import NUMPY
from bayes_srgm._core.compiled.namespace import COMPILED
from bayes_srgm.evaluation.candidates import DEFAULT_MODELS, candidates
from bayes_srgm.inference.samplers.mixture import Mixture, improve

EDGES = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 709.78, 709.79, -745.2, 5e-324, 1.7e308]
RECORDS = {
    "counts": srgm.datasets.load("tohma"),
    "unequal": srgm.FailureCounts([4, 0, 300, 2, 17, 16, 0], [1, 2, 4, 5, 6, 7, 19]),
    "times": srgm.datasets.load("sys17"),
}


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_elementary_functions_are_within_three_units_in_the_last_place(name):
    rng = np.random.default_rng(0)
    any_size = np.exp(rng.uniform(-745, 709, 50_000)) * rng.choice([-1, 1], 50_000)
    near_one = 1 + rng.normal(size=5000) * 10.0 ** rng.uniform(-16, -1, 5000)
    x = np.r_[EDGES, rng.normal(size=50_000), rng.uniform(-760, 720, 50_000), any_size, near_one]
    with np.errstate(all="ignore"):
        ours, expected = getattr(COMPILED, name)(x), getattr(np, name)(x)
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(ours[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(ours[finite], expected[finite], 3)


@pytest.mark.parametrize(
    "x", [2, [1, 2], np.ones((3, 4))[:, ::2].T, np.broadcast_to(1.5, (2, 3)), np.empty((0, 2))]
)
def test_elementary_functions_take_any_layout(x):
    np.testing.assert_allclose(COMPILED.log(x), np.log(x), rtol=1e-15, strict=True)


@pytest.mark.parametrize("draws", [1, 3, 403])  # none, too few and plenty for a vector
@pytest.mark.parametrize("kind", RECORDS)
def test_compiled_likelihoods_are_the_interpreted_ones(kind, draws):
    compared = 0
    for candidate in candidates([*DEFAULT_MODELS, "negative_binomial"], RECORDS[kind]):
        spec = candidate.refit.on(RECORDS[kind])
        params = spec.draw_prior(np.random.default_rng(draws), draws)
        with np.errstate(all="ignore"):
            ours, expected = (
                np.vstack(list(spec.process.log_likelihood(params, spec.data, xp)))
                for xp in (COMPILED, NUMPY)
            )
        likely = expected.min(axis=0) > -600  # further out, a product of tiny odds may fade to 0
        np.testing.assert_allclose(ours[:, likely], expected[:, likely], rtol=1e-7, atol=1e-7)
        assert not (ours[:, ~likely].sum(axis=0) > -600).any()
        compared += likely.sum()
    assert compared > 4 * draws


def test_a_mixture_finds_two_clusters_and_has_the_density_of_its_parts():
    rng = np.random.default_rng(1)
    shape = np.array([[1.0, 0.6, 0.0], [0.6, 1.0, -0.3], [0.0, -0.3, 0.5]])
    left = rng.multivariate_normal([-5, 0, 0], shape, 3000)
    points = np.vstack([left, rng.normal([5, 1, 0], 0.5, (3000, 3))])
    mixture = Mixture(np.ones(2), points[[0, -1]], np.array([np.eye(3)] * 2))
    weights = np.repeat([0.75, 0.25], 3000) / 3000
    improve(*vars(mixture).values(), points.T.copy(), weights, 5000.0, np.eye(3), 6)

    np.testing.assert_allclose(mixture.weights, [0.75, 0.25], atol=1e-4)
    for own, centre, root in zip(np.split(points, 2), mixture.centres, mixture.roots, strict=True):
        np.testing.assert_allclose(centre, own.mean(axis=0), atol=1e-3)
        np.testing.assert_allclose(root, np.linalg.cholesky(np.cov(own.T)), atol=3e-3)

    at = rng.standard_cauchy((501, 3)) ** 3
    parts = [
        np.log(weight) + stats.multivariate_t(centre, root @ root.T, df=8).logpdf(at)
        for weight, centre, root in zip(*vars(mixture).values(), strict=True)
    ]
    np.testing.assert_allclose(mixture.log_density(at), special.logsumexp(parts, 0), rtol=1e-10)


def run_python(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


@pytest.mark.slow
def test_a_later_process_compiles_nothing():
    script = "import bayes_srgm as s; s.compare(s.datasets.load('sys3g'), seed=0).table"
    run_python(script)
    log = run_python(script, NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in log
    assert "data saved" not in log


def test_kernels_run_where_no_folder_can_keep_them():
    script = "from bayes_srgm._core.compiled.namespace import COMPILED; print(COMPILED.exp(0))"
    # The only place allowed for the cache is one for notebooks, so none is found.
    assert run_python(script, NUMBA_CACHE_LOCATOR_CLASSES="IPythonCacheLocator").strip() == "1.0"


@pytest.mark.parametrize("size", [0.3, 9.9e4, 1.1e5, 1e9, 1e16, 1e200])
def test_a_long_rising_product_is_accurate_for_any_size(size):
    counts, sizes = np.array([[17], [49], [5000]]), np.full((3, 1), size)
    found = COMPILED.plus_log_rising(np.zeros((3, 1)), sizes, counts, 1 / sizes)
    exact = [np.log1p(np.arange(count) / size).sum() for count in counts[:, 0]]
    np.testing.assert_allclose(found[:, 0], exact, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("x", [1e-300, 1e-25, 1e25, 1e300])
def test_a_short_rising_product_neither_underflows_nor_overflows(x):
    counts, sizes = np.array([[0], [1], [2], [16]]), np.tile([0.3, 50.0], (4, 1))
    found = COMPILED.plus_log_rising(np.zeros((4, 2)), sizes, counts, np.full((4, 2), x))
    np.testing.assert_allclose(found, np.log(special.poch(sizes, counts)) + counts * np.log(x))


FORMULA = """
from bayes_srgm._core.compiled.jit import inlined

@inlined
def scaled(xp, columns, tables, constants):
    return ({factor} * tables[0],)
"""
USE_FORMULA = """
import pathlib, formula
from bayes_srgm._core.compiled.namespace import COMPILED
{first}
print(COMPILED.cellwise(formula.scaled, (), ([[1.0]],))[0].item())
"""


@pytest.fixture
def use_formula(tmp_path):
    (tmp_path / "formula.py").write_text(FORMULA.format(factor=2))
    folders = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    folders["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    return lambda first="", **more: run_python(USE_FORMULA.format(first=first), **folders, **more)


def test_an_upgrade_under_a_running_program_leaves_no_stale_kernel(use_formula):
    upgrade = f"pathlib.Path(formula.__file__).write_text({FORMULA.format(factor=30)!r})"
    assert float(use_formula(upgrade)) == 2
    assert float(use_formula()) == 30


def test_a_damaged_cache_is_replaced(use_formula, tmp_path):
    use_formula()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert float(use_formula()) == 2
    assert "data loaded" in use_formula(NUMBA_DEBUG_CACHE="1")
