"""The equilibrium of the whole structure in any configuration, and its linearisation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from thinwall.analysis.nonlinear.tangent import Tangent
from thinwall.arrays import Floats, Sparse
from thinwall.assembly.system import System, reactions
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, Response
from thinwall.elements.protocol.operators import assemble
from thinwall.linalg.rotations import skew

_SLIGHT_SKEW = 0.05  # up to here the symmetric part of the tangent is factorised, and tells the stability
_LEFT_OF_ELASTIC = 1e-9  # in the tangent only, so the solution does not depend on it


@dataclass(frozen=True)
class Trial:
    """One configuration with its forces, in equilibrium or not."""

    configuration: Configuration
    responses: Sequence[Response]
    residual: Floats  # springs included; at rigid supports it holds the reactions
    load: Floats

    @property
    def factor(self) -> float:
        return self.configuration.factor

    @property
    def histories(self) -> list[Any]:
        return [response.history for response in self.responses]

    @property
    def yield_ratio(self) -> float:
        return max(response.yield_ratio for response in self.responses)


class Equations:
    """An increment is one vector: the change of the structure's unknowns, and last that of the load factor."""

    def __init__(self, system: System, parts: Sequence[Deformable], imposed: Floats) -> None:
        self.system, self.structure, self.parts, self.imposed = system, system.structure, parts, imposed
        size = self.structure.dof_count
        turning = [unknowns[part.rotation_dofs] for part, unknowns in zip(parts, self.structure.part_dofs)]
        self.turning = np.unique(np.concatenate(turning), axis=0)
        self._nodes = [np.searchsorted(self.turning[:, 0], own[:, 0]) for own in turning]
        self._springs = system.with_springs(sparse.csr_array((size, size))) if system.spring_supports else None
        self._fixed_moments = np.zeros((len(self.turning), 3))
        for part, nodes in zip(parts, self._nodes):
            if len(nodes):
                self._fixed_moments[nodes] += part.fixed_load[part.rotation_dofs]
        self._skewness = self._skewness_of(self._fixed_moments)
        self.foresees = any(part.predicts_stresses for part in parts)
        self.factorisations = 0
        self._definite = True

    def _skewness_of(self, moments: Floats) -> float:
        """A moment that keeps its direction has no potential, so the tangent is unsymmetric even in equilibrium.

        This is by how much, for a unit factor: the spectral radius of the skew part over the elastic stiffness.
        """
        spin = self.system.reduce(self._skew(moments)) if moments.any() else None
        vector, growth = np.cos(np.arange(len(self.system.independent)) ** 2.0)[:, None], 0.0
        for _ in range(0 if spin is None else 2):
            vector = self.system.factor.solve(spin @ self.system.factor.solve(spin @ vector))
            growth = float(np.linalg.norm(vector))
            vector /= growth or 1.0
        return growth**0.5

    def _skew(self, moments: Floats) -> Sparse:
        return assemble(-0.5 * skew(moments), self.turning, self.structure.dof_count)

    def at_rest(self) -> Trial:
        return self.evaluate(Configuration.at_rest(self.structure.dof_count, self.turning), [None] * len(self.parts))

    def moved(self, configuration: Configuration, increment: Floats) -> Configuration:
        return configuration.moved(increment[:-1], self.turning, float(increment[-1]))

    def on_part(self, index: int, configuration: Configuration) -> Configuration:
        unknowns = configuration.dof_values[self.structure.part_dofs[index]]
        return Configuration(unknowns, configuration.rotations[self._nodes[index]], configuration.factor)

    def evaluate(self, configuration: Configuration, histories: Sequence[Any]) -> Trial:
        responses = [
            part.respond(self.on_part(index, configuration), history)
            for index, (part, history) in enumerate(zip(self.parts, histories))
        ]
        residual, load = np.zeros((2, self.structure.dof_count))
        for response, unknowns in zip(responses, self.structure.part_dofs):
            residual[unknowns] += response.residual
            load[unknowns] += response.load
        if self._springs is not None:
            residual += self._springs @ configuration.dof_values
        if not np.isfinite(residual).all():
            raise ArithmeticError("the forces are not finite")
        return Trial(configuration, responses, residual, load)

    def linearise(self, trial: Trial, origin: tuple[Trial, Floats] | None = None) -> Tangent:
        """`origin` is an earlier trial and the increment from it, for the parts that foresee their stresses."""
        self.factorisations += 1
        matrices = [
            part.predicted_tangent(response, origin[0].responses[index], origin[1][self.structure.part_dofs[index]])
            if origin
            else response.tangent()
            for index, (part, response) in enumerate(zip(self.parts, trial.responses))
        ]
        if (
            len(matrices) == 1
            and isinstance(matrices[0], np.ndarray)
            and not isinstance(self.parts[0].part, SharesNodalDofs)
        ):
            matrix = matrices[0] if self._springs is None else matrices[0] + self._springs.toarray()
        else:
            matrix = self.structure.assemble(matrices)
            matrix = matrix if self._springs is None else matrix + self._springs
            if trial.yield_ratio >= 1:  # a mechanism of yielding members has no stiffness at all
                matrix = matrix + _LEFT_OF_ELASTIC * self.system.parts_stiffness
        slight = abs(trial.factor) * self._skewness < _SLIGHT_SKEW
        tangent = Tangent(self.system, matrix, self._spin_part(trial), self.imposed, slight, self._definite)
        self._definite = not tangent.negatives
        return tangent

    def _spin_part(self, trial: Trial) -> Sparse | None:
        """-½ skew(m) at each node. Out-of-balance moments are left out: they vanish as fast as the error does."""
        if not len(self.turning):
            return None
        held = trial.residual.copy()
        held[self.system.independent] -= self.system.restrict(trial.residual)
        return self._skew(held[self.turning] + trial.factor * self._fixed_moments)

    def work(self, trial: Trial) -> float:
        """The work of the present loads and reactions on the present displacements: a scale for errors."""
        driving = abs(trial.load * trial.configuration.dof_values).sum() + abs(trial.residual @ self.imposed)
        return float(abs(trial.factor) * driving)

    def reactions(self, trial: Trial) -> dict[str, Floats]:
        unknowns = trial.configuration.dof_values
        in_springs = [
            (rows, (-rows.values * (rows.matrix @ unknowns).reshape(rows.values.shape))[..., None])
            for rows in self.system.spring_supports
        ]
        forces = reactions([*self.system.support_forces(trial.residual[:, None]), *in_springs])
        return {name: force[:, 0] for name, force in forces.items()}
