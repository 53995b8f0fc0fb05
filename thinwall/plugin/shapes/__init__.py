"""The usual shapes, built in the current Gmsh model as ordinary entities with named physical groups.

A girder is a cross-section carried along an alignment:

    road = shapes.Alignment().straight(10).arc(20, radius=80)
    shapes.add_girder(road, shapes.box(width=3, height=1.5), supports=[0, 30])

`add_skew_deck` and `add_cylinder_panel` draw single plates. Each `add_` function needs a running Gmsh, and leaves the
meshing to the caller. A wrong argument raises an `InputError`.

Read alignment.py and cross_section.py, then girders.py, which draws through outline.py and girder_sketch.py.
panels.py has the single plates. Only sketch.py calls Gmsh, and arguments.py checks what the user passes.
"""

from thinwall.plugin.shapes.alignment import Alignment
from thinwall.plugin.shapes.cross_section import CrossSection, box, i_girders
from thinwall.plugin.shapes.girders import add_girder
from thinwall.plugin.shapes.panels import add_cylinder_panel, add_skew_deck

__all__ = ["Alignment", "CrossSection", "add_cylinder_panel", "add_girder", "add_skew_deck", "box", "i_girders"]
