"""The ways in: the command line, the Python interface, Gmsh and ParaView.

api.py loads and solves a model, and results.py is what a script gets back. All else is built on those two:

- cli.py is the `thinwall` command, commands.py holds its subcommands, and options.py what those share.
- check.py, export.py, gui/, paraview/ and sweep/ do the work of the subcommands of the same names.
- shapes/ draws girders and panels in Gmsh, for Python scripts.
- starter/ is the model that `thinwall init` copies.
"""
