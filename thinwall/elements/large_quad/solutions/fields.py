"""The rows of a table of fields.

A *table* is an array (fields, points, ...), usually with a last axis of functions. Both problems use the same rows.
U is the displacement (u, v) in stretching, and the slope (w,x, w,y) in bending. Stretching leaves the deflection w
and its third derivatives at zero.
"""

import numpy as np

W, U1, U2, U1_X, U1_Y, U2_X, U2_Y, W_XXX, W_XXY, W_XYY, W_YYY = range(11)
FIELD_COUNT = 11

U = slice(U1, U2 + 1)
GRADIENT = slice(U1_X, U2_Y + 1)  # of U
THIRD_DERIVATIVES = slice(W_XXX, W_YYY + 1)

# A solution without load has four more rows: the traction T on a line that runs along x, and on one along y.
T1_ALONG_X, T2_ALONG_X, T1_ALONG_Y, T2_ALONG_Y = range(11, 15)
TRACTION = slice(T1_ALONG_X, T2_ALONG_Y + 1)

# For each row, how often U is differentiated to give it. The deflection is U's integral, and so has the order -1.
DERIVATIVE_ORDERS = np.array([-1, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1, 1])
