"""How finely an extrusion is resolved: strips and orders across it, and harmonics or knots along it.

The choice is made before the solve, by the rules of thumb in ../tuning.py. A survey of the model lists the features
that disturb the extrusion, and the functions are made finer near those.

Read in this order:
    features.py   what the survey finds
    survey.py     supports, joins and loads, which topology.py finds by their nodes, and off_grid.py by their position
    demands.py    all that the choice rests on, and the lengths that set its scale
    choice.py     the choice itself, with the user's keys, from:
    cuts.py, orders.py, harmonics.py, knots.py
"""
