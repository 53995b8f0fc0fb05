"""Finds the cells that a cut passes through, and the free body that it separates from the rest.

The structure is taken as a graph, in which cells and joins link the mesh's nodes. Cutting every cell that the plane
crosses breaks this graph into *regions*, and each crossed cell *ties* a region behind it to a region ahead. The plane
may cross a curved girder again, far from where it was put, so the cut breaks only the ties that the user can have
meant. It separates the structure if no chain of the remaining ties leads from its back to its front.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.crossing import CROSSED, Crossing, Plane
from thinwall.arrays import Floats, Ints, Mask, components, grouped, length, show, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.cuts import Cut
from thinwall.model.errors import InputError, about
from thinwall.model.mesh import NODES_PER_CELL

_AS_NEAR = 1.5  # a crossing within this many times the nearest one's distance is meant too


@dataclass(frozen=True, eq=False)
class _Candidates:
    """All the cells that a plane crosses, however far from the cut's `at`."""

    plane: Plane
    cells: Ints
    points: Floats  # (cells, 3): a point of each, in the plane


class Cutter:
    """The structure as a graph of nodes, which planes cut. Here cells are numbered part after part."""

    def __init__(self, structure: Structure, links: Ints) -> None:
        """`links` (links, 2) are the nodes that joins connect: one that hangs on a cell, then a node of that cell."""
        self.structure = structure
        self._links = links
        self._cell_nodes = _cell_nodes(structure)
        self._part_starts = np.cumsum([len(part.cells) for part in structure.parts])[:-1]

    def cross(self, cut: Cut) -> Crossing:
        """Where a cut passes through the structure."""
        in_groups = self._cells_in_groups(cut)
        candidates = self._candidates(cut, in_groups)
        plane = candidates.plane
        node_is_ahead = plane.is_ahead(self.structure.mesh.points)
        region_of_node = self._regions(candidates.cells, node_is_ahead)
        region_count = region_of_node.max() + 1

        # These arrays have one entry for each candidate.
        nodes = self._cell_nodes[candidates.cells]
        ties = region_of_node[np.column_stack(_back_and_front_nodes(nodes, node_is_ahead))]
        wanted = in_groups[candidates.cells]
        distances = _crossing_distances(nodes, length(candidates.points - plane.origin))
        meant = _nearest(ties, distances, wanted) if cut.radius is None else _within(cut.radius, distances, wanted)
        broken = meant & wanted  # the groups may separate the structure on their own
        region_is_ahead = _regions_ahead(ties, broken, region_count)
        if region_is_ahead is None:
            broken = meant
            region_is_ahead = _regions_ahead(ties, broken, region_count)

        crossed = np.isin(np.arange(len(in_groups)), candidates.cells[broken])
        zones = None
        if region_is_ahead is not None:
            cell_is_ahead = region_is_ahead[region_of_node[self._cell_nodes[:, 0]]]
            zones = self._by_part(np.where(crossed, CROSSED, cell_is_ahead))  # False is BEHIND, and True AHEAD
        elsewhere = candidates.points[~meant & wanted]
        left_out = elsewhere[0] if len(elsewhere) and cut.radius is None else None
        return Crossing(plane, self._by_part(crossed), self._by_part(in_groups), zones, left_out)

    def _by_part(self, cell_values: Ints) -> list[Ints]:
        return np.split(cell_values, self._part_starts)

    def _cells_in_groups(self, cut: Cut) -> Mask:
        if not cut.groups:
            return np.ones(len(self._cell_nodes), bool)
        dims = sorted(set(self.structure.dims.tolist()))
        with about("groups"):
            selection = self.structure.mesh.select(cut.groups, dims)
        return np.concatenate([np.isin(part.cells, selection.cells[part.dim]) for part in self.structure.parts])

    def _candidates(self, cut: Cut, in_groups: Mask) -> _Candidates:
        """The plane is offset forwards, unless the structure ends there.

        That shows in a backward offset crossing nearer to the cut's `at`, by more than the size of a cell.
        """
        mesh = self.structure.mesh
        best = None
        least_distance = np.inf
        for sense in (1, -1):
            plane = Plane(np.array(cut.at), unit(cut.normal), sense * SNAP * mesh.size)
            heights = plane.heights(mesh.points)[self._cell_nodes] - plane.offset
            cells = np.flatnonzero((heights.max(axis=1) > 0) & (heights.min(axis=1) <= 0))
            node_points = mesh.points[self._cell_nodes[cells]]
            points = _points_at_zero_height(node_points, heights[cells])
            distance = length(points - plane.origin)[in_groups[cells]].min(initial=np.inf)
            cell_size = length(np.ptp(node_points, axis=1)).max(initial=0)
            if distance + cell_size < least_distance:
                best = _Candidates(plane, cells, points)
                least_distance = distance
        if best is None:
            raise InputError(
                f"the plane through {show(cut.at)} normal to {show(cut.normal)} crosses no cell of "
                f"{'its groups' if cut.groups else 'the structure'}. Check at and normal."
            )
        return best

    def _regions(self, crossed_cells: Ints, node_is_ahead: Mask) -> Ints:
        """A label for each node, equal where nodes stay connected when all the crossed cells are cut."""
        nodes = self._cell_nodes[crossed_cells]
        back, front = _back_and_front_nodes(nodes, node_is_ahead)
        # Each node of a cell is linked to a hub: the cell's first node, or the first in its half of a crossed cell.
        hubs = np.repeat(self._cell_nodes[:, :1], self._cell_nodes.shape[1], axis=1)
        hubs[crossed_cells] = np.where(node_is_ahead[nodes], front[:, None], back[:, None])

        # A node that hangs on a crossed cell's side stays with its own half of that cell.
        crossed_cell_of = np.full(len(node_is_ahead), -1)
        crossed_cell_of[nodes] = np.arange(len(nodes))[:, None]
        hanging = self._links[:, 0]
        hosts = self._links[:, 1].copy()
        spans_plane = (node_is_ahead[hanging] != node_is_ahead[hosts]) & (crossed_cell_of[hosts] >= 0)
        host_cells = crossed_cell_of[hosts[spans_plane]]
        hosts[spans_plane] = np.where(node_is_ahead[hanging[spans_plane]], front[host_cells], back[host_cells])
        return components(len(node_is_ahead), np.append(self._cell_nodes, hanging), np.append(hubs, hosts))


def _cell_nodes(structure: Structure) -> Ints:
    """The nodes (cells, nodes) of all the parts' cells. A cell repeats its first node in place of an absent one."""
    tables = [structure.mesh.cells[part.dim][part.cells] for part in structure.parts]
    padding = [max(NODES_PER_CELL) - table.shape[1] for table in tables]
    nodes = np.concatenate(
        [np.pad(table, ((0, 0), (0, count)), constant_values=-1) for table, count in zip(tables, padding)]
    )
    last_used = np.flatnonzero((nodes >= 0).any(axis=0))[-1]
    nodes = nodes[:, : last_used + 1]
    return np.where(nodes < 0, nodes[:, :1], nodes)


def _back_and_front_nodes(nodes: Ints, node_is_ahead: Mask) -> tuple[Ints, Ints]:
    """For crossed cells with these nodes (cells, nodes): the first node behind the plane, and the first ahead."""
    cells = np.arange(len(nodes))
    is_ahead = node_is_ahead[nodes]
    return nodes[cells, is_ahead.argmin(axis=1)], nodes[cells, is_ahead.argmax(axis=1)]


def _points_at_zero_height(node_points: Floats, heights: Floats) -> Floats:
    """A point of each cell (cells, nodes, 3) at height zero: between the means of its nodes on either side."""
    heights = heights[..., None]
    points_and_heights = np.concatenate([node_points, heights], axis=-1)

    def mean(counted: Mask) -> tuple[Floats, Floats]:
        means = (points_and_heights * counted).sum(axis=1) / counted.sum(axis=1)
        return means[:, :3], means[:, 3:]

    back, back_height = mean(heights <= 0)
    front, front_height = mean(heights > 0)
    return back + (front - back) * (back_height / (back_height - front_height))


def _crossing_distances(nodes: Ints, cell_distances: Floats) -> Floats:
    """For each crossed cell, the least distance in its crossing: the crossed cells that hang together by nodes."""
    distinct, renumbered = np.unique(nodes, return_inverse=True)
    renumbered = renumbered.reshape(nodes.shape)
    first_nodes = renumbered[:, 0]
    crossing_of_node = components(len(distinct), renumbered.ravel(), np.repeat(first_nodes, nodes.shape[1]))
    crossing_of_cell = crossing_of_node[first_nodes]
    least = np.full(crossing_of_cell.max() + 1, np.inf)
    np.minimum.at(least, crossing_of_cell, cell_distances)
    return least[crossing_of_cell]


def _within(radius: float, distances: Floats, in_groups: Mask) -> Mask:
    """The crossed cells that a cut with a `radius` means."""
    is_within = distances <= radius
    if not (in_groups & is_within).any():
        raise InputError(f"the nearest crossing is {distances[in_groups].min():.4g} from at. Enlarge it.", "radius")
    return is_within


def _nearest(ties: Ints, distances: Floats, in_groups: Mask) -> Mask:
    """The crossed cells that a cut without a `radius` means.

    In each separate body, these are the nearest crossings, and as many further ones as it takes to separate that body.
    """
    _, renumbered = np.unique(ties, return_inverse=True)
    ties = renumbered.reshape(ties.shape)
    region_count = ties.max() + 1
    body_of_region = components(region_count, *ties.T)
    meant = np.zeros(len(ties), bool)
    for _, cells in grouped(body_of_region[ties[:, 0]]):
        if not in_groups[cells].any():
            continue
        least_radius = _AS_NEAR * distances[cells][in_groups[cells]].min()
        for radius in np.unique(np.maximum(distances[cells], least_radius)):
            meant[cells] = distances[cells] <= radius
            if _regions_ahead(ties[cells], meant[cells], region_count) is not None:
                break
    return meant


def _regions_ahead(ties: Ints, broken: Mask, region_count: int) -> Mask | None:
    """Which regions hang on the fronts of the broken ties; None if one of those hangs on their backs too.

    `ties` (crossed cells, 2) are the region behind each cell and the region ahead of it.
    """
    body_of_region = components(region_count, *ties[~broken].T)
    bodies_behind, bodies_ahead = body_of_region[ties[broken]].T
    if np.isin(bodies_behind, bodies_ahead).any():
        return None
    return np.isin(body_of_region, bodies_ahead)
