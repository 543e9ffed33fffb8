"""A report neither changes the process around it nor depends on it."""

import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib.style
import pytest

import bayes_srgm as srgm
from bayes_srgm._core.threads import warning_filters_kept

GROWING = srgm.FailureCounts([40, 29, 22, 13, 11, 6, 5, 4, 2, 1, 1, 0, 1, 0])


@pytest.fixture(scope="module")
def study():
    return srgm.compare(GROWING, ["nhpp"], seed=0, draws=200)


def test_overlapping_threads_mute_nothing():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with warning_filters_kept():
            warnings.simplefilter("ignore")
            first_in.set()
            second_in.wait(10)
        first_out.set()

    def second():
        first_in.wait(10)
        with warning_filters_kept():
            second_in.set()
            first_out.wait(10)

    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda work: work(), [first, second]))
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


def test_a_report_can_be_sent_to_another_process(study):
    report = srgm.report(study, since=8, backtest=False)
    assert repr(pickle.loads(pickle.dumps(report))) == repr(report)
