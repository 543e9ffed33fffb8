"""Following a refusal's advice gives the record that was meant, or a further refusal."""

import io
from collections import Counter
from datetime import datetime, timedelta
from itertools import accumulate
from random import Random
from typing import NamedTuple

import pytest

from bayes_srgm import DataError, FailureCounts, FailureTimes, read
from tests.reading.support import offers, refusal

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")


class Planted(NamedTuple):
    """A table, its meaning, and the answers that only its author could give."""

    rows: list
    record: object
    answers: dict


def some_counts(random):
    return [2, 7, 1, *random.choices(range(9), k=random.randint(4, 14)), 3]


def bug_list(random, first=datetime(2025, 3, 13), pattern="%Y-%m-%d %H:%M"):
    counts = some_counts(random)
    days = [day for day, count in enumerate(counts) for _ in range(count)]
    dates = [f"{first + timedelta(days=day, hours=9):{pattern}}" for day in days]
    columns = {random.choice(["Created", "Date", "Reported on", "Erstellt"]): dates}
    extras = {
        random.choice(["Key", "Issue", "Ticket", "bug_id"]): range(7001, 7001 + 3 * len(days), 3),
        random.choice(["Title", "Bugs", "name"]): [f"Crash in step {i}" for i in range(len(days))],
        random.choice(["Count", "Votes", "spec_id", "Events"]): random.choices(range(1, 99), k=999),
        "Status": random.choices(["Open", "Closed"], k=len(days)),
    }
    columns |= {name: cells for name, cells in extras.items() if random.random() < 0.7}
    names = random.sample(list(columns), len(columns))
    rows = [names, *map(list, zip(*(columns[name] for name in names), strict=False))]
    return Planted(rows, FailureCounts(counts), {"kind": "bugs"})


def undated_bugs(random):
    header = [random.choice(["ticket", "Issue", "id"]), "Summary", random.choice(["Count", "size"])]
    numbers = random.sample(range(100, 9000), random.randint(5, 40))
    return Planted([header, *([n, f"Crash {n}", random.randint(1, 50)] for n in numbers)], None, {})


def unclear_dates(random):
    order = random.choice(["dmy", "mdy"])
    counts = [*some_counts(random)[:10], 1]
    spelled = "{day:02}/03/2025" if order == "dmy" else "03/{day:02}/2025"
    dates = [spelled.format(day=day) for day, count in enumerate(counts, 1) for _ in range(count)]
    return Planted([["Created"], *zip(dates)], FailureCounts(counts), {"date_order": order})


def spoilt_bugs(random):
    rows, record, answers = bug_list(random)
    at = next(i for i, cell in enumerate(rows[1]) if str(cell).startswith("2025"))
    spoilt = [9999 if isinstance(cell, int) else cell for cell in rows[1]]
    spoilt[at] = random.choice(["", "2052-03-14 09:00", "1925-03-14 09:00", "soon"])
    rows.insert(random.randint(2, len(rows) - 1), spoilt)
    last = f"{datetime(2025, 3, 12) + timedelta(days=record.end):%Y-%m-%d}"
    return Planted(rows, record, answers | {"start": "2025-03-13", "end": last})


def bare_numbers(random):
    counts, kind = some_counts(random), random.choice(["times", "gaps", "counts", "cumulative"])
    values = accumulate(counts) if kind in ("times", "cumulative") else counts
    make = FailureTimes.from_gaps if kind in ("times", "gaps") else FailureCounts
    return Planted([[random.choice(["x", "Werte"])], *zip(values)], make(counts), {"kind": kind})


def unknown_counts(random):
    counts, role = some_counts(random), random.choice(["counts", "cumulative"])
    days = [f"2025-03-{day:02}" for day in range(1, len(counts) + 1)]
    values = counts if role == "counts" else accumulate(counts)
    rows = [["Date", "Glitches"], *zip(days, values, strict=True)]
    return Planted(rows, FailureCounts(counts), {"columns": {role: "Glitches"}})


def spoilt_counts(random):
    """Nothing but mending the file gives back the record, so no option may be offered."""
    counts = some_counts(random)
    rows = [[day, total] for day, total in enumerate(accumulate(counts), 1)]
    column, value = random.choice([(1, 0), (1, "n/a"), (1, 2.5), (0, 1)])
    rows[random.randint(3, len(rows) - 1)][column] = value
    return Planted([["Day", random.choice(["Cumulative failures", "Total"])], *rows], None, {})


def spoilt_times(random):
    rows = [[i, time] for i, time in enumerate(accumulate(some_counts(random)), 1)]
    rows[random.randint(3, len(rows) - 1)][1] = 1
    return Planted([["FN", "FT"], *rows], None, {})


def two_series(random):
    first, second = some_counts(random), some_counts(random)
    name = random.choice(["System", "Rig"])
    rows = [[rig, day, n] for rig, c in (("a", first), ("b", second)) for day, n in enumerate(c, 1)]
    return Planted([[name, "Day", "Bugs"], *rows], FailureCounts(first), {"where": {name: "a"}})


def side_by_side(random):
    counts = some_counts(random)
    left = [[day, count] for day, count in enumerate(counts, 1)] + [["", ""]] * sum(counts)
    days = [day for day, count in enumerate(counts, 1) for _ in range(count)]
    rows = [[*left[i], "", i + 1, day] for i, day in enumerate(days)]
    header = ["Interval", "Failure count", "", "Failure number", "Failure time"]
    return Planted([header, *rows], FailureCounts(counts), {"columns": {"counts": header[1]}})


def follow(text, options, planted, seen):
    """Take the offer that is true of the table; if none is, take every one."""
    try:
        return [read(io.StringIO(text), **options)]
    except DataError as error:
        offered = offers(str(error))
    seen["refusals"] += 1
    true = [offer for offer in offered if offer[0].items() <= planted.answers.items()]
    records = []
    for changes, outcome in true or offered:
        assert options | changes != options
        reached = follow(text, options | changes, planted, seen)
        if outcome[0].isdecimal():
            assert outcome.startswith(f"{reached[0].n_failures:,} failure")
        seen["offers"] += 1
        records += reached
    return records


@pytest.mark.parametrize(
    "plant",
    [
        *(bug_list, undated_bugs, unclear_dates, spoilt_bugs, bare_numbers, unknown_counts),
        *(spoilt_counts, spoilt_times, two_series, side_by_side),
    ],
)
def test_advice_leads_to_the_planted_record_or_to_a_refusal(plant):
    seen = Counter()
    for seed in range(40):
        random = Random(seed)
        planted, separator = plant(random), random.choice(",;\t")
        text = "\n".join(separator.join(map(str, row)) for row in planted.rows)
        records = follow(text, {}, planted, seen)
        assert all(record == planted.record for record in records), text
        seen["records"] += len(records)
    assert seen["refusals"] > 0
    assert (seen["records"] > 0) == (planted.record is not None)


def test_an_offer_says_what_it_would_give_and_one_that_fails_is_not_made():
    assert offers(refusal("4\n6\n3\n")) == [
        ({"kind": "times"}, "3 failures, up to time 6"),
        ({"kind": "gaps"}, "3 failures, up to time 13"),
        ({"kind": "counts"}, "13 failures in 3 intervals, up to time 3"),
    ]


def test_a_second_fault_is_told_when_no_offer_works():
    message = refusal("id,created\n1,01/02/2025\n2,03/02/2025\n", exact_times=True)
    assert offers(message) == []
    assert "no times of day" in message
