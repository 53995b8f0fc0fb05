"""The formulation "collocation": the element of Okamura, Ishikawa and Furuichi, kept for comparison with their paper.

Each edge is cut into equal *pieces*, and the DOFs are the motions of their middles, the *collocation points*. Inside
a panel, the fields are those of uniform line loads along the pieces. The stiffness is not symmetric.

    strip_green.py    the fields of those line loads: the paper's fundamental solutions
    interpolation.py  the points of an edge, and the motion between them
    element.py        the stiffness and the load vectors of one problem of one panel
    edge_dofs.py      the DOFs of the edges and vertices, and the motion that they describe
    part.py           the part itself
"""
