"""What a family is, and what it is told when it builds its parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.part import Part
from thinwall.model.errors import Key
from thinwall.model.loads import Displacement, Load
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.sections import Section
from thinwall.model.supports import Support


@dataclass(frozen=True)
class Held:
    """One group of a support or of an imposed displacement, or a support's point."""

    name: str  # under which its reaction is reported
    key: Key  # where the model file says so
    by: Support | Displacement
    selection: Selection
    points: Floats  # (points, 3): its `at`, or the nodes of its point cells

    @property
    def needs_edge(self) -> bool:
        """Whether the held directions follow from the plate and its edge."""
        return self.by.type in ("simple", "diaphragm")


@dataclass(frozen=True)
class Loaded:
    """One load, with its groups looked up."""

    key: Key
    load: Load
    selection: Selection
    points: Floats  # (points, 3): its `at`, or the nodes of its point cells


@dataclass(frozen=True)
class Context:
    """The model round a family's cells: it may refine itself where supports, loads and neighbours act."""

    model: Model
    mesh: Mesh
    section_of: tuple[Ints, ...]  # by dimension: each cell's index into model.sections, or -1
    held: Sequence[Held]
    loaded: Sequence[Loaded]
    notes: list[str] = field(default_factory=list)  # append what the user should know; start a warning "Warning: "
    refinement: int = 0  # each step above 0 asks for a clearly richer basis, also where keys set the order
    # For each surface cell, once a first solve has bounded it: the shortest half wave that a wanted mode can have.
    half_waves: Floats | None = None

    @property
    def uses(self) -> list[Held | Loaded]:
        """Every support and load."""
        return [*self.held, *self.loaded]

    def cells_of(self, element: str) -> Selection:
        """The cells of one family."""
        return self._cells([section.element == element for section in self.model.sections])

    def cells_beside(self, element: str) -> Selection:
        """The cells of all the other families."""
        return self._cells([section.element != element for section in self.model.sections])

    def _cells(self, chosen: list[bool]) -> Selection:
        return Selection(tuple(np.flatnonzero(np.array([*chosen, False])[of]) for of in self.section_of))

    def sections_of(self, dim: int, cells: Ints) -> tuple[list[Any], Ints]:
        """The distinct sections of some cells, and each cell's index among them: what Part.__init__ takes."""
        used, index = np.unique(self.section_of[dim][cells], return_inverse=True)
        return [self.model.sections[i] for i in used], index


@dataclass(frozen=True)
class Family:
    """An element family: the section that asks for it, and how to turn all such sections' cells into parts."""

    section: type[Section]
    build: Callable[[Context], Sequence[Part]]
