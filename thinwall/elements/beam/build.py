"""From the beam sections' cells to their one part."""

from thinwall.elements.beam.part import BeamPart
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.part import Part


class NonlinearBeamPart(BeamPart, NonlinearPart):
    """The linear part, with the way to its nonlinear form, which is built on it."""

    def deformable(self, setting: PathSetting) -> Deformable:
        # Only a nonlinear analysis needs these.
        from thinwall.elements.beam.deformable import DeformableBeam
        from thinwall.elements.beam.law import shape_warnings

        self._notes.extend(shape_warnings(self.sections))
        return DeformableBeam(self, setting)


def build(context: Context) -> list[Part]:
    """All of a model's beam cells, as one part."""
    return [NonlinearBeamPart(context)]
