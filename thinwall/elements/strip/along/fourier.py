"""A Fourier series along an extrusion between two diaphragms: cosines for lengthwise motion, sines for the rest.

Harmonics do not couple. Six more DOFs move the two end sections rigidly in their planes, each fading linearly to the
other end. The diaphragms hold those at zero, and the forces on them are the reactions, by virtual work.

The functions are the constant term, the harmonics 1, 2, ..., and the two fades. The DOFs follow the same order: the
lengthwise section DOFs of the constant term (sin 0 is no function), all those of each harmonic, and three of each end.
"""

from functools import cached_property
from math import ceil

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.along import fourier_integrals
from thinwall.elements.strip.along.basis import (
    SectionMatrices,
    check_size,
    kronecker_sum,
    number_dofs,
    selection_matrix,
)
from thinwall.elements.strip.along.series import HALF_WAVES_PER_BREAK, Series

_FADES = 2
_DOFS_PER_END = 3  # the translations along x and y, and the rotation about z
_END_DOFS = _FADES * _DOFS_PER_END

# Stresses on the line of a point load are a series that does not converge, unless its tail is tapered. Harmonic m is
# weighted by exp(-strength × (m / (harmonics + 1)) ** power). A higher power leaves more of them whole, and rings more.
_TAPER_STRENGTH = 12
_TAPER_POWER = 10
_MOST_UNTAPERED = 15  # harmonics: a series this short has no tail to spare

_NEAR_RIGID = 0.05  # on an arc, rigid motions have the path's curvature as their wavenumber; within this share of it
_HALF_WAVES_PER_PRODUCT_BREAK = 4  # a product of two harmonics has twice their waves
_AT_END = 1e-12  # of the length


class Fourier(Series):
    """A `Basis` of harmonics, with the rigid motions of its end sections."""

    def __init__(self, cross_section: CrossSection, length: float, harmonics: int) -> None:
        check_size(cross_section, harmonics, 1)
        self.cross_section = cross_section
        self.length = length
        self.harmonics = harmonics
        self.description = f"{harmonics} harmonics"
        self.finest_detail = length / harmonics
        self.breaks = np.linspace(0, length, ceil(harmonics / HALF_WAVES_PER_BREAK) + 1)

        self._terms = harmonics + 1  # with the constant one
        self._wavenumbers = np.pi / length * np.arange(self._terms)
        self._is_cosine = cross_section.is_lengthwise
        self._dof_table, self._first_end_dof = number_dofs((self._wavenumbers > 0)[:, None] | self._is_cosine)
        self.dof_count = self._first_end_dof + _END_DOFS
        self._end_shapes = _rigid_shapes_in_plane(cross_section)
        self._taper = _taper(harmonics)

    # DOFs and coefficients

    def dof_harmonics(self) -> Ints:
        """The block of the stiffness that each DOF is in, or -1.

        A harmonic that can hold a rigid motion may be singular by itself, so it is not offered as a block.
        """
        k = self._wavenumbers
        curvature = self.cross_section.layout.curvature
        may_be_rigid = (k == 0) | (abs(k - curvature) < _NEAR_RIGID * curvature)
        blocks = np.where(may_be_rigid, -1, np.arange(self._terms))
        dofs_per_term = (self._dof_table >= 0).sum(axis=1)
        return np.append(np.repeat(blocks, dofs_per_term), [-1] * _END_DOFS)

    def end_dofs(self, end: int) -> Ints:
        """The DOFs that move the end section 0 or 1 along x and y, and rotate it about z."""
        return self._first_end_dof + _DOFS_PER_END * end + np.arange(_DOFS_PER_END)

    @cached_property
    def dof_positions(self) -> Floats:
        """A harmonic acts everywhere. Each is given a station of its own, which keeps it apart from the others."""
        term, section_dof = np.nonzero(self._dof_table >= 0)
        z = np.append(self.length * term / self._terms, np.repeat([0, self.length], _DOFS_PER_END))
        xy = self.cross_section.dof_xy[np.append(section_dof, [0] * _END_DOFS)]
        return np.column_stack([z, xy])

    def coefficients(self, dof_values: Floats) -> Floats:
        section_dofs = self.cross_section.dof_count
        columns = dof_values.shape[1]
        first_harmonic_dof = self._first_end_dof - self.harmonics * section_dofs
        of_harmonics = dof_values[first_harmonic_dof : self._first_end_dof]
        of_ends = dof_values[self._first_end_dof :]
        coefficients = np.zeros((self._terms + _FADES, section_dofs, columns))
        coefficients[0, self._is_cosine] = dof_values[:first_harmonic_dof]
        coefficients[1:-_FADES] = of_harmonics.reshape(self.harmonics, section_dofs, columns)
        coefficients[-_FADES:] = self._end_shapes.T @ of_ends.reshape(_FADES, _DOFS_PER_END, -1)
        return coefficients

    def dof_forces(self, coefficient_forces: Floats) -> Floats:
        columns = coefficient_forces.shape[2]
        on_constant = coefficient_forces[0, self._is_cosine]
        on_harmonics = coefficient_forces[1:-_FADES].reshape(-1, columns)
        on_ends = (self._end_shapes @ coefficient_forces[-_FADES:]).reshape(-1, columns)
        return np.concatenate([on_constant, on_harmonics, on_ends])

    @cached_property
    def coefficient_matrix(self) -> Sparse:
        end_block = sparse.csr_array(np.kron(np.eye(_FADES), self._end_shapes.T))
        end_columns = end_block.indices + self._first_end_dof
        of_fades = sparse.csr_array(
            (end_block.data, end_columns, end_block.indptr), shape=(end_block.shape[0], self.dof_count)
        )
        return sparse.vstack([selection_matrix(self._dof_table, self.dof_count), of_fades], format="csr")

    # Values

    def tables(self, z: Floats, derivatives: int, for_stresses: bool = False) -> tuple[Floats, Floats]:
        """The cosines; and the sines, with the fades."""
        fraction = np.where(abs(z - self.length) < _AT_END * self.length, 1, z / self.length)
        # exp(i k z) as the powers of the first harmonic, which is exact at the far end so that the sines vanish there.
        first_harmonic = np.where(fraction == 1, -1, np.exp(1j * np.pi * fraction))
        waves = np.ones((len(z), self._terms), complex)
        waves[:, 1:] = first_harmonic[:, None]
        waves = np.cumprod(waves, axis=1)
        waves = waves[:, None] * fourier_integrals.derivative_factors(self._wavenumbers, derivatives)
        if for_stresses:
            waves = waves * self._taper

        functions = self._terms + _FADES
        cosines, sines = np.zeros((2, len(z), derivatives, functions))
        cosines[..., :-_FADES] = waves.real
        sines[..., :-_FADES] = waves.imag
        fades = sines[..., -_FADES:]
        fades[:, 0, 0] = 1 - fraction
        fades[:, 0, 1] = fraction
        fades[:, 1:2] = -1 / self.length, 1 / self.length  # the slopes, if they are asked for
        return cosines.reshape(-1, functions), sines.reshape(-1, functions)

    def unit_profile(self, z: Floats) -> Floats:
        """The sine series of 1, which has 4 / (π m) on each odd harmonic m."""
        m = np.arange(self._terms)
        amplitudes = np.append(4 / np.pi * (m % 2) / np.maximum(m, 1), [0] * _FADES)
        _, sines = self.tables(z, 2, for_stresses=True)
        return (sines @ amplitudes).reshape(-1, 2)

    # Integrals

    def assemble_zones(self, matrices: SectionMatrices, zone_ends: Floats) -> Sparse:
        """There is one zone. All harmonics have one pattern, so the sparse arrays are written with no sorting."""
        is_cosine, k, L = self._is_cosine, self._wavenumbers, self.length
        integrals, section_values = fourier_integrals.harmonic_factors(matrices, is_cosine, k, L)
        end_forces = fourier_integrals.end_forces(matrices, self._end_shapes)
        couplings = fourier_integrals.ends_with_harmonics(end_forces, is_cosine, k, L)
        end_block = fourier_integrals.ends_with_ends(end_forces, self._end_shapes, L)

        # One harmonic's rows, end to end: each has the section's entries, and then one for each of the ends' DOFs.
        row_lengths = np.bincount(matrices.rows, minlength=len(is_cosine)) + _END_DOFS
        row_stops = np.cumsum(row_lengths)
        section_entries = np.arange(len(matrices.rows)) + _END_DOFS * matrices.rows
        end_entries = row_stops[:, None] - _END_DOFS + np.arange(_END_DOFS)
        padded_values = np.zeros((len(section_values), row_stops[-1]))
        padded_values[:, section_entries] = section_values
        padded_columns = np.zeros(row_stops[-1], int)
        padded_columns[section_entries] = matrices.columns

        values = integrals @ padded_values
        values[:, end_entries] = couplings
        columns = self._dof_table.astype(np.int32).take(padded_columns, axis=1)
        columns[:, end_entries] = self._first_end_dof + np.arange(_END_DOFS)
        end_rows = np.concatenate([couplings[0, is_cosine], couplings[1:].reshape(-1, _END_DOFS), end_block]).T
        return self._stack_rows(values, columns, row_lengths, end_rows)

    def _stack_rows(self, values: Floats, columns: Ints, row_lengths: Ints, end_rows: Floats) -> Sparse:
        """The matrix, from each term's rows laid end to end (terms, entries), and the ends' full rows (6, DOFs)."""
        # The constant term has no sines, in its rows or in its columns.
        in_constant = np.repeat(self._is_cosine, row_lengths) & (columns[0] >= 0)
        row_starts = np.cumsum(row_lengths) - row_lengths
        constant_lengths = np.add.reduceat(in_constant, row_starts, dtype=int)[self._is_cosine]

        end_columns = np.tile(np.arange(self.dof_count, dtype=np.int32), _END_DOFS)
        data = np.concatenate([values[0, in_constant], values[1:].ravel(), end_rows.ravel()])
        indices = np.concatenate([columns[0, in_constant], columns[1:].ravel(), end_columns])
        lengths = [constant_lengths, np.tile(row_lengths, self.harmonics), np.full(_END_DOFS, self.dof_count)]
        row_pointers = np.concatenate([[0], *lengths]).cumsum(dtype=np.int32)
        return sparse.csr_array((data, indices, row_pointers), shape=(self.dof_count, self.dof_count))

    def product_rule(self) -> tuple[Floats, Floats]:
        check_size(self.cross_section, self.harmonics, self.harmonics)  # the rule is for a matrix that couples them all
        intervals = ceil(self.harmonics / _HALF_WAVES_PER_PRODUCT_BREAK) + 1
        return composite_gauss(np.linspace(0, self.length, intervals + 1), self.gauss_points)

    def assemble_points(self, matrices: SectionMatrices) -> Sparse:
        """Here harmonics do couple. The ends' DOFs are left out, since they stay at zero."""
        z, _ = self.product_rule()
        derivatives = matrices.derivatives
        cosines, sines = (
            table.reshape(len(z), derivatives, -1)[..., :-_FADES] for table in self.tables(z, derivatives)
        )
        kinds = [(cosines, self._is_cosine), (sines, ~self._is_cosine)]
        pairs = np.arange(self._terms**2)
        values = np.zeros((len(pairs), len(matrices.rows)))
        for row_waves, in_rows in kinds:
            for column_waves, in_columns in kinds:
                entries = in_rows[matrices.rows] & in_columns[matrices.columns]
                products = np.einsum("zim,zjn->mnzij", row_waves, column_waves).reshape(len(pairs), -1)
                values[:, entries] = products @ matrices.values[..., entries].reshape(products.shape[1], entries.sum())
        return kronecker_sum(self._dof_table, self.dof_count, pairs, matrices, values)

    def gram_product(self, coefficients: Floats) -> Floats:
        """The harmonics are orthogonal. The fades are left out, since the ends stay at zero."""
        mean_squares = np.concatenate([[1], np.full(self.harmonics, 0.5), [0] * _FADES])
        return coefficients * (self.length * mean_squares)[:, None, None]

    # Rigid motions and supports

    def fit_stations(self) -> Floats:
        return np.concatenate([[0, self.length], self._midpoints()])

    def _midpoints(self) -> Floats:
        """The middles of as many equal pieces as there are terms. At these, the harmonics are exactly orthogonal."""
        return self.length * (np.arange(self._terms) + 0.5) / self._terms

    def fit_rigid_motions(self, profiles: Floats, shapes: Floats) -> Floats:
        """By discrete cosine and sine transforms. The sines take what the fades leave."""
        at_ends, at_midpoints = profiles[:2], profiles[2:]
        z = self._midpoints()
        cosines, sines = (table[:, :-_FADES] for table in self.tables(z, 1))
        fades = np.column_stack([1 - z / self.length, z / self.length])
        remainder = at_midpoints - fades @ at_ends
        amplitudes = np.hstack([cosines.T @ at_midpoints, sines.T @ remainder]) * 2 / len(z)
        amplitudes[0] /= 2

        is_cosine = self._is_cosine
        cosine_and_sine_shapes = np.concatenate([shapes * is_cosine[:, None], shapes * ~is_cosine[:, None]])
        coefficients = amplitudes @ cosine_and_sine_shapes.reshape(amplitudes.shape[1], -1)
        coefficients = coefficients.reshape(-1, shapes.shape[2])
        of_constant = coefficients[: len(is_cosine)][is_cosine]
        of_harmonics = coefficients[len(is_cosine) :]

        # At the ends a rigid motion is rigid in the section's plane, so the ends' own DOFs take it whole.
        to_end_dofs = np.linalg.solve(self._end_shapes @ self._end_shapes.T, self._end_shapes)
        of_ends = at_ends @ (to_end_dofs @ shapes).reshape(len(shapes), -1)
        return np.concatenate([of_constant, of_harmonics, of_ends.reshape(_END_DOFS, -1)])

    def support_stations(self, start: float, stop: float) -> Floats:
        """A series can only be held along its whole length."""
        return self._midpoints()


def _rigid_shapes_in_plane(cross_section: CrossSection) -> Floats:
    """The values (3, section DOFs) of unit translations along x and y, and of a unit rotation about z."""
    x, y = cross_section.layout.line_xy.T
    one, zero = np.ones_like(x), np.zeros_like(x)
    line_motions = np.array([[one, zero, zero, zero], [zero, zero, one, zero], [y, zero, -x, one]])
    return cross_section.dof_values_of(line_motions.swapaxes(1, 2))


def _taper(harmonics: int) -> Floats | float:
    """The weight of each term in the stresses."""
    if harmonics <= _MOST_UNTAPERED:
        return 1.0
    fraction = np.arange(harmonics + 1) / (harmonics + 1)
    return np.exp(-_TAPER_STRENGTH * fraction**_TAPER_POWER)
