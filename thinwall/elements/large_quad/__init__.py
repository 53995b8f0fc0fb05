"""Large quadrilaterals: one element for a whole flat panel, after Okamura, Ishikawa and Furuichi.

Inside a panel there are only exact solutions of the thin-plate equations, and the DOFs lie on its edges. Stretching
and bending are two separate *problems* of one form, so each panel has two elements. The theory is in
docs/theory/large-quadrilaterals.md.

Read the sub-packages in this order. Each imports only from those above it, and the last two not from each other.

    plane.py      points of a panel as complex numbers x + i y
    solutions/    exact solutions of the plate equations, without load and with it
    geometry/     the panels' shapes, and the network of vertices and edges that they share
    conditions/   where loads, supports and other families act on that network
    basis/        the shape functions along an edge, and the choice of them for each edge
    common/       what both formulations share: fields, loads and assembly
    hybrid/       the default formulation, a hybrid Trefftz element
    collocation/  the paper's own formulation

The numbers that steer the accuracy are named at the head of the module that uses them. Most are in basis/degrees.py,
basis/corners.py, basis/near_poles.py and hybrid/trefftz_element.py.
"""

from thinwall.elements.large_quad.build import build_parts
from thinwall.elements.large_quad.section import LargeQuad
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "LargeQuad"]

FAMILY = Family(LargeQuad, build_parts)
