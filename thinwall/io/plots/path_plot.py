"""The load-displacement plot of a nonlinear run."""

from pathlib import Path

from thinwall.analysis.nonlinear.report import Curve


def plot_path(curve: Curve, title: str, file: Path) -> None:
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    figure = Figure(figsize=(6.4, 4.4), dpi=110)
    axes = figure.add_axes((0.12, 0.13, 0.84, 0.78))
    axes.plot(curve.values, curve.factors, ".-", color="C0", markersize=4, label="path")
    listed = [curve.values[point] for point in curve.listed], [curve.factors[point] for point in curve.listed]
    axes.plot(*listed, "o", color="C0", markerfacecolor="white", label="reported steps")
    axes.axhline(curve.peak, color="C3", linestyle="--", linewidth=1, label=f"peak {curve.peak:.4g}")
    if curve.first_yield is not None:
        label = f"first yield {curve.first_yield:.4g}"
        axes.axhline(curve.first_yield, color="C1", linestyle=":", linewidth=1.2, label=label)
    if -min(curve.values) > max(curve.values):
        axes.invert_xaxis()  # the path then runs to the right
    axes.set_xlabel(curve.label, parse_math=False)
    axes.set_ylabel("load factor")
    axes.set_title(title, fontsize=10, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
    figure.savefig(file)
