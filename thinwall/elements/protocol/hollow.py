"""What a member with a closed section of walls offers, so that its ends can be joined to plates."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.operators import Operator
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True, eq=False)
class OpenEnd(ABC):
    """An end that no other member of its family continues."""

    node: int  # of the mesh
    dofs: Ints  # the part's own there, one for each pattern of force that the section carries
    centre: Floats
    axes: Floats  # rows x, y, z, with x along the member

    def local(self, points: Floats) -> Floats:
        """The coordinates (..., 3) of some points in the end's own axes."""
        return (points - self.centre) @ self.axes.T

    @property
    @abstractmethod
    def perimeter(self) -> float:
        """The length of the walls' mid-line."""

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """How far a plate's mid-surface may lie from a wall's mid-line."""

    @abstractmethod
    def distances(self, points: Floats) -> Floats:
        """The distance of each point from the walls' mid-line."""

    @abstractmethod
    def cell_points(self, points: Floats) -> CellPoints:
        """The part's cell points for some points in the plane of the end."""

    @abstractmethod
    def tractions(self, points: Floats) -> Floats:
        """The patterns (points, DOFs, 3) of force per length of wall that the section can carry."""


class HollowPart(Part):
    """A member whose ends are joined to any plates whose edges lie along its walls."""

    @abstractmethod
    def open_ends(self) -> Iterator[OpenEnd]:
        """The ends that plates could be joined to."""

    @abstractmethod
    def section_mode(self, cell_points: CellPoints, name: str) -> Operator:
        """From the DOFs to the amplitude of the cross-section's "distortion" or "warping"."""

    @abstractmethod
    def member_fields(self, cell_points: CellPoints, fields: dict[str, Floats]) -> dict[str, Floats]:
        """The fields (points, columns) that it reports: those of `resultants`, and the stresses in its walls."""

    @abstractmethod
    def thickness(self, cell_points: CellPoints) -> Floats:
        """The thickness of the wall at each point."""


def thickness_at(part: Part, cell_points: CellPoints) -> Floats:
    """The thickness of any part's plate or wall at each point; on a plain member, its depth."""
    if isinstance(part, HollowPart):
        return part.thickness(cell_points)
    return part.depths[cell_points.local_cells]


def reported_member_fields(part: Part, cell_points: CellPoints, fields: dict[str, Floats]) -> dict[str, Floats]:
    """The fields (points, columns) that any member reports, given those of its `resultants`."""
    return part.member_fields(cell_points, fields) if isinstance(part, HollowPart) else fields
