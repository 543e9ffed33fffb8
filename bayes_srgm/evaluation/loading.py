"""Opening a saved fit or comparison."""

from collections.abc import Iterable

from bayes_srgm import __version__
from bayes_srgm.curves import Curve
from bayes_srgm.errors import DataError
from bayes_srgm.evaluation.comparison import Comparison
from bayes_srgm.files import PathLike
from bayes_srgm.inference import storage
from bayes_srgm.prediction.fit import Fit


def load(path: PathLike, *, curves: Curve | Iterable[Curve] = ()) -> Fit | Comparison:
    """Open what ``save`` wrote. It gives the same forecasts and decisions as the original.

    Parameters
    ----------
    path
        The file. Nothing in it is ever run.
    curves
        Any curves of your own that the models use. They are matched by name, and checked against
        values stored in the file.
    """
    tree = storage.read(path)
    own_curves = [curves] if isinstance(curves, Curve) else list(curves)
    try:
        contents = storage.contents(tree)
        data = storage.unpack_record(tree.children["record"].to_dataset(), contents["record"])
        if "comparison" in contents:
            return Comparison._unpack(tree, contents["comparison"], data, own_curves)
        return Fit._unpack(tree, contents["fit"], data, own_curves)
    except storage.CurveNeededError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        release = tree.attrs.get(storage.RELEASE_KEY, __version__)
        remedy = (
            "It is incomplete or has been altered: restore it or fit again."
            if release == __version__
            else f"It was saved by bayes-srgm {release}, and this is {__version__}: if that is "
            "later, upgrade; otherwise restore the file or fit again."
        )
        raise DataError(
            f"Cannot load {path} ({type(error).__name__}: {error}). {remedy}"
        ) from error
