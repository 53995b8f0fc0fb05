"""Ordinary shell elements: flat triangles and quadrilaterals with six DOFs at each node.

Each cell is one flat facet, or four if it is of second order. A facet is a membrane with drilling rotations plus a
discrete Kirchhoff-Mindlin plate, and each of its sides bends like a beam between its nodes. The theory and the
accuracy are in docs/theory/shells-and-beams.md. Read the modules in this order:

section.py, tuning.py                    the keys, and the tuned numbers
shapes.py, voigt.py                      shape functions, and strains as vectors
facets.py, smooth_surface.py, sides.py   the whole mesh: its facets, its folds and normals, and how its sides bend
flat_facets.py, membrane.py, bending.py  a chunk of facets in their own planes, and their strains
element.py, motion.py                    stiffness; displacements, mass and geometric stiffness
recovery.py, resultants.py               smooth stress resultants from the facets' own
part.py                                  all of that behind the protocol
law.py, deformable.py                    yielding and large rotations
build.py                                 the part with its nonlinear form
"""

from thinwall.elements.protocol.family import Family
from thinwall.elements.shell.build import build
from thinwall.elements.shell.section import Shell

__all__ = ["FAMILY", "Shell"]

FAMILY = Family(Shell, build)
