"""Loads as a part receives them, and what it makes of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.points import CellPoints, Subcells


@dataclass(frozen=True, eq=False)
class PartLoad:
    """The forces of one load on one part, in global axes.

    They are given twice. The first four fields are equivalent forces at quadrature points, which is all that most
    families need. The rest describe a distributed load, for a family that solves for it exactly.
    """

    dim: int  # 0 for point loads, 1 along curves, 2 over surfaces
    cell_points: CellPoints
    points: Floats  # (points, 3)
    forces: Floats  # (points, fx..mz): the intensity times the quadrature weight

    # From (local cells, points) to the load (points, fx..mz) per length or area.
    intensity: Callable[[Ints, Floats], Floats] | None = None
    local_cells: Ints | None = None  # the loaded cells (dim 2), or the cell of each segment (dim 1)
    segments: Floats | None = None  # dim 1: the ends (segments, 2, 3) of the loaded stretches, each within one cell
    box: Floats | None = None  # dim 2: only what lies between these corners (2, 3) is loaded
    on_subcells: "Callable[[Subcells], PartLoad] | None" = None  # dim 2: the same load, integrated on other subcells


@dataclass(frozen=True, eq=False)
class PartStrain:
    """A free strain on some cells of one part: ε = strain + curvature z, with z along the normal or local z."""

    local_cells: Ints
    strain: Floats  # (cells,)
    curvature: Floats  # (cells,)


class ParticularSolution(Protocol):
    """What a load adds to a part's fields when all the part's DOFs are zero, like a beam's fixed-end solution."""

    def motion(self, cell_points: CellPoints) -> Floats:
        """The displacements and rotations (points, ux..rz)."""

    def resultants(self, cell_points: CellPoints) -> Floats:
        """The stress resultants (points, Part.fields)."""


@dataclass(frozen=True, eq=False)
class LoadVector:
    """A load as forces on a part's DOFs, with its particular solution if the part has one."""

    vector: Floats  # (DOFs,)
    particular: ParticularSolution | None = None


@dataclass(frozen=True, eq=False)
class State:
    """One static solution on one part."""

    dof_values: Floats
    particulars: Sequence[tuple[float, ParticularSolution]] = ()  # each after its factor
