"""Supports as equations on the DOFs, and the rigid-body motions that they leave free.

A support acts on components of the motion at points, and every part can give its motion at any point. So a support
is a set of rows C, on any family: C u = g if it is rigid, or springs that add Cᵀ k C to the stiffness. This package
only writes those rows; solving/ applies them.

    equations.py          the record that holds the rows
    supports.py           from all restraints to their equations
    supported_points.py   the rows for some directions at some points
    rigid.py              which points and directions a rigid support holds; with support_sides.py and
                          plate_edges.py along curves, and nearly_parallel.py where supports meet on a shell
    elastic.py            the same for springs
    free_motions.py       what the supports leave free, for each of bodies.py's connected bodies; rigid_motion.py
                          describes one such motion
"""
