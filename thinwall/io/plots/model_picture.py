"""A picture of an unsolved model: its groups, supports, free edges and probes, and each load case."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.inspection import Inspection
from thinwall.arrays import Floats, Ints, length, unit
from thinwall.assembly.structure import Sides, Structure
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.plots.pictures import look_at, render, to_pyvista
from thinwall.io.results.sampling import Picture

_MOST_CASES = 5
_GROUP_COLOURS = ["#9ecae1", "#fdd0a2", "#a1d99b", "#bcbddc", "#e7cb94", "#9edae5", "#f7b6d2", "#c7c7c7"]
_FORCE, _MOMENT, _HELD, _FREE = "#d95f02", "#7b3294", "#08519c", "#e41a1c"
_ARROW = 0.05  # its length, for the model's size


@dataclass
class _Panel:
    title: str
    arrows: list[tuple[Floats, Floats, str]] = field(default_factory=list)  # tips, vectors, colour
    marked: Floats | None = None  # points that are heated or displaced


def draw_model(found: Inspection, file: Path | None) -> None:
    """Into an image file, or else in a window."""
    structure, picture = found.structure, Picture(found.structure)
    grid = to_pyvista(picture, {"displacement": np.zeros_like(picture.points)})
    size, cases = structure.mesh.size, found.loads.cases
    held = np.concatenate([np.zeros((0, 3)), *(_held_points(structure, held) for held in structure.context.restraints)])
    probes = {probe.name: probe.at for probe in structure.context.model.probes[:20]}
    free = [_side_lines(structure, sides) for sides, _ in found.free_edges.values()]
    model = (
        picture.group_names,
        _side_lines(structure, structure.sides),
        free,
        held[_thinned(held, size / 150)],
        probes,
    )
    panels = [_case_panel(found, case) for case in range(min(len(cases), _MOST_CASES))]
    if len(cases) > _MOST_CASES:
        panels[-1].title += f" (and {len(cases) - _MOST_CASES} more cases, not drawn)"
    render(_scene, (grid, model, panels), file, shape=(1 + len(panels) // 2, 1 + bool(panels)))


def _side_lines(structure: Structure, sides: Sides) -> Floats:
    """Pairs of points (2 n, 3) that trace sides on the true shape."""
    along = np.repeat(np.linspace(0, 1, 5 if len(sides) < 20_000 else 2), 2)[1:-1]
    lines = [
        part.geometry(CellPoints.on_sides(sides.local_cells[which, None], sides.side[which, None], along)).points
        for _, part, which in structure.by_part(sides)
    ]
    return np.concatenate(lines)


def _held_points(structure: Structure, held: Restraint) -> Floats:
    mesh = structure.mesh
    ends = mesh.points[mesh.corners(1)[held.selection.cells[1]]]
    between = np.linspace(ends[:, 0], ends[:, 1], 9).reshape(-1, 3)
    return np.concatenate([held.points, mesh.points[mesh.nodes(held.selection)], between])


def _thinned(points: Floats, spacing: float) -> Ints:
    """The indices of one point in each cube of a grid: that nearest its middle."""
    scaled = points / spacing
    order = np.argsort(length(scaled - scaled.round()))
    return order[np.unique(scaled[order].round(), axis=0, return_index=True)[1]]


def _case_panel(found: Inspection, case: int) -> _Panel:
    structure, name = found.structure, found.loads.cases[case]
    size, panel = structure.mesh.size, _Panel(f"case {name}")
    for action in (action for index, _, action in found.loads.forces if index == case):
        chosen = np.arange(len(action.points)) if action.dim == 0 else _thinned(action.points, size / 30)
        values = _intensities(action, chosen)
        for vectors, colour in ((values[:, :3], _FORCE), (values[:, 3:], _MOMENT)):
            if (sizes := length(vectors)).any():
                # Loads of different kinds have different units, so each has its own scale.
                scaled = unit(vectors) * (0.3 + 0.7 * sizes / sizes.max())[:, None] * size * _ARROW
                panel.arrows.append(
                    (action.points[chosen][sizes > 0], scaled[sizes > 0] * (1 + (action.dim == 0)), colour)
                )
    marked = [
        structure.parts[part].geometry(CellPoints.at(heat.local_cells, 0.5, 0.5 * (structure.dims[part] == 2))).points
        for index, part, heat in found.loads.free_strains
        if index == case
    ]
    for held in structure.context.restraints:
        if held.fixity.case is not None and held.fixity.case.casefold() == name.casefold():
            marked.append(_held_points(structure, held))
    if marked:
        panel.marked, panel.title = np.concatenate(marked), f"{panel.title} (dots: heated or displaced)"
    return panel


def _intensities(action: PartLoad, chosen: Ints) -> Floats:
    if action.intensity is None:
        return action.forces[chosen]
    return action.intensity(action.cell_points.local_cells[chosen], action.points[chosen])


def _scene(plotter: Any, grid: Any, model: tuple, panels: list[_Panel]) -> None:
    import pyvista

    groups, mesh_lines, free, held, probes = model
    colours = [_GROUP_COLOURS[index % len(_GROUP_COLOURS)] for index in range(len(groups))]
    points, light = np.asarray(grid.points), {"ambient": 0.55, "diffuse": 0.5, "line_width": 3}
    dots = {"render_points_as_spheres": True, "point_size": 8}
    rgb = np.array([pyvista.Color(colour).int_rgb for colour in colours], np.uint8)[grid.cell_data["group"]]
    plotter.add_mesh(grid, scalars=rgb, rgb=True, **light)
    plotter.add_lines(mesh_lines, color="#777777", width=1)
    for lines in free:
        plotter.add_lines(lines, color=_FREE, width=2)
    if len(held):
        plotter.add_points(held, color=_HELD, **dots)
    if probes:
        look = {"font_size": 11, "text_color": "black", "point_color": "black", "shape": None, "always_visible": True}
        plotter.add_point_labels(np.array(list(probes.values())), list(probes), **look)
    keys = [*list(zip(groups, colours))[: len(_GROUP_COLOURS)], ("supports", _HELD), ("free edges", _FREE)]
    for row, (name, colour) in enumerate(keys):
        darker = 0.75 * np.array(pyvista.Color(colour).float_rgb)
        plotter.add_text(
            name.replace("$", r"\$"),
            position=(8, plotter.renderer.GetSize()[1] - 20 - 15 * row),
            font_size=7,
            color=darker,
        )
    look_at(plotter, points, points)

    for index, panel in enumerate(panels, 1):
        plotter.subplot(*divmod(index, 2))
        plotter.add_mesh(grid, color="#d9d9d9", **light)
        for tips, vectors, colour in panel.arrows:
            # An arrow that points down ends at its point, and any other starts there, so that it shows from above.
            plotter.add_arrows(tips - vectors * (vectors[:, 2:] < 0), vectors, color=colour)
        if panel.marked is not None:
            plotter.add_points(panel.marked, color=_FORCE, **dots)
        plotter.add_text(panel.title.replace("$", r"\$"), font_size=9, color="black")
        look_at(plotter, points, points)
