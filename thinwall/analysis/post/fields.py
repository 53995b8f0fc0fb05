"""Every field at any place, from solved unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Floats, grouped
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import HasMembraneForces
from thinwall.elements.protocol.hollow import reported_member_fields, thickness_at
from thinwall.elements.protocol.loads import ParticularSolution, State
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.model.fixity import GLOBAL
from thinwall.model.frames import plate_axes
from thinwall.model.materials import von_mises

Fields = dict[str, Floats]  # by name: (places, columns)
PLATE_FIELDS = ("N11", "N22", "N12", "M11", "M22", "M12", "Q1", "Q2", "V1", "V2", "von_mises")
_TENSOR = np.array([[0, 2], [2, 1]])  # where each entry of a symmetric tensor stands among 11, 22, 12
_CHUNK = 2000  # places evaluated at once, to bound the operators' memory


@dataclass(frozen=True)
class Solution:
    """Several states of a structure side by side, in columns: cases, modes or steps."""

    structure: Structure
    dof_values: Floats  # (unknowns, columns)
    particulars: Sequence[tuple[int, ParticularSolution, Floats]] = field(
        default_factory=list
    )  # part, it, factor per column

    @property
    def columns(self) -> int:
        return self.dof_values.shape[1]

    def only(self, columns: Sequence[int]) -> "Solution":
        chosen = list(columns)
        particulars = [(part, it, factors[chosen]) for part, it, factors in self.particulars if factors[chosen].any()]
        return Solution(self.structure, self.dof_values[:, chosen], particulars)

    def state(self, part: int, column: int) -> State:
        own = [(factors[column], it) for index, it, factors in self.particulars if index == part and factors[column]]
        return State(self.dof_values[self.structure.part_dofs[part], column], own)

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        """(places, ux..rz, columns)."""
        return self._evaluate("motion", part, cell_points)

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        """(places, Part.fields, columns), in the part's own axes."""
        return self._evaluate("resultants", part, cell_points)

    def membrane_forces(self, part: int, cell_points: CellPoints) -> Floats:
        """(places, N11 N22 N12, columns), in the part's own axes."""
        has_particular = any(index == part for index, _, _ in self.particulars)
        if has_particular or not isinstance(self.structure.parts[part], HasMembraneForces):
            return self.resultants(part, cell_points)[:, :3]
        return self._evaluate("membrane_forces", part, cell_points)[:, :3]

    def _evaluate(self, kind: str, part: int, cell_points: CellPoints) -> Floats:
        unknowns, chunks = self.dof_values[self.structure.part_dofs[part]], []
        for start in range(0, len(cell_points), _CHUNK):
            chunk = cell_points[start : start + _CHUNK]
            chunks.append(getattr(self.structure.parts[part], kind)(chunk).apply(unknowns))
            for index, particular, factors in self.particulars:
                if index == part:
                    chunks[-1] = chunks[-1] + getattr(particular, kind)(chunk)[..., None] * factors
        return np.concatenate(chunks)

    def fields(self, index: int, cell_points: CellPoints, own_axes: Floats, axes: Floats) -> Fields:
        """All fields at places on one part. A surface's are turned from the part's `own_axes` into `axes`."""
        part = self.structure.parts[index]
        values = dict(zip(GLOBAL, self.motion(index, cell_points).swapaxes(0, 1)))
        resultants = self.resultants(index, cell_points)
        if part.dim == 1:
            return values | reported_member_fields(part, cell_points, dict(zip(part.fields, resultants.swapaxes(0, 1))))
        values |= _turned(resultants, axes @ own_axes.swapaxes(1, 2))
        top, bottom = face_stresses(values, thickness_at(part, cell_points))
        return values | {"von_mises": np.maximum(von_mises(top, axis=0), von_mises(bottom, axis=0))}


def section_axes(part: Part, cell_points: CellPoints, shape: Geometry) -> Floats:
    """The axes that results refer to by default: the section's `axis`, or else the family's own."""
    axes = shape.axes.copy()
    for index, which in grouped(part.section_of[cell_points.local_cells]):
        if (axis := getattr(part.sections[index], "axis", None)) is not None:
            axes[which] = plate_axes(axis, shape.points[which], shape.axes[which, 2])
    return axes


def face_stresses(fields: Fields, thickness: Floats) -> tuple[Floats, Floats]:
    """Stresses (11 22 12, places, columns) on the face towards the normal, and on the other."""
    t = thickness[:, None]
    membrane = np.array([fields["N11"], fields["N22"], fields["N12"]]) / t
    bending = 6 * np.array([fields["M11"], fields["M22"], fields["M12"]]) / t**2
    return membrane + bending, membrane - bending


def _turned(resultants: Floats, rotation: Floats) -> Fields:
    """Surface resultants in other axes, whose normal may be the opposite one: z then changes sign, and M with it."""
    R, side = rotation[:, :2, :2], np.sign(rotation[:, 2, 2])[:, None, None]
    pairs = np.einsum("pia,pjb,abk->pijk", R, R, np.eye(3)[_TENSOR])[:, [0, 1, 0], [0, 1, 1]]
    N, M, Q = pairs @ resultants[:, :3], side * pairs @ resultants[:, 3:6], side * R @ resultants[:, 6:8]
    twist_slopes = side * R @ np.hstack([pairs[:, 2:] @ resultants[:, 8:11], pairs[:, 2:] @ resultants[:, 11:14]])
    return dict(zip(PLATE_FIELDS, np.hstack([N, M, Q, Q + twist_slopes[:, ::-1]]).swapaxes(0, 1)))
