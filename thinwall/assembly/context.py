"""Looks up the model's groups in the mesh, and tidies the mesh for the sections."""

from contextlib import suppress

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.common.extrusions import with_extrusion_axes
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.model.effects import Effect, Forces, ImposedMotion
from thinwall.model.errors import InputError, Key, about
from thinwall.model.fixity import Fixity
from thinwall.model.loads import Load
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.record import Groups, Vector
from thinwall.model.supports import Support
from thinwall.model.tidy import align_normals, join_coincident


def build_context(model: Model, mesh: Mesh, notes: list[str]) -> Context:
    section_of, groups = _assign_sections(model, mesh)
    mesh = join_coincident(mesh, groups, model.join_coincident, notes)
    mesh = align_normals(mesh, np.flatnonzero(section_of[2] >= 0), notes)
    restraints, loads = [], []
    for index, support in enumerate(model.supports):
        restraints += _support_restraints(mesh, support, index)
    for index, load in enumerate(model.loads):
        for effect in load.effects():
            if isinstance(effect, ImposedMotion):
                restraints += _restraints(mesh, ("loads", index), effect.fixity, effect.groups)
            else:
                loads.append(_applied(mesh, ("loads", index), load, effect))
    context = Context(model, mesh, section_of, restraints, loads, notes)
    _note_left_out(context)
    if (model.cuts or model.diagrams or model.lanes) and not context.needs.section_forces:
        notes.append(f"A {model.analysis.type} analysis uses no cuts, diagrams or lanes.")
    return with_extrusion_axes(context)


def _assign_sections(model: Model, mesh: Mesh) -> tuple[tuple[Ints, ...], list[Selection]]:
    section_of = tuple(np.full(len(cells), -1) for cells in mesh.cells)
    groups = []
    for index, section in enumerate(model.sections):
        with about("sections", index, "groups"):
            for name in section.groups:
                groups.append(mesh.group(name, [section.dim]))
                cells, owner = groups[-1].cells[section.dim], section_of[section.dim]
                taken = cells[(owner[cells] >= 0) & (owner[cells] != index)]
                if len(taken):
                    raise InputError(
                        f'{mesh.describe(section.dim, taken[0])} of "{name}" is in sections[{owner[taken[0]]}] too. '
                        "Give each cell one section."
                    )
                owner[cells] = index
    return section_of, groups


def _support_restraints(mesh: Mesh, support: Support, index: int) -> list[Restraint]:
    key = ("supports", index)
    if support.at:
        return [
            Restraint(support.name or f"support_{index}", key, support.fixity(), Selection(), np.array([support.at]))
        ]
    return _restraints(mesh, key, support.fixity(), support.groups, support.name)


def _restraints(mesh: Mesh, key: Key, fixity: Fixity, groups: Groups, name: str | None = None) -> list[Restraint]:
    """One for each group. Without a `name`, each reaction is reported under its group's."""
    dims = (0, 1) if fixity.follows_edge else (0, 1, 2)
    with about(*key, "groups"):
        selections = [mesh.group(group, dims) for group in groups]
    return [
        Restraint(name or str(group), key, fixity, selection, _points(mesh, selection, None))
        for group, selection in zip(groups, selections)
    ]


def _applied(mesh: Mesh, key: Key, load: Load, effect: Effect) -> AppliedLoad[Effect]:
    with about(*key, "groups"):
        selection = mesh.select(effect.groups, effect.dims)
    at = effect.at if isinstance(effect, Forces) else None
    return AppliedLoad(key, load.case, effect, selection, _points(mesh, selection, at))


def _points(mesh: Mesh, selection: Selection, at: Vector | None) -> Floats:
    return np.array([at]) if at else mesh.points[np.unique(mesh.cells[0][selection.cells[0]])]


def _note_left_out(context: Context) -> None:
    mesh = context.mesh
    surfaces = np.flatnonzero(context.section_of[2] < 0)
    # A line that only marks an edge, a support or a load is not meant to be a member.
    marks = context.section_of[1] >= 0
    marks[mesh.numbers[1] == 0] = True
    for use in context.restraints_and_loads:
        marks[use.selection.cells[1]] = True
    for path in [lane.path for lane in context.model.lanes] + [diagram.path for diagram in context.model.diagrams]:
        if isinstance(path, str | int):
            with suppress(InputError):  # it is reported where the path is used
                marks[mesh.group(path, [1]).cells[1]] = True
    lines = np.flatnonzero(~marks)
    if len(lines):
        lines = lines[~np.isin(mesh.edge_keys(mesh.corners(1)[lines]), mesh.surface_edges)]
    for dim, kind, cells in ((1, "line", lines), (2, "surface", surfaces)):
        if len(cells):
            first = mesh.describe(dim, cells[0])
            context.notes.append(f"Left out {len(cells)} {kind} cells that are in no section, first {first}.")
