"""The ways in which one date, and one time of day, can be written."""

import re
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache

from bayes_srgm.reading.text.cells import fold, looks_like_number, tidy

DAY = 86_400
EPOCH = date(1970, 1, 1)
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

LOCALES = (
    *("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs", "ru", "uk"),
    *("hu", "ro", "el", "tr", "de_AT", "zh"),
)
# Jira and Excel still write abbreviations that the locale data has dropped.
_OLDER_NAMES = {"mrz": 3, "sept": 9}
_MORNING = "午前|上午|오전|vorm"
_AFTERNOON = "午後|下午|오후|nachm"
_CLOCK = re.compile(
    rf"""(?=\d\d?[:h時时]|[午上下오vn])(?:({_MORNING}|{_AFTERNOON})\s*)?
    (?<!\d)(\d\d?)[:h時时](\d\d)(?:[:分](\d\d(?:[.,]\d+)?)秒?|分)?(?!\d)
    (?:\s*([AaPp]\.?\s?[Mm]\b|{_MORNING}|{_AFTERNOON})\.?)?
    (?:\s*(Z\b|(?:UTC|GMT)?\s?[-+−]\d\d?(?::?\d\d)?\b|[A-Z]{{1,4}}T\b|UTC|MSK|MES?Z)
    (?:\s\([^()]*\)$)?)?""",
    re.VERBOSE,
)
_TOKEN = re.compile(r"\d+[年月日년월일]?|[^\W\d_]+")
_FILLERS = {"t", "st", "nd", "rd", "th", "er", "of", "at", "de", "del", "a", "as", "um", "uhr"}
_FILLERS |= {"г", "r", "kl", "feira", "utc"}
_MARKED = {"年": "y", "月": "m", "日": "d", fold("년"): "y", fold("월"): "m", fold("일"): "d"}
_LONGEST = 64

# Both spans run from 1954 to about 2100; smaller numbers are more likely counts or day numbers.
_SERIALS = (20_000, 73_000)
_UNIX_SECONDS = (1e8, 4.2e9)
_SERIAL_OF_EPOCH = 25_569

Readings = dict[str, int]
MONTH_ONLY = "month only"


def split_clock(text: str) -> tuple[str, float, str]:
    """Return a cell's date part, its seconds since midnight and its time zone."""
    if len(text) > 2 * _LONGEST or not (match := _CLOCK.search(text)):
        return text, 0.0, ""
    before, hours, minutes, seconds, after, zone = match.groups("")
    hour = int(hours)
    if half := before or after:
        afternoon = half[0] in "Pp" or half in _AFTERNOON
        hour = hour if hour > 12 else hour % 12 + 12 * afternoon
    if hour > 23 or minutes > "59":
        return text, 0.0, ""
    clock = hour * 3600 + int(minutes) * 60 + (float(seconds.replace(",", ".")) if seconds else 0)
    return f"{text[: match.start()]} {text[match.end() :]}", clock, zone


def zone_offset(zone: str) -> int | None:
    """Return the seconds east of UTC, or None for a name such as CST, which several zones use."""
    if zone in ("Z", "UTC", "GMT"):
        return 0
    if match := re.search(r"([-+−])(\d\d?):?(\d\d)?$", zone):
        return (int(match[2]) * 3600 + int(match[3] or 0) * 60) * (1 if match[1] == "+" else -1)
    return None


def seconds_from_number(text: str) -> float | None:
    """Read a spreadsheet's serial date, or a Unix time, as seconds since 1970."""
    if not re.fullmatch(r"\d{5,19}([.,]\d+)?([eE]\+?\d\d?)?|\d[.,]\d+[eE]\+?\d\d?", text):
        return None
    number = float(text.replace(",", "."))
    if _SERIALS[0] <= number <= _SERIALS[1]:
        return float(round((number - _SERIAL_OF_EPOCH) * DAY))
    for ticks in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= number / ticks <= _UNIX_SECONDS[1]:
            return number / ticks
    return None


@lru_cache(maxsize=4096)
def date_readings(text: str) -> Readings:
    """Return the days since 1970 that a date part may mean, by date order.

    A date that can be read in only one way, whatever the order, has the key "". A month without
    a day, which stands for its first day, has the key ``MONTH_ONLY`` too.
    """
    if len(text) > _LONGEST or re.search(r"[;|]|\d{4}\D{0,3}[,\t] ?\d\d?\s*$", text):
        return {}
    folded = fold(text)
    if re.fullmatch(r"\d{4}-?w\d\d(-?\d)?|(19|20)\d{6}", folded):
        with suppress(ValueError):
            return {"": (date.fromisoformat(folded.upper()) - EPOCH).days}
        return {}
    tokens = [token for token in _TOKEN.findall(folded) if token not in _FILLERS]
    numbers = [token for token in tokens if token[0].isdecimal()]
    if not 1 <= len(numbers) <= 3 or (len(numbers) == 1 and len(numbers[0]) != 4):
        return {}
    marked = {_MARKED[n[-1]]: n[:-1] for n in numbers if n[-1] in _MARKED}
    plain = [number for number in numbers if number.isdecimal()]
    names = [token for token in tokens if token not in numbers]
    if len(numbers) < 3 and 0 < len(names) < 3 and "m" not in marked:
        splits = (names[-1], names[:-1]), (names[0], names[1:])
        months = [_month_number(name) for name, others in splits if all(map(_is_weekday, others))]
        if not any(months):
            return {}
        marked["m"] = str(next(filter(None, months)))
    elif len(names) > 2 or not all(map(_is_weekday, names)):
        return {}
    if "y" in marked:
        year, number = marked["y"], marked.get("m", "0")
        day = marked.get("d", "".join(plain))
        return _valid({"": (year, number, day)}) if day else _whole_month(year, number)
    if "m" in marked:
        return _around_month(marked["m"], plain)
    return _from_digits(plain, folded)


def looks_like_date(text: str) -> bool:
    """Say whether a cell is written as a date. A bare number is not."""
    # The test of shape spares ordinary text the loading of every language's month names.
    shaped = re.search(r"\d{4}|\d[-/. ]+[^\W_]+[-/. ]+\d\d|\w \d\d?, \d\d|\d月", text[:_LONGEST])
    return bool(shaped and not text.isdecimal() and date_readings(split_clock(tidy(text))[0]))


def is_datum(cell: str) -> bool:
    """Say whether a cell is a number or a date."""
    return looks_like_number(cell) or looks_like_date(cell)


def short_month(text: str) -> Readings:
    """Read "Jul-24" as a month. Only its column can tell that it is not the 24th of July."""
    match = re.fullmatch(r"([^\W\d_]{3,})\.?[-/ '’]{1,2}(\d\d)", fold(text))
    month = match and _month_number(match[1])
    return _whole_month(match[2], str(month)) if match and month else {}


def _around_month(month: str, numbers: list[str]) -> Readings:
    match numbers:
        case [year] if len(year) == 4:
            return _whole_month(year, month)
        case [year, day] if len(year) == 4:
            return _valid({"": (year, month, day)})
        case [day, year] if len(year) == 4:
            return _valid({"": (year, month, day)})
        case [first, last]:
            usual = (last, month, first)
            return _valid({"dmy": usual, "mdy": usual, "ymd": (first, month, last)})
    return {}


def _from_digits(numbers: list[str], text: str) -> Readings:
    if len(numbers) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        month, year = sorted(numbers, key=len)
        return _whole_month(year, month)
    if len(numbers) != 3 or re.search(r"\d[,;:|\t]+\d", text):
        return {}
    if len(numbers[0]) == 4:
        return _valid({"": (numbers[0], numbers[1], numbers[2])})
    by_order = {order: dict(zip(order, numbers, strict=True)) for order in DATE_ORDERS}
    return _valid({order: (p["y"], p["m"], p["d"]) for order, p in by_order.items()})


def _whole_month(year: str, month: str) -> Readings:
    return _valid(dict.fromkeys(("", MONTH_ONLY), (year, month, "1")))


def _valid(candidates: dict[str, tuple[str, str, str]]) -> Readings:
    days = {}
    for order, (year, month, day) in candidates.items():
        if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
            continue
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        with suppress(ValueError):
            days[order] = (date(century + int(year), int(month), int(day)) - EPOCH).days
    return days


@lru_cache(maxsize=4096)
def _month_number(word: str) -> int | None:
    """Return the month that a folded word names or abbreviates."""
    if word in _OLDER_NAMES:
        return _OLDER_NAMES[word]
    for locale in LOCALES:
        if word in _names(locale, "months"):
            return _names(locale, "months")[word]
    names = (pair for locale in LOCALES for pair in _names(locale, "months").items())
    begun = {number for name, number in names if name.startswith(word)}
    return begun.pop() if len(word) >= 3 and len(begun) == 1 else None


def _is_weekday(word: str) -> bool:
    return any(word in _names(locale, "days") for locale in (*LOCALES, "ja"))


@cache
def _names(locale: str, field: str) -> dict[str, int]:
    from babel import Locale

    contexts = getattr(Locale.parse(locale), field)
    return {
        fold(name).rstrip(".").removesuffix("-feira"): number
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in contexts[context][width].items()
    }
