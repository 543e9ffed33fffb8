"""The command line's grammar. This module imports nothing that is slow."""

import argparse
from typing import Any, NoReturn

from bayes_srgm import __version__

# Each flag is the name of the Python argument that it sets, with hyphens.
READING: dict[str, dict[str, Any]] = {
    "kind": {
        "choices": ["times", "gaps", "counts", "cumulative", "bugs"],
        "help": "what the file holds",
    },
    "columns": {
        "action": "append",
        "metavar": "[ROLE=]NAME",
        "help": "a column to read; may be repeated",
    },
    "sheet": {"help": "a workbook's sheet, by name or number"},
    "date_order": {"choices": ["dmy", "mdy", "ymd"], "help": "for dates such as 01/02/2025"},
    "start": {"help": "the first day of observation"},
    "end": {"help": "the last day, or the end time, of observation"},
    "interval": {"help": "hour, day, week, month or a number"},
    "working_days": {"action": "store_true", "help": "count Monday to Friday only"},
    "exact_times": {"action": "store_true", "help": "use each bug's time instead of counts"},
    "where": {
        "action": "append",
        "metavar": "COLUMN=VALUE",
        "help": "rows to keep; may be repeated",
    },
    "encoding": {"help": "a text file's encoding"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark, . or ,"},
    "timezone": {"help": "where days begin and end, such as Asia/Tokyo"},
}
RELEASE = {
    "test_fix": "cost of fixing a fault in test",
    "field_fix": "cost of fixing a fault in the field",
    "test_time": "cost of one unit of test time",
    "unfinished": "cost of shipping before development ends",
    "life": "when support ends, counted from the start of testing",
    "reliability": "required probability of no failure over --mission",
}
WARRANTY = {
    "life": "how long the product is in the field",
    "upkeep": "cost for each unit of time of the free period",
    "free_rate": "cost of a unit of repair time in the free period",
    "shared_rate": "cost of a unit of repair time afterwards",
    "user_share": "the share of that which the user pays",
    "user_cap": "the most that the user's expected cost may be",
    "cap_probability": "cap the realised cost instead, with this chance of exceeding it",
    "release_time": "when the field takes over, counted from the start of testing",
    "time_factor": "the field time that one unit of test time is worth",
}
REPAIRS = ("free_repair", "shared_repair")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Say what is wrong without the usage, which is long enough to bury it."""
        self.exit(2, f"bayes-srgm: error: {message}. See: {self.prog} --help\n")


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="bayes-srgm",
        description="How many faults are left, how reliable is it, and when do we ship?",
        epilog="Try: bayes-srgm report tohma -o report.html",
    )
    root.add_argument("--version", action="version", version=f"bayes-srgm {__version__}")
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    report = _analysis(
        commands, "report", "compare models, and give the answers with 90 %% intervals"
    )
    report.add_argument(
        "-o", "--output", metavar="PAGE", help="also write a self-contained HTML page"
    )
    report.add_argument("--horizon", type=float, help="how far ahead to count failures")
    report.add_argument(
        "--no-backtest", action="store_true", help="skip the backtest, which is most of the work"
    )
    release = _analysis(commands, "release", "find the best time to release")
    warranty = _analysis(commands, "warranty", "find the best free-repair period")
    for command in (report, release):
        command.add_argument("--mission", type=float, help="the span that reliability refers to")
        _decision(command, "release", RELEASE, alone=command is release)
    for command in (report, warranty):
        group = _decision(command, "warranty", WARRANTY, alone=command is warranty)
        for name in REPAIRS:
            group.add_argument(
                flag(name),
                dest=f"warranty.{name}",
                metavar="FIXED[,PER_AGE[,SPREAD]]",
                help="how long a repair takes in that period (default: 1)",
            )

    backtest = _analysis(commands, "backtest", "forecast the end of the record from its beginning")
    backtest.add_argument(
        "--cuts",
        type=float,
        nargs="+",
        default=[0.5, 0.7, 0.9],
        metavar="SHARE",
        help="shares of the record to fit to (default: 0.5 0.7 0.9)",
    )
    datasets = commands.add_parser(
        "datasets", help="list the bundled data sets", allow_abbrev=False
    )
    datasets.add_argument("--json", action="store_true", help="print JSON")
    return root


def _analysis(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    description = summary[0].upper() + summary[1:].replace("%%", "%") + "."
    command = commands.add_parser(
        name,
        prog=f"bayes-srgm {name}",
        usage="%(prog)s FILE [options]",
        help=summary,
        description=description,
        allow_abbrev=False,
    )
    command.add_argument(
        "file", metavar="FILE", help="failure data, or the name of a bundled data set"
    )
    command.add_argument("--json", action="store_true", help="print the numbers as JSON")
    command.add_argument(
        "--models",
        nargs="+",
        metavar="NAME",
        help="such as nhpp/delayed_s (default: a set chosen to forecast well)",
    )
    command.add_argument(
        "--config", metavar="TOML", help="a file with [priors], [release] and [warranty] tables"
    )
    command.add_argument("--seed", type=int, default=0, help="for every random draw (default: 0)")
    command.add_argument("--cores", type=int, help="threads to use; results do not depend on it")
    command.add_argument("--quiet", action="store_true", help="show no progress")
    reading = command.add_argument_group(
        "reading the file", "Where one of these is needed, the error says so."
    )
    for option, settings in READING.items():
        reading.add_argument(flag(option), **settings)
    return command


def _decision(
    command: argparse.ArgumentParser, section: str, options: dict[str, str], alone: bool
) -> Any:
    group = command.add_argument_group(f"the {section} decision")
    for name, text in options.items():
        # Both decisions have a life, so where both can appear each is named in full.
        flags = [flag(name)] if name != "life" else [f"--{section}-life", *["--life"] * alone]
        group.add_argument(*flags, dest=f"{section}.{name}", type=float, metavar="X", help=text)
    return group
