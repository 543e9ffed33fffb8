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
    changes.Since,
    changes.Weekly,
    shipping.Shipping,
    backlog.BacklogSection,
    answers.Answers,
    answers.Assumptions,
    answers.Belief,
    answers.Bugs,
    changes.History,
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
