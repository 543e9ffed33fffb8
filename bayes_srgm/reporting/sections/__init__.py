"""The sections of a report. A new one needs a file here, and a place in the list below."""

from bayes_srgm.reporting.analysis import Section
from bayes_srgm.reporting.sections import (
    answers,
    backlog,
    changes,
    costs,
    evidence,
    shipping,
    verdict,
)

SECTIONS: list[type[Section]] = [
    verdict.Trust,
    shipping.Shipping,
    answers.Answers,
    answers.Assumptions,
    answers.Belief,
    answers.Bugs,
    backlog.BacklogSection,
    changes.History,
    changes.Since,
    costs.Release,
    costs.Reserve,
    costs.Warranty,
    evidence.Models,
    evidence.Backtest,
    evidence.Checks,
    evidence.Priors,
    evidence.Reading,
    evidence.Provenance,
]
