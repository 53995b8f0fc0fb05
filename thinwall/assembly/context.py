"""The first step of every run: look up the model's groups in the mesh, and tidy the mesh for the sections.

From here on, supports and loads are restraints and effects on cells: no code reads their `type` or their groups.
"""

from contextlib import suppress

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.common.extrusions import with_extrusion_axes
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.model.effects import Effect, Forces, ImposedMotion
from thinwall.model.errors import InputError, Key, about
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.record import Groups
from thinwall.model.supports import Support
from thinwall.model.tidy import align_normals, join_coincident


def build_context(model: Model, mesh: Mesh, notes: list[str]) -> Context:
    """The model on its mesh. What the user should know is appended to `notes`, which the context keeps."""
    section_of, section_groups = _assign_sections(model, mesh)
    mesh = join_coincident(mesh, section_groups, model.join_coincident, notes)
    mesh = align_normals(mesh, np.flatnonzero(section_of[2] >= 0), notes)
    restraints, loads = _restraints_and_loads(model, mesh)
    context = Context(model, mesh, section_of, restraints, loads, notes)
    _note_cells_left_out(context)
    if (model.cuts or model.diagrams or model.lanes) and not context.needs.section_forces:
        notes.append(f"A {model.analysis.type} analysis uses no cuts, diagrams or lanes.")
    return with_extrusion_axes(context)


def _assign_sections(model: Model, mesh: Mesh) -> tuple[tuple[Ints, ...], list[Selection]]:
    """By dimension, each cell's index into model.sections, or -1; and the cells of each group of each section."""
    section_of = tuple(np.full(len(cells), -1) for cells in mesh.cells)
    groups = []
    for index, section in enumerate(model.sections):
        assigned = section_of[section.dim]
        with about("sections", index, "groups"):
            for name in section.groups:
                group = mesh.group(name, [section.dim])
                cells = group.cells[section.dim]
                taken = cells[(assigned[cells] >= 0) & (assigned[cells] != index)]
                if len(taken):
                    cell = taken[0]
                    raise InputError(
                        f'{mesh.describe(section.dim, cell)} of "{name}" is in sections[{assigned[cell]}] too. '
                        "Give each cell one section."
                    )
                assigned[cells] = index
                groups.append(group)
    return section_of, groups


def _restraints_and_loads(model: Model, mesh: Mesh) -> tuple[list[Restraint], list[AppliedLoad[Effect]]]:
    """The supports and the loads' effects, on their cells. An imposed motion goes among the restraints."""
    restraints, loads = [], []
    for index, support in enumerate(model.supports):
        restraints += _support_restraints(mesh, support, index)
    for index, load in enumerate(model.loads):
        key = ("loads", index)
        with about(*key):
            effects = load.effects()
            if not effects:
                raise InputError(f"this {load.type} load applies nothing. Check its keys, or remove it.")
        for effect in effects:
            if isinstance(effect, ImposedMotion):
                restraints += _group_restraints(mesh, key, effect.fixity, effect.groups)
            else:
                loads.append(_applied_load(mesh, key, load.case, effect))
    return restraints, loads


def _support_restraints(mesh: Mesh, support: Support, index: int) -> list[Restraint]:
    """One restraint at the support's point, or one for each of its groups."""
    key = ("supports", index)
    if support.at:
        name = support.name or f"support_{index}"
        return [Restraint(name, key, support.fixity(), Selection(), np.array([support.at]))]
    return _group_restraints(mesh, key, support.fixity(), support.groups, support.name)


def _group_restraints(mesh: Mesh, key: Key, fixity: Fixity, groups: Groups, name: str | None = None) -> list[Restraint]:
    """One restraint for each group. Without a `name`, each one's reaction is reported under its group's."""
    dims = (0, 1) if fixity.follows_edge else (0, 1, 2)
    restraints = []
    for group in groups:
        with about(*key, "groups"):
            selection = mesh.group(group, dims)
        restraints.append(Restraint(name or str(group), key, fixity, selection, _selected_points(mesh, selection)))
    return restraints


def _applied_load(mesh: Mesh, key: Key, case: str, effect: Effect) -> AppliedLoad[Effect]:
    """An effect on the cells of its groups, or at its point."""
    with about(*key, "groups"):
        selection = mesh.select(effect.groups, effect.dims)
    if isinstance(effect, Forces) and effect.at:
        return AppliedLoad(key, case, effect, selection, np.array([effect.at]))
    return AppliedLoad(key, case, effect, selection, _selected_points(mesh, selection))


def _selected_points(mesh: Mesh, selection: Selection) -> Floats:
    """The positions (points, 3) of a selection's point cells, each once."""
    return mesh.points[np.unique(mesh.cells[0][selection.cells[0]])]


def _note_cells_left_out(context: Context) -> None:
    """Tell the user of cells that are in no section, since that is often an oversight."""
    lines = _unused_lines(context)
    surfaces = np.flatnonzero(context.section_of[2] < 0)
    for dim, kind, cells in ((1, "line", lines), (2, "surface", surfaces)):
        if len(cells):
            first = context.mesh.describe(dim, cells[0])
            context.notes.append(f"Left out {len(cells)} {kind} cells that are in no section, first {first}.")


def _unused_lines(context: Context) -> Ints:
    """The line cells that serve nothing. One that marks an edge, a support, a load or a path is no forgotten member."""
    mesh, model = context.mesh, context.model
    used = context.section_of[1] >= 0
    used[mesh.numbers[1] == 0] = True  # these are no cells of the user's file
    for restraint_or_load in context.restraints_and_loads:
        used[restraint_or_load.selection.cells[1]] = True
    paths = [lane.path for lane in model.lanes] + [diagram.path for diagram in model.diagrams]
    for path in paths:
        if isinstance(path, str | int):
            with suppress(InputError):  # a wrong name is reported where the path is used
                used[mesh.group(path, [1]).cells[1]] = True
    lines = np.flatnonzero(~used)
    if not len(lines):
        return lines
    on_surface_edge = np.isin(mesh.edge_keys(mesh.corners(1)[lines]), mesh.surface_edges)
    return lines[~on_surface_edge]
