"""A constant cross-section that moves in one sine wave along its extrusion."""

from abc import ABC, abstractmethod

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.part import Part
from thinwall.model.extrusion import Extrusion


class Prism(ABC):
    """A cross-section under one wave: motion along the extrusion goes as cos kz, and motion in its plane as sin kz.

    Each operator gives amplitudes. It is a list of sparse matrices (points × components, DOFs), one for each power of
    the wavenumber k. Direction 1 is along the extrusion and 2 across a wall; x and y are the section's coordinates.
    """

    extrusion: Extrusion
    dof_count: int  # they are numbered for a narrow band
    exact_orders: bool  # whether the user has set every order, so that no refinement changes anything
    lengthwise_dofs: Ints  # those of the displacement along the extrusion
    line_dofs: Ints  # (nodal lines, 4)
    line_axes: Floats  # (nodal lines, 4, 4): from those to the displacements along x, z and y, and the rotation about z

    # A quadrature rule across the section. Its points run in order across each wall.
    xy: Floats  # (points, 2)
    wall: Ints  # (points,)
    normals: Floats  # (points, 2)
    widths: Floats  # (points,): the weights
    moduli: Floats  # (points, 6, 6): from the strains to N and M

    # Operators, at those points.
    strains: list[Sparse]  # e11, e22, 2 e12, k11, k22, 2 k12
    gradient: list[Sparse]  # of the displacement: three components along direction 1, then three along 2
    translations: Sparse  # (points × 2, DOFs): the displacements along x and y
    poisson: Sparse  # (points × 6, any): more strains, without which a low order cannot contract freely in bending

    @property
    def stretch(self) -> Floats:
        """At each point, the length along the extrusion per unit z."""
        return 1 + self.extrusion.path.curvature * self.xy[:, 0]

    @abstractmethod
    def part_with_waves(self, wavenumbers: Floats) -> Part:
        """The whole extrusion, to show such waves on. Its DOFs are the prism's, once for each wavenumber."""


class PrismaticPart(Part):
    """A part that can give its constant cross-section, for the signature curve and the sector plate."""

    @abstractmethod
    def prism(self, refinement: int) -> Prism:
        """Its cross-section, for waves of any length. Each step of `refinement` is one order more."""
