"""Curved finite strips, after Sakai and Nakamura: sector plates, cylinders, cones and straight plates.

Each wall of an extrusion is one strip, or a few side by side. A displacement is a sum of products,

    Σ coefficient × (a function of the station z) × (a polynomial across the strip)

so every matrix is a sum of Kronecker products, section matrix × integral along the extrusion. The theory is in
docs/theory/strips.md.

Read in this order:
    section.py        the keys of the model file
    build.py          from cells to parts
    across/           the strips of the cross-section, their DOFs and their polynomials
    along/            the bases along the extrusion: a Fourier series, or B-splines
    kinematics.py     strains and rotations, from the displacements
    matrices.py       section matrices: the integrals across the strips
    part.py           the part, which puts these together
    geometry/         between the mesh's cells and the strips
    fields.py         motion and stress resultants at points, as the operators of operator.py
    resolution/       the choice of strips, orders, harmonics and knots, by the numbers in tuning.py
and as needed moduli.py, rigid_motions.py, free_strain.py and prism.py.
"""

from thinwall.elements.protocol.family import Family
from thinwall.elements.strip.build import build
from thinwall.elements.strip.section import Strip

FAMILY = Family(Strip, build)

__all__ = ["FAMILY", "Strip"]
