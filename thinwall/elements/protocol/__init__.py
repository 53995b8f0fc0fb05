"""All that the assembly and the analyses know of an element family.

Read in this order:

    family.py        a family, and the context from which it builds its parts
    part.py          what every part offers
    points.py        points in cells, and the geometry there
    operators.py     maps from a part's DOFs to values at points
    loads.py         loads as a part receives them
    capabilities.py  what only some parts offer; hollow.py, prism.py and nonlinear.py hold the three larger ones
    locate.py        from points in space to points in cells
"""
