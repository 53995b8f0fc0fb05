"""A strip's operators, kept as factors: first along the extrusion to each distinct station, then across."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, grouped, runs
from thinwall.elements.protocol.operators import cancelled
from thinwall.elements.strip.basis import Basis

_ENTRIES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class StripOperator:
    """value[p] = after[p] @ Σ across[lane[p], :, d, k] × (d-th derivative at z[p] of the strip's k-th unknown)."""

    basis: Basis
    z: Floats
    lane: Ints  # for each place: which of the distinct points across the section
    strips: Ints  # for each lane
    across: Floats  # (lanes, quantities, derivative by z, the strip's unknowns)
    after: Floats  # (places, components, quantities)
    smooth: bool = False

    @cached_property
    def _stations(self) -> tuple[Floats, Ints]:
        return np.unique(self.z, return_inverse=True)

    def _slots(self, depth: int) -> Ints:
        """(places, derivative, the strip's unknowns): indices into an array (stations, derivative, section)."""
        section = self.basis.section
        unknowns = np.maximum(section.unknowns[self.strips], 0)[self.lane]
        return ((self._stations[1] * depth)[:, None] + np.arange(depth))[..., None] * section.size + unknowns[:, None]

    def apply(self, unknowns: Floats) -> Floats:
        depth, lengthwise = self.across.shape[2], self.basis.section.lengthwise
        tables = self.basis.tables(self._stations[0], depth, self.smooth)
        slots = self._slots(depth).reshape(len(self.z), -1)
        across = self.across.reshape(*self.across.shape[:2], -1)[self.lane]
        step = max(1, _ENTRIES_AT_ONCE // max(slots.size, tables[0].shape[0] * len(lengthwise)))
        values = np.empty((*self.after.shape[:2], unknowns.shape[1]))
        for start in range(0, unknowns.shape[1], step):
            coefficients = self.basis.coefficients(unknowns[:, start : start + step])
            at_stations = np.empty((tables[0].shape[0], *coefficients.shape[1:]))
            for table, which in zip(tables, (lengthwise, ~lengthwise)):
                product = table @ coefficients[:, which].reshape(len(coefficients), -1)
                at_stations[:, which] = product.reshape(len(at_stations), -1, coefficients.shape[2])
            gathered = at_stations.reshape(-1, coefficients.shape[2])[slots]
            values[..., start : start + step] = self.after @ (across @ gathered)
        return values

    def adjoint(self, weights: Floats) -> Floats:
        depth, lengthwise = self.across.shape[2], self.basis.section.lengthwise
        stations, station = self._stations
        local = (weights[:, None] @ self.after[:, : weights.shape[1]])[:, 0]
        used = np.arange(3 if weights.shape[1] == 3 else local.shape[1])  # forces alone do no work on rotations
        at_stations: Floats
        if len(stations) * len(self.strips) <= 4 * len(self.z):
            # On a grid, forces are laid out by lane and station, and meet the strips' unknowns in one product.
            at = (self.lane * len(stations) + station)[:, None] * len(used) + np.arange(len(used))
            grid = np.bincount(at.ravel(), local[:, used].ravel(), len(self.strips) * len(stations) * len(used))
            grid = grid.reshape(len(self.strips), len(stations), len(used))
            across = self.across[:, used].reshape(len(self.strips), len(used), -1)
            at_stations = np.zeros((len(stations), depth, len(lengthwise) + 1))
            for strip, lanes in grouped(self.strips):
                product = grid[lanes].swapaxes(0, 1).reshape(len(stations), -1) @ across[lanes].reshape(
                    -1, across.shape[2]
                )
                at_stations[..., self.basis.section.unknowns[strip]] += product.reshape(len(stations), depth, -1)
            at_stations = at_stations[..., :-1]
        else:
            terms = local[:, None, used] @ self.across[:, used].reshape(len(self.strips), len(used), -1)[self.lane]
            at_stations = np.bincount(
                self._slots(depth).ravel(), terms.ravel(), len(stations) * depth * len(lengthwise)
            )
        at_stations = at_stations.reshape(-1, len(lengthwise))
        cosines, sines = self.basis.tables(stations, depth, self.smooth)
        forces = (
            cosines.T @ at_stations
            if cosines is sines
            else cosines.T @ (at_stations * lengthwise) + sines.T @ (at_stations * ~lengthwise)
        )
        return self.basis.work(forces[..., None])[:, 0]

    def matrix(self, weights: Floats) -> Sparse:
        depth, section = self.across.shape[2], self.basis.section
        values = cancelled(weights @ self.after, self.across.reshape(*self.across.shape[:2], -1)[self.lane])
        place, row, entry = np.nonzero(values)
        slots, slot = np.unique(self._slots(depth).reshape(len(self.z), -1)[place, entry], return_inverse=True)
        shape = (values.shape[0] * values.shape[1], len(slots))
        on_slots = sparse.csr_array((values[place, row, entry], (place * values.shape[1] + row, slot)), shape=shape)
        tables = sparse.vstack(
            [sparse.csr_array(t) for t in self.basis.tables(self._stations[0], depth, self.smooth)], "csr"
        )
        station, unknown = np.divmod(slots, section.size)
        source = station + ~section.lengthwise[unknown] * (tables.shape[0] // 2)
        counts = np.diff(tables.indptr)[source]
        owner, step = runs(counts)
        taken = tables.indptr[source][owner] + step
        parts = (
            tables.data[taken],
            tables.indices[taken] * section.size + unknown[owner],
            np.append(0, np.cumsum(counts)),
        )
        return on_slots @ (sparse.csr_array(parts, shape=(len(slots), self.basis.spread.shape[0])) @ self.basis.spread)
