"""Displacements, stress resultants and stresses anywhere on the structure, from solved DOFs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thinwall.arrays import Floats, grouped
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import HasMembraneForces
from thinwall.elements.protocol.hollow import reported_member_fields, thickness_at
from thinwall.elements.protocol.loads import ParticularSolution, State
from thinwall.elements.protocol.part import M_FIELDS, N_FIELDS, Q_FIELDS, Part
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.model.fixity import GLOBAL
from thinwall.model.frames import plate_axes
from thinwall.model.materials import von_mises
from thinwall.model.sections import SurfaceSection

Fields = dict[str, Floats]  # by name: (points, columns)
PLATE_FIELDS = ("N11", "N22", "N12", "M11", "M22", "M12", "Q1", "Q2", "V1", "V2", "von_mises")

# Where the moments' slopes stand in SURFACE_FIELDS.
_M_ALONG_1, _M_ALONG_2 = slice(8, 11), slice(11, 14)
_TENSOR_ENTRIES = np.eye(3)[[[0, 2], [2, 1]]]  # (2, 2, 3): from the components 11, 22, 12 to a symmetric tensor
_CHUNK = 2000  # points evaluated at once, to bound the operators' memory


@dataclass(frozen=True, eq=False)
class Solution:
    """Several states of a structure side by side, in columns: cases, modes or steps.

    A field is an operator times the DOF values, plus the particular solutions of the loads inside cells.
    """

    structure: Structure
    dof_values: Floats  # (DOFs, columns)
    particulars: Sequence[tuple[int, ParticularSolution, Floats]] = ()  # each with its part, and its factor by column

    @property
    def columns(self) -> int:
        """How many states it holds."""
        return self.dof_values.shape[1]

    def only(self, columns: Sequence[int]) -> "Solution":
        """Some of its states."""
        chosen = list(columns)
        particulars = [
            (part, particular, factors[chosen])
            for part, particular, factors in self.particulars
            if factors[chosen].any()
        ]
        return Solution(self.structure, self.dof_values[:, chosen], particulars)

    def state(self, part: int, column: int) -> State:
        """One state, on one part."""
        particulars = [
            (factors[column], particular) for particular, factors in self._particulars_on(part) if factors[column]
        ]
        return State(self.dof_values[self.structure.part_dofs[part], column], particulars)

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        """The global displacements and rotations (points, ux..rz, columns)."""
        return self._evaluate("motion", part, cell_points)

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        """The stress resultants (points, Part.fields, columns), in the part's own axes."""
        return self._evaluate("resultants", part, cell_points)

    def membrane_forces(self, part: int, cell_points: CellPoints) -> Floats:
        """The membrane forces (points, N11 N22 N12, columns), in the part's own axes."""
        if isinstance(self.structure.parts[part], HasMembraneForces) and not self._particulars_on(part):
            return self._evaluate("membrane_forces", part, cell_points)[:, N_FIELDS]
        return self.resultants(part, cell_points)[:, N_FIELDS]

    def _particulars_on(self, part: int) -> list[tuple[ParticularSolution, Floats]]:
        return [(particular, factors) for owner, particular, factors in self.particulars if owner == part]

    def _evaluate(
        self, method: Literal["motion", "resultants", "membrane_forces"], part: int, cell_points: CellPoints
    ) -> Floats:
        """The part's operator of that name on its DOF values, plus the same of its particular solutions."""
        operator_at = getattr(self.structure.parts[part], method)
        dof_values = self.dof_values[self.structure.part_dofs[part]]
        particulars = self._particulars_on(part)
        chunks = []
        for start in range(0, len(cell_points), _CHUNK):
            chunk = cell_points[start : start + _CHUNK]
            values = operator_at(chunk).apply(dof_values)
            for particular, factors in particulars:
                values = values + getattr(particular, method)(chunk)[..., None] * factors
            chunks.append(values)
        return np.concatenate(chunks)

    def fields(self, index: int, cell_points: CellPoints, own_axes: Floats, axes: Floats) -> Fields:
        """All fields at points on the part `index`. A plate's are rotated from its `own_axes` into `axes`."""
        part = self.structure.parts[index]
        motion = _by_name(GLOBAL, self.motion(index, cell_points))
        resultants = self.resultants(index, cell_points)
        if part.dim == 1:
            return motion | reported_member_fields(part, cell_points, _by_name(part.fields, resultants))
        fields = motion | _rotated_resultants(resultants, axes @ own_axes.swapaxes(1, 2))
        top, bottom = face_stresses(fields, thickness_at(part, cell_points))
        fields["von_mises"] = np.maximum(von_mises(top, axis=0), von_mises(bottom, axis=0))
        return fields


def section_axes(part: Part, cell_points: CellPoints, shape: Geometry) -> Floats:
    """The axes (points, 3, 3) that results refer to by default: the section's `axis`, or else the family's own."""
    axes = shape.axes.copy()
    for index, in_section in grouped(part.section_of[cell_points.local_cells]):
        section = part.sections[index]
        if isinstance(section, SurfaceSection) and section.axis is not None:
            axes[in_section] = plate_axes(section.axis, shape.points[in_section], shape.axes[in_section, 2])
    return axes


def face_stresses(fields: Fields, thickness: Floats) -> tuple[Floats, Floats]:
    """σ = N / t ± 6 M / t² (11 22 12, points, columns): on the face towards the normal, and on the other."""
    t = thickness[:, None]
    membrane = np.array([fields["N11"], fields["N22"], fields["N12"]]) / t
    bending = 6 * np.array([fields["M11"], fields["M22"], fields["M12"]]) / t**2
    return membrane + bending, membrane - bending


def _by_name(names: Sequence[str], values: Floats) -> Fields:
    """From (points, names, columns)."""
    return dict(zip(names, values.swapaxes(0, 1)))


def _rotated_resultants(resultants: Floats, rotation: Floats) -> Fields:
    """A plate's resultants in other axes, with Kirchhoff's effective shears V1 = Q1 + M12,2 and V2 = Q2 + M12,1.

    N and M transform as tensors, R N Rᵀ, and Q as a vector. `rotation` (points, 3, 3) takes old components to new.
    If it reverses the normal, z changes sign, and M and Q with it.
    """
    R = rotation[:, :2, :2]
    side = np.sign(rotation[:, 2, 2])[:, None, None]
    tensors = np.einsum("pia,pjb,abk->pijk", R, R, _TENSOR_ENTRIES)
    T = tensors[:, [0, 1, 0], [0, 1, 1]]  # (points, 3, 3): from the old 11, 22, 12 to the new

    N = T @ resultants[:, N_FIELDS]
    M = side * T @ resultants[:, M_FIELDS]
    Q = side * R @ resultants[:, Q_FIELDS]
    to_twist = T[:, 2:]
    along_old_axes = np.hstack([to_twist @ resultants[:, _M_ALONG_1], to_twist @ resultants[:, _M_ALONG_2]])
    twist_slopes = side * R @ along_old_axes
    V = Q + twist_slopes[:, ::-1]
    return _by_name(PLATE_FIELDS, np.hstack([N, M, Q, V]))
