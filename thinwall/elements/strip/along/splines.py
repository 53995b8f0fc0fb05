"""B-splines along an extrusion, for any supports. The DOFs are ordered along it, so the matrices are banded.

Slopes are continuous, as bending needs. At a kink (a thickness step, a support) one more function, with a corner
there, is given to the membrane DOFs alone, so that membrane strains can jump.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.along.b_splines import (
    CONTINUOUS_SLOPE,
    DEGREE,
    KINK,
    OPEN_END,
    b_splines,
    greville_points,
    kink_functions,
)
from thinwall.elements.strip.along.basis import (
    SectionMatrices,
    check_size,
    kronecker_sum,
    number_dofs,
    selection_matrix,
)

_DRAWING_PIECES_PER_SPAN = 3
_FEW_TERMS = 100  # with fewer section matrices than this, a dense product is quicker than a sparse one
_ROUND_OFF = 1e-11  # of the largest function at a station
_SAME_STATION = 1e-9  # of the length


class Splines:
    """A `Basis` of B-splines and kink functions, numbered together in the order of their centres."""

    gauss_points = DEGREE + 1

    def __init__(self, cross_section: CrossSection, breaks: Floats, inner_continuity: Ints) -> None:
        """`breaks` are the distinct knots, ends included, and `inner_continuity` has an entry for each inner one."""
        check_size(cross_section, len(breaks), 2 * DEGREE + 1)
        self.cross_section = cross_section
        self.breaks = breaks
        self.description = f"B-splines on {len(breaks) - 1} spans"

        self._continuity = np.concatenate([[OPEN_END], inner_continuity, [OPEN_END]])
        is_kink = self._continuity == KINK
        multiplicities = DEGREE - np.where(is_kink, CONTINUOUS_SLOPE, self._continuity)
        self._knots = np.repeat(breaks, multiplicities)

        spline_centres = greville_points(self._knots)
        centres = np.concatenate([spline_centres, breaks[is_kink]])
        functions = np.argsort(np.argsort(centres, kind="stable"))
        self._centres = np.sort(centres)
        self._spline_functions = functions[: len(spline_centres)]  # the number of each B-spline
        self._kink_functions = np.full(len(breaks), -1)  # the number of the kink function at each break, if it has one
        self._kink_functions[is_kink] = functions[len(spline_centres) :]

        is_free = np.tile(cross_section.is_membrane, (len(centres), 1))
        is_free[self._spline_functions] = True
        self._dof_table, self.dof_count = number_dofs(is_free)

    # DOFs and coefficients

    @cached_property
    def dof_positions(self) -> Floats:
        function, section_dof = np.nonzero(self._dof_table >= 0)
        return np.column_stack([self._centres[function], self.cross_section.dof_xy[section_dof]])

    def coefficients(self, dof_values: Floats) -> Floats:
        padded = np.vstack([dof_values, np.zeros(dof_values.shape[1])])  # the last row serves the table's -1
        return padded[self._dof_table]

    def dof_forces(self, coefficient_forces: Floats) -> Floats:
        return coefficient_forces[self._dof_table >= 0]

    @cached_property
    def coefficient_matrix(self) -> Sparse:
        return selection_matrix(self._dof_table, self.dof_count)

    # Values

    def tables(self, z: Floats, derivatives: int, for_stresses: bool = False) -> tuple[Sparse, Sparse]:
        """All section DOFs have the same functions, so this is one table twice."""
        functions, values = self._nonzero_functions(z, derivatives)
        functions = np.broadcast_to(functions[:, None], values.shape)
        sizes = abs(values)
        kept = (functions >= 0) & (sizes > _ROUND_OFF * sizes.max(axis=2, keepdims=True))
        row_pointers = np.append(0, np.cumsum(kept.sum(axis=2)))
        shape = (len(z) * derivatives, len(self._dof_table))
        table = sparse.csr_array((values[kept], functions[kept], row_pointers), shape=shape)
        return table, table

    def _nonzero_functions(self, z: Floats, derivatives: int) -> tuple[Ints, Floats]:
        """The functions (stations, DEGREE + 3) at each z, and their values (stations, derivatives, DEGREE + 3).

        They are the B-splines, then the kinks at the two ends of the knot span; -1 stands for no kink.
        """
        first_spline, spline_values = b_splines(self._knots, z, derivatives)
        splines = self._spline_functions[first_spline[:, None] + np.arange(DEGREE + 1)]
        span = np.searchsorted(self.breaks, z, "right") - 1
        span = np.clip(span, 0, len(self.breaks) - 2)
        kink_values = kink_functions(self.breaks[span], self.breaks[span + 1], z, derivatives)
        functions = np.column_stack([splines, self._kink_functions[span], self._kink_functions[span + 1]])
        return functions, np.concatenate([spline_values, kink_values], axis=2)

    def unit_profile(self, z: Floats) -> Floats:
        return np.tile([1.0, 0.0], (len(z), 1))

    # Integrals

    def product_rule(self) -> tuple[Floats, Floats]:
        return composite_gauss(self.breaks, self.gauss_points)

    def assemble_zones(self, matrices: SectionMatrices, zone_ends: Floats) -> Sparse:
        z, weights = self.product_rule()
        zone = np.searchsorted(zone_ends, z) - 1
        return self._assemble(matrices, z, weights, zone)

    def assemble_points(self, matrices: SectionMatrices) -> Sparse:
        z, _ = self.product_rule()
        return self._assemble(matrices, z, np.ones(len(z)), np.arange(len(z)))

    def _assemble(self, matrices: SectionMatrices, z: Floats, weights: Floats, matrix_of: Ints) -> Sparse:
        """The sum over the stations z of weight × function × function × section matrix `matrix_of[station]`."""
        functions, values = self._nonzero_functions(z, matrices.derivatives)
        exists = functions >= 0
        station, a, b = np.nonzero(exists[:, :, None] & exists[:, None])
        pair_keys = functions[station, a] * len(self._dof_table) + functions[station, b]
        pairs, pair = np.unique(pair_keys, return_inverse=True)
        weighted_rows = weights[station, None] * values[station, :, a]
        products = weighted_rows[:, :, None] * values[station, :, b][:, None]  # (products, i, j)

        # A *term* is one section matrix S[k, i, j]. Entries that share a pair and a term add up to an integral.
        terms_per_matrix = matrices.derivatives**2
        term_count = len(matrices.values) * terms_per_matrix
        terms = matrix_of[station, None] * terms_per_matrix + np.arange(terms_per_matrix)
        indices = (np.repeat(pair, terms_per_matrix), terms.ravel())
        integrals = sparse.csr_array((products.ravel(), indices), shape=(len(pairs), term_count))
        if term_count < _FEW_TERMS:
            integrals = integrals.toarray()
        entries = integrals @ matrices.values.reshape(term_count, len(matrices.rows))
        return kronecker_sum(self._dof_table, self.dof_count, pairs, matrices, entries)

    def gram_product(self, coefficients: Floats) -> Floats:
        z, weights = self.product_rule()
        table, _ = self.tables(z, 1)
        weighted_values = weights[:, None] * (table @ coefficients.reshape(len(coefficients), -1))
        return (table.T @ weighted_values).reshape(coefficients.shape)

    # Rigid motions and supports

    def fit_stations(self) -> Floats:
        return greville_points(self._knots)

    def fit_rigid_motions(self, profiles: Floats, shapes: Floats) -> Floats:
        """The B-splines interpolate the profiles, and the kinks stay at zero."""
        first_spline, values = b_splines(self._knots, self.fit_stations(), 1)
        rows = np.arange(len(first_spline))[:, None]
        columns = first_spline[:, None] + np.arange(DEGREE + 1)
        band = np.zeros((2 * DEGREE + 1, len(rows)))
        band[DEGREE + rows - columns, columns] = values[:, 0]
        amplitudes = np.zeros((len(self._dof_table), len(shapes)))
        amplitudes[self._spline_functions] = solve_banded((DEGREE, DEGREE), band, profiles, check_finite=False)
        coefficients = np.tensordot(amplitudes, shapes, 1)
        return coefficients[self._dof_table >= 0]

    def support_stations(self, start: float, stop: float) -> Floats:
        """The Greville points of the splines on that stretch alone."""
        margin = _SAME_STATION * self.breaks[-1]
        inside = (self.breaks > start + margin) & (self.breaks < stop - margin)
        inner_knots = np.repeat(self.breaks[inside], DEGREE - self._continuity[inside])
        return greville_points(np.concatenate([[start] * (DEGREE + 1), inner_knots, [stop] * (DEGREE + 1)]))

    # How fine it is

    def half_waves(self, stations: Floats) -> Floats:
        """The longest knot span that overlaps each layer."""
        margin = _SAME_STATION * stations[-1]
        first_span = np.searchsorted(self.breaks, stations[:-1] + margin) - 1
        last_span = np.searchsorted(self.breaks, stations[1:] - margin) - 1
        span_lengths = np.diff(self.breaks)
        # reduceat stops short of the next layer's first span, which may be this layer's last.
        return np.maximum(np.maximum.reduceat(span_lengths, first_span), span_lengths[last_span])

    def subcell_breaks(self, stations: Floats) -> Floats:
        return self.breaks

    def drawing_pieces(self, stations: Floats) -> Floats:
        spans_per_layer = np.diff(np.searchsorted(self.breaks, stations))
        return _DRAWING_PIECES_PER_SPAN * spans_per_layer
