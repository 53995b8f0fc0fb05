"""A picture of an unsolved model: one panel of its groups, supports, free edges and probes, and one for each load case.

What the panels show is first gathered in plain records, which can be sent to the process that draws them.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.inspection import Inspection
from thinwall.arrays import Floats, Ints, length, unit
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.plots.pictures import to_pyvista
from thinwall.io.plots.rendering import look_at, plain_text, render
from thinwall.io.results.sampling import Picture
from thinwall.model.effects import AT_POINTS
from thinwall.model.record import Vector

# More than these would crowd the picture.
_MOST_CASES = 5
_MOST_PROBES = 20
_DOTS_ACROSS, _ARROWS_ACROSS = 150, 30  # how many fit along the model's size

_POINTS_ON_SIDE = 5  # to follow a curved side
_MOST_CURVED_SIDES = 20_000  # in a finer mesh, sides are drawn straight
_DOTS_ON_LINE_CELL = 9  # of a support, before they are thinned

_ARROW_LENGTH = 0.05  # of the model's size, for a distributed load where it is greatest
_ARROW_FIXED, _ARROW_SCALED = 0.3, 0.7  # shares of that length: the fixed one keeps a small load visible
_POINT_LOAD_ARROW = 2  # times as long

_GROUP_COLOURS = ["#9ecae1", "#fdd0a2", "#a1d99b", "#bcbddc", "#e7cb94", "#9edae5", "#f7b6d2", "#c7c7c7"]
_FORCE_COLOUR, _MOMENT_COLOUR = "#d95f02", "#7b3294"
_SUPPORT_COLOUR, _FREE_EDGE_COLOUR = "#08519c", "#e41a1c"
_MESH_LINE_COLOUR, _LOADED_SURFACE_COLOUR = "#777777", "#d9d9d9"
_SURFACE_STYLE = {"ambient": 0.55, "diffuse": 0.5, "line_width": 3}
_DOT_STYLE = {"render_points_as_spheres": True, "point_size": 8}
_PROBE_STYLE = {"font_size": 11, "text_color": "black", "point_color": "black", "shape": None, "always_visible": True}
_LEGEND_LEFT, _LEGEND_TOP, _LEGEND_PITCH = 8, 20, 15  # pixels
_LEGEND_SHADE = 0.75  # darkens the groups' pale colours, to be read on white


@dataclass(frozen=True, eq=False)
class _ModelPanel:
    """What the first panel shows. Lines are pairs of points (2 n, 3)."""

    group_names: list[str]
    mesh_lines: Floats
    free_edges: list[Floats]  # the lines of each group
    support_points: Floats
    probes: dict[str, Vector]


@dataclass(frozen=True, eq=False)
class _Arrows:
    """The forces, or the moments, of one load on one part."""

    points: Floats  # (arrows, 3): where they act
    vectors: Floats  # (arrows, 3): as long as they are drawn
    colour: str


@dataclass(frozen=True)
class _CasePanel:
    """What a load case's panel shows."""

    title: str
    arrows: list[_Arrows]
    dots: Floats | None  # where it has a free strain or an imposed motion


def draw_model(inspection: Inspection, file: Path | None) -> None:
    """Draw the model into an image file, or else in a window."""
    picture = Picture(inspection.structure)
    grid = to_pyvista(picture, {"displacement": np.zeros_like(picture.points)})
    model_panel = _model_panel(inspection, picture.group_names)
    drawn_cases = min(len(inspection.loads.cases), _MOST_CASES)
    case_panels = [_case_panel(inspection, case) for case in range(drawn_cases)]
    rows = 1 + len(case_panels) // 2
    columns = 2 if case_panels else 1
    render(_scene, (grid, model_panel, case_panels), file, shape=(rows, columns))


# Gathering what is shown


def _model_panel(inspection: Inspection, group_names: list[str]) -> _ModelPanel:
    structure = inspection.structure
    context = structure.context
    points_by_restraint = [_restraint_points(structure, restraint) for restraint in context.restraints]
    support_points = np.concatenate([np.zeros((0, 3)), *points_by_restraint])
    return _ModelPanel(
        group_names=group_names,
        mesh_lines=_side_lines(structure, structure.sides),
        free_edges=[_side_lines(structure, sides) for sides, _ in inspection.free_edges.values()],
        support_points=support_points[_thinned(support_points, structure.mesh.size / _DOTS_ACROSS)],
        probes={probe.name: probe.at for probe in context.model.probes[:_MOST_PROBES]},
    )


def _side_lines(structure: Structure, sides: Sides) -> Floats:
    """Pairs of points (2 n, 3) that trace some sides on the true shape."""
    point_count = _POINTS_ON_SIDE if len(sides) < _MOST_CURVED_SIDES else 2
    # Each inner point ends one line and starts the next.
    fractions = np.repeat(np.linspace(0, 1, point_count), 2)[1:-1]
    lines = []
    for _, part, on_part in structure.by_part(sides):
        cell_points = CellPoints.on_sides(sides.local_cells[on_part, None], sides.side[on_part, None], fractions)
        lines.append(part.geometry(cell_points).points)
    return np.concatenate(lines)


def _restraint_points(structure: Structure, restraint: Restraint) -> Floats:
    """Points (points, 3) that mark a restraint: its own, the nodes of its cells, and more along its line cells."""
    mesh = structure.mesh
    node_points = mesh.points[mesh.nodes(restraint.selection)]
    line_cells = restraint.selection.cells[1]
    ends = mesh.points[mesh.corners(1)[line_cells]]
    along_lines = np.linspace(ends[:, 0], ends[:, 1], _DOTS_ON_LINE_CELL).reshape(-1, 3)
    return np.concatenate([restraint.points, node_points, along_lines])


def _thinned(points: Floats, spacing: float) -> Ints:
    """The indices of one point in each cube of a grid: that nearest its middle."""
    scaled = points / spacing
    cubes = scaled.round()
    nearest_first = np.argsort(length(scaled - cubes))
    _, first_in_cube = np.unique(cubes[nearest_first], axis=0, return_index=True)
    return nearest_first[first_in_cube]


def _case_panel(inspection: Inspection, case: int) -> _CasePanel:
    """The panel of the load case with this index. The last panel also says how many cases have none."""
    cases = inspection.loads.cases
    arrows = []
    for load_case, _, load in inspection.loads.forces:
        if load_case == case:
            arrows += _load_arrows(load, inspection.structure.mesh.size)
    dots = _strained_or_moved_points(inspection, case)
    title = f"case {cases[case]}"
    if dots is not None:
        title += " (dots: heated or displaced)"
    if case == _MOST_CASES - 1 and len(cases) > _MOST_CASES:
        title += f" (and {len(cases) - _MOST_CASES} more cases, not drawn)"
    return _CasePanel(title, arrows, dots)


def _load_arrows(load: PartLoad, model_size: float) -> list[_Arrows]:
    """Arrows for a load's forces, and for its moments. Loads differ in their units, so each has its own scale."""
    is_point_load = load.dim == AT_POINTS
    drawn = np.arange(len(load.points)) if is_point_load else _thinned(load.points, model_size / _ARROWS_ACROSS)
    points = load.points[drawn]
    if load.intensity is None:
        intensities = load.forces[drawn]
    else:
        intensities = load.intensity(load.cell_points.local_cells[drawn], points)
    forces, moments = intensities[:, :3], intensities[:, 3:]

    arrows = []
    for vectors, colour in ((forces, _FORCE_COLOUR), (moments, _MOMENT_COLOUR)):
        magnitudes = length(vectors)
        if not magnitudes.any():
            continue
        shares = _ARROW_FIXED + _ARROW_SCALED * magnitudes / magnitudes.max()
        scaled = unit(vectors) * shares[:, None] * model_size * _ARROW_LENGTH
        if is_point_load:
            scaled *= _POINT_LOAD_ARROW
        is_loaded = magnitudes > 0
        arrows.append(_Arrows(points[is_loaded], scaled[is_loaded], colour))
    return arrows


def _strained_or_moved_points(inspection: Inspection, case: int) -> Floats | None:
    """The middles of the cells that have a free strain in a case, and the points of the motions that it imposes."""
    structure = inspection.structure
    points = []
    for load_case, part_index, free_strain in inspection.loads.free_strains:
        if load_case == case:
            part = structure.parts[part_index]
            middles = CellPoints.centres(free_strain.local_cells, part.dim)
            points.append(part.geometry(middles).points)
    case_name = inspection.loads.cases[case]
    for restraint in structure.context.restraints:
        moves_in = restraint.fixity.case
        if moves_in is not None and moves_in.casefold() == case_name.casefold():
            points.append(_restraint_points(structure, restraint))
    return np.concatenate(points) if points else None


# Drawing it


def _scene(plotter: Any, grid: Any, model_panel: _ModelPanel, case_panels: list[_CasePanel]) -> None:
    """Draw the model's panel and then the cases', two to a row."""
    points = np.asarray(grid.points)
    _draw_model_panel(plotter, grid, model_panel)
    look_at(plotter, points, points)
    for index, case_panel in enumerate(case_panels, 1):
        row, column = divmod(index, 2)
        plotter.subplot(row, column)
        _draw_case_panel(plotter, grid, case_panel)
        look_at(plotter, points, points)


def _draw_model_panel(plotter: Any, grid: Any, panel: _ModelPanel) -> None:
    """Draw the groups in colours, and over them the mesh, the free edges, the supports and the probes."""
    import pyvista

    palette = np.array([pyvista.Color(colour).int_rgb for colour in _GROUP_COLOURS], np.uint8)
    piece_colours = palette[grid.cell_data["group"] % len(palette)]
    plotter.add_mesh(grid, scalars=piece_colours, rgb=True, **_SURFACE_STYLE)
    plotter.add_lines(panel.mesh_lines, color=_MESH_LINE_COLOUR, width=1)
    for lines in panel.free_edges:
        plotter.add_lines(lines, color=_FREE_EDGE_COLOUR, width=2)
    if len(panel.support_points):
        plotter.add_points(panel.support_points, color=_SUPPORT_COLOUR, **_DOT_STYLE)
    if panel.probes:
        probe_points = np.array(list(panel.probes.values()))
        plotter.add_point_labels(probe_points, list(panel.probes), **_PROBE_STYLE)
    _draw_legend(plotter, panel.group_names)


def _draw_legend(plotter: Any, group_names: list[str]) -> None:
    """Write each name in its colour, down the top left corner. Groups whose colours are repeats are left out."""
    import pyvista

    entries = [*zip(group_names, _GROUP_COLOURS), ("supports", _SUPPORT_COLOUR), ("free edges", _FREE_EDGE_COLOUR)]
    _, panel_height = plotter.renderer.GetSize()
    for row, (name, colour) in enumerate(entries):
        position = (_LEGEND_LEFT, panel_height - _LEGEND_TOP - _LEGEND_PITCH * row)
        darker = _LEGEND_SHADE * np.array(pyvista.Color(colour).float_rgb)
        plotter.add_text(plain_text(name), position=position, font_size=7, color=darker)


def _draw_case_panel(plotter: Any, grid: Any, panel: _CasePanel) -> None:
    """Draw the structure in grey, with one case's arrows and dots."""
    plotter.add_mesh(grid, color=_LOADED_SURFACE_COLOUR, **_SURFACE_STYLE)
    for arrows in panel.arrows:
        # An arrow that points down ends at its point, and any other starts there, so that it shows from above.
        points_down = arrows.vectors[:, 2:] < 0
        starts = np.where(points_down, arrows.points - arrows.vectors, arrows.points)
        plotter.add_arrows(starts, arrows.vectors, color=arrows.colour)
    if panel.dots is not None:
        plotter.add_points(panel.dots, color=_FORCE_COLOUR, **_DOT_STYLE)
    plotter.add_text(plain_text(panel.title), font_size=9, color="black")
