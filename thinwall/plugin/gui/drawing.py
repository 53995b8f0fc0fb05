"""A model's mesh in Gmsh's window. The script itself runs elsewhere, under the same guards as in `thinwall run`."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from thinwall.arrays import Ints, grouped
from thinwall.elements.protocol.family import Context
from thinwall.model.mesh import Mesh, Selection

_GMSH_CELL_TYPES = {1: 15, 2: 1, 3: 2, 4: 3}  # by the number of corners: point, line, triangle, quadrilateral
_SECTION_COLOURS = [
    (158, 202, 225),
    (253, 208, 162),
    (161, 217, 155),
    (188, 189, 220),
    (231, 203, 148),
    (247, 182, 210),
]
_RESTRAINT_COLOUR = (8, 81, 156)


@dataclass(frozen=True, eq=False)
class _Entity:
    """Cells that are drawn in one colour, under one name."""

    name: str
    dim: int
    cells: Ints
    colour: tuple[int, int, int]  # red, green and blue


def draw_mesh(gmsh: Any, context: Context) -> None:
    """Replace Gmsh's model by the mesh: a discrete entity and a physical group for each section and restraint."""
    gmsh.model.remove()
    gmsh.model.add("thinwall")
    for index, entity in enumerate(_entities(context)):
        tag = gmsh.model.addDiscreteEntity(entity.dim)
        if index == 0:  # nodes must belong to some entity, and the others can use them from there
            _add_nodes(gmsh, context.mesh, entity.dim, tag)
        _add_cells(gmsh, context.mesh, entity, tag)
        gmsh.model.addPhysicalGroup(entity.dim, [tag], name=entity.name)
        gmsh.model.setColor([(entity.dim, tag)], *entity.colour)
    gmsh.model.geo.synchronize()  # which fits the picture to the window


def _entities(context: Context) -> list[_Entity]:
    """The cells of each section, and the points and curves of each restraint."""
    entities = []
    colours = cycle(_SECTION_COLOURS)
    for index, section in enumerate(context.model.sections):
        cells = np.flatnonzero(context.section_of[section.dim] == index)
        entities.append(_Entity(", ".join(map(str, section.groups)), section.dim, cells, next(colours)))
    for restraint in context.restraints:
        for dim in (0, 1):
            entities.append(_Entity(restraint.name, dim, restraint.selection.cells[dim], _RESTRAINT_COLOUR))
    return [entity for entity in entities if len(entity.cells)]


def _add_nodes(gmsh: Any, mesh: Mesh, dim: int, tag: int) -> None:
    """Add the nodes of all cells to one entity. Gmsh numbers them from 1."""
    all_cells = Selection(tuple(np.arange(len(cells)) for cells in mesh.cells))
    nodes = mesh.nodes(all_cells)
    gmsh.model.mesh.addNodes(dim, tag, nodes + 1, mesh.points[nodes].ravel())


def _add_cells(gmsh: Any, mesh: Mesh, entity: _Entity, tag: int) -> None:
    """Add an entity's cells by their corners alone."""
    most_corners = 2**entity.dim
    corners = mesh.cells[entity.dim][entity.cells, :most_corners]
    corner_counts = (corners >= 0).sum(axis=1)  # a triangle's fourth is -1
    for count, alike in grouped(corner_counts):
        gmsh.model.mesh.addElementsByType(tag, _GMSH_CELL_TYPES[count], [], corners[alike, :count].ravel() + 1)


def show_mesh(gmsh: Any, filled: bool) -> None:
    """Show the mesh `filled` while it is all that there is, and as edges only beside results."""
    options = {"SurfaceFaces": filled, "SurfaceEdges": 1, "Lines": 1, "LineWidth": 1, "Points": 0}
    for option, value in options.items():
        gmsh.option.setNumber(f"Mesh.{option}", float(value))
