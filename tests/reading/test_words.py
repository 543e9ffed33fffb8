"""The vocabulary of headers."""

from collections import defaultdict

import pytest

from bayes_srgm.reading.text.cells import fold
from bayes_srgm.reading.text.headers import role_of
from bayes_srgm.reading.text.words import MEANINGS


def test_no_word_has_two_meanings():
    meanings = defaultdict(set)
    for meaning, words in MEANINGS.items():
        for word in words.split():
            meanings[fold(word)].add(meaning)
    assert {word: found for word, found in meanings.items() if len(found) > 1} == {}


@pytest.mark.parametrize(
    "header",
    [
        *("Created by", "Updated", "Due date", "Start date", "Resolved", "Closed at", "Found in"),
        *("Open bugs", "Bugs fixed", "Remaining faults", "Failure rate", "Bugs (%)", "Time Spent"),
        *("Erstellt von", "Créé par", "Creado por", "作成者", "更新日", "期日", "修正件数", "Tags"),
        *("Expected failures", "End date", "Test cases", "Time to resolution"),
    ],
)
def test_a_near_miss_has_no_role(header):
    assert role_of(header) is None
