"""From a section's stress state to the fields at a point of its axis or of a wall."""

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.box_beam.element import lagrange
from thinwall.elements.box_beam.law import FLOWS, STRETCHING
from thinwall.elements.box_beam.walls import PER_WALL, WALL, WARPING_RATE, U, Walls

OF_STATE = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z", "bimoment", "N11", "shear_flow")
OF_MOTION = ("twist", "distortion", "warping", "transverse_moment")
FIELDS = (*OF_STATE, *OF_MOTION)
ON_WALLS = ("N11", "shear_flow", "transverse_moment")


def readers(walls: Walls, offsets: Floats) -> Floats:
    """(places, OF_STATE, state), for places at `offsets` (places, 3) from the axis."""
    (wall, u), cell_points = walls.nearest(offsets), np.arange(len(offsets))
    rows = np.zeros((len(offsets), len(OF_STATE), FLOWS.start + 4))
    rows[:, range(7), [0, 1, 2, 3, 4, 5, WARPING_RATE]] = 1
    rows[:, 7, STRETCHING] = np.tile(lagrange(U[:PER_WALL], u), 4) * (wall[:, None] == WALL)
    rows[:, 8, FLOWS] = np.eye(4)[wall] + _flow_variation(walls, cell_points, wall, u)
    rows[~offsets.any(axis=1), 7:] = 0
    return rows


def _flow_variation(walls: Walls, cell_points: Floats, wall: Floats, u: Floats) -> Floats:
    """(places, 4): how the shear flow differs from its mean on the wall, for a unit mean on each wall.

    The strains give only those means. The rest follows from ∂N11/∂x + ∂q/∂s = 0: the stress that varies as f, one of
    y, z and y z, grows along the girder at the rate ∮ q ∂f/∂s ds / ∮ f² t ds.
    """
    corners = walls.points(np.repeat(np.arange(4), 2)[None], np.tile([-1.0, 1.0], 4)[None]).reshape(-1, 4, 2, 3)
    f = np.stack([corners[..., 1], corners[..., 2], corners[..., 1] * corners[..., 2]], axis=-1)
    mean, slope = f.mean(axis=2), np.diff(f, axis=2)[:, :, 0] / 2
    areas = walls.halves * walls.thickness
    inertias = (2 * areas[..., None] * (mean**2 + slope**2 / 3)).sum(axis=1, keepdims=True)
    integral = mean[cell_points, wall] * u[:, None] + slope[cell_points, wall] * (u[:, None] ** 2 - 1 / 3) / 2
    return -areas[cell_points, wall, None] * (2 * slope / inertias * integral[:, None]).sum(axis=-1)


def transverse_moments(walls: Walls, offsets: Floats) -> Floats:
    """For a unit ψ. The moment is linear along each wall, and changes sign from corner to corner."""
    return walls.corner_moment() * (offsets[:, 1:] / walls.halves[:, :2]).prod(axis=1)


def with_stresses(walls: Walls, offsets: Floats, fields: dict[str, Floats]) -> dict[str, Floats]:
    """The fields (places, columns) with the walls' stresses added. What only a wall has is NaN on the axis."""
    on_wall = np.where(offsets.any(axis=1), 1.0, np.nan)[:, None]
    t = walls.thickness_at(offsets)[:, None]
    fields = fields | {name: on_wall * fields[name] for name in ON_WALLS}
    along, shear, across = fields["N11"] / t, fields["shear_flow"] / t, 6 * fields["transverse_moment"] / t**2
    faces = [along + side * walls.poisson[:, None] * across for side in (1, -1)]
    squares = [face**2 - side * face * across + across**2 + 3 * shear**2 for face, side in zip(faces, (1, -1))]
    return fields | {"longitudinal_stress": along, "shear_stress": shear, "von_mises": np.sqrt(np.maximum(*squares))}
