"""The directions that `simple` and `diaphragm` supports hold along the edge of a plate.

With the plate's normal n and the edge's tangent t, a simple support holds u · n, and a diaphragm u · t as well.

A part that is held all along its sides needs no more. A nodal shell is held only at its nodes, so the slope of u · n
along the edge is held there too:

    ∂(u · n)/∂t = θ · (t × n) + u · ∂n/∂t

Its cells are also facets, whose directions are only near those of the smooth shape. Held as they are, they would hold
more than the user meant, so they are first cleaned.
"""

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, dot, reject, unit
from thinwall.assembly.located import Sides
from thinwall.assembly.quadrature import side_tangents
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.model.tidy import SMOOTH

_MOST_LEAN = 0.15  # the sine of the greatest angle to a cross-section's plane that is put down to the mesh
_FLAT = 1e-6  # points lie in a plane if they leave it by less than this share of their extent,
_STRAIGHT = 1e-2  # and they define that plane if that allowance is less than this share of their width

# Σ d dᵀ of two unit vectors at the angle α has eigenvalues in the ratio (1 − cos α) / (1 + cos α).
_SMOOTH_RATIO = (1 - SMOOTH) / (1 + SMOOTH)


def edge_directions(part: Part, sides: Sides, along: Floats, geometry: Geometry, diaphragm: bool) -> Floats:
    """The directions (points, k, ux..rz) to hold at the fraction `along` of each side, where `geometry` is taken."""
    normals = geometry.axes[:, 2]
    tangents = unit(side_tangents(geometry, sides.side))
    translations = np.stack([normals, tangents] if diaphragm else [normals], axis=1)
    if not isinstance(part, SharesNodalDofs):
        return _as_motions(translations)

    side_ends = CellPoints.on_sides(sides.local_cells[:, None], sides.side[:, None], np.array([0.0, 1.0]))
    end_geometry = part.geometry(side_ends)
    nodes = _node_labels(sides, along)
    translations = _merged_at_nodes(_in_cross_section(translations, end_geometry.points), nodes)

    slopes = np.zeros((len(along), 1, 6))
    slopes[..., ROTATION] = _merged_at_nodes(np.cross(tangents, normals)[:, None], nodes)
    if not diaphragm:  # ∂n/∂t lies along t, which a diaphragm holds already
        smooth_tangents = unit(_merged_at_nodes(tangents[:, None], nodes)[:, 0])
        slopes[:, 0, TRANSLATION] = _curvatures(end_geometry)[:, None] * smooth_tangents
    return np.concatenate([slopes, _as_motions(translations)], axis=1)


def _as_motions(translations: Floats) -> Floats:
    """Directions (points, k, 3) of translation, as directions (points, k, ux..rz)."""
    return np.concatenate([translations, np.zeros_like(translations)], axis=-1)


def _node_labels(sides: Sides, along: Floats) -> Ints:
    """For each point, the mesh node that it is at; between the ends of its side, a negative number of its own."""
    labels = -1 - np.arange(len(along))
    labels = np.where(along == 1, sides.ends[:, 1], labels)
    return np.where(along == 0, sides.ends[:, 0], labels)


def _curvatures(end_geometry: Geometry) -> Floats:
    """t · ∂n/∂t of each side, from the geometry at its two ends."""
    chords = np.diff(end_geometry.points.reshape(-1, 2, 3), axis=1)[:, 0]
    normal_changes = np.diff(end_geometry.axes[:, 2].reshape(-1, 2, 3), axis=1)[:, 0]
    return dot(normal_changes, chords) / dot(chords, chords)


def _in_cross_section(directions: Floats, edge_points: Floats) -> Floats:
    """Directions (points, k, 3) that all nearly lie in the plane of a flat edge, put exactly in it.

    Normals that are estimated from flat cells lean a little, and would then hold a girder's slide along its axis.
    """
    _, spreads, axes = np.linalg.svd(edge_points - edge_points.mean(axis=0), full_matrices=False)
    if len(spreads) < 3:
        return directions
    extent, width, depth = spreads
    plane_normal = axes[2]
    defines_plane = depth < _FLAT * extent < _STRAIGHT * width
    if defines_plane and abs(directions @ plane_normal).max() < _MOST_LEAN:
        return unit(reject(directions, plane_normal))
    return directions


def _merged_at_nodes(directions: Floats, nodes: Ints) -> Floats:
    """Directions (points, k, 3), with the small differences between those at one node taken out.

    At a node of a faceted curve, the two sides' directions differ a little, and to hold both would clamp it. So each
    is projected on the strong principal axes of Σ d dᵀ at its node. Directions that differ as at a fold stay apart.
    """
    _, node_index = np.unique(nodes, return_inverse=True)
    spread = np.zeros((node_index.max() + 1, 3, 3))
    np.add.at(spread, node_index, directions.swapaxes(1, 2) @ directions)
    strengths, axes = np.linalg.eigh(spread)
    strong = strengths > _SMOOTH_RATIO * strengths[:, 2:]
    strong_axes = np.where(strong[:, None], axes, 0.0)
    projectors = strong_axes @ strong_axes.swapaxes(1, 2)
    return directions @ projectors[node_index]
