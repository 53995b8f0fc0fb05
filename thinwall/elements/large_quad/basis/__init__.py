"""The shape functions along the edges of the hybrid element, and the choice of them.

Each motion of an edge is a polynomial, plus singular functions where the fields are not smooth at or near the edge.
The panels beside the edge get the matching singular solutions.

    quadrature.py  Gauss rules along an edge, graded towards singularities
    edge_basis.py  the functions for one motion of one edge
    degrees.py     the degree of the polynomials
    corners.py     the singular functions at vertices
    near_poles.py  the singular functions for concentrated forces close to an edge
    choice.py      all of those together, for the whole network
"""
