"""The warping that a box would have if its section kept its shape.

Warping and distortion stress a box in the same pattern, so one section cannot tell them apart; the torque round
it can. In Benscoter's theory the walls move along the girder by -ω β, with β - β″ / λ² = T / GJ. So

    β′(0) = λ² / (2 GJ) ∫ sign(x) exp(-λ |x|) T(x) dx,

with T mirrored at an end of the girder: evenly where it is free to warp, and oddly where it is held.
"""

from collections.abc import Callable

import numpy as np

from thinwall.analysis.post.cuts.box import BoxSection
from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.analysis.post.cuts.route import Route, along_nodes
from thinwall.arrays import Floats, dot, length, unit
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.common.chains import bends
from thinwall.model.errors import InputError

_SAMPLES = 16  # each way, of equal weight: a step in the torque is then placed to 3 % of its greatest effect
_SQUARE = np.cos(np.radians(10))


def warping_rate(system: System, box: BoxSection, plane: Plane, torques: Callable[[Floats, Floats], Floats]) -> Floats:
    """β′ for each case. `torques` gives T (points, cases) about points with the girder's directions there."""
    path = _along_girder(system.structure, box, plane)
    here = path.abreast(box.shear_centre[None])
    origin, (axes,) = path.axes(here)
    offset = axes[1:] @ (box.shear_centre - origin[0])

    def centres(stations: Floats) -> tuple[Floats, Floats]:
        points, frames = path.axes(stations)
        return points + offset @ frames[:, 1:], frames[:, 0]

    step = 1e-3 * path.length
    start = min(max(here[0], 0), path.length - step)
    stretch = length(np.diff(centres(start + np.array([0, step]))[0], axis=0))[0] / step
    # The centroids of equal shares of exp(-x), which make the sum exact for a straight T.
    edges = np.linspace(1, 1e-300, _SAMPLES + 1)
    arms = -_SAMPLES * np.diff(edges * (1 - np.log(edges))) / (box.decay * stretch)
    stations, weights = here + np.append(arms, -arms), np.repeat([1.0, -1.0], _SAMPLES)
    held = [_holds_warping(system, box, *centres(np.array([end]))) for end in (0, path.length)]
    while (outside := (stations < 0) | (stations > path.length)).any():
        weights[outside] *= np.where(np.where(stations < 0, held[0], held[1]), -1, 1)[outside]
        stations = np.where(stations < 0, -stations, np.minimum(stations, 2 * path.length - stations))
    return box.decay / (2 * _SAMPLES * box.torsion) * weights @ torques(*centres(stations))


def _along_girder(structure: Structure, box: BoxSection, plane: Plane) -> Route:
    """The mesh line through a top corner of the box, or the member's axis, in the direction of the normal."""
    points = structure.mesh.points
    ends = structure.sides.ends[np.unique(structure.sides.key, return_index=True)[1]]
    heights = plane.heights(points[ends]) - plane.shift
    crossed = np.flatnonzero((heights[:, 0] > 0) != (heights[:, 1] > 0))
    chords = points[ends[crossed, 1]] - points[ends[crossed, 0]]
    spots = points[ends[crossed, 0]] - chords * heights[crossed, :1] / np.diff(heights[crossed])
    corner = box.centroid + box.flanges()["top"][1][0] @ box.axes
    square = abs(unit(chords) @ plane.normal)
    first = int(crossed[(length(spots - corner) + (1 - square) * length(chords)).argmin()])
    onward, front = bends(points, ends)[1].ravel(), 2 * first + int(heights[first, 1] > 0)
    walks, seen = [], {first}
    for end in (front ^ 1, front):
        walks.append([ends.ravel()[end]])
        while onward[end] >= 0 and onward[end] // 2 not in seen:
            end = onward[end] ^ 1
            seen.add(end // 2)
            walks[-1].append(ends.ravel()[end])
    nodes = np.array(walks[0][::-1] + walks[1])
    path = along_nodes(structure.mesh, np.column_stack([nodes[:-1], nodes[1:]]), structure)
    if path.at(path.abreast(corner[None]))[1][0] @ plane.normal < _SQUARE:
        raise InputError("the split needs a cut that is square to the girder. Point normal along it.")
    return path


def _holds_warping(system: System, box: BoxSection, centre: Floats, tangent: Floats) -> bool:
    """Whether the end there is held along the girder all round, or as a member's section."""
    size, lengthwise = np.ptp(box.yz, axis=0).max(), [np.zeros((0, 3))]
    for rows in system.rigid_supports:
        arms, fixity = rows.points - centre, rows.restraint.fixity
        at_end = (abs(dot(arms, tangent)) < 0.02 * size) & (length(arms) < size)
        holds = fixity.acts_on("warping") and not fixity.imposed
        if holds and at_end.any() and system.structure.dims[rows.located.part[0]] == 1:
            return True
        lengthwise.append(arms[at_end & (abs(rows.directions[..., :3] @ tangent[0]) > 0.5).any(axis=1)])
    arms = np.concatenate(lengthwise)
    return len(arms) > 3 and np.linalg.matrix_rank(arms - arms.mean(axis=0), 0.02 * size) > 1
