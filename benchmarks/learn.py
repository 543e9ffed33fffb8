"""Learn all the default's constants from real projects: python -m benchmarks.learn FOLDER ...

It rewrites bayes_srgm/learned.json. ``constants`` and ``history`` have the methods.
"""

import argparse
import json
from pathlib import Path

import bayes_srgm as srgm
from bayes_srgm import learned
from benchmarks import constants, history
from benchmarks.fits import add_options, fit_cases, read_cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    parser.add_argument("-o", type=Path, default=Path(srgm.__file__).with_name("learned.json"))
    options = parser.parse_args()
    cases = read_cases(options.folders)
    fits = fit_cases(cases, options)
    found = constants.learn(list(map(constants.Trial.of, cases, fits)))
    early = [(*pair, found) for pair in zip(cases, fits, strict=True) if history.is_early(pair[0])]
    scatter = history.best_scatter(history.try_scatters(early, options.workers)) if early else None
    text = json.dumps(found | {"scatter": scatter or learned.CONSTANTS["scatter"]}, indent=2)
    options.o.write_text(text + "\n", encoding="utf-8")
    print(f"Learned from {len(cases)} forecasts.\n{text}")


if __name__ == "__main__":
    main()
