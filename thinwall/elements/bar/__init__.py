"""Bars: pin-ended members that carry axial force only.

A straight run of cells is one bar, with three DOFs at each of its two ends. The theory is in
docs/theory/shells-and-beams.md. Read the modules in this order:

section.py     the keys
layout.py      which pieces of the cells make each bar
planes.py      the joints at which bars alone meet in one plane
loads.py       the fixed-end solutions of loads along a bar
part.py        all of that behind the protocol
deformable.py  yielding and large rotations
build.py       the part with its nonlinear form
"""

from thinwall.elements.bar.build import build
from thinwall.elements.bar.section import Bar
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "Bar"]

FAMILY = Family(Bar, build)
