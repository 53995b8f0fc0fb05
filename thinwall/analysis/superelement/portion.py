"""A model cut down to some of its groups, with the supports and loads that act on those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.model.effects import Forces, Weight
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection

RestraintOrLoad = TypeVar("RestraintOrLoad", Restraint, AppliedLoad)


def portion(context: Context, groups: Sequence[str]) -> Context:
    """The context in which only the cells of `groups` have sections. The mesh stays whole."""
    bare_context = _sections_only(context, groups)
    structure = Structure(bare_context)  # only to find what lies on the portion

    restraints = []
    for restraint in context.restraints:
        trimmed_restraint = _trimmed(structure, restraint)
        if trimmed_restraint:
            restraints.append(trimmed_restraint)
    loads = []
    for load in context.loads:
        trimmed_load = load if isinstance(load.effect, Weight) else _trimmed(structure, load)
        if trimmed_load and not _box_misses(structure, trimmed_load):
            loads.append(trimmed_load)
    return replace(bare_context, restraints=restraints, loads=loads, notes=context.notes)


def _sections_only(context: Context, groups: Sequence[str]) -> Context:
    """The context with just the groups' cells and their sections: no supports, no loads, and notes of its own."""
    sections = context.model.sections
    try:
        chosen = context.mesh.select(groups, sorted({section.dim for section in sections}))
    except InputError as error:
        raise InputError(f"--part: {error.message}") from None

    kept_section_of = []
    for section_of, cells in zip(context.section_of, chosen.cells):
        kept = np.full(len(section_of), -1)
        kept[cells] = section_of[cells]
        kept_section_of.append(kept)
    used_sections = np.setdiff1d(np.concatenate(kept_section_of), -1)
    if not len(used_sections):
        raise InputError("--part: these groups have no cell that is in a section. Name groups of the structure.")

    model = replace(context.model, sections=[sections[index] for index in used_sections])
    renumbered = tuple(np.where(kept < 0, -1, np.searchsorted(used_sections, kept)) for kept in kept_section_of)
    return replace(context, model=model, section_of=renumbered, restraints=[], loads=[], notes=[])


def _trimmed(structure: Structure, whole: RestraintOrLoad) -> RestraintOrLoad | None:
    """What of a restraint or a load lies on the structure; None if nothing does."""
    mesh = structure.mesh
    point_cells, lines, surfaces = whole.selection.cells
    point_cell_positions = mesh.points[mesh.cells[0][point_cells, 0]]
    kept_cells = (
        point_cells[_points_on(structure, point_cell_positions)],
        lines[_lines_on(structure, lines)],
        surfaces[structure.part_of[2][surfaces] >= 0],
    )
    selection = Selection(kept_cells)
    points = whole.points[_points_on(structure, whole.points)]
    if not selection.dims and not len(points):
        return None
    return replace(whole, selection=selection, points=points)


def _points_on(structure: Structure, points: Floats) -> Mask:
    """For each of some points (points, 3), whether it is on the structure."""
    on_structure = np.zeros(len(points), bool)
    if len(points):
        on_structure[structure.find(points).point] = True
    return on_structure


def _lines_on(structure: Structure, lines: Ints) -> Mask:
    """For each line cell, whether it is a side of the structure, or crosses cells with its middle on the structure."""
    mesh = structure.mesh
    ends = mesh.corners(1)[lines]
    keys = mesh.edge_keys(ends)
    is_side = np.isin(keys, structure.sides.key)
    crosses_cells = ~np.isin(keys, mesh.surface_edges)
    middles = mesh.points[ends].mean(axis=1)
    return is_side | (crosses_cells & _points_on(structure, middles))


def _box_misses(structure: Structure, load: AppliedLoad) -> bool:
    """Whether a load acts within a box that lies wholly on the rest of the model. It is assembled to find out."""
    if not isinstance(load.effect, Forces) or load.effect.within is None:
        return False
    try:
        assemble_loads(Structure(replace(structure.context, loads=[load]), structure.parts))
    except InputError as error:
        return error.key[-1] == "within"
    return False
