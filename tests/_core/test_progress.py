"""A progress bar shows where it can be wiped away, and nowhere else."""

import io
import sys
from types import SimpleNamespace

import pytest

from bayes_srgm._core import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_PATIENCE", 0)


@pytest.mark.parametrize(
    ("kind", "show", "shown"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_only_a_terminal_gets_a_bar(monkeypatch, kind, show, shown):
    monkeypatch.setattr(sys, "stderr", kind())
    assert list(progress.progress_bar("Fitting", show, range(3))) == [0, 1, 2]
    assert bool(sys.stderr.getvalue()) is shown


def test_a_notebook_gets_one_output_that_ends_empty(monkeypatch, capsys):
    outputs = []

    def display(shown, **_):
        outputs.append([shown])
        return SimpleNamespace(update=lambda shown, **_: outputs[-1].append(shown))

    ipython = SimpleNamespace(
        get_ipython=lambda: SimpleNamespace(kernel=None), display=SimpleNamespace(display=display)
    )
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "IPython", ipython)
        list(progress.progress_bar("Fitting", True, range(3)))
    ((first, *_, last),) = outputs
    assert first["text/plain"].startswith("Fitting")
    assert (last, capsys.readouterr().err) == ({}, "")
