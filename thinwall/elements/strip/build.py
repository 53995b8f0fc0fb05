"""From the strip sections' cells to parts: one for each extrusion, on the basis that suits it."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints, dot, grouped, unit
from thinwall.elements.common.extrusions import extrusions_of
from thinwall.elements.protocol.family import Context
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.basis import Basis
from thinwall.elements.strip.features import Survey
from thinwall.elements.strip.fourier import Fourier
from thinwall.elements.strip.part import FourierStrips, SplineStrips, Strips
from thinwall.elements.strip.resolution import MOST_PER_ROW, Resolution
from thinwall.elements.strip.section import Strip
from thinwall.elements.strip.splines import Splines
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion
from thinwall.model.frames import plate_axes
from thinwall.model.materials import turned
from thinwall.model.tidy import area_vectors


def build(context: Context) -> list[Strips]:
    return [_part(context, extrusion) for extrusion in extrusions_of(context, context.cells_of("strip").cells[2])]


def _part(context: Context, extrusion: Extrusion) -> Strips:
    cells = extrusion.cells.ravel()
    sections, section_of = context.sections_of(2, cells)
    with about("sections", int(context.section_of[2][cells[0]])):
        moduli = _moduli(context, extrusion, sections, section_of)
        features = Survey(context, extrusion, _other_sides(context, cells)).found
        if (abs(moduli[:, [0, 1, 3, 4], [2, 2, 5, 5]]) > 1e-9 * moduli[:, [2, 2, 5, 5], [2, 2, 5, 5]]).any():
            features.not_fourier.append("its material's axes are skew to the sweep")

        def by_wall(values: list[float]) -> Floats:
            return np.array(values)[section_of].reshape(extrusion.cells.shape)

        waves = None if context.half_waves is None else context.half_waves[extrusion.cells]
        thickness = by_wall([section.depth() for section in sections]).min(axis=0)
        modes = context.needs.modes
        resolution = Resolution(extrusion, features, thickness, context.refinement, modes, waves)
        given = by_wall([section.order or 0 for section in sections]).max(axis=0)
        # An order that the user sets means exactly that element, so its wall is not cut.
        section = CrossSection(
            extrusion, [cuts[:0] if order else cuts for cuts, order in zip(resolution.cuts(), given)]
        )
        section.set_orders(resolution.orders(section, given))
        basis = _basis(context, resolution, section, sections)
    part_class = FourierStrips if isinstance(basis, Fourier) else SplineStrips
    return part_class(context.mesh, extrusion, sections, section_of, moduli, basis)


def _other_sides(context: Context, cells: Ints) -> Ints:
    mesh, in_use = context.mesh, context.section_of[2] >= 0
    in_use[cells] = False
    lines = mesh.corners(1)[context.section_of[1] >= 0]
    return np.concatenate([mesh.sides(2, np.flatnonzero(in_use)).reshape(-1, 2), lines])


def _basis(context: Context, resolution: Resolution, section: CrossSection, sections: Sequence[Strip]) -> Basis:
    features, needs = resolution.features, context.needs
    asked = {own.asked_basis for own in sections} - {None}
    if len(asked) > 1:
        raise InputError("the sections of one sweep ask for both a Fourier series and splines. Choose one.")
    alone = not features.poor_fourier
    if needs.geometric_stiffness and not alone and any(station.fixed for station in features.stations):
        features.not_fourier.append(
            "buckling couples its harmonics, and inner supports or joins cannot be added to that"
        )
    if "fourier" in asked and features.not_fourier:
        raise InputError(
            f"a Fourier series does not fit this sweep: {features.not_fourier[0]}. Remove basis and harmonics, "
            "and splines are used."
        )
    harmonics = max(own.harmonics or 0 for own in sections) or resolution.harmonics(needs.free_vibration and alone)
    compact = (harmonics + 1) * section.size < MOST_PER_ROW * len(resolution.extrusion.walls)
    suits = alone and not features.not_fourier and compact and (needs.only_statics or needs.free_vibration)
    if "fourier" in asked or (suits and not asked):
        return Fourier(section, resolution.extrusion.length, resolution.scaled(harmonics))
    return Splines(section, *resolution.knots(max(own.knots or 0 for own in sections) or None))


def _moduli(context: Context, extrusion: Extrusion, sections: Sequence[Strip], section_of: Ints) -> Floats:
    """(cells, 6, 6): membrane and bending stiffness in each cell's axes, with direction 1 along the extrusion."""
    moduli = np.zeros((len(section_of), 6, 6))
    for index, rows in grouped(section_of):
        section = sections[index]
        cos, sin = np.ones(1), np.zeros(1)
        if section.axis is not None and not section.isotropic:
            cos, sin = _material_angle(context, extrusion, section, rows)
        moduli[rows, :3, :3], moduli[rows, 3:, 3:] = (
            turned(m, cos, sin) for m in (section.membrane(), section.bending())
        )
    return moduli


def _material_angle(context: Context, extrusion: Extrusion, section: Strip, rows: Ints) -> tuple[Floats, Floats]:
    """The cosine and sine, on each cell, of the angle from the extrusion to the material's direction 1."""
    layer, wall = np.divmod(rows, len(extrusion.walls))
    z = extrusion.stations[layer[:, None] + [0, 1, 1]]
    xy = extrusion.section[extrusion.walls[wall][:, [0, 0, 1]]]
    frames = extrusion.path.frames(z)
    across = np.einsum("ck,cpkx->cpx", unit(extrusion.chords)[wall], frames[:, :, ::2])
    normals = np.cross(frames[:, :, 1], across)
    first = plate_axes(section.axis, extrusion.path.points(z, xy), normals)[:, :, 0]
    doubled = (dot(first, frames[:, :, 1]) + 1j * dot(first, across)) ** 2
    if (
        abs(doubled - doubled[np.unique(wall, return_index=True)[1], :1][np.unique(wall, return_inverse=True)[1]]).max()
        > 1e-4
    ):
        raise InputError(
            "the material's direction 1 must keep one angle to a strip. Leave axis out (it then runs along the "
            'sweep), or use element = "shell".',
            "axis",
        )
    facing = np.sign(dot(normals[:, 0], area_vectors(context.mesh, extrusion.cells.ravel()[rows])))
    half = np.sqrt(np.where(abs(doubled[:, 0].imag) < 1e-4, doubled[:, 0].real.round(), doubled[:, 0]) + 0j)
    return half.real, half.imag * facing
