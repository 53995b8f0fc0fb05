"""The deflected shapes of Müller-Breslau's principle: the adjoint solutions of some responses.

A response is r = gᵀ u + cᵀ s, for DOF values u and support forces s. Let z be the structure's deflection under the
forces g, with its supports moved by -c. By Betti's theorem r = zᵀ f for any load f: the work of the load on that shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular

from thinwall.analysis.influence.responses import MOTION, RESULTANTS, LinearForm, Reading
from thinwall.analysis.post.cuts.free_body import all_supports
from thinwall.arrays import Floats, Ints, Mask
from thinwall.assembly.constraints.equations import stacked
from thinwall.assembly.system import System
from thinwall.elements.protocol.operators import Operator
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

_SOLVED_AT_ONCE = 64  # shapes: this bounds the solver's work arrays
_FEW_POINTS = 24  # up to which an operator's matrix is quicker than one adjoint for each response

# Round-off
_NO_WORK = 1e-9  # of the sum of its terms' sizes: less work on a free motion is none
_LEAST_NORM = 1e-9  # of the largest column's: a smaller column is not scaled up to unit length
_LEAST_PIVOT = 1e-10  # of unit columns: one that adds less to those before it depends on them


@dataclass(frozen=True, eq=False)
class NumberedForm:
    """A linear form, with the columns that its responses take among those of all forms."""

    form: LinearForm
    columns: Ints
    is_one_of_two: bool  # whether it is either form of a cut through groups


class AdjointShapes:
    """The shapes z of some forms. That of each of their columns is `dof_values @ factors`.

    A response that reads fields needs a shape of its own. Reactions and whole sections only move supports, and a few
    such movements make up all of them.
    """

    def __init__(self, system: System, forms: Sequence[NumberedForm]) -> None:
        self.system = system
        self.forms = forms
        self.column_count = sum(len(numbered.columns) for numbered in forms)
        self._rigid_count = sum(support.values.size for support in system.rigid_supports)

        reads_fields, support_weights = self._by_column()
        movements, movement_factors = _independent_columns(support_weights[:, ~reads_fields])
        reading_count = int(reads_fields.sum())
        shape_count = reading_count + len(movement_factors)
        self.factors = np.zeros((shape_count, self.column_count))
        self.factors[np.arange(reading_count), reads_fields] = 1
        self.factors[reading_count:, ~reads_fields] = movement_factors

        shape_of_column = np.cumsum(reads_fields) - 1
        self._g = _balanced(system, self._reading_forces(shape_of_column, shape_count))  # (DOFs, shapes)
        self._c = np.hstack([support_weights[:, reads_fields], movements])  # (support equations, shapes)
        batches = [slice(start, start + _SOLVED_AT_ONCE) for start in range(0, shape_count, _SOLVED_AT_ONCE)]
        self.dof_values = np.hstack([self._solve(batch) for batch in batches])  # (DOFs, shapes)

    def _by_column(self) -> tuple[Mask, Floats]:
        """Whether each column reads fields, and the weights (support equations, columns) on the support forces."""
        equation_count = sum(support.values.size for support in all_supports(self.system))
        reads_fields = np.zeros(self.column_count, bool)
        support_weights = np.zeros((equation_count, self.column_count))
        for numbered in self.forms:
            reads_fields[numbered.columns] = bool(numbered.form.readings)
            if numbered.form.support_weights is not None:
                support_weights[:, numbered.columns] = numbered.form.support_weights
        return reads_fields, support_weights

    def _reading_forces(self, shape_of_column: Ints, shape_count: int) -> Floats:
        """g (DOFs, shapes), summed over all readings."""
        structure = self.system.structure
        forces = np.zeros((structure.dof_count, shape_count))
        for numbered in self.forms:
            for reading in numbered.form.readings:
                block = np.ix_(structure.part_dofs[reading.part_index], shape_of_column[numbered.columns])
                forces[block] += _adjoint_forces(structure.parts[reading.part_index], reading)
        return forces

    def _solve(self, shapes: slice) -> Floats:
        on_rigid, on_springs = np.split(self._c[:, shapes], [self._rigid_count])
        return self.system.displaced(self._g[:, shapes], -on_rigid, on_springs)

    def on_part(self, part_index: int) -> Floats:
        """The shapes' values (the part's DOFs, shapes)."""
        return self.dof_values[self.system.structure.part_dofs[part_index]]

    def support_forces_on(self, part_index: int) -> tuple[CellPoints, Floats]:
        """The supported points of one part, and the forces (points, fx..mz, columns) that act there in the shapes."""
        cell_points = [CellPoints.at(np.zeros(0, int), 0.0)]
        forces = [np.zeros((0, 6, self.column_count))]
        for support, amounts in zip(all_supports(self.system), self._support_forces):
            if support.located.part[0] == part_index:
                cell_points.append(support.located.cell_points)
                forces.append(support.directions.swapaxes(1, 2) @ amounts @ self.factors)
        return CellPoints.joined(cell_points), np.concatenate(forces)

    @cached_property
    def _support_forces(self) -> list[Floats]:
        """For each support, the forces (points, components, shapes) in its equations."""
        system, springs = self.system, self.system.spring_supports
        C = stacked(springs, system.structure.dof_count)
        stiffnesses = np.concatenate([[], *(support.values.ravel() for support in springs)])
        in_springs = -stiffnesses[:, None] * (C @ self.dof_values + self._c[self._rigid_count :])
        residual = system.parts_stiffness @ self.dof_values - self._g - C.T @ in_springs
        forces = [amounts for _, amounts in system.support_forces(residual)]
        stops = np.cumsum([support.values.size for support in springs], dtype=int)
        for support, amounts in zip(springs, np.split(in_springs, stops)):
            forces.append(amounts.reshape(*support.values.shape, -1))
        return forces


def _adjoint_forces(part: Part, reading: Reading) -> Floats:
    """g (the part's DOFs, responses), such that a reading is gᵀ u."""
    forces = np.zeros((part.dof_count, reading.weights.shape[2]))
    for operator_at, components in ((part.motion, MOTION), (part.resultants, RESULTANTS)):
        weights = reading.weights[:, components]
        if weights.any():
            forces += _transpose_times(operator_at(reading.cell_points), weights)
    return forces


def _transpose_times(operator: Operator, weights: Floats) -> Floats:
    """An operator's transpose times weights (points, components, responses). Returns (DOFs, responses)."""
    point_count, _, response_count = weights.shape
    if point_count > _FEW_POINTS:
        return np.column_stack([operator.adjoint(weights[:, :, response]) for response in range(response_count)])
    matrix = operator.matrix(np.ascontiguousarray(weights.swapaxes(1, 2)))  # (points × responses, DOFs)
    sum_over_points = np.tile(np.eye(response_count), (point_count, 1))
    return matrix.T @ sum_over_points


def _balanced(system: System, forces: Floats) -> Floats:
    """The forces g, made to do no work on any free motion.

    Displacements are reported less the mean of each free motion, and this is the transpose of that step.
    """
    free = system.free_motions
    works = free.vectors.T @ forces
    gross_works = abs(free.vectors).T @ abs(forces)
    if not (abs(works) > _NO_WORK * gross_works).any():
        return forces
    return forces - free.integrals @ np.linalg.solve(free.vectors.T @ free.integrals, works)


def _independent_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Some columns, scaled to unit length, and factors such that matrix = columns @ factors; by QR with pivoting.

    There is always one column at least.
    """
    norms = np.linalg.norm(matrix, axis=0)
    if not norms.any():
        return np.zeros((len(matrix), 1)), np.zeros((1, matrix.shape[1]))
    norms = np.maximum(norms, _LEAST_NORM * norms.max())
    unit_columns = matrix / norms
    R, order = qr(unit_columns, mode="r", pivoting=True)
    rank = int((abs(R.diagonal()) > _LEAST_PIVOT).sum())
    factors = solve_triangular(R[:rank, :rank], R[:rank])[:, np.argsort(order)]
    return unit_columns[:, order[:rank]], factors * norms
