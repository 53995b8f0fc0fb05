"""The points at which a support acts on one part, and the rows for components of the motion there."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry


@dataclass(frozen=True)
class SupportedPoints:
    """Points on one part at which one restraint acts."""

    structure: Structure
    restraint: Restraint
    part_index: int
    cell_points: CellPoints
    geometry: Geometry  # at the cell points
    weights: Floats | None = None  # as in SupportEquations; None for all 1

    @staticmethod
    def on(
        structure: Structure,
        restraint: Restraint,
        part_index: int,
        cell_points: CellPoints,
        weights: Floats | None = None,
    ) -> "SupportedPoints":
        """From cell points whose geometry is yet to be found."""
        geometry = structure.parts[part_index].geometry(cell_points)
        return SupportedPoints(structure, restraint, part_index, cell_points, geometry, weights)

    def __len__(self) -> int:
        return len(self.cell_points)

    @property
    def part(self) -> Part:
        """The part that the points are on."""
        return self.structure.parts[self.part_index]

    def motion_equations(self, directions: Floats, values: Floats) -> SupportEquations:
        """Rows for the motion in some `directions` (points, k, ux..rz), with their `values` (points, k)."""
        part_matrix = self.part.motion(self.cell_points).matrix(directions)
        return self.equations(part_matrix, directions, values)

    def section_mode_equations(self, mode: str, values: Floats) -> SupportEquations:
        """A row at each point for the distortion or the warping of a box beam, with its `values` (points,)."""
        part = self.part
        if not isinstance(part, HollowPart):
            raise part.lacks(f'holding "{mode}"', "Only a box beam has that motion: remove it.")
        part_matrix = part.section_mode(self.cell_points, mode).matrix(np.ones((len(self), 1, 1)))
        no_directions = np.zeros((len(self), 1, 6))
        return self.equations(part_matrix, no_directions, values[:, None])

    def equations(self, part_matrix: Sparse, directions: Floats, values: Floats) -> SupportEquations:
        """The record for rows (points × k, the part's DOFs) that are formed already."""
        located = LocatedPoints.on(self.part_index, self.cell_points)
        matrix = self.structure.widen(self.part_index, part_matrix)
        weights = np.ones(len(self)) if self.weights is None else self.weights
        return SupportEquations(self.restraint, located, self.geometry.points, directions, matrix, values, weights)


def locate_point_supports(structure: Structure, points: Floats) -> LocatedPoints:
    """Where supports at points act: on the parts that lead there, and on a box beam rather than a pier at its node."""
    located = structure.locate(points)
    leading_ranks = structure.join_ranks[located.first().part]
    located = located[structure.join_ranks[located.part] == leading_ranks[located.point]]

    is_box_beam = np.array([isinstance(part, HollowPart) for part in structure.parts])
    on_box_beam = is_box_beam[located.part]
    has_box_beam = np.isin(located.point, located.point[on_box_beam])
    return located[on_box_beam | ~has_box_beam]
