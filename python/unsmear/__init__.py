"""Finds the peaks in a 1-D signal by non-negative least squares, with error bars and nothing to tune.

result = unsmear.fit(x, y)
result.peaks.position, result.peaks.area, result.peaks.area_se
"""

from ._errors import Error, MissingFileError
from ._fit import Curves, Result, Results, fit
from ._native import VERSION as __version__
from ._nnls import nnls
from ._series import Series, series
from ._signal import Signal, read, read_all

__all__ = [
    "Curves",
    "Error",
    "MissingFileError",
    "Result",
    "Results",
    "Series",
    "Signal",
    "__version__",
    "fit",
    "nnls",
    "read",
    "read_all",
    "series",
]
