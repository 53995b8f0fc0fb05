"""The connected bodies of a structure. Each has six rigid motions of its own."""

import numpy as np

from thinwall.arrays import Floats, Ints, components, grouped, show
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.points import CellPoints


class Bodies:
    """The sets of cells that hang together, by shared nodes or by joins. Each is known by a label."""

    def __init__(self, structure: Structure, links: Ints) -> None:
        """`links` (pairs, 2) are mesh nodes that are joined without sharing a cell."""
        self._structure = structure
        mesh = structure.mesh
        connections = np.concatenate([structure.sides.ends, links])
        self._body_of_node = components(len(mesh.points), connections[:, 0], connections[:, 1])
        corners = np.unique(structure.sides.ends)
        self._corners = {body: corners[entries] for body, entries in grouped(self._body_of_node[corners])}
        self.labels = list(self._corners)
        self.centre = mesh.points[corners].mean(axis=0)  # of them all
        self._label_mid_side_nodes()

    def _label_mid_side_nodes(self) -> None:
        """Sides connect corners only. Any other node belongs to the body of its cell."""
        for part in self._structure.parts:
            cell_nodes = self._structure.mesh.cells[part.dim][part.cells]
            exists = cell_nodes >= 0
            cell_bodies = self._body_of_node[cell_nodes[:, 0]]
            self._body_of_node[cell_nodes[exists]] = np.repeat(cell_bodies, exists.sum(axis=1))

    def corner_points(self, body: int) -> Floats:
        """The positions (nodes, 3) of the corners of a body's cells."""
        return self._structure.mesh.points[self._corners[body]]

    def of_dofs(self) -> Ints:
        """The body of each of the structure's DOFs."""
        return self._body_of_node[self._structure.dof_nodes]

    def of_points(self, part_index: int, cell_points: CellPoints) -> Ints:
        """The body of each of some points on one part."""
        part = self._structure.parts[part_index]
        first_nodes = part.mesh.cells[part.dim][part.cells[cell_points.local_cells], 0]
        return self._body_of_node[first_nodes]

    def name(self, body: int) -> str:
        """A body, for a message."""
        if len(self.labels) == 1:
            return "the structure"
        return f"the part with the node at {show(self.corner_points(body)[0])}"
