"""From the strip sections' cells to parts: one for each extrusion, on the basis that suits it."""

from thinwall.elements.common.extrusions import extrusions_of
from thinwall.elements.protocol.family import Context
from thinwall.elements.strip.along.fourier import Fourier
from thinwall.elements.strip.moduli import cell_moduli, is_skew
from thinwall.elements.strip.part import FourierStrips, SplineStrips, Strips
from thinwall.elements.strip.resolution.choice import choose_basis
from thinwall.elements.strip.resolution.survey import survey
from thinwall.elements.strip.section import Strip
from thinwall.model.errors import about
from thinwall.model.extrusion import Extrusion


def build(context: Context) -> list[Strips]:
    """The parts of all strip sections."""
    cells = context.cells_of(Strip.element).cells[2]
    return [_build_part(context, extrusion) for extrusion in extrusions_of(context, cells)]


def _build_part(context: Context, extrusion: Extrusion) -> Strips:
    """The part of one extrusion. An error names the section of its first cell."""
    cells = extrusion.cells.ravel()
    sections, section_of = context.sections_of(2, cells)
    with about("sections", int(context.section_of[2][cells[0]])):
        moduli = cell_moduli(context.mesh, extrusion, sections, section_of)
        features = survey(context, extrusion, sections, section_of)
        if is_skew(moduli):
            features.fourier_obstacles.append("its material's axes are skew to the sweep")
        basis = choose_basis(context, extrusion, sections, section_of, features)
    part_class = FourierStrips if isinstance(basis, Fourier) else SplineStrips
    return part_class(context.mesh, extrusion, sections, section_of, moduli, basis)
