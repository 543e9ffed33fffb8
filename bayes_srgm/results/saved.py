"""Opening a saved fit or comparison."""

from collections.abc import Iterable

from bayes_srgm._core.files import PathLike
from bayes_srgm.curves import Curve
from bayes_srgm.evaluation.ensemble import Ensemble
from bayes_srgm.inference.posterior import Joint
from bayes_srgm.results.backlog import ClosingFit
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit, fit_of
from bayes_srgm.results.joint import JointFit, joint_fit_of
from bayes_srgm.storage.posteriors import restore


def load(
    path: PathLike, *, curves: Curve | Iterable[Curve] = ()
) -> Fit | Comparison | JointFit | ClosingFit:
    """Open a saved fit or comparison. It gives the same forecasts and decisions as the original.

    Parameters
    ----------
    path : str or path
        A file that ``save`` wrote. It holds only data, and nothing in it is ever run.
    curves : Curve or list of Curve
        Any curves of your own that the models use. They are matched by name, and checked against
        values stored in the file.

    Returns
    -------
    Fit, Comparison, JointFit or ClosingFit
        Whichever was saved.
    """
    own = list(curves) if isinstance(curves, Iterable) else [curves]
    if strays := [curve for curve in own if not isinstance(curve, Curve)]:
        raise TypeError(
            f"curves holds a {type(strays[0]).__name__}. Give the bayes_srgm.Curve objects "
            "themselves, as in curves=[Curve(name, mean)]."
        )
    value = restore(path, own)
    if isinstance(value, tuple):
        return ClosingFit(*value)
    if isinstance(value, Joint):
        return joint_fit_of(value)
    return Comparison(value) if isinstance(value, Ensemble) else fit_of(value)
