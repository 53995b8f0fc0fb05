"""The true shape of a panel, recovered from its cells: a rectangle on a cylinder, in the coordinates of cylinder.py."""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, runs, show
from thinwall.elements.cylinder_panel.cylinder import fit_cylinder
from thinwall.elements.cylinder_panel.section import beyond_method
from thinwall.elements.protocol.part import HALF_DEPTH
from thinwall.elements.protocol.points import CellPoints, Geometry, Subcells
from thinwall.model.frames import plate_axes
from thinwall.model.mesh import Mesh
from thinwall.model.tidy import SMOOTH, area_vectors

_ROUNDED = 1e-4  # of the panel's size: how far a mesh file's rounding may have moved a node
_ROUND_OFF = 1e-6  # in a cosine, or in a count of pieces


class Surface:
    """A rectangle on a cylinder, and the structured grid of cells that covers it."""

    cell_count: int
    size: Floats  # (2,): the lengths along x and y
    tolerance: float  # on a position
    mesh_lines: list[Floats]  # the x of the mesh's arcs, and the y of its generators, rising from 0
    lines_of_node: Ints  # (mesh nodes, 2): which of those cross at each corner node; -1 for any other node

    def __init__(self, mesh: Mesh, cells: Ints, thickness: float) -> None:
        where = f"the panel with {mesh.describe(2, cells[0])}"
        cell_nodes = mesh.cells[2][cells]
        if (cell_nodes[:, 3] < 0).any():
            raise beyond_method(f"{where} has triangles in place of a structured grid")
        corner_nodes = mesh.corners(2)[cells]
        corners = mesh.points[corner_nodes]
        points = mesh.points[np.unique(cell_nodes[cell_nodes >= 0])]

        self.cell_count = len(cells)
        self.tolerance = _ROUNDED * float(length(np.ptp(points, axis=0)))
        self.cylinder = fit_cylinder(corners, area_vectors(mesh, cells), points, self.tolerance)
        if not self.cylinder.misfit(points) <= self.tolerance:  # written so that a NaN fails too
            raise beyond_method(f"{where} is neither flat nor on one circular cylinder, or closes on itself")
        self._find_mesh_lines(corners)
        if not self._is_structured():
            raise beyond_method(f"{where} is not one rectangle with a structured grid along its edges")
        self.lines_of_node = np.full((len(mesh.points), 2), -1)
        self.lines_of_node[corner_nodes] = self._corner_lines

        widest_cell = np.diff(self.mesh_lines[1]).max()
        cell_angle = abs(self.curvature) * widest_cell
        has_flat_cells = (cell_nodes[:, 4] < 0).any()
        if has_flat_cells and np.cos(cell_angle) < SMOOTH - _ROUND_OFF:
            raise beyond_method(f"{where} has folds (an arc needs cells of at most 30 degrees)")
        sag = cell_angle * widest_cell / 8
        self._reach = HALF_DEPTH * thickness + self.tolerance + sag

    def _find_mesh_lines(self, corners: Floats) -> None:
        """Sort the cells' corners (cells, 4, 3) into lines of constant x and of constant y."""
        x, y = self.cylinder.coordinates(corners.reshape(-1, 3)).T
        x_lines, x_index = _distinct_values(x, 2 * self.tolerance)
        y_lines, y_index = _distinct_values(y, 2 * self.tolerance)
        self.mesh_lines = [x_lines, y_lines]
        self.size = np.array([x_lines[-1], y_lines[-1]])
        self._cell_counts = (len(x_lines) - 1, len(y_lines) - 1)
        # Both are (cells, corners, 2).
        self._corner_lines = np.column_stack([x_index, y_index]).reshape(-1, 4, 2)
        self._corner_xy = np.column_stack([x_lines[x_index], y_lines[y_index]]).reshape(-1, 4, 2)

    def _is_structured(self) -> bool:
        """Whether each side is one step along a mesh line, and each square of the grid has exactly one cell."""
        steps = abs(np.roll(self._corner_lines, -1, axis=1) - self._corner_lines).sum(axis=2)
        m, n = self._cell_counts
        squares = self._corner_lines.min(axis=1) @ [n, 1]
        return bool((steps == 1).all()) and len(np.unique(squares)) == len(squares) == m * n

    @property
    def curvature(self) -> float:
        return self.cylinder.curvature

    # Between cell points, surface coordinates and points in space

    def xy(self, cell_points: CellPoints) -> Floats:
        """The surface coordinates (points, 2) of some cell points."""
        corners = self._corner_xy[cell_points.local_cells]
        xi, eta = cell_points.natural[:, :1], cell_points.natural[:, 1:2]
        first = corners[:, 0]
        return first + xi * (corners[:, 1] - first) + eta * (corners[:, 3] - first)

    def jacobians(self, local_cells: Ints) -> Floats:
        """The derivatives (cells, ξ η, x y) of the surface coordinates."""
        return (self._corner_xy[:, [1, 3]] - self._corner_xy[:, :1])[local_cells]

    def _natural(self, local_cells: Ints, xy: Floats) -> Floats:
        """The natural coordinates (points, ξ η) of surface coordinates in the given cells."""
        sides = self.jacobians(local_cells)
        from_corner = xy - self._corner_xy[local_cells, 0]
        return dot(sides, from_corner[:, None]) / dot(sides, sides)

    def _cells_at(self, xy: Floats) -> Ints:
        """The local cell at some surface coordinates; on a mesh line, either one."""
        cell_of_square = np.zeros(self._cell_counts, int)
        i, j = self._corner_lines.min(axis=1).T
        cell_of_square[i, j] = np.arange(len(i))
        i, j = (np.searchsorted(lines[1:-1], values) for lines, values in zip(self.mesh_lines, xy.T))
        return cell_of_square[i, j]

    def cell_points(self, xy: Floats) -> CellPoints:
        local_cells = self._cells_at(xy)
        return CellPoints.at(local_cells, *self._natural(local_cells, xy).T)

    def find(self, points: Floats) -> Floats:
        """The surface coordinates of those points that lie on the panel."""
        xy = self.cylinder.coordinates(points).clip(0, self.size)
        return xy[length(self.cylinder.points(xy) - points) <= self._reach]

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """As `Part.geometry`. Direction 1 is a plate's default, which need not be a generator."""
        xy = self.xy(cell_points)
        points = self.cylinder.points(xy)
        panel_axes = self.cylinder.axes(xy)
        tangents = self.jacobians(cell_points.local_cells) @ panel_axes[:, :2]
        return Geometry(points, tangents, plate_axes(None, points, panel_axes[:, 2]))

    def show(self, xy: Floats) -> str:
        """One point of the surface, for a message."""
        return show(self.cylinder.points(xy[None])[0])

    # Regions

    def at_limits(self, xy: Floats) -> Mask:
        """Whether each coordinate (points, x y) is at its first or its last value."""
        return np.minimum(xy, self.size - xy) <= self.tolerance

    def on_edge(self, xy: Floats) -> Mask:
        at_x_limit, at_y_limit = self.at_limits(xy).T
        return at_x_limit | at_y_limit

    def bounds(self, local_cells: Ints) -> tuple[Floats, Floats]:
        """The least and the greatest x and y of some cells."""
        corners = self._corner_xy[local_cells]
        return corners.min(axis=(0, 1)), corners.max(axis=(0, 1))

    def subcells(
        self, local_cells: Ints, breaks: list[Floats], gauss_points: int, window: tuple[Floats, Floats] | None = None
    ) -> Subcells:
        """Some cells, cut as finely as the `breaks` are along x and y.

        Only those subcells are kept that reach into the `window`, which is given by its least and greatest x and y.
        """
        low, high = window or (np.zeros(2), self.size)
        cuts = []
        for axis in (0, 1):
            lines = subdivided(self.mesh_lines[axis], breaks[axis])
            first = np.searchsorted(lines[1:], low[axis])
            last = np.searchsorted(lines, high[axis])
            cuts.append(lines[first : last + 1])
        crossings = np.stack(np.meshgrid(*cuts, indexing="ij"), axis=-1)
        starts = crossings[:-1, :-1].reshape(-1, 2)
        stops = crossings[1:, 1:].reshape(-1, 2)

        cells = self._cells_at((starts + stops) / 2)
        kept = np.isin(cells, local_cells)
        cells = cells[kept]
        start, stop = self._natural(cells, starts[kept]), self._natural(cells, stops[kept])
        # The generators are straight. They run along η where x does not change with ξ.
        straight = (self.jacobians(cells)[:, 0, 0] == 0).astype(int)
        return Subcells(cells, np.minimum(start, stop), np.maximum(start, stop), straight, (gauss_points, gauss_points))


def subdivided(lines: Floats, breaks: Floats) -> Floats:
    """The rising coordinates `lines`, with more between them wherever they are farther apart than the `breaks` are."""
    # Each gap is cut evenly on a scale in which the breaks stand at 0, 1, 2, ...
    scale = np.arange(len(breaks))
    scaled_lines = np.interp(lines, breaks, scale)
    scaled_gaps = np.diff(scaled_lines)
    counts = np.ceil(scaled_gaps - _ROUND_OFF).astype(int).clip(1)
    gap, piece = runs(counts)
    starts = np.interp(scaled_lines[gap] + scaled_gaps[gap] * piece / counts[gap], scale, breaks)
    return np.append(np.where(piece == 0, lines[gap], starts), lines[-1])


def _distinct_values(values: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """The distinct ones among some coordinates, with the first made exactly zero, and each one's index among them."""
    order = np.argsort(values)
    index = np.zeros(len(values), int)
    index[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    means = np.bincount(index, values) / np.bincount(index)
    if abs(values - means[index]).max() > tolerance:
        index[:] = 0  # a slanting line, of many small steps: this fails the test for a structured grid
    return np.append(0, means[1:]), index
