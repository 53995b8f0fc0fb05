"""The rules of thumb by which a cylinder panel chooses its terms, its edge layers and its Gauss points.

Each trades accuracy against time. The matrices are dense, so that grows about as the sixth power of the number of the
panel's own terms each way. Navier's further terms cost little.
"""

# Limits

MOST_DOFS = 3000
MOST_DOFS_ON_A_PATH = 2000  # a nonlinear analysis factorises many times
REFINEMENT_FACTOR = 1.3  # on the terms, for each step of refinement
SHRINK_FACTOR = 0.97  # one step down towards the limit, for the direction that asks the most

# Edge layers exp(-κ t) at each end of a direction (series.py)

LAYER_RATES = (0.35, 1.1, 3.2, 20)  # κ, over the last term's wavenumber; an edge takes the first few
PLAIN_EDGE_LAYERS = 2
CLAMPED_EDGE_LAYERS = 3  # a clamped edge has the steepest fields
HINGE_LAYERS = len(LAYER_RATES)  # where it can yield, the last layer forms the plastic hinge

# The panel's own terms each way (resolution.py). `waves` is how many half waves its first buckling mode has.

NAVIER_ONLY_TERMS = 4  # where Navier's further terms are all the rest of the solution
# A cylinder buckles in half waves of 1.73 √(R h) along it, and in longer ones round it. These are in lengths 1 / β.
SHELL_HALF_WAVES = (2.22, 3.2)
TERMS_PER_ROOT_MODE = 1.3  # higher modes fill both directions, so the terms grow as the root of their number

STATIC_TERMS = 8  # also for vibration; to these are added, along and round:
STATIC_TERMS_PER_WAVE = (0.5, 1.3)
BUCKLING_TERMS = 7
BUCKLING_TERMS_PER_WAVE = 1.3
PATH_TERMS_PER_WAVE = 2  # the squares of the slopes have twice the waves
PATH_SPARE_TERMS = 1
IMPERFECT_PATH_SPARE_TERMS = 3
LEAST_PATH_TERMS = 9
LEAST_YIELDING_TERMS = 6  # yielding limits the stresses, and with them their error; but not with a hinge
SPARE_TERMS_FOR_MODES = 3  # beyond the shortest half wave that a wanted mode can have

TERMS_PER_DETAIL = 3  # half waves across whatever a load makes them resolve
DETAILS_PER_SIDE = 100  # no detail counts as finer than this, on the shorter side
TOLERABLE_SHARE_OF_TERMS = 0.5  # a load for which not even this share is affordable gets a warning
WHOLE_SIDE = 0.98  # a load that covers this share of a direction has no detail along it
LOAD_SAMPLES = 97  # along each direction, to find where a load lies

# Navier's further terms each way (resolution.py, navier.py)

FURTHER_TERMS_PER_LOAD = 32  # half waves across the loaded area
FURTHER_TERMS_PER_DECAY = (6, 2)  # and, along and round, within the length 1 / β of a shell's edge bending
LEAST_FURTHER_TERMS = 64  # for a load, along the shorter side
MOST_FURTHER_TERMS = 400
MOST_FURTHER_TERMS_ON_ANY_SIDE = 800
FURTHER_TERMS_PER_OWN = 4  # at least

# Gauss points

LOAD_GAUSS_POINTS = 4  # integrate a load over a half wave
# Fewer will do on cells that are much shorter: (cells longer than this many half waves, their points).
GAUSS_POINTS_BY_CELL = ((0.5, LOAD_GAUSS_POINTS), (0.1, 3), (0.0, 2))
LOAD_PIECES_PER_FURTHER_TERM = 0.6  # the last of those terms are faded out, so they need no piece each
EXACT_GAUSS_POINTS = 10  # integrate the product of two functions over a half wave
LAYER_BREAK_RATIO = 1.2  # an edge layer gets a piece of its own if that is so many times shorter than the others

# The grid on which large deflection and plasticity act has π/2 points for each term, and these.
GRID_SPARE_POINTS = 4
GRID_POINTS_PER_LAYER = 2  # for up to CLAMPED_EDGE_LAYERS of them
HINGE_GRID_POINTS = 4  # a hinge has a piece of its own,
HINGE_WIDTH = 4  # which is this many times 1 / κ wide

# A support along an edge is held at so many points on each piece of it: fewer where the mesh makes many pieces.
SUPPORT_POINTS = 3
SUPPORT_POINTS_ON_FINE_MESH = 2
FINE_MESH_PIECES_PER_TERM = 2

# Drawing

DRAWING_PIECES_PER_TERM = 3
LEAST_DRAWING_PIECES = 24
