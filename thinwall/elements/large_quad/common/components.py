"""The matrices that turn a table of fields into the components that a `Part` reports."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats
from thinwall.elements.large_quad.solutions.fields import (
    FIELD_COUNT,
    GRADIENT,
    THIRD_DERIVATIVES,
    U1,
    U1_Y,
    U2,
    U2_X,
    W,
)
from thinwall.elements.large_quad.solutions.laws import BENDING, STRETCHING, Law
from thinwall.elements.protocol.part import M_FIELDS, N_FIELDS, SURFACE_FIELDS

MOTION_COUNT = 6

# How much of a point's motion is read from an edge's own functions, and not from the fields inside the panel.
EDGE_GIVES_NOTHING = 0
EDGE_GIVES_ALL_BUT_DRILLING = 1  # the rotation about the panel's normal
EDGE_GIVES_ALL = 2
PROBLEMS_LEFT_INSIDE = ((STRETCHING, BENDING), (STRETCHING,), ())  # for each of those

# Among SURFACE_FIELDS.
_M_GRADIENT = slice(8, 14)
_Q1, _Q2, _M11_1, _M12_1, _M22_2, _M12_2 = map(SURFACE_FIELDS.index, ("Q1", "Q2", "M11,1", "M12,1", "M22,2", "M12,2"))

ComponentMap = Callable[[Law, Floats], Floats]  # from a law and a panel's axes to a matrix (components, fields)


def motion_map(law: Law, axes: Floats) -> Floats:
    """The matrix (ux..rz, fields) that gives the global motion."""
    x_axis, y_axis, normal = axes
    matrix = np.zeros((MOTION_COUNT, FIELD_COUNT))
    if law.bending:  # the rotation is w,y about x, and -w,x about y
        matrix[TRANSLATION, W] = normal
        matrix[ROTATION, U1] = -y_axis
        matrix[ROTATION, U2] = x_axis
    else:  # the rotation is (v,x - u,y) / 2 about the normal
        matrix[TRANSLATION, U1] = x_axis
        matrix[TRANSLATION, U2] = y_axis
        matrix[ROTATION, U1_Y] = -normal / 2
        matrix[ROTATION, U2_X] = normal / 2
    return matrix


def resultant_map(law: Law, axes: Floats) -> Floats:
    """The matrix (SURFACE_FIELDS, fields) that gives the stress resultants. They are in the panel's own axes."""
    matrix = np.zeros((len(SURFACE_FIELDS), FIELD_COUNT))
    if law.bending:
        matrix[M_FIELDS, GRADIENT] = -law.stress
        matrix[_M_GRADIENT, THIRD_DERIVATIVES] = -law.stress_gradient
        matrix[_Q1] = matrix[_M11_1] + matrix[_M12_2]
        matrix[_Q2] = matrix[_M12_1] + matrix[_M22_2]
    else:
        matrix[N_FIELDS, GRADIENT] = law.stress
    return matrix


@lru_cache(maxsize=1024)
def inside_matrix(component_map: ComponentMap, law: Law, axes: bytes, edge_gives: int) -> Floats:
    """A map's matrix, less what the edge gives. The axes come as bytes, so that the panels of a plate can share it."""
    matrix = component_map(law, np.frombuffer(axes).reshape(3, 3))
    if edge_gives == EDGE_GIVES_ALL_BUT_DRILLING:
        matrix[TRANSLATION] = 0
    matrix.flags.writeable = False
    return matrix
