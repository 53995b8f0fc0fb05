"""A solution sampled on the true surface, for viewers. Cells share no points, so no stress is smeared at a fold."""

import re

import numpy as np

from thinwall.analysis.post.fields import Fields, Solution, face_stresses, section_axes
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.hollow import thickness_at

TENSOR = ("11", "22", "12")
COMPONENTS = {
    "displacement": ("ux", "uy", "uz"),
    "rotation": ("rx", "ry", "rz"),
    "N": TENSOR,
    "M": TENSOR,
    "Q": ("1", "2"),
    "stress_top": TENSOR,
    "stress_bottom": TENSOR,
}
_VTK_TYPES = {2: 3, 4: 9}  # by number of corners: line, quadrilateral


class Picture:
    """The small flat pieces that a structure is drawn with."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._drawings = [part.drawing() for part in structure.parts]
        self._shapes = [part.geometry(drawing.cell_points) for part, drawing in zip(structure.parts, self._drawings)]
        self._axes = [
            section_axes(part, drawing.cell_points, shape)
            for part, drawing, shape in zip(structure.parts, self._drawings, self._shapes)
        ]
        self._starts = np.cumsum([0, *(len(drawing.cell_points) for drawing in self._drawings)])
        self.points = np.concatenate([shape.points for shape in self._shapes])
        self.connectivity = np.concatenate(
            [(d.pieces + start).ravel() for d, start in zip(self._drawings, self._starts)]
        )
        corners = np.concatenate([np.full(len(d.pieces), d.pieces.shape[1]) for d in self._drawings])
        self.offsets = np.cumsum(corners)
        self.types = np.where(corners == 2, _VTK_TYPES[2], _VTK_TYPES[4]).astype(np.uint8)
        self.group_names, group_of = self._groups()
        # Strings in field data stop meshio's reader, so each group's name labels its number.
        labels = (re.sub(r"[\x00-\x1f]", " ", name) for name in self.group_names)
        self.field_data = {f"group {label}": np.array([index], np.int32) for index, label in enumerate(labels)}
        firsts = [(part, d.cell_points[d.pieces[:, 0]]) for part, d in zip(structure.parts, self._drawings)]
        self.cell_data = {
            "thickness": np.concatenate([thickness_at(part, cell_points) for part, cell_points in firsts]),
            "group": np.concatenate(
                [group_of[part.dim][part.cells[cell_points.local_cells]] for part, cell_points in firsts]
            ),
        }

    def _groups(self) -> tuple[list[str], list[np.ndarray]]:
        """The sections' groups in the model's order, and by dimension each cell's index among them."""
        mesh = self.structure.mesh
        names: list[str] = []
        group_of = [np.zeros(len(cells), np.int32) for cells in mesh.cells]
        for section in self.structure.context.model.sections:
            for name in section.groups:
                group_of[section.dim][mesh.group(name, [section.dim]).cells[section.dim]] = len(names)
                names.append(str(name))
        return names, group_of

    def point_data(self, solution: Solution) -> list[dict[str, Floats]]:
        """The arrays of each of the solution's columns. A field that an element does not have is NaN on it."""
        arrays: Fields = {}
        for index, (drawing, shape, axes) in enumerate(zip(self._drawings, self._shapes, self._axes)):
            part = self.structure.parts[index]
            fields = solution.fields(index, drawing.cell_points, shape.axes, axes)
            own = {
                name: np.array([fields.pop(key) for key in COMPONENTS[name]]) for name in ("displacement", "rotation")
            }
            if part.dim == 2:
                own["stress_top"], own["stress_bottom"] = face_stresses(fields, thickness_at(part, drawing.cell_points))
                own |= {name: np.array([fields.pop(name + key) for key in COMPONENTS[name]]) for name in "NMQ"}
                own["direction_1"], own["normal"] = axes[:, 0].T[..., None], axes[:, 2].T[..., None]
                del fields["V1"], fields["V2"]
            for name, values in (own | fields).items():
                if name not in arrays:
                    size = (solution.columns, len(self.points), *values.shape[:-2])
                    arrays[name] = np.full(size, np.nan, float if name == "displacement" else np.float32)
                arrays[name][:, self._starts[index] : self._starts[index + 1]] = values.T
        return [{name: values[column] for name, values in arrays.items()} for column in range(solution.columns)]
