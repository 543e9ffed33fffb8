"""The form, and the settings file that it stands for."""

import tomllib

import pytest

from bayes_srgm._core.messages import Remedy, argument, example
from bayes_srgm.app import form
from bayes_srgm.app.form import FormConfig, as_settings, as_values, changes_for
from bayes_srgm.cli.parser import parser
from bayes_srgm.reading.options import Options
from bayes_srgm.settings import arguments
from bayes_srgm.settings.config import Config
from bayes_srgm.settings.flags_and_keys import TABLES

SETTINGS = b"""
[read]
by = "Release"
group = "4.10"
where = {"Issue Type" = "Bug", Resolution = ["!Duplicate", "!Won't Fix"]}
columns = {priority = "Severity"}
unobserved = [[30, 45], [60, 70]]
covariates = ["hours", "tests"]
working_days = true
[report]
horizon = 2027-01-31
[target]
open = {Blocker = 0, Major = 10}
intensity = 0.123456789012345
[plan]
effort = {2027-01-04 = 2}
fixing = 1.5
[release]
test_fix = 50
field_fix = 500
test_time = 10
reliability = 0.9
mission = 2
[warranty]
life = 100
upkeep = 0.1
free_rate = 2
shared_rate = 3.5
user_share = 0.5
shared_repair = {per_age = 0.25}
[priors]
total.between = [400, 650]
[targets."4.1"]
open = 3
"""


def meaning(config):
    read = arguments.reading_settings(config)
    options = arguments.with_costs(arguments.report_options(config), config).value
    return (
        (read["by"], read["group"], vars(Options(read))),
        (options.target, str(options.horizon), options.effort, options.fixing),
        (options.release, options.warranty, arguments.prior_settings(config)),
        config.written("targets"),
    )


def test_every_setting_has_a_control():
    every = {f"{table}.{name}" for table in TABLES for name in TABLES[table]}
    assert every - form.CONTROLS.keys() == {"release.reliability", "release.mission"}
    assert not any("--" in control.hint for control in form.CONTROLS.values())


def test_a_settings_file_means_the_same_after_a_trip_through_the_form():
    config = FormConfig(SETTINGS)
    assert meaning(FormConfig(as_settings(as_values(config)).encode())) == meaning(config)


def test_the_file_takes_the_strings_that_the_flags_do():
    flags = "report x --open Blocker=0 --open Major=3 --planned-fixing 2 --planned-effort 9=2"
    flagged = Config(parser().parse_args(flags.split()))
    values = {"target.open": ["Blocker=0", "Major=3"], "plan.fixing": ["2"], "plan.effort": ["9=2"]}
    written = FormConfig(as_settings(values).encode())
    assert arguments.report_options(written) == arguments.report_options(flagged)


def test_text_cannot_become_another_setting():
    title = 'x"\n[target]\nallow_low_trust = true'
    assert tomllib.loads(as_settings({"report.title": title})) == {"report": {"title": title}}


VALUES = {"read.where": ["Type=Bug", "status!=Done"], "read.holidays": ["JP"], "read.end": "9"}


@pytest.mark.parametrize(
    ("remedy", "changes"),
    [
        (argument("date_order", "dmy"), {"read.date_order": "dmy"}),
        (
            argument("where", {"Status": "Open"}),
            {"read.where": {"add": ["Status=Open"], "remove": ["status!=Done"]}},
        ),
        (
            argument("holidays", "2026-01-02"),
            {"read.holidays": {"add": ["2026-01-02"], "remove": []}},
        ),
        (argument("effort", 2, "given({})"), {"plan.effort": {"add": ["2"], "remove": []}}),
        (Remedy({"working_days": True, "end": 9}), {"read.working_days": True}),
        (argument("where", {"Type": "Bug"}), {}),
        (argument("sheet"), {}),
        (example("timezone", "Asia/Tokyo"), {}),
        (argument("draws", 4000), {}),
    ],
    ids=str,
)
def test_a_remedy_changes_what_it_names_and_keeps_the_rest(remedy, changes):
    assert changes_for(remedy, VALUES) == changes
