from . import datasets as datasets
from .data.reading import read as read
from .data.records import FailureCounts as FailureCounts
from .data.records import FailureTimes as FailureTimes
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import DataError as DataError
from .errors import DoubtfulResultWarning as DoubtfulResultWarning

__version__: str
