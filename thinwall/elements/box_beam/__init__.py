"""A thin-walled rectangular box on any space curve, with warping, distortion and finite rotations.

The distortion mode and the warping function are those of Omote, Hirashima and Yoda.
"""

from thinwall.elements.box_beam.part import BoxPart
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "BoxBeam"]

FAMILY = Family(BoxBeam, lambda context: [BoxPart(context)])
