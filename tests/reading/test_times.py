"""Tables with one failure a row."""

import pytest

from bayes_srgm import DoubtfulResultWarning
from tests.reading.support import TIMES, read_text, refusal


@pytest.mark.parametrize(
    ("text", "end"),
    [
        ("Failure time (h)\n3\n8\n8\n16\n", 16),
        ("Time between failures\n3\n5\n0\n8\n", 16),
        ("interfailure_time\n3\n5\n0\n8\nTotal\n", 16),
        ("Failure number,Failure interval length,Day of failure\n1,3,1\n2,5,1\n3,0,2\n4,8,5\n", 16),
        ("Ausfallzeit\n3,0\n8,0\n8,0\n16,0\n", 16),
        ("Temps entre défaillances\n3\n5,0\n0\n8\n", 16),
        ("故障間隔\n3\n5\n0\n8\n", 16),
        ("故障時刻\n16\n8\n8\n3\n", 16),
        ("FN,IF\n3,0\n1,3\n4,8\n2,5\n", 16),
        ("Failure,TBF\n4,8\n3,0\n2,5\n1,3\n", 16),
        ("Failure time,Cumulative failures\n3,1\n8,2\n8,3\n16,4\n", 16),
        ("IF,FT\n0,8\n8,16\n3,3\n5,8\n", 16),
        ("FN,1,2,3,4\nFT,3,8,8,16\n", 16),
        ("date,gap\n2025-02-06,8\n2025-02-04,0\n2025-02-04,5\n2025-02-03,3\n", 16),
        ("gaps\n3\n5\n0\n8\n-4\n", 20),
        ("3 5 0 8 -4\n", 20),
        ("time,indicator\n3,1\n2,0\n3,1\n0,1\n8,1\n4,0\n", 20),
        ("time,fault,type\n3,0,1\n5,0,1\n0,0,1\n8,0,1\n4,0,0\n", 20),
        ("event,failure time\nfailure,3\nfailure,8\nfailure,8\nfailure,16\nend,20\n", 20),
        ('{"times": [3, 8, 8, 16]}', 16),
    ],
)
def test_layouts(text, end):
    record = read_text(text)
    assert (record.times.tolist(), record.end) == ([3, 8, 8, 16], end)


def test_a_long_rising_column_headed_time_holds_times():
    assert read_text("time\n" + "\n".join(map(str, TIMES))).times.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "phrase", "options", "times"),
    [
        ("time\n3\n5\n1\n", "kind=", {"kind": "gaps"}, [3, 8, 9]),
        ("Time to failure\n3\n5\n9\n", "kind=", {"kind": "times"}, [3, 5, 9]),
        ("[3, 5, 1]", "kind=", {"kind": "gaps"}, [3, 8, 9]),
        ("3\n5\n9\n-20\n", "kind=", {"kind": "times"}, [3, 5, 9]),
        ("3,5\n4,5\n", "kind=", {"kind": "gaps", "decimal": ","}, [3.5, 8]),
        ("FN,IF,FT\n1,3,3\n2,5,9\n", "line 3", {"kind": "gaps"}, [3, 8]),
        ("FN,FT\n1,3\n2,9\n3,5\n", "line 4", {"kind": "gaps"}, [3, 12, 17]),
        ("FN,IF\n1,3\n2,5\n4,1\n", "line 4", {"columns": {"id": None}}, [3, 8, 9]),
        ("gap\n950\n1,200\n", "decimal=", {"decimal": "."}, [950, 2150]),
    ],
)
def test_ambiguity_is_refused_until_an_option_settles_it(text, phrase, options, times):
    assert phrase in refusal(text)
    assert read_text(text, **options).times.tolist() == times


def test_only_the_last_gap_may_be_negative():
    assert "line 3" in refusal("gap\n3\n-5\n8\n")


def test_columns_rounded_separately_still_agree():
    assert read_text("IF,FT\n1.3,1.3\n1.3,2.7\n1.3,4.0\n").end == 4


def test_unordered_times_are_sorted_with_a_warning():
    with pytest.warns(DoubtfulResultWarning, match='kind="gaps"'):
        assert read_text("failure time\n8\n3\n16\n").times.tolist() == [3, 8, 16]


def test_counts_mixed_with_times_can_be_counted():
    text = "time,fault,indicator\n3,0,1\n5,2,0\n2,1,1\n"
    record = read_text(text, kind="counts")
    assert record.exact is None
    assert (record.counts.tolist(), record.ends.tolist()) == ([1, 2, 2], [3, 8, 10])


def test_options():
    text = "Failure time (hours)\n3\n8\n30\n"
    assert read_text(text).about.unit == "hour"
    assert read_text(text, end="50").end == 50
    assert read_text(text, start=5, end=20).times.tolist() == [3]
    assert read_text(text, interval="day").counts.tolist() == [2, 1]


def test_an_end_that_is_not_read_is_pointed_out():
    with pytest.warns(DoubtfulResultWarning, match="end=20"):
        read_text('{"times": [3, 8], "end": 20}')
