"""The smooth surface that the facets stand for: where it has folds, and its normals.

Corner or side k of a facet is named by the flat index 4 facet + k. Side k starts at corner k.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, dot, length, reject, unit
from thinwall.elements.common.chains import CORNER_ANGLE, angle, chord_sag, equal_pairs
from thinwall.elements.common.nodal import sum_by_label
from thinwall.elements.shell import tuning
from thinwall.elements.shell.facets import Facets
from thinwall.elements.shell.shapes import NEXT

_ANGLE_ROUND_OFF = 1e-6  # so that a kink of exactly CORNER is smooth
_NO_RISE = 1e-10  # of a side's length
_LEAST_SINE = 0.1  # of a facet's corner: at one of about 180 degrees the cross product is noise
_SAG_PER_RISE = 0.75  # a quadrilateral's middle rises by half the sum of its sides' rises; this is half as much again


class SmoothSurface:
    """How the facets meet, and the normals of the surface through their nodes."""

    side_keys: Ints  # (4 × facets,): equal for the sides that have the same two nodes
    side_pairs: tuple[Ints, Ints]  # every pair of such sides
    facets_at_side: Ints  # (4 × facets,): how many facets meet at each side, its own among them
    smooth_pairs: tuple[Ints, Ints]  # the pairs across which the surface is smooth
    normals: Floats  # (facets, 4, 3): at each corner
    rises: Floats  # (facets, 4): the height of the surface over the middle of each side

    def __init__(self, facets: Facets) -> None:
        self.facets = facets
        self.side_keys = node_pair_keys(facets.side_nodes.reshape(-1, 2), len(facets.points))
        real_sides = np.flatnonzero(facets.has_side)
        first, second = (real_sides[index] for index in equal_pairs(self.side_keys[real_sides]))
        self.side_pairs = first, second
        self.facets_at_side = 1 + self._pairs_at_side(self.side_pairs)
        smooth = self._is_smooth(first, second)
        self.smooth_pairs = first[smooth], second[smooth]
        self.normals = self._corner_normals()
        chords = np.diff(facets.points[facets.side_nodes], axis=2)[:, :, 0]
        rises = dot(self.normals[:, NEXT] - self.normals, chords) / 8
        self.rises = np.where(abs(rises) > _NO_RISE * length(chords), rises, 0)

    def _pairs_at_side(self, pairs: tuple[Ints, Ints]) -> Ints:
        return np.bincount(np.concatenate(pairs), minlength=len(self.side_keys))

    def _is_smooth(self, first: Ints, second: Ints) -> Mask:
        """For pairs of sides. A kink is a fold if it is sharp, or far sharper than the kinks to both sides of it."""
        facets = self.facets
        side_nodes = facets.side_nodes.reshape(-1, 2)
        kinks = angle(facets.normals[first // 4], facets.normals[second // 4])
        same_face_up = side_nodes[first, 0] == side_nodes[second, 1]
        gentle = (kinks < CORNER_ANGLE + _ANGLE_ROUND_OFF) & same_face_up

        kink_at_node = np.zeros(len(facets.points))  # the largest gentle one
        np.maximum.at(kink_at_node, side_nodes[first[gentle]].ravel(), np.repeat(kinks[gentle], 2))
        kinks_beside = np.zeros(len(first))
        for sides in (first, second):
            nodes = facets.nodes[sides // 4]
            on_side = (nodes == side_nodes[sides, :1]) | (nodes == side_nodes[sides, 1:])
            at_far_nodes = np.where(on_side, np.inf, kink_at_node[nodes]).min(axis=1)
            kinks_beside = np.maximum(kinks_beside, at_far_nodes)

        like_neighbours = kinks < np.maximum(tuning.FOLD_RATIO * kinks_beside, tuning.LEAST_FOLD)
        within_one_cell = facets.local_cells[first // 4] == facets.local_cells[second // 4]
        return within_one_cell | (gentle & like_neighbours)

    def fans(self, first: Ints, second: Ints) -> Ints:
        """Each corner's fan (facets, 4): a label for the corners round one node that these pairs of sides connect."""
        apexes = 4 * np.flatnonzero(self.facets.is_triangle) + 2
        # The sides of a pair run opposite ways, so each starts where the other ends. A triangle's apex is two corners.
        corners = np.concatenate([first, _end_corners(first), apexes])
        same_corners = np.concatenate([_end_corners(second), second, apexes + 1])
        return components(4 * len(self.facets), corners, same_corners).reshape(-1, 4)

    def _corner_normals(self) -> Floats:
        """The mean normal of each fan, with weights after Max (1999): exact on a sphere however uneven the facets."""
        facets = self.facets
        fans = self.fans(*self.smooth_pairs)
        ahead, behind = facets.corner_legs()
        shares = np.where(facets.is_triangle[:, None], [1, 1, 0.5, 0.5], 1.0)  # the apex must count once
        weights = shares / (dot(ahead, ahead) * dot(behind, behind))
        weighted_normals = np.cross(ahead, behind) * weights[..., None]

        sines = dot(np.cross(unit(ahead), unit(behind)), facets.normals[:, None])
        least_weights = _LEAST_SINE * shares / (length(ahead) * length(behind))
        facet_normals = facets.normals[:, None] * least_weights[..., None]
        weighted_normals = np.where(sines[..., None] > _LEAST_SINE, weighted_normals, facet_normals)

        normals = unit(sum_by_label(fans.ravel(), weighted_normals.reshape(-1, 3), fans.max() + 1))
        fan_angles = np.bincount(fans.ravel(), (shares * angle(ahead, behind)).ravel())
        self._extrapolate_to_boundaries(normals, fans, fan_angles)
        return normals[fans]

    def _extrapolate_to_boundaries(self, normals: Floats, fans: Ints, fan_angles: Floats) -> None:
        """A mean normal at a boundary belongs half a cell further in: correct it from better surrounded nodes.

        The two end normals of a short arc are mirror images in it: (n + n') · chord = 0. That is met by least squares
        over the sides that lead inwards. The fans' `normals` (fans, 3) are changed in place.
        """
        facets = self.facets
        end_fans = np.stack([fans, fans[:, NEXT]], -1)[facets.has_side]
        starts_inside = fan_angles[end_fans[:, 0]] > fan_angles[end_fans[:, 1]]
        outer, inner = np.where(starts_inside[:, None], end_fans[:, ::-1], end_fans).T
        leads_inwards = fan_angles[inner] > fan_angles[outer] + tuning.BETTER_SURROUNDED
        if not leads_inwards.any():
            return

        side_ends = facets.points[facets.side_nodes[facets.has_side][leads_inwards]]
        chords = unit(side_ends[:, 1] - side_ends[:, 0])
        outer, inner = outer[leads_inwards], inner[leads_inwards]
        boundary, index = np.unique(outer, return_inverse=True)
        tangents = reject(chords, normals[outer])
        matrices = sum_by_label(index, tangents[:, :, None] * tangents[:, None], len(boundary))
        matrices = matrices + tuning.NORMAL_DAMPING * np.eye(3)
        for _ in range(tuning.NORMAL_PASSES):
            misfits = dot(normals[outer] + normals[inner], chords)
            gradients = sum_by_label(index, misfits[:, None] * tangents, len(boundary))
            corrections = np.linalg.solve(matrices, gradients[..., None])[..., 0]
            normals[boundary] = unit(normals[boundary] - corrections)

    def sag(self) -> Floats:
        """For each facet, how far the smooth surface and its smooth outline may lie from it."""
        facets = self.facets
        surface_ends = self._pairs_at_side(self.smooth_pairs) == 0
        is_junction = self.facets_at_side > 2
        outline = np.flatnonzero(facets.has_side.ravel() & (surface_ends | is_junction))
        _, distinct, index = np.unique(self.side_keys[outline], return_index=True, return_inverse=True)
        outline_nodes = facets.side_nodes.reshape(-1, 2)[outline[distinct]]
        outline_sag = np.zeros(self.rises.size)
        outline_sag[outline] = chord_sag(facets.points, outline_nodes)[index]
        return _SAG_PER_RISE * abs(self.rises).sum(axis=1) + outline_sag.reshape(-1, 4).max(axis=1)


def _end_corners(sides: Ints) -> Ints:
    """The corner at which each side ends."""
    return sides - sides % 4 + (sides + 1) % 4


def node_pair_keys(pairs: Ints, node_count: int) -> Ints:
    """One number for each pair of nodes (..., 2), whichever way round. Unlike the mesh's, it suits added centres."""
    return pairs.min(axis=-1).astype(np.int64) * node_count + pairs.max(axis=-1)
