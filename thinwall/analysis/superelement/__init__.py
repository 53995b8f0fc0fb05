"""A superelement: a structure, or a portion of one, condensed statically to a few retained nodes.

condensation.py    the method: clamp the retained groups, and move the clamps by each retained DOF in turn
interface.py       the retained nodes, and the clamps on their groups
clamp_motions.py   how the clamps move with those nodes; between two of them, by interpolation.py
checks.py          whether the elements can follow those nodes
portion.py         a model cut down to some of its groups
"""
