"""Bars: pin-ended members that carry axial force only."""

from thinwall.elements.bar.part import Bar, BarPart
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "Bar"]

FAMILY = Family(Bar, lambda context: [BarPart(context)])
