"""Extrusions: constant cross-sections carried along a line or an arc, and their recovery from a mesh.

A mesh file does not say that its cells were extruded. So the cells are first sorted into layers by their connections
alone, and then a line or an arc is fitted to the nodes of those layers.

Read in this order:
    shape.py    what an extrusion is: `Path` and `Extrusion`
    recover.py  the steps from cells to extrusions
    layers.py   topology: which sides run along the extrusion, and how the layers follow each other
    fit.py      geometry: the fewest extrusions that fit a stack of layers
    paths.py    the line or arc that a stack suggests
"""

from thinwall.model.extrusion.recover import recover_extrusions
from thinwall.model.extrusion.shape import Extrusion, Straight

__all__ = ["Extrusion", "Straight", "recover_extrusions"]
