"""The system: a structure's equations with its joins and supports applied, factorised once for all cases.

    u = T v + u₀        Tᵀ K T v = Tᵀ (f − K u₀)

The class here only puts the steps together. Each has a module in solving/, which explains the symbols.
"""

from functools import cached_property

from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.constraints.equations import stacked, stacked_scales
from thinwall.assembly.constraints.free_motions import FreeMotions
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.joins.constraints import Joins
from thinwall.assembly.joins.kinds import join_parts
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.solving.conditioning import checked_factor
from thinwall.assembly.solving.elimination import IndependentDofs
from thinwall.assembly.solving.extended_dofs import ConstraintRows, extend_dofs
from thinwall.assembly.solving.factorisation import Factoriser
from thinwall.assembly.solving.imposed import imposes_motion, refuse_conflicts, support_targets
from thinwall.assembly.solving.reactions import SupportForces, rigid_support_forces, warn_if_unbalanced
from thinwall.assembly.solving.springs import Springs
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import UnsymmetricStiffness
from thinwall.linalg.solvers import Factor


class System:
    """A structure's linear equations on its independent DOFs. They are factorised when they are first solved."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.rigid_supports, self.spring_supports = support_equations(structure)
        self.joins = join_parts(structure)
        self.free_motions = FreeMotions(structure, [*self.rigid_supports, *self.spring_supports], self.joins.links)
        self.symmetric = not any(isinstance(part, UnsymmetricStiffness) for part in structure.parts)
        self.parts_stiffness = _parts_stiffness(structure, self.joins)

        rows = ConstraintRows(
            rigid=stacked(self.rigid_supports, structure.dof_count),
            springs=stacked(self.spring_supports, structure.dof_count),
            joins=[constraint.matrix for constraint in self.joins.constraints],
        )
        self._extended, rows = extend_dofs(structure, rows)
        self.independent_dofs = IndependentDofs(
            self._extended,
            rows,
            rigid_scales=stacked_scales(self.rigid_supports),
            joins=self.joins.constraints,
            free=self.free_motions,
            stiffness_diagonal=self.parts_stiffness.diagonal(),
        )
        self.springs = Springs(self.spring_supports, rows.springs)
        self.factoriser = Factoriser(self.independent_dofs, self.symmetric)

    # The stiffness

    def with_springs(self, matrix: Sparse) -> Sparse:
        """A stiffness of the parts, plus that of the supports' springs. It is on the extended DOFs."""
        return self.springs.added_to(self._extended.pad_matrix(matrix))

    @cached_property
    def stiffness(self) -> Sparse:
        """Tᵀ K T: the stiffness on the independent DOFs, springs included."""
        return self.independent_dofs.reduce(self.with_springs(self.parts_stiffness))

    @cached_property
    def factor(self) -> Factor:
        """The factorised stiffness, checked for mechanisms and for round-off."""
        return checked_factor(self.stiffness, self.factoriser, self.structure.context.notes)

    @property
    def method(self) -> str:
        """How the equations are solved, for the summary."""
        return self.factoriser.describe(self.factor)

    # Solutions

    def solve(self, loads: LoadCases, support_motions: Floats | None = None) -> tuple[Floats, SupportForces]:
        """The DOF values (DOFs, cases), and the forces in the rigid supports and then in the springs.

        `support_motions` (the rigid supports' stacked rows, cases) are imposed on top of the model's own.
        """
        self.free_motions.refuse_driven(loads)
        initial_extensions = self.springs.initial_extensions(loads)
        dof_values, forces = self._respond(loads.vectors, self._offsets(loads, support_motions), initial_extensions)

        in_rigid_supports = self.support_forces(self._internal_forces(dof_values) - forces)
        in_springs = self.springs.support_forces(self.springs.extensions(dof_values) + initial_extensions)
        support_forces = [*in_rigid_supports, *in_springs]
        warn_if_unbalanced(self.structure, loads, support_forces)
        return self.free_motions.remove(dof_values[: self.structure.dof_count], loads), support_forces

    def displaced(self, forces: Floats, targets: Floats, initial_extensions: Floats) -> Floats:
        """The DOF values (DOFs, columns) for bare right-hand sides f, g and e₀.

        Unlike `solve`, this checks none of them, and leaves the free motions pinned.
        """
        dof_values, _ = self._respond(forces, self.independent_dofs.offsets(targets), initial_extensions)
        return dof_values[: self.structure.dof_count]

    def imposed(self, loads: LoadCases) -> Floats:
        """u₀ (DOFs, cases): DOF values that meet the imposed motions."""
        return self._offsets(loads)[: self.structure.dof_count]

    def support_forces(self, residual: Floats) -> SupportForces:
        """The forces in the rigid supports, from the internal less the external forces (DOFs, columns)."""
        return rigid_support_forces(self.rigid_supports, self.independent_dofs, residual)

    def _offsets(self, loads: LoadCases, support_motions: Floats | None = None) -> Floats:
        """u₀ (extended DOFs, cases). Imposed motions that conflict are refused."""
        targets = support_targets(self.rigid_supports, loads)
        if support_motions is not None:
            targets += support_motions
        offsets = self.independent_dofs.offsets(targets)
        if imposes_motion(self.rigid_supports):
            misfits = self.independent_dofs.misfits(offsets, targets)
            refuse_conflicts(self.rigid_supports, misfits, self.structure.mesh.size)
        return offsets

    def _respond(self, forces: Floats, offsets: Floats, initial_extensions: Floats) -> tuple[Floats, Floats]:
        """u, and the forces on it from all but the rigid supports and the joins. Both are on the extended DOFs."""
        forces = self._extended.pad(forces)
        if initial_extensions.any():
            forces -= self.springs.internal_forces(initial_extensions)
        right_side = self._right_side(forces, offsets)
        independent_values, from_harmonics = self.factoriser.solve(self.factor, right_side, offsets)
        if from_harmonics is not None:
            forces[self.structure.dof_count :] += from_harmonics
        return self.independent_dofs.basis @ independent_values + offsets, forces

    def _right_side(self, forces: Floats, offsets: Floats) -> Floats:
        """Tᵀ (f − K u₀)."""
        if offsets.any():
            forces = forces - self._internal_forces(offsets)
        return self.independent_dofs.restrict(forces)

    def _internal_forces(self, dof_values: Floats) -> Floats:
        """K u, of the parts and the springs, on the extended DOFs."""
        in_parts = self._extended.pad(self.parts_stiffness @ dof_values[: self.structure.dof_count])
        if not self.spring_supports:
            return in_parts
        return in_parts + self.springs.internal_forces(self.springs.extensions(dof_values))


def _parts_stiffness(structure: Structure, joins: Joins) -> Sparse:
    """The stiffness (DOFs, DOFs) of the parts and of the joins' gap springs, without that of the supports."""
    stiffness = structure.assemble([part.stiffness() for part in structure.parts])
    for rows in joins.gap_springs:
        stiffness = stiffness + sparse.csr_array(rows.T @ rows)
    return stiffness
