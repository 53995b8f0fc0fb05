"""Builds a structure that resolves its influence surfaces.

A surface changes quickly only near its own response. Families refine themselves round loads, so they are shown a
load at each such place, as a static model would have it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import FarReachingLoadSolutions
from thinwall.elements.protocol.family import AppliedLoad, Context
from thinwall.model.analysis import Static
from thinwall.model.frames import Box
from thinwall.model.loads import Load, PointLoad, SurfaceLoad
from thinwall.model.mesh import Selection

_WEIGHT = (0.0, 0.0, -1.0)


def resolving(context: Context, points: Floats, patches: Sequence[tuple[Floats, float]] = ()) -> Structure:
    """`points` may feel a point force close by, and `patches` (centre, size) a wheel."""
    model = context.model
    points = _off_bare_members(context, np.vstack([points, *_on_girder_cuts(context)]))
    key = ("loads", len(model.loads))
    trials: list[tuple[Load, Selection, Floats]] = [(PointLoad(at=(0, 0, 0), force=_WEIGHT), Selection(), points)]
    trials += [_patch(context, centre, size) for centre, size in patches]
    loaded, loads = list(context.loads), list(model.loads)
    for load, selection, where in trials:
        loads.append(load)
        loaded += [AppliedLoad(key, load.case, effect, selection, where) for effect in load.effects()]
    shown = replace(model, loads=loads, combinations={}, analysis=Static())
    structure = Structure(replace(context, model=shown, loads=loaded))
    for part in structure.parts:
        if isinstance(
            part, FarReachingLoadSolutions
        ):  # a load's own solution reaches beyond its cell, where no surface would show it
            raise part.lacks("influence surfaces or traffic", 'Use element = "strip" or "shell" there.')
    structure.context = context
    context.notes[:] = [note for note in context.notes if f"loads[{key[1]}]" not in note]
    return structure


def _patch(context: Context, centre: Floats, size: float) -> tuple[Load, Selection, Floats]:
    corners = context.mesh.points[context.mesh.quadrilaterals]
    middles = corners.mean(axis=1)
    near = length(middles - centre) < length(corners - middles[:, None]).max(axis=1) + size
    half = size * np.array([0.5, 0.5, 0.1])
    load = SurfaceLoad(groups=["wheel"], force=_WEIGHT, within=Box(min=list(centre - half), max=list(centre + half)))
    cells = np.flatnonzero(near & (context.section_of[2] >= 0))
    return load, Selection((cells[:0], cells[:0], cells)), np.zeros((0, 3))


def _on_girder_cuts(context: Context) -> Iterator[Floats]:
    """For each cut through some groups, the point nearest to `at` where its plane meets a side of their cells."""
    mesh = context.mesh
    ends = mesh.points[mesh.sides(2, np.flatnonzero(context.section_of[2] >= 0))].reshape(-1, 2, 3)
    for cut in context.model.cuts:
        heights = (ends - cut.at) @ unit(cut.normal)
        mixed = (heights[:, 0] > 0) != (heights[:, 1] > 0)
        if cut.groups and mixed.any():
            first, last = ends[mixed].swapaxes(0, 1)
            points = first - (last - first) * heights[mixed, :1] / np.diff(heights[mixed])
            yield points[length(points - cut.at).argmin()]


def _off_bare_members(context: Context, points: Floats) -> Floats:
    """A load on a node would break a run of bars there."""
    mesh, lines, plates = context.mesh, context.section_of[1] >= 0, context.section_of[2] >= 0
    bare = mesh.points[np.setdiff1d(mesh.corners(1)[lines], mesh.cells[2][plates])]
    return points[length(points[:, None] - bare).min(axis=1, initial=np.inf) > 1e-3 * mesh.size]
