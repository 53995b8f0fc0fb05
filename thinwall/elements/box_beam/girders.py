"""The box beams as finite elements, and points as those elements see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.box_beam.axis import Axis, offsets_of
from thinwall.elements.box_beam.division import Division
from thinwall.elements.box_beam.element import Deformation, Elements, NodalState
from thinwall.elements.box_beam.law import SectionLaw, StrainedSections
from thinwall.elements.box_beam.layout import DOFS_PER_ELEMENT, RESULTANTS
from thinwall.elements.box_beam.numbering import neighbouring_ends, number_dofs
from thinwall.elements.box_beam.shapes import GAUSS_POINTS, NODES, lagrange
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True, eq=False)
class ElementPoints:
    """Points on the axis or the walls, each within one element."""

    elements: Ints
    fractions: Floats  # along the element
    shapes: Floats  # (points, nodes): the shape functions there
    axes: Floats  # (points, 3, 3): the local axes, as rows
    offsets: Floats  # (points, 3): (0, y, z)
    walls: Walls  # the cross-section of each

    def __len__(self) -> int:
        return len(self.elements)

    @property
    def arms(self) -> Floats:
        """The global vectors (points, 3) from the axis to the points."""
        return (self.offsets[:, None] @ self.axes)[:, 0]

    @property
    def modes(self) -> Floats:
        """The global displacements (points, 3, 2) for a unit ψ and a unit W."""
        return self.axes.swapaxes(1, 2) @ self.walls.modes(self.offsets[:, None])[:, 0]

    def interpolate(self, nodal: Floats) -> Floats:
        """Values (points, k), from those at the nodes of all elements (elements, nodes, k)."""
        return (self.shapes[:, None] @ nodal[self.elements])[:, 0]

    def on_element_dofs(self, rows: Floats) -> Floats:
        """Rows (points, k, 8) on the motion of each point's cross-section, as rows (points, k, element DOFs)."""
        return (self.shapes[:, None, :, None] * rows[:, :, None]).reshape(*rows.shape[:2], DOFS_PER_ELEMENT)


class Girders:
    """All the elements on an axis: their shape, their cross-sections, their DOFs and their unloaded state."""

    def __init__(self, axis: Axis, division: Division) -> None:
        self.axis = axis
        self.division = division
        self.element_count = len(division.pieces)
        pieces = division.pieces[:, None]
        gauss_t = division.t_at(GAUSS_POINTS)
        self.elements = Elements(axis.points(pieces, division.t_at(NODES)), axis.local_axes(pieces, gauss_t))
        self.walls = axis.walls_of(division.pieces)
        self.curvatures = axis.curvatures(pieces, gauss_t)
        self.law = SectionLaw(self.walls, self.curvatures)
        self.numbering = number_dofs(axis, division)
        self._neighbouring_ends = neighbouring_ends(axis, division)

    @cached_property
    def rest(self) -> Deformation:
        """The undeformed elements, on which the linear analyses work."""
        return Deformation(self.elements, NodalState.at_rest(self.element_count))

    @cached_property
    def unstrained(self) -> StrainedSections:
        """Their cross-sections."""
        return StrainedSections(self.law, self.rest.strains)

    @cached_property
    def unit_states(self) -> Floats:
        """The linear stress states (elements, Gauss points, state, strains) for each unit strain."""
        return self.unstrained.unit_stresses().state()

    @property
    def D(self) -> Floats:
        """The cross-sections' linear stiffness (elements, Gauss points, strains, strains)."""
        return self.unit_states[:, :, RESULTANTS]

    def element_points(self, cell_points: CellPoints) -> ElementPoints:
        """Some cell points, found in their elements."""
        pieces, t = self.axis.find(cell_points)
        elements, fractions = self.division.find(pieces, t)
        return ElementPoints(
            elements,
            fractions,
            shapes=lagrange(NODES, fractions),
            axes=self.axis.local_axes(pieces, t),
            offsets=offsets_of(cell_points),
            walls=self.axis.walls_of(pieces),
        )

    def stress_weights(self, points: ElementPoints) -> list[tuple[Ints, Floats]]:
        """How stresses are extrapolated to some points: as a sum over elements, with weights (points, Gauss points).

        Between two elements a stress is the mean of both. So the points' own elements come first, and their
        neighbours second, if any point has one.
        """
        at_last_node = points.fractions == 1
        at_end = (points.fractions == 0) | at_last_node
        neighbouring_end = np.where(at_end, self._neighbouring_ends[points.elements, at_last_node.astype(int)], -1)
        neighbour_share = np.where(neighbouring_end >= 0, 0.5, 0)[:, None]
        terms = [(points.elements, (1 - neighbour_share) * lagrange(GAUSS_POINTS, points.fractions))]
        if neighbour_share.any():
            neighbours, fractions = np.divmod(neighbouring_end, 2)
            terms.append((neighbours, neighbour_share * lagrange(GAUSS_POINTS, fractions.astype(float))))
        return terms
