"""Between places on mesh cells and points on strips: a strip, t across it, and z along the extrusion."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, gauss, grouped, runs, unit
from thinwall.elements.protocol.locate import Projections
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.elements.strip.across import normal_of
from thinwall.elements.strip.basis import Basis
from thinwall.model.extrusion import Extrusion
from thinwall.model.mesh import Mesh

_MOST_PIECES = 60_000  # of one extrusion's drawing, unless it has more cells


@dataclass(frozen=True)
class StripPoints:
    rows: Ints
    strip: Ints
    t: Floats
    z: Floats
    middle: Floats  # z of the middle of each one's cell

    def inside(self) -> "StripPoints":
        """A hair towards the cell's middle, so that at a step each cell reports its own side."""
        return replace(self, z=self.z + 1e-8 * (self.middle - self.z))

    def lanes(self, flag: Mask | bool = False) -> tuple[Ints, Ints]:
        """The distinct points across the section: one spot on each, and the lane of every spot."""
        _, first, lane = np.unique(
            (4 * self.strip + 2 * flag + self.t).round(12), return_index=True, return_inverse=True
        )
        return first, lane


class Chart:
    def __init__(self, mesh: Mesh, extrusion: Extrusion, basis: Basis) -> None:
        self.extrusion, self.basis, self.section = extrusion, basis, basis.section
        self.layer, self.wall = np.divmod(np.arange(extrusion.cells.size), len(extrusion.walls))
        corners = mesh.quadrilaterals[extrusion.cells.ravel()]
        ends = extrusion.nodes[self.layer[:, None, None] + np.arange(2)[:, None], extrusion.walls[self.wall][:, None]]
        far = (corners[:, :, None] == ends[:, None, 1]).any(axis=2)
        second = (corners[:, :, None] == ends[:, None, :, 1]).any(axis=2)
        at = np.stack([far, second], axis=-1).astype(float)
        # (fraction along, fraction across) = start + (ξ, η) @ axes; the axes are a signed permutation.
        self.start, self.axes = at[:, 0], at[:, [1, 3]] - at[:, :1]
        self.facing = self.axes[:, 0, 0] * self.axes[:, 1, 1] - self.axes[:, 0, 1] * self.axes[:, 1, 0]
        self.outer_x = extrusion.section[extrusion.walls, 0].max(axis=1)
        self._lengths, self._chords = np.diff(extrusion.stations), extrusion.chords

    def _fractions(self, cell_points: CellPoints) -> tuple[Floats, Floats]:
        """z, and the fraction across the wall."""
        along, across = (
            start.take(cell_points.local_cells)
            + cell_points.natural[:, 0] * by_xi.take(cell_points.local_cells)
            + cell_points.natural[:, 1] * by_eta.take(cell_points.local_cells)
            for start, by_xi, by_eta in zip(self.start.T, self.axes[:, 0].T, self.axes[:, 1].T)
        )
        layer = self.layer[cell_points.local_cells]
        return (1 - along) * self.extrusion.stations[layer] + along * self.extrusion.stations[layer + 1], across

    def _local(self, rows: Ints, along: Floats, across: Floats) -> Floats:
        """(ξ, η) of fractions along and across cells."""
        return np.einsum("pf,pdf->pd", np.column_stack([along, across]) - self.start[rows], self.axes[rows])

    def spots(self, cell_points: CellPoints) -> StripPoints:
        z, across = self._fractions(cell_points)
        strip, t = self.section.strip_at(self.wall[cell_points.local_cells], across, cell_points.natural[:, 2])
        layer = self.layer[cell_points.local_cells]
        return StripPoints(
            cell_points.local_cells, strip, t, z, self.extrusion.stations[layer] + self._lengths[layer] / 2
        )

    def _layer_at(self, z: Floats) -> Ints:
        return self.extrusion.stations[1:-1].searchsorted(z, "right")

    def grid(self, z: Floats, strip: Ints, t: Floats) -> StripPoints:
        """Every point across at every z, station by station."""
        rows = self._layer_at(z)[:, None] * len(self.extrusion.walls) + self.section.wall[strip]
        return StripPoints(
            rows.ravel(), np.tile(strip, len(z)), np.tile(t, len(z)), np.repeat(z, len(t)), np.repeat(z, len(t))
        )

    @cached_property
    def _directions(self) -> Floats:
        """(cells, 5, x z y): the two tangents where x = 0, then the axes, in the frame of the cell's own station."""
        directions, chords = np.zeros((len(self.wall), 5, 3)), self._chords[self.wall]
        directions[:, :2, 1] = self.axes[:, :, 0] * self._lengths[self.layer, None]
        directions[:, :2, ::2] = self.axes[:, :, 1:] * chords[:, None]
        directions[:, 2, 1], directions[:, 3, ::2] = 1, unit(chords) * self.facing[:, None]
        directions[:, 4, ::2] = normal_of(directions[:, 3, ::2])
        return directions

    def geometry(self, cell_points: CellPoints) -> Geometry:
        z, across = self._fractions(cell_points)
        wall, path = self.wall[cell_points.local_cells], self.extrusion.path
        xy = self.extrusion.section[self.extrusion.walls[:, 0]].take(wall, axis=0) + across[
            :, None
        ] * self._chords.take(wall, axis=0)
        directions = self._directions.take(cell_points.local_cells, axis=0)
        directions[:, :2, 1] *= 1 + path.curvature * xy[:, :1]
        directions = self._in_space(directions, z)
        return Geometry(path.points(z, xy), directions[:, :2], directions[:, 2:])

    def axes_at(self, rows: Ints, z: Floats) -> Floats:
        return self._in_space(self._directions[:, 2:].take(rows, axis=0), z)

    def _in_space(self, directions: Floats, z: Floats) -> Floats:
        """Vectors (places, k, 3) given in the frames at z. They are overwritten."""
        path = self.extrusion.path
        if path.curvature:
            directions[..., :2].view(complex)[..., 0] *= np.exp(1j * path.curvature * z)[:, None]
        return (directions.reshape(-1, 3) @ path.frame).reshape(directions.shape)

    def locate(self, points: Floats, rows: Ints, reach: Floats, snap: float) -> Projections:
        """As `Part.locate`. A point within `snap` of a side is put on it, and is found on the cells of both."""
        stations, walls = self.extrusion.stations, len(self.extrusion.walls)
        z, fractions, gaps = self.extrusion.project(points)
        point, wall = np.nonzero(gaps <= reach.max())
        layers = self._layer_at(z[point, None] + [-snap, 0, snap])
        entry, side = np.nonzero(layers != layers[:, [1, 1, 1]] + [0, 1, 0])
        point, wall, layer = point[entry], wall[entry], layers[entry, side]
        chosen = np.zeros(len(self.wall), bool)
        chosen[rows] = True
        kept = chosen[layer * walls + wall]
        point, wall, layer = point[kept], wall[kept], layer[kept]
        sizes = np.column_stack([self._lengths[layer], self.extrusion.widths[wall]])
        shares = np.column_stack([(z[point] - stations[layer]) / sizes[:, 0], fractions[point, wall]])
        distance = np.hypot(gaps[point, wall], (shares[:, 0] - shares[:, 0].clip(0, 1)) * sizes[:, 0])
        margin = np.minimum(snap / sizes, 1e-3)
        shares = np.where(shares < margin, 0, np.where(shares > 1 - margin, 1, shares))
        # On a line that cuts a row in two, both strips are found. The spare local coordinate tells them apart.
        cuts = (self.section.wall + self.section.spans[:, 0])[self.section.spans[:, 0] > 0]
        hit, cut = np.nonzero(abs((wall + shares[:, 1])[:, None] - cuts) < margin[:, 1:])
        shares[hit, 1] = cuts[cut] - wall[hit]
        local = np.zeros((len(point), 3))
        local[:, :2], local[hit, 2] = self._local(layer * walls + wall, *shares.T), 1
        projections = Projections(point, CellPoints(layer * walls + wall, local), distance)[
            np.append(np.arange(len(point)), hit)
        ]
        projections.cell_points.natural[len(point) :, 2] = -1
        return projections

    def _strips_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """Pairs of an entry of `rows` and one of its cell's strips."""
        counts = np.bincount(self.section.wall)
        entry, step = runs(counts[self.wall[rows]])
        return entry, (np.cumsum(counts) - counts)[self.wall[rows[entry]]] + step

    def subcells(self, rows: Ints) -> Subcells:
        stations, breaks = self.extrusion.stations, self.basis.breaks
        if self.basis.blocks is not None:  # a series is smooth throughout, so only the size of a tile matters
            layer, step = runs(counts := np.ceil(self._lengths / breaks[1] - 1e-9).astype(int))
            breaks = stations[layer] + self._lengths[layer] * step / counts[layer]
        apart = abs(breaks[:, None] - stations[self._layer_at(breaks)[:, None] + np.arange(2)]).min(axis=1)
        cuts = np.union1d(stations, breaks[apart > 1e-9 * self.extrusion.length])
        entry, strip = self._strips_of(rows)
        first = np.searchsorted(cuts, stations)
        tile, step = runs(np.diff(first)[self.layer[rows[entry]]])
        rows, span = rows[entry[tile]], self.section.spans[strip[tile]]
        layer = self.layer[rows]
        corners = [
            self._local(rows, (cuts[first[layer] + step + end] - stations[layer]) / self._lengths[layer], span[:, end])
            for end in (0, 1)
        ]
        straight = (self.axes[rows, 1, 1] != 0).astype(int)
        counts = (max(3, self.section.order + 1) // 2 + 2, self.basis.gauss_points)
        return Subcells(rows, np.minimum(*corners), np.maximum(*corners), straight, counts)

    def drawing(self) -> Drawing:
        across = np.bincount(self.section.wall, np.maximum(self.section.orders, 3))[self.wall]
        wave = self.basis.half_waves(self.extrusion.stations)
        spans = np.diff(np.searchsorted(self.basis.breaks, self.extrusion.stations))
        along = np.maximum(self._lengths / wave if self.basis.blocks is not None else 3 * spans, 2)
        along = np.maximum(along, self._lengths * self.section.curvature / 0.02)[self.layer]
        thinning = min(1.0, (_MOST_PIECES / (along * across).sum()) ** 0.5)
        # Even counts put a point in the middle of each cell, where peaks often are.
        counts = 2 * np.ceil(np.column_stack([along, across]) * thinning / 2 - 1e-6)
        return Drawing.of_grids(np.arange(len(along)), np.einsum("pf,pdf->pd", counts, abs(self.axes)).astype(int))

    def _across_points(self, rows: Ints) -> tuple[Ints, Floats]:
        """Enough fractions across each cell to pin a cross-section down, each with its entry of `rows`."""
        entry, strip = self._strips_of(rows)
        t, span = gauss(max(3, self.section.order + 1) + 1)[0], self.section.spans[strip]
        return np.repeat(entry, len(t)), (span[:, :1] + np.diff(span) * t).ravel()

    def _along_points(self, layers: Ints, lines: Ints) -> tuple[Ints, Floats]:
        """Enough fractions along some cells to pin each of `lines` down over them, each with its entry."""
        entries, fractions = [np.zeros(0, int)], [np.zeros(0)]
        stations = self.extrusion.stations
        for _, which in grouped(lines):
            distinct = np.unique(layers[which])
            for run in np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1):
                z = self.basis.hold_stations(stations[run[0]], stations[run[-1] + 1])
                layer = self._layer_at(z).clip(run[0], run[-1])
                point, entry = np.nonzero(layer[:, None] == layers[which])
                entries.append(which[entry])
                fractions.append(((z - stations[layer]) / self._lengths[layer]).clip(0, 1)[point])
        return np.concatenate(entries), np.concatenate(fractions)

    def hold_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        ends = [
            self.start[rows]
            + np.einsum("pd,pdf->pf", CellPoints.on_sides(rows, sides, np.array(end)).natural[:, :2], self.axes[rows])
            for end in (0.0, 1.0)
        ]
        step = ends[1] - ends[0]
        lengthwise, crosswise = np.flatnonzero(step[:, 0]), np.flatnonzero(step[:, 1])
        lines = self.extrusion.walls[self.wall[rows[lengthwise]], ends[0][lengthwise, 1].astype(int)]
        along, along_fractions = self._along_points(self.layer[rows[lengthwise]], lines)
        across, across_fractions = self._across_points(rows[crosswise])
        entry = np.concatenate([lengthwise[along], crosswise[across]])
        fractions = np.concatenate([along_fractions, across_fractions])
        return entry, np.where(step.sum(axis=1)[entry] > 0, fractions, 1 - fractions)

    def hold_places(self, rows: Ints) -> CellPoints:
        entry, along = self._along_points(self.layer[rows], self.wall[rows])
        point, across = self._across_points(rows[entry])
        return CellPoints.at(rows[entry[point]], *self._local(rows[entry[point]], along[point], across).T)
