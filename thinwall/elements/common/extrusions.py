"""The extrusions that some sections' cells form, with the model deciding where the mesh alone cannot."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, length
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion, recover_extrusions
from thinwall.model.extrusion.paths import Hint
from thinwall.model.frames import Frame

_TIE_DIGITS = 6  # lengths and directions that agree to so many decimals are equal


def extrusions_of(context: Context, cells: Ints) -> list[Extrusion]:
    """The extrusions that cover some surface cells, with the `sweep` keys of their sections as hints."""
    with about("sections"):
        return recover_extrusions(context.mesh, cells, partial(_hints, context), partial(_choose, context))


def _hints(context: Context, cells: Ints) -> list[Hint]:
    """The distinct `sweep` keys of some cells' sections, in their order."""
    sections, _ = context.sections_of(2, cells)
    hints = [section.sweep for section in sections if getattr(section, "sweep", None)]
    return list(dict.fromkeys(hints))


def _choose(context: Context, first: list[Extrusion], second: list[Extrusion]) -> list[Extrusion]:
    """Of two ways to cover a body: that with fewer extrusions, then that between diaphragms, then the longer."""
    if len(first) != len(second):
        return min(first, second, key=len)
    first_diaphragms = _count_diaphragm_ends(context, first)
    second_diaphragms = _count_diaphragm_ends(context, second)
    if first_diaphragms != second_diaphragms:
        chosen = first if first_diaphragms > second_diaphragms else second
    elif _choice_matters(context, first, second):
        raise InputError(
            f"two sweeps fit the cells round {context.mesh.describe(2, first[0].cells[0, 0])}: "
            f"{first[0].describe()}, or {second[0].describe()}. Say which, with sweep = {{direction = [x, y, z]}} "
            "or sweep = {origin = [x, y, z], axis = [x, y, z]}."
        )
    else:
        chosen = max(first, second, key=lambda extrusions: _length_and_direction(context, extrusions[0]))
    context.notes.append(f"Two sweeps fit the strips; they are taken as {chosen[0].describe()} (sweep chooses).")
    return chosen


def _count_diaphragm_ends(context: Context, extrusions: list[Extrusion]) -> int:
    """How many of the extrusions' ends have a diaphragm on every wall."""
    mesh = context.mesh
    curves = [restraint.selection.cells[1] for restraint in context.restraints if restraint.fixity.holds_along_edge]
    line_cells = np.concatenate([np.zeros(0, int), *curves])
    diaphragm_keys = mesh.edge_keys(mesh.corners(1)[line_cells])
    count = 0
    for extrusion in extrusions:
        for end_nodes in (extrusion.nodes[0], extrusion.nodes[-1]):
            wall_keys = mesh.edge_keys(end_nodes[extrusion.walls])
            if np.isin(wall_keys, diaphragm_keys).all():
                count += 1
    return count


def _choice_matters(context: Context, first: list[Extrusion], second: list[Extrusion]) -> bool:
    """Whether the two ways are different structures: one is curved, or an orthotropic material follows the path."""
    if any(extrusion.path.curvature for extrusion in first + second):
        return True
    cells = np.concatenate([extrusion.cells.ravel() for extrusion in first])
    sections, _ = context.sections_of(2, cells)
    return any(section.axis in (None, "sweep") and not section.isotropic for section in sections)


def _length_and_direction(context: Context, extrusion: Extrusion) -> tuple[float, ...]:
    """A sort key. On a square the direction decides, so that neither round-off nor the numbering does."""
    direction = extrusion.path.frame[1]
    return round(extrusion.length / context.mesh.size, _TIE_DIGITS), *direction.round(_TIE_DIGITS)


@dataclass(frozen=True, kw_only=True, eq=False)
class AlongExtrusions(Frame):
    """A frame whose hoop direction runs along the nearest of some extrusions."""

    extrusions: Any

    def axes(self, points: Floats) -> Floats:
        flat_points = points.reshape(-1, 3)
        frames = np.zeros((len(flat_points), 3, 3))
        least_distance = np.full(len(flat_points), np.inf)
        for extrusion in self.extrusions:
            z, xy = extrusion.path.coordinates(flat_points, extrusion.length / 2)
            # The distance from the box that bounds the cross-section is enough, and cheaper than that from each wall.
            beside = xy - xy.clip(extrusion.line_xy.min(axis=0), extrusion.line_xy.max(axis=0))
            beyond_ends = z - z.clip(0, extrusion.length)
            distance = np.hypot(length(beside), beyond_ends)
            is_nearer = distance < least_distance
            frames[is_nearer] = extrusion.path.frames(z[is_nearer])
            least_distance = np.minimum(distance, least_distance)
        return frames.reshape(*points.shape[:-1], 3, 3)

    # Frame would compare only the origin and the axis, which mean nothing here.
    __eq__ = object.__eq__
    __hash__ = object.__hash__


def with_extrusion_axes(context: Context) -> Context:
    """The context, with each axis = "sweep" replaced by a frame that any family can use."""
    sections = list(context.model.sections)
    following = [index for index, section in enumerate(sections) if getattr(section, "axis", None) == "sweep"]
    if not following:
        return context
    changes: dict[str, Any] = {"axis": _frame_along_extrusions(context, following)}
    for index in following:
        sections[index] = replace(sections[index], **changes)
    return replace(context, model=replace(context.model, sections=sections))


def _frame_along_extrusions(context: Context, section_indices: list[int]) -> AlongExtrusions | None:
    """The frame for some sections' cells. Where they are no extrusion, isotropic ones can do without it."""
    cells = np.flatnonzero(np.isin(context.section_of[2], section_indices))
    try:
        return AlongExtrusions(origin=(0, 0, 0), axis=(0, 0, 1), extrusions=extrusions_of(context, cells))
    except InputError as error:
        sections, _ = context.sections_of(2, cells)
        if not all(section.isotropic for section in sections):
            raise InputError(
                f"no one sweep gives direction 1 ({error.message}) Give axis.", "sections", section_indices[0]
            ) from None
    context.notes.append("Warning: no one sweep fits the cells, so direction 1 is the projection of x (else y).")
    return None
