"""Whether an analysis lets a release through, and why, in one line."""

from bayes_srgm._core.display import stated
from bayes_srgm.backlog.staleness import BAD_EXPORT
from bayes_srgm.records.anomalies import final_silence
from bayes_srgm.reporting.analysis import Analysis, Findings, plain
from bayes_srgm.reporting.groups import NO_GROUP, Overview
from bayes_srgm.reporting.phrases import moment
from bayes_srgm.reporting.report import NO_BUGS, NothingFound, Subject
from bayes_srgm.reporting.sections.shipping import Shipping
from bayes_srgm.reporting.sections.verdict import Trust

KINDS = (Shipping, Trust)  # the sections that a gate needs

# Allowing a low trust grade accepts a shaky forecast. It does not accept bugs that went uncounted.
_BARRING = (*BAD_EXPORT, "unset_could_fail", "open_filtered_out")
# These do not stop a pass, but whoever reads it must know of them.
_STATED = (
    *("quiet_export", "parts_differ", "one_priority", "none_open", "unordered_history"),
    *("unknown_status", "unlisted_status", "undated_closings", "unread_fixes"),
    *("future_closings", "more_urgent_open", "open_unobserved"),
)


def judge(subject: Subject, allow_low_trust: bool) -> Findings:
    """Judge one record, or every group. Those pass only if each does."""
    if isinstance(subject, NothingFound):
        if (target := subject.options.target) and target.open is not None:
            text = "Bugs from before the time observed may still be open. Give an earlier --start."
            return _judgement(False, [f"{NO_BUGS}.", text], None, subject.trust)
        sentences = [
            f"{NO_BUGS}, so the target was not tested.",
            *_of_low_trust(subject.trust, allow_low_trust),
        ]
        return _judgement(allow_low_trust, sentences, None, subject.trust)
    if not isinstance(subject, Overview):
        return _judge_one(subject, allow_low_trust)
    each = [{"group": name} | judge(own, allow_low_trust) for name, own in subject.groups.items()]
    failed = [own["group"] for own in each if not own["passed"]]
    failed += [NO_GROUP] * subject.held_by_ungrouped
    reason = f"Held up by {', '.join(failed)}." if failed else "Every group meets the target."
    return {"passed": not failed, "reason": " ".join([reason, *subject.notes]), "groups": each}


def as_text(judged: Findings) -> str:
    lead = f"{judged['group']}: " if "group" in judged else ""
    line = f"{'PASS' if judged['passed'] else 'FAIL'}: {lead}{judged['reason']}"
    return "\n  ".join([" ".join(line.split()), *map(as_text, judged.get("groups", ()))])


def _judge_one(analysis: Analysis, allow_low_trust: bool) -> Findings:
    ship, trust = analysis[Shipping], analysis[Trust]
    doubts, is_low = [*analysis.doubts, *ship.doubts], trust.level == "low"
    barring = analysis.worded(doubt.text for doubt in doubts if doubt.code in _BARRING)
    sentences = [*barring, *ship.standing()]
    if ship.met and not barring:
        sentences += [ship.open_bugs_sentence(), *_of_low_trust(trust, allow_low_trust)]
        sentences += analysis.worded(doubt.text for doubt in doubts if doubt.code in _STATED)
        sentences += _of_sudden_stop(analysis)
    elif not ship.met:
        sentences += ship.obstacles()
        if not is_low:
            sentences.append(ship.deadline_sentence())
        if ship.date and not is_low:
            how = (
                "forecast" if ship.chance_now is None else f"{stated(ship.target.confidence)} sure"
            )
            sentences.append(f"The target is {how} to be met by {ship.date}.")
    passed = ship.met and not barring and (allow_low_trust or not is_low)
    return _judgement(passed, sentences, ship, trust)


def _of_sudden_stop(analysis: Analysis) -> list[str]:
    """A tracker may be alive and still lack new bugs: testing stopped, or later rows were cut."""
    if (silence := final_silence(analysis.data)) is None:
        return []
    last = moment(silence.start, analysis.date_of(silence.start), analysis.unit)
    return [
        f"New bugs stopped dead after {last}. This holds only if testing went on, and the export "
        "has every row."
    ]


def _of_low_trust(trust: Trust, is_allowed: bool) -> list[str]:
    if trust.level != "low":
        return []
    if is_allowed:
        return ["The trust grade is low, which was allowed."]
    remedy = "Give --allow-low-trust to pass anyway."
    return ["But the trust grade is low.", trust.plainly[0], remedy]


def _judgement(passed: bool, sentences: list[str], ship: Shipping | None, trust: Trust) -> Findings:
    reason = " ".join(" ".join(sentences).split())
    return plain({"passed": passed, "reason": reason, "ship": ship, "trust": trust})
