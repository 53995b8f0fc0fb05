"""The smooth surface that the facets stand for: where it has folds, and its normals.

A facet's corner or side is named by the flat index 4 facet + k.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, dot, length, reject, unit
from thinwall.elements.common.chains import CORNER, angle, chord_sag, equal_pairs
from thinwall.elements.common.nodal import summed
from thinwall.elements.shell.facets import Facets
from thinwall.elements.shell.shapes import NEXT

_LEAST_FOLD = np.radians(0.2)


class Sheets:
    def __init__(self, facets: Facets) -> None:
        self.facets = facets
        ends = facets.ends.reshape(-1, 2)
        real = np.flatnonzero(facets.has_side)
        self.keys = side_keys(ends, len(facets.points))
        first, second = (real[one] for one in equal_pairs(self.keys[real]))
        self.meeting = first, second  # every pair of sides on one edge
        self.crowd = 1 + np.bincount(np.concatenate(self.meeting), minlength=len(ends))  # facets on each side's edge
        smooth = self._smooth(first, second)
        self.links = first[smooth], second[smooth]  # the pairs across which the surface is smooth
        self.linked = np.bincount(np.concatenate(self.links), minlength=len(ends)) > 0
        self.normals = self._corner_normals()  # (facets, 4, 3)
        chords = np.diff(facets.points[facets.ends], axis=2)[:, :, 0]
        rises = dot(self.normals[:, NEXT] - self.normals, chords) / 8
        self.rises = np.where(abs(rises) > 1e-10 * length(chords), rises, 0)  # of the surface over each side's middle

    def _smooth(self, first: Ints, second: Ints) -> Mask:
        """A kink is a fold if it is sharp, or if it is far sharper than the kinks to both sides of it."""
        facets = self.facets
        ends = facets.ends.reshape(-1, 2)
        kink = angle(facets.normals[first // 4], facets.normals[second // 4])
        gentle = (kink < CORNER + 1e-6) & (ends[first, 0] == ends[second, 1])
        at_node = np.zeros(len(facets.points))
        np.maximum.at(at_node, ends[first[gentle]].ravel(), np.repeat(kink[gentle], 2))
        beside = np.zeros(len(first))
        for side in (first, second):
            nodes = facets.nodes[side // 4]
            on_edge = (nodes == ends[side, :1]) | (nodes == ends[side, 1:])
            beside = np.maximum(beside, np.where(on_edge, np.inf, at_node[nodes]).min(axis=1))
        one_cell = facets.rows[first // 4] == facets.rows[second // 4]
        return one_cell | (gentle & (kink < np.maximum(4 * beside, _LEAST_FOLD)))

    def fans(self, first: Ints, second: Ints) -> Ints:
        """A label (facets, 4) for the corners round one node that the given pairs of sides connect."""
        apex = 4 * np.flatnonzero(self.facets.triangle) + 2
        after_first, after_second = (side - side % 4 + (side + 1) % 4 for side in (first, second))
        pairs = np.concatenate([first, after_first, apex]), np.concatenate([after_second, second, apex + 1])
        return components(4 * len(self.facets), *pairs).reshape(-1, 4)

    def _corner_normals(self) -> Floats:
        """Weights after Max (1999), which are exact on a sphere however uneven the facets are."""
        facets, fans = self.facets, self.fans(*self.links)
        ahead, behind = facets.legs()
        share = np.where(facets.triangle[:, None], [1, 1, 0.5, 0.5], 1.0)
        weighted = np.cross(ahead, behind) * (share / (dot(ahead, ahead) * dot(behind, behind)))[..., None]
        # At a corner of about 180 degrees the cross product is noise.
        sine = dot(np.cross(unit(ahead), unit(behind)), facets.normals[:, None])
        plain = facets.normals[:, None] * (0.1 * share / (length(ahead) * length(behind)))[..., None]
        normals = unit(
            summed(fans.ravel(), np.where(sine[..., None] > 0.1, weighted, plain).reshape(-1, 3), fans.max() + 1)
        )
        opening = np.bincount(fans.ravel(), (share * angle(ahead, behind)).ravel())
        return self._extrapolated(normals, fans, opening)[fans]

    def _extrapolated(self, normals: Floats, fans: Ints, opening: Floats) -> Floats:
        """A mean normal at a boundary belongs half a cell further in: correct it from better surrounded nodes.

        The two end normals of a short arc are mirror images in it: (n + n') · chord = 0.
        """
        facets = self.facets
        pairs = np.stack([fans, fans[:, NEXT]], -1)[facets.has_side]
        chords = unit(np.diff(facets.points[facets.ends[facets.has_side]], axis=1)[:, 0])
        swapped = opening[pairs[:, 0]] > opening[pairs[:, 1]]
        outer, inner = np.where(swapped[:, None], pairs[:, ::-1], pairs).T
        useful = opening[inner] > opening[outer] + 1.0
        if not useful.any():
            return normals
        (moved, index), inner, chords = np.unique(outer[useful], return_inverse=True), inner[useful], chords[useful]
        across = reject(chords, normals[moved][index])
        metric = summed(index, across[:, :, None] * across[:, None], len(moved))
        for _ in range(3):  # corners follow sides, which follow the inside
            misfit = dot(normals[moved][index] + normals[inner], chords)
            pull = summed(index, misfit[:, None] * across, len(moved))
            normals[moved] = unit(normals[moved] - np.linalg.solve(metric + 0.02 * np.eye(3), pull[..., None])[..., 0])
        return normals

    def sag(self) -> Floats:
        """For each facet, how far the smooth surface and its smooth outline may lie from it."""
        facets = self.facets
        outline = np.flatnonzero(facets.has_side.ravel() & (~self.linked | (self.crowd > 2)))
        _, distinct, index = np.unique(self.keys[outline], return_index=True, return_inverse=True)
        aside = np.zeros(self.rises.size)
        aside[outline] = chord_sag(facets.points, facets.ends.reshape(-1, 2)[outline[distinct]])[index]
        return 0.75 * abs(self.rises).sum(axis=1) + aside.reshape(-1, 4).max(axis=1)


def side_keys(ends: Ints, node_count: int) -> Ints:
    """One number for each pair of nodes (..., 2), whichever way round."""
    return ends.min(axis=-1).astype(np.int64) * node_count + ends.max(axis=-1)
