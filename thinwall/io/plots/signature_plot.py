"""The plot of a signature curve, beside which the cross-section's mode at each minimum is sketched."""

from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.prismatic.signature.curve import Curve
from thinwall.arrays import Floats

_MOST_SKETCHES = 4
_AMPLITUDE = 0.12  # of a sketched mode, as a share of the cross-section's size
_LENGTH_ROUND_OFF = 1.001  # the longest half wave may be the member's length itself

# Short waves climb without bound, and would flatten the part that matters. So the axis ends at the lower of these.
_TIMES_HIGHEST_MINIMUM = 2.5
_TIMES_HIGHEST_FACTOR = 1.1

_FIGURE_INCHES = (7.2, 4.6)
_DPI = 110
# As shares of the figure. A box is its left, bottom, width and height.
_CURVE_BOX_ALONE = (0.11, 0.12, 0.85, 0.75)
_CURVE_BOX_BESIDE_SKETCHES = (0.11, 0.12, 0.67, 0.75)
_SKETCHES_LEFT, _SKETCHES_TOP, _SKETCHES_WIDTH, _SKETCHES_HEIGHT = 0.8, 0.9, 0.19, 0.8
_SKETCH_TITLE_HEIGHT = 0.06


def plot_signature(curve: Curve, title: str, file: Path) -> None:
    """Save a plot of the buckling factor against the half wavelength."""
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    figure = Figure(figsize=_FIGURE_INCHES, dpi=_DPI)
    modes = curve.shapes[:_MOST_SKETCHES]
    axes = figure.add_axes(_CURVE_BOX_BESIDE_SKETCHES if modes else _CURVE_BOX_ALONE)
    _plot_curve(axes, curve)
    axes.set_title("\n".join(filter(None, [title, curve.loading])), fontsize=10, parse_math=False)

    pitch = _SKETCHES_HEIGHT / max(len(modes), 2)
    for number, mode in enumerate(modes, 1):
        bottom = _SKETCHES_TOP - number * pitch
        panel = figure.add_axes((_SKETCHES_LEFT, bottom, _SKETCHES_WIDTH, pitch - _SKETCH_TITLE_HEIGHT))
        _sketch_mode(panel, curve.outline, mode)
        panel.set_title(f"minimum {number}", fontsize=9, color="C3")
    figure.savefig(file)


def _plot_curve(axes: Any, curve: Curve) -> None:
    """Plot the curve, number its minima, and mark the member's length if the curve reaches it."""
    axes.semilogx(curve.half_wavelengths, curve.factors, ".-", color="C0", markersize=3)
    for number, minimum in enumerate(curve.minima, 1):
        half_wavelength, factor = minimum
        axes.plot(half_wavelength, factor, "o", color="C3", markerfacecolor="white")
        label = f"{number}: {factor:.4g}\nat {half_wavelength:.4g}"
        axes.annotate(label, minimum, (0, -8), textcoords="offset points", ha="center", va="top", color="C3")

    shortest, longest = curve.half_wavelengths[0], curve.half_wavelengths[-1]
    if shortest <= curve.member_length <= _LENGTH_ROUND_OFF * longest:
        axes.axvline(curve.member_length, color="0.4", linestyle=":", linewidth=1, label="the model's length")
        axes.legend(loc="upper right")

    highest_minimum = max((factor for _, factor in curve.minima), default=np.median(curve.factors))
    top = min(_TIMES_HIGHEST_MINIMUM * highest_minimum, _TIMES_HIGHEST_FACTOR * max(curve.factors))
    axes.set_ylim(0, top)
    axes.set(xlabel="half wavelength", ylabel="load factor")
    axes.grid(alpha=0.3, which="both")


def _sketch_mode(axes: Any, outline: list[Floats], mode: list[Floats]) -> None:
    """Draw the buckled cross-section over its outline. Both lists hold an array (points, 2) for each wall."""
    section_size = np.ptp(np.concatenate(outline), axis=0).max()
    scale = _AMPLITUDE * section_size
    for points, displacements in zip(outline, mode):
        buckled = points + scale * displacements
        axes.plot(*points.T, color="0.7", linewidth=1, zorder=1)
        axes.plot(*buckled.T, color="C3", linewidth=1.5, zorder=2)
    axes.set_aspect("equal")
    axes.set_axis_off()
