"""The shape of the panels, and how they meet.

A *panel* is one cell, and `panel` is its number among the part's local cells. A *side* runs from one of its corners
to the next. An *edge* runs from one *vertex* to the next, and is shared by all the panels that meet along it. A side
is one edge, or several where a smaller panel, a support or a load has put vertices on it.

    panels.py    each panel's plane, axes and material, and the checks on its shape
    network.py   the vertices and edges, and searches among them
    sides.py     from positions along a panel's side to positions along its edges
    clipping.py  the part of a polygon or segment that lies in a box
"""
