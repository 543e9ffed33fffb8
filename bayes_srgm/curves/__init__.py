"""Growth curves Λ(t): the trend of the cumulative number of failures."""

from bayes_srgm.curves.catalogue import get, names
from bayes_srgm.curves.curve import Curve
from bayes_srgm.curves.unified import from_differential, inflection_point, to_differential

__all__ = ["Curve", "from_differential", "get", "inflection_point", "names", "to_differential"]
