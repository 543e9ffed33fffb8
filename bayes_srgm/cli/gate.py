"""Whether a report's findings let a release through, and why, in one line."""

from bayes_srgm._core.display import stated
from bayes_srgm.reporting import decision_wording, wording
from bayes_srgm.reporting.findings import Findings

NOT_MET = 3


def outcome(findings: Findings, allow_low_trust: bool) -> Findings:
    """Judge one record, or every group. Those pass only if each does."""
    if "groups" not in findings:
        passed, reason = judge(findings, allow_low_trust)
        return {"passed": passed, "reason": reason} | {k: findings[k] for k in ("ship", "trust")}
    each = [{"group": own["group"]} | outcome(own, allow_low_trust) for own in findings["groups"]]
    failed = [own["group"] for own in each if not own["passed"]]
    reason = f"Held up by {', '.join(failed)}." if failed else "Every group meets the target."
    return {"passed": not failed, "reason": reason, "groups": each}


def as_text(judged: Findings) -> str:
    lead = f"{judged['group']}: " if "group" in judged else ""
    line = f"{'PASS' if judged['passed'] else 'FAIL'}: {lead}{judged['reason']}"
    return "\n  ".join([" ".join(line.split()), *map(as_text, judged.get("groups", ()))])


def judge(findings: Findings, allow_low_trust: bool) -> tuple[bool, str]:
    ship, trust, unit = findings["ship"], findings["trust"], findings["data"]["unit"]
    if ship is None:
        met, sentences = True, [f"{wording.NO_BUGS}."]
    else:
        met, sentences = ship["met"], decision_wording.standing(ship, unit)
    is_low = trust["level"] == "low"
    if met and is_low and allow_low_trust:
        sentences.append("The trust grade is low, which was allowed.")
    elif met and is_low:
        sentences += [
            "But the trust grade is low.",
            trust["reasons"][0],
            "Give --allow-low-trust to pass anyway.",
        ]
    elif not met and ship["date"] and not is_low:
        sure = f"{stated(ship['target']['confidence'])} sure"
        how = "forecast" if ship["chance_now"] is None else sure
        sentences.append(f"The target is {how} to be met by {ship['date']}.")
    passed = met and (allow_low_trust or not is_low)
    return passed, " ".join(" ".join(sentences).split())
