"""Joins: multipoint constraints between parts that share no DOFs.

Shells, beams, bars and box beams share the DOFs of their common nodes, and need no join. Anywhere else, one part leads
and the other follows. A join is a set of rows C that measure the gap between the two, written on the parts' `motion`
alone. The follower's DOFs are then eliminated so that |C u| is least (solving/elimination.py).

    kinds.py         the list of the kinds of join, and how to add one
    constraints.py   the records that they return
    contacts.py      which sides follow which; hanging.py adds small cells along the side of a large one
    along_sides.py   a join along an edge
    at_points.py     a join at a node
    box_ends.py      a join of a box beam's end to a girder of plates
"""
