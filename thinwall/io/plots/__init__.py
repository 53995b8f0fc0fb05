"""Pictures of models and results. PyVista and Matplotlib are slow to import, so each is imported where it is used.

rendering.py         runs a PyVista scene in a window or in a child process, and aims its camera
pictures.py          a field on the deformed structure
model_picture.py     an unsolved model, with its supports and loads
diagrams.py          diagrams of section forces, and stress splits
path_plot.py         the load-displacement path of a nonlinear run
signature_plot.py    the signature curve of a cross-section
"""
