"""Forces on the walls. They keep their direction, and their arms rotate and distort with the cross-section.

A force F at the arm p = Λ P(ψ, W) does the work F · R p, apart from its work on the axis's displacement, which is
linear and is not here. That work depends on the DOFs through six variables at each force, z = (q, ψ, W), where q is
the quaternion of R. As in element.py, G = ∂z/∂DOFs.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import ROTATION, Floats, Sparse, dot
from thinwall.elements.box_beam import quaternions
from thinwall.elements.box_beam.axis import is_on_wall
from thinwall.elements.box_beam.element import NodalState, spin_stiffness
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.layout import DOFS_PER_ELEMENT, DOFS_PER_NODE, NODES_PER_ELEMENT, SECTION_MODES
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints

# The variables z.
_VARIABLE_COUNT = 6
_Q, _MODES = slice(0, 4), slice(4, 6)


class WallLoads:
    """Those forces of some loads, each given with its factor, that act on the walls."""

    def __init__(self, girders: Girders, loads: Sequence[tuple[float, PartLoad]]) -> None:
        no_points = CellPoints.at(np.zeros(0, int), 0.0)
        cell_points = CellPoints.joined([no_points, *(load.cell_points for _, load in loads)])
        forces = np.concatenate([np.zeros((0, 3)), *(factor * load.forces[:, :3] for factor, load in loads)])
        on_walls = is_on_wall(cell_points)
        self._numbering = girders.numbering
        self._forces = forces[on_walls]
        self._points = girders.element_points(cell_points[on_walls])
        self._arms = self._points.arms
        self._modes = self._points.modes

    def derivatives(self, state: NodalState) -> tuple[Floats, Callable[[], Sparse]]:
        """The work's first derivative, which is a load vector, and a function for its second: the load stiffness."""
        numbering = self._numbering
        points = self._points
        forces = self._forces
        if not len(forces):
            size = numbering.dof_count
            return np.zeros(size), lambda: sparse.csr_array((size, size))

        nodal_quaternions = state.quaternions[points.elements]
        rotation = quaternions.Rotation(points.interpolate(state.quaternions))
        amplitudes = points.interpolate(state.values[..., SECTION_MODES])
        arms = self._arms + dot(self._modes, amplitudes[:, None])
        force_by_q = rotation.unrotated_by_q(forces)  # the work is Rᵀ F · p
        work_by_q = arms[:, None] @ force_by_q
        work_by_modes = rotation.unrotated(forces)[:, None] @ self._modes
        gradient = np.concatenate([work_by_q, work_by_modes], axis=-1)  # (forces, 1, variables)
        G = self._variables_by_dofs(nodal_quaternions)

        def load_stiffness() -> Sparse:
            H = np.zeros((len(forces), _VARIABLE_COUNT, _VARIABLE_COUNT))
            H[:, _MODES, _Q] = self._modes.swapaxes(1, 2) @ force_by_q
            H += H.swapaxes(1, 2)
            H[:, _Q, _Q] = rotation.hessian(forces, arms)
            of_spins = spin_stiffness(points.shapes * dot(work_by_q, nodal_quaternions))
            return numbering.assemble_matrix(G.swapaxes(1, 2) @ H @ G + of_spins, points.elements)

        return numbering.assemble_vector((gradient @ G)[:, 0], points.elements), load_stiffness

    def _variables_by_dofs(self, nodal_quaternions: Floats) -> Floats:
        """G (forces, variables, element DOFs), from the quaternions (forces, nodes, 4) of each force's element."""
        at_nodes = np.zeros((len(self._forces), _VARIABLE_COUNT, NODES_PER_ELEMENT, DOFS_PER_NODE))
        at_nodes[:, _Q, :, ROTATION] = quaternions.by_spin(nodal_quaternions).swapaxes(1, 2)
        at_nodes[:, _MODES, :, SECTION_MODES] = np.eye(2)[:, None]
        return (at_nodes * self._points.shapes[:, None, :, None]).reshape(-1, _VARIABLE_COUNT, DOFS_PER_ELEMENT)
