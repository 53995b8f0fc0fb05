"""The directions that `simple` and `diaphragm` supports hold along the edge of a plate."""

import numpy as np

from thinwall.arrays import Floats, Ints, dot, reject, unit
from thinwall.assembly.quadrature import side_tangents
from thinwall.assembly.structure import Sides
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.model.tidy import SMOOTH

_LEAN = 0.15


def edge_directions(part: Part, sides: Sides, along: Floats, shape: Geometry, diaphragm: bool) -> Floats:
    """(places, k, ux..rz), at the fraction `along` of each side."""
    normal, tangent = shape.axes[:, 2], unit(side_tangents(shape, sides.side))
    nothing = np.zeros_like(normal)
    if not isinstance(part, SharesNodalDofs):  # held all along, so the slope follows
        return np.stack([np.hstack([held, nothing]) for held in (normal, tangent)[: 1 + diaphragm]], axis=1)
    ends = part.geometry(CellPoints.on_sides(sides.local_cells[:, None], sides.side[:, None], np.array([0.0, 1.0])))
    chord = np.diff(ends.points.reshape(-1, 2, 3), axis=1)[:, 0]
    bend = dot(np.diff(ends.axes[:, 2].reshape(-1, 2, 3), axis=1)[:, 0], chord) / dot(chord, chord)
    # At a node of a faceted curve the sides' directions differ a little; holding both would clamp it.
    node = np.where(along == 0, sides.ends[:, 0], np.where(along == 1, sides.ends[:, 1], -1 - np.arange(len(along))))
    held = _in_section(np.stack([normal, tangent][: 1 + diaphragm], axis=1), ends.points)
    held, about = _merged(held, node), _merged(np.cross(tangent, normal)[:, None], node)
    # The slope of u·n along the edge is θ·(t × n) + u·∂n/∂t; on a diaphragm the second term is held already.
    sliding = nothing if diaphragm else bend[:, None] * unit(_merged(tangent[:, None], node)[:, 0])
    return np.concatenate([np.dstack([sliding[:, None], about]), np.dstack([held, 0 * held])], axis=1)


def _in_section(directions: Floats, points: Floats) -> Floats:
    """Directions that nearly lie in the plane of a flat cross-section, put exactly in it.

    Normals estimated from flat cells lean a little, and would then hold the girder's slide along its axis.
    """
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = len(spreads) == 3 and spreads[2] < 1e-6 * spreads[0] < 1e-2 * spreads[1]
    return unit(reject(directions, axes[2])) if flat and abs(directions @ axes[2]).max() < _LEAN else directions


def _merged(directions: Floats, node: Ints) -> Floats:
    """Directions (places, k, 3), with the small differences between those at one node taken out."""
    index = np.unique(node, return_inverse=True)[1]
    spread = np.zeros((index.max() + 1, 3, 3))
    np.add.at(spread, index, directions.swapaxes(1, 2) @ directions)
    strengths, axes = np.linalg.eigh(spread)
    axes = axes * (strengths > (1 - SMOOTH) / (1 + SMOOTH) * strengths[:, 2:])[:, None]
    return directions @ (axes @ axes.swapaxes(1, 2))[index]
