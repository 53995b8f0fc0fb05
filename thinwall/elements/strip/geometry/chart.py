"""The map between cell points and points on strips, and the true shape of the cells.

A point has three descriptions:

- as a cell point: its local cell and its natural coordinates ξ and η, which follow the mesh's order of corners;
- by its *fractions* along its cell's layer and across its cell's wall, which follow the extrusion;
- as a strip point: its strip, t across that, and its station z.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, runs, unit
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.elements.strip.across import StripLayout, normal_of
from thinwall.model.extrusion import Extrusion
from thinwall.model.mesh import Mesh

ALONG, ACROSS = 0, 1  # the two fractions
CUT_SIDE = 2  # the spare natural coordinate: on a cut in a wall, its sign says which of the two strips is meant

_Z, _XY = 1, slice(0, 3, 2)  # components in the frame of a station, whose order is x, z, y
_TANGENTS, _AXES = slice(0, 2), slice(2, 5)  # rows of `Chart._cell_vectors`
_INWARD = 1e-8  # of the way to the cell's middle
_SAME_T_DIGITS = 12


@dataclass(frozen=True, eq=False)
class StripPoints:
    """Points on strips. Each array has one entry for each point."""

    local_cells: Ints
    strip: Ints
    t: Floats
    z: Floats
    middle_z: Floats  # of the point's cell

    def __len__(self) -> int:
        return len(self.z)

    def nudged_inward(self) -> "StripPoints":
        """The points, a hair towards their cells' middles, so that at a step each cell reports its own side."""
        return replace(self, z=self.z + _INWARD * (self.middle_z - self.z))

    def section_points(self, apart: Mask | None = None) -> tuple[Ints, Ints]:
        """The distinct pairs of strip and t: one point of each, and the pair of every point.

        Points that differ in `apart` are not put together.
        """
        # t is from 0 to 1, so steps of 2 keep the keys distinct.
        offsets = 4 * self.strip if apart is None else 4 * self.strip + np.where(apart, 2, 0)
        keys = (offsets + self.t).round(_SAME_T_DIGITS)
        _, first_point, section_point = np.unique(keys, return_index=True, return_inverse=True)
        return first_point, section_point


class Chart:
    """The cells of one extrusion on its strips. Local cells are numbered layer by layer, and wall by wall in each."""

    layer: Ints  # of each local cell
    wall: Ints
    # fractions = corner_fractions + (ξ, η) @ fraction_gradients, in which the matrix is a signed permutation.
    corner_fractions: Floats  # (cells, along across)
    fraction_gradients: Floats  # (cells, ξ η, along across)
    facing: Floats  # (cells,): 1 where the cell's normal is its strips', and -1 where it is the opposite

    def __init__(self, mesh: Mesh, extrusion: Extrusion, layout: StripLayout) -> None:
        self.extrusion = extrusion
        self.layout = layout
        self.layer_lengths = np.diff(extrusion.stations)
        self.cell_count = extrusion.cells.size
        self.layer, self.wall = np.divmod(np.arange(self.cell_count), len(extrusion.walls))

        corners = mesh.quadrilaterals[extrusion.cells.ravel()]
        layer_ends = self.layer[:, None] + np.arange(2)
        wall_edges = extrusion.walls[self.wall]
        nodes = extrusion.nodes[layer_ends[:, :, None], wall_edges[:, None]]  # (cells, layer's end, wall's edge)
        on_far_end = (corners[:, :, None] == nodes[:, None, 1]).any(axis=2)
        on_second_edge = (corners[:, :, None] == nodes[:, None, :, 1]).any(axis=2)
        fractions = np.stack([on_far_end, on_second_edge], axis=-1).astype(float)  # (cells, corners, 2)

        self.corner_fractions = fractions[:, 0]
        self.fraction_gradients = fractions[:, [1, 3]] - fractions[:, :1]
        by_xi, by_eta = self.fraction_gradients.swapaxes(0, 1)
        self.facing = by_xi[:, ALONG] * by_eta[:, ACROSS] - by_xi[:, ACROSS] * by_eta[:, ALONG]

    # From one description to another

    def local_cell(self, layer: Ints, wall: Ints) -> Ints:
        return layer * len(self.extrusion.walls) + wall

    def layer_at(self, z: Floats) -> Ints:
        """The layer of each station. Between two it is the later, and beyond an end the nearest."""
        return self.extrusion.stations[1:-1].searchsorted(z, "right")

    def fraction_along(self, layer: Ints, z: Floats) -> Floats:
        return (z - self.extrusion.stations[layer]) / self.layer_lengths[layer]

    def natural(self, local_cells: Ints, along: Floats, across: Floats) -> Floats:
        """The natural coordinates (points, ξ η) of fractions along and across cells."""
        from_corner = np.column_stack([along, across]) - self.corner_fractions[local_cells]
        return np.einsum("pf,pdf->pd", from_corner, self.fraction_gradients[local_cells])

    def _fraction(self, cell_points: CellPoints, direction: int) -> Floats:
        """The fraction ALONG or ACROSS. One at a time and by `take`, it is quickest for many points."""
        cells = cell_points.local_cells
        xi, eta = cell_points.natural[:, 0], cell_points.natural[:, 1]
        at_corner = self.corner_fractions[:, direction]
        by_xi, by_eta = self.fraction_gradients[:, :, direction].T
        return at_corner.take(cells) + xi * by_xi.take(cells) + eta * by_eta.take(cells)

    def _station(self, cell_points: CellPoints, layer: Ints) -> Floats:
        along = self._fraction(cell_points, ALONG)
        return (1 - along) * self.extrusion.stations[layer] + along * self.extrusion.stations[layer + 1]

    def strip_points(self, cell_points: CellPoints) -> StripPoints:
        cells = cell_points.local_cells
        layer = self.layer[cells]
        across = self._fraction(cell_points, ACROSS)
        strip, t = self.layout.strip_at(self.wall[cells], across, cell_points.natural[:, CUT_SIDE])
        middle_z = self.extrusion.stations[layer] + self.layer_lengths[layer] / 2
        return StripPoints(cells, strip, t, self._station(cell_points, layer), middle_z)

    def grid(self, z: Floats, strip: Ints, t: Floats) -> StripPoints:
        """Each of some section points at each of some stations, station by station. They are not to be nudged."""
        local_cells = self.local_cell(self.layer_at(z)[:, None], self.layout.wall[strip])
        grid_z = np.repeat(z, len(t))
        return StripPoints(local_cells.ravel(), np.tile(strip, len(z)), np.tile(t, len(z)), grid_z, grid_z)

    def strips_of(self, local_cells: Ints) -> tuple[Ints, Ints]:
        """All the strips of some cells, as pairs of an index into `local_cells` and a strip."""
        strips_per_wall = np.bincount(self.layout.wall)
        first_strip = np.cumsum(strips_per_wall) - strips_per_wall
        wall = self.wall[local_cells]
        index, within_wall = runs(strips_per_wall[wall])
        return index, first_strip[wall[index]] + within_wall

    # The true shape

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """As `Part.geometry`. Direction 1 runs along the extrusion."""
        extrusion, path = self.extrusion, self.extrusion.path
        cells = cell_points.local_cells
        wall = self.wall[cells]
        z = self._station(cell_points, self.layer[cells])
        across = self._fraction(cell_points, ACROSS)
        wall_starts = extrusion.line_xy[extrusion.walls[:, 0]]
        xy = wall_starts.take(wall, axis=0) + across[:, None] * extrusion.chords.take(wall, axis=0)

        vectors = self._cell_vectors.take(cells, axis=0)
        vectors[:, _TANGENTS, _Z] *= 1 + path.curvature * xy[:, :1]
        vectors = self._to_global(vectors, z)
        return Geometry(path.points(z, xy), vectors[:, _TANGENTS], vectors[:, _AXES])

    def strip_axes(self, points: StripPoints) -> Floats:
        """The strips' axes (points, 1 2 n, 3): the cells', with 2 and n reversed where a cell faces the other way."""
        cell_axes = self._cell_vectors[:, _AXES].take(points.local_cells, axis=0)
        axes = self._to_global(cell_axes, points.z)
        axes[:, 1:] *= self.facing[points.local_cells, None, None]
        return axes

    @cached_property
    def _cell_vectors(self) -> Floats:
        """Each cell's two tangents, as if at x = 0, and then its three axes: (cells, 5, x z y)."""
        chords = self.extrusion.chords[self.wall]
        vectors = np.zeros((self.cell_count, 5, 3))
        tangents = vectors[:, _TANGENTS]
        tangents[..., _Z] = self.fraction_gradients[..., ALONG] * self.layer_lengths[self.layer, None]
        tangents[..., _XY] = self.fraction_gradients[..., ACROSS, None] * chords[:, None]
        direction_1, direction_2, normal = vectors[:, _AXES].swapaxes(0, 1)
        direction_1[:, _Z] = 1
        direction_2[:, _XY] = unit(chords) * self.facing[:, None]
        normal[:, _XY] = normal_of(direction_2[:, _XY])
        return vectors

    def _to_global(self, vectors: Floats, z: Floats) -> Floats:
        """The global components of vectors (points, k, x z y) in the frames at z. The argument is overwritten."""
        path = self.extrusion.path
        if path.curvature:
            # Seen as x + i z, the components are rotated by one product in place.
            in_plan = vectors[..., :2].view(complex)[..., 0]
            in_plan *= np.exp(1j * path.curvature * z)[:, None]
        return (vectors.reshape(-1, 3) @ path.frame).reshape(vectors.shape)
