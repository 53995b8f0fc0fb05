"""Points on a part, and the tiles over which it is integrated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, runs

CORNERS = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])  # local coordinates of a cell's corners


@dataclass(frozen=True)
class CellPoints:
    """Points on one part: the row of each one's cell in `Part.cells`, and its local coordinates (points, 3).

    A surface cell is the square 0 ≤ ξ, η ≤ 1, with its corners at CORNERS; a triangle is that square with its side
    η = 1 shrunk to its third corner. A line cell is 0 ≤ ξ ≤ 1. The remaining coordinates are zero on the mesh's own
    cells; a family may use them for points that lie off those, such as a wall of a box beam.
    """

    local_cells: Ints
    natural: Floats

    def __len__(self) -> int:
        return len(self.local_cells)

    def __getitem__(self, which: Any) -> "CellPoints":
        return CellPoints(self.local_cells[which], self.natural[which])

    @staticmethod
    def at(rows: Ints, xi: Floats | float, eta: Floats | float = 0.0) -> "CellPoints":
        """Places from arrays that broadcast together."""
        rows, xi, eta = (array.ravel() for array in np.broadcast_arrays(rows, xi, eta))
        return CellPoints(rows, np.column_stack([xi, eta, np.zeros(len(rows))]))

    @staticmethod
    def on_sides(rows: Ints, sides: Ints, along: Floats) -> "CellPoints":
        """Places at the fraction `along` of the way from corner `sides` to the next. A line is its own side 0."""
        rows, sides, along = (array.ravel() for array in np.broadcast_arrays(rows, sides, along))
        start = CORNERS[sides]
        return CellPoints(rows, start + along[:, None] * (CORNERS[(sides + 1) % 4] - start))

    @staticmethod
    def joined(several: Sequence["CellPoints"]) -> "CellPoints":
        return CellPoints(
            np.concatenate([p.local_cells for p in several]), np.concatenate([p.natural for p in several])
        )


@dataclass(frozen=True)
class Geometry:
    """The true shape at some places."""

    points: Floats  # (places, 3)
    tangents: Floats  # (places, dim, 3): the derivatives of `points` by ξ and η
    axes: Floats  # (places, 3, 3): rows direction 1, direction 2, normal; in a member, its x, y and z


@dataclass(frozen=True)
class Subcells:
    """Rectangles in local coordinates that cover some cells. The part's functions are smooth within each.

    Along the local direction `straight`, a tile's coordinate lines are straight in space. Line cells use ξ alone,
    with straight = 1.
    """

    local_cells: Ints
    low: Floats  # (tiles, 2)
    high: Floats  # (tiles, 2)
    straight: Ints  # 0 for ξ, 1 for η
    gauss_points: tuple[int, int]  # enough for a load, along the straight direction and along the other

    @staticmethod
    def whole(rows: Ints, gauss_points: int) -> "Subcells":
        """One tile for each cell."""
        count = len(rows)
        return Subcells(rows, np.zeros((count, 2)), np.ones((count, 2)), np.ones(count, int), (gauss_points,) * 2)


@dataclass(frozen=True)
class Drawing:
    """A part cut into small flat pieces for viewing."""

    cell_points: CellPoints
    pieces: Ints  # (pieces, 4) quadrilaterals or (pieces, 2) lines, as indices into `cell_points`

    @staticmethod
    def of_grids(rows: Ints, divisions: Ints) -> "Drawing":
        """Each surface cell cut into divisions[cell] = (along ξ, along η) pieces. Cells share no places."""
        m, n = divisions.T
        counts = (m + 1) * (n + 1)
        cell, index = runs(counts)
        cell_points = CellPoints.at(rows[cell], index % (m + 1)[cell] / m[cell], index // (m + 1)[cell] / n[cell])
        cell, index = runs(m * n)
        first = (np.cumsum(counts) - counts)[cell] + index + index // m[cell]
        return Drawing(cell_points, np.column_stack([first, first + 1, first + m[cell] + 2, first + m[cell] + 1]))

    @staticmethod
    def of_lines(rows: Ints, divisions: int) -> "Drawing":
        """Each line cell cut into equal pieces."""
        first = (np.arange(len(rows))[:, None] * (divisions + 1) + np.arange(divisions)).ravel()
        return Drawing(
            CellPoints.at(rows[:, None], np.linspace(0, 1, divisions + 1)), np.column_stack([first, first + 1])
        )
