"""The DOFs of the collocation points and of the vertices, and the motion that they describe.

Each collocation point has three translations in global axes, and the rotation about its edge. After all of those, each
vertex that is not on a fold has its deflection. A vertex on a fold has no DOF, and follows the fold's points.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, runs
from thinwall.elements.large_quad.collocation.interpolation import interpolation, middles, middles_and_ends
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import without_noise
from thinwall.elements.large_quad.solutions.laws import BENDING
from thinwall.model.frames import rigid_field

_PER_POINT = 4
_TRANSLATIONS, _ROTATION = slice(0, 3), 3  # among a point's DOFs


class _Combination(NamedTuple):
    """A weighted sum of some DOFs."""

    dofs: Ints
    weights: Floats


class CollocationDofs:
    """The numbering of the DOFs, given the number of collocation points on each edge."""

    def __init__(self, network: Network, point_counts: Ints) -> None:
        self.network = network
        self.point_counts = point_counts
        self._first_dofs = _PER_POINT * (np.cumsum(point_counts) - point_counts)  # by edge
        self._edge_of_point, index_on_edge = runs(point_counts)
        edges = self._edge_of_point
        from_middles = ((index_on_edge + 0.5) / point_counts[edges] - 0.5) * network.lengths[edges]
        self._points = network.middles[edges] + from_middles[:, None] * network.tangents[edges]

        edges_at = network.edges_by_vertex()
        self._folds_at = [[edge for edge in at_vertex if network.edges[edge].is_fold] for at_vertex in edges_at]
        first_panels = [network.edges[at_vertex[0]].panels[0] for at_vertex in edges_at]
        self._vertex_normals = network.panels.normals[first_panels]
        self._flat_vertices = np.flatnonzero([not folds for folds in self._folds_at])

        self._point_dof_count = _PER_POINT * len(self._points)
        self.count = self._point_dof_count + len(self._flat_vertices)

    def point_translations(self) -> Ints:
        """The DOFs (points, 3) that are translations of collocation points."""
        return np.arange(self._point_dof_count).reshape(-1, _PER_POINT)[:, _TRANSLATIONS]

    def for_each_dof(self, of_vertices: Floats, of_edges: Floats) -> Floats:
        """One value for each DOF, from one for each vertex and one for each edge."""
        of_points = of_edges[self._edge_of_point]
        return np.concatenate([of_points.repeat(_PER_POINT, axis=0), of_vertices[self._flat_vertices]])

    def rigid_motions(self, centre: Floats) -> Floats:
        """The DOF values (DOFs, 6) of the rigid motions."""
        at_points = rigid_field(self._points, centre)
        translations, rotations = at_points[:, :3], at_points[:, 3:]
        about_edges = self.network.tangents[self._edge_of_point, None] @ rotations
        of_points = np.concatenate([translations, about_edges], axis=1).reshape(-1, 6)
        vertex_translations = rigid_field(self.network.points[self._flat_vertices], centre)[:, :3]
        deflections = self._vertex_normals[self._flat_vertices, None] @ vertex_translations
        return np.vstack([of_points, deflections[:, 0]])

    def motion(self, edge: int, s: Floats, normal: Floats) -> tuple[Ints, Floats]:
        """The DOFs that move an edge of a panel with this normal, and its motion (points, ux..rz, DOFs) under each.

        The deflection passes through those of the vertices too. The rotation about the normal is left out.
        """
        count, tangent = self.point_counts[edge], self.network.tangents[edge]
        between_points, _ = interpolation(middles(count), s)
        deflections, slopes = interpolation(middles_and_ends(count), s)
        rotation_of_slope = np.cross(tangent, normal) / self.network.lengths[edge]
        # (points, ux..rz, nodes): under a unit deflection of the start, of each collocation point, and of the end.
        by_deflection = np.concatenate(
            [normal[:, None] * deflections[:, None], rotation_of_slope[:, None] * slopes[:, None]], axis=1
        )

        by_point = np.zeros((len(s), 6, count, _PER_POINT))
        in_plane = np.eye(3) - np.outer(normal, normal)
        by_point[:, :3, :, _TRANSLATIONS] = between_points[:, None, :, None] * in_plane[:, None]
        by_point[..., _TRANSLATIONS] += by_deflection[..., 1:-1, None] * normal
        by_point[:, 3:, :, _ROTATION] = between_points[:, None] * tangent[:, None]

        start, end = (self._vertex_deflection(vertex, normal) for vertex in self.network.edge_vertices[edge])
        by_start = by_deflection[..., :1] * start.weights
        by_end = by_deflection[..., -1:] * end.weights
        motion = np.concatenate([by_point.reshape(len(s), 6, -1), by_start, by_end], axis=2)
        # On a fold the vertices follow the points, so a DOF may occur more than once: sum its columns.
        dofs, index = np.unique(
            np.concatenate([self._of_edge(edge).ravel(), start.dofs, end.dofs]), return_inverse=True
        )
        return dofs, motion @ np.eye(len(dofs))[index]

    def transformation(self, panel: int, problem: int) -> tuple[Ints, Floats]:
        """Some of the part's DOFs, and the matrix that makes of them those of a `CollocationElement`."""
        combinations = self._element_dofs(panel, problem)
        dofs = np.unique(np.concatenate([combination.dofs for combination in combinations]))
        matrix = np.zeros((len(combinations), len(dofs)))
        for row, combination in zip(matrix, combinations):
            row[np.searchsorted(dofs, combination.dofs)] = combination.weights
        return dofs, without_noise(matrix)

    def _element_dofs(self, panel: int, problem: int) -> list[_Combination]:
        network = self.network
        normal = network.panels.normals[panel]
        first, inwards = [], []
        for _, edge, sense in network.boundaries[panel]:
            tangent = sense * network.tangents[edge]
            for dofs in self._of_edge(edge)[::sense]:
                if problem == BENDING:
                    first.append(_Combination(dofs[_TRANSLATIONS], normal))
                    inwards.append(_Combination(dofs[[_ROTATION]], np.array([sense])))
                else:
                    first.append(_Combination(dofs[_TRANSLATIONS], tangent))
                    inwards.append(_Combination(dofs[_TRANSLATIONS], np.cross(normal, tangent)))
        if problem != BENDING:
            return first + inwards
        return first + inwards + [self._vertex_deflection(vertex, normal) for vertex in network.vertices_of(panel)]

    def _of_edge(self, edge: int) -> Ints:
        """The DOFs (points, 4) of an edge's collocation points."""
        return self._first_dofs[edge] + np.arange(_PER_POINT * self.point_counts[edge]).reshape(-1, _PER_POINT)

    def _vertex_deflection(self, vertex: int, normal: Floats) -> _Combination:
        """A vertex's translation along a normal. On folds, it is the mean of what their points extrapolate to."""
        folds = self._folds_at[vertex]
        if not folds:
            dofs = self._point_dof_count + np.searchsorted(self._flat_vertices, [vertex])
            return _Combination(dofs, np.sign([self._vertex_normals[vertex] @ normal]))
        extrapolations = []
        for edge in folds:
            s = 1.0 if self.network.edges[edge].end == vertex else 0.0
            weights, _ = interpolation(middles(self.point_counts[edge]), np.array([s]))
            extrapolations.append(weights[0])
        dofs = np.concatenate([self._of_edge(edge)[:, _TRANSLATIONS].ravel() for edge in folds])
        return _Combination(dofs, np.outer(np.concatenate(extrapolations), normal).ravel() / len(folds))
