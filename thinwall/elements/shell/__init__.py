"""Ordinary shell elements: triangles and quadrilaterals with six unknowns at each node."""

from thinwall.elements.protocol.family import Family
from thinwall.elements.shell.part import ShellPart
from thinwall.elements.shell.section import Shell

__all__ = ["FAMILY", "Shell"]

FAMILY = Family(Shell, lambda context: [ShellPart(context)])
