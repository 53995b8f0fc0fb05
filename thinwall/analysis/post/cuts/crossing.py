"""Where a plane crosses the structure, and which cells lie on the normal's side of that crossing."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, grouped, length, show, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.locate import SNAP
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.cuts import Cut
from thinwall.model.errors import InputError, about

BEHIND, AHEAD, CROSSED = 0, 1, 2
_AS_NEAR = 1.5  # a crossing within this many times the nearest one's distance is meant too


@dataclass(frozen=True)
class Plane:
    """The cut is made at `shift`, a hair off the plane, so that whatever lies in the plane falls on one side."""

    at: Floats
    normal: Floats
    shift: float

    def heights(self, points: Floats) -> Floats:
        return (points - self.at) @ self.normal

    def ahead(self, points: Floats) -> Mask:
        return self.heights(points) > self.shift

    def straddled(self, heights: Floats) -> Mask:
        """Whether the heights on the last axis lie clearly on both sides."""
        return (heights.min(axis=-1) < -abs(self.shift)) & (heights.max(axis=-1) > abs(self.shift))


@dataclass(frozen=True)
class Crossing:
    """Lists hold an array for each part, by row."""

    plane: Plane
    crossed: list[Mask]
    chosen: list[Mask]  # the cells of the cut's groups, crossed or not
    sides: list[Ints] | None  # BEHIND, AHEAD or CROSSED; None if the crossing does not part the structure
    left_out: Floats | None  # a point of another crossing of the same plane

    @property
    def whole(self) -> bool:
        return not any((crossed & ~chosen).any() for crossed, chosen in zip(self.crossed, self.chosen))

    def ahead(self, part: int, cell_points: CellPoints, points: Floats) -> Mask:
        assert self.sides
        side = self.sides[part][cell_points.local_cells]
        return np.where(side == CROSSED, self.plane.ahead(points), side == AHEAD)


class Cutter:
    """The structure as a graph of nodes, which planes cut. Cells are numbered part after part."""

    def __init__(self, structure: Structure, links: Ints) -> None:
        self.structure, self._links = structure, links
        tables = [structure.mesh.cells[part.dim][part.cells] for part in structure.parts]
        width = max(int(np.flatnonzero((table >= 0).any(axis=0))[-1]) + 1 for table in tables)
        nodes = np.concatenate([np.pad(t, ((0, 0), (0, 9 - t.shape[1])), constant_values=-1) for t in tables])[
            :, :width
        ]
        self._nodes = np.where(nodes < 0, nodes[:, :1], nodes)
        self._starts = np.cumsum([len(table) for table in tables])[:-1]

    def cross(self, cut: Cut) -> Crossing:
        chosen = self._chosen(cut)
        plane, cells, spots = self._nearest_plane(cut, chosen)
        ahead, nodes = plane.ahead(self.structure.mesh.points), self._nodes[cells]
        regions = self._regions(cells, ahead)
        # Each crossed cell ties a region behind it to one ahead of it.
        ties = np.column_stack([regions[_first(nodes, ahead[nodes] == side)] for side in (False, True)])
        meant = _meant(ties, _pieces(nodes), length(spots - plane.at), chosen[cells], cut.radius)
        for taken in (meant & chosen[cells], meant):  # the groups may part the structure on their own
            if (forward := _regions_ahead(ties, taken, regions.max() + 1)) is not None:
                break
        crossed = np.isin(np.arange(len(chosen)), cells[taken])
        sides = None
        if forward is not None:
            sides = np.split(np.where(crossed, CROSSED, forward[regions[self._nodes[:, 0]]]), self._starts)
        others = spots[~meant & chosen[cells]]
        left_out = others[0] if len(others) and cut.radius is None else None
        return Crossing(plane, np.split(crossed, self._starts), np.split(chosen, self._starts), sides, left_out)

    def _chosen(self, cut: Cut) -> Mask:
        if not cut.groups:
            return np.ones(len(self._nodes), bool)
        with about("groups"):
            selection = self.structure.mesh.select(cut.groups, sorted(set(self.structure.dims.tolist())))
        return np.concatenate([np.isin(part.cells, selection.cells[part.dim]) for part in self.structure.parts])

    def _nearest_plane(self, cut: Cut, chosen: Mask) -> tuple[Plane, Ints, Floats]:
        """The plane, its crossed cells and a point of each. It is shifted forwards, unless the structure ends there."""
        points, best, least = self.structure.mesh.points, None, np.inf
        for sense in (1, -1):
            plane = Plane(np.array(cut.at), unit(cut.normal), sense * SNAP * self.structure.mesh.size)
            heights = plane.heights(points)[self._nodes] - plane.shift
            cells = np.flatnonzero((heights.max(axis=1) > 0) & (heights.min(axis=1) <= 0))
            spots = _middles(points[self._nodes[cells]], heights[cells])
            distance = length(spots - plane.at)[chosen[cells]].min(initial=np.inf)
            size = length(np.ptp(points[self._nodes[cells]], axis=1)).max(initial=0)
            if distance + size < least:
                best, least = (plane, cells, spots), distance
        if best is None:
            raise InputError(
                f"the plane through {show(cut.at)} normal to {show(cut.normal)} crosses no cell of "
                f"{'its groups' if cut.groups else 'the structure'}. Check at and normal."
            )
        return best

    def _regions(self, crossed: Ints, ahead: Mask) -> Ints:
        """A label for each node, equal where nodes stay joined when all crossed cells are cut."""
        nodes, links = self._nodes[crossed], self._links.copy()
        hubs = np.repeat(self._nodes[:, :1], self._nodes.shape[1], axis=1)
        back, front = (_first(nodes, ahead[nodes] == side) for side in (False, True))
        hubs[crossed] = np.where(ahead[nodes], front[:, None], back[:, None])
        # A node that hangs on a crossed cell's side stays with its own half of that cell.
        cell_of = np.full(len(ahead), -1)
        cell_of[nodes] = np.arange(len(nodes))[:, None]
        over = (ahead[links[:, 0]] != ahead[links[:, 1]]) & (cell_of[links[:, 1]] >= 0)
        host = cell_of[links[over, 1]]
        links[over, 1] = np.where(ahead[links[over, 0]], front[host], back[host])
        return components(len(ahead), np.append(self._nodes, links[:, 0]), np.append(hubs, links[:, 1]))


def _first(nodes: Ints, wanted: Mask) -> Ints:
    return nodes[np.arange(len(nodes)), wanted.argmax(axis=1)]


def _middles(points: Floats, heights: Floats) -> Floats:
    """A point of each cell (cells, nodes, 3) at height zero: between the means of its nodes on either side."""
    both = np.concatenate([points, heights[..., None]], axis=-1)
    back, front = ((both * on).sum(axis=1) / on.sum(axis=1) for on in (both[..., 3:] <= 0, both[..., 3:] > 0))
    return (back + (front - back) * (back[:, 3:] / (back[:, 3:] - front[:, 3:])))[:, :3]


def _pieces(nodes: Ints) -> Ints:
    """A label for each cell, equal for those that hang together by their nodes."""
    distinct, local = np.unique(nodes, return_inverse=True)
    local = local.reshape(nodes.shape)
    return components(len(distinct), local.ravel(), np.repeat(local[:, 0], nodes.shape[1]))[local[:, 0]]


def _meant(ties: Ints, pieces: Ints, distances: Floats, chosen: Mask, radius: float | None) -> Mask:
    """The crossed cells that the cut means. A plane may cross a curved girder again, far from where it was put.

    In each separate body, these are the nearest pieces, and as many further ones as it takes to part that body.
    """
    nearest = np.full(pieces.max() + 1, np.inf)
    np.minimum.at(nearest, pieces, distances)
    distances = nearest[pieces]
    if radius is not None:
        if not (chosen & (distances <= radius)).any():
            raise InputError(f"the nearest crossing is {distances[chosen].min():.4g} from at. Enlarge it.", "radius")
        return distances <= radius
    ties = np.unique(ties, return_inverse=True)[1].reshape(ties.shape)
    meant, count = np.zeros(len(ties), bool), ties.max() + 1
    for _, own in grouped(components(count, *ties.T)[ties[:, 0]]):
        if not chosen[own].any():
            continue
        first = _AS_NEAR * distances[own][chosen[own]].min()
        for reach in np.unique(np.maximum(distances[own], first)):
            meant[own] = distances[own] <= reach
            if _regions_ahead(ties[own], meant[own], count) is not None:
                break
    return meant


def _regions_ahead(ties: Ints, taken: Mask, count: int) -> Mask | None:
    """Which regions hang on the front of the taken cells; None if one hangs on their backs too."""
    joined = components(count, *ties[~taken].T)
    back, front = joined[ties[taken]].T
    return None if np.isin(back, front).any() else np.isin(joined, front)
