"""Names of months and weekdays, from the Unicode locale data in Babel."""

from collections.abc import Iterator
from functools import cache, lru_cache

from bayes_srgm.reading.text.cells import fold

LOCALES = (
    *("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "fi", "pl", "cs", "ru", "uk"),
    *("hu", "ro", "el", "tr", "de_AT", "zh"),
)
# Jira and Excel still write abbreviations that the locale data has dropped.
_OLDER_NAMES = {"mrz": 3, "sept": 9}


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """Return the month that a folded word names or abbreviates."""
    if word in _OLDER_NAMES:
        return _OLDER_NAMES[word]
    for locale in LOCALES:
        if word in _months(locale):
            return _months(locale)[word]
    begun = {
        number
        for locale in LOCALES
        for name, number in _months(locale).items()
        if name.startswith(word)
    }
    return begun.pop() if len(word) >= 3 and len(begun) == 1 else None


def is_weekday(word: str) -> bool:
    """Say whether a folded word names a day of the week."""
    return any(word in _weekdays(locale) for locale in (*LOCALES, "ja"))


@cache
def _months(locale: str) -> dict[str, int]:
    return dict(_names(locale, "months"))


@cache
def _weekdays(locale: str) -> dict[str, int]:
    return dict(_names(locale, "days"))


def _names(locale: str, field: str) -> Iterator[tuple[str, int]]:
    from babel import Locale

    contexts = getattr(Locale.parse(locale), field)
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for number, name in contexts[context][width].items():
                yield fold(name).rstrip(".").removesuffix("-feira"), number
