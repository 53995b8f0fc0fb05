"""What the two formulations share: a part whose elements are filled with exact solutions.

A load inside a panel is not lumped. It has a particular solution for the unbounded plate, to which the element adds
its own functions so as to cancel it on the edges. That gives the fields of the *clamped* panel under the load, and the
forces on its edges give the load vector.

    element.py       what the part needs of an element, and how an element's DOFs follow from the part's
    components.py    from a table of fields to motions and stress resultants
    blocks.py        operators and matrices that are dense within each panel
    load_kinds.py    a force and a moment, split by problem and exponent
    load_fitting.py  linear loads that stand for a given one, along a line or on a patch
    panel_loads.py   a load as it falls on each panel
    part.py          the part itself
"""
