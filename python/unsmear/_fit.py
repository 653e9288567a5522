"""The peaks of one signal, or of many."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _tables
from ._errors import Error
from ._options import Path, Settings, flags
from ._signal import Signal, Vector, numbers, rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MEASURED = ("position", "height", "area", "fwhm")
NUMBERS = (
    *(field for name in MEASURED for field in (name, f"{name}_se")),
    *"area_percent significance own_fwhm own_fwhm_se tailing plates resolution signal_to_noise".split(),
    *"drop_area net_counts net_counts_se decay_time centroid".split(),
)
OTHERS = ("name", "flags", "shape", "shape_parameters")
#: A plot shades no more peaks than this.
MOST_SHADED = 400
#: The room that a label takes, in shares of the plot's width and height.
LABEL_ROOM = (0.06, 0.05)


@dataclass(frozen=True, eq=False)
class Curves:
    """The fit at each sample that it used, sorted by x."""

    x: Vector
    data: Vector
    #: The baseline and the peaks together.
    fit: Vector
    baseline: Vector
    #: The standard deviation of the noise.
    noise_sd: Vector

    @property
    def residual(self) -> Vector:
        """The data less the fit."""
        return self.data - self.fit


class Result:
    """One signal's peaks, and how they were found. Its numbers are those of `unsmear fit`."""

    curves: Curves

    def __init__(self, text: bytes, curves: Sequence[Vector], peak_curves: Sequence[tuple[int, Vector]]) -> None:
        self._text = text
        self._peak_curves = peak_curves
        self.curves = Curves(*curves)

    def to_dict(self) -> dict[str, Any]:
        """All that `unsmear fit --format json` prints."""
        return json.loads(self._text)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    @cached_property
    def peaks(self) -> np.recarray:
        """A record for each peak, by position: `peaks.area`, `peaks["area_se"]` or `peaks[0].position`.

        NumPy has its own `flags` and `shape`, so write `peaks["flags"]` and `peaks["shape"]`.
        """
        return _tables.records(self._fields["peaks"], NUMBERS, OTHERS)

    @property
    def warnings(self) -> list[str]:
        """What to check before you trust the list."""
        return self._fields["warnings"]

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each setting in this fit, whether it was given or found."""
        return {name: setting["value"] for name, setting in self._fields["settings"].items()}

    @property
    def quality(self) -> dict[str, Any]:
        """How well the fit explains the data, such as its `reduced_chi_squared`."""
        return self._fields["quality"]

    @property
    def derived(self) -> dict[str, tuple[float | None, float | None]]:
        """The value and the standard error of each result that `derive` asked for."""
        return {one["name"]: (one["value"], one["se"]) for one in self._fields["derived"]}

    def peak_curve(self, index: int) -> Vector:
        """One peak above the baseline at each x of `curves`, down to a thousandth of its height."""
        first, values = self._peak_curves[index]
        return np.pad(values, (first, len(self.curves.x) - first - len(values)))

    def to_pandas(self) -> DataFrame:
        """The peaks, a row each."""
        import pandas

        return pandas.DataFrame(self.peaks)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the data, the fit, the baseline and each peak with matplotlib, on `ax` or in a new figure."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(8, 4), layout="constrained")[1]
        x, baseline = self.curves.x, self.curves.baseline
        ax.plot(x, self.curves.data, ".", markersize=2, color="0.55", label="data")
        ax.plot(x, self.curves.fit, color="#992b00", linewidth=1, label="fit")
        ax.plot(x, baseline, "--", color="#00664a", linewidth=1, label="baseline")
        labelled, room = np.empty((0, 2)), np.ptp([x, self.curves.data], axis=1) * LABEL_ROOM
        for index in np.argsort(-abs(self.peaks.height))[:MOST_SHADED]:
            (first, values), peak = self._peak_curves[index], self.peaks[index]
            part = slice(first, first + len(values))
            ax.fill_between(x[part], baseline[part], baseline[part] + values, color=f"C{index}", alpha=0.3, lw=0)
            top = (peak.position, np.interp(peak.position, x, self.curves.fit))
            if not (abs(labelled - top) < room).all(axis=1).any():
                labelled = np.vstack([labelled, top])
                style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "x-small", "parse_math": False}
                text = peak["name"] or f"{peak.position:.5g}"
                ax.annotate(text, top, (0, 8 * np.sign(peak.height)), textcoords="offset points", **style)
        ax.set_xlabel(self._label("x"), parse_math=False)
        ax.set_ylabel(self._label("y"), parse_math=False)
        ax.legend()
        return ax

    def _label(self, axis: str) -> str:
        name, unit = self._fields["axes"][axis] or axis, self._fields["units"][axis]
        return f"{name} ({unit})" if unit else name

    def _display(self) -> tuple[str, list[list[str]], list[str]]:
        peaks, chi_squared = self._fields["peaks"], self.quality["reduced_chi_squared"] or 0
        table = [["", *MEASURED, "name", "flags"]]
        for index, peak in enumerate(peaks):
            measured = (_tables.rounded(peak[name], peak[f"{name}_se"]) for name in MEASURED)
            table.append([str(index), *measured, peak["name"] or "", " ".join(peak["flags"])])
        notes = [f"{name} = {_tables.rounded(*pair)}" for name, pair in self.derived.items()]
        notes += [f"warning: {warning}" for warning in self.warnings]
        return (
            f"{self._fields['source']}: {len(peaks)} peak{'s' * (len(peaks) != 1)}, reduced χ² {chi_squared:.3g}",
            table,
            notes,
        )

    def __repr__(self) -> str:
        return _tables.as_text(*self._display())

    def _repr_html_(self) -> str:
        return _tables.as_html(*self._display())


class Results(list[Result]):
    """The results of several signals, in their order."""

    def to_pandas(self) -> DataFrame:
        """All peaks, a row each. The column `signal` holds the index of its result."""
        import pandas

        rows = [{**peak, "signal": index} for index, result in enumerate(self) for peak in result._fields["peaks"]]
        return pandas.DataFrame(_tables.records(rows, ("signal", *NUMBERS), OTHERS)).astype({"signal": int})

    def __repr__(self) -> str:
        return f"<{len(self)} results with {sum(len(result._peak_curves) for result in self)} peaks>"


def source(signal: Signal | Path) -> _native.Handle | Path:
    return signal._handle if isinstance(signal, Signal) else signal


@overload
def fit(x: Signal | Path, **settings: Unpack[Settings]) -> Result: ...  # type: ignore[overload-overlap]
@overload
def fit(x: Sequence[Signal | Path], **settings: Unpack[Settings]) -> Results: ...
@overload
def fit(
    x: ArrayLike, y: ArrayLike | None = None, *, errors: ArrayLike | None = None, **settings: Unpack[Settings]
) -> Any: ...
def fit(x: Any, y: ArrayLike | None = None, *, errors: ArrayLike | None = None, **settings: Unpack[Settings]) -> Any:
    """Finds the peaks of a signal, with their standard errors. Nothing needs to be given but the data.

    `fit(x, y)` takes arrays, and gives a `Result`. With a 2-D y, each row is fitted, in parallel,
    and it gives `Results`. `fit(y)` numbers the samples from 0. `errors` are the standard deviations
    of y. Samples that are NaN or masked are skipped.

    `fit(signal)` takes a `Signal` or a file's path, and `fit([...])` a list of them.

    The settings are the flags of `unsmear fit`, such as `shape="voigt"`, `range=(400, None)`,
    `peak={"D": 1350, "G": 1585}` or `settings="method.toml"`.

    Raises `Error` if the data or a setting cannot be used.
    """
    is_one = isinstance(x, Signal | str | PathLike)
    if is_one or isinstance(x, list | tuple) and x and isinstance(x[0], Signal | str | PathLike):
        if y is not None or errors is not None:
            raise Error("y and errors go with an array of x; to pick a column of a file, use read(path, y=...)")
        sources: list[Any] = [source(signal) for signal in ([x] if is_one else x)]
    else:
        values = numbers("y", x if y is None else y)
        places = np.arange(values.shape[-1] if values.ndim else 0) if y is None else x
        is_one = values.ndim == 1
        sources = [("signal" if is_one else f"row {k}", *row) for k, row in enumerate(rows(places, values, errors))]
    results = Results(Result(*fitted) for fitted in _native.fit(sources, flags(settings)))
    if is_one and len(results) != 1:
        raise Error(f"{x} holds {len(results)} signals; to fit them all, give it in a list")
    return results[0] if is_one else results
