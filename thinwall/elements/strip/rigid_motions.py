"""The rigid motions of an extrusion, as values of its DOFs."""

import numpy as np

from thinwall.arrays import TINY, Floats
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.along.basis import Basis
from thinwall.model.extrusion import Extrusion
from thinwall.model.frames import rigid_field

_PROFILES = 3


def rigid_motions(extrusion: Extrusion, basis: Basis, centre: Floats) -> Floats:
    """As `Part.rigid_motions`, as nearly as the basis can follow them.

    In the axes that follow the path, a rigid motion is a combination of three profiles along it. So the motions of
    three cross-sections determine it. Those are half the length apart, or on a long arc one radian.
    """
    curvature = extrusion.path.curvature
    spacing = min(extrusion.length / 2, 1 / max(curvature, TINY))
    z = np.arange(_PROFILES) * spacing
    shapes = _cross_section_motions(extrusion, basis.cross_section, z, centre)
    # Mixed so that each profile is 1 at one of the three stations, and 0 at the other two.
    profiles = _profiles(curvature, basis.fit_stations()) @ np.linalg.inv(_profiles(curvature, z))
    return basis.fit_rigid_motions(profiles, shapes)


def _profiles(c: float, z: Floats) -> Floats:
    """Functions (stations, 3) that span 1, sin cz and cos cz for the curvature c, or their limit on a straight path."""
    if c:
        return np.column_stack([np.ones(len(z)), np.sin(c * z), np.sin(c * z / 2) ** 2])
    return np.column_stack([np.ones(len(z)), z, z * z])


def _cross_section_motions(extrusion: Extrusion, cross_section: CrossSection, z: Floats, centre: Floats) -> Floats:
    """The six rigid motions of the cross-sections at z, as (stations, section DOFs, motions)."""
    points = extrusion.path.points(z[:, None], cross_section.layout.line_xy)
    motions = rigid_field(points.reshape(-1, 3), centre).reshape(len(z), -1, 6, 6)  # (stations, lines, ux..rz, motions)
    frames = extrusion.path.frames(z)[:, None]
    translations = frames @ motions[:, :, :3]
    rotation_about_z = frames[:, :, 1:2] @ motions[:, :, 3:]
    line_motions = np.concatenate([translations, rotation_about_z], axis=2)
    return cross_section.dof_values_of(line_motions.transpose(0, 3, 1, 2)).swapaxes(1, 2)
