"""sweep.png: some results against the first key that varies, with a line for each setting of the other keys."""

import math
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thinwall.arrays import Floats
from thinwall.plugin.sweep.job import SOLVED, Row

Settings = Mapping[str, Sequence[float | str]]  # each key's value in each row

_MOST_LINES = 10  # with more, all rows are drawn as points of one colour
_PLOTS_ACROSS = 2
_PLOT_WIDTH, _PLOT_HEIGHT = 4.4, 2.9  # inches, for each result
_MARGIN_WIDTH, _MARGIN_HEIGHT = 1, 0.9  # inches, for the whole figure
_PATH_LETTERS, _TITLE_LETTERS = 60, 50  # in a line of text above one plot


@dataclass(frozen=True, eq=False)
class _Abscissa:
    """The horizontal axis, which all the plots share."""

    key: str
    x: Floats  # (rows,)
    names: list[str]  # if the key's values are text: those at x = 0, 1 ...

    @staticmethod
    def of(key: str, values: Sequence[float | str]) -> "_Abscissa":
        if not any(isinstance(value, str) for value in values):
            return _Abscissa(key, np.array(values), [])
        distinct = list(dict.fromkeys(values))
        x = np.array([distinct.index(value) for value in values])
        return _Abscissa(key, x, [str(value) for value in distinct])

    def label(self, axes: Any) -> None:
        axes.set_xlabel(self.key)
        if self.names:
            axes.set_xticks(range(len(self.names)), self.names)
        elif self.x.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def plot_sweep(settings: Settings, rows: Sequence[Row], paths: Sequence[str], title: str, file: Path) -> None:
    """Save a figure with one plot for the result at each of `paths`."""
    varying_keys = [key for key, values in settings.items() if len(set(values)) > 1]
    x_key, *other_keys = varying_keys or list(settings)[:1]
    abscissa = _Abscissa.of(x_key, settings[x_key])
    rows_by_label = _rows_of_lines(settings, other_keys, abscissa)
    scattered = len(rows_by_label) > _MOST_LINES
    rows_of_lines = [list(range(len(rows)))] if scattered else list(rows_by_label.values())
    joined = not abscissa.names and not scattered

    across = min(len(paths), _PLOTS_ACROSS)
    down = math.ceil(len(paths) / across)
    size = _MARGIN_WIDTH + _PLOT_WIDTH * across, _MARGIN_HEIGHT + _PLOT_HEIGHT * down
    with rc_context({"text.parse_math": False, "font.size": 9}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure = Figure(figsize=size, dpi=100, layout="constrained")
        for number, path in enumerate(paths, 1):
            axes = figure.add_subplot(down, across, number)
            lines = []
            for indices in rows_of_lines:
                lines.append(_draw_line(axes, abscissa.x[indices], [rows[index] for index in indices], path, joined))
            axes.set_title(textwrap.fill(path, _PATH_LETTERS, max_lines=2), fontsize=9)
            axes.grid(alpha=0.3)
            abscissa.label(axes)
        if other_keys and not scattered:
            labels = list(rows_by_label)
            figure.legend(lines, labels, loc="outside lower center", ncols=min(across + 1, len(labels)))
        figure.suptitle(textwrap.fill(title, _TITLE_LETTERS * across, max_lines=2))
        figure.savefig(file)


def _rows_of_lines(settings: Settings, keys: Sequence[str], abscissa: _Abscissa) -> dict[str, list[int]]:
    """By a label for each setting of `keys`: the indices of its rows, from left to right."""
    rows_by_label = defaultdict(list)
    for index in np.argsort(abscissa.x, kind="stable").tolist():
        label = ", ".join(f"{key} = {settings[key][index]}" for key in keys)
        rows_by_label[label].append(index)
    return rows_by_label


def _draw_line(axes: Any, x: Floats, rows: Sequence[Row], path: str, joined: bool) -> Any:
    """Draw one result of some rows. A failed variant leaves a gap, and a cross marks a value that has not converged."""
    y = np.array([row.values.get(path, np.nan) for row in rows])
    (line,) = axes.plot(x, y, marker="o", markersize=4, linestyle="-" if joined else "")
    doubtful = [row.status != SOLVED or row.errors.get(path, 0.0) is None for row in rows]
    axes.plot(x[doubtful], y[doubtful], "x", color="red", markersize=9)
    return line
