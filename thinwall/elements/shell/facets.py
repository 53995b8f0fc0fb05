"""The cells' true shape, and their division into facets: one for a first-order cell, four for a second-order one."""

import numpy as np

from thinwall.arrays import TINY, Floats, Ints, Mask, dot, length, runs, unit
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.shell.shapes import CORNER, NEXT, PREVIOUS, shape_functions
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh

# Every cell is numbered as a nine-node square:   3 6 2   In a triangle, nodes 2, 3 and 6 are one.
#                                                 7 8 5
#                                                 0 4 1
CORNER_NODES, MIDSIDE_NODES, CENTRE_NODE = slice(0, 4), slice(4, 8), 8
_NODE_GRID = [[0, 7, 3], [4, 8, 6], [1, 5, 2]]  # by ξ and η

# The corners of the four facets of a second-order quadrilateral, and of a triangle.
_QUARTERS = np.array(
    [
        [[0, 4, 8, 7], [4, 1, 5, 8], [7, 8, 6, 3], [8, 5, 2, 6]],
        [[0, 4, 7, 7], [4, 1, 5, 5], [7, 5, 2, 2], [5, 7, 4, 4]],
    ]
)
_MIDDLE_QUARTER = 3  # of a triangle; the others are at its corners
# A missing centre node from the other eight: the serendipity quadrilateral, and the six-node triangle.
_CENTRE_WEIGHTS = np.array([[-2, -2, -2, -2, 4, 4, 4, 4], [-1, -1, 0, 0, 2, 4, 0, 4]]) / 8

_NO_AREA = 1e-10  # of the square of a facet's longest side
_NO_LENGTH = 1e-9  # of its longest side
# The least Jacobian at a corner, over the greatest. The Jacobian is linear, so a slightly reflex corner still leaves
# it positive wherever it is used.
_REFLEX_CORNER = -0.05
_QUARTER_ROUND_OFF = 1e-12  # a point this near the border of a triangle's middle quarter is in the corner one


class Facets:
    """The flat facets of some cells. A triangle repeats its third corner."""

    points: Floats  # the mesh's, then the centres that second-order cells lack

    # By local cell
    cell_nodes: Ints  # (cells, 9): indices into `points`; -1 for the nodes that a first-order cell lacks
    cell_is_triangle: Mask
    second_order: Mask
    first_facet: Ints

    # By facet
    local_cells: Ints
    is_triangle: Mask
    nodes: Ints  # (facets, 4)
    side_nodes: Ints  # (facets, 4, 2): the ends of each side
    has_side: Mask  # (facets, 4): false for side 2 of a triangle
    normals: Floats  # (facets, 3)
    centres: Floats  # (facets, 3)

    def __init__(self, mesh: Mesh, cells: Ints) -> None:
        given_nodes = mesh.cells[2][cells]
        self.cell_is_triangle = given_nodes[:, 3] < 0
        self.second_order = given_nodes[:, 4:].max(axis=1) >= 0
        self.cell_nodes, self.points = self._as_nine_node_squares(given_nodes, mesh, cells)

        self.local_cells, quarter = runs(np.where(self.second_order, 4, 1))
        self.first_facet = np.flatnonzero(quarter == 0)
        self.is_triangle = self.cell_is_triangle[self.local_cells]
        quarter_corners = _QUARTERS[self.is_triangle.astype(int), quarter]
        corners_in_cell = np.where(self.second_order[self.local_cells, None], quarter_corners, np.arange(4))
        self.nodes = self.cell_nodes[self.local_cells[:, None], corners_in_cell]
        self.side_nodes = np.stack([self.nodes, self.nodes[:, NEXT]], -1)
        self.has_side = self.side_nodes[..., 0] != self.side_nodes[..., 1]

        corners = self.points[self.nodes]
        diagonals = corners[:, 2:] - corners[:, :2]
        self.normals = unit(np.cross(diagonals[:, 0], diagonals[:, 1]))
        self.centres = corners.mean(axis=1)
        self.centres[self.is_triangle] = corners[self.is_triangle, :3].mean(axis=1)
        self._check_shapes(mesh, cells)

    def __len__(self) -> int:
        return len(self.local_cells)

    def _as_nine_node_squares(self, nodes: Ints, mesh: Mesh, cells: Ints) -> tuple[Ints, Floats]:
        """The cells' nodes, renumbered in place, and the mesh's points with the missing centres added."""
        triangles = nodes[self.cell_is_triangle]
        triangles[:, 7] = triangles[:, 6:8].max(axis=1)  # its third side is the square's side 3
        triangles[:, 3] = triangles[:, 6] = triangles[:, 2]
        nodes[self.cell_is_triangle] = triangles
        incomplete = self.second_order & (nodes[:, MIDSIDE_NODES] < 0).any(axis=1)
        if incomplete.any():
            raise InputError(
                f"{mesh.describe(2, cells[incomplete][0])} has middle nodes on only some of its sides. "
                "Mesh it in first or in second order."
            )
        no_centre = self.second_order & (nodes[:, CENTRE_NODE] < 0)
        weights = _CENTRE_WEIGHTS[self.cell_is_triangle[no_centre].astype(int)]
        centres = np.einsum("cn,cnx->cx", weights, mesh.points[nodes[no_centre, :CENTRE_NODE]])
        nodes[no_centre, CENTRE_NODE] = len(mesh.points) + np.arange(len(centres))
        return nodes, np.concatenate([mesh.points, centres])

    def corner_legs(self) -> tuple[Floats, Floats]:
        """At each corner, the vectors (facets, 4, 3) to the next distinct corner and to the one before."""
        next_corners = np.where(self.is_triangle[:, None], [1, 2, 0, 0], NEXT)
        previous_corners = np.where(self.is_triangle[:, None], [2, 0, 1, 1], PREVIOUS)
        corners = self.points[self.nodes]
        ahead = self.points[np.take_along_axis(self.nodes, next_corners, 1)] - corners
        behind = self.points[np.take_along_axis(self.nodes, previous_corners, 1)] - corners
        return ahead, behind

    def _check_shapes(self, mesh: Mesh, cells: Ints) -> None:
        """Refuse facets that are degenerate or not convex."""
        ahead, behind = self.corner_legs()
        jacobians = dot(np.cross(ahead, behind), self.normals[:, None])
        lengths = length(ahead)
        faults = {
            "has no area": jacobians.max(axis=1) <= _NO_AREA * dot(ahead, ahead).max(axis=1),
            "has a side of no length": (lengths <= _NO_LENGTH * lengths.max(axis=1, keepdims=True)).any(axis=1),
            "is not convex": jacobians.min(axis=1) < _REFLEX_CORNER * jacobians.max(axis=1),
        }
        for fault, faulty in faults.items():
            if faulty.any():
                local_cells = self.local_cells[faulty]
                raise InputError(
                    f"{mesh.describe(2, cells[local_cells[0]])} {fault}, so it cannot be a shell element "
                    f"(cells like it: {len(np.unique(local_cells))}). Mesh that place again, finer or in triangles."
                )

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The facet under each cell point, and the natural coordinates (points, 2) on that facet."""
        local_cells = cell_points.local_cells
        facets = self.first_facet[local_cells]
        natural = cell_points.natural[:, :2].copy()
        divided = self.second_order[local_cells]
        on_triangle = self.cell_is_triangle[local_cells]
        for chosen, quarter_of in (
            (divided & ~on_triangle, _quarter_of_square),
            (divided & on_triangle, _quarter_of_triangle),
        ):
            quarter, natural[chosen] = quarter_of(natural[chosen])
            facets[chosen] += quarter
        return facets, natural

    def corner_weights(self, facets: Ints, natural: Floats) -> Floats:
        """The corners' shape functions (points, 4) at natural coordinates on some facets."""
        return shape_functions(self.is_triangle[facets], *natural.T)[:, CORNER]

    def cell_shape(self, cell_points: CellPoints) -> tuple[Floats, Floats]:
        """The points (points, 3) of the cells' own shape, and their derivatives (points, 2, 3) by ξ and η."""
        local_cells = cell_points.local_cells
        xi, eta = cell_points.natural[:, :1], cell_points.natural[:, 1:2]
        a, b, c, d = self.points[self.cell_nodes[local_cells, CORNER_NODES].T]
        on_side_0 = a + xi * (b - a)
        on_side_2 = d + xi * (c - d)
        by_xi = (1 - eta) * (b - a) + eta * (c - d)
        by_eta = on_side_2 - on_side_0
        points = on_side_0 + eta * by_eta
        tangents = np.stack([by_xi, by_eta], axis=1)

        curved = self.second_order[local_cells]
        if curved.any():
            grid = self.points[self.cell_nodes[local_cells[curved]][:, _NODE_GRID]]
            at_xi = (_quadratics(xi[curved, 0]) @ grid.reshape(-1, 3, 9)).reshape(-1, 2, 3, 3)
            derivatives = _quadratics(eta[curved, 0])[:, None] @ at_xi  # (points, order in ξ, order in η, 3)
            points[curved] = derivatives[:, 0, 0]
            tangents[curved] = derivatives[:, [1, 0], [0, 1]]
        return points, tangents


def _quadratics(s: Floats) -> Floats:
    """The Lagrange polynomials on 0, 1/2 and 1, as (points, value or derivative, 3)."""
    values = [(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)]
    derivatives = [4 * s - 3, 4 - 8 * s, 4 * s - 1]
    return np.array([values, derivatives]).transpose(2, 0, 1)


def _quarter_of_square(natural: Floats) -> tuple[Ints, Floats]:
    """The quarter of a quadrilateral that each point is in, and its natural coordinates there."""
    halves = np.where(natural > 0.5, 1, 0)
    return halves[:, 0] + 2 * halves[:, 1], 2 * natural - halves


def _quarter_of_triangle(natural: Floats) -> tuple[Ints, Floats]:
    """The same for a triangle, by way of its area coordinates."""
    xi, eta = natural.T
    in_cell = np.column_stack([(1 - xi) * (1 - eta), xi * (1 - eta), eta])
    near_corner = in_cell.max(axis=1) > 0.5 - _QUARTER_ROUND_OFF
    nearest_corner = in_cell.argmax(axis=1)
    in_corner_quarter = 2 * in_cell - np.eye(3)[nearest_corner]
    in_quarter = np.where(near_corner[:, None], in_corner_quarter, 1 - 2 * in_cell)
    L0, L1, L2 = np.maximum(in_quarter, 0).T
    quarter = np.where(near_corner, nearest_corner, _MIDDLE_QUARTER)
    return quarter, np.column_stack([L1 / np.maximum(L0 + L1, TINY), L2])
