"""The tuned numbers that steer the shell's accuracy. docs/theory/shells-and-beams.md tabulates that accuracy."""

import numpy as np

# The smooth surface

# A kink that is no corner is still a fold if it is this many times the kinks on both sides of it, as at the crown of
# a deck. Less would find folds in an unevenly meshed curve; more would round off real ones.
FOLD_RATIO = 4
LEAST_FOLD = np.radians(0.2)  # a smaller kink is never a fold, even between flat plates

# A normal at a boundary is corrected from a neighbouring node that has this many radians more of surface round it.
BETTER_SURROUNDED = 1.0
NORMAL_PASSES = 3  # of that correction: corners follow sides, which follow the inside
NORMAL_DAMPING = 0.02  # keeps the correction small in a direction in which no side leads inwards

# The membrane

# Springs on a quadrilateral's drilling rotations, as shares of the shear rigidity G t, which ties their mean to the
# material's rotation. Stiffer springs would stiffen its bending in its plane.
UNEVEN_DRILLING_PENALTY = 0.1  # on the variation of the misfit between the two
HOURGLASS_PENALTY = 1e-4  # on drilling that alternates round the corners

# A triangle's higher-order stiffness is divided by 1 + RISE_FADING (rise / thickness)², where the smooth surface
# rises over it. With too little it locks on a curved shell, and with too much it bends too easily in its plane.
RISE_FADING = 0.3

# Bending

# The corrections in w,ξξη and w,ηηξ are known for rectangles only, so these are scaled by a power of the sine of a
# quadrilateral's angle. This one halves them at a skew of 23 degrees.
SKEW_POWER = 8

# The recovery of stress resultants. Distances are in sizes of the facet for which the fit is made.

SLOPE_WEIGHT = 0.3  # of the facets' own slopes against their means: these settle only what the means cannot
RIDGE = 1e-4  # makes a second-order term zero if nothing settles it
# A neighbour at the distance r has the weight (WEIGHT_CORE + r²) ** -decay.
WEIGHT_CORE = 0.5  # less gives more weight to the facet itself
QUADRILATERAL_DECAY = 2.0
TRIANGLE_DECAY = 0.5  # triangles scatter more, and need a wider mean

# Yielding

# Transverse shear is tied to the change of curvature across a facet, so its spring keeps a hinge in the facet's middle.
# Without it, the hinge moves to 1/2 - 1 / (√12 s) of the way across, where s is the bending share 1 / (1 + φ). That is
# outside a facet whose share is less than this, so only in more slender ones does the spring soften.
SLENDER_BENDING_SHARE = 3**-0.5
LEAST_DRILLING_SHARE = 0.1  # of the elastic spring: with less, a yielded facet could buckle in its own plane
