"""What a row of the table is (a bug, an interval or a failure), and which columns to read."""

import re

from bayes_srgm._core.messages import naming
from bayes_srgm.reading.builders.row_checks import telling_columns
from bayes_srgm.reading.columns.details import date_found, detail_columns
from bayes_srgm.reading.columns.survey import Survey
from bayes_srgm.reading.messages import KINDS, Refusal, did_not_use, kinds, rows_as_units
from bayes_srgm.reading.roles import AXES, COUNTED, DETAILS, TIMED, VALUES
from bayes_srgm.reading.tables import Layout, mostly
from bayes_srgm.reading.text import (
    bound_of,
    meanings_of,
    number_readings,
    split_clock,
    unit_of,
    words,
)

_MOST_REMARKS = 20

# Whether a row is a "bug", an "interval" or a "failure"; then a ``Table``'s roles and signs.
Plan = tuple[str, dict[str, int], dict[str, list[int]]]

# "spec_id" and "Build No" name something, and count nothing.
_NAMING = re.compile(r"(?:(?i:\b|_)(?i:id|key|no|nr|code)|[a-z]I[dD])\.?$")
_PHRASE = re.compile(r"\S\s+\S+\s+\S")


def make_plan(layout: Layout) -> Plan:
    """Combine what the options, the headers and the first rows say."""
    survey = Survey(layout)
    covariates = [role for role in survey.stated if role.startswith("covariate")]
    amounts = {"effort": survey.of("effort"), "covariates": survey.of(*covariates)}
    named = [*amounts["effort"], *amounts["covariates"]]
    row_kind, roles = ("bug", {}) if lists_bugs(survey) else _measurements(survey)
    if named and row_kind != "interval":
        cause = f"each row is one {row_kind}, so {layout.names(*named)} cannot be of an interval."
        remedy = naming(" For a list of bugs, give {effort} a file of dates and effort.")
        raise layout.refusal(cause + remedy)
    if row_kind == "bug":
        return _bugs(survey)
    tallies = _closing_counts(survey, {*roles.values(), *named}) if row_kind == "interval" else {}
    if row_kind != "interval" and (
        stated := [r for r in DETAILS if survey.of(r) and r in survey.stated]
    ):
        cause = (
            f"each row is one failure's time, so {layout.names(*survey.of(*stated))} is not read."
        )
        raise layout.refusal(cause + naming(" Leave it out of {columns}."))
    used = {*roles.values(), *named, *survey.of("resolved")}
    if unused := [i for i in layout.indices if i not in used and layout.values(i)]:
        layout.notes.add(did_not_use(layout.names(*unused)))
    return row_kind, roles, {"remarks": unused[:_MOST_REMARKS]} | amounts | tallies


def _closing_counts(survey: Survey, used: set[int]) -> dict[str, list[int]]:
    """Return the columns of a table of counts that say how many bugs were closed, or were open."""
    patterns = {
        "closed": words.CLOSED_COUNT,
        "dismissed": words.DISMISSED_COUNT,
        "open": words.OPEN_COUNT,
    }
    found = {
        name: [i for i in survey.named(pattern) if i not in used and survey.layout.holds_numbers(i)]
        for name, pattern in patterns.items()
    }
    if "resolved" not in survey.stated:
        return found
    return found | {"closed": survey.of("resolved")} if survey.of("resolved") else {}


def _bugs(survey: Survey) -> Plan:
    date = date_found(survey)
    # A column headed "Defect" may hold a bug's number, but also its description.
    ids = [i for i in survey.of("id") if "id" in survey.stated or survey.hints[i] == "id"]
    identity = ids and ids[:3] + survey.of("project")[:1]
    details = detail_columns(survey, date)
    return "bug", {"date": date}, {"identity": identity} | telling_columns(survey) | details


def _measurements(survey: Survey) -> tuple[str, dict[str, int]]:
    layout, values = survey.layout, _value_columns(survey)
    if "indicator" in survey.stated or (survey.of("indicator") and survey.of("clock")):
        return _with_indicator(survey, values)
    if values.keys() & COUNTED:
        return _counts(survey, values)
    if values:
        return _times(survey, values)
    spare = survey.spare_numbers()
    if len(clocks := survey.of("clock", "ends")) == 1 and not spare:
        return _times(survey, {"clock" if survey.of("clock") else "times": clocks[0]})
    if len(layout.headers) == 1 and spare and layout.values(0)[-1][0] in "-−":
        return "failure", {"clock": 0}
    if spare or (len(layout.headers) == 1 and layout.holds_numbers(0)):
        raise survey.which_kind(spare[-1] if spare else 0)
    text = (
        "none of {} is known as a column of failure counts, failure times or dates. A list of "
        "bugs needs the date of creation. Otherwise name the column with {columns} and say what "
        "it holds with {kind}, or give {encoding} if it looks garbled."
    )
    raise layout.refusal(naming(text, layout.names(*layout.indices)))


def _value_columns(survey: Survey) -> dict[str, int]:
    layout, kind = survey.layout, survey.layout.options.kind
    stated = {r: i for r, i in survey.stated.items() if r in VALUES and i is not None}
    if stated and kind not in ("", *stated):
        raise Refusal(naming("{kind} contradicts {columns}. Give only one of them."))
    if stated or not kind:
        return stated or {role: survey.one(role) for role in VALUES if survey.of(role)}
    for role in (kind, *(COUNTED if kind in COUNTED else (*TIMED, "clock", "ends"))):
        if survey.of(role):
            return {kind: survey.one(role, kind)}
    # No header says which column the user means.
    numeric = list(filter(layout.holds_numbers, layout.indices))
    spare = survey.spare_numbers() or (numeric if len(numeric) == 1 else [])
    if len(spare) == 2 and kind in COUNTED and not survey.of(*AXES):
        survey.found["clock"] = [spare.pop(0)]
    elif len(spare) == 2 and survey.is_numbering(spare[0]):
        survey.found["id"] = [spare.pop(0)]
    if len(spare) != 1 and len(layout.headers) > 1:
        cause = naming(
            "{columns} must pick the {} from {}.", kind, layout.names(*spare or layout.indices)
        )
        raise layout.refusal(cause, *(layout.offer(kind, index) for index in spare))
    survey.found[None] = [index for index in survey.of(None) if index not in spare]
    return {kind: spare[0] if spare else 0}


def _with_indicator(survey: Survey, values: dict[str, int]) -> tuple[str, dict[str, int]]:
    """The layout of Rsrat and pysrat: a length of time, a count and a flag in each row."""
    layout, roles = survey.layout, {r: index for r, index in values.items() if r != "cumulative"}
    if not roles.keys() & TIMED:
        if not survey.of("clock"):
            raise layout.refusal(naming("no column holds times. Name one with {columns}."))
        roles["clock"] = survey.one("clock", "gaps")
    roles |= {role: survey.one(role) for role in ("counts", "indicator") if survey.of(role)}
    has_flags = any(v[0] not in "0Ff" for i in survey.of("indicator") for v in layout.values(i))
    if {"clock", "counts"} <= roles.keys() and (layout.options.kind == "counts" or not has_flags):
        return "interval", roles
    return _times(survey, roles)


def _counts(survey: Survey, roles: dict[str, int]) -> tuple[str, dict[str, int]]:
    layout = survey.layout
    if timed := [index for role, index in roles.items() if role in TIMED]:
        counted = layout.names(*(index for index in roles.values() if index not in timed))
        cause = f"{layout.names(*timed)} suggests one failure a row, but {counted} suggests counts."
        raise layout.refusal(cause, *kinds(*roles))
    stated = [role for role in AXES if role in survey.stated]
    if not stated and (bounds := _bounds(survey)):
        return "interval", roles | bounds
    survey.found["date"] = survey.of("date") or survey.of("found")
    if not survey.of(*AXES) and "date" not in stated:
        survey.found["date"] = survey.dates
    if not stated and any(len(set(layout.values(i))) > 1 for i in survey.of("widths")):
        # "Interval 3" says nothing of time, whereas "Week 3" does.
        survey.found["period"] = [i for i in survey.of("period") if unit_of(layout.headers[i])]
    candidates = AXES if stated in ([], ["date"]) else stated
    if axis := next(filter(survey.of, candidates), None):
        roles[axis] = survey.one(axis, axis if axis in ("date", "widths") else "ends")
        if axis == "ends" and _is_one_failure_a_row(survey, roles):
            return "failure", {"times": roles["ends"], "id": roles["cumulative"]}
    elif not stated:
        spare = survey.spare_numbers()
        numbering = list(filter(survey.is_numbering, survey.of("id") + spare))
        if numbering and layout.headers[numbering[0]]:
            roles["period"] = numbering[0]
        elif spare and not numbering:
            offers = [layout.offer("ends", i, "if each interval ends there") for i in spare[:3]]
            raise layout.refusal("no header names the time axis.", *offers, rows_as_units())
    return "interval", roles


def _bounds(survey: Survey) -> dict[str, int]:
    """Return the columns that say where each interval starts and ends, if there are both."""
    layout = survey.layout
    for holds, start in ((layout.holds_dates, "date"), (layout.holds_numbers, "starts")):
        bounds = {bound_of(layout.headers[i]): i for i in layout.indices if holds(i)}
        is_only_axis = set(survey.of(*AXES)) <= {bounds.get("starts"), bounds.get("ends")}
        if bounds.keys() >= {"starts", "ends"} and is_only_axis:
            return {start: bounds["starts"], "ends": bounds["ends"]}
    return {}


def _is_one_failure_a_row(survey: Survey, roles: dict[str, int]) -> bool:
    """Say whether a running total of 1, 2, 3 at uneven times only numbers the failures."""
    if roles.keys() != {"cumulative", "ends"} or survey.layout.options.states("cumulative"):
        return False
    totals = survey.layout.values(roles["cumulative"])
    is_telling = len(totals) > 4 or not survey.is_distinct(roles["ends"])
    is_ordinal = totals == [str(number + 1) for number in range(len(totals))]
    return is_telling and is_ordinal and not survey.is_numbering(roles["ends"])


def _times(survey: Survey, roles: dict[str, int]) -> tuple[str, dict[str, int]]:
    layout = survey.layout
    numbers = [i for i in survey.of("id") if layout.headers[i] and layout.holds_numbers(i)]
    dates = [index for index in survey.of("found", "date") if index in survey.dates]
    if numbers:
        roles["id"] = numbers[0]
    elif dates and "times" not in roles:
        roles["date"] = dates[0]
    if flags := [role for role in ("indicator", "censored") if survey.of(role)]:
        roles.setdefault(flags[0], survey.of(flags[0])[0])
    return "failure", roles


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
        is_numbered = all(map(survey.is_numbering, spare)) and (titles or len(survey.dates) > 1)
        return bool(not spare or is_numbered or survey.of("id", "title", "state"))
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
    """Say whether a header counts bugs. A bare "Count" may be how often one bug struck."""
    headers = [survey.layout.headers[i] for i in survey.of(*COUNTED) if survey.hints[i] != "fault"]
    return any(meanings_of(h) & {"fault", "faults", "new", "found", "id"} for h in headers)


def _dated_counts_are_incidental(survey: Survey, ids: list[int], titles: list[int]) -> bool:
    """Say whether dated rows are bugs even though a column looks like counts."""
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
