"""The functions across the strips. Nothing here depends on the station z.

Read in this order:
    layout.py         the walls, cut into strips between nodal lines
    polynomials.py    the hierarchical polynomials across one strip
    cross_section.py  the DOFs of the cross-section, and the displacements that they give
"""

from thinwall.elements.strip.across.cross_section import DOFS_PER_LINE, CrossSection
from thinwall.elements.strip.across.layout import StripLayout, normal_of

__all__ = ["DOFS_PER_LINE", "CrossSection", "StripLayout", "normal_of"]
