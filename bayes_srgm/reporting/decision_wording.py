"""The decisions in plain words, for the page and the terminal alike."""

from dataclasses import dataclass

from bayes_srgm._core.display import number, percent, stated
from bayes_srgm.reporting.findings import Findings
from bayes_srgm.reporting.phrases import amount, moment, more, span, within


@dataclass(frozen=True)
class Answer:
    question: str
    value: str
    detail: str


@dataclass(frozen=True)
class ShipAnswer:
    """When a ``goal`` is reached. The ``link`` is the word that leads up to ``when``, if any."""

    goal: str
    link: str
    when: str
    detail: str = ""

    @property
    def question(self) -> str:
        return f"{self.goal} {self.link}".strip()

    @property
    def value(self) -> str:
        return self.when[0].upper() + self.when[1:]

    @property
    def cell(self) -> str:
        """The answer under a table's heading, which is the goal alone."""
        return f"{self.link} {self.when}".strip()

    @property
    def line(self) -> str:
        aside = self.detail if self.link == "after" else self.detail and f"({self.detail})"
        return f"{self.question}: {self.when} {aside}".strip()


def verdict(ship: Findings, trust: str) -> str:
    if not ship["met"]:
        return "Not ready to ship"
    if trust == "low":
        return "Too uncertain to call ready"
    return "Ready to ship" + (", by the default target" if ship["target_is_default"] else "")


def _conditions(target: Findings, unit: str) -> str:
    """Word the conditions to which the confidence applies."""
    left, rate, parts = target["left"], target["intensity"], []
    if left is not None:
        faults = "1 fault is" if left == 1 else f"{left:,} faults are"
        parts.append(
            f"at most {faults} still to be found" if left else "every fault has been found"
        )
    if rate is not None:
        parts.append(f"failures stay under {number(rate, 6)} per {unit or 'time unit'}")
    return " and ".join(parts)


def standing(ship: Findings, unit: str) -> list[str]:
    """Say where each condition stands now, against what the target asks."""
    target, sentences = ship["target"], []
    if ship["chance_now"] is not None:
        sentences.append(
            f"The target is to be {stated(target['confidence'])} sure that "
            f"{_conditions(target, unit)}. The chance is now "
            f"{_beside(ship['chance_now'], target['confidence'])}."
        )
    if (reliability := ship["reliability_now"]) is not None:
        sentences.append(
            f"The target {'is also' if sentences else 'is'} a {stated(target['reliability'])} "
            f"chance of no failure in {span(target['mission'], unit)}. That chance is now "
            f"{_beside(reliability, target['reliability'])}."
        )
        sure = ship["chance_now"] is None or ship["chance_now"] >= target["confidence"]
        if sure and reliability >= target["reliability"] and not ship["met"]:
            sentences.append("It is expected to fall short again later.")
    return sentences


def _beside(chance: float, needed: float) -> str:
    """A chance that falls short must not be rounded up to what is needed."""
    shown = percent(chance)
    if chance < needed and shown[0].isdigit() and float(shown[:-2]) >= round(100 * needed, 8):
        return f"just under {stated(needed)}"
    return shown


def default_target(ship: Findings) -> list[str]:
    sentence = "No target was given, so that number is 5 % of the faults found so far."
    return [sentence] if ship["target_is_default"] else []


def ship_dates(ship: Findings, unit: str, from_start: float | None = None) -> list[ShipAnswer]:
    """Return the date with an even chance, and that with the target's confidence.

    With the record's end as ``from_start``, the values can be set beside another record's.
    """
    reach, wait = ship["reach"], ship["further_testing"]

    def answer(goal: str, wait: float | None, date: str | None) -> ShipAnswer:
        if wait == 0:
            return ShipAnswer(goal, "", "already")
        if wait is None and reach["time"] is None:
            return ShipAnswer(goal, "", "never", "under the planned effort")
        if wait is None or wait > (reach["further_testing"] or wait):
            return ShipAnswer(goal, "", "too far to say", f"later than {_limit(reach, unit)}")
        if date:
            return ShipAnswer(goal, "by", date, f"after {more(wait, unit)}")
        if from_start is not None:
            return ShipAnswer(goal, "by", moment(from_start + wait, None, unit))
        return ShipAnswer(goal, "after", more(wait, unit), "of testing")

    if ship["chance_now"] is None:
        return [answer("Reliable enough", wait, ship["date"])]
    confidence = ship["target"]["confidence"]
    sure = answer(f"{stated(confidence)} sure", wait, ship["date"])
    if confidence == 0.5:
        return [sure]
    return [answer("An even chance", ship["wait"]["median"], ship["dates"]["median"]), sure]


def ship_remarks(ship: Findings, unit: str) -> list[str]:
    reach, remarks = ship["reach"], ship["notes"]
    if ship["supported"] or reach["time"] is None:
        return remarks
    if ship["target"]["left"] is not None and not remarks:
        remarks = [
            "A target for the rate of failures, or a belief about the total, may give a date."
        ]
    if ship["chance_now"] is None:
        return [_beyond(reach, unit, "the ship date"), *remarks]
    beyond = _beyond(reach, unit, f"the {stated(ship['target']['confidence'])} date")
    chance = f"The chance of meeting the target within that time is {percent(reach['chance'])}."
    return [f"{beyond} {chance}", *remarks]


def _limit(reach: Findings, unit: str) -> str:
    return reach["date"] or f"{span(reach['further_testing'], unit)} from now"


def _beyond(reach: Findings, unit: str, what: str) -> str:
    return f"The record cannot see past {_limit(reach, unit)}, and {what} is later."


def ship_in_lines(ship: Findings, unit: str) -> list[str]:
    dates = [] if ship["met"] else ship_dates(ship, unit)
    return [
        " ".join(standing(ship, unit) + default_target(ship)),
        *(date.line for date in dates),
        *ship_remarks(ship, unit),
    ]


def release(plan: Findings, unit: str, level: float) -> str:
    left_out = (
        f" The costs leave out the {percent(plan['weight_left_out'])} of the weight on models in "
        "which faults never run out; to include them, say when support ends."
        if plan["weight_left_out"] >= 0.005
        else ""
    )
    reach = plan["reach"]
    if not plan["supported"]:
        return f"Go on testing. {_beyond(reach, unit, 'the best time to release')}{left_out}"
    when = ("on " if plan["date"] else "at ") + moment(plan["time"], plan["date"], unit)
    advice = (
        f"Test for {more(plan['further_testing'], unit)}, and release {when}"
        if plan["further_testing"]
        else f"Release now, {when}"
    )
    (low, high), (first, last) = plan["near_best"], plan["near_best_dates"]
    is_open = high is None or (reach["time"] is not None and high > reach["time"])
    until = "as far as the record can see" if is_open else last or span(high, unit)
    return (
        f"{advice}. The expected total cost, with the testing so far, is "
        f"{amount(plan['expected_cost'])} ({within(plan['cost'], level)}). Any time from "
        f"{first or number(low, 3)} to {until} costs within 1 % of that. The chance that releasing "
        f"at once is best is {percent(plan['probability_now'])}.{left_out}"
    )


def warranty(offer: Findings, level: float) -> str:
    terms = offer["terms"]
    varies = terms["free_repair"]["spread"] or terms["shared_repair"]["spread"]
    return (
        f"Make repairs free for the first {amount(offer['period'])} of the product's life of "
        f"{amount(terms['life'])}. The maker can expect to pay "
        f"{amount(offer['expected_maker_cost'])} "
        f"({within(offer['maker_cost'], level)}; the worst 5 % of outcomes average "
        f"{amount(offer['maker_cost']['tail_mean'])}), and the user "
        f"{amount(offer['expected_user_cost'])} ({within(offer['user_cost'], level)}). "
        + f"Repair times are taken to {'follow a gamma distribution' if varies else 'be exact'}."
    )


def reserve(found: Findings, unit: str, level: float) -> str:
    period = span(found["period"], unit if found["time_factor"] == 1 else "field time unit")
    after = ""
    if found["release_time"] is not None:
        when = moment(found["release_time"], found["release_date"], unit)
        after = f", if the release is {'on' if found['release_date'] else 'at'} {when}"
    return (
        f"Set aside {number(found['cost']['upper'])} to be {stated((1 + level) / 2)} sure of "
        f"covering every repair for {period}{after}. The likely number of repairs is "
        f"{amount(found['repairs']['median'])} ({within(found['repairs'], level)}) at "
        f"{number(found['repair_cost'], 6)} each. Over all outcomes the cost averages "
        f"{amount(found['expected_cost'])}."
    )
