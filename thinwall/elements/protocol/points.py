"""Points in a part's cells, the geometry there, and the cells cut up for integration and for drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, runs

CORNERS = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])  # the natural coordinates of a cell's corners


@dataclass(frozen=True, eq=False)
class CellPoints:
    """Points on one part, each given by its cell and its natural coordinates in that cell.

    A surface cell is the square 0 ≤ ξ, η ≤ 1, with its corners at CORNERS; a triangle is that square with its side
    η = 1 shrunk to its third corner. A line cell is 0 ≤ ξ ≤ 1. The remaining coordinates are zero on the mesh's own
    cells; a family may use them for points that lie off those, such as on a wall of a box beam.
    """

    local_cells: Ints  # (points,): indices into `Part.cells`
    natural: Floats  # (points, 3)

    def __len__(self) -> int:
        return len(self.local_cells)

    def __getitem__(self, index: Any) -> "CellPoints":
        return CellPoints(self.local_cells[index], self.natural[index])

    @staticmethod
    def at(local_cells: Ints, xi: Floats | float, eta: Floats | float = 0.0) -> "CellPoints":
        """From arrays that broadcast together."""
        local_cells, xi, eta = (array.ravel() for array in np.broadcast_arrays(local_cells, xi, eta))
        return CellPoints(local_cells, np.column_stack([xi, eta, np.zeros(len(local_cells))]))

    @staticmethod
    def centres(local_cells: Ints, dim: int) -> "CellPoints":
        """The middle of each of some line cells (dim 1) or surface cells (dim 2)."""
        return CellPoints.at(local_cells, 0.5, 0.5 if dim == 2 else 0.0)

    @staticmethod
    def on_sides(local_cells: Ints, sides: Ints, fractions: Floats) -> "CellPoints":
        """At fractions of the way along sides, from arrays that broadcast together. Side k starts at corner k."""
        local_cells, sides, fractions = (array.ravel() for array in np.broadcast_arrays(local_cells, sides, fractions))
        start = CORNERS[sides]
        end = CORNERS[(sides + 1) % 4]
        return CellPoints(local_cells, start + fractions[:, None] * (end - start))

    @staticmethod
    def joined(several: Sequence["CellPoints"]) -> "CellPoints":
        """One after another."""
        local_cells = np.concatenate([points.local_cells for points in several])
        natural = np.concatenate([points.natural for points in several])
        return CellPoints(local_cells, natural)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The true shape at some cell points."""

    points: Floats  # (points, 3)
    tangents: Floats  # (points, dim, 3): ∂x/∂ξ and ∂x/∂η
    axes: Floats  # (points, 3, 3): direction 1, direction 2 and the normal; in a member, its local x, y and z


@dataclass(frozen=True, eq=False)
class Subcells:
    """Rectangles in natural coordinates that cover some cells. The part's functions are smooth within each.

    Along the direction `straight`, a subcell's coordinate lines are straight in space, so a load's box can be cut
    exactly along them. Line cells use ξ alone, with straight = 1.
    """

    local_cells: Ints  # (subcells,)
    low: Floats  # (subcells, 2): the least ξ and η
    high: Floats  # (subcells, 2): the greatest
    straight: Ints  # (subcells,): 0 for ξ, 1 for η
    gauss_points: tuple[int, int]  # enough for a load, along the straight direction and along the other

    @staticmethod
    def whole(local_cells: Ints, gauss_points: int) -> "Subcells":
        """One subcell for each cell."""
        count = len(local_cells)
        low = np.zeros((count, 2))
        high = np.ones((count, 2))
        return Subcells(local_cells, low, high, np.ones(count, int), (gauss_points, gauss_points))


@dataclass(frozen=True, eq=False)
class Drawing:
    """A part cut into small flat pieces for viewing. Cells share no points, so fields may jump between them."""

    cell_points: CellPoints
    pieces: Ints  # (pieces, 4) quadrilaterals or (pieces, 2) lines, as indices into `cell_points`

    @staticmethod
    def of_grids(local_cells: Ints, divisions: Ints) -> "Drawing":
        """Each surface cell cut into m by n pieces along ξ and η. `divisions` is (cells, 2)."""
        m, n = divisions.T
        point_counts = (m + 1) * (n + 1)
        cell, point = runs(point_counts)
        j, i = np.divmod(point, m[cell] + 1)
        cell_points = CellPoints.at(local_cells[cell], i / m[cell], j / n[cell])

        cell, piece = runs(m * n)
        first_of_cell = np.cumsum(point_counts) - point_counts
        lower = first_of_cell[cell] + piece + piece // m[cell]  # each row has one point more than it has pieces
        upper = lower + m[cell] + 1
        return Drawing(cell_points, np.column_stack([lower, lower + 1, upper + 1, upper]))

    @staticmethod
    def of_lines(local_cells: Ints, divisions: int) -> "Drawing":
        """Each line cell cut into equal pieces."""
        cell_points = CellPoints.at(local_cells[:, None], np.linspace(0, 1, divisions + 1))
        first_of_cell = np.arange(len(local_cells)) * (divisions + 1)
        starts = (first_of_cell[:, None] + np.arange(divisions)).ravel()
        return Drawing(cell_points, np.column_stack([starts, starts + 1]))
