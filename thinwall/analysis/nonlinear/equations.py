"""The equilibrium of the whole structure in any configuration, and its linearisation.

The residual is r(u, λ) = internal forces − λ × loads. Its derivative is the parts' symmetric tangent, plus a skew
part −½ skew(m) at each node with finite rotations, where m is the moment that acts on the node from outside.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from thinwall.analysis.nonlinear.tangent import Tangent
from thinwall.arrays import Floats, Sparse
from thinwall.assembly.solving.reactions import reactions
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PartForces
from thinwall.elements.protocol.operators import assemble
from thinwall.linalg.rotations import skew
from thinwall.linalg.trial import trial_vector

# Up to this ratio of the skew part to the stiffness, only the symmetric part of the tangent is factorised. That is
# quicker than LU, and tells the stability.
_SLIGHT_SKEW = 0.05
_POWER_ITERATIONS = 2  # to estimate that ratio, of which the order of size is enough
# A mechanism of yielding members has no stiffness at all, so this share of the elastic one is added. It is in the
# tangent only, so the solution does not depend on it.
_ELASTIC_REMNANT = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """One configuration with its forces, in equilibrium or not."""

    configuration: Configuration
    responses: Sequence[PartForces]  # of each part
    residual: Floats  # (DOFs,), springs included; at rigid supports it holds the reactions
    load: Floats  # (DOFs,): −∂r/∂λ

    @property
    def factor(self) -> float:
        """The load factor λ."""
        return self.configuration.factor

    @property
    def histories(self) -> list[Any]:
        """What each part must remember if this trial is accepted."""
        return [response.history for response in self.responses]

    @property
    def yield_ratio(self) -> float:
        """The largest elastic trial stress over the initial yield stress."""
        return max(response.yield_ratio for response in self.responses)


@dataclass(frozen=True, eq=False)
class Prediction:
    """An earlier trial and the increment from it, by which some parts predict the stresses for their tangents."""

    earlier: Trial
    increment: Floats


class Equations:
    """The parts, springs and imposed displacements of a structure, under one load case.

    `imposed` holds DOF values that meet the imposed displacements at a factor of 1.
    """

    def __init__(self, system: System, parts: Sequence[Deformable], imposed: Floats) -> None:
        self.system = system
        self.structure = system.structure
        self.parts = parts
        self.imposed = imposed
        self.predicts_stresses = any(part.predicts_stresses for part in parts)
        self.factorisations = 0  # so far, for the summary
        self._was_definite = True  # whether the last tangent was

        # The nodes that have finite rotations: the DOFs (nodes, 3) of those, and each part's indices among them.
        of_parts = [dofs[part.rotation_dofs] for part, dofs in zip(parts, self.structure.part_dofs)]
        self.rotation_dofs = np.unique(np.concatenate(of_parts), axis=0)
        self._part_nodes = [np.searchsorted(self.rotation_dofs[:, 0], dofs[:, 0]) for dofs in of_parts]

        size = self.structure.dof_count
        self._springs = system.with_springs(sparse.csr_array((size, size))) if system.spring_supports else None
        self._applied_moments = np.zeros((len(self.rotation_dofs), 3))
        for part, nodes in zip(parts, self._part_nodes):
            if len(nodes):
                self._applied_moments[nodes] += part.fixed_load[part.rotation_dofs]
        self._skewness = self._estimate_skewness()

    def _estimate_skewness(self) -> float:
        """How unsymmetric the applied moments make the tangent, at a factor of 1.

        A moment that keeps its direction has no potential, so the skew part S stays even in equilibrium. The measure
        is the spectral radius of K⁻¹ S. Its eigenvalues are imaginary pairs, so power iteration is on its square.
        """
        if not self._applied_moments.any():
            return 0.0
        S = self.system.independent_dofs.reduce(self._skew_matrix(self._applied_moments))
        solve = self.system.factor.solve
        vector = trial_vector(len(self.system.independent_dofs.numbers))[:, None]
        growth = 0.0
        for _ in range(_POWER_ITERATIONS):
            vector = solve(S @ solve(S @ vector))
            growth = float(np.linalg.norm(vector))
            vector /= growth or 1.0
        return growth**0.5

    def _skew_matrix(self, moments: Floats) -> Sparse:
        """−½ skew(m) on the rotations of each node, for moments (nodes, 3)."""
        return assemble(-0.5 * skew(moments), self.rotation_dofs, self.structure.dof_count)

    # Configurations and their forces

    def at_rest(self) -> Trial:
        """The unloaded, virgin state."""
        configuration = Configuration.at_rest(self.structure.dof_count, self.rotation_dofs)
        return self.evaluate(configuration, [None] * len(self.parts))

    def moved(self, configuration: Configuration, increment: Floats) -> Configuration:
        """The configuration after an increment of the DOFs and the load factor."""
        return configuration.moved(increment[:-1], self.rotation_dofs, float(increment[-1]))

    def on_part(self, index: int, configuration: Configuration) -> Configuration:
        """One part's share of the structure's configuration."""
        dof_values = configuration.dof_values[self.structure.part_dofs[index]]
        return Configuration(dof_values, configuration.rotations[self._part_nodes[index]], configuration.factor)

    def evaluate(self, configuration: Configuration, histories: Sequence[Any]) -> Trial:
        """The forces in a configuration that is reached in one step from the accepted `histories`."""
        responses = [
            part.respond(self.on_part(index, configuration), history)
            for index, (part, history) in enumerate(zip(self.parts, histories))
        ]
        residual = np.zeros(self.structure.dof_count)
        load = np.zeros(self.structure.dof_count)
        for response, dofs in zip(responses, self.structure.part_dofs):
            residual[dofs] += response.residual
            load[dofs] += response.load
        if self._springs is not None:
            residual += self._springs @ configuration.dof_values
        if not np.isfinite(residual).all():
            raise ArithmeticError("the forces are not finite")
        return Trial(configuration, responses, residual, load)

    def work(self, trial: Trial) -> float:
        """The work of the present loads and reactions on the present displacements: a scale for errors."""
        of_loads = abs(trial.load * trial.configuration.dof_values).sum()
        of_reactions = abs(trial.residual @ self.imposed)
        return float(abs(trial.factor) * (of_loads + of_reactions))

    def reactions(self, trial: Trial) -> dict[str, Floats]:
        """The force (3,) that each support exerts on the structure, by name."""
        support_forces = list(self.system.support_forces(trial.residual[:, None]))
        for springs in self.system.spring_supports:
            stiffness = springs.values
            extensions = (springs.matrix @ trial.configuration.dof_values).reshape(stiffness.shape)
            support_forces.append((springs, (-stiffness * extensions)[..., None]))
        return {name: force[:, 0] for name, force in reactions(support_forces).items()}

    # The tangent

    def linearise(self, trial: Trial, prediction: Prediction | None = None) -> Tangent:
        """The factorised tangent at a trial. With a `prediction`, the parts that can do so use predicted stresses."""
        self.factorisations += 1
        tangent = Tangent(
            self.system,
            self._symmetric_part(trial, prediction),
            self._skew_part(trial),
            self.imposed,
            slight_skew=abs(trial.factor) * self._skewness < _SLIGHT_SKEW,
            expect_definite=self._was_definite,
        )
        self._was_definite = not tangent.negative_eigenvalues
        return tangent

    def _symmetric_part(self, trial: Trial, prediction: Prediction | None) -> Sparse | Floats:
        """The tangent of the parts and the springs. It stays dense if the structure is one part with a dense one."""
        matrices = [self._part_tangent(index, trial, prediction) for index in range(len(self.parts))]
        is_dense = len(matrices) == 1 and isinstance(matrices[0], np.ndarray)
        if is_dense and not isinstance(self.parts[0].part, SharesNodalDofs):  # nodal DOFs may be renumbered
            return matrices[0] if self._springs is None else matrices[0] + self._springs.toarray()
        matrix = self.structure.assemble(matrices)
        if self._springs is not None:
            matrix = matrix + self._springs
        if trial.yield_ratio >= 1:
            matrix = matrix + _ELASTIC_REMNANT * self.system.parts_stiffness
        return matrix

    def _part_tangent(self, index: int, trial: Trial, prediction: Prediction | None) -> Sparse | Floats:
        response = trial.responses[index]
        if prediction is None:
            return response.tangent()
        increment = prediction.increment[self.structure.part_dofs[index]]
        return self.parts[index].predicted_tangent(response, prediction.earlier.responses[index], increment)

    def _skew_part(self, trial: Trial) -> Sparse | None:
        """−½ skew(m) of the applied moments and those of the supports and joins; None with no finite rotations.

        Out-of-balance moments are left out: they vanish as fast as the error does.
        """
        if not len(self.rotation_dofs):
            return None
        constraint_forces = trial.residual.copy()
        constraint_forces[self.system.independent_dofs.numbers] -= self.system.independent_dofs.restrict(trial.residual)
        return self._skew_matrix(constraint_forces[self.rotation_dofs] + trial.factor * self._applied_moments)
