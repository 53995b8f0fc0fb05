"""The load-displacement plot of a nonlinear run."""

from pathlib import Path

from thinwall.analysis.nonlinear.report import Curve

_FIGURE_INCHES = (6.4, 4.4)
_DPI = 110
_AXES_BOX = (0.12, 0.13, 0.84, 0.78)  # left, bottom, width and height, as shares of the figure


def plot_path(curve: Curve, title: str, file: Path) -> None:
    """Save a plot of the load factor along the path, with its reported steps, its peak and its first yield."""
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    figure = Figure(figsize=_FIGURE_INCHES, dpi=_DPI)
    axes = figure.add_axes(_AXES_BOX)
    axes.plot(curve.values, curve.factors, ".-", color="C0", markersize=4, label="path")

    step_values = [curve.values[point] for point in curve.listed]
    step_factors = [curve.factors[point] for point in curve.listed]
    axes.plot(step_values, step_factors, "o", color="C0", markerfacecolor="white", label="reported steps")

    axes.axhline(curve.peak, color="C3", linestyle="--", linewidth=1, label=f"peak {curve.peak:.4g}")
    if curve.first_yield is not None:
        label = f"first yield {curve.first_yield:.4g}"
        axes.axhline(curve.first_yield, color="C1", linestyle=":", linewidth=1.2, label=label)

    is_mostly_negative = -min(curve.values) > max(curve.values)
    if is_mostly_negative:
        axes.invert_xaxis()  # the path then runs to the right
    axes.set_xlabel(curve.label, parse_math=False)
    axes.set_ylabel("load factor")
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
    figure.savefig(file)
