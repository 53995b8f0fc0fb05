"""A thin-walled rectangular box on any space curve, with warping, distortion and finite rotations.

It is a geometrically exact beam with two more DOFs at each node, the distortion ψ and the warping W. Their shapes are
those of Omote, Hirashima and Yoda (1988). The mesh gives only the shape of the axis, whose *pieces* (a first-order
cell is one, a second-order cell two) are cut into cubic *elements*. docs/theory/box-beam.md has the theory.

Read the modules in this order:

    the cross-section   section.py, layout.py, walls.py, law.py
    the element         shapes.py, quaternions.py, element.py
    the axis            curve.py, axis.py, search.py
    all the elements    division.py (by the numbers in tuning.py), numbering.py, girders.py
    the part            part.py, with mass.py, operators.py, stresses.py, loads.py, drawing.py and ends.py
    beyond statics      wall_loads.py, deformable.py
    warnings            limits.py
"""

from thinwall.elements.box_beam.part import BoxPart
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "BoxBeam"]

FAMILY = Family(BoxBeam, lambda context: [BoxPart(context)])
