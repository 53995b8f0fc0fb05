"""The section that asks for bars."""

from dataclasses import dataclass

from thinwall.elements.common.lines import MemberSection


@dataclass(frozen=True, kw_only=True)
class Bar(MemberSection):
    """A member that carries axial force only.

    groups: the curves that it runs along.
    material: an orthotropic one gives E1.
    area: of the cross-section.
    """

    element = "bar"
