"""The extrusions that some sections' cells form, with the model deciding where the mesh alone cannot."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, length
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion, recover_extrusions
from thinwall.model.frames import Frame


def extrusions_of(context: Context, cells: Ints) -> list[Extrusion]:
    def hints(cells: Ints) -> list:
        given = (getattr(section, "sweep", None) for section in context.sections_of(2, cells)[0])
        return list(dict.fromkeys(filter(None, given)))

    with about("sections"):
        return recover_extrusions(context.mesh, cells, hints, partial(_choose, context))


@dataclass(frozen=True, kw_only=True, eq=False)
class AlongExtrusions(Frame):
    """A frame whose hoop direction runs along the nearest of some extrusions."""

    extrusions: Any

    def axes(self, points: Floats) -> Floats:
        flat = points.reshape(-1, 3)
        frames, least = np.zeros((len(flat), 3, 3)), np.full(len(flat), np.inf)
        for extrusion in self.extrusions:
            z, xy = extrusion.path.coordinates(flat, extrusion.length / 2)
            outside = xy - xy.clip(extrusion.section.min(axis=0), extrusion.section.max(axis=0))
            gap = np.hypot(length(outside), z - z.clip(0, extrusion.length))
            frames[gap < least], least = extrusion.path.frames(z[gap < least]), np.minimum(gap, least)
        return frames.reshape(*points.shape[:-1], 3, 3)

    __eq__, __hash__ = object.__eq__, object.__hash__


def with_extrusion_axes(context: Context) -> Context:
    """The context with each axis = "sweep" made a frame that any family can use."""
    sections = list(context.model.sections)
    asking = [index for index, section in enumerate(sections) if getattr(section, "axis", None) == "sweep"]
    if not asking:
        return context
    cells = np.flatnonzero(np.isin(context.section_of[2], asking))
    axis: Any = None
    try:
        axis = AlongExtrusions(origin=(0, 0, 0), axis=(0, 0, 1), extrusions=extrusions_of(context, cells))
    except InputError as error:
        if not all(section.isotropic for section in context.sections_of(2, cells)[0]):
            raise InputError(
                f"no one sweep gives direction 1 ({error.message}) Give axis.", "sections", asking[0]
            ) from None
        context.notes.append("Warning: no one sweep fits the cells, so direction 1 is the projection of x (else y).")
    for index in asking:
        sections[index] = replace(sections[index], **{"axis": axis})
    return replace(context, model=replace(context.model, sections=sections))


def _choose(context: Context, *ways: list[Extrusion]) -> list[Extrusion]:
    """Of two ways that fit: the one in fewer extrusions, then between diaphragms, then (if flat) the longer."""
    scores = [(-len(way), _diaphragm_ends(context, way)) for way in ways]
    if scores[0] != scores[1]:
        chosen = ways[scores.index(max(scores))]
        if len(ways[0]) != len(ways[1]):
            return chosen
    elif any(extrusion.path.curvature for way in ways for extrusion in way) or _needs_direction(context, ways[0]):
        raise InputError(
            f"two sweeps fit the cells round {context.mesh.describe(2, ways[0][0].cells[0, 0])}: "
            f"{ways[0][0].describe()}, or {ways[1][0].describe()}. Say which, with sweep = {{direction = [x, y, z]}} "
            "or sweep = {origin = [x, y, z], axis = [x, y, z]}."
        )
    else:
        chosen = max(
            ways, key=lambda way: (round(way[0].length / context.mesh.size, 6), *way[0].path.frame[1].round(6))
        )
    context.notes.append(f"Two sweeps fit the strips; they are taken as {chosen[0].describe()} (sweep chooses).")
    return chosen


def _diaphragm_ends(context: Context, way: list[Extrusion]) -> int:
    mesh = context.mesh
    diaphragms = [held for held in context.restraints if held.fixity.holds_along_edge]
    lines = np.concatenate([np.zeros(0, int), *(held.selection.cells[1] for held in diaphragms)])
    keys = mesh.edge_keys(mesh.corners(1)[lines])
    ends = (extrusion.nodes[end][extrusion.walls] for extrusion in way for end in (0, -1))
    return sum(bool(np.isin(mesh.edge_keys(walls), keys).all()) for walls in ends)


def _needs_direction(context: Context, way: list[Extrusion]) -> bool:
    sections = context.sections_of(2, np.concatenate([extrusion.cells.ravel() for extrusion in way]))[0]
    return any(section.axis in (None, "sweep") and not section.isotropic for section in sections)
