"""The solver by itself."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import Error
from ._signal import Vector, numbers


def nnls(A: ArrayLike, b: ArrayLike, maxiter: int | None = None, *, atol: float | None = None) -> tuple[Vector, float]:
    """Minimises ‖Ax − b‖ with x ≥ 0, as `scipy.optimize.nnls` does. Returns x and that length.

    `atol` is accepted and not used: the solver runs until only rounding is left.

    Raises `Error`, a ValueError, if the shapes do not match or a value is not finite, and
    RuntimeError if `maxiter` iterations do not reach the optimum.
    """
    matrix, y = numbers("A", A), numbers("b", b)
    y = y[:, 0] if y.shape[1:] == (1,) else y
    if matrix.ndim != 2 or y.shape != matrix.shape[:1]:
        raise Error(f"A has the shape {matrix.shape} and b has {y.shape}; give a matrix, and one value for each row")
    if matrix.size == 0:
        return np.zeros(matrix.shape[1]), float(np.linalg.norm(y))
    x, length, is_optimal = _native.nnls(matrix, y, maxiter if maxiter and maxiter > 0 else None)
    if not is_optimal:
        raise RuntimeError("the solver stopped before the optimum; raise maxiter, or scale the columns")
    return x, length
