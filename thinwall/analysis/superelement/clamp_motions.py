"""The matrix T by which the clamps' rows C follow the retained DOFs q: C u = T q."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.superelement.interface import Interface
from thinwall.arrays import Floats, Ints, Mask
from thinwall.assembly.system import System
from thinwall.model.fixity import TRANSLATIONS

_UNFELT = 1e-9  # a node's DOF that moves no clamp by more than this, for its unit, is not retained


@dataclass(frozen=True, eq=False)
class ClampMotions:
    """The retained DOFs, and how they move the clamps. A DOF that no clamp feels, as a bar's rotation, is left out."""

    nodes: Ints  # (retained DOFs,): the retained node of each
    components: Ints  # (retained DOFs,): 0 to 5 for ux..rz
    T: dict[int, Floats]  # (rows, retained DOFs) for each clamp's equations, by their index in System.rigid_supports

    @property
    def dof_count(self) -> int:
        """The number of retained DOFs."""
        return len(self.nodes)

    @property
    def is_translation(self) -> Mask:
        """For each retained DOF, whether it is one of ux, uy and uz."""
        return np.isin(self.components, TRANSLATIONS)


def clamp_motions(system: System, interface: Interface) -> ClampMotions:
    """T, for a system whose rigid supports include the interface's clamps."""
    T = {}
    for index, equations in enumerate(system.rigid_supports):
        clamp = interface.clamp_of(equations.restraint)
        if clamp is not None:
            row_motions = equations.directions @ interface.motion(clamp, equations.points)
            row_motions = row_motions.reshape(equations.row_count, -1)
            T[index] = np.where(equations.effective_rows[:, None], row_motions, 0.0)

    largest_motions = np.max([abs(block).max(axis=0) for block in T.values()], axis=0)
    node_units = np.repeat([1.0, system.structure.mesh.size], 3)  # about how far a unit of ux..rz moves the structure
    felt = largest_motions / np.tile(node_units, len(interface.points)) > _UNFELT
    nodes, components = np.divmod(np.flatnonzero(felt), 6)
    return ClampMotions(nodes, components, {index: block[:, felt] for index, block in T.items()})
