"""Planted histories of bugs give the planted backlog, or a doubt that names the cause."""

import io
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pytest

from bayes_srgm.reading import read_with_doubts

FIRST_DAY = date(2026, 3, 14)
# The headers; the statuses for open, reopened and closed; and the form of the dates.
LANGUAGES = [
    ("Issue key,Status,Created,Resolved,Updated", "To Do,Reopened,Done", "%d/%b/%y 9:30 AM"),
    ("ID,State,Created Date,Closed Date,Changed Date", "New,Active,Closed", "%m/%d/%Y"),
    ("Schlüssel,Status,Erstellt,Erledigt,Aktualisiert", "Offen,Erneut geöffnet,Fertig", "%d.%m.%Y"),
    ("Clave,Estado,Creada,Resuelta,Actualizada", "Abierta,Reabierta,Finalizada", "%d/%m/%Y"),
    ("#,ステータス,作成日,終了日,更新日", "新規,差し戻し,終了", "%Y/%m/%d 10:00"),
    ("Номер,Статус,Создано,Дата закрытия,Обновлено", "Новая,Переоткрыта,Закрыта", "%d.%m.%Y"),
    # The reader knows none of these statuses.
    ("ID,Status,Created,Closed,Updated", "Wazi,Tena,Imefungwa", "%Y-%m-%d"),
]


@dataclass
class Bug:
    found: int
    changes: list  # closed, reopened, closed again and so on
    is_undated: bool

    def is_open_on(self, day):
        """A bug that was reopened was never fixed, so only a last closing counts."""
        return self.found <= day and (len(self.changes) % 2 == 0 or day < self.changes[-1])

    def row(self, number, steps, language):
        """Return the bug's row as it was after some of its changes."""
        _, statuses, form = language
        changes = self.changes[:steps]
        status = statuses.split(",")[2 if steps % 2 else min(steps, 1)]
        closings = [] if self.is_undated else changes[::2]  # a reopened bug keeps its old date
        days = [self.found, *closings[-1:], [self.found, *changes][-1]]
        found, *closed, updated = (format(FIRST_DAY + timedelta(days=d), form) for d in days)
        return f"{number},{status},{found},{''.join(closed)},{updated}"


def plant(rng):
    share_undated = rng.choice([0, 0, 0, 0.1])
    for found in [0, *sorted(rng.integers(0, 25, rng.integers(15, 60)).tolist())]:
        changes = found + np.cumsum(rng.integers(1, 6, rng.choice([0, 1, 1, 1, 2, 3])))
        yield Bug(found, changes.tolist(), rng.random() < share_undated)


def files(bugs, language, rng):
    """Write the latest rows or the whole history, in any order and in up to three parts."""
    has_history = rng.random() < 0.4
    rows = [
        bug.row(number, steps, language)
        for number, bug in enumerate(bugs, 101)
        for steps in range(0 if has_history else len(bug.changes), len(bug.changes) + 1)
    ]
    rows = [rows, rows[::-1], rng.permutation(rows).tolist()][rng.integers(3)]
    parts = np.array_split(rows, rng.integers(1, 4))
    return [io.StringIO("\n".join([language[0], *part])) for part in parts]


@pytest.mark.parametrize("seed", range(140))
def test_the_planted_backlog_or_a_doubt_that_says_why_not(seed):
    rng, language = np.random.default_rng(seed), LANGUAGES[seed % len(LANGUAGES)]
    bugs, start = list(plant(rng)), int(rng.choice([0, 0, 6]))
    data, doubts = read_with_doubts(files(bugs, language, rng), start=FIRST_DAY + timedelta(start))
    codes, backlog = {doubt.code for doubt in doubts}, data.backlog()
    if language is LANGUAGES[-1]:
        assert "Imefungwa" in next(doubt.text for doubt in doubts if doubt.code == "unknown_status")
        return
    assert data.n_open == backlog["open"].iloc[-1] == sum(bug.is_open_on(999) for bug in bugs)
    if any(bug.is_undated and len(bug.changes) % 2 for bug in bugs) and codes:
        assert codes == {"undated_closings"}
        return
    days = [(date.fromisoformat(day) - FIRST_DAY).days for day in backlog["date"]]
    assert (days, codes) == (list(range(start, days[-1] + 1)), set())
    assert list(backlog["open"]) == [sum(bug.is_open_on(day) for bug in bugs) for day in days]
