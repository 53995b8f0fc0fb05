"""A constant cross-section that moves in one sine wave along its extrusion."""

from abc import ABC, abstractmethod

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.part import Part
from thinwall.model.extrusion import Extrusion


class Prism(ABC):
    """Motion along the extrusion goes as cos kz, and motion in the section as sin kz.

    An operator is a list of sparse matrices (points × components, size), one for each power of k. It gives
    amplitudes. Direction 1 is along the extrusion and 2 across a plate; x and y are the section's coordinates.
    """

    extrusion: Extrusion
    dof_count: int  # the number of unknowns, which are numbered for a narrow band
    exact_orders: bool  # whether the user has set every order, so that no refinement changes anything
    lengthwise_dofs: Ints  # the unknowns of motion along the extrusion
    line_dofs: Ints  # (lines of the extrusion, 4)
    line_axes: (
        Floats  # (lines, 4, 4): from those to the motion along x, the extrusion and y, and the turn about the extrusion
    )
    # A rule for integrals across the section, whose points run in order across each wall:
    xy: Floats  # (points, 2)
    wall: Ints
    normals: Floats  # (points, 2)
    widths: Floats  # the weights
    moduli: Floats  # (points, 6, 6)
    strains: list[Sparse]  # e11, e22, 2 e12, k11, k22, 2 k12
    poisson: Sparse  # (points × 6, any): more strains, which an order too low to contract freely under bending lacks
    gradient: list[Sparse]  # of the displacement: three components along direction 1, then three along 2
    translations: Sparse  # (points × 2, size): the displacement along x and y

    @property
    def stretch(self) -> Floats:
        """At each point, the length along the extrusion per unit z."""
        return 1 + self.extrusion.path.curvature * self.xy[:, 0]

    @abstractmethod
    def part_with_waves(self, wavenumbers: Floats) -> Part:
        """The whole extrusion, to show such waves on. Its unknowns are the prism's, once for each wavenumber."""


class PrismaticPart(Part):
    """A part that can give its constant cross-section, for the signature curve and the sector plate."""

    @abstractmethod
    def prism(self, refinement: int) -> Prism:
        """Its cross-section, for waves of any length. Each step of `refinement` is one order more."""
