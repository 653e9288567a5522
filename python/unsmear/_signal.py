"""Signals, from files and from arrays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error
from ._options import Path, ReadOptions, flags

Vector: TypeAlias = NDArray[np.float64]


class Signal:
    """The samples of one trace, with what its file says of them. `x, y = signal` unpacks it.

    Its arrays cannot be changed. To fit other values, give those to `fit` as x and y.
    """

    x: Vector
    y: Vector
    #: The standard deviation of each y, if the file has them.
    errors: Vector | None
    name: str
    x_label: str
    y_label: str
    warnings: list[str]

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle
        self.x, self.y, self.errors = columns = handle.columns()
        for column in columns:
            if column is not None:
                column.flags.writeable = False
        self.name, self.x_label, self.y_label = handle.labels()
        self.warnings = handle.warnings()

    def __reduce__(self) -> tuple[type[Signal], tuple[_native.Handle]]:
        return Signal, (self._handle,)

    def __iter__(self) -> Iterator[Vector]:
        return iter((self.x, self.y))

    def __repr__(self) -> str:
        return f"<Signal {self.name!r}: {len(self.x)} samples of {self.y_label} against {self.x_label}>"


def read(path: Path, **options: Unpack[ReadOptions]) -> Signal:
    """Reads one trace from a file of any format that Unsmear knows. A recording gives its envelope.

    `y="Detector B"` or `y=3` picks another trace, and `x_as="nm"` converts x.
    """
    signals = _native.read(path, flags(options))
    if len(signals) != 1:
        raise Error(f"{path} gives {len(signals)} signals; pick one with y, or use read_all")
    return Signal(signals[0])


def read_all(path: Path, **options: Unpack[ReadOptions]) -> list[Signal]:
    """Reads every trace of a file, or those that `y="3:40"` picks."""
    return [Signal(handle) for handle in _native.read(path, flags({"y": "all", **options}))]


def numbers(name: str, values: ArrayLike) -> Vector:
    """Masked values become NaN, which a fit skips."""
    if np.iscomplexobj(values):
        raise Error(f"{name} is complex; give its real part or its magnitude")
    try:
        return np.ma.filled(np.asanyarray(values, dtype=np.float64), np.nan).view(np.ndarray)
    except (TypeError, ValueError) as error:
        raise Error(f"{name} is not an array of numbers: {error}") from None


def rows(x: ArrayLike, y: ArrayLike, errors: ArrayLike | None) -> list[tuple[Vector, Vector, Vector | None]]:
    """x, y and the errors of each row of y."""
    places, values = numbers("x", x), numbers("y", y)
    if values.ndim not in (1, 2) or places.shape not in (values.shape, values.shape[-1:]):
        remedy = "transpose y" if values.shape[:1] == places.shape else "give one x for each value in a row of y"
        raise Error(f"x has the shape {places.shape} and y has {values.shape}; {remedy}")
    if values.shape[-1] == 0:
        raise Error("there are no samples")
    spreads = None if errors is None else numbers("errors", errors)
    if spreads is not None and spreads.shape not in (values.shape, values.shape[-1:], ()):
        raise Error(f"errors has the shape {spreads.shape} and y has {values.shape}; give one for each value")
    values = np.atleast_2d(values)
    each = [None] * len(values) if spreads is None else list(np.broadcast_to(spreads, values.shape))
    return list(zip(np.broadcast_to(places, values.shape), values, each, strict=True))
