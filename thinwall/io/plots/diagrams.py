"""The plots of design values, written beside their tables: diagrams of section forces, and stress splits."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES
from thinwall.arrays import TINY, Floats, Ints
from thinwall.io.results.design_tables import (
    ENVELOPE_MAX,
    ENVELOPE_MIN,
    STRESS_PARTS,
    Table,
    diagrams_of,
    splits_of,
    write_cuts,
    write_diagram,
    write_envelopes,
    write_influence_surfaces,
    write_split,
)
from thinwall.io.results.output import file_stems

_MOST_CASES = 8  # in one figure; its table has them all
_DPI = 100

# Diagrams. Sizes are in inches.
_MOMENTS = ("torque", "moment_y", "moment_z")
_NEGLIGIBLE_FORCE = 1e-4  # of the largest section force: a smaller one gets no panel
_DIAGRAM_WIDTH, _DIAGRAM_PANEL_HEIGHT, _DIAGRAM_MARGIN = 7.5, 1.6, 1.1

# Stress splits. Sizes are in inches.
_STRESS_HEIGHT = 0.12  # of the cross-section's size: how far the largest stress is drawn out from its wall
_NEGLIGIBLE_STRESS = 1e-3  # of the largest total stress: a smaller part is not magnified to the full height
_SPLIT_PANEL_WIDTH, _SPLIT_PANEL_HEIGHT, _SPLIT_MARGIN = 2.0, 1.7, 0.6
_TENSION_COLOUR, _COMPRESSION_COLOUR = "#d6604d", "#4393c3"


def write_design(outcome: Outcome, folder: Path) -> None:
    """Write all the tables and plots of design values that an analysis has."""
    tables = outcome.tables
    model_title = outcome.solution.structure.context.model.title
    title_start = f"{model_title}: " if model_title else ""
    write_cuts(tables, folder / "cuts.csv")
    if "envelopes" in tables:
        write_envelopes(tables["envelopes"], folder / "envelopes.csv")

    diagrams = diagrams_of(tables)
    for name, stem in _stems_by_name("diagram", diagrams).items():
        write_diagram(diagrams[name], folder / f"{stem}.csv")
        diagram_figure(diagrams[name], title_start + name).savefig(folder / f"{stem}.png")

    splits = splits_of(tables)
    for name, stem in _stems_by_name("split", splits).items():
        write_split(splits[name], folder / f"{stem}.csv")
        split_figure(splits[name], title_start + name).savefig(folder / f"{stem}.png")

    write_influence_surfaces(outcome, folder)


def _stems_by_name(prefix: str, named: Mapping[str, Any]) -> dict[str, str]:
    stems = file_stems([f"{prefix}-{name}" for name in named])
    return dict(zip(named, stems))


def _first_cases(by_case: Mapping[str, Table]) -> dict[str, Table]:
    return dict(list(by_case.items())[:_MOST_CASES])


def _titled_figure(width: float, height: float, title: str) -> Any:
    from matplotlib.figure import Figure  # slow to import; a bare figure needs no window

    figure = Figure(figsize=(width, height), dpi=_DPI, layout="constrained")
    figure.suptitle(title, fontsize=10, parse_math=False)
    return figure


# Diagrams


def diagram_figure(curves_by_case: Mapping[str, Table], title: str) -> Any:
    """A Matplotlib figure with a panel for each section force that is more than round-off."""
    curves_by_case = _first_cases(curves_by_case)
    forces = _significant_forces(list(curves_by_case.values()))
    figure = _titled_figure(_DIAGRAM_WIDTH, _DIAGRAM_MARGIN + _DIAGRAM_PANEL_HEIGHT * len(forces), title)
    panels = figure.subplots(len(forces), sharex=True, squeeze=False)[:, 0]
    lines: dict[str, Any] = {}
    for axes, force in zip(panels, forces):
        lines |= _plot_force(axes, force, curves_by_case)
    panels[-1].set_xlabel("station")
    if lines:
        _add_legend(figure, lines)
    return figure


def _significant_forces(all_curves: list[Table]) -> list[str]:
    """The section forces that are worth a panel. Moments are divided by the path's length, to compare with forces."""
    path_length = max(curves["station"][-1] for curves in all_curves)
    sizes = {}
    for force in MEMBER_FORCES:
        largest = max(np.abs(curves.get(force, 0.0)).max() for curves in all_curves)
        sizes[force] = largest / path_length if force in _MOMENTS else largest
    threshold = _NEGLIGIBLE_FORCE * max(sizes.values())
    return [force for force, size in sizes.items() if size > threshold] or ["moment_y"]


def _plot_force(axes: Any, force: str, curves_by_case: Mapping[str, Table]) -> dict[str, Any]:
    """Plot one section force in every case, over the shaded envelope. Returns the lines, by case."""
    lines = {}
    colours = _case_colours(curves_by_case)
    for case, curves in curves_by_case.items():
        if force in curves:
            (lines[case],) = axes.plot(curves["station"], curves[force], color=colours[case], linewidth=1.2)
    minima = curves_by_case.get(ENVELOPE_MIN, {})
    if force in minima:
        maxima = curves_by_case[ENVELOPE_MAX]
        axes.fill_between(minima["station"], minima[force], maxima[force], color="0.88")
    axes.axhline(0, color="0.5", linewidth=0.6)
    axes.set_ylabel(force)
    axes.grid(alpha=0.3)
    return lines


def _case_colours(cases: Collection[str]) -> dict[str, str]:
    """Dark grey for the envelope's two curves, which come first, and then Matplotlib's cycle of colours."""
    envelope = (ENVELOPE_MIN, ENVELOPE_MAX)
    first = len(envelope) if ENVELOPE_MIN in cases else 0
    return {case: "0.2" if case in envelope else f"C{index - first}" for index, case in enumerate(cases)}


def _add_legend(figure: Any, lines: Mapping[str, Any]) -> None:
    """Name each line below the panels. The names go in afterwards, as plain text, whatever they hold."""
    placeholders = ["-"] * len(lines)
    legend = figure.legend(lines.values(), placeholders, loc="outside lower center", ncols=4, frameon=False)
    for text, name in zip(legend.get_texts(), lines):
        text.set(text=name, parse_math=False)


# Stress splits


def split_figure(splits_by_case: Mapping[str, Table], title: str) -> Any:
    """A Matplotlib figure with each part of the stress drawn out from the walls, in a row for each case."""
    splits_by_case = _first_cases(splits_by_case)
    figure = _titled_figure(
        _SPLIT_PANEL_WIDTH * len(STRESS_PARTS),
        _SPLIT_MARGIN + _SPLIT_PANEL_HEIGHT * len(splits_by_case),
        f"{title} (red tension, blue compression; each to its own scale)",
    )
    rows_of_panels = figure.subplots(len(splits_by_case), len(STRESS_PARTS), squeeze=False)
    for panels, (case, split) in zip(rows_of_panels, splits_by_case.items()):
        _plot_split(panels, case, split["stresses"])
    return figure


def _plot_split(panels: Iterable[Any], case: str, stresses: Table) -> None:
    """Fill one case's panels, one for each of STRESS_PARTS."""
    points = np.column_stack([stresses["across"], stresses["up"]])
    section_size = np.ptp(points, axis=0).max()
    intervals = _intervals(np.array(stresses["segment"]))
    least_scaled = _NEGLIGIBLE_STRESS * np.abs(stresses["total"]).max()
    for axes, part in zip(panels, STRESS_PARTS):
        largest = np.abs(stresses[part]).max()
        scale = _STRESS_HEIGHT * section_size / max(largest, least_scaled, TINY)
        _plot_stress(axes, points[intervals], np.array(stresses[part])[intervals], scale)
        label = f"{case}: total" if part == "total" else part.replace("_", " ")
        axes.set_title(f"{label}\nup to {largest:.3g}", fontsize=8, parse_math=False)


def _intervals(wall_of_point: Ints) -> Ints:
    """The indices (intervals, 2) of each two successive points that lie on the same wall."""
    starts = np.flatnonzero(wall_of_point[1:] == wall_of_point[:-1])
    return starts[:, None] + np.arange(2)


def _plot_stress(axes: Any, ends: Floats, stresses: Floats, scale: float) -> None:
    """Draw the walls, and a trapezium on each interval. Axes: ends (intervals, 2, 2), stresses (intervals, 2)."""
    from matplotlib.collections import LineCollection, PolyCollection

    tips = ends + scale * abs(stresses[..., None]) * _outward_normals(ends)
    trapezia = np.concatenate([ends, tips[:, ::-1]], axis=1)
    colours = np.where(stresses.sum(axis=1) > 0, _TENSION_COLOUR, _COMPRESSION_COLOUR).tolist()
    axes.add_collection(PolyCollection(list(trapezia), facecolors=colours, edgecolors="face", linewidths=0.3))
    axes.add_collection(LineCollection(list(ends), colors="k", linewidths=1))
    axes.set_aspect("equal")
    axes.autoscale_view()
    axes.set_axis_off()


def _outward_normals(ends: Floats) -> Floats:
    """Unit normals (intervals, 1, 2) that point away from the origin of the cross-section."""
    tangents = np.diff(ends, axis=1)
    normals = tangents[..., ::-1] * [-1, 1]
    points_inwards = (normals * ends[:, :1]).sum(axis=-1, keepdims=True) < 0
    normals = np.where(points_inwards, -normals, normals)
    return normals / np.linalg.norm(normals, axis=-1, keepdims=True)
