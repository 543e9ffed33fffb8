"""The examples in the README and the manual run and show their output, and links lead somewhere."""

import calendar
import re
from collections import Counter

import pytest

from docs.examples import ROOT, pages_with_examples, run_page

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("models/*.md")),
    ROOT / "case_studies/README.md",
]
PARTS_OF_NUMBERS = {"e", *calendar.month_name, *calendar.month_abbr, *calendar.day_name}
# Whether one Pareto k crosses its limit depends on the draws.
CHANCE_WARNING = re.compile(r"DoubtfulResultWarning: LOO is unreliable: [^`]*?shows\s+which\.")


def page_name(page):
    return str(page.relative_to(ROOT))


def wording(text):
    """Count the words of each block. Numbers vary by machine, and so may a table's order."""
    text = CHANCE_WARNING.sub("", text)
    blocks = (re.findall(r"[^\W\d]+", block) for block in text.split("```"))
    return [
        Counter(word.removesuffix("s") for word in words if word not in PARTS_OF_NUMBERS)
        for words in blocks
    ]


@pytest.mark.parametrize("page", pages_with_examples(), ids=page_name)
@pytest.mark.slow
def test_examples_run_and_show_their_output(page):
    shown, fresh = page.read_text(encoding="utf-8"), run_page(page).text
    if wording(shown) != wording(fresh):
        assert shown == fresh, f"Run python -m docs.refresh {page_name(page)}"


@pytest.mark.parametrize(
    ("shown", "current"),
    [
        ("\n```text\n12 faults left\n```\n", True),
        ("\n```text\n1.5e-03 faults left\n```\n", True),
        ("\n```text\n12 faults found\n```\n", False),
        ("", False),
    ],
)
def test_only_the_numbers_of_an_output_may_differ(tmp_path, shown, current):
    page = tmp_path / "page.md"
    page.write_text(f"```python\nprint(12, 'faults left')\n```\n{shown}")
    assert (wording(page.read_text()) == wording(run_page(page).text)) is current


def test_an_example_that_draws_must_show_its_picture(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nfrom matplotlib import pyplot\npyplot.plot([1, 2])\n```\n")
    with pytest.raises(ValueError, match="does not show"):
        run_page(page)
    page.write_text(page.read_text() + "\n![A line](figures/line.png)\n")
    assert list(run_page(page).figures) == [tmp_path / "figures/line.png"]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(
        r"\]\(([^):#\s]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
