"""Where the mesh's nodes, sides and cells lie in one extrusion.

A *level* is the number of a cross-section of nodes, from 0 at the start. Layer n lies between the levels n and n + 1.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import Ints, Mask
from thinwall.model.extrusion import Extrusion
from thinwall.model.mesh import Mesh


class Sides(NamedTuple):
    """Some distinct sides of an extrusion's cells."""

    levels: Ints  # of each side that runs across
    lines: Ints  # the nodal line of each side that runs along,
    layers: Ints  # and its layer


class Topology:
    """Looks up numbers of the mesh in an extrusion. Whatever is not part of it is left out."""

    def __init__(self, mesh: Mesh, extrusion: Extrusion) -> None:
        self._mesh = mesh
        self._extrusion = extrusion
        self._line_count = len(extrusion.line_xy)
        self.last_level = len(extrusion.cells)
        # By mesh node: level × lines + line. By mesh cell: layer × walls + wall. Elsewhere, -1.
        self._local_node = np.full(len(mesh.points), -1)
        self._local_node[extrusion.nodes.ravel()] = np.arange(extrusion.nodes.size)
        self._local_cell = np.full(len(mesh.cells[2]), -1)
        self._local_cell[extrusion.cells.ravel()] = np.arange(extrusion.cells.size)

    def has_nodes(self, nodes: Ints) -> Mask:
        return self._local_node[nodes] >= 0

    def nodes(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The level and the nodal line of each distinct node."""
        local_nodes = self._local_node[nodes]
        return np.divmod(np.unique(local_nodes[local_nodes >= 0]), self._line_count)

    def cells(self, surface_cells: Ints) -> tuple[Ints, Ints]:
        """The wall and the layer of each cell."""
        local_cells = self._local_cell[surface_cells]
        layers, walls = np.divmod(local_cells[local_cells >= 0], len(self._extrusion.walls))
        return walls, layers

    def sides_under(self, line_cells: Ints) -> Sides:
        """The sides on which some line cells lie."""
        return self.sides(self._mesh.corners(1)[line_cells])

    def sides(self, node_pairs: Ints) -> Sides:
        """The sides among some pairs of nodes (pairs, 2)."""
        node_count = self._extrusion.nodes.size
        ends = self._local_node[node_pairs]
        ends = np.sort(ends[(ends >= 0).all(axis=1)], axis=1)
        distinct_keys = np.unique(ends[:, 0] * node_count + ends[:, 1])
        ends = np.column_stack(np.divmod(distinct_keys, node_count))
        level, line = np.divmod(ends, self._line_count)

        to_key = [self._line_count, 1]  # of a rising pair of nodal lines
        wall_keys = np.sort(self._extrusion.walls, axis=1) @ to_key
        runs_across = (level[:, 0] == level[:, 1]) & np.isin(line @ to_key, wall_keys)
        runs_along = (line[:, 0] == line[:, 1]) & (level[:, 1] == level[:, 0] + 1)
        return Sides(level[runs_across, 0], line[runs_along, 0], level[runs_along, 0])

    def inner(self, levels: Ints) -> Ints:
        """Those levels that are not at an end."""
        return levels[(levels > 0) & (levels < self.last_level)]

    def run_ends(self, tracks: Ints, layers: Ints) -> Ints:
        """The inner levels at which runs of layers start or stop. Each layer is on a track: a nodal line or a wall."""
        level_count = self.last_level + 1
        bounding_levels = np.r_[layers, layers + 1]
        keys, counts = np.unique(bounding_levels + np.tile(tracks, 2) * level_count, return_counts=True)
        return self.inner(keys[counts == 1] % level_count)  # within a run, each level bounds two layers
