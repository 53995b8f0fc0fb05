"""A model cut down to some of its groups, with the supports and loads that act on those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from thinwall.arrays import Floats, Mask
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.model.effects import Forces, Weight
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection

Use = TypeVar("Use", Restraint, AppliedLoad)


def portion(context: Context, groups: Sequence[str]) -> Context:
    try:
        chosen = context.mesh.select(groups, sorted({section.dim for section in context.model.sections}))
    except InputError as error:
        raise InputError(f"--part: {error.message}") from None
    section_of = [
        np.where(np.isin(np.arange(len(of)), cells), of, -1) for of, cells in zip(context.section_of, chosen.cells)
    ]
    used = np.setdiff1d(np.concatenate(section_of), -1)
    if not len(used):
        raise InputError("--part: these groups have no cell that is in a section. Name groups of the structure.")
    model = replace(context.model, sections=[context.model.sections[index] for index in used])
    renumbered = tuple(np.where(of < 0, -1, np.searchsorted(used, of)) for of in section_of)
    bare = replace(context, model=model, section_of=renumbered, restraints=[], loads=[], notes=[])
    structure = Structure(bare)
    held = [use for entry in context.restraints if (use := _on(structure, entry))]
    loaded = [entry if isinstance(entry.effect, Weight) else _on(structure, entry) for entry in context.loads]
    loaded_here = [entry for entry in loaded if entry and not _misses(structure, entry)]
    return replace(bare, restraints=held, loads=loaded_here, notes=context.notes)


def _on(structure: Structure, use: Use) -> Use | None:
    """What of a support or a load lies on the structure."""
    mesh, (points, lines, surfaces) = structure.mesh, use.selection.cells

    def found(where: Floats) -> Mask:
        return np.isin(np.arange(len(where)), structure.find(where).point if len(where) else [])

    ends = mesh.points[mesh.corners(1)[lines]]
    on_sides = np.isin(mesh.edge_keys(mesh.corners(1)[lines]), structure.sides.key)
    crossing = ~np.isin(mesh.edge_keys(mesh.corners(1)[lines]), mesh.surface_edges) & found(ends.mean(axis=1))
    cells = (
        points[found(mesh.points[mesh.cells[0][points, 0]])],
        lines[on_sides | crossing],
        surfaces[structure.part_of[2][surfaces] >= 0],
    )
    use = replace(use, selection=Selection(cells), points=use.points[found(use.points)])
    return use if use.selection.dims or len(use.points) else None


def _misses(structure: Structure, loaded: AppliedLoad) -> bool:
    """Whether a load's box lies wholly on the rest of the model."""
    if not isinstance(loaded.effect, Forces) or loaded.effect.within is None:
        return False
    try:
        assemble_loads(Structure(replace(structure.context, loads=[loaded]), structure.parts))
    except InputError as error:
        return error.key[-1] == "within"
    return False
