"""The plot of a signature curve, with the section's mode drawn under each minimum."""

from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.prismatic.signature.curve import Curve
from thinwall.arrays import Floats

_AMPLITUDE = 0.12  # of the section's size
_MOST_SKETCHES = 4


def plot_signature(curve: Curve, title: str, file: Path) -> None:
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    figure = Figure(figsize=(7.2, 4.6), dpi=110)
    sketches = curve.shapes[:_MOST_SKETCHES]
    axes = figure.add_axes((0.11, 0.12, 0.67 if sketches else 0.85, 0.75))
    axes.semilogx(curve.half_wavelengths, curve.factors, ".-", color="C0", markersize=3)
    for number, (length, factor) in enumerate(curve.minima, 1):
        axes.plot(length, factor, "o", color="C3", markerfacecolor="white")
        label = f"{number}: {factor:.4g}\nat {length:.4g}"
        axes.annotate(label, (length, factor), (0, -8), textcoords="offset points", ha="center", va="top", color="C3")
    if curve.half_wavelengths[0] <= curve.member_length <= 1.001 * curve.half_wavelengths[-1]:
        axes.axvline(curve.member_length, color="0.4", linestyle=":", linewidth=1, label="the model's length")
        axes.legend(loc="upper right")
    # Short waves climb without bound, and would flatten the part that matters.
    typical = max((factor for _, factor in curve.minima), default=np.median(curve.factors))
    axes.set_ylim(0, min(2.5 * typical, 1.1 * max(curve.factors)))
    axes.set(xlabel="half wavelength", ylabel="load factor")
    axes.set_title("\n".join(filter(None, [title, curve.loading])), fontsize=10, parse_math=False)
    axes.grid(alpha=0.3, which="both")
    height = 0.8 / max(len(sketches), 2)
    for number, shape in enumerate(sketches, 1):
        panel = figure.add_axes((0.8, 0.9 - number * height, 0.19, height - 0.06))
        _sketch(panel, curve.outline, shape)
        panel.set_title(f"minimum {number}", fontsize=9, color="C3")
    figure.savefig(file)


def _sketch(axes: Any, outline: list[Floats], shape: list[Floats]) -> None:
    scale = _AMPLITUDE * np.ptp(np.concatenate(outline), axis=0).max()
    for points, shifts in zip(outline, shape):
        axes.plot(*points.T, color="0.7", linewidth=1, zorder=1)
        axes.plot(*(points + scale * shifts).T, color="C3", linewidth=1.5, zorder=2)
    axes.set_aspect("equal")
    axes.set_axis_off()
