"""What the entries of the box beam's arrays mean."""

import numpy as np

from thinwall.arrays import gauss

# The DOFs of a node: ux uy uz and rx ry rz in global axes, then the section modes.
DOFS_PER_NODE = 8
MOTION = slice(0, 6)
SECTION_MODES = slice(6, 8)
DISTORTION, WARPING = 6, 7  # ψ and W

NODES_PER_ELEMENT = 4
DOFS_PER_ELEMENT = NODES_PER_ELEMENT * DOFS_PER_NODE

# The strains of a cross-section, in its local axes. Its resultants are their work conjugates, in the same order.
STRAIN_COUNT = 10
AXIS_STRAINS = slice(0, 3)  # ΔΓ: the stretch and the two shears; for the axial force and the shear forces
CURVATURES = slice(3, 6)  # ΔK: the twist and the two curvatures; for the torque and the bending moments
AMPLITUDES = slice(6, 8)  # ψ and W
AMPLITUDE_SLOPES = slice(8, 10)  # ψ′ and W′
STRETCH, TWIST, CURVATURE_Y = 0, 3, 4
PSI, PSI_SLOPE, W_SLOPE = 6, 8, 9

# The walls run right-handedly about x: the top flange, the web at −y, the bottom flange, the web at +y.
WALL_COUNT = 4
IS_WEB = np.array([False, True, False, True])
OUTWARD = np.array([[0.0, 0, 1], [0, -1, 0], [0, 0, -1], [0, 1, 0]])  # each wall's normal, in local axes
ALONG = np.cross([1.0, 0, 0], OUTWARD)  # its direction round the cross-section, in which u goes from −1 to 1

# The *wall points*, at which a cross-section is integrated: Gauss points, wall after wall.
POINTS_PER_WALL = 4
_FRACTIONS, _WEIGHTS = gauss(POINTS_PER_WALL)
WALL_OF_POINT = np.repeat(np.arange(WALL_COUNT), POINTS_PER_WALL)
U_OF_POINT = np.tile(2 * _FRACTIONS - 1, WALL_COUNT)
WEIGHT_OF_POINT = np.tile(_WEIGHTS, WALL_COUNT)  # its share of its wall's length

# The *stress state* of a cross-section is one vector, from which all its fields of force can be read.
RESULTANTS = slice(0, STRAIN_COUNT)
WALL_N11 = slice(RESULTANTS.stop, RESULTANTS.stop + len(WALL_OF_POINT))  # at the wall points
MEAN_FLOWS = slice(WALL_N11.stop, WALL_N11.stop + WALL_COUNT)  # each wall's mean shear flow N12
STATE_SIZE = MEAN_FLOWS.stop
