"""A constant cross-section that moves in one sine wave along its sweep."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.model.extrusion import Sweep

if TYPE_CHECKING:
    from thinwall.elements.protocol.part import Part


class Prism(ABC):
    """Motion along the sweep goes as cos kz, and motion in the section as sin kz.

    An operator is a list of sparse matrices (points × components, size), one for each power of k. It gives
    amplitudes. Direction 1 is along the sweep and 2 across a plate; x and y are the section's coordinates.
    """

    sweep: Sweep
    size: int  # the number of unknowns, which are numbered for a narrow band
    exact_orders: bool  # whether the user has set every order, so that no refinement changes anything
    lengthwise: Ints  # the unknowns of motion along the sweep
    line_unknowns: Ints  # (lines of the sweep, 4)
    line_axes: Floats  # (lines, 4, 4): from those to the motion along x, the sweep and y, and the turn about the sweep
    # A rule for integrals across the section, whose points run in order across each rung:
    xy: Floats  # (points, 2)
    rung: Ints
    normals: Floats  # (points, 2)
    widths: Floats  # the weights
    moduli: Floats  # (points, 6, 6)
    strains: list[Sparse]  # e11, e22, 2 e12, k11, k22, 2 k12
    poisson: Sparse  # (points × 6, any): more strains, which an order too low to contract freely under bending lacks
    gradient: list[Sparse]  # of the displacement: three components along direction 1, then three along 2
    shifts: Sparse  # (points × 2, size): the displacement along x and y

    @property
    def stretch(self) -> Floats:
        """At each point, the length along the sweep per unit z."""
        return 1 + self.sweep.path.curvature * self.xy[:, 0]

    @abstractmethod
    def waving(self, wavenumbers: Floats) -> "Part":
        """The whole sweep, to show such waves on. Its unknowns are the prism's, once for each wavenumber."""
