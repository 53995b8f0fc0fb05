"""A model's mesh in Gmsh's window. The script itself runs elsewhere, under the same guards as in `thinwall run`."""

from itertools import cycle
from typing import Any

import numpy as np

from thinwall.arrays import grouped
from thinwall.elements.protocol.family import Context
from thinwall.model.mesh import Selection

_GMSH_TYPES = {1: 15, 2: 1, 3: 2, 4: 3}  # by the number of corners
_COLOURS = [(158, 202, 225), (253, 208, 162), (161, 217, 155), (188, 189, 220), (231, 203, 148), (247, 182, 210)]
_HELD = (8, 81, 156)


def draw_mesh(gmsh: Any, context: Context) -> None:
    """One discrete entity, and one physical group, for each section and for each support on points or curves."""
    mesh, model = context.mesh, gmsh.model
    model.remove()
    model.add("thinwall")
    entities = [
        (
            section.dim,
            np.flatnonzero(context.section_of[section.dim] == index),
            ", ".join(map(str, section.groups)),
            colour,
        )
        for index, (section, colour) in enumerate(zip(context.model.sections, cycle(_COLOURS)))
    ]
    entities += [(dim, held.selection.cells[dim], held.name, _HELD) for held in context.restraints for dim in (0, 1)]
    for index, (dim, cells, name, colour) in enumerate(entry for entry in entities if len(entry[1])):
        tag = model.addDiscreteEntity(dim)
        if not index:
            used = mesh.nodes(Selection(tuple(np.arange(len(cells)) for cells in mesh.cells)))
            model.mesh.addNodes(dim, tag, used + 1, mesh.points[used].ravel())
        corners = mesh.cells[dim][cells, : 2**dim]
        for count, which in grouped((corners >= 0).sum(axis=1)):
            model.mesh.addElementsByType(tag, _GMSH_TYPES[count], [], corners[which, :count].ravel() + 1)
        model.addPhysicalGroup(dim, [tag], name=name)
        model.setColor([(dim, tag)], *colour)
    model.geo.synchronize()  # which fits the picture to the window


def show_mesh(gmsh: Any, solid: bool) -> None:
    """Filled while it is all that there is; as edges only, beside results."""
    for option, value in {"SurfaceFaces": solid, "SurfaceEdges": 1, "Lines": 1, "LineWidth": 1, "Points": 0}.items():
        gmsh.option.setNumber(f"Mesh.{option}", float(value))
