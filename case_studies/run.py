"""Re-run the case studies in place, and fail on an error, a stray warning or a machine's path."""

import argparse
import ast
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

FOLDER = Path(__file__).resolve().parent
INPUTS = [*FOLDER.glob("*.csv"), *FOLDER.glob("*.toml")]
CELL_SECONDS = 600
MOST_BYTES = 500_000
# Two folders deep from a root, which "nhpp/weibull", "</td>" and web addresses are not.
ABSOLUTE_PATH = re.compile(r"(?:(?<![\w./<:)-])|(?<=file://))/[\w.-]+/[\w.-]+|\b[A-Za-z]:\\\w+")
# How Python prints a warning that nothing caught.
RAW_WARNING = re.compile(r":\d+: \w*Warning: ")

FEW_DRAWS = {"draws": 250, "progress": False}
# What --quick changes, by the notebook's number: variables of its cell tagged "parameters".
REDUCED: dict[str, dict[str, object]] = {
    "01": {
        "sampling": {"seed": 0, **FEW_DRAWS},
        "settings": ["--config", "release_4.2.toml", "--no-backtest"],
    },
    "02": {"systems": ["sys1", "sys3", "sys17"]},
    "03": {"curves": ["delayed_s", "log_logistic"]},
    "04": {"cuts": [15, 35, 60, 110]},
    "07": {"names": ["sys3g", "sys17g"]},
    "08": {"names": ["tohma", "sys1g"], "curves": ["goel_okumoto", "delayed_s", "inflection_s"]},
    "09": {"sampling": {"seed": 0, **FEW_DRAWS}},
    "10": {"sampling": {"seed": 1, **FEW_DRAWS}, "cuts": [0.7]},
    "11": {"sampling": {"seed": 0, **FEW_DRAWS}},
}


def override(notebook: NotebookNode, values: dict[str, object]) -> None:
    """Give variables new values at the end of the tagged cell that sets them, as papermill does."""
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    for name, value in values.items():
        # Otherwise, renaming a variable would quietly bring back the full run.
        if not (cells := [cell for cell in tagged if name in assigned(cell.source)]):
            raise ValueError(f"No cell tagged 'parameters' sets {name!r}. Update REDUCED.")
        cells[-1].source += f"\n{name} = {value!r}"


def assigned(code: str) -> set[str]:
    """Return the names that the code assigns at its top level."""
    statements = [node for node in ast.parse(code).body if isinstance(node, ast.Assign)]
    return {name.id for node in statements for name in node.targets if isinstance(name, ast.Name)}


def execute(notebook: NotebookNode) -> None:
    """Run a notebook in a scratch folder, which takes whatever files it writes."""
    # With no folders to search, the only kernel is the running interpreter's own.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    hidden = ("MPLBACKEND", "PYTHONWARNINGS")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    with tempfile.TemporaryDirectory() as scratch:
        for file in INPUTS:
            shutil.copy(file, scratch)
        if os.name == "posix":  # sockets in a private folder, and no open ports
            manager.transport, manager.ip = "ipc", str(Path(scratch) / "kernel")
        client = NotebookClient(
            notebook, manager, timeout=CELL_SECONDS, record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=scratch, env=environment | {"IPYTHONDIR": scratch}, cleanup_kc=True)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    notebook.metadata.language_info = {"name": "python"}


def faults(notebook: NotebookNode) -> Iterator[str]:
    """Yield whatever a reader should not find in the outputs."""
    for number, cell in enumerate(notebook.cells, 1):
        for output in cell.get("outputs", []):
            shown = [text for kind, text in output.get("data", {}).items() if "text/" in kind]
            text = "\n".join([output.get("text", ""), *shown])
            if output.output_type == "error":
                yield f"cell {number} raised {output.ename}"
            elif output.get("name") == "stderr":
                yield f"cell {number} wrote to stderr: {text.strip()}"
            elif RAW_WARNING.search(text):
                yield f"cell {number} shows a stray warning: {text.strip()}"
            elif path := ABSOLUTE_PATH.search(text):
                yield f"cell {number} shows the absolute path {path[0]}"
    if (size := len(nbformat.writes(notebook).encode())) > MOST_BYTES:
        yield f"it takes {size:,} bytes, and the limit is {MOST_BYTES:,}"


def run(path: Path, quick: bool) -> bool:
    """Run one notebook and say how it went. Only a clean, full run is written back."""
    notebook, start = nbformat.read(path, as_version=4), time.monotonic()
    if quick:
        override(notebook, REDUCED.get(path.name.partition("_")[0], {}))
    try:
        execute(notebook)
        found = list(faults(notebook))
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        found = [str(error)]
    verdict = "FAILED" if found else "ok"
    print(f"{path.name}: {verdict} in {time.monotonic() - start:.0f} s", *found, sep="\n  ")
    sys.stdout.flush()
    if not found and not quick:
        nbformat.write(notebook, path)
    return not found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="notebooks, or parts of their names; default all")
    parser.add_argument("--quick", action="store_true", help="run at reduced size, write nothing")
    arguments = parser.parse_args()

    notebooks = sorted(FOLDER.glob("*.ipynb"))
    chosen: set[Path] = set()
    for name in arguments.names:
        if not (matches := [path for path in notebooks if Path(name).name in path.name]):
            parser.error(f"no notebook matches {name!r}: {', '.join(p.stem for p in notebooks)}")
        chosen.update(matches)
    results = [run(path, arguments.quick) for path in sorted(chosen or notebooks)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
