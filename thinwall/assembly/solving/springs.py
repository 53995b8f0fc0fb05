"""What the supports on springs add to the equations.

Their rows C give each spring's extension, e = C u + e₀. The *initial extension* e₀ is the part that does not come from
the DOFs, such as the motion of a particular solution. With the stiffnesses k, the springs add Cᵀ k C to the stiffness
and −Cᵀ k e₀ to the loads, and each exerts the force −k e.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.constraints.equations import SupportEquations, stacked_values, unstacked
from thinwall.assembly.loads import LoadCases


class Springs:
    """All the springs of a structure's supports. Matrices, DOF values and forces are on the extended DOFs."""

    def __init__(self, supports: Sequence[SupportEquations], rows: Sparse) -> None:
        """`rows` are the supports' own, stacked."""
        self.supports = supports
        self._C = rows
        self._k = stacked_values(supports)[:, None]

    def added_to(self, stiffness: Sparse) -> Sparse:
        """K + Cᵀ k C."""
        if not self.supports:
            return stiffness
        return stiffness + sparse.csr_array(self._C.T @ (self._C * self._k))

    def initial_extensions(self, loads: LoadCases) -> Floats:
        """e₀ (springs, cases), from the loads' particular solutions."""
        extensions = [equations.particular_motion(loads) for equations in self.supports]
        return np.concatenate([np.zeros((0, len(loads.cases))), *extensions])

    def extensions(self, dof_values: Floats) -> Floats:
        """C u (springs, columns)."""
        return self._C @ dof_values

    def internal_forces(self, extensions: Floats) -> Floats:
        """Cᵀ k e (DOFs, columns), for extensions e (springs, columns)."""
        return self._C.T @ (self._k * extensions)

    def support_forces(self, extensions: Floats) -> list[tuple[SupportEquations, Floats]]:
        """Each support, with the forces −k e (points, components, columns) that its springs exert."""
        return unstacked(self.supports, -self._k * extensions)
