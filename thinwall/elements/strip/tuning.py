"""The rules of thumb by which strips choose their resolution. The formulas that use them are in resolution/.

They aim at a girder's deflections, reactions and membrane forces. Each trades accuracy against DOFs, and so against
time. Two lengths set the scale:

- the *plate width* of a wall: that of the flat plate, from fold to fold, which it is part of;
- the *decay length* of an extrusion, in which a local disturbance fades: the width of a typical plate.

On an elastic bed, the *bed length* (D / k)^¼ takes their place where it is shorter.
"""

from math import inf

# Scales

COPLANAR = 0.98  # walls are one flat plate if the cosine between them is larger: about 11 degrees
DECAY_PER_LENGTH = 0.5  # no disturbance reaches farther than this share of the extrusion
DECAY_PER_BED_LENGTH = 2
REFINEMENT_FACTOR = 1.5  # on the harmonics or the knots, for each step of refinement; the orders rise by one

# Reading supports and loads (survey.py, off_grid.py)

REACH = 1e-3  # of the model's size: a point this near is on the extrusion, as is one within a plate's thickness
AT_WALL_EDGE = 0.49  # of a wall: a point farther than this from its middle is on the neighbouring walls too
SLAB_ON_WEB = 4  # a plate this many times thicker than another at its fold gets no stiff support from that
PRESSING = 0.02  # a force bends a plate if more than this share of it is along the normal

CURVE_SAMPLES = 16  # on each line cell of a curve that crosses the cells
CURVE_SIZE = 0.4  # the size of such a curve as a disturbance, per total width of the walls that it crosses
CURVE_STRIP_WIDTH = 0.5  # of that size: the widest strip under it
LENGTHWISE_CURVE = 0.05  # of a wall: a curve that drifts less across it runs along the extrusion

PATCH_SAMPLES = 65  # stations at which a wall's outline is compared with a loaded box
PATCH_MARGIN = 0.02  # of the narrowest wall: round that outline, for what lies between the samples
SHORTEST_PATCH = 1e-3  # of the length
PATCH_EDGE_CLEARANCE = 0.02  # of a wall: a patch's edge that is nearer to a nodal line needs no cut

# Cutting walls into strips (cuts.py)

NARROWEST_STRIP = 0.03  # of its wall
MOST_ORDER_PER_STRIP = 9  # a wall that would need more is cut evenly
MOST_CUTS_AT_LOADS = 6  # a wall with more is cut evenly instead, into at least this many strips
EVEN_CUT_CLEARANCE = 0.3  # of an even strip: an even cut that is nearer to one at a load is left out

# A force that bends a plate gets narrow strips on each side, as it gets close knots before and behind it.
MOST_PRESSING_FORCES = 4  # at distinct points of the cross-section; more get no such strips
PRESSING_STRIP_WIDTH = 0.08  # of the plate width
PRESSING_BED_LENGTHS = 6  # stand for the plate width there
PRESSING_CUTS = (-3.5, -1, 1, 3.5)  # from the force, in such strip widths
PRESSING_CUT_CLEARANCE = 0.7  # from the wall's edges, likewise
IN_WALL_PLANE = 1e-3  # of a wall's width: a force this near to its plane cuts it, even from a neighbouring wall

# The orders across (orders.py). With b the width of a strip, its order is the whole number nearest to
#
#     BASE_ORDER
#     + max(ORDER_PER_LAYER × (b / boundary layer) ** LAYER_POWER, ORDER_PER_PLATE_WIDTH × b / the widest plate)
#     + ORDER_PER_LENGTH × b / length + ORDER_PER_FLARE × ln(outer radius / inner radius)
#
# and more near loads.

BASE_ORDER = 2.25
ORDER_PER_LAYER = 1.9  # a curved wall bends in a boundary layer of width √(R t) beside each fold
LAYER_POWER = 0.7  # polynomials are finest at their edges, so their order need not grow as fast as the width
LAYERS_PER_BED_LENGTH = 0.6  # a plate on springs has a boundary layer too
ORDER_PER_PLATE_WIDTH = 2  # the widest plates bend the most
ORDER_PER_LENGTH = 6  # shear lag grows with the width against the span
ORDER_PER_FLARE = 3  # a sector's fields go as powers of the radius

ORDER_UNDER_PATCH = 1  # on a wall that carries the edge of a patch, or a curve across its cells
NEAR_FORCE = 0.6  # of a strip's width: a concentrated force this near to one of its edges adds the following two
ORDER_NEAR_FORCE = 0.3
ORDER_NEAR_FORCE_PER_WIDTH = 2  # times b / plate width

LEAST_ORDER = 3  # which is exact under a uniform pressure
LEAST_STIFFENER_ORDER = 2
STIFFENER_WIDTH = 0.15  # of the widest plate: a narrower one with a free edge is a stiffener
HIGHEST_ORDER = 24  # however often it is refined

# A strip of order p follows HALF_WAVES_PER_ORDER × p - HALF_WAVES_LOST half waves across it.
HALF_WAVES_PER_ORDER = 0.6
HALF_WAVES_LOST = 0.8
LEAST_WAVE_ORDER = 2  # order 1 has the same cubic deflection

# Harmonics (harmonics.py, choice.py)

MOST_FOURIER_DOFS_PER_WALL = 2000  # where a series would need more, splines are smaller and quicker
LEAST_HARMONICS = 64  # in statics, where they cost little
HALF_WAVES_PER_DECAY = 3  # under smooth loads
HALF_WAVES_PER_DECAY_DISTURBED = 8  # where anything is concentrated
HALF_WAVES_PER_DISTURBANCE = 4  # within the size of a patch or a curve

# In free vibration, each mode is one harmonic. Their number follows the decay length, but stays between
# modes + LEAST_SPARE_HARMONICS and MOST_HARMONICS_PER_MODE × modes + MOST_SPARE_HARMONICS.
VIBRATION_HALF_WAVES_PER_DECAY = 1.3
LEAST_SPARE_HARMONICS = 6
MOST_HARMONICS_PER_MODE = 3
MOST_SPARE_HARMONICS = 10

# Knots (knots.py)

# The knot span beside a disturbance, in decay lengths. The faster the fields change there, the shorter it is.
SPAN_AT_CLAMP = 0.02  # where a whole cross-section is held, shear strain starts within a very short length
SPAN_AT_PRESSING_FORCE = 0.02  # a point force that bends a plate
SPAN_AT_POINT_FORCE = 0.07  # any other; also springs across the girder, and curves that cross the cells
SPAN_AT_EDGE = 0.2  # an end, a join, a step in thickness, the edge of a load
SPAN_UNLIMITED = inf
SPAN_PER_SIZE = 0.5  # and at most this share of the size of a patch or a curve
SPAN_GROWTH = 0.6  # per distance from the nearest disturbance

LEAST_SPANS = 6  # and one more for each wanted mode
WIDEST_SPAN_ANGLE = 0.15  # radians: this keeps the strain of a rigid motion negligible on an arc
SPAN_PER_BED_LENGTH = 3
MOST_SPANS_FOR_BED = 500
MOST_SPANS_FOR_FIRST_MODES = 40  # before the modes' waves are known, spans are a decay length, up to this many
SPAN_PER_HALF_WAVE = 0.9  # once they are known
WAVE_SPAN_GROWTH = 0.3  # per distance from a layer with short waves, beyond one such span
SPAN_SLACK = 0.3  # a stretch that needs less than this share of one more span does without it
SPAN_SAMPLES = 65  # at which the wanted span is found between two disturbances

# Disturbances that crowd each other share one knot.
SAME_STATION = 1e-4  # of the length: nearer than this, the knot takes the lower continuity of the two
CROWDED_SUPPORTS = 2e-3  # decay lengths, for those that need a knot; but never more than SAME_STATION
CROWDED_LOADS = 0.2  # of the decay length, or of the disturbance's size, for those that do not
