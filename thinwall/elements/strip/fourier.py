"""Fourier series along a extrusion between two diaphragms: cosines for lengthwise motion, sines for the rest.

Harmonics do not couple. Six more unknowns move each end section rigidly in its plane, fading linearly to the
other end. The diaphragms hold them at zero, and the forces on them are the reactions, by virtual work.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss, gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.basis import SectionMatrices, check_size, kronecker, numbered, selection


class Fourier:
    gauss_points = 12

    def __init__(self, section: CrossSection, length: float, harmonics: int) -> None:
        self.section, self.length, self.harmonics = section, length, harmonics
        check_size(section, harmonics, 1)
        self.description = f"{harmonics} harmonics"
        self.wavenumbers = np.pi / length * np.arange(harmonics + 1)
        self.breaks = np.linspace(0, length, -(-harmonics // 8) + 1)
        self._index, count = numbered((self.wavenumbers > 0)[:, None] | section.lengthwise)
        self.size = count + 6
        x, y = section.lines.T
        one, zero = np.ones_like(x), np.zeros_like(x)
        rigid = np.array([[one, zero, zero, zero], [zero, zero, one, zero], [y, zero, -x, one]])
        self._in_plane = section.from_lines(rigid.swapaxes(1, 2))  # shifts along x and y, and the turn
        self._count = count
        # A harmonic that can hold a rigid motion may be singular by itself, so it is not offered as a block.
        may_be_rigid = (self.wavenumbers == 0) | (abs(self.wavenumbers - section.curvature) < 0.05 * section.curvature)
        block = np.where(may_be_rigid, -1, np.arange(harmonics + 1))
        self.blocks: Ints | None = np.append(np.repeat(block, (self._index >= 0).sum(axis=1)), [-1] * 6)
        # Stresses on the line of a point load are a series that does not converge; tapering its tail makes it.
        self._taper = np.exp(-12 * (np.arange(harmonics + 1) / (harmonics + 1)) ** 10) if harmonics > 15 else 1.0

    @cached_property
    def positions(self) -> Floats:
        harmonic, unknown = np.nonzero(self._index >= 0)
        stations = np.append(self.length * harmonic / (self.harmonics + 1), np.repeat([0, self.length], 3))
        return np.column_stack([stations, self.section.positions[np.append(unknown, [0] * 6)]])

    def coefficients(self, unknowns: Floats) -> Floats:
        table = np.zeros((self.harmonics + 3, self.section.size, unknowns.shape[1]))
        first = self._count - self.harmonics * self.section.size
        table[0, self.section.lengthwise] = unknowns[:first]
        table[1:-2] = unknowns[first:-6].reshape(self.harmonics, *table.shape[1:])
        table[-2:] = self._in_plane.T @ unknowns[-6:].reshape(2, 3, -1)
        return table

    def work(self, forces: Floats) -> Floats:
        ends = self._in_plane @ forces[-2:]
        return np.concatenate(
            [forces[0, self.section.lengthwise], *(f.reshape(-1, forces.shape[2]) for f in (forces[1:-2], ends))]
        )

    @cached_property
    def spread(self) -> Sparse:
        at_ends = sparse.csr_array(np.kron(np.eye(2), self._in_plane.T))
        at_ends = sparse.csr_array(
            (at_ends.data, at_ends.indices + self._count, at_ends.indptr), (at_ends.shape[0], self.size)
        )
        return sparse.vstack([selection(self._index, self.size), at_ends], format="csr")

    def tables(self, z: Floats, depth: int, smooth: bool = False) -> tuple[Floats, Floats]:
        share = np.where(abs(z - self.length) < 1e-12 * self.length, 1, z / self.length)
        waves = np.ones((len(z), self.harmonics + 1), complex)
        waves[:, 1:] = np.where(share == 1, -1, np.exp(1j * np.pi * share))[:, None]
        waves = np.cumprod(waves, axis=1)[:, None] * self._derivatives(depth) * (self._taper if smooth else 1.0)
        tables = np.zeros((2, len(z), depth, self.harmonics + 3))
        tables[0, ..., :-2], tables[1, ..., :-2] = waves.real, waves.imag
        tables[1, :, 0, -2], tables[1, :, 0, -1] = 1 - share, share
        tables[1, :, 1:2, -2:] = -1 / self.length, 1 / self.length
        return tables[0].reshape(-1, self.harmonics + 3), tables[1].reshape(-1, self.harmonics + 3)

    def _derivatives(self, depth: int) -> Floats:
        """(derivative, harmonic): the factor that it puts on exp(i k z), whose parts are the cosine and the sine."""
        return np.array([1, 1j, -1, -1j])[:depth, None] * self.wavenumbers ** np.arange(depth)[:, None]

    def along_gram(self, coefficients: Floats) -> Floats:
        halves = np.concatenate([[1], np.full(self.harmonics, 0.5), [0, 0]])  # the ends stay at zero
        return coefficients * (self.length * halves)[:, None, None]

    def by_zones(self, matrices: SectionMatrices, edges: Floats) -> Sparse:
        """Every harmonic has the same rows, so the sparse arrays are written directly, with no sorting."""
        cosine, count = self.section.lengthwise, self.section.size
        counts = np.bincount(matrices.rows, minlength=count) + 6  # a row has the section's entries, then the ends'
        own, to_ends = np.arange(len(matrices.rows)) + 6 * matrices.rows, np.cumsum(counts)[:, None] - 6 + np.arange(6)
        pattern, spaced = np.zeros(counts.sum(), int), np.zeros((matrices.values.shape[1] ** 2, counts.sum()))
        integrals, spaced[:, own] = self._integrals(matrices)
        pattern[own] = matrices.columns
        values, columns = integrals @ spaced, self._index.astype(np.int32).take(pattern, axis=1)
        couplings, corner = self._end_terms(matrices)
        values[:, to_ends], columns[:, to_ends] = couplings, self._count + np.arange(6)
        # The constant term has no sines.
        constant = np.repeat(cosine, counts) & (columns[0] >= 0)
        constant_counts = np.add.reduceat(constant, np.cumsum(counts) - counts, dtype=int)[cosine]
        end_rows = np.concatenate([couplings[0, cosine], couplings[1:].reshape(-1, 6), corner]).T
        every = np.tile(np.arange(self.size, dtype=np.int32), 6)
        return sparse.csr_array(
            (
                np.concatenate([values[0, constant], values[1:].ravel(), end_rows.ravel()]),
                np.concatenate([columns[0, constant], columns[1:].ravel(), every]),
                np.concatenate([[0], constant_counts, np.tile(counts, self.harmonics), [self.size] * 6]).cumsum(
                    dtype=np.int32
                ),
            ),
            shape=(self.size, self.size),
        )

    def _integrals(self, matrices: SectionMatrices) -> tuple[Floats, Floats]:
        """Two factors of the harmonics' entries: (harmonics, i j) and (i j, entries)."""
        S, k, cosine = matrices.values[0], self.wavenumbers[:, None], self.section.lengthwise
        orders = np.arange(len(S))
        # The i-th derivative of a sine is kⁱ times a sine i quarter turns on; a cosine is one quarter turn on.
        turns = (orders[:, None, None] + cosine[matrices.rows]) - (orders[:, None] + cosine[matrices.columns])
        integrals = k ** (orders[:, None] + orders).ravel() * np.where(k > 0, 0.5, 1) * self.length
        return integrals, (S * np.array([1, 0, -1, 0])[turns % 4]).reshape(len(S) ** 2, -1)

    def _end_terms(self, matrices: SectionMatrices) -> tuple[Floats, Floats]:
        """The ends' six unknowns against the harmonics (harmonics, section unknowns, 6), and against each other."""
        S, L, count = matrices.values[0, :2], self.length, self.section.size  # a linear fade has no second derivative
        slopes, depth = S.shape[:2]
        terms = (S[:, :, None] * self._in_plane[:, matrices.rows]).reshape(-1, len(matrices.rows))
        slots = np.arange(len(terms))[:, None] * count + matrices.columns
        pulls = np.bincount(slots.ravel(), terms.ravel(), len(terms) * count).reshape(slopes, depth, 3, count)
        # ∫ exp(i k z) dz and ∫ (z / L) exp(i k z) dz give the integrals with the two fades and with their slopes.
        ik, sign = 1j * self.wavenumbers[1:], (-1.0) ** np.arange(1, self.harmonics + 1)
        plain, rising = np.append(L, (sign - 1) / ik), np.append(L / 2, sign / ik - (sign - 1) / (ik**2 * L))
        fades = np.array([[plain - rising, -plain / L], [rising, plain / L]])[:, :slopes, None] * self._derivatives(
            depth
        )
        cosine = self.section.lengthwise
        couplings = np.tensordot(
            np.concatenate([fades.real, fades.imag], axis=1),
            np.concatenate([pulls * cosine, pulls * ~cosine]),
            ([1, 2], [0, 1]),
        )  # (end, harmonic, motion, section unknown)
        share, weights = gauss(2)
        both = np.array([[1 - share, share], [[-1 / L] * 2, [1 / L] * 2]])[:slopes]  # (slope, end, Gauss point)
        corner = np.einsum("ieq,jfq,q,ijab->eafb", both, both, L * weights, pulls[:, :slopes] @ self._in_plane.T)
        return couplings.transpose(1, 3, 0, 2).reshape(-1, count, 6), corner.reshape(6, 6)

    def product_rule(self) -> tuple[Floats, Floats]:
        check_size(self.section, self.harmonics, self.harmonics)
        return composite_gauss(np.linspace(0, self.length, -(-self.harmonics // 4) + 2), self.gauss_points)

    def by_points(self, matrices: SectionMatrices) -> Sparse:
        """Here harmonics do couple. The ends' unknowns are left out, since they stay at zero."""
        z, count, depth = self.product_rule()[0], self.harmonics + 1, matrices.values.shape[1]
        tables = [table.reshape(len(z), depth, -1)[..., :count] for table in self.tables(z, depth)]
        values, sine = np.zeros((count * count, len(matrices.rows))), 1 * ~self.section.lengthwise
        for a, b in np.ndindex(2, 2):
            entries = (sine[matrices.rows] == a) & (sine[matrices.columns] == b)
            products = np.einsum("zim,zjn->mnzij", tables[a], tables[b]).reshape(count * count, -1)
            values[:, entries] = products @ matrices.values[..., entries].reshape(products.shape[1], entries.sum())
        first, second = np.divmod(np.arange(count * count), count)
        return kronecker(self._index, first, second, matrices, values, self.size)

    def sample_stations(self) -> Floats:
        return np.concatenate([[0, self.length], self._midpoints()])

    def _midpoints(self) -> Floats:
        """At which the harmonics are exactly orthogonal."""
        return self.length * (np.arange(self.harmonics + 1) + 0.5) / (self.harmonics + 1)

    def fit(self, profiles: Floats, shapes: Floats) -> Floats:
        z = self._midpoints()
        cosines, sines = (table[:, :-2] for table in self.tables(z, 1))
        lengthwise = self.section.lengthwise[:, None]
        rest = profiles[2:] - np.column_stack([1 - z / self.length, z / self.length]) @ profiles[:2]
        weights = np.hstack([cosines.T @ profiles[2:], sines.T @ rest]) * 2 / len(z)
        weights[0] /= 2
        by_kind = np.concatenate([shapes * lengthwise, shapes * ~lengthwise]).reshape(weights.shape[1], -1)
        coefficients = (weights @ by_kind).reshape(-1, shapes.shape[2])
        # At the ends a rigid motion is rigid in the section's plane, so the ends' own unknowns take it whole.
        ends = np.linalg.solve(self._in_plane @ self._in_plane.T, self._in_plane) @ shapes
        at_ends = (profiles[:2] @ ends.reshape(len(shapes), -1)).reshape(6, -1)
        return np.concatenate(
            [coefficients[: len(lengthwise)][lengthwise[:, 0]], coefficients[len(lengthwise) :], at_ends]
        )

    def end_unknowns(self, end: int) -> Ints:
        return self._count + 3 * end + np.arange(3)

    def hold_stations(self, start: float, stop: float) -> Floats:
        return self._midpoints()

    def uniform(self, z: Floats) -> Floats:
        m = np.arange(self.harmonics + 1)
        coefficients = np.append(4 / np.pi * (m % 2) / np.maximum(m, 1), [0, 0])
        return (self.tables(z, 2, smooth=True)[1] @ coefficients).reshape(-1, 2)

    def half_waves(self, z: Floats) -> Floats:
        return np.full(len(z) - 1, self.length / self.harmonics)
