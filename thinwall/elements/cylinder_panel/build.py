"""From the cylinder-panel sections' cells to parts: one for each connected piece."""

from dataclasses import replace

import numpy as np

from thinwall.arrays import Ints, components, grouped, show
from thinwall.elements.cylinder_panel.part import Panel
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.protocol.family import Context


def build(context: Context) -> list[Panel]:
    """The parts of all cylinder-panel sections. None may touch an element of another family."""
    mesh = context.mesh
    selection = context.cells_of(CylinderPanel.element)
    shared_nodes = np.intersect1d(mesh.nodes(selection), mesh.nodes(context.cells_beside(CylinderPanel.element)))
    if len(shared_nodes):
        where = show(mesh.points[shared_nodes[0]])
        raise beyond_method(f"the panel is joined to another element at {where}", "sections")

    cells = selection.cells[2]
    corners = mesh.corners(2)[cells]
    piece_of_node = components(len(mesh.points), corners[:, :3].ravel(), corners[:, 1:].ravel())
    return [_build_panel(context, cells[members]) for _, members in grouped(piece_of_node[corners[:, 0]])]


def _build_panel(context: Context, cells: Ints) -> Panel:
    """Several sections may share a panel if they differ only in their groups."""
    (first, *others), _ = context.sections_of(2, cells)
    for other in others:
        if replace(other, groups=first.groups) != first:
            raise beyond_method(f"{first.label} is joined to {other.label}, and they differ", "sections")
    return Panel(context, cells)
