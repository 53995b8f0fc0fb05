"""Loads as a part receives them, and what it makes of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.points import CellPoints, Subcells


@dataclass(frozen=True)
class PartLoad:
    """One load on one part, in global axes.

    It is given twice: as equivalent forces at quadrature places, which is all that most families need, and as a
    description, for a family that solves for the load exactly.
    """

    dim: int  # 0 for point loads, 1 along curves, 2 over surfaces
    cell_points: CellPoints
    points: Floats  # (places, 3)
    forces: Floats  # (places, fx..mz)
    intensity: Callable[[Ints, Floats], Floats] | None = None  # (rows, points) to (points, fx..mz) per length or area
    local_cells: Ints | None = None  # the loaded cells (dim 2), or the cell of each segment (dim 1)
    segments: Floats | None = None  # dim 1: the ends (segments, 2, 3) of the loaded pieces, each within one cell
    box: Floats | None = None  # dim 2: only what lies between these corners (2, 3) is loaded
    on_subcells: "Callable[[Subcells], PartLoad] | None" = None  # dim 2: the same load, integrated on other tiles


@dataclass(frozen=True)
class PartStrain:
    """A temperature load on some cells of one part."""

    local_cells: Ints
    strain: Floats  # the free expansion of each cell
    curvature: Floats  # its gradient along the cell's normal, or along local z in a member


class ParticularSolution(Protocol):
    """What a load adds to a part's fields when all the part's unknowns are zero."""

    def motion(self, cell_points: CellPoints) -> Floats:
        """(places, ux..rz)."""

    def resultants(self, cell_points: CellPoints) -> Floats:
        """(places, Part.fields)."""


@dataclass(frozen=True)
class LoadVector:
    """A part's answer to a load."""

    vector: Floats
    particular: ParticularSolution | None = None


@dataclass(frozen=True)
class State:
    """One static solution on one part."""

    dof_values: Floats
    particulars: Sequence[tuple[float, ParticularSolution]] = ()  # each with its factor
