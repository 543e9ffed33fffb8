"""What is saved comes back the same, and what cannot come back says why."""

import errno
import json
import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm import models
from bayes_srgm.records.calendar import Calendar
from bayes_srgm.records.failures import About
from bayes_srgm.storage import netcdf

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = json.loads((FIXTURES / "expected_v1.json").read_text())

COUNTS = srgm.FailureCounts([9, 6, 7, 5, 2, 4, 3, 2, 1, 2, 0, 1], np.arange(1, 13) * 2.0)
TIMES = srgm.FailureTimes([0.4, 1, 1, 2.1, 3, 4.4, 6, 9, 13, 19], end=24, resolution=0.1)
DATED = srgm.FailureCounts(
    COUNTS.counts,
    about=About(
        "バグ \udcff.csv",
        "working day",
        ("A note.", "Another."),
        Calendar(datetime(2025, 2, 3), working_days=True),
    ),
)
COSTS = srgm.ReleaseCosts(test_fix=1, field_fix=20, test_time=1)
TERMS = srgm.WarrantyTerms(life=5, upkeep=0.1, free_rate=2, shared_rate=3.5, user_share=0.5)


def tanh_curve(power=1):
    return srgm.Curve("tanh", lambda t, xp, N, beta: N * xp.tanh(beta * t) ** power)


def with_potential():
    model = models.nhpp(COUNTS)
    with model:
        pm.Potential("belief", -0.5 * ((model["N"] - 60) / 5) ** 2)
    return model


MODELS = {
    "nhpp": lambda: models.nhpp(TIMES, "unified"),
    "unbounded": lambda: models.nhpp(COUNTS, "log_poisson"),
    "nhgp": lambda: models.nhgp(TIMES),
    "nhigp": lambda: models.nhigp(TIMES),
    "negative_binomial": lambda: models.negative_binomial(COUNTS),
    "drifting_rate": lambda: models.drifting_rate(COUNTS),
    "drifting_bursts": lambda: models.drifting_bursts(TIMES),
    "stochastic_gompertz": lambda: models.stochastic_gompertz(COUNTS, noise="gamma"),
    "renewal": lambda: models.renewal([2, 3.5, 1.2, 4, 2.6, 5], censored=[0, 1, 0, 0, 0, 1]),
    "fixed": lambda: models.nhpp(
        COUNTS, priors={"beta": 0.1, "N": srgm.Prior("HalfStudentT", nu=4, sigma=80, upper=500)}
    ),
    "own curve": lambda: models.nhpp(COUNTS, tanh_curve()),
    "potential": with_potential,
    "dated": lambda: models.nhpp(DATED),
}


def quick_fit(model, **options):
    return srgm.fit(model, seed=3, draws=100, chains=2, **options)


def answers(source):
    warranty = srgm.optimal_warranty(source, TERMS)
    found = {
        "failures": source.future_failures([1, 5]),
        "reliability": source.reliability(2),
        "wait": source.time_to_next_failure(),
        "free period": warranty.period,
        "maker's cost": warranty.maker_cost,
    }
    if getattr(source, "name", "").startswith("renewal"):  # an item has no release time
        return found
    release = srgm.optimal_release(source, COSTS, life=60)
    return found | {"release time": release.time, "release cost": release.cost}


def assert_same(loaded, original):
    assert (loaded.data, loaded.data.about) == (original.data, original.data.about)
    assert repr(loaded) == repr(original)
    wanted = answers(original)
    for question, found in answers(loaded).items():
        np.testing.assert_array_equal(found, wanted[question], err_msg=question)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.nc"


@pytest.fixture(scope="module")
def fit():
    return quick_fit(models.nhpp(COUNTS))


@pytest.mark.parametrize("kind", MODELS)
def test_every_kind_of_model_answers_the_same_after_loading(kind, path):
    original = quick_fit(MODELS[kind]())
    original.save(path)
    loaded = srgm.load(path, curves=[tanh_curve()])
    assert_same(loaded, original)
    assert list(loaded.priors.items()) == list(original.priors.items())
    assert loaded.log_evidence == original.log_evidence
    assert loaded.diagnostics == original.diagnostics
    xr.testing.assert_equal(loaded.idata, original.idata)


@pytest.mark.slow
def test_draws_from_nuts_keep_their_statistics(path):
    original = quick_fit(models.nhpp(COUNTS), sampler="nuts", progress=False)
    original.save(path)
    loaded = srgm.load(path)
    assert_same(loaded, original)
    for statistic in ("diverging", "energy"):
        where = f"sample_stats/{statistic}"
        xr.testing.assert_equal(loaded.idata[where], original.idata[where])


def test_a_changed_model_is_not_rebuilt_without_its_changes(path):
    quick_fit(with_potential()).save(path)
    with pytest.raises(ValueError, match="changed after its factory"):
        _ = srgm.load(path).model


def test_a_comparison_keeps_odd_names_and_failures(path):
    named = {
        "z/../first": "nhpp/delayed_s",
        "record": "drifting_rate",
        "模型 <b>\0": models.nhpp(DATED, tanh_curve()),
        "": models.nhpp(DATED, tanh_curve(power=2)),
        "$float": "nhgp",
    }
    original = srgm.compare(DATED, named, seed=2, draws=100)
    original.save(path)
    loaded = srgm.load(path, curves=[tanh_curve(), tanh_curve(power=2)])
    assert_same(loaded, original)
    pd.testing.assert_frame_equal(loaded.table, original.table)
    assert list(loaded.failed) == ["$float"]
    assert loaded.failed == original.failed


def test_an_own_curve_must_be_supplied_and_be_the_same(path):
    quick_fit(MODELS["own curve"]()).save(path)
    with pytest.raises(ValueError, match=r"own curve 'tanh'.*curves=\[curve\]"):
        srgm.load(path)
    with pytest.raises(ValueError, match="gives other values"):
        srgm.load(path, curves=tanh_curve(power=2))


@pytest.mark.slow
def test_arviz_opens_the_files_without_the_package():
    script = """if True:
        import sys, arviz
        fit, study = map(arviz.from_netcdf, sys.argv[1:])
        print(*arviz.summary(fit).index, *arviz.summary(study["model_0"]).index)
        assert "bayes_srgm" not in sys.modules
    """
    files = [FIXTURES / "fit_v1.nc", FIXTURES / "comparison_v1.nc"]
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["N", "beta", "kappa", "N", "beta"])


def test_groups_added_to_idata_are_saved(path):
    original = quick_fit(models.nhpp(COUNTS))
    original.idata["predictions"] = original.future_failures([1, 2]).to_dataset()
    original.save(path)
    xr.testing.assert_equal(srgm.load(path).idata["predictions"], original.idata["predictions"])


def test_saving_over_a_loaded_file(fit, path):
    fit.save(path)
    path.chmod(0o640)
    srgm.load(path).save(path)
    assert_same(srgm.load(path), fit)
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("trouble", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_write_that_fails_halfway_leaves_the_old_file(fit, path, monkeypatch, trouble):
    fit.save(path)
    before = path.read_bytes()

    def fail_halfway(destination, content):
        with destination.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise trouble

    monkeypatch.setattr(Path, "write_bytes", fail_halfway)
    with pytest.raises(type(trouble)):
        fit.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_places_that_cannot_be_written(fit, tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        fit.save(tmp_path / "missing" / "fit.nc")
    with pytest.raises(IsADirectoryError, match="not a file"):
        fit.save(tmp_path)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    with pytest.raises(PermissionError, match="read-only"):
        fit.save(tmp_path / "fit.nc")


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_truncated_file(path, share):
    whole = (FIXTURES / "fit_v1.nc").read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(srgm.DataError, match="truncated"):
        srgm.load(path)


def test_a_damaged_draw(fit, path):
    fit.save(path)
    content = bytearray(path.read_bytes())
    content[content.index(fit.idata["posterior"]["N"].values[0, 7].tobytes())] ^= 1
    path.write_bytes(content)
    with pytest.raises(srgm.DataError, match="damaged"):
        srgm.load(path)


def test_foreign_files(fit, path):
    path.write_text("day,failures\n1,3\n")
    with pytest.raises(srgm.DataError, match=r"bayes_srgm\.read"):
        srgm.load(path)
    fit.idata.to_netcdf(path, engine="h5netcdf")
    with pytest.raises(srgm.DataError, match="not saved by bayes-srgm"):
        srgm.load(path)


def test_a_newer_format(fit, path):
    fit.save(path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["bayes_srgm_format"] = 4
    with pytest.raises(srgm.DataError, match=r"format version 4.*Upgrade"):
        srgm.load(path)


def test_a_later_release_may_add_keys_and_curves(fit, path):
    fit.save(path)
    with h5netcdf.File(path, "a") as file:
        description = json.loads(file.attrs["bayes_srgm"])
        for part in (description["record"], description["fit"], description["fit"]["diagnostics"]):
            part["novelty"] = 1
        file.attrs["bayes_srgm"] = json.dumps(description)
    assert repr(srgm.load(path)) == repr(fit)

    description["fit"]["model"]["options"]["curve"] = "novel"
    with h5netcdf.File(path, "a") as file:
        file.attrs.update(bayes_srgm=json.dumps(description), bayes_srgm_version="9.0")
    with pytest.raises(srgm.DataError, match=r"'novel'.*saved by bayes-srgm 9\.0.*upgrade"):
        srgm.load(path)


def test_a_long_description_with_infinities_is_strict_json(path):
    description = {"ages": [np.nan, -np.inf, *range(50_000)]}
    netcdf.write(path, {"record": xr.Dataset()}, description)
    tree = netcdf.read(path)
    json.loads(tree.attrs["bayes_srgm"], parse_constant=pytest.fail)
    np.testing.assert_equal(netcdf.contents(tree), description)


# The fixtures stand for the files that users hold. Never write them again: add new ones.


def assert_as_stored(fit, stored):
    time = stored["time"]
    assert fit.log_evidence == stored["log_evidence"]
    # Reliability has a closed form. A renewal function comes from a lattice, which may change.
    for question, accuracy in (("reliability", 1e-9), ("expected_failures", 2e-3)):
        found = float(getattr(fit, question)(time).mean())
        assert found == pytest.approx(stored[question], rel=accuracy)


def test_a_fit_of_version_1():
    fit = srgm.load(FIXTURES / "fit_v1.nc")
    assert (fit.name, fit.seed, fit.data.n_failures) == ("nhgp/weibull", 1, 38)
    assert fit.priors["shape"] == 1
    assert fit.priors["N"].interval() == pytest.approx((30, 80))
    assert dict(fit.idata["posterior"].sizes) == {"chain": 4, "draw": 50}
    assert_as_stored(fit, EXPECTED["fit"])


def test_a_comparison_of_version_1():
    study, stored = srgm.load(FIXTURES / "comparison_v1.nc"), EXPECTED["comparison"]
    assert study.data.about.calendar.label(study.data.end) == "2025-02-17"
    assert list(study.failed) == ["nhgp/exponential"]
    assert study.table["weight"].to_dict() == {name: own["weight"] for name, own in stored.items()}
    for name, fit in study.fits.items():
        assert_as_stored(fit, stored[name])
    average = sum(own["weight"] * own["reliability"] for own in stored.values())
    assert float(study.reliability(2).mean()) == pytest.approx(average, abs=0.05)


@pytest.mark.parametrize(
    "trouble",
    [MemoryError(), ImportError("h5py"), OSError(errno.EIO, "I/O"), ValueError("unknown engine")],
)
def test_the_systems_trouble_is_not_called_damage(trouble, monkeypatch):
    def fail(*_, **__):
        raise trouble

    monkeypatch.setattr(xr, "load_datatree", fail)
    with pytest.raises(type(trouble)) as caught:
        srgm.load(FIXTURES / "fit_v1.nc")
    assert caught.value is trouble


def test_nor_is_a_slip_in_the_curves_supplied(path):
    def mean(t, xp, N, beta):
        if broken:
            raise KeyError("table")
        return N * xp.tanh(beta * t)

    broken = False
    curve = srgm.Curve("tanh", mean)
    srgm.fit(models.nhpp(COUNTS, curve), seed=0, draws=50).save(path)
    with pytest.raises(TypeError, match="curves holds a function"):
        srgm.load(path, curves=[mean])
    broken = True
    with pytest.raises(ValueError, match="that you supplied fails"):
        srgm.load(path, curves=curve)
