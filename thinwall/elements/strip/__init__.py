"""Curved finite strips, after Sakai and Nakamura: sector plates, cylinders, cones and straight plates."""

from thinwall.elements.protocol.family import Family
from thinwall.elements.strip.build import build
from thinwall.elements.strip.section import Strip

FAMILY = Family(Strip, build)

__all__ = ["FAMILY", "Strip"]
