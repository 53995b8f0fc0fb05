"""Files: model files and meshes in; results, pictures and decks for other programs out.

model/      the model file, its overrides and its JSON Schema
meshes/     Gmsh scripts and mesh files
results/    results.json, VTK files, CSV tables, the printed summary and views in Gmsh
plots/      pictures of models and results, which build on results/
report/     report.html, which builds on both
export/     shell decks and superelements

They share text.py for reading a user's files, tables.py for writing CSV, and signals.py.
"""
