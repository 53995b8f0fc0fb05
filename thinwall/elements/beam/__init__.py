"""Ordinary frame members: straight Timoshenko beams, with six DOFs at each node.

Each element is solved by its transfer matrix, so its displacements and section forces are exact between the nodes too.
The theory is in docs/theory/shells-and-beams.md. Read the modules in this order:

section.py                        the keys
element.py                        the transfer matrix, and the stiffness, mass and geometric stiffness that follow
layout.py                         the elements on the mesh: their direction, axes and offsets
loads.py                          the fixed-end solutions of loads between the nodes
part.py                           all of that behind the protocol
fibres.py, law.py, deformable.py  yielding and large rotations
build.py                          the part with its nonlinear form
"""

from thinwall.elements.beam.build import build
from thinwall.elements.beam.section import Beam
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "Beam"]

FAMILY = Family(Beam, build)
