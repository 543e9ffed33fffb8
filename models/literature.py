"""The entries of names.md: every name that the package knows, and others that papers use."""

import re
from typing import NamedTuple

import bayes_srgm as srgm
from bayes_srgm.curves.catalogue.registry import ALIASES


class Entry(NamedTuple):
    title: str
    model: str  # as a list of models takes it
    subject: str  # the curve or process whose description it links to
    note: str = ""


# How papers write those of the package's names that need more than a capital and spaces.
SPELLINGS = (
    "Crow-AMSAA",
    "Delayed S",
    "Delayed S-shaped",
    "Generalized Goel",
    "Goel-Okumoto",
    "Hossain-Dahiya",
    "Inflection S",
    "Inflection S-shaped",
    "Log-logistic",
    "Log-normal",
    "Log-Poisson",
    "Musa-Okumoto",
    "Ohba S",
    "Ohba-Chou",
    "Pham-Nordmann-Zhang",
    "Pham-Zhang",
    "PNZ",
    "Truncated min Gumbel",
    "Yamada delayed S",
    "Yamada Rayleigh",
    "Yamada S",
    "Yamada S-shaped",
)

NOTES = {
    "duane": "Fitted by its likelihood, not as a line on log-log paper",
    "gamma": "The curve. For the process, see Gamma process",
    "goel": "Goel's generalisation of Goel-Okumoto",
    "gompertz": "Shifted to start at 0",
    "musa_basic": "The initial rate of failures is `N` × `beta`",
    "ohba": "Ohba's inflection S. See also Hyperexponential",
    "ohba_chou": "The share of fixes that add a fault cannot be estimated",
    "schneidewind": "The curve only, fitted to every interval",
    "wang": "As in STRAIT; not its model of Jinyong Wang",
    "yamada_exponential": "A testing-effort curve",
    "yamada_rayleigh": "A testing-effort curve",
    "yamada_imperfect_1": "The faults grow exponentially",
    "yamada_imperfect_2": "The faults grow in a straight line",
    "yamada_s": 'What "the Yamada model" usually means',
}

_COVARIATE = "Put your covariate's name for `x`"
OTHERS = (
    Entry("CF1", "nhpp/phase_type(3)", "phase_type", "Canonical form 1, here with three phases"),
    Entry("Change point", "nhpp/change_point(exponential)", "change_point", "Takes any curve"),
    Entry("Cloglog (d-metrics)", "nhpp/cloglog + x", "covariates", _COVARIATE),
    Entry("Constant rate", "constant_rate", "constant_rate", "The homogeneous Poisson process"),
    Entry("Cox-Lewis", "nhpp/exponential", "exponential", "Only with a falling rate"),
    Entry("Drifting bursts", "drifting_bursts/exponential", "drifting_bursts", "Takes any curve"),
    Entry("Drifting rate", "drifting_rate/exponential", "drifting_rate", "Takes any curve"),
    Entry("Erlang, two-stage", "nhpp/delayed_s", "delayed_s"),
    Entry("Gamma process (NHGP)", "nhgp/exponential", "nhgp", "Failure times only"),
    Entry("Geometric", "geometric", "geometric", "Failure times only"),
    Entry("Gokhale-Trivedi", "nhpp/log_logistic", "log_logistic"),
    Entry("Hyper-Erlang", "nhpp/hyper_erlang(1, 2)", "hyper_erlang", "Here with orders 1 and 2"),
    Entry("Inverse Gaussian process (NHIGP)", "nhigp/exponential", "nhigp", "Failure times only"),
    Entry("Jelinski-Moranda", "jelinski_moranda", "jelinski_moranda", "Failure times only"),
    Entry("Li", "nhpp/logistic_effort", "logistic_effort", "STRAIT's name"),
    Entry(
        "Littlewood-Verrall, linear",
        "littlewood_verrall/linear",
        "littlewood_verrall",
        "Failure times only",
    ),
    Entry(
        "Littlewood-Verrall, quadratic",
        "littlewood_verrall/quadratic",
        "littlewood_verrall",
        "Failure times only",
    ),
    Entry("Local trend", "local_trend", "local_trend"),
    Entry("Log extreme value, maximum", "nhpp/frechet", "frechet"),
    Entry("Log extreme value, minimum", "nhpp/weibull", "weibull"),
    Entry("Logistic", "nhpp/inflection_s", "inflection_s", "Shifted to start at 0"),
    Entry("Logit (d-metrics)", "nhpp/logit + x", "covariates", _COVARIATE),
    Entry("Lomax", "nhpp/pareto", "pareto"),
    Entry("Manifold growth model", "nhpp/unified", "unified", "Furuyama's name"),
    Entry("Moranda", "geometric", "geometric", "Failure times only"),
    Entry(
        "Negative binomial", "negative_binomial/exponential", "negative_binomial", "Takes any curve"
    ),
    Entry("NHPP", "nhpp/exponential", "nhpp", "The non-homogeneous Poisson process, on any curve"),
    Entry("Phase-type", "nhpp/phase_type(3)", "phase_type", "Here with three phases"),
    Entry("Probit (d-metrics)", "nhpp/probit + x", "covariates", _COVARIATE),
    Entry("Proportional hazards", "nhpp/exponential + x", "covariates", _COVARIATE),
    Entry("Renewal process", "renewal/weibull", "renewal", "For repairable hardware"),
    Entry("Satoh", "stochastic_gompertz", "stochastic_gompertz", "Equal intervals only"),
    Entry(
        "Stochastic Gompertz", "stochastic_gompertz", "stochastic_gompertz", "Equal intervals only"
    ),
    Entry("Truncated extreme value, maximum", "nhpp/gompertz", "gompertz"),
    Entry("Truncated extreme value, minimum", "nhpp/truncated_min_gumbel", "truncated_min_gumbel"),
)


def _key(title: str) -> str:
    return re.sub(r"\W+", " ", title).lower()


def entries() -> list[Entry]:
    """Return the index in alphabetical order. A new curve or alias joins it unasked."""
    spelled = {_key(title): title for title in SPELLINGS}
    known = []
    for name in (*srgm.curves.names(), *ALIASES):
        words = name.replace("_", " ")
        title = spelled.get(words, words.capitalize())
        known.append(Entry(title, f"nhpp/{name}", ALIASES.get(name, name), NOTES.get(name, "")))
    return sorted([*known, *OTHERS], key=lambda entry: _key(entry.title))
