"""The same model, ever finer: by richer functions where a family has them, and by smaller cells where it has not."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from thinwall.analysis.accuracy.subdivide import subdivided
from thinwall.assembly.context import build_context
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import PinJointed
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part
from thinwall.model.errors import Key
from thinwall.model.mesh import Mesh
from thinwall.model.model import Model

_FLAT = 1e-7  # of the model's size: a smaller sag is round-off
_FIRST_MID_NODE = {1: 2, 2: 4}  # by dimension: its index among a cell's nodes


@dataclass(frozen=True)
class PassRecord:
    """What is kept of a pass that has been run."""

    values: dict[Key, float]  # the results that are judged, by path
    dof_count: int
    seconds: float  # of processor time


class Passes:
    """Pass k, counted from 0, has `Context.refinement` k. Where some part ignores that, each also halves all cells."""

    def __init__(self, model: Model, context: Context, curved: Callable[[], Mesh | None]) -> None:
        """`curved` gives the second-order twin of the mesh, if there is one. It may run Gmsh, so it is called late."""
        self._model = model
        self._context = context
        self._curved = curved
        self._notes = list(context.notes)
        self.structure = Structure(replace(context, notes=[]))  # that of the first pass
        richer = Structure(replace(context, notes=[], refinement=1))
        # For each part, whether it is of a fixed order and needs smaller cells. A bar is exact as it is.
        self.is_fixed_order = [
            not isinstance(part, PinJointed) and part.dof_count == richer_part.dof_count
            for part, richer_part in zip(self.structure.parts, richer.parts)
        ]

    def context(self, step: int) -> Context:
        """The context of one pass, with a list of notes of its own."""
        context = self._context
        if step and any(self.is_fixed_order):
            mesh = subdivided(self.structure, self.divisions(step), self.is_fixed_order, self._twin)
            # Braces that cross get new nodes in one place, and must stay apart.
            context = build_context(replace(self._model, join_coincident=False), mesh, [])
        return replace(context, notes=list(self._notes), refinement=step)

    def divisions(self, step: int) -> int:
        """How many times each way a pass cuts the cells. Those of the second order count as cut in two already."""
        return 2 ** (step + 1) if self._is_second_order else 2**step

    @property
    def fixed_parts(self) -> list[Part]:
        """The parts of a fixed order."""
        return [part for part, is_fixed in zip(self.structure.parts, self.is_fixed_order) if is_fixed]

    @property
    def cuts_along_chords(self) -> bool:
        """Whether curved cells of a fixed order are cut along their chords, for want of the true shape."""
        if self._twin or self._is_second_order:
            return False
        return any(part.sag().max() > _FLAT * self.structure.mesh.size for part in self.fixed_parts)

    @property
    def least_growth(self) -> float:
        """The least factor by which the DOFs grow in one pass."""
        parts = self.structure.parts
        factors = [2**part.dim if is_fixed else 1 for part, is_fixed in zip(parts, self.is_fixed_order)]
        grown_count = sum(factor * part.dof_count for factor, part in zip(factors, parts))
        return grown_count / sum(part.dof_count for part in parts)

    @cached_property
    def _is_second_order(self) -> bool:
        """Whether some cells of a fixed order have mid-side nodes."""
        cells = self.structure.mesh.cells
        return any((cells[part.dim][part.cells, _FIRST_MID_NODE[part.dim]] >= 0).any() for part in self.fixed_parts)

    @cached_property
    def _twin(self) -> Mesh | None:
        """The mesh with mid-side nodes on the true geometry, if that is needed and can be had."""
        return self._curved() if any(self.is_fixed_order) and not self._is_second_order else None
