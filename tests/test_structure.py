"""The package's shape: its layers, its start-up cost and its public interface."""

import ast
import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_srgm as srgm

PACKAGE = Path(srgm.__file__).parent
LAYERS = [
    *["errors", "_core", "learned", "records", "reading", "datasets", "priors", "curves"],
    *["processes", "models", "inference", "prediction", "backlog", "evaluation", "decisions"],
    *["storage", "results", "checks", "plots", "reporting", "settings", "app", "cli"],
    *["__main__", "__init__"],
]
NOT_BUILT_BY_USERS = {
    *("Allocation", "Assumed", "Backlog", "Calendar", "Check", "ClosingFit", "Comparison"),
    *("DemonstrationTest", "Diagnostics", "Estimate", "ReleasePlan", "ReplacementCosts"),
    *("Report", "ShipDate", "WarrantyOffer", "WarrantyReserve"),
}


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_srgm"):
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_imports_never_point_down():
    for file in PACKAGE.rglob("*.py"):
        own = LAYERS.index(file.relative_to(PACKAGE).parts[0].removesuffix(".py"))
        assert not set(imported_layers(file)) & set(LAYERS[own + 1 :]), file


def test_no_folder_is_crowded():
    for folder in {file.parent for file in PACKAGE.rglob("*.py")}:
        assert len(list(folder.glob("*.py"))) <= 14, folder


def test_a_forecast_needs_neither_pymc_nor_matplotlib():
    script = (
        "import sys, bayes_srgm as s;"
        "assert 'numpy' not in sys.modules;"
        "s.compare(s.datasets.load('ntds'), ['nhpp'], seed=0).future_failures(9);"
        "print(sorted({'pymc', 'pytensor', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.slow
def test_a_report_leaves_out_the_slowest_imports():
    script = (
        "import sys, bayes_srgm as s; s.report(s.datasets.load('ntds'), backtest=False).html;"
        "print(sorted({'pymc', 'arviz_stats', 'scipy.stats', 'flask'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def call(name, function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def members(name, kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*dir(kind), *fields}):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            routine = inspect.isroutine(value) and callable(value)
            yield call(f"{name}.{member}", value) if routine else f"{name}.{member}"


def interface(module=srgm, prefix=""):
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from interface(value, f"{name}.")
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield prefix + name
        else:
            yield prefix + name if name in NOT_BUILT_BY_USERS else call(prefix + name, value)
            yield from members(prefix + name, value) if inspect.isclass(value) else ()


def test_public_interface_is_as_recorded():
    recorded = Path(__file__).with_name("public_interface.txt").read_text(encoding="utf-8")
    assert list(interface()) == recorded.splitlines()


def arguments(line):
    """Return a recorded call's positional and keyword-only arguments, with their defaults."""
    found = ast.parse(f"def f({line.partition('(')[2] or ')'}: ...").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    return [
        [(name.arg, value and ast.unparse(value)) for name, value in zip(*pair, strict=True)]
        for pair in [(found.args, defaults), (found.kwonlyargs, found.kw_defaults)]
    ]


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_what_was_released_has_only_gained_optional_arguments(release):
    today = {line.partition("(")[0]: line for line in interface()}
    released = Path(__file__).with_name("fixtures") / f"interface_{release}.txt"
    for line in released.read_text(encoding="utf-8").splitlines():
        positional, keywords = arguments(line)
        new_positional, new_keywords = arguments(today[line.partition("(")[0]])
        now = {*new_positional, *new_keywords}
        assert new_positional[: len(positional)] == positional, line
        assert now >= set(keywords), line
        assert all(default for _, default in now - {*positional, *keywords}), line
