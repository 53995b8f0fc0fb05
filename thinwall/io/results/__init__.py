"""Results as files, text and views.

sampling.py         the solution at points on the true surface, from which every view is made
scalar_fields.py    the names and values of single components of those arrays, such as "N11"
vtk.py              VTU and PVD files
output.py           results.json, and the folder that is written whole or not at all
summary.py          the text that the command prints
design_tables.py    cuts, envelopes, diagrams, stress splits and influence surfaces, as CSV and VTU
gmsh_views.py       views in a running Gmsh
"""
