from . import curves as curves
from . import datasets as datasets
from . import models as models
from .curves import Curve as Curve
from .data.reading import read as read
from .data.records import FailureCounts as FailureCounts
from .data.records import FailureTimes as FailureTimes
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import DataError as DataError
from .errors import DoubtfulResultWarning as DoubtfulResultWarning
from .inference.estimate import mle as mle
from .prediction.assumed import assume as assume
from .prediction.fit import Fit as Fit
from .prediction.fitting import fit as fit
from .priors.prior import Prior as Prior

__version__: str
