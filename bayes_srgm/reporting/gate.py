"""Whether an analysis lets a release through, and why, in one line."""

from bayes_srgm._core.display import stated
from bayes_srgm.reporting.analysis import Findings, plain
from bayes_srgm.reporting.groups import Overview
from bayes_srgm.reporting.report import NO_BUGS, NothingFound, Subject
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.sections.verdict import Trust

KINDS = (Shipping, Trust)  # the sections that a gate needs


def judge(subject: Subject, allow_low_trust: bool) -> Findings:
    """Judge one record, or every group. Those pass only if each does."""
    if isinstance(subject, NothingFound):
        return _judge_one(None, subject.trust, "", allow_low_trust)
    if not isinstance(subject, Overview):
        return _judge_one(subject[Shipping], subject[Trust], subject.unit, allow_low_trust)
    each = [{"group": name} | judge(own, allow_low_trust) for name, own in subject.groups.items()]
    failed = [own["group"] for own in each if not own["passed"]]
    reason = f"Held up by {', '.join(failed)}." if failed else "Every group meets the target."
    return {"passed": not failed, "reason": reason, "groups": each}


def as_text(judged: Findings) -> str:
    lead = f"{judged['group']}: " if "group" in judged else ""
    line = f"{'PASS' if judged['passed'] else 'FAIL'}: {lead}{judged['reason']}"
    return "\n  ".join([" ".join(line.split()), *map(as_text, judged.get("groups", ()))])


def _judge_one(ship: Shipping | None, trust: Trust, unit: str, allow_low_trust: bool) -> Findings:
    met, sentences = (ship.met, ship.standing(unit)) if ship else (True, [f"{NO_BUGS}."])
    is_low = trust.level == "low"
    if met and is_low and allow_low_trust:
        sentences.append("The trust grade is low, which was allowed.")
    elif met and is_low:
        remedy = "Give --allow-low-trust to pass anyway."
        sentences += ["But the trust grade is low.", trust.reasons[0], remedy]
    elif ship and not met and ship.date and not is_low:
        how = "forecast" if ship.chance_now is None else f"{stated(ship.target.confidence)} sure"
        sentences.append(f"The target is {how} to be met by {ship.date}.")
    passed, reason = met and (allow_low_trust or not is_low), " ".join(" ".join(sentences).split())
    return plain({"passed": passed, "reason": reason, "ship": ship, "trust": trust})
