"""Peaks from run to run, and their amounts."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _tables
from ._errors import Error
from ._fit import source
from ._options import Path, SeriesSettings, flags
from ._signal import Signal, rows

if TYPE_CHECKING:
    from pandas import DataFrame


class Series:
    """Components by runs, with their calibrations. Its numbers are those of `unsmear series`."""

    def __init__(self, text: bytes, method: bytes) -> None:
        self._text = text
        self._method = method

    def to_dict(self) -> dict[str, Any]:
        """All that `unsmear series --format json` prints."""
        return json.loads(self._text)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def components(self) -> dict[str, dict[str, Any]]:
        """Each component by its label, with its `position`, `calibration`, `checks` and `runs`."""
        return {component["label"]: component for component in self._fields["components"]}

    @property
    def amounts(self) -> dict[str, np.ndarray]:
        """For each calibrated component, its amount in each run. It is NaN where there is none."""
        calibrated = ((label, one["runs"]) for label, one in self.components.items() if one["calibration"])
        return {label: np.array([run["amount"] for run in runs], dtype=float) for label, runs in calibrated}

    @property
    def warnings(self) -> list[str]:
        """What to check before you trust the amounts."""
        return self._fields["warnings"]

    @property
    def passed(self) -> bool | None:
        """Whether every limit was met. It is None if nothing was checked."""
        return self._fields["passed"]

    def save_method(self, path: Path) -> None:
        """Writes the settings, the components and their calibrations, for use as `settings=path`."""
        _native.save_method(path, self._method)

    def to_pandas(self) -> DataFrame:
        """A row for each component in each run."""
        import pandas

        return pandas.DataFrame({"component": label, **run} for label, run in self._runs())

    def _runs(self) -> list[tuple[str, dict[str, Any]]]:
        return [(label, run) for label, component in self.components.items() for run in component["runs"]]

    def _display(self) -> tuple[str, list[list[str]], list[str]]:
        measured = ("position", "area", "amount")
        table = [["component", "run", *measured, "flags"]]
        for label, run in self._runs():
            values = (_tables.rounded(run[name], run[f"{name}_se"]) for name in measured)
            table.append([label, run["source"], *values, " ".join(run["flags"])])
        notes = [f"warning: {warning}" for warning in self.warnings[-_tables.MOST_SHOWN :]]
        return f"A series with {len(self.components)} component{'s' * (len(self.components) != 1)}", table, notes

    def __repr__(self) -> str:
        return _tables.as_text(*self._display())

    def _repr_html_(self) -> str:
        return _tables.as_html(*self._display())


def _sample_list(columns: Mapping[str, Iterable[object]], names: list[str]) -> str:
    """As the text of a file of amounts."""
    given = {str(heading): list(columns[heading]) for heading in columns}
    given = {"file": given.pop("file", list(names)), **given}
    for heading, values in given.items():
        if len(values) != len(given["file"]):
            remedy = "give one for each run, and None for an unknown"
            raise Error(f"amounts has {len(values)} values for {heading!r} and {len(given['file'])} runs; {remedy}")

    def cell(value: object) -> str:
        if isinstance(value, float | np.floating):
            # With an exponent, 1.250 cannot be taken for a thousand.
            return np.format_float_scientific(value, trim="-") if np.isfinite(value) else ""
        return "" if value is None else str(value)

    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows([given, *(map(cell, row) for row in zip(*given.values(), strict=True))])
    return text.getvalue()


def series(
    runs: Path | Iterable[Signal | Path | tuple[ArrayLike, ArrayLike]],
    amounts: Path | Mapping[str, Iterable[object]] | DataFrame | None = None,
    **settings: Unpack[SeriesSettings],
) -> Series:
    """Follows the peaks from run to run, and turns their areas into amounts.

    `runs` is a folder, a project, or a list of paths, of `Signal`s or of pairs (x, y).

    `amounts` is the sample list: a file, a DataFrame, or columns such as
    `{"caffeine@3.1": [25, 50, 100, None]}`, where None marks an unknown. Without a column `file`,
    it has one row for each run, in their order.

    With `settings="method.toml"`, a saved method gives the amounts, and no standards are needed.
    The other keywords are the flags of `unsmear series`, such as `weights="1/x"`.

    Raises `Error` if a run cannot be read or fitted.
    """
    sources: list[Any] = []
    names: list[str] = []
    for run in [runs] if isinstance(runs, str | PathLike) else runs:
        if isinstance(run, Signal | str | PathLike):
            sources.append(source(run))
            names.append(run.name if isinstance(run, Signal) else fspath(run))
        else:
            x, y = run
            for row in rows(x, y, None):
                names.append(f"run {len(names)}")
                sources.append((names[-1], *row))
    if amounts is None or isinstance(amounts, str | PathLike):
        return Series(*_native.series(sources, amounts, None, flags(settings)))
    return Series(*_native.series(sources, None, _sample_list(amounts, names), flags(settings)))
