"""The sample files read as inputs/expected.json says."""

import io
import json
import subprocess
import sys

import pytest

from bayes_srgm import read
from tests.reading.support import COUNTS, INPUTS, refusal

EXPECTED = json.loads((INPUTS / "expected.json").read_text())
FIELD = json.loads((INPUTS / "field" / "expected.json").read_text(encoding="utf-8"))
STATUSES = json.loads((INPUTS / "statuses" / "expected.json").read_text(encoding="utf-8"))
REFUSALS = {
    "two_sheets.xlsx": (["SYS_A", "SYS_B", "sheet="], {"sheet": "SYS_B"}),
    "ambiguous_dates.csv": (["line 2", 'date_order="dmy"'], {"date_order": "dmy"}),
    "ambiguous_column.txt": (['kind="times"', 'kind="cumulative"'], {"kind": "gaps"}),
    "falling_total.csv": (["line 4", "from 9 to 8", "kind="], {"kind": "counts"}),
    "columns_disagree.csv": (["line 4", '"FC"', '"CFC"', "kind="], {"kind": "cumulative"}),
    "only_updated.csv": (['"Updated"', "columns="], {"columns": {"date": "Updated"}}),
}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error" not in EXPECTED[name]])
def test_sample_reads_as_expected(name):
    record = read(INPUTS / name)
    field = "counts" if "counts" in EXPECTED[name] else "times"
    assert {field: getattr(record, field).tolist(), "end": record.end} == EXPECTED[name]
    assert record.about.name == name


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error" in EXPECTED[name]])
def test_refusal_names_the_option_that_settles_it(name):
    phrases, options = REFUSALS[name]
    message = refusal(INPUTS / name)
    assert [phrase for phrase in phrases if phrase not in message] == []
    assert read(INPUTS / name, **options).n_failures > 0


@pytest.mark.parametrize("name", FIELD)
def test_field_sample_reads_as_expected(name, recwarn):
    expected, path = FIELD[name], INPUTS / "field" / name
    if "error" in expected:
        assert expected["says"] in refusal(path)
        return
    record = read(path, **expected.get("options", {}))
    field = "counts" if "counts" in expected else "times"
    assert (getattr(record, field).tolist(), record.end) == (expected[field], expected["end"])
    assert len(recwarn) == ("warning" in expected or name == "early_ticket.csv")
    assert all(expected.get("says", "mistyped") in str(warning.message) for warning in recwarn)


@pytest.mark.parametrize("name", STATUSES)
def test_open_bugs_of_a_sample_are_as_expected(name, recwarn):
    expected, path = STATUSES[name], INPUTS / "statuses" / name
    if "error" in expected:
        assert expected["says"] in refusal(path)
        return
    record = read(path, **expected.get("options", {}))
    found = {"counts": record.counts.tolist(), "end": record.end, "n_open": record.n_open}
    assert all(found[key] == expected[key] for key in found.keys() & expected.keys())
    assert not (expected.get("every_day") and record.backlog().isna().any(axis=None))
    assert not any(expected.get("never_says", "\0") in str(w.message) for w in recwarn)
    assert len(recwarn) == name.startswith(("one_", "no_bug"))


@pytest.mark.parametrize("name", ["jira_french.csv", "daily.xlsx", "github.json"])
def test_open_files_are_read_and_left_open(name):
    with (INPUTS / name).open("rb") as file:
        assert read(file).about.name == name
        assert not file.closed
    assert read(io.BytesIO((INPUTS / name).read_bytes())).counts.tolist() == COUNTS


def test_sources_that_cannot_be_opened_are_explained(tmp_path):
    assert '"absent.csv": No such file' in refusal(tmp_path / "absent.csv")
    assert "directory" in refusal(tmp_path)
    assert "FailureTimes" in refusal([1, 2, 3])
    with (INPUTS / "jira_french.csv").open(encoding="utf-8") as file:
        assert "encoding" in refusal(file)


def test_a_plain_file_is_read_without_heavy_imports():
    script = "import sys, bayes_srgm; bayes_srgm.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, INPUTS / "plain_counts.csv"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    heavy = {"pymc", "scipy", "matplotlib", "pandas", "lxml", "python_calamine", "babel"}
    assert not loaded & {*heavy, "charset_normalizer"}
