"""Between the mesh's cells, in which the shared code speaks, and the strips.

Read in this order:
    chart.py           from cell points to points on strips, and the true shape there
    locate.py          from points in space to cell points
    subdivision.py     the cells, cut up for integration and for drawing
    support_points.py  where to hold sides and cells so that they are held throughout

Only the last two depend on the basis along the extrusion.
"""
