"""From the bar sections' cells to their one part."""

from thinwall.elements.bar.part import BarPart
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.part import Part


class NonlinearBarPart(BarPart, NonlinearPart):
    """The linear part, with the way to its nonlinear form, which is built on it."""

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.bar.deformable import DeformableBar  # only a nonlinear analysis needs it

        return DeformableBar(self, setting)


def build(context: Context) -> list[Part]:
    """All of a model's bar cells, as one part."""
    return [NonlinearBarPart(context)]
