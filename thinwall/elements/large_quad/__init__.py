"""Large quadrilaterals: one element for a whole flat panel, after Okamura, Ishikawa and Furuichi."""

import numpy as np

from thinwall.elements.large_quad.hybrid import HybridPanels
from thinwall.elements.large_quad.section import LargeQuad
from thinwall.elements.protocol.family import Context, Family
from thinwall.elements.protocol.part import Part

__all__ = ["FAMILY", "LargeQuad"]


def _build(context: Context) -> list[Part]:
    cells = context.cells_of(LargeQuad.element).cells[2]
    sections, index = context.sections_of(2, cells)
    symmetric = np.array([section.formulation == "symmetric" for section in sections])[index]
    parts: list[Part] = [HybridPanels(context, cells[symmetric])] if symmetric.any() else []
    if not symmetric.all():
        from thinwall.elements.large_quad.collocation import CollocatedPanels  # seldom used

        parts.append(CollocatedPanels(context, cells[~symmetric]))
    return parts


FAMILY = Family(LargeQuad, _build)
