"""Ordinary frame members, with six unknowns at each node."""

from thinwall.elements.beam.part import BeamPart
from thinwall.elements.beam.section import Beam
from thinwall.elements.protocol.family import Family

__all__ = ["FAMILY", "Beam"]

FAMILY = Family(Beam, lambda context: [BeamPart(context)])
