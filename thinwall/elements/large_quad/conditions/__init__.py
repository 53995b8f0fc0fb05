"""Where loads, supports and other families act on the panels, and so where the fields are not smooth.

This serves only to choose vertices and functions. The loads and supports themselves are applied later, through `Part`.

    concentrated.py     a concentrated force, and how singular it makes each problem
    discontinuities.py  the search of the model for such forces, and for supported lines and surfaces
    cutting.py          the vertices that they need on the edges
    edge_restraints.py  which motions of each edge are restrained
    only_bent.py        whether stretching can be left out
"""
