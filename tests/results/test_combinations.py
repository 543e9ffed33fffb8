"""Features that meet: groups with history, and the default on awkward records."""

from pathlib import Path

import pytest

import bayes_srgm as srgm

EXPORT = Path(__file__).parents[2] / "case_studies/running_project.csv"
QUICK = {"seed": 0, "draws": 100, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")


@pytest.fixture(scope="module")
def releases():
    where = {"Issue Type": "Bug", "Resolution": ["!Duplicate", "!Cannot Reproduce"]}
    options = {"where": where, "interval": "week", "holidays": "2026-10-19..2026-10-30"}
    return srgm.read_groups(EXPORT, "Affects Version/s", **options)


@pytest.fixture(scope="module")
def informed(releases):
    history = [releases["4.0"], releases["4.1"]]
    return srgm.compare(releases["4.2"], ["local_trend"], history=history, **QUICK)


def test_groups_given_as_a_list_keep_their_names(informed):
    assert list(informed.history.index) == ["Affects Version/s: 4.0", "Affects Version/s: 4.1"]


def test_history_and_holidays_give_the_same_answers_once_loaded(informed, tmp_path):
    informed.save(tmp_path / "study.nc")
    again = srgm.load(tmp_path / "study.nc")
    assert again.history_weight == informed.history_weight
    assert again.remaining_faults().equals(informed.remaining_faults())


def test_all_the_groups_in_place_of_one(releases):
    with pytest.raises(ValueError, match=r"Pick one, such as \['4.2'\].*history=.*pooled"):
        srgm.compare(releases)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (srgm.FailureCounts([1, *[0] * 8, 40]), "40 of the 41 failures came in the last interval"),
        (srgm.FailureTimes([5] * 20, 10), "20 of the 20 failures came at the same time"),
        (srgm.FailureCounts([40, 2, 1, 0]), None),
        (srgm.FailureCounts([5, 20, 40]), None),
    ],
)
def test_failures_that_came_all_at_once_are_doubted(data, words):
    notes = [note for note in srgm.compare(data, ["local_trend"], **QUICK).notes if "bulk" in note]
    assert [note.split(",")[0] for note in notes] == ([words] if words else [])


def test_a_plan_of_covariates_for_a_sum_is_sent_to_its_records():
    data = srgm.FailureCounts([9, 7, 6, 2, 3, 1], covariates={"E": [1, 2, 3, 1, 2, 1]})
    fit = srgm.fit(srgm.models.pooled({"a": data, "b": data}, "nhpp/exponential + E"), **QUICK)
    with pytest.raises(ValueError, match=r"fit\['a'\]\.given"):
        fit.given(covariates={"E": 0})
