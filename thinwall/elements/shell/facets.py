"""The cells' true shape, and their division into facets: one for a first-order cell, four for a second-order one."""

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, runs, unit
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.shell.shapes import NEXT
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh

# The facets of a second-order quadrilateral and of a triangle, by its nine nodes.
_QUARTERS = np.array(
    [
        [[0, 4, 8, 7], [4, 1, 5, 8], [7, 8, 6, 3], [8, 5, 2, 6]],
        [[0, 4, 7, 7], [4, 1, 5, 5], [7, 5, 2, 2], [5, 7, 4, 4]],
    ]
)
_NET = [[0, 7, 3], [4, 8, 6], [1, 5, 2]]  # the nine nodes by ξ and η
# A missing centre node from the other eight: the serendipity quadrilateral, and the six-node triangle.
_CENTRE = np.array([[-2, -2, -2, -2, 4, 4, 4, 4], [-1, -1, 0, 0, 2, 4, 0, 4]]) / 8


class Facets:
    """Axes of its arrays: facet, corner or side, direction. A triangle repeats its third corner."""

    def __init__(self, mesh: Mesh, cells: Ints) -> None:
        nine = mesh.cells[2][cells]
        self.triangular = nine[:, 3] < 0  # by row
        self.curved = nine[:, 4:].max(axis=1) >= 0  # by row: second order
        self.nine, self.points = self._completed(nine, mesh, cells)
        self.rows, quarter = runs(np.where(self.curved, 4, 1))
        self.first = np.flatnonzero(quarter == 0)
        self.triangle = self.triangular[self.rows]
        own = np.where(self.curved[self.rows, None], _QUARTERS[self.triangle.astype(int), quarter], np.arange(4))
        self.nodes = self.nine[self.rows[:, None], own]
        self.ends = np.stack([self.nodes, self.nodes[:, NEXT]], -1)
        self.has_side = self.ends[..., 0] != self.ends[..., 1]
        corners = self.points[self.nodes]
        self.normals = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))
        self.centres = corners.mean(axis=1)
        self.centres[self.triangle] = corners[self.triangle, :3].mean(axis=1)
        self._check_shapes(mesh, cells)

    def __len__(self) -> int:
        return len(self.rows)

    def _completed(self, nine: Ints, mesh: Mesh, cells: Ints) -> tuple[Ints, Floats]:
        """Each cell's nodes as those of a nine-node square, and the mesh's points with the missing centres added."""
        three = nine[self.triangular]
        three[:, 7] = three[:, 6:8].max(axis=1)
        three[:, 3] = three[:, 6] = three[:, 2]
        nine[self.triangular] = three
        partial = self.curved & (nine[:, 4:8] < 0).any(axis=1)
        if partial.any():
            raise InputError(
                f"{mesh.describe(2, cells[partial][0])} has middle nodes on only some of its sides. "
                "Mesh it in first or in second order."
            )
        lacking = self.curved & (nine[:, 8] < 0)
        centres = np.einsum("cn,cnx->cx", _CENTRE[self.triangular[lacking].astype(int)], mesh.points[nine[lacking, :8]])
        nine[lacking, 8] = len(mesh.points) + np.arange(len(centres))
        return nine, np.concatenate([mesh.points, centres])

    def legs(self) -> tuple[Floats, Floats]:
        """At each corner, the vectors to the next corner and to the one before."""
        ahead = np.where(self.triangle[:, None], [1, 2, 0, 0], NEXT)
        behind = np.where(self.triangle[:, None], [2, 0, 1, 1], [3, 0, 1, 2])
        here = self.points[self.nodes]
        first, second = (self.points[np.take_along_axis(self.nodes, to, 1)] - here for to in (ahead, behind))
        return first, second

    def _check_shapes(self, mesh: Mesh, cells: Ints) -> None:
        ahead, behind = self.legs()
        areas = dot(np.cross(ahead, behind), self.normals[:, None])
        flat = areas.max(axis=1) <= 1e-10 * dot(ahead, ahead).max(axis=1)
        # The Jacobian is linear, so a slightly reflex corner still leaves it positive wherever it is used.
        folded = areas.min(axis=1) < -0.05 * areas.max(axis=1)
        pinched = (length(ahead) <= 1e-9 * length(ahead).max(axis=1, keepdims=True)).any(axis=1)
        for bad, fault in ((flat, "has no area"), (pinched, "has a side of no length"), (folded, "is not convex")):
            if bad.any():
                raise InputError(
                    f"{mesh.describe(2, cells[self.rows[bad][0]])} {fault}, so it cannot be a shell element "
                    f"(cells like it: {len(np.unique(self.rows[bad]))}). Mesh that place again, finer or in triangles."
                )

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The facet under each place, and the local coordinates (places, 2) on it."""
        facet, local = self.first[cell_points.local_cells], cell_points.natural[:, :2].copy()
        for triangular, quarter_of in ((False, _quarter_of_square), (True, _quarter_of_triangle)):
            chosen = self.curved[cell_points.local_cells] & (self.triangular[cell_points.local_cells] == triangular)
            quarter, local[chosen] = quarter_of(local[chosen])
            facet[chosen] += quarter
        return facet, local

    def surface(self, cell_points: CellPoints) -> tuple[Floats, Floats]:
        """The points (places, 3) of the cells' own shape, and their derivatives (places, 2, 3) by ξ and η."""
        xi, eta = cell_points.natural[:, :1], cell_points.natural[:, 1:2]
        a, b, c, d = self.points[self.nine[cell_points.local_cells, :4].T]
        low, high = a + xi * (b - a), d + xi * (c - d)
        points = low + eta * (high - low)
        tangents = np.stack([(1 - eta) * (b - a) + eta * (c - d), high - low], axis=1)
        curved = self.curved[cell_points.local_cells]
        if curved.any():
            net = self.points[self.nine[cell_points.local_cells[curved]][:, _NET]]
            along = (_quadratics(xi[curved, 0]) @ net.reshape(-1, 3, 9)).reshape(-1, 2, 3, 3)
            both = _quadratics(eta[curved, 0])[:, None] @ along
            points[curved], tangents[curved] = both[:, 0, 0], both[:, [1, 0], [0, 1]]
        return points, tangents


def _quadratics(s: Floats) -> Floats:
    """(points, value or slope, 3): the Lagrange polynomials on 0, 1/2 and 1."""
    values = [(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)]
    return np.array([values, [4 * s - 3, 4 - 8 * s, 4 * s - 1]]).transpose(2, 0, 1)


def _quarter_of_square(local: Floats) -> tuple[Ints, Floats]:
    upper = local > 0.5
    return upper @ [1, 2], 2 * local - upper


def _quarter_of_triangle(local: Floats) -> tuple[Ints, Floats]:
    xi, eta = local.T
    areas = np.column_stack([(1 - xi) * (1 - eta), xi * (1 - eta), eta])
    quarter = np.where(areas.max(axis=1) > 0.5 - 1e-12, areas.argmax(axis=1), 3)
    own = np.where(quarter[:, None] < 3, 2 * areas - (quarter[:, None] == np.arange(3)), 1 - 2 * areas)
    a, b, c = np.maximum(own, 0).T
    return quarter, np.column_stack([b / np.maximum(a + b, 1e-300), c])
