"""The command line's grammar. This module imports nothing that is slow."""

import argparse
import difflib
import re
from collections.abc import Iterable
from typing import Any, NoReturn

from bayes_srgm import __version__
from bayes_srgm.settings.flags_and_keys import (
    COMPARING,
    PLAN,
    READING,
    RELEASE,
    REPORT,
    TABLES,
    TARGET,
    flag,
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Say what is wrong without the usage, which is long enough to bury it."""
        message = re.sub("invalid float value: (.*)", r"\1 is not a plain number", message)
        stop = "" if message.endswith("?") else "."
        self.exit(2, f"bayes-srgm: error: {message}{stop} See: {self.prog} --help\n")


class _Command(_Parser):
    """Refuses stray words itself, as only the command knows which flag they might have been."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        options, stray = super().parse_known_args(args, namespace)
        if stray:
            self.error(f"unrecognized arguments: {' '.join(stray)}{self._hint(stray[0])}")
        return options, stray

    def _hint(self, word: str) -> str:
        if not word.startswith("-"):
            return ". Put quotes around a value with spaces, and repeat a flag for each value"
        typed, flags = word.partition("=")[0], list(self._option_string_actions)
        near = [known for known in flags if known.startswith(typed)]
        near = near if len(near) == 1 else difflib.get_close_matches(typed, flags, 1, 0.8)
        return f". Did you mean {near[0]}?" if near else ""


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="bayes-srgm",
        description="When can we ship, how many faults are not yet found, and how reliable is it?",
        epilog="Try: bayes-srgm report tohma -o report.html",
    )
    root.add_argument("--version", action="version", version=f"bayes-srgm {__version__}")
    commands = root.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=_Command
    )

    report = _analysis(commands, "report", "give the verdict, the ship date and the other answers")
    report.add_argument(
        "-o", "--output", metavar="PAGE", help="also write a self-contained HTML page"
    )
    report.add_argument(
        "--details", action="store_true", help="also print the evidence and its statistics"
    )
    gate = _analysis(commands, "gate", "exit with 0 if a target is met, and with 3 if it is not")
    release = _analysis(commands, "release", "find the ship date, by a target or by costs")
    warranty = _analysis(commands, "warranty", "find the reserve, or the best free-repair period")

    for command in (report, gate):
        command.add_argument(
            "--no-backtest",
            action="store_true",
            help="skip the backtest, which is most of the work",
        )
    _add(report, "report", [name for name in REPORT if name != "mission"])
    for command in (release, warranty):
        _add(command, "report", ["level"])
    for command in (report, gate, release):
        names = [name for name in TARGET if command is gate or name != "allow_low_trust"]
        _add(command.add_argument_group("the target"), "target", names)
    for command in (report, gate, release, warranty):
        _add(command, "plan", ["effort"] if command is warranty else PLAN)
    for command in (report, release):
        group = command.add_argument_group("the release time by cost")
        _add(group, "release", RELEASE, alone=command is release)
    for command in (report, warranty):
        group = command.add_argument_group("the warranty")
        _add(group, "warranty", TABLES["warranty"], alone=command is warranty)

    backtest = _analysis(commands, "backtest", "forecast the end of the record from its beginning")
    backtest.add_argument(
        "--cuts",
        type=float,
        nargs="+",
        default=[0.5, 0.7, 0.9],
        metavar="SHARE",
        help="shares of the record to fit to (default: 0.5 0.7 0.9)",
    )
    serve = commands.add_parser(
        "serve",
        help="open a page on this computer that does all of this without flags",
        description="Open a page on this computer. The first line printed is its address.",
        allow_abbrev=False,
    )
    serve.add_argument("file", nargs="*", metavar="FILE", help="data to start with")
    serve.add_argument("--config", metavar="TOML", help="settings to start with")
    serve.add_argument("--port", type=int, default=0, metavar="N", help="default: a free one")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument("--cores", type=int, help="threads to use; results do not depend on it")
    datasets = commands.add_parser(
        "datasets", help="list the bundled data sets", allow_abbrev=False
    )
    datasets.add_argument("--json", action="store_true", help="print JSON")
    return root


def _analysis(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    description = summary[0].upper() + summary[1:] + "."
    command = commands.add_parser(
        name,
        prog=f"bayes-srgm {name}",
        usage="%(prog)s FILE... [options]",
        help=summary,
        description=description,
        allow_abbrev=False,
    )
    command.add_argument(
        "file",
        nargs="+",
        metavar="FILE",
        help="failure data, - for standard input, or a bundled set's name; several files are "
        "the parts of one export",
    )
    command.add_argument("--json", action="store_true", help="print the numbers as JSON")
    command.add_argument("--config", metavar="TOML", help="a file of settings; flags win over it")
    _add(command, "compare", COMPARING)
    command.add_argument("--cores", type=int, help="threads to use; results do not depend on it")
    command.add_argument("--quiet", action="store_true", help="show no progress")
    reading = command.add_argument_group(
        "reading the file", "Where one of these is needed, the error says so."
    )
    _add(reading, "read", READING)
    return command


def _add(group: Any, table: str, names: Iterable[str], alone: bool = False) -> None:
    """Add a table's flags. One that is not given is None, so that the file's value stands."""
    for name in names:
        flags = [flag(name, table), *["--life"] * (alone and name == "life")]
        settings = TABLES[table][name]
        shown = {} if settings.keys() & {"metavar", "choices"} else {"metavar": name.upper()}
        shown = {} if settings.get("action") == "store_true" else shown
        group.add_argument(*flags, dest=f"{table}.{name}", default=None, **shown, **settings)
