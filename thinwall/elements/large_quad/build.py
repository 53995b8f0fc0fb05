"""The family's cells become one part for each formulation that they use."""

import numpy as np

from thinwall.elements.large_quad.hybrid.part import HybridPanels
from thinwall.elements.large_quad.section import LargeQuad
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.part import Part


def build_parts(context: Context) -> list[Part]:
    """The hybrid Trefftz panels, then those that use collocation."""
    cells = context.cells_of(LargeQuad.element).cells[2]
    sections, section_of = context.sections_of(2, cells)
    is_hybrid = np.array([section.formulation == "symmetric" for section in sections])[section_of]
    parts: list[Part] = []
    if is_hybrid.any():
        parts.append(HybridPanels(context, cells[is_hybrid]))
    if not is_hybrid.all():
        from thinwall.elements.large_quad.collocation.part import CollocationPanels  # seldom used

        parts.append(CollocationPanels(context, cells[~is_hybrid]))
    return parts
