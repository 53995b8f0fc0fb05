"""An element: one problem of one panel, in the panel's plane coordinates. Equal panels share their elements."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.plane import bilinear
from thinwall.elements.large_quad.solutions.laws import Law
from thinwall.elements.large_quad.solutions.sources import Source


class Element(ABC):
    """Some *functions* over a panel, which `shapes` combines into one shape function for each DOF."""

    law: Law
    corners: Floats  # the four of the cell
    shapes: Floats  # (functions, DOFs)
    stiffness: Floats  # (DOFs, DOFs)
    inner_dof_count: int = 0  # the last DOFs, which belong to no edge

    @abstractmethod
    def table(self, points: Floats) -> Floats:
        """The table (fields, points, functions)."""

    def evaluation_points(self, natural: Floats) -> Floats:
        """The points at which to evaluate the fields for some natural coordinates."""
        return bilinear(self.corners, natural)


class LoadableElement(Element):
    """An element that solves for loads inside it, with its edges clamped.

    The answers cover the DOFs on its edges and the functions that those use, which come first among the element's.
    """

    load_vectors: Floats  # (edge DOFs, polynomial loads)
    load_shapes: Floats  # (functions, polynomial loads): the clamped panel's fields

    @abstractmethod
    def clamp(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        """The load vector of some sources, and the coefficients of the functions that cancel them on the edges."""


@dataclass(frozen=True, eq=False)
class MappedElement:
    """An element in one panel. Its DOF values are `transformation` times the values of the part's `dofs`."""

    element: Element
    dofs: Ints
    transformation: Floats

    @staticmethod
    def on_used_dofs(element: Element, dofs: Ints, transformation: Floats) -> "MappedElement":
        """The same without the DOFs that the element does not depend on, so that the problems stay uncoupled."""
        is_used = transformation.any(axis=0)
        return MappedElement(element, dofs[is_used], transformation[:, is_used])

    @property
    def loadable(self) -> LoadableElement:
        """The element, in a problem that loads can set to work."""
        assert isinstance(self.element, LoadableElement)
        return self.element

    def to_part(self, edge_forces: Floats) -> Floats:
        """From forces (..., DOFs) on the element's edge DOFs to those on `dofs`."""
        return edge_forces @ self.transformation[: edge_forces.shape[-1]]
