"""How the facets' sides bend between their nodes, and what the rest of the model does to them."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, length, unit
from thinwall.elements.common.chains import equal_pairs
from thinwall.elements.common.free_directions import UNRESTRAINED, free_directions
from thinwall.elements.common.long_sides import on_long_sides
from thinwall.elements.protocol.family import Context
from thinwall.elements.shell.facets import CORNER_NODES, MIDSIDE_NODES
from thinwall.elements.shell.shapes import NEXT
from thinwall.elements.shell.smooth_surface import SmoothSurface, node_pair_keys
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection

_TRIANGLE_BULGE = 1.5  # Felippa's optimal factor


@dataclass(frozen=True, eq=False)
class SideAxes:
    """The sides of some facets in the smooth surface. With t along a side, m = t × n."""

    lengths: Floats  # (facets, 4)
    outward: Floats  # (facets, 4, 3): m
    normals: Floats  # (facets, 4, 3): n


class Sides:
    """The sides of all facets. Its arrays are (facets, 4)."""

    on_members: Mask  # along a line cell of another family
    joined: Mask  # along a surface cell of another family
    free: Mask  # on an edge that nothing holds, joins or stiffens

    def __init__(self, surface: SmoothSurface, context: Context, cells: Ints) -> None:
        self.surface = surface
        self.facets = surface.facets
        self._context = context
        self._cells = cells

        others = context.cells_beside("shell")
        self._refuse_mixed_orders(np.setdiff1d(others.cells[1], context.cells_of("bar").cells[1]))
        self.on_members = self._along(others.only([1]))
        hanging = on_long_sides(context, self.facets.points, self.facets.side_nodes.reshape(-1, 2))
        self.joined = self._along(others.only([2])) | hanging.reshape(-1, 4)
        self._bulge_factors = self._in_plane_bulge_factors()
        self._projector_of, self._projectors = self._free_directions()
        on_boundary = (surface.facets_at_side == 1).reshape(-1, 4)
        self.free = on_boundary & (self._projector_of == UNRESTRAINED) & ~self.joined & ~self.on_members

    def _refuse_mixed_orders(self, beams: Ints) -> None:
        """A side whose middle node belongs to only some of its cells would open between its ends."""
        mesh = self._context.mesh
        # These arrays have four entries for each shell cell, then one for each beam cell.
        middle_nodes = np.concatenate([self.facets.cell_nodes[:, MIDSIDE_NODES].ravel(), mesh.cells[1][beams, 2]])
        if middle_nodes.max() < 0:
            return
        shell_ends = mesh.sides(2, self._cells).reshape(-1, 2)
        keys = mesh.edge_keys(np.concatenate([shell_ends, mesh.corners(1)[beams]]))
        is_shell_side = np.append(shell_ends[:, 0] != shell_ends[:, 1], np.zeros(len(beams), bool))
        first, second = np.sort(equal_pairs(keys), axis=0)
        open_sides = first[is_shell_side[first] & (middle_nodes[first] != middle_nodes[second])]
        if len(open_sides):
            cell = self._cells[open_sides[0] // 4]
            raise InputError(
                f"{mesh.describe(2, cell)} shares the ends of a side with another cell, but not "
                "a middle node. Mesh the shells and the beams along them all in first or all in second order."
            )

    def _along(self, selection: Selection) -> Mask:
        """The sides that lie on some line cells, or on the sides of some surface cells, or on halves of either."""
        mesh = self._context.mesh
        lines = mesh.cells[1][selection.cells[1]]
        surfaces = mesh.cells[2][selection.cells[2]]
        if not len(lines) and not len(surfaces):
            return np.zeros(self.facets.nodes.shape, bool)
        lines_and_halves = lines[:, [[0, 1], [0, 2], [1, 2]]]
        whole_sides = mesh.sides(2, selection.cells[2])
        corners, middles = np.broadcast_arrays(surfaces[:, CORNER_NODES, None], surfaces[:, None, MIDSIDE_NODES])
        half_sides = np.stack([corners, middles], -1)  # every corner with every middle, which includes the true halves
        pairs = np.concatenate([ends.reshape(-1, 2) for ends in (lines_and_halves, whole_sides, half_sides)])
        both_exist = (pairs >= 0).all(axis=1)
        keys = node_pair_keys(pairs[both_exist], len(self.facets.points))
        return np.isin(self.surface.side_keys, keys).reshape(-1, 4) & self.facets.has_side

    def _in_plane_bulge_factors(self) -> Floats:
        """The factor on the bulge that the drilling rotations give each side.

        All facets at one side must use one factor, or a uniform stress would not be in equilibrium. A side that
        follows another surface family stays straight, so that the join leaves the drilling rotations free.
        """
        first, second = self.surface.side_pairs
        triangles_only = np.repeat(self.facets.is_triangle, 4)
        mixed = triangles_only[first] != triangles_only[second]
        triangles_only[np.concatenate([first[mixed], second[mixed]])] = False
        factors = np.where(triangles_only.reshape(-1, 4) & ~self.on_members, _TRIANGLE_BULGE, 1.0)
        factors[self.joined] = 0.0
        return factors

    def _free_directions(self) -> tuple[Ints, Floats]:
        """Each side's index into the projectors on the directions in which it may move, and those (n, 3, 3)."""
        middles = self.facets.points[self.facets.side_nodes.reshape(-1, 2)].mean(axis=1)
        restrained = (
            (restraint, np.flatnonzero(self._along(restraint.selection))) for restraint in self._context.restraints
        )
        projector_of, projectors = free_directions(middles, restrained)
        return projector_of.reshape(-1, 4), projectors

    def free_projectors(self, facets: Ints) -> Floats:
        """The projectors (facets, 4, 3, 3) on the directions in which supports let each side bend."""
        return self._projectors[self._projector_of[facets]]

    def axes(self, facets: Ints) -> SideAxes:
        """The lengths and directions of some facets' sides."""
        corners = self.facets.points[self.facets.nodes[facets]]
        corner_normals = self.surface.normals[facets]
        chords = corners[:, NEXT] - corners
        outward = unit(np.cross(chords, corner_normals + corner_normals[:, NEXT]))
        return SideAxes(length(chords), outward, np.cross(outward, unit(chords)))

    def bulges(self, facets: Ints, axes: SideAxes) -> Floats:
        """From the change of rotation Δθ along each side to its middle's displacement off the chord (facets, 4, 3, 3).

        It is that of a beam, L/8 (m n·Δθ - n m·Δθ), less what a support along the side prevents.
        """
        m_n = axes.outward[..., :, None] * axes.normals[..., None, :]
        in_plane = self._bulge_factors[facets, :, None, None] * m_n
        unrestrained = axes.lengths[..., None, None] / 8 * (in_plane - m_n.swapaxes(-1, -2))
        return self.free_projectors(facets) @ unrestrained

    def discontinuities(self) -> Mask:
        """The sides across which the stress resultants may jump or kink, whatever the facets' sections are."""
        lines = Selection()
        for restraint_or_load in self._context.restraints_and_loads:
            lines |= restraint_or_load.selection.only([1])
        is_junction = (self.surface.facets_at_side > 2).reshape(-1, 4)
        return self._along(lines) | self.on_members | self.joined | is_junction

    def zones(self) -> Ints:
        """Labels (facets, n). Facets that differ in any of them differ in their section or their free strains."""
        sections = self._context.section_of[2][self._cells]
        strained = [np.isin(self._cells, load.selection.cells[2]) for load in self._context.free_strains]
        return np.column_stack([sections, *strained])[self.facets.local_cells]
