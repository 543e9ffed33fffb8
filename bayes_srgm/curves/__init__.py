"""Growth curves Λ(t): the trend of the cumulative number of failures."""

from bayes_srgm.curves.catalogue.change_point import change_point
from bayes_srgm.curves.catalogue.declarations import get, names
from bayes_srgm.curves.catalogue.phase_type import hyper_erlang, phase_type
from bayes_srgm.curves.catalogue.unified import from_differential, inflection_point, to_differential
from bayes_srgm.curves.curve import Curve

__all__ = [
    "Curve",
    "change_point",
    "from_differential",
    "get",
    "hyper_erlang",
    "inflection_point",
    "names",
    "phase_type",
    "to_differential",
]
