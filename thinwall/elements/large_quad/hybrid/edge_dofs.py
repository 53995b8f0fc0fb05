"""The DOFs of the vertices and edges, and the motion that they describe.

The vertices come first, each with three translations in global axes. Then come the edges. Each has, in its own axes,
the inner functions of its three translations, and all the functions of the rotation about it. Vertices have no
rotations, so folds need nothing special.
"""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.large_quad.basis.choice import BasisChoice
from thinwall.elements.large_quad.basis.edge_basis import END_FUNCTIONS
from thinwall.elements.large_quad.conditions.edge_restraints import ACROSS, ALONG, MOTIONS_OF_PROBLEM, NORMAL, ROTATION
from thinwall.elements.large_quad.geometry.panels import without_noise
from thinwall.elements.large_quad.geometry.sides import EdgePoints
from thinwall.model.frames import rigid_field

_LEAST_WARP = 1e-12  # of a panel's size: less is round-off
_IDENTITY = np.eye(3)
_END_DOFS = 6  # an edge's motion depends first on the translations of its start and of its end


class EdgeDofs:
    """The numbering of the DOFs that panels share."""

    def __init__(self, choice: BasisChoice) -> None:
        self.choice = choice
        self.network = choice.network
        self.vertex_dof_count = 3 * len(self.network.points)
        counts = np.array([[basis.count for basis in bases] for bases in choice.edge_bases])  # (edges, motions)
        counts[:, :ROTATION] -= END_FUNCTIONS  # those are the vertices'
        self.count = self.vertex_dof_count + int(counts.sum())
        self._edge_dof_counts = counts.sum(axis=1)
        self._first_dofs = self.vertex_dof_count + np.cumsum(counts).reshape(counts.shape) - counts
        # The same as lists, which are quicker to read one entry at a time.
        self._count_list = counts.tolist()
        self._first_dof_list = self._first_dofs.tolist()
        self._is_in_coordinate_plane = not np.ptp(self.network.points, axis=0).all()

    def of_motion(self, edge: int, motion: int) -> range:
        """The DOFs that an edge has for one of its four motions."""
        first = self._first_dof_list[edge][motion]
        return range(first, first + self._count_list[edge][motion])

    def for_each_dof(self, of_vertices: Floats, of_edges: Floats) -> Floats:
        """One value for each DOF, from one for each vertex and one for each edge."""
        return np.concatenate([np.repeat(of_vertices, 3, axis=0), np.repeat(of_edges, self._edge_dof_counts, axis=0)])

    def rigid_motions(self, centre: Floats) -> Floats:
        """The DOF values (DOFs, 6) of the rigid motions. They are linear along every edge."""
        motions = np.zeros((self.count, 6))
        motions[: self.vertex_dof_count] = _rigid_translations(self.network.points, centre)
        rotation_at_starts = self._first_dofs[:, ROTATION]
        motions[rotation_at_starts, 3:] = self.network.tangents
        motions[rotation_at_starts + 1, 3:] = self.network.tangents
        return motions

    # The motion along an edge

    def gives_drilling(self, points: EdgePoints) -> Mask:
        """Where an edge gives the rotation about the normal too: on a fold, and at a vertex that is held or loaded."""
        start_radius, end_radius = self.choice.edge_bases[points.edge][ACROSS].spread_radii
        at_spread_start = (points.s == 0) & (start_radius > 0)
        at_spread_end = (points.rest == 0) & (end_radius > 0)
        return at_spread_start | at_spread_end | self.network.edges[points.edge].is_fold

    def motion(self, edge: int, s: Floats, rest: Floats, normal: Floats, with_drilling: Mask) -> tuple[Ints, Floats]:
        """The DOFs that move an edge, and its motion (points, ux..rz, DOFs) under each of them.

        With the tangent t, the translation u and the rotation θ about the edge, the rotation vector is θ t + t × u'.
        Its component about the panel's `normal` is left out, except at the points `with_drilling`.
        """
        dof_count = _END_DOFS + self._edge_dof_counts[edge]
        motion = np.zeros((len(s), 6, dof_count))
        translations, rotations = motion[:, :3], motion[:, 3:]
        slopes = np.zeros((len(s), 3, dof_count))
        self._fill_translations(translations, slopes, edge, s, rest, with_drilling)

        axes = self.choice.edge_axes[edge]
        tangent_cross = axes[NORMAL, :, None] * axes[ACROSS] - axes[ACROSS, :, None] * axes[NORMAL]  # t × as a matrix
        rotation_of_slope = tangent_cross / self.network.lengths[edge]
        without_drilling = np.outer(rotation_of_slope @ normal, normal)
        rotations[:] = np.where(with_drilling[:, None, None], rotation_of_slope, without_drilling) @ slopes
        basis = self.choice.edge_bases[edge][ROTATION]
        rotations[:, :, -basis.count :] = axes[ALONG, :, None] * basis.values(s, rest)[:, None]

        end_dofs = 3 * self.network.edge_vertices[edge, :, None] + np.arange(3)
        edge_dofs = self._first_dofs[edge, ALONG] + np.arange(dof_count - _END_DOFS)
        return np.concatenate([end_dofs.ravel(), edge_dofs]), motion

    def _fill_translations(
        self, translations: Floats, slopes: Floats, edge: int, s: Floats, rest: Floats, with_drilling: Mask
    ) -> None:
        """Fill in the translations (points, 3, DOFs), and their derivatives by s where the rotation needs them."""
        at_start, at_end = slice(0, 3), slice(3, _END_DOFS)
        translations[:, :, at_start] = rest[:, None, None] * _IDENTITY
        translations[:, :, at_end] = s[:, None, None] * _IDENTITY
        slopes[:, :, at_start] = -_IDENTITY
        slopes[:, :, at_end] = _IDENTITY

        first = _END_DOFS
        for motion in (ALONG, ACROSS, NORMAL):
            basis = self.choice.edge_bases[edge][motion]
            if basis.count == END_FUNCTIONS:
                continue
            inner = slice(first, first + basis.count - END_FUNCTIONS)
            first = inner.stop
            axis = self.choice.edge_axes[edge, motion, :, None]
            translations[:, :, inner] = axis * basis.values(s, rest)[:, None, END_FUNCTIONS:]
            needed = with_drilling | (motion == NORMAL)
            if motion != ALONG and needed.any():
                slopes[needed, :, inner] = axis * basis.slopes(s[needed], rest[needed])[:, None, END_FUNCTIONS:]

    # From these DOFs to an element's

    def transformation(self, panel: int, problem: int, tangents: Floats, inner_dofs: range) -> tuple[Ints, Floats]:
        """Some of the part's DOFs, and the matrix that makes of them an element's: its edges', then `inner_dofs`.

        `tangents` are those of the panel's edges, in its plane coordinates. The element's motions of an edge are
        along it, to its left within the panel, and along the panel's normal.
        """
        x_axis, y_axis, normal = self.network.panels.axes[panel]
        edges = self.network.edges_of(panel)
        in_space = tangents[:, None].conj() * (x_axis + 1j * y_axis)
        directions = np.empty((len(edges), 3, 3))
        directions[:, ALONG] = in_space.real
        directions[:, ACROSS] = in_space.imag
        directions[:, NORMAL] = normal
        cosines = directions @ self.choice.edge_axes[edges].swapaxes(1, 2)  # (edges, element's motion, edge's motion)

        rows = _RowBuilder()
        for edge, edge_directions, edge_cosines in zip(edges, directions.tolist(), cosines.tolist()):
            for motion in MOTIONS_OF_PROBLEM[problem]:
                if motion == ROTATION:
                    rows.add_scaled(self.of_motion(edge, ROTATION), 1.0)
                else:
                    self._add_translation(rows, edge, motion, edge_directions[motion], edge_cosines[motion])
        rows.add_scaled(inner_dofs, 1.0)
        dofs, matrix = rows.dense()
        matrix = without_noise(matrix)
        if not self._is_in_coordinate_plane:
            self._correct_for_warp(matrix, dofs, panel, directions[:, ALONG])
        return dofs, matrix

    def _add_translation(
        self, rows: "_RowBuilder", edge: int, motion: int, direction: list[float], cosines: list[float]
    ) -> None:
        """Add the rows of an edge's translation in a `direction`, which has these cosines with the edge's axes."""
        ends = self.network.edges[edge]
        rows.add_vertex(ends.start, direction)
        rows.add_vertex(ends.end, direction)
        if ends.is_fold and motion != ALONG:
            rows.add_scaled(self.of_motion(edge, ACROSS), cosines[ACROSS])
            rows.add_to_last(self.of_motion(edge, NORMAL), cosines[NORMAL])
        else:  # the two axes are the same or opposite
            rows.add_scaled(self.of_motion(edge, motion), round(cosines[motion]))

    def _correct_for_warp(self, matrix: Floats, dofs: Ints, panel: int, flat_tangents: Floats) -> None:
        """Where the vertices lie a little off the panel's plane, keep their rigid motions free of strain.

        The rigid motion that fits the vertices' translations is replaced by the same motion of the flattened panel.
        """
        network, panels = self.network, self.network.panels
        vertices = dofs[dofs < self.vertex_dof_count][::3] // 3
        arms = network.points[vertices] - panels.origins[panel]
        normal = panels.normals[panel]
        heights = arms @ normal
        if abs(heights).max() < _LEAST_WARP * panels.sizes[panel]:
            return
        warped = _rigid_translations(arms, np.zeros(3))
        flat = _rigid_translations(arms - np.outer(heights, normal), np.zeros(3))
        change = np.zeros((len(dofs), 6))  # of the DOF values, for each rigid motion
        change[: len(warped)] = flat - warped
        for edge, flat_tangent in zip(network.edges_of(panel), flat_tangents):
            end_rotations = self.of_motion(edge, ROTATION)[:END_FUNCTIONS]
            change[np.isin(dofs, end_rotations), 3:] = flat_tangent - network.tangents[edge]
        matrix[:, : len(warped)] += matrix @ change @ np.linalg.pinv(warped)


def _rigid_translations(points: Floats, centre: Floats) -> Floats:
    """The translations (3 × points, 6) of some points in the six rigid motions."""
    return rigid_field(points, centre)[:, :3].reshape(-1, 6)


class _RowBuilder:
    """Collects the entries of a matrix on the part's DOFs, from its first row to its last."""

    def __init__(self) -> None:
        self._row_count = 0
        self._rows: list[int] = []
        self._dofs: list[int] = []
        self._values: list[float] = []

    def add_vertex(self, vertex: int, direction: Sequence[float]) -> None:
        """Add one row: a vertex's translation in some direction."""
        self._rows += [self._row_count] * 3
        self._dofs += range(3 * vertex, 3 * vertex + 3)
        self._values += direction
        self._row_count += 1

    def add_scaled(self, dofs: range, factor: float) -> None:
        """Add one row for each of some DOFs: that DOF times a factor."""
        self._row_count += len(dofs)
        self.add_to_last(dofs, factor)

    def add_to_last(self, dofs: range, factor: float) -> None:
        """Add each of some DOFs, times a factor, to one of as many last rows."""
        self._rows += range(self._row_count - len(dofs), self._row_count)
        self._dofs += dofs
        self._values += [factor] * len(dofs)

    def dense(self) -> tuple[Ints, Floats]:
        """The DOFs that occur, rising, and the matrix (rows, those DOFs)."""
        dofs = np.array(sorted(set(self._dofs)))
        matrix = np.zeros((self._row_count, len(dofs)))
        matrix[self._rows, dofs.searchsorted(self._dofs)] = self._values
        return dofs, matrix
