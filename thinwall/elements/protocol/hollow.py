"""What a member with a closed section of walls offers, so that its ends can be joined to plates."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import Places


@dataclass(frozen=True)
class OpenEnd(ABC):
    """An end that no other member of its family continues."""

    node: int
    unknowns: Ints  # the part's own there, one for each pattern of force that the section carries
    centre: Floats
    axes: Floats  # rows x, y, z, with x along the member

    def local(self, points: Floats) -> Floats:
        return (points - self.centre) @ self.axes.T

    @property
    @abstractmethod
    def perimeter(self) -> float: ...

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """How far a plate's mid-surface may lie from a wall's mid-line."""

    @abstractmethod
    def distances(self, points: Floats) -> Floats:
        """From the walls' mid-line."""

    @abstractmethod
    def places(self, points: Floats) -> Places:
        """On the part, for points in the plane of the end."""

    @abstractmethod
    def tractions(self, points: Floats) -> Floats:
        """(points, unknowns, 3): the patterns of force per length of wall that the section can carry."""


class HollowPart(Part):
    """A member whose ends are joined to any plates whose edges lie along its walls."""

    @abstractmethod
    def open_ends(self) -> Iterator[OpenEnd]: ...
