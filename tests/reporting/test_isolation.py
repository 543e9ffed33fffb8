"""A report neither changes the process around it nor depends on it."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.style
import pytest

import bayes_srgm as srgm
from bayes_srgm._core.doubts import gathered_doubts, warn
from bayes_srgm._core.threads import warning_filters_kept

GROWING = srgm.FailureCounts([40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0])


@pytest.fixture(scope="module")
def study():
    return srgm.compare(GROWING, ["nhpp"], seed=0, draws=200)


def test_overlapping_threads_keep_their_own_doubts_and_mute_nothing():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with warning_filters_kept(), gathered_doubts() as doubts:
            warnings.simplefilter("ignore")
            first_in.set()
            second_in.wait(10)
            warn("first")
        first_out.set()
        return doubts

    def second():
        first_in.wait(10)
        with warning_filters_kept(), gathered_doubts() as doubts:
            second_in.set()
            first_out.wait(10)
            warn("second")
        return doubts

    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda work: work(), [first, second])
    assert [[doubt.text for doubt in own] for own in found] == [["first"], ["second"]]
    assert warnings.filters == before


def test_reports_in_threads_agree_and_leave_the_process_as_it_was(study):
    def state():
        return list(warnings.filters), warnings.showwarning, matplotlib.rcParams["svg.fonttype"]

    before = state()
    with ThreadPoolExecutor(2) as pool:
        pages = set(pool.map(lambda _: srgm.report(study, backtest=False).html, range(2)))
    assert (len(pages), state()) == (1, before)
    with matplotlib.style.context(["dark_background", {"lines.linewidth": 9}]):
        assert srgm.report(study, backtest=False).html in pages


def test_a_plan_brings_its_doubts_to_the_report(study):
    with pytest.warns(srgm.DoubtfulResultWarning, match="unfinished has no effect"):
        plan = srgm.optimal_release(study, srgm.ReleaseCosts(1, 20, 1, unfinished=5))
    reasons = srgm.report(study, release=plan, backtest=False).to_dict()["trust"]["reasons"]
    assert sum("unfinished has no effect" in reason for reason in reasons) == 1
