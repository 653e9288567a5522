"""The keywords. Each is a flag of the command line, with `_` for `-`."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike, fspath
from typing import Literal, TypeAlias, TypedDict

import numpy as np

Path: TypeAlias = str | PathLike[str]
#: From one x to another. None leaves that end open.
Stretch: TypeAlias = tuple[float | None, float | None]


class SignalOptions(TypedDict, total=False):
    """Which part of a file to take, and on which axes."""

    section: str | int | None
    sweep: str | int | None
    layout: Literal["columns", "rows", "wrapped"] | None
    decimal: Literal["point", "comma"] | None
    dates: Literal["dmy", "mdy"] | None
    encoding: str | None
    envelope: bool | None
    x_label: str | None
    y_label: str | None
    x_as: str | None
    excitation: float | None
    x_line: Mapping[float, float] | None
    absorbance: bool | None


class ReadOptions(SignalOptions, total=False):
    """Columns are picked by their number from 1, or by a part of their name."""

    x: str | int | None
    y: str | int | None
    errors: str | int | None


class FitOptions(TypedDict, total=False):
    """What is left out, or None, is taken from the data."""

    shape: str | None
    psf: Path | None
    standard: Path | None
    broadening: bool | None
    multiplet: str | None
    fwhm: float | None
    width: Literal["shared", "trend", "free"] | None
    baseline: Literal["none", "constant", "linear", "exponential", "smooth", "shirley"] | None
    stiffness: float | None
    noise: Literal["constant", "poisson", "varying", "column"] | float | None
    polarity: Literal["up", "down", "both"] | None
    range: Stretch | None
    exclude: Stretch | Sequence[Stretch] | None
    threshold: float | None
    method: Literal["nnls", "nn-lasso", "lasso", "ridge", "omp"] | None
    peak: float | Sequence[float] | Mapping[str, float] | None
    only_peaks: bool | None
    anchor: float | Sequence[float] | None
    integrate: Stretch | Sequence[Stretch] | None
    drop: float | Sequence[float] | None
    skim: Stretch | Sequence[Stretch] | None
    derive: Mapping[str, str] | None
    settings: Path | None


class Settings(FitOptions, SignalOptions, total=False):
    """The keywords of `fit`."""


class SeriesSettings(FitOptions, ReadOptions, total=False):
    """The keywords of `series`."""

    curve: Literal["line", "origin", "quadratic"] | None
    weights: Literal["equal", "1/x", "1/x2", "errors"] | None
    response: Literal["area", "drop-area", "height"] | None
    internal_standard: str | float | None
    only_components: bool | None
    remove: str | float | Sequence[str | float] | None
    recovery: Stretch | None
    max_rsd: float | None
    max_tailing: float | None
    min_plates: float | None
    min_resolution: float | None


STRETCHES = {"range", "exclude", "integrate", "skim", "recovery"}


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _texts(name: str, value: object) -> list[str]:
    """One for each time that the flag is given."""
    if isinstance(value, Mapping):
        return [f"{key}{'@' if name == 'peak' else '='}{item}" for key, item in value.items()]
    if isinstance(value, Iterable) and _is_list(value):
        items = list(value)
        if name in STRETCHES and items and not any(_is_list(end) or isinstance(end, str) for end in items):
            return [":".join("" if end is None else str(end) for end in items)]
        return [text for item in items for text in _texts(name, item)]
    if isinstance(value, bool | np.bool_):
        return [str(value).lower()]
    return [fspath(value) if isinstance(value, PathLike) else str(value)]


def flags(options: Mapping[str, object]) -> list[str]:
    given = ((name, value) for name, value in options.items() if value is not None)
    return [f"--{name.replace('_', '-')}={text}" for name, value in given for text in _texts(name, value)]
