"""From a model and its mesh to one system of equations, K u = f, and its solution.

Nothing here knows which element families it holds. It asks every part the same questions (elements/protocol/), and
an analysis uses it in four steps:

    context = build_context(model, mesh, notes)    # look the groups up
    structure = Structure(context)                 # build the parts, and number their DOFs
    system = System(structure)                     # assemble K, and apply the joins and supports
    dof_values, support_forces = system.solve(assemble_loads(structure))

Read in this order:

    context.py       the model on its mesh
    structure.py     the parts as one whole; with numbering.py, and the tables of located.py
    loads.py         the load vectors
    constraints/     the supports as equations, and the rigid motions that they leave free
    joins/           multipoint constraints between parts that share no DOFs
    system.py        all of these put together; its steps are in solving/

Loads, springs and joins integrate by the rules of quadrature.py and curves.py, which clipping.py cuts to a box.
"""
