"""Flat and cylindrical panels on Navier's series, with large deflection and plasticity as forces on a grid."""

from dataclasses import replace

import numpy as np

from thinwall.arrays import Ints, components, grouped, show
from thinwall.elements.cylinder_panel.part import Panel
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.protocol.family import Context, Family

__all__ = ["FAMILY", "CylinderPanel"]


def _build(context: Context) -> list[Panel]:
    """One part for each connected piece."""
    mesh, own = context.mesh, context.cells_of(CylinderPanel.element)
    shared = np.intersect1d(mesh.nodes(own), mesh.nodes(context.cells_beside(CylinderPanel.element)))
    if len(shared):
        raise beyond_method(f"the panel is joined to another element at {show(mesh.points[shared[0]])}", "sections")
    cells = own.cells[2]
    corners = mesh.corners(2)[cells]
    piece = components(len(mesh.points), corners[:, :3].ravel(), corners[:, 1:].ravel())[corners[:, 0]]
    return [_panel(context, cells[which]) for _, which in grouped(piece)]


def _panel(context: Context, cells: Ints) -> Panel:
    first, *others = context.sections_of(2, cells)[0]
    for other in others:
        if replace(other, groups=first.groups) != first:
            raise beyond_method(f"{first.label} is joined to {other.label}, and they differ", "sections")
    return Panel(context, cells)


FAMILY = Family(CylinderPanel, _build)
