"""What a change on the page costs, beside the first analysis of the tutorial's project.

Run as ``./run python -m benchmarks.page``. Each time is CPU time on one core, from the request to
the report and its unfolded figures. Imports and compiling are done beforehand, on another seed.
"""

import json
import re
import time
from pathlib import Path
from typing import Any

from bayes_srgm.app.files import Files
from bayes_srgm.app.server import create_app
from bayes_srgm.cli.parser import parser
from bayes_srgm.settings.config import Config

FOLDER = Path(__file__).parents[1] / "case_studies"
CHANGES: dict[str, dict[str, Any]] = {
    "Another rate": {"target.intensity": "0.3"},
    "Other limits on open bugs": {"target.open": ["Blocker=0", "Critical=0", "Major=5"]},
    "Another deadline": {"target.deadline": "2027-02-26"},
    "A plan for testing": {"plan.effort": ["2"]},
    "A plan for fixing": {"plan.fixing": ["1.5"]},
    "Both plans at once": {"plan.effort": ["2"], "plan.fixing": ["1.5"]},
}


def main() -> None:
    config = Config(parser().parse_args(["serve", "--config", str(FOLDER / "release_4.2.toml")]))
    files = Files([str(FOLDER / "running_project.csv")], config)
    client = create_app(files, port=80, cores=1).test_client()

    def seconds(values: dict[str, Any]) -> float:
        start = time.process_time()
        answer = client.post("/tabs/one/1", data=json.dumps(files.opening | {"values": values}))
        unfolded = answer.get_json()["report"].partition("<details")[0]
        for address in re.findall(r'<img src="([^"]+)"', unfolded):
            assert client.get(address).status_code == 200
        return time.process_time() - start

    values = files.opening["values"]
    seconds(values | {"compare.seed": "1"})
    first = seconds(values)
    print(f"The first analysis: {first:.1f} s")
    for name, change in CHANGES.items():
        print(f"{name}: {seconds(values | change) / first:.2f} of that")


if __name__ == "__main__":
    main()
