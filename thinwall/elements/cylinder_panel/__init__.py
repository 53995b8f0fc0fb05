"""Flat and cylindrical panels on Navier's series, with large deflection and plasticity as forces on a grid.

One rectangular panel is one element. Each of its displacements is a double series, Σ coefficient × X(x) Y(y), of
Navier's sines and cosines with a few more functions that free them at the edges. "The paper" is the one of 1974 on the
hybrid analysis of cylindrical panels; docs/theory/cylinder-panel.md gives the theory, and says where we depart from it.

Read in this order:
    section.py         the keys of the model file
    build.py, part.py  from cells to parts, and what a part offers
    cylinder.py        the coordinates x and y, and the cylinder that fits a mesh
    surface.py         the rectangle on it, and its cells
    theory.py          the strains of Donnell's theory and of the refined one
    series.py          the functions of one coordinate
    double_series.py   their products, and their values at any points, which fields.py makes into the part's fields
    grid.py            values and integrals on a grid of Gauss points
    discretisation.py  all of these together, for one panel
    loads.py           load vectors, with the further terms of navier.py
    deformable.py      large deflection and plasticity
    resolution.py      the choice of terms, from edges.py and footprints.py, by the numbers in tuning.py
"""

from thinwall.elements.cylinder_panel.build import build
from thinwall.elements.cylinder_panel.section import CylinderPanel
from thinwall.elements.protocol.family import Family

FAMILY = Family(CylinderPanel, build)

__all__ = ["FAMILY", "CylinderPanel"]
