"""The linear maps from a box beam's DOFs to its motion and its fields at some points."""

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats
from thinwall.elements.box_beam import stresses
from thinwall.elements.box_beam.girders import ElementPoints, Girders
from thinwall.elements.box_beam.layout import (
    DISTORTION,
    DOFS_PER_ELEMENT,
    DOFS_PER_NODE,
    MOTION,
    SECTION_MODES,
    WARPING,
)
from thinwall.elements.common.nodal import rigid_link
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints

_DOF_OF_MODE = {"distortion": DISTORTION, "warping": WARPING}


def motion(girders: Girders, cell_points: CellPoints) -> LocalOperator:
    """To ux..rz. The displacements are the point's own; the rotations are the whole cross-section's, on a wall too."""
    points = girders.element_points(cell_points)
    rows = np.zeros((len(points), 6, DOFS_PER_NODE))
    rows[..., MOTION] = rigid_link(points.arms)
    rows[:, TRANSLATION, SECTION_MODES] = points.modes
    return _interpolated(girders, points, rows)


def section_mode(girders: Girders, cell_points: CellPoints, name: str) -> LocalOperator:
    """To the amplitude of the "distortion" or the "warping"."""
    rows = np.zeros((len(cell_points), 1, DOFS_PER_NODE))
    rows[..., _DOF_OF_MODE[name]] = 1
    return _interpolated(girders, girders.element_points(cell_points), rows)


def _interpolated(girders: Girders, points: ElementPoints, rows: Floats) -> LocalOperator:
    """The operator of some rows (points, k, 8) on the motion of each point's cross-section."""
    numbering = girders.numbering
    values = points.on_element_dofs(rows) * numbering.signs[points.elements, None]
    return LocalOperator(values, numbering.dofs[points.elements], numbering.dof_count)


def resultants(girders: Girders, cell_points: CellPoints) -> LocalOperator:
    """To stresses.FIELDS. A point between two elements depends on the DOFs of both, which stand side by side."""
    points = girders.element_points(cell_points)
    numbering = girders.numbering
    fields_of_state = stresses.fields_of_state(points)
    stress_count = len(stresses.STRESS_FIELDS)
    values = []
    dofs = []
    for term, (elements, weights) in enumerate(girders.stress_weights(points)):
        rows = np.zeros((len(points), len(stresses.FIELDS), DOFS_PER_ELEMENT))
        for gauss_point, weight in enumerate(weights.T):
            fields_of_strains = (weight[:, None, None] * fields_of_state) @ girders.unit_states[elements, gauss_point]
            rows[:, :stress_count] += fields_of_strains @ girders.rest.B[elements, gauss_point]
        if term == 0:  # the motion is continuous, so each point's own element gives it
            rows[:, stress_count:] = points.on_element_dofs(_motion_field_rows(points))
        values.append(rows * numbering.signs[elements, None])
        dofs.append(numbering.dofs[elements])
    return LocalOperator(np.concatenate(values, axis=2), np.hstack(dofs), numbering.dof_count)


def _motion_field_rows(points: ElementPoints) -> Floats:
    """Rows (points, stresses.MOTION_FIELDS, 8) on the motion of each point's cross-section."""
    rows = np.zeros((len(points), len(stresses.MOTION_FIELDS), DOFS_PER_NODE))
    twist, distortion, warping, transverse_moment = rows.swapaxes(0, 1)  # views
    twist[:, ROTATION] = points.axes[:, 0]
    distortion[:, DISTORTION] = 1
    warping[:, WARPING] = 1
    transverse_moment[:, DISTORTION] = stresses.unit_transverse_moments(points)
    return rows
