"""From a cross-section's stress state to the fields at a point of its axis or of a wall."""

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.box_beam.girders import ElementPoints, Girders
from thinwall.elements.box_beam.layout import (
    MEAN_FLOWS,
    POINTS_PER_WALL,
    STATE_SIZE,
    U_OF_POINT,
    W_SLOPE,
    WALL_COUNT,
    WALL_N11,
    WALL_OF_POINT,
)
from thinwall.elements.box_beam.shapes import lagrange
from thinwall.elements.box_beam.walls import Walls

# The fields that are read from the stress state, and those that follow from the motion alone.
_SECTION_FORCES = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z", "bimoment")
STRESS_FIELDS = (*_SECTION_FORCES, "N11", "shear_flow")
MOTION_FIELDS = ("twist", "distortion", "warping", "transverse_moment")
FIELDS = (*STRESS_FIELDS, *MOTION_FIELDS)
_WALL_FIELDS = ("N11", "shear_flow", "transverse_moment")  # the axis has none of these

_RESULTANT_OF_FORCE = [0, 1, 2, 3, 4, 5, W_SLOPE]  # the bimoment is the work conjugate of W′
_N11 = STRESS_FIELDS.index("N11")
_SHEAR_FLOW = STRESS_FIELDS.index("shear_flow")


def stress_fields(girders: Girders, points: ElementPoints, states: Floats) -> Floats:
    """The fields (points, STRESS_FIELDS), from all the elements' stress states (elements, Gauss points, state)."""
    at_points = sum(weights[:, None] @ states[elements] for elements, weights in girders.stress_weights(points))
    return (at_points * fields_of_state(points)).sum(axis=-1)


def fields_of_state(points: ElementPoints) -> Floats:
    """The matrices (points, STRESS_FIELDS, state) that give each point's fields from its cross-section's state."""
    wall, u = points.walls.nearest(points.offsets)
    matrices = np.zeros((len(points), len(STRESS_FIELDS), STATE_SIZE))
    matrices[:, range(len(_SECTION_FORCES)), _RESULTANT_OF_FORCE] = 1

    along_wall = lagrange(U_OF_POINT[:POINTS_PER_WALL], u)
    on_same_wall = wall[:, None] == WALL_OF_POINT
    matrices[:, _N11, WALL_N11] = np.where(on_same_wall, np.tile(along_wall, WALL_COUNT), 0.0)
    matrices[:, _SHEAR_FLOW, MEAN_FLOWS] = np.eye(WALL_COUNT)[wall] + _flow_variation(points.walls, wall, u)

    on_axis = ~points.offsets.any(axis=1)
    matrices[on_axis, len(_SECTION_FORCES) :] = 0
    return matrices


def _flow_variation(walls: Walls, wall: Ints, u: Floats) -> Floats:
    """(points, walls): how the shear flow at `u` on `wall` differs from its mean there, for a unit mean on each wall.

    The strains give only those means. The rest follows from ∂N11/∂x + ∂q/∂s = 0: the stress that varies as f, one of
    y, z and y z, grows along the girder at the rate ∮ q ∂f/∂s ds / ∮ f² t ds.
    """
    wall_of_end = np.repeat(np.arange(WALL_COUNT), 2)
    u_of_end = np.tile([-1.0, 1.0], WALL_COUNT)
    ends = walls.offsets(wall_of_end[None], u_of_end[None]).reshape(-1, WALL_COUNT, 2, 3)
    y, z = ends[..., 1], ends[..., 2]
    f = np.stack([y, z, y * z], axis=-1)
    # On each wall f = mean + slope × u. Both are (points, walls, 3).
    mean = f.mean(axis=2)
    slope = (f[:, :, 1] - f[:, :, 0]) / 2
    half_areas = walls.half_lengths * walls.thickness
    inertias = (2 * half_areas[..., None] * (mean**2 + slope**2 / 3)).sum(axis=1, keepdims=True)  # ∮ f² t ds
    growth_rates = 2 * slope / inertias

    # ∫ f du on each point's own wall, with the constant that gives it a mean of zero.
    point = np.arange(len(wall))
    u = u[:, None]
    integrals = mean[point, wall] * u + slope[point, wall] * (u**2 - 1 / 3) / 2
    return -half_areas[point, wall, None] * (growth_rates * integrals[:, None]).sum(axis=-1)


def unit_transverse_moments(points: ElementPoints) -> Floats:
    """The transverse moment for a unit ψ. It is linear along each wall, and changes sign from corner to corner."""
    return points.walls.corner_moment() * (points.offsets[:, 1:] / points.walls.corner).prod(axis=1)


def with_stresses(walls: Walls, offsets: Floats, fields: dict[str, Floats]) -> dict[str, Floats]:
    """The fields (points, columns) with the walls' stresses added. What only a wall has is NaN on the axis."""
    on_wall = offsets.any(axis=1, keepdims=True)
    fields = fields | {name: np.where(on_wall, fields[name], np.nan) for name in _WALL_FIELDS}
    t = walls.thickness_at(offsets)[:, None]
    longitudinal = fields["N11"] / t
    shear = fields["shear_flow"] / t
    bending = 6 * fields["transverse_moment"] / t**2

    def von_mises_squared(across: Floats) -> Floats:
        """On a face with this bending stress across the girder, which brings one along it too."""
        along = longitudinal + walls.poisson[:, None] * across
        return along**2 - along * across + across**2 + 3 * shear**2

    von_mises = np.sqrt(np.maximum(von_mises_squared(bending), von_mises_squared(-bending)))
    return fields | {"longitudinal_stress": longitudinal, "shear_stress": shear, "von_mises": von_mises}
