import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm import DataError, FailureCounts, FailureTimes


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: FailureTimes([]), "no failures"),
        (lambda: FailureCounts([]), "counts is empty"),
        (lambda: FailureCounts([1, 2, 3], unobserved=[(1, 2)]), r"counts\[1\] is 2.*unobserved"),
        (lambda: FailureCounts([1, np.nan, 0], unobserved=[(2, 3)]), r"counts\[1\] is nan"),
        (lambda: FailureCounts([1, 0, 3], unobserved=[(1, 1.5)]), "inside an interval"),
        (lambda: FailureCounts([1, 0, 3], unobserved=(1, 2)), "list of pairs"),
        (lambda: FailureCounts([0, 0], unobserved=[(0, 1), (1, 2)]), "whole record"),
        (lambda: FailureCounts([1, 0], exact=[1, 1]), r"exact\[1\] is 1"),
        (lambda: FailureTimes([1, 5], 9, unobserved=[(4, 6)]), r"times\[1\] is 5.*unobserved"),
        (lambda: FailureTimes([1], 9, unobserved=[(4, 10)]), "stop by the end"),
        (lambda: FailureTimes([1], 9, unobserved=[(4, 3)]), "start before it stops"),
        (lambda: FailureTimes([1, -2]), r"times\[1\] is -2"),
        (lambda: FailureTimes([1, np.nan]), r"times\[1\] is nan"),
        (lambda: FailureCounts([1, np.inf]), r"counts\[1\] is inf"),
        (lambda: FailureCounts([1, -1]), "negative"),
        (lambda: FailureCounts([1, 2.5]), "whole"),
        (lambda: FailureTimes([1, 5], end=4), "before the last failure"),
        (lambda: FailureTimes([1, 5], end=np.nan), "finite"),
        (lambda: FailureTimes([3, 1]), "from_gaps"),
        (lambda: FailureTimes([0, 0]), "end="),
        (lambda: FailureCounts([1, 2], [1]), "2 counts but 1 ends"),
        (lambda: FailureCounts([1, 2], [2, 2]), r"ends\[1\]"),
        (lambda: FailureCounts(["a"]), "numbers"),
        (lambda: FailureCounts([[1, 2]]), "flat"),
        (lambda: FailureCounts([1, 2, 3]).bin(1.5), "cannot be split"),
        (lambda: FailureCounts([1, 2, 3]).truncate(9), "earlier"),
        (lambda: srgm.compare([1, 2, 3]), "FailureTimes or FailureCounts"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(build, message):
    with pytest.raises(DataError, match=message):
        build()


def test_binning_puts_a_boundary_failure_in_the_interval_that_ends_there():
    counts = FailureTimes([0, 1, 2, 2, 4.5], end=5).bin(2)
    assert counts == FailureCounts([4, 0, 1], [2, 4, 5])
    assert counts.bin(ends=[4, 5]) == FailureCounts([4, 1], [4, 5])


def test_binning_is_not_upset_by_rounding():
    assert list(FailureTimes.from_gaps([0.1] * 6).bin(0.3).counts) == [3, 3]


def test_truncation_forgets_what_came_later():
    times = FailureTimes([2, 6, 10, 10.5], end=12)
    assert times.resolution == 0.5
    assert times.truncate(7) == FailureTimes([2, 6], end=7)
    assert FailureCounts([1, 2, 3]).truncate(2.9) == FailureCounts([1, 2])


def test_records_are_immutable_and_own_their_arrays():
    source = np.array([1.0, 2.0])
    data = FailureTimes(source)
    source[0] = 0
    assert data.times[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 5
    with pytest.raises(AttributeError):
        data.end = 9


def test_bundled_sets_have_their_published_sizes_and_a_source():
    sizes = {"tohma": 481, "ntds": 34, "sys1": 136, "sys1g": 136, "sys17": 38, "sys5": 831}
    assert {name: srgm.datasets.load(name).n_failures for name in sizes} == sizes
    assert len(srgm.datasets.names()) == 37
    assert "Musa" in srgm.datasets.load("ss3").about.notes[0]
    with pytest.raises(ValueError, match="Did you mean 'tohma'"):
        srgm.datasets.load("thoma")
