"""The same model, ever finer."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from thinwall.analysis.accuracy.subdivide import is_second_order, subdivided
from thinwall.assembly.context import build_context
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import PinJointed
from thinwall.elements.protocol.family import Context
from thinwall.model.mesh import Mesh
from thinwall.model.model import Model


class Passes:
    """Pass k has `Context.refinement` k. Where some part ignores that, each pass also halves all cells."""

    def __init__(self, model: Model, context: Context, curved: Callable[[], Mesh | None]) -> None:
        self._model, self._context, self._curved = model, context, curved
        self._notes = list(context.notes)
        self.structure = Structure(replace(context, notes=[]))
        richer = Structure(replace(context, notes=[], refinement=1))
        # A bar, which alone has no rotations, is exact as it is.
        self.fixed = [
            not isinstance(part, PinJointed) and part.dof_count == other.dof_count
            for part, other in zip(self.structure.parts, richer.parts)
        ]

    @cached_property
    def twin(self) -> Mesh | None:
        """The mesh with mid-side nodes on the true geometry, if that is needed and can be had."""
        return self._curved() if any(self.fixed) and not is_second_order(self.structure, self.fixed) else None

    def pieces(self, step: int) -> int:
        return 2 ** (step + is_second_order(self.structure, self.fixed))

    def context(self, step: int) -> Context:
        context = self._context
        if step and any(self.fixed):
            mesh = subdivided(self.structure, self.pieces(step), self.fixed, self.twin)
            # Braces that cross get new nodes in one place, and must stay apart.
            context = build_context(replace(self._model, join_coincident=False), mesh, [])
        return replace(context, notes=list(self._notes), refinement=step)

    @property
    def on_chords(self) -> bool:
        """Whether curved cells of a fixed order are cut along their chords, for want of the true shape."""
        if self.twin or is_second_order(self.structure, self.fixed):
            return False
        parts = [part for part, fixed in zip(self.structure.parts, self.fixed) if fixed]
        return any(part.sag().max() > 1e-7 * self.structure.mesh.size for part in parts)

    @property
    def growth(self) -> float:
        """The least factor by which the unknowns grow in one pass."""
        parts = self.structure.parts
        sizes = [part.dof_count * (2**part.dim if fixed else 1) for part, fixed in zip(parts, self.fixed)]
        return sum(sizes) / sum(part.dof_count for part in parts)
