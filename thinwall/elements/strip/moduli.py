"""The membrane and bending stiffness of an extrusion's cells, with direction 1 along the extrusion."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints, dot, grouped, unit
from thinwall.elements.strip.kinematics import BENDING, MEMBRANE
from thinwall.elements.strip.section import Strip
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion
from thinwall.model.frames import plate_axes
from thinwall.model.materials import turned
from thinwall.model.mesh import Mesh
from thinwall.model.tidy import area_vectors

# The entries of the moduli that couple a direct strain to its shear strain, and so a sine to a cosine.
SKEW_ROWS, SKEW_COLUMNS = [0, 1, 3, 4], [2, 2, 5, 5]
SAME_MODULUS = 1e-9  # of the diagonal

_SAME_ANGLE = 1e-4  # radians, of twice the material's angle


def cell_moduli(mesh: Mesh, extrusion: Extrusion, sections: Sequence[Strip], section_of: Ints) -> Floats:
    """The moduli (cells, 6, 6) in each cell's axes: from e11, e22, 2 e12, k11, k22, 2 k12 to N and M."""
    moduli = np.zeros((len(section_of), 6, 6))
    for index, local_cells in grouped(section_of):
        section = sections[index]
        if section.axis is None or section.isotropic:
            cos, sin = np.ones(1), np.zeros(1)
        else:
            cos, sin = _material_angle(mesh, extrusion, section, local_cells)
        moduli[local_cells, MEMBRANE, MEMBRANE] = turned(section.membrane(), cos, sin)
        moduli[local_cells, BENDING, BENDING] = turned(section.bending(), cos, sin)
    return moduli


def is_skew(moduli: Floats) -> bool:
    """Whether the material's axes are at an angle to the extrusion in any cell."""
    couplings = moduli[:, SKEW_ROWS, SKEW_COLUMNS]
    shear_moduli = moduli[:, SKEW_COLUMNS, SKEW_COLUMNS]
    return bool((abs(couplings) > SAME_MODULUS * shear_moduli).any())


def _material_angle(mesh: Mesh, extrusion: Extrusion, section: Strip, local_cells: Ints) -> tuple[Floats, Floats]:
    """The cosine and sine, on each cell, of the angle θ from the extrusion to the material's direction 1."""
    # The angle is sampled at three corners of each cell.
    layer, wall = np.divmod(local_cells, len(extrusion.walls))
    z = extrusion.stations[layer[:, None] + [0, 1, 1]]
    xy = extrusion.line_xy[extrusion.walls[wall][:, [0, 0, 1]]]
    frames = extrusion.path.frames(z)
    along, xy_axes = frames[:, :, 1], frames[:, :, ::2]
    across = np.einsum("ck,cpkx->cpx", unit(extrusion.chords)[wall], xy_axes)
    normals = np.cross(along, across)
    direction_1 = plate_axes(section.axis, extrusion.path.points(z, xy), normals)[:, :, 0]

    # exp(2 i θ) is the same for a direction and its opposite, as the material is.
    doubled = (dot(direction_1, along) + 1j * dot(direction_1, across)) ** 2
    _, first_cell, wall_index = np.unique(wall, return_index=True, return_inverse=True)
    if abs(doubled - doubled[first_cell[wall_index], :1]).max() > _SAME_ANGLE:
        raise InputError(
            "the material's direction 1 must keep one angle to a strip. Leave axis out (it then runs along the "
            'sweep), or use element = "shell".',
            "axis",
        )

    # An angle very near to a right one, or to none, is made exact, so that the moduli are not skew.
    doubled = doubled[:, 0]
    doubled = np.where(abs(doubled.imag) < _SAME_ANGLE, doubled.real.round(), doubled)
    phase = np.sqrt(doubled + 0j)
    facing = np.sign(dot(normals[:, 0], area_vectors(mesh, extrusion.cells.ravel()[local_cells])))
    return phase.real, phase.imag * facing
