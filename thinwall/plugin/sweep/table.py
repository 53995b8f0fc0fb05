"""A sweep's variants with their rows: which results to show, and the files that show them.

A result is known by its path in results.json, with dots, as in cases.dead.probes.midspan.uz.
"""

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from thinwall.io.tables import write_csv
from thinwall.model.errors import InputError, suggestion
from thinwall.plugin.sweep.job import Row
from thinwall.plugin.sweep.variants import Variant

_MOST_PLOTTED = 6
# Without --column, the largest result that matches each of these is plotted.
_PLOTTED_BY_DEFAULT = (
    r"modes\.0\.(frequency|factor)|peak_factor",
    r"(cases|steps|envelopes)\..*probes\..*\.u[xyz](\.min|\.max)?",
    r"(cases|steps|envelopes)\..*probes\..*\.(von_mises|axial_force)(\.min|\.max)?",
    r"(cases|steps|envelopes)\..*cuts\..*\.m[xyz](\.min|\.max)?",
    r"(cases|steps|envelopes)\..*reactions\..*\.f[xyz](\.min|\.max)?",
)


@dataclass(frozen=True)
class Columns:
    """The paths of the results to show."""

    written: list[str]  # in sweep.csv
    plotted: list[str]  # in sweep.png, and in the summary


@dataclass(frozen=True)
class Table:
    """The keys that vary, the variants, and a row for each variant."""

    keys: list[str]
    variants: Sequence[Variant]
    rows: Sequence[Row]

    @cached_property
    def _paths(self) -> list[str]:
        """The results that any row has."""
        return list(dict.fromkeys(path for row in self.rows for path in row.values))

    def label(self, index: int) -> str:
        """A variant in words, as in "span=30, element=shell"."""
        settings = [f"{key}={as_text(value)}" for key, value in self.variants[index].items()]
        return ", ".join(settings) or "the model as it is"

    def columns(self, patterns: Sequence[str]) -> Columns:
        """The results that the patterns of --column ask for. Without any, all are written and a few are plotted."""
        if not patterns:
            return Columns(self._paths, self._plotted_by_default())
        matches = [path for pattern in patterns for path in self._matching(pattern)]
        paths = list(dict.fromkeys(matches))
        return Columns(paths, paths[:_MOST_PLOTTED])

    def _matching(self, pattern: str) -> list[str]:
        """The paths that match a pattern, in any letter case, with * for anything."""
        literal_pieces = map(re.escape, pattern.split("*"))
        expression = re.compile(".*".join(literal_pieces), re.DOTALL | re.IGNORECASE)
        paths = [path for path in self._paths if expression.fullmatch(path)]
        if not paths:
            raise InputError(
                f'--column: no result is "{pattern}". {suggestion(pattern, self._paths)} Correct it and run again: the '
                "variants that were solved are kept."
            )
        return paths

    def _plotted_by_default(self) -> list[str]:
        plotted = []
        for expression in _PLOTTED_BY_DEFAULT:
            candidates = [path for path in self._paths if re.fullmatch(expression, path, re.DOTALL)]
            if candidates:
                plotted.append(max(candidates, key=self._largest_size))
        return plotted or self._paths[:1]

    def _largest_size(self, path: str) -> float:
        return max(abs(row.values.get(path, 0.0)) for row in self.rows)

    def write(self, folder: Path, columns: Columns, title: str) -> None:
        """Write sweep.csv and sweep.png. Each replaces the earlier file only when it is whole."""
        from thinwall.plugin.sweep.plot import plot_sweep

        settings = {key: self._values_of(key) for key in self.keys}
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            new_csv = Path(scratch, "sweep.csv")
            self._write_csv(new_csv, columns.written)
            new_csv.replace(folder / new_csv.name)
            new_plot = Path(scratch, "sweep.png")
            plot_sweep(settings, self.rows, columns.plotted, title, new_plot)
            new_plot.replace(folder / new_plot.name)

    def _values_of(self, key: str) -> list[float | str]:
        """One key's value in each variant, for the plot."""
        return [_number_or_text(variant.get(key, "default")) for variant in self.variants]

    def _write_csv(self, file: Path, paths: Sequence[str]) -> None:
        """Write a line for each variant: its keys, its status, the results at `paths`, their errors, and messages."""
        paths_with_errors = [path for path in paths if any(path in row.errors for row in self.rows)]
        error_headings = [f"error of {path}" for path in paths_with_errors]
        heading = [*self.keys, "status", *paths, *error_headings, "message", "warnings"]
        lines = []
        for variant, row in zip(self.variants, self.rows):
            settings = [_number_or_text(variant.get(key, "")) for key in self.keys]
            values = [row.values.get(path, "") for path in paths]
            errors = [_error_cell(row, path) for path in paths_with_errors]
            lines.append([*settings, row.status, *values, *errors, row.message, " ".join(row.warnings)])
        write_csv(file, heading, lines)


def _error_cell(row: Row, path: str) -> float | str:
    error = row.errors.get(path, "")
    return "not converging" if error is None else error


def as_text(value: Any) -> str:
    """A key's value as text: a string as it is, and anything else in JSON."""
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def _number_or_text(value: Any) -> float | str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return as_text(value)
