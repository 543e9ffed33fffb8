"""Every flag and JSON key of the first release still works. The fixture lists them."""

import json
import re
from pathlib import Path

import pytest

from tests.reporting.support import numbers

FIXTURE = Path(__file__).parents[1] / "fixtures" / "released_command.json"
RELEASED = json.loads(FIXTURE.read_text(encoding="utf-8"))


def key_paths(value, lead=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, lead)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield lead + key
            yield from key_paths(item, f"{lead}{key}.")


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(run, command):
    offered = re.findall(r"(?<![\w-])--?[\w-]+", run(f"{command} --help")[1])
    assert set(RELEASED["flags"][command].split()) <= set(offered)


@pytest.mark.parametrize("line", RELEASED["keys"], ids=lambda line: line.split()[0])
def test_json_keys(run, line):
    assert set(RELEASED["keys"][line].split()) <= set(key_paths(numbers(run, line)))
