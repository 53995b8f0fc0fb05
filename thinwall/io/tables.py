"""Writes tables as CSV that a spreadsheet opens safely: text stays text, and numbers keep all their digits."""

import csv
import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "\n")


def cell(value: Any) -> str:
    """The text of one entry of a table.

    None and NaN are empty. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    if value is None:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return _number_text(value)
    text = str(value)
    looks_like_formula = text.lstrip(" ").startswith(_FORMULA_SIGNS)
    return "'" + text if looks_like_formula else text


def _number_text(number: Real) -> str:
    if math.isnan(number):
        return ""
    if isinstance(number, Integral):
        return str(int(number))
    return str(float(number) + 0.0)  # adding zero turns -0.0 into 0.0


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table in UTF-8, with `header` as its first row."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)
