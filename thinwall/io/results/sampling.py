"""A solution sampled on the true surface, for viewers. Cells share no points, so no stress is smeared at a fold."""

import re
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.fields import Solution, face_stresses, section_axes
from thinwall.arrays import Floats, Ints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.hollow import thickness_at
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry

MOTIONS = ("displacement", "rotation")
TENSOR = ("11", "22", "12")
COMPONENTS = {  # the labels of each point array's components
    "displacement": ("ux", "uy", "uz"),
    "rotation": ("rx", "ry", "rz"),
    "N": TENSOR,
    "M": TENSOR,
    "Q": ("1", "2"),
    "stress_top": TENSOR,
    "stress_bottom": TENSOR,
}
_VTK_LINE, _VTK_QUAD = 3, 9  # VTK's numbers for these cell types


@dataclass(frozen=True, eq=False)
class _DrawnPart:
    """One part's share of a picture."""

    part: Part
    cell_points: CellPoints
    pieces: Ints  # (pieces, 4 or 2): indices into `cell_points`
    geometry: Geometry
    result_axes: Floats  # (points, 3, 3): direction 1, direction 2 and the normal that the results refer to
    in_picture: slice  # where its points stand among the picture's

    @property
    def first_corners(self) -> CellPoints:
        """One point of each piece."""
        return self.cell_points[self.pieces[:, 0]]


class Picture:
    """The small flat pieces that a structure is drawn with, in the arrays of a VTK unstructured grid.

    points          (points, 3)
    connectivity    the corners of all pieces, one piece after another
    offsets         (pieces,): where each piece's corners end in `connectivity`
    types           (pieces,): VTK's cell types
    cell_data       (pieces,) each: "thickness", and "group", an index into `group_names`
    field_data      the number of each group
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._drawn_parts = drawn_parts = _draw_parts(structure)
        self.points = np.concatenate([drawn.geometry.points for drawn in drawn_parts])

        self.connectivity = np.concatenate([(drawn.pieces + drawn.in_picture.start).ravel() for drawn in drawn_parts])
        corner_counts = np.concatenate([np.full(len(drawn.pieces), drawn.pieces.shape[1]) for drawn in drawn_parts])
        self.offsets = np.cumsum(corner_counts)
        self.types = np.where(corner_counts == 2, _VTK_LINE, _VTK_QUAD).astype(np.uint8)

        self.group_names, group_of = _section_groups(structure)
        self.field_data = _group_legend(self.group_names)
        self.cell_data = _cell_data(drawn_parts, group_of)

    @property
    def corner_counts(self) -> Ints:
        """For each piece, 2 if it is a line and 4 if it is a quadrilateral."""
        return np.diff(self.offsets, prepend=0)

    def point_data(self, solution: Solution) -> list[dict[str, Floats]]:
        """For each of the solution's columns, its arrays (points,) or (points, components) by name.

        A field that an element does not have is NaN on it. Only the displacement is in double precision.
        """
        arrays: dict[str, Floats] = {}  # (columns, points) or (columns, points, components)
        for part_index, drawn in enumerate(self._drawn_parts):
            for name, values in _part_arrays(solution, part_index, drawn).items():
                if name not in arrays:
                    shape = (solution.columns, len(self.points), *values.shape[:-2])
                    arrays[name] = np.full(shape, np.nan, float if name == "displacement" else np.float32)
                arrays[name][:, drawn.in_picture] = values.T
        return [{name: values[column] for name, values in arrays.items()} for column in range(solution.columns)]


def _draw_parts(structure: Structure) -> list[_DrawnPart]:
    """Each part's drawing, with the parts' points laid end to end."""
    drawn_parts = []
    start = 0
    for part in structure.parts:
        drawing = part.drawing()
        geometry = part.geometry(drawing.cell_points)
        axes = section_axes(part, drawing.cell_points, geometry)
        stop = start + len(drawing.cell_points)
        drawn_parts.append(_DrawnPart(part, drawing.cell_points, drawing.pieces, geometry, axes, slice(start, stop)))
        start = stop
    return drawn_parts


def _section_groups(structure: Structure) -> tuple[list[str], list[Ints]]:
    """The sections' groups in the model's order, and by dimension each mesh cell's index among them."""
    mesh = structure.mesh
    names: list[str] = []
    group_of = [np.zeros(len(cells), np.int32) for cells in mesh.cells]
    for section in structure.context.model.sections:
        for name in section.groups:
            cells = mesh.group(name, [section.dim]).cells[section.dim]
            group_of[section.dim][cells] = len(names)
            names.append(str(name))
    return names, group_of


def _group_legend(group_names: list[str]) -> dict[str, Ints]:
    """Each group's number, in an array that is named after it. Strings in field data would stop meshio's reader."""
    legend = {}
    for number, name in enumerate(group_names):
        printable_name = re.sub(r"[\x00-\x1f]", " ", name)
        legend[f"group {printable_name}"] = np.array([number], np.int32)
    return legend


def _cell_data(drawn_parts: list[_DrawnPart], group_of: list[Ints]) -> dict[str, Floats]:
    """Each piece's thickness and group, as they are at its first corner."""
    thicknesses = []
    groups = []
    for drawn in drawn_parts:
        part, corners = drawn.part, drawn.first_corners
        thicknesses.append(thickness_at(part, corners))
        cells = part.cells[corners.local_cells]
        groups.append(group_of[part.dim][cells])
    return {"thickness": np.concatenate(thicknesses), "group": np.concatenate(groups)}


def _part_arrays(solution: Solution, part_index: int, drawn: _DrawnPart) -> dict[str, Floats]:
    """One part's fields, with components gathered: (components, points, columns), or (points, columns) for a scalar."""
    scalars = solution.fields(part_index, drawn.cell_points, drawn.geometry.axes, drawn.result_axes)
    arrays = {}
    for name in MOTIONS:
        arrays[name] = np.array([scalars.pop(label) for label in COMPONENTS[name]])
    if drawn.part.dim == 2:
        thickness = thickness_at(drawn.part, drawn.cell_points)
        arrays["stress_top"], arrays["stress_bottom"] = face_stresses(scalars, thickness)
        for name in ("N", "M", "Q"):
            arrays[name] = np.array([scalars.pop(name + label) for label in COMPONENTS[name]])
        # The axes are the same in every column.
        arrays["direction_1"] = drawn.result_axes[:, 0].T[..., None]
        arrays["normal"] = drawn.result_axes[:, 2].T[..., None]
        del scalars["V1"], scalars["V2"]
    return arrays | scalars
