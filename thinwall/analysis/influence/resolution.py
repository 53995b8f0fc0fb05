"""Builds a structure that resolves its influence surfaces.

A surface changes quickly only near its own response. Families refine themselves round loads, so they are shown a
trial load at each such point, as a static model would have it. The trial loads are never solved for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
_PATCH_HALF_SIZES = np.array([0.5, 0.5, 0.1])  # of a wheel's size: a flat box, which takes in the deck alone
_ON_NODE = 1e-3  # of the model's size


@dataclass(frozen=True, eq=False)
class WheelPatch:
    """A square on the deck, on which a wheel may stand."""

    centre: Floats
    size: float


@dataclass(frozen=True, eq=False)
class _TrialLoad:
    """A load, with the cells and the points (points, 3) that it acts on in place of its own `groups` or `at`."""

    load: Load
    selection: Selection
    points: Floats


def structure_for_influence(context: Context, points: Floats, patches: Sequence[WheelPatch] = ()) -> Structure:
    """A structure that resolves a point force close to each of `points` (points, 3), and a wheel on each patch."""
    points = _off_bare_members(context, np.vstack([points, *_points_on_group_cuts(context)]))
    trials = [_TrialLoad(PointLoad(at=(0, 0, 0), force=_WEIGHT), Selection(), points)]
    trials += [_patch_load(context, patch) for patch in patches]
    trial_index = len(context.model.loads)
    structure = Structure(_static_context(context, trials, trial_index))
    for part in structure.parts:
        # A force's particular solution would reach beyond its cell, where no surface would show it.
        if isinstance(part, FarReachingLoadSolutions):
            raise part.lacks("influence surfaces or traffic", 'Use element = "strip" or "shell" there.')
    structure.context = context
    context.notes[:] = [note for note in context.notes if f"loads[{trial_index}]" not in note]
    return structure


def _static_context(context: Context, trials: Sequence[_TrialLoad], trial_index: int) -> Context:
    """The model as a static one, with the trial loads added. Notes name each of them loads[trial_index]."""
    loads = [*context.model.loads, *(trial.load for trial in trials)]
    applied = list(context.loads)
    for trial in trials:
        for effect in trial.load.effects():
            applied.append(AppliedLoad(("loads", trial_index), trial.load.case, effect, trial.selection, trial.points))
    model = replace(context.model, loads=loads, combinations={}, analysis=Static())
    return replace(context, model=model, loads=applied)


def _patch_load(context: Context, patch: WheelPatch) -> _TrialLoad:
    """A surface load on a patch, given to all the plates' cells that may reach it."""
    corners = context.mesh.points[context.mesh.quadrilaterals]
    centres = corners.mean(axis=1)
    radii = length(corners - centres[:, None]).max(axis=1)
    is_near = length(centres - patch.centre) < radii + patch.size
    cells = np.flatnonzero(is_near & (context.section_of[2] >= 0))
    half_sizes = patch.size * _PATCH_HALF_SIZES
    box = Box(min=list(patch.centre - half_sizes), max=list(patch.centre + half_sizes))
    load = SurfaceLoad(groups=["wheel"], force=_WEIGHT, within=box)
    no_cells = np.zeros(0, int)
    return _TrialLoad(load, Selection((no_cells, no_cells, cells)), np.zeros((0, 3)))


def _points_on_group_cuts(context: Context) -> list[Floats]:
    """For each cut through groups, the point nearest to its `at` where its plane meets a side of a plate's cell."""
    mesh = context.mesh
    plate_cells = np.flatnonzero(context.section_of[2] >= 0)
    side_ends = mesh.points[mesh.sides(2, plate_cells)].reshape(-1, 2, 3)
    nearest = []
    for cut in context.model.cuts:
        if not cut.groups:
            continue
        heights = (side_ends - cut.at) @ unit(cut.normal)
        is_crossed = (heights[:, 0] > 0) != (heights[:, 1] > 0)
        if is_crossed.any():
            starts, ends = side_ends[is_crossed].swapaxes(0, 1)
            crossings = starts - (ends - starts) * heights[is_crossed, :1] / np.diff(heights[is_crossed])
            nearest.append(crossings[length(crossings - cut.at).argmin()])
    return nearest


def _off_bare_members(context: Context, points: Floats) -> Floats:
    """The points, but for those on a member's node that no plate shares: a load there would break a run of bars."""
    mesh = context.mesh
    member_nodes = mesh.corners(1)[context.section_of[1] >= 0]
    plate_nodes = mesh.cells[2][context.section_of[2] >= 0]
    bare_points = mesh.points[np.setdiff1d(member_nodes, plate_nodes)]
    distances = length(points[:, None] - bare_points).min(axis=1, initial=np.inf)
    return points[distances > _ON_NODE * mesh.size]
