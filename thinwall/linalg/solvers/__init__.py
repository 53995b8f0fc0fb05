"""Direct solvers. `factorise` chooses the method that suits a sparse matrix, and returns a `Factor`.

Read the modules in this order:

    factor.py       what every factorisation offers
    choice.py       `factorise`
    banded.py       Cholesky in band storage
    dissection.py   the order of elimination for the multifrontal method
    frontal.py      multifrontal L S Lᵀ, which also counts negative eigenvalues
    lu.py           sparse LU, for unsymmetric matrices
    dense.py        LAPACK's factorisations, for full matrices
"""

from thinwall.linalg.solvers.choice import factorise
from thinwall.linalg.solvers.dissection import Ordering
from thinwall.linalg.solvers.factor import Factor, Indefinite

__all__ = ["Factor", "Indefinite", "Ordering", "factorise"]
