"""Trying the options that a refusal or a doubt offers, before they are offered."""

import json
from collections.abc import Callable, Sequence

from bayes_srgm.errors import DataError
from bayes_srgm.reading.messages import Offer, listing
from bayes_srgm.reading.options import Options
from bayes_srgm.records.failures import FailureCounts, Record

_MOST_OFFERS = 6
_LONGEST_OFFER = 400

Attempt = Callable[..., Record]


def advised(message: str, offers: Sequence[Offer], options: Options, attempt: Attempt) -> str:
    """Return a message and those of its offers that work, with what ``attempt`` makes of each."""
    working, failing = [], {}
    for offer in offers[:_MOST_OFFERS]:
        changes = options.combined_with(offer.options)
        written = " with ".join(f"{name}={_literal(value)}" for name, value in changes.items())
        try:
            outcome = offer.outcome or _summary(attempt(**changes))
        except DataError as error:
            # A further question is progress, unless it only asks to undo this answer.
            if all(offer.subjects & other.subjects for other in getattr(error, "offers", ())):
                failing[written] = str(error)
                continue
            outcome = "which leaves another question"
        if len(written) <= _LONGEST_OFFER:
            working.append(" ".join(filter(None, [written, offer.condition, f"({outcome})"])))
    if failing and not working:
        reason = next(iter(failing.values()))
        return f"{message} With {listing(failing, 'or')}, it would be refused: {reason}"
    return f"{message} Give {', or '.join(working)}." if working else message


def _literal(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _summary(record: Record) -> str:
    text = f"{record.n_failures:,} failure{'s' * (record.n_failures > 1)}"
    if isinstance(record, FailureCounts):
        text += f" in {record.counts.size:,} interval{'s' * (record.counts.size > 1)}"
    if calendar := record.about.calendar:
        return f"{text}, {calendar.label(0)} to {calendar.label(record.end)}"
    return f"{text}, up to time {record.end:.10g}"
