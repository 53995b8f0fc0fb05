"""How the facets' sides bend between their nodes, and what the rest of the model does to them."""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, length, reject, unit
from thinwall.elements.common.chains import equal_pairs
from thinwall.elements.common.free_directions import free_directions
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.shell.shapes import NEXT
from thinwall.elements.shell.sheets import Sheets, side_keys
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection

_TRIANGLE_BULGE = 1.5  # Felippa's optimal factor


class Sides:
    """Arrays are by facet and side."""

    def __init__(self, sheets: Sheets, context: Context, cells: Ints) -> None:
        self.sheets, self.facets, self.context, self.cells = sheets, sheets.facets, context, cells
        others = context.cells_beside("shell")
        self._refuse_mixed_orders(np.setdiff1d(others.cells[1], context.cells_of("bar").cells[1]))
        self.on_members = self._along(others.only([1]))
        self.joined = self._along(others.only([2])) | self._hanging()
        self.bulge = self._bulge_factors()
        self.held, self.freedom = self._restraints()
        self.free = (sheets.crowd == 1).reshape(-1, 4) & (self.held == 0) & ~self.joined & ~self.on_members

    def _refuse_mixed_orders(self, beams: Ints) -> None:
        """An edge whose middle node belongs to only some of its cells would open between its ends."""
        mesh = self.context.mesh
        keys = mesh.edge_keys(np.concatenate([mesh.sides(2, self.cells).reshape(-1, 2), mesh.corners(1)[beams]]))
        middles = np.concatenate([self.facets.nine[:, 4:8].ravel(), mesh.cells[1][beams, 2]])
        if middles.max() < 0:
            return
        first, second = np.sort(equal_pairs(keys), axis=0)
        real = np.append(np.diff(mesh.sides(2, self.cells)).ravel() != 0, np.zeros(len(beams), bool))
        if len(open_ := first[real[first] & (middles[first] != middles[second])]):
            raise InputError(
                f"{mesh.describe(2, self.cells[open_[0] // 4])} shares the ends of a side with another cell, but not "
                "a middle node. Mesh the shells and the beams along them all in first or all in second order."
            )

    def _along(self, selection: Selection) -> Mask:
        """The sides that lie on some line cells, or on the sides of some surface cells."""
        mesh = self.context.mesh
        lines, surfaces = mesh.cells[1][selection.cells[1]], mesh.cells[2][selection.cells[2]]
        if not len(lines) + len(surfaces):
            return np.zeros(self.facets.nodes.shape, bool)
        pairs = [lines[:, [0, 1]], lines[:, [0, 2]], lines[:, [1, 2]], mesh.sides(2, selection.cells[2])]
        pairs.append(np.stack(np.broadcast_arrays(surfaces[:, :4, None], surfaces[:, None, 4:8]), -1))
        ends = np.concatenate([pair.reshape(-1, 2) for pair in pairs])
        keys = side_keys(ends[(ends >= 0).all(axis=1)], len(self.facets.points))
        return np.isin(self.sheets.keys, keys).reshape(-1, 4) & self.facets.has_side

    def _hanging(self) -> Mask:
        """The sides that lie along part of a large quadrilateral's edge."""
        mesh, hanging = self.context.mesh, np.zeros(self.facets.nodes.size, bool)
        edges = mesh.points[mesh.sides(2, self.context.cells_of("large-quad").cells[2])].reshape(-1, 2, 3)
        if len(edges):
            ends, chords = self.facets.points[self.facets.ends].reshape(-1, 2, 3), edges[:, 1] - edges[:, 0]
            side, edge = pairs_within(ends.mean(axis=1), edges.mean(axis=1), length(chords) / 2)
            aside = length(reject(ends[side] - edges[edge, :1], unit(chords)[edge, None])).max(axis=1)
            hanging[side[aside < SNAP * mesh.size]] = True
        return hanging.reshape(-1, 4)

    def _bulge_factors(self) -> Floats:
        """All facets on one edge must use one factor, or a uniform stress would not be in equilibrium.

        A side that follows another surface family stays straight, so that the join leaves the drilling rotations free.
        """
        first, second = self.sheets.meeting
        triangles_only = np.repeat(self.facets.triangle, 4)
        mixed = triangles_only[first] != triangles_only[second]
        triangles_only[np.concatenate([first[mixed], second[mixed]])] = False
        return np.where(triangles_only.reshape(-1, 4) & ~self.on_members, _TRIANGLE_BULGE, 1.0) * ~self.joined

    def _restraints(self) -> tuple[Ints, Floats]:
        """Each side's index into the projectors (n, 3, 3) on the directions in which it may move; 0 if not held."""
        middles = self.facets.points[self.facets.ends.reshape(-1, 2)].mean(axis=1)
        holds = ((held, np.flatnonzero(self._along(held.selection))) for held in self.context.restraints)
        which, projectors = free_directions(middles, holds)
        return which.reshape(-1, 4), projectors

    def frames(self, facets: Ints) -> tuple[Floats, Floats, Floats]:
        """Each side's length, its outward direction m in the smooth surface, and that surface's normal n."""
        corners, normals = self.facets.points[self.facets.nodes[facets]], self.sheets.normals[facets]
        chords = corners[:, NEXT] - corners
        outward = unit(np.cross(chords, normals + normals[:, NEXT]))
        return length(chords), outward, np.cross(outward, unit(chords))

    def bulges(self, facets: Ints, lengths: Floats, m: Floats, n: Floats) -> Floats:
        """(facets, 4, 3, 3): the mid-side displacement, beyond the chord's, for the change of rotation Δθ along it.

        It is that of a beam, L/8 (m n·Δθ - n m·Δθ), less what a support along the side prevents.
        """
        turning = m[..., :, None] * n[..., None, :]
        free = self.bulge[facets, :, None, None] * turning - turning.swapaxes(-1, -2)
        return self.freedom[self.held[facets]] @ (lengths[..., None, None] / 8 * free)

    def breaks(self) -> Mask:
        """The sides across which the stress resultants may jump or kink, whatever the facets' sections are."""
        lines = Selection()
        for selection in [one.selection for one in self.context.restraints] + [
            one.selection for one in self.context.loads
        ]:
            lines |= selection.only([1])
        return self._along(lines) | self.on_members | self.joined | (self.sheets.crowd > 2).reshape(-1, 4)

    def zones(self) -> Ints:
        """(facets, n): facets that differ in any column differ in their section or their temperature loads."""
        heated = [one.selection.cells[2] for one in self.context.free_strains]
        columns = [self.context.section_of[2][self.cells], *(np.isin(self.cells, cells) for cells in heated)]
        return np.column_stack(columns)[self.facets.rows]
