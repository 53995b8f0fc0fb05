"""The numbers that steer the steps along the path. Those of the iteration within a step are in newton.py.

Longer steps are fewer, but converge less surely, draw a coarser curve, and may jump to another branch. Lengths and
angles are taken in metric.Plane, and the *extent* is the largest displacement on the path so far.
"""

# The relative errors at which Newton's method stops.
LISTED_TOLERANCE = 1e-7  # at a listed value, where results are reported
PASSING_TOLERANCE = 3e-4  # between those, where the next step makes good what is left

# The bend of a step: the angle, in radians, through which the path turns in it.
AIMED_BEND = 0.25
MOST_BEND = 0.6
MOST_BEND_AT_LIMIT_POINT = 0.35  # less, since the peak is interpolated within that step
CORNER_STEP = 2e-3  # of the extent: a step this short may pass a corner or a bifurcation

MOST_SPIN = 0.4  # radians that any node rotates in a step

# Yielding. The yield ratio is the largest elastic trial stress over the yield stress.
NEAR_YIELD = 0.006  # one end of the step that passes first yield has a yield ratio this near to 1
PAST_YIELD = 0.2  # by how much the ratio may grow in the step from there
PLASTIC_STEP = 0.2  # of the diagonal of the path's square: the flow rule is integrated in steps no longer

# The first step, and the first after the control turns back.
MOST_FIRST_STEP = 0.1  # of the model's size
UNMOVED_CONTROL = 1e4  # the load does not move a control that needs a displacement of this many model sizes
UNLOADING_STEP = 1e-6  # of the extent: this far back along the path, whatever was yielding is elastic again

# From one step to the next, as ratios of their lengths.
MOST_GROWTH = 2.0
MOST_GROWTH_PAST_BIFURCATION = 8.0  # the steps were cut very short to find it
LEAST_GROWTH = 0.5
HARD_STEP = 5  # factorisations: after a step that needed more, the next is no longer
MOST_STRETCH = 1.25  # to land on a listed value, where a sliver of a step would be left
MOST_EXTRAPOLATION = 3  # a longer step is predicted along the tangent, since the parabola would run wild

# Cutting a step that fails.
DIVERGED_DIVISOR = 2.5  # of its length, if it finds no equilibrium
LEAST_SHARE_FOR_BEND = 0.2  # of its length that is kept, if it bends too far
MOST_SHARE_FOR_YIELD = 0.98  # if it passes first yield by too much; below 1, so that the tries come to an end
SHARE_FOR_BIFURCATION = 0.4  # if it ends on an unstable branch

# Giving up.
SHORTEST_STEP = 1e-5  # of the extent
EXTENT_AT_REST = 1e-3  # of the first step's length: stands in for the extent while that is zero
MOST_STEPS = 400  # between two listed values
HEADWAY = 0.01  # the control makes headway if it gains this share of its value, or of the way left if that is less
LEAST_HEADWAY = 1e-9  # of the listed value: less is round-off
RUNAWAY_GROWTH = 10  # of the extent, with no headway, at which the path is given up
LEAST_RUNAWAY = 0.3  # of the model's size: up to this extent, a structure that shows no sign of failure is followed
MOST_RUNAWAY = 10  # of the model's size: beyond this extent, none is
