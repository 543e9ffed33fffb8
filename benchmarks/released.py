"""Run the examples in a released manual against this tree: python -m benchmarks.released [COMMIT]

A program written against a release must keep working. The pages are read from git's history.
"""

import argparse
import contextlib
import io
import re
import subprocess
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import matplotlib
from matplotlib import pyplot

import bayes_srgm as srgm

FIRST_RELEASE = "5bf20f5"


def git(*words: str) -> str:
    return subprocess.check_output(["git", *words], cwd=Path(__file__).parents[1], encoding="utf-8")


def runs(page: str, examples: list[str], inputs: dict[str, str]) -> bool:
    """Run a page's examples in order, in a folder that holds only these input files."""
    namespace = {"__name__": "example"}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="error", category=srgm.ConvergenceWarning),
    ):
        for name, text in inputs.items():
            Path(name).write_text(text, encoding="utf-8")
        try:
            for example in examples:
                exec(compile(example, page, "exec"), namespace)
        except Exception:
            traceback.print_exc()
            return False
        finally:
            pyplot.close("all")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    commit, failed = parser.parse_args().commit, 0
    matplotlib.use("Agg")
    files = git("ls-tree", "-r", "--name-only", commit)
    inputs = {
        name: git("show", f"{commit}:case_studies/{name}")
        for name in re.findall(r"^case_studies/([^/]+\.(?:csv|toml))$", files, re.M)
    }
    for page in re.findall(r".*\.md$", files, re.M):
        text = git("show", f"{commit}:{page}")
        if examples := re.findall(r"^```python\n(.*?)^```", text, re.M | re.S):
            passed = runs(page, examples, inputs)
            failed += not passed
            print(f"{page}: {len(examples)} examples {'ran' if passed else 'FAILED'}", flush=True)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
