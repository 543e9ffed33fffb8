"""The first thing to settle about a table: whether each row is one bug."""

import re

from bayes_srgm.reading.meanings.survey import AXES, COUNTED, TIMED, VALUES, Survey
from bayes_srgm.reading.messages import KINDS, kinds
from bayes_srgm.reading.tables import mostly
from bayes_srgm.reading.text import meanings_of, number_readings, split_clock

# "spec_id" and "Build No" name something, and count nothing.
_NAMING = re.compile(r"(?:(?i:\b|_)(?i:id|key|no|nr|code)|[a-z]I[dD])\.?$")
_PHRASE = re.compile(r"\S\s+\S+\s+\S")


def lists_bugs(survey: Survey) -> bool:
    """Say whether a table is a list of bugs, dated or not. Refuse one that may be either."""
    layout = survey.layout
    if layout.options.kind or any(survey.stated.get(role) is not None for role in VALUES):
        return layout.options.kind == "bugs"
    if survey.of(*TIMED) or "indicator" in survey.stated:
        return False
    if survey.of("indicator", "censored") and survey.of("clock") and not survey.of("found"):
        return False
    ids = [index for index in survey.of("id") if layout.headers[index]]
    titles = [index for index in survey.of("title", None) if _holds_titles(survey, index)]
    counted, dates = survey.of(*COUNTED), survey.of("found", "date")
    if counted and (dates or survey.dates):
        return _dated_counts_are_incidental(survey, ids, titles)
    if dates:
        _refuse_unexplained_numbers(survey, ids, titles)
        return True
    spare = survey.spare_numbers()
    names = ids + [index for index in spare if _NAMING.search(layout.headers[index])]
    keys = [index for index in names if not survey.is_numbering(index)]
    if clocks := survey.of("clock", "ends"):
        # Beside a key and a title, a time that does not rise is the effort of fixing.
        times = [min(number_readings(t).values(), default=0) for t in layout.values(clocks[0])]
        is_effort = keys and titles and sorted(times) not in (times, times[::-1])
        if counted or not (is_effort or (spare and survey.dates)):
            return False
    if survey.dates:
        return bool(not spare or survey.of("id", "title", "state"))
    may_be_ids = all(map(survey.is_distinct, counted))
    if counted and (survey.of(*AXES) or (_counts_faults(survey) and not may_be_ids)):
        return False
    tickets = [i for i in (keys if spare else ids) if "fault" in meanings_of(layout.headers[i])]
    signs = [keys if counted else names, tickets, titles, survey.of("state", "type")]
    return sum(map(bool, signs)) > 1


def _holds_titles(survey: Survey, index: int) -> bool:
    values = survey.layout.values(index)
    is_prose = len(values) > 3 and mostly(_PHRASE.search, values) and index not in survey.dates
    is_full = len(values) > 0.8 * len(survey.layout.sample)
    return (is_prose or index in survey.of("title")) and is_full and survey.is_distinct(index, 0.7)


def _counts_faults(survey: Survey) -> bool:
    """A "Count" beside a bug is how often it struck, but "Bugs" are how many there were."""
    headers = [survey.layout.headers[i] for i in survey.of(*COUNTED) if survey.hints[i] != "fault"]
    return any(meanings_of(h) & {"fault", "faults", "new", "found", "id"} for h in headers)


def _dated_counts_are_incidental(survey: Survey, ids: list[int], titles: list[int]) -> bool:
    layout, counted, found = survey.layout, survey.of(*COUNTED), survey.of("found")
    date = (survey.of("found", "date") or survey.dates)[0]
    clocks = {split_clock(text)[1] for text in layout.values(date)}
    is_daily = survey.has_one_row_a_day(date) and len(clocks) < 2
    ids = [index for index in ids if not (is_daily and survey.is_numbering(index))]
    signs = 0 if _counts_faults(survey) else sum(map(bool, [ids, titles, found, not is_daily]))
    if signs > 2:
        layout.notes.add(f"Did not use {layout.names(*counted)}: a bug counts once.")
        return True
    has_keys = not all(map(layout.holds_numbers, survey.of("id")))
    is_described = survey.of("title", "state")
    is_unclear = (found and (is_described or has_keys)) or (signs > 1 and (ids or titles))
    for index in (index for index in counted if survey.hints[index] == "fault"):
        may_be_codes = is_described and min(map(len, layout.values(index))) > 2
        is_unclear = is_unclear or found or may_be_codes or survey.is_distinct(index)
    if is_unclear:
        cause = f"each row may be one bug, or {layout.names(*counted)} may count them."
        raise layout.refusal(cause, *kinds("bugs", *filter(survey.of, COUNTED)))
    return False


def _refuse_unexplained_numbers(survey: Survey, ids: list[int], titles: list[int]) -> None:
    """Keep a table of counts under an unknown header from being read as one bug a row."""
    layout = survey.layout
    spare = [i for i in survey.spare_numbers() if not _NAMING.search(layout.headers[i])]
    is_daily = survey.has_one_row_a_day(survey.of("found", "date")[0])
    is_tracker = ids or titles or survey.of("title", "state", "type")
    is_about_finding = survey.of("found") or "date" in survey.stated
    if not spare or (is_tracker and (is_about_finding or not is_daily)):
        return
    counting = [index for index in spare if not survey.is_numbering(index)]
    offers = [layout.offer(role, i, KINDS[role]) for i in counting for role in COUNTED]
    cause = f"each row may be one bug, or {layout.names(*spare)} may count them."
    raise layout.refusal(cause, *kinds("bugs"), *offers)
