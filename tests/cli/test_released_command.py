"""Every flag and JSON key of each release still works. The fixtures list them."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.reporting.support import numbers

ROOT = Path(__file__).parents[2]
FIXTURES = sorted((ROOT / "tests/fixtures").glob("released_command*.json"))
RELEASES = [json.loads(path.read_text(encoding="utf-8")) for path in FIXTURES]


def key_paths(value, lead=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, lead)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield lead + key
            yield from key_paths(item, f"{lead}{key}.")


def released(what):
    pairs = [pair for release in RELEASES for pair in release[what].items()]
    return [pytest.param(line, words.split(), id=line.split()[0]) for line, words in pairs]


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_flags(run, command, flags):
    offered = re.findall(r"(?<![\w-])--?[\w-]+", run(f"{command} --help")[1])
    assert set(flags) <= set(offered)


@pytest.mark.slow
@pytest.mark.parametrize(("line", "keys"), released("keys"))
def test_json_keys(run, line, keys):
    found = numbers(run, line.replace("{root}", shlex.quote(str(ROOT))))
    assert set(keys) <= set(key_paths(found))
