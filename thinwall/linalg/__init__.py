"""Linear algebra that knows nothing of structures. It speaks of matrices, rows, columns and unknowns.

    solvers/         factorisations, and the choice among them
    elimination.py   linear constraints C u = g, met by making some unknowns depend on the others
    schur.py         constraints that act across uncoupled blocks, without coupling them
    rotations.py     finite rotations, as vectors and matrices
    threads.py       how many threads BLAS may use
    trial.py         a fixed vector for probing a matrix

Nothing is imported here, so that a module which needs only rotations does not load SciPy's solvers.
"""
