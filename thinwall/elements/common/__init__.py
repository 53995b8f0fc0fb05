"""Mechanics that several element families share.

nodal.py            parts whose DOFs are the motions of mesh nodes: their numbering and assembly
lines.py            the straight pieces of members, and the section that beams and bars share
span_loads.py       the loads that act between the ends of those pieces
chains.py           line cells joined end to end: their direction, local axes and bends
free_directions.py  the directions in which supports leave a line or a node free to move
long_sides.py       what lies along the side of a large quadrilateral
extrusions.py       the choice of the extrusions that some cells make
plasticity.py       von Mises plasticity, at a point and through a plate's thickness
corotation/         large rotations of shells and beams
"""
