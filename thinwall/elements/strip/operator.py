"""The strips' operators, kept as factors: first along the extrusion to each distinct station, then across.

Points mostly share their station with many others, and their *section point* too: the strip, and t across it. So the
functions along and across are each evaluated once, and the full matrix is formed only where a constraint needs it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, grouped, runs
from thinwall.elements.protocol.operators import cancelled
from thinwall.elements.strip.along.basis import Basis, Tables

_ENTRIES_AT_ONCE = 4_000_000  # in a work array: many columns are taken in batches, to limit the memory
_MOST_GRID_PER_POINT = 4  # points that fill this much of the grid of stations × section points are summed on that grid


@dataclass(frozen=True, eq=False)
class StripOperator:
    """An `Operator`, whose value at the point p is

        transform[p] @ Σ across[section_point[p], :, d, k] × (d-th derivative by z of strip DOF k, at z[p])

    Those derivatives are the *amplitudes*. At all distinct stations, they form an array (stations, derivatives,
    section DOFs).
    """

    basis: Basis
    z: Floats  # (points,)
    section_point: Ints  # (points,)
    strip: Ints  # (section points,)
    across: Floats  # (section points, quantities, derivatives, strip DOFs)
    transform: Floats  # (points, components, quantities)
    for_stresses: bool = False

    @property
    def _derivatives(self) -> int:
        return self.across.shape[2]

    @cached_property
    def _stations(self) -> tuple[Floats, Ints]:
        """The distinct stations, and the one of each point."""
        return np.unique(self.z, return_inverse=True)

    def _tables(self) -> Tables:
        stations, _ = self._stations
        return self.basis.tables(stations, self._derivatives, self.for_stresses)

    def _amplitude_indices(self) -> Ints:
        """For each point, where its amplitudes stand in their flat array: (points, derivatives × strip DOFs)."""
        cross_section = self.basis.cross_section
        _, station = self._stations
        # An absent bubble has zeros in `across`, so any DOF can stand for it.
        section_dofs = np.maximum(cross_section.strip_dofs[self.strip], 0)[self.section_point]
        table_rows = (station * self._derivatives)[:, None] + np.arange(self._derivatives)
        indices = table_rows[..., None] * cross_section.dof_count + section_dofs[:, None]
        return indices.reshape(len(self.z), -1)

    def _across_at_points(self) -> Floats:
        """(points, quantities, derivatives × strip DOFs)."""
        return self.across.reshape(*self.across.shape[:2], -1)[self.section_point]

    def apply(self, dof_values: Floats) -> Floats:
        tables = self._tables()
        indices = self._amplitude_indices()
        across = self._across_at_points()
        amplitude_count = tables[0].shape[0] * self.basis.cross_section.dof_count
        batch_size = max(1, _ENTRIES_AT_ONCE // max(indices.size, amplitude_count))
        columns = dof_values.shape[1]
        values = np.empty((*self.transform.shape[:2], columns))
        for start in range(0, columns, batch_size):
            batch = slice(start, start + batch_size)
            amplitudes = self._amplitudes(tables, dof_values[:, batch])
            values[..., batch] = self.transform @ (across @ amplitudes[indices])
        return values

    def _amplitudes(self, tables: Tables, dof_values: Floats) -> Floats:
        """(stations × derivatives × section DOFs, columns)."""
        is_lengthwise = self.basis.cross_section.is_lengthwise
        coefficients = self.basis.coefficients(dof_values)
        functions, section_dofs, columns = coefficients.shape
        amplitudes = np.empty((tables[0].shape[0], section_dofs, columns))
        for table, has_table in zip(tables, (is_lengthwise, ~is_lengthwise)):
            product = table @ coefficients[:, has_table].reshape(functions, -1)
            amplitudes[:, has_table] = product.reshape(len(amplitudes), -1, columns)
        return amplitudes.reshape(-1, columns)

    def adjoint(self, weights: Floats) -> Floats:
        components = weights.shape[1]
        forces = (weights[:, None] @ self.transform[:, :components])[:, 0]  # conjugate to the quantities
        loaded = np.arange(3 if components == 3 else forces.shape[1])  # forces alone do no work on rotations
        forces = forces[:, loaded]
        across = self.across[:, loaded].reshape(len(self.strip), len(loaded), -1)

        stations, _ = self._stations
        if len(stations) * len(self.strip) <= _MOST_GRID_PER_POINT * len(self.z):
            amplitude_forces = self._sum_on_grid(forces, across)
        else:
            amplitude_forces = self._sum_by_points(forces, across)

        is_lengthwise = self.basis.cross_section.is_lengthwise
        amplitude_forces = amplitude_forces.reshape(-1, len(is_lengthwise))
        lengthwise_table, other_table = self._tables()
        if lengthwise_table is other_table:
            coefficient_forces = lengthwise_table.T @ amplitude_forces
        else:
            coefficient_forces = lengthwise_table.T @ (amplitude_forces * is_lengthwise)
            coefficient_forces += other_table.T @ (amplitude_forces * ~is_lengthwise)
        return self.basis.dof_forces(coefficient_forces[..., None])[:, 0]

    def _sum_on_grid(self, forces: Floats, across: Floats) -> Floats:
        """The forces on the amplitudes. Laid out by section point and station, they take one product for each strip."""
        cross_section = self.basis.cross_section
        stations, station = self._stations
        quantities = forces.shape[1]
        grid_point = self.section_point * len(stations) + station
        targets = grid_point[:, None] * quantities + np.arange(quantities)
        grid = np.bincount(targets.ravel(), forces.ravel(), len(self.strip) * len(stations) * quantities)
        grid = grid.reshape(len(self.strip), len(stations), quantities)

        sums = np.zeros((len(stations), self._derivatives, cross_section.dof_count + 1))  # the last takes the DOF -1
        for strip, section_points in grouped(self.strip):
            strip_forces = grid[section_points].swapaxes(0, 1).reshape(len(stations), -1)
            product = strip_forces @ across[section_points].reshape(-1, across.shape[2])
            sums[..., cross_section.strip_dofs[strip]] += product.reshape(len(stations), self._derivatives, -1)
        return sums[..., :-1]

    def _sum_by_points(self, forces: Floats, across: Floats) -> Floats:
        """The forces on the amplitudes, from scattered points."""
        stations, _ = self._stations
        amplitude_count = len(stations) * self._derivatives * self.basis.cross_section.dof_count
        terms = forces[:, None] @ across[self.section_point]
        return np.bincount(self._amplitude_indices().ravel(), terms.ravel(), amplitude_count)

    def matrix(self, weights: Floats) -> Sparse:
        values = cancelled(weights @ self.transform, self._across_at_points())
        points, rows_per_point, _ = values.shape
        point, row, entry = np.nonzero(values)
        amplitudes, column = np.unique(self._amplitude_indices()[point, entry], return_inverse=True)
        on_amplitudes = sparse.csr_array(
            (values[point, row, entry], (point * rows_per_point + row, column)),
            shape=(points * rows_per_point, len(amplitudes)),
        )
        return on_amplitudes @ (self._amplitude_matrix(amplitudes) @ self.basis.coefficient_matrix)

    def _amplitude_matrix(self, amplitudes: Ints) -> Sparse:
        """The matrix from the coefficients to some amplitudes. Each row is a table's row, moved to its section DOF."""
        cross_section = self.basis.cross_section
        tables = sparse.vstack([sparse.csr_array(table) for table in self._tables()], "csr")
        table_row, section_dof = np.divmod(amplitudes, cross_section.dof_count)
        table_row += np.where(cross_section.is_lengthwise[section_dof], 0, tables.shape[0] // 2)

        row_lengths = np.diff(tables.indptr)[table_row]
        row, within_row = runs(row_lengths)
        entries = tables.indptr[table_row][row] + within_row
        columns = tables.indices[entries] * cross_section.dof_count + section_dof[row]
        row_pointers = np.append(0, np.cumsum(row_lengths))
        shape = (len(amplitudes), self.basis.coefficient_matrix.shape[0])
        return sparse.csr_array((tables.data[entries], columns, row_pointers), shape=shape)
