"""Rows of JSON as arrays, as text and as HTML."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

#: A display shows no more rows than this.
MOST_SHOWN = 40


def records(rows: Sequence[Mapping[str, Any]], numbers: Sequence[str], others: Sequence[str]) -> np.recarray:
    """A missing number is NaN."""
    table = np.empty(len(rows), [(name, np.float64) for name in numbers] + [(name, object) for name in others])
    for index, row in enumerate(rows):
        table[index] = tuple(row[name] for name in (*numbers, *others))
    return table.view(np.recarray)


def rounded(value: float | None, error: float | None) -> str:
    """To the second digit of the error."""
    if value is None:
        return ""
    if not error:
        return f"{value:.6g}" + (" ± ?" if error is None else "")
    decimals = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(number, decimals):.{max(decimals, 0)}f}" for number in (value, error))


def _shown(table: Sequence[Sequence[str]]) -> tuple[list[list[str]], list[str]]:
    """The first rows of the columns that hold anything, and a note on the rest."""
    columns = [column for column in zip(*table[: MOST_SHOWN + 1], strict=True) if any(column[1:])]
    more = len(table) - 1 - MOST_SHOWN
    return [list(row) for row in zip(*columns, strict=True)], [f"… and {more} more rows"] * (more > 0)


def as_text(title: str, table: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    """The first row of `table` holds its headings."""
    rows, more = _shown(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
    return "\n".join([title, *lines, *more, *notes])


def as_html(title: str, table: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    def tagged(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

    rows, more = _shown(table)
    body = "".join(f"<tr>{tagged('td' if index else 'th', row)}</tr>" for index, row in enumerate(rows))
    return f"{tagged('p', [title])}<table>{body}</table>{tagged('p', [*more, *notes])}"
