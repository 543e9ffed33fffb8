"""Take ``docs/page.png`` again. Run as ``./run python -m docs.screenshot``; it needs Chromium."""

import shutil
import subprocess
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
SERVE = "bayes-srgm serve running_project.csv --config release_4.2.toml --no-browser"
IS_DRAWN = "() => document.querySelector('#report img')?.naturalWidth"


def main() -> None:
    folder = ROOT / "case_studies"
    with subprocess.Popen(SERVE.split(), cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            with sync_playwright() as driver:
                browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1400, "height": 1000})
                page.goto(server.stdout.readline().strip())
                page.wait_for_function(IS_DRAWN, timeout=300_000)
                page.wait_for_load_state("networkidle")
                page.screenshot(path=ROOT / "docs/page.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
