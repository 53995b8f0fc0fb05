"""What an element family is, and what it is told when it builds its parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.part import Part
from thinwall.model.analysis import Needs
from thinwall.model.effects import Effect, Forces, FreeStrain
from thinwall.model.errors import Key
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.sections import Section

AnEffect = TypeVar("AnEffect", bound=Effect, covariant=True)


@dataclass(frozen=True, eq=False)
class Restraint:
    """A support or an imposed motion, on one of its groups or at its point: what it acts on, and where."""

    name: str  # under which its reaction is reported
    key: Key  # where the model file says so
    fixity: Fixity
    selection: Selection
    points: Floats  # (points, 3): its `at`, or the nodes of its point cells


@dataclass(frozen=True, eq=False)
class AppliedLoad(Generic[AnEffect]):
    """One effect of a load, with its groups looked up. An imposed motion is a `Restraint` instead."""

    key: Key  # where the model file says so
    case: str
    effect: AnEffect
    selection: Selection
    points: Floats  # (points, 3): its `at`, or the nodes of its point cells


@dataclass(frozen=True)
class Context:
    """The model on its mesh. A family reads it to refine itself where supports, loads and neighbours act."""

    model: Model
    mesh: Mesh
    section_of: tuple[Ints, ...]  # by dimension: each cell's index into model.sections, or -1
    restraints: Sequence[Restraint]
    loads: Sequence[AppliedLoad[Any]]
    notes: list[str] = field(default_factory=list)  # append what the user should know; start a warning "Warning: "
    refinement: int = 0  # each step above 0 asks for a clearly richer basis, also where keys set the order
    # For each surface cell, once a first solve has bounded it: the shortest half wave that a wanted mode can have.
    half_waves: Floats | None = None

    @property
    def needs(self) -> Needs:
        """What the analysis will ask of the parts."""
        return self.model.analysis.needs

    @property
    def forces(self) -> list[AppliedLoad[Forces]]:
        """The forces at points, along curves and over surfaces."""
        return [load for load in self.loads if isinstance(load.effect, Forces)]

    @property
    def free_strains(self) -> list[AppliedLoad[FreeStrain]]:
        """The loads that strain the material, as a change of temperature does."""
        return [load for load in self.loads if isinstance(load.effect, FreeStrain)]

    @property
    def restraints_and_loads(self) -> list[Restraint | AppliedLoad[Any]]:
        """All that acts on the structure from outside."""
        return [*self.restraints, *self.loads]

    def cells_of(self, element: str) -> Selection:
        """The cells of one family."""
        return self._cells([section.element == element for section in self.model.sections])

    def cells_beside(self, element: str) -> Selection:
        """The cells of all the other families."""
        return self._cells([section.element != element for section in self.model.sections])

    def _cells(self, chosen_sections: list[bool]) -> Selection:
        chosen = np.array([*chosen_sections, False])  # the last entry serves the cells whose section is -1
        return Selection(tuple(np.flatnonzero(chosen[section_of]) for section_of in self.section_of))

    def sections_of(self, dim: int, cells: Ints) -> tuple[list[Any], Ints]:
        """The distinct sections of some cells, and each cell's index among them: what Part.__init__ takes."""
        used, section_of = np.unique(self.section_of[dim][cells], return_inverse=True)
        return [self.model.sections[index] for index in used], section_of


@dataclass(frozen=True)
class Family:
    """An element family: the section that asks for it, and how to turn all such sections' cells into parts."""

    section: type[Section]
    build: Callable[[Context], Sequence[Part]]
