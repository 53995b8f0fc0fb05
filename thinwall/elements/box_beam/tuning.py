"""The numbers that steer a box beam's accuracy. Those at which it warns are in limits.py."""

# The lengths of the elements. Shorter ones are more accurate, above all in the stresses of distortion, and slower.
PER_DECAY_LENGTH = 3  # elements in the decay length of distortion, beside a disturbance
GROWTH = 0.7  # of an element's length with its distance from a disturbance
MOST_ROTATION = 0.2  # radians, of the local axes within one element
FEWEST_PER_GIRDER = 8
FEWEST_PER_MODE = 2  # in a girder, for each mode that is asked for
MOST_FOR_WAVES = 48  # in a girder, for the sake of waves of distortion, which want one in each decay length
REFINEMENT_RATIO = 0.6  # by which each step of `Context.refinement` shortens the elements
LEAST_CUT_SPACING = 2e-3  # of half the cross-section's size: closer cuts are one, since slivers cost accuracy

# The smooth axis. Nodes that reach further give a higher degree, but may belong to another stretch of the curve.
DEGREE = 5
SHORT_NEIGHBOUR = 0.2  # a neighbour shorter than this share of a piece says nothing of that piece's shape
OFF_CENTRE_PENALTY = 1.5  # how much smoother a set of nodes must be, for each node by which it is off centre
LOW_DEGREE_PENALTY = 3.0  # and for each node that it lacks
CURVATURE_SAMPLES = (0.1, 0.5, 0.9)  # the values of t at which a piece's greatest curvature is sought

# How well the section modes of two pieces must agree at a node, from 0 to 1, for the walls to count as running on.
LEAST_MODE_OVERLAP = 0.85

# How much stiffer the classical theory makes the shears that it leaves out. More is truer, and worse conditioned.
SHEAR_PENALTY = 2e3
