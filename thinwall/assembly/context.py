"""Looks up the model's groups in the mesh, and tidies the mesh for the sections."""

from contextlib import suppress

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.common.extrusions import with_sweep_axes
from thinwall.elements.protocol.family import Context, Held, Loaded
from thinwall.model.errors import InputError, about
from thinwall.model.loads import Displacement
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.model import Model
from thinwall.model.record import Vector
from thinwall.model.supports import Support
from thinwall.model.tidy import align_normals, join_coincident


def build_context(model: Model, mesh: Mesh, notes: list[str]) -> Context:
    section_of, groups = _assign_sections(model, mesh)
    mesh = join_coincident(mesh, groups, model.join_coincident, notes)
    mesh = align_normals(mesh, np.flatnonzero(section_of[2] >= 0), notes)
    held = [entry for index, support in enumerate(model.supports) for entry in _held(mesh, support, "supports", index)]
    loaded = []
    for index, load in enumerate(model.loads):
        if isinstance(load, Displacement):
            held += _held(mesh, load, "loads", index)
            continue
        with about("loads", index, "groups"):
            selection = mesh.select(getattr(load, "groups", ()), load.dims)
        loaded.append(Loaded(("loads", index), load, selection, _points(mesh, selection, getattr(load, "at", None))))
    context = Context(model, mesh, section_of, held, loaded, notes)
    _note_left_out(context)
    if (model.cuts or model.diagrams or model.lanes) and model.analysis.type not in ("static", "influence", "traffic"):
        notes.append(f"A {model.analysis.type} analysis uses no cuts, diagrams or lanes.")
    return with_sweep_axes(context)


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


def _held(mesh: Mesh, by: Support | Displacement, table: str, index: int) -> list[Held]:
    key = (table, index)
    name = by.name if isinstance(by, Support) else None
    if isinstance(by, Support) and by.at:
        return [Held(name or f"support_{index}", key, by, Selection(), np.array([by.at]))]
    needs_edge = isinstance(by, Support) and by.type in ("simple", "diaphragm")
    with about(*key, "groups"):
        selections = [mesh.group(group, (0, 1) if needs_edge else (0, 1, 2)) for group in by.groups]
    return [
        Held(name or str(group), key, by, selection, _points(mesh, selection, None))
        for group, selection in zip(by.groups, selections)
    ]


def _points(mesh: Mesh, selection: Selection, at: Vector | None) -> Floats:
    return np.array([at]) if at else mesh.points[np.unique(mesh.cells[0][selection.cells[0]])]


def _note_left_out(context: Context) -> None:
    mesh = context.mesh
    surfaces = np.flatnonzero(context.section_of[2] < 0)
    # A line that only marks an edge, a support or a load is not meant to be a member.
    marks = context.section_of[1] >= 0
    marks[mesh.numbers[1] == 0] = True
    for use in context.uses:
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
