"""`thinwall gui`: a model in Gmsh's window, with fields to edit, a Run button and the results as views.

An edit is an override, as with --set, so no file is ever written. Read in this order:

- window.py: the event loop, and what each event does
- form.py: the fields that a model offers, and the overrides that edits amount to
- parameters.py: the parameters of a .geo script, which are fields too
- onelab.py: fields in Gmsh's side panel
- drawing.py and viewer.py: the mesh and the results in the graphics area
"""
