"""Ways to run the command."""

import json
import re

QUICK = "--models nhpp --no-backtest"


def numbers(run, line):
    status, output, errors = run(f"{line} --json")
    assert status == 0, errors
    return json.loads(output)


def refusal(run, line):
    status, output, errors = run(line)
    assert status in (1, 2)
    assert output == ""
    assert re.fullmatch("bayes-srgm: error: .*\n", errors)
    return errors
