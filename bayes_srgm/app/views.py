"""An answer and the library's messages as parts of the page, with each remedy as a button."""

import json
from collections.abc import Iterable
from functools import partial
from typing import Any

from markupsafe import Markup

from bayes_srgm._core.doubts import Doubt
from bayes_srgm._core.messages import Message, Remedy, argument, message_of
from bayes_srgm.app import choices, form
from bayes_srgm.app.answers import Answer
from bayes_srgm.reporting.document import Bullets, Figure, Place
from bayes_srgm.reporting.render.page import as_fragment

_BUTTON = Markup(
    '<button type="button" class="remedy" data-changes="{}" aria-label="{}">{}</button>'
)


def answer_view(answer: Answer, values: form.Values) -> dict[str, Any]:
    def address(block: Figure, level: float, for_phone: bool = False) -> str:
        number = next(place for place, own in enumerate(answer.figures) if own is block)
        return f"/answers/{answer.id}/{number}.svg" + "?phone" * for_phone

    return {
        "id": answer.id,
        "report": as_fragment(answer.document, address, partial(_remedy, values=values)),
        "verdict": answer.document.parts[0].heading,
        "doubts": doubts_view(_unstated(answer), values),
        "unit": next((own.unit for own in answer.analyses), ""),
        "choices": choices.from_answer(answer),
    }


def messages_view(texts: Iterable[str], values: form.Values) -> str:
    def paragraph(text: str) -> Markup:
        parts = (p if isinstance(p, str) else _remedy(p, values) for p in message_of(text).parts)
        return Markup("<p>{}</p>").format(Markup().join(parts))

    return "".join(map(paragraph, dict.fromkeys(texts)))


def doubts_view(doubts: Iterable[Doubt], values: form.Values) -> str:
    """Groups may each have the same doubt, with their own figures. One of them is enough."""
    texts = {(doubt.code, *map(str, doubt.remedies)): doubt.text for doubt in doubts}
    return messages_view(texts.values(), values)


def _unstated(answer: Answer) -> list[Doubt]:
    """Return the doubts about the files that the report folds away."""
    stated = [
        Message(*message_of(text).parts)
        for part in answer.document.parts
        if part.place == Place.OPEN
        for block in part.blocks
        for text in (block.items if isinstance(block, Bullets) else [getattr(block, "text", "")])
    ]
    return [doubt for doubt in answer.told if not any(doubt.text in text for text in stated)]


def _remedy(remedy: Remedy, values: form.Values) -> Markup:
    """Return a button, or a link to the control if the remedy leaves the value to the user."""
    label = form.as_labels(remedy, quoted="{}")
    if changes := form.changes_for(remedy, values):
        if (where := changes.get("read.where")) and where["add"] and len(changes) == 1:
            # The remedy repeats the filters that are in force.
            label = form.as_labels(argument("where", where["add"]), quoted="{}")
        outcome = f"({remedy.outcome})" * bool(remedy.outcome)
        name = " ".join(filter(None, [label, remedy.condition, outcome]))
        return Markup("<br>") * bool(outcome) + _BUTTON.format(json.dumps(changes), name, label)
    if controls := list(form.controls_of(remedy).values()):
        return Markup('<a href="#{}">{}</a>').format(controls[0].key, label)
    return Markup.escape(label)
