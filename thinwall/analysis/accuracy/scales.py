"""The size against which each result's error is measured.

A small component beside a large one, or one that is zero by symmetry, need not have digits of its own. So a value's
scale is the largest of its kind at its own probe, support or cut, and at least what is typical of that kind: the root
mean square over the structure for a field, and the largest of the case for a reaction or a section force.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from thinwall.analysis.accuracy.values import address_of, kind_key, kind_of, largest_modulus
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.hollow import thickness_at
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import Key

_MINOR = 0.01  # a kind's least scale, of the value that would strain the structure as much as the largest kind does
_SAMPLE_COUNT = 60  # points on each part, for the root mean squares
_SAMPLE_MARGIN, _SAMPLE_SPAN = 0.1, 0.8  # in natural coordinates: they keep clear of the cells' sides

Sizes = dict[str, float]  # by kind
_Pool = tuple[Key, bool]  # values that share their typical sizes: their state, and whether they are at probes


class Scales:
    """The scales of any pass's results. What is typical of the fields is sampled once, from the first pass."""

    def __init__(self, outcome: Outcome) -> None:
        structure = outcome.solution.structure
        self._model_size = structure.mesh.size
        self._thickness = _median_thickness(structure)
        self._modulus = largest_modulus(structure.context.model)
        self._sampled = _sampled_sizes(outcome)

    def of(self, values: Mapping[Key, float]) -> Floats:
        """The scale of each value, in their order. A frequency or a factor is its own."""
        addresses = {path: address for path in values if (address := address_of(path))}
        kind_keys = {path: kind_key(path) for path in addresses}
        largest_locally: dict[Key, float] = defaultdict(float)
        largest_by_pool: dict[_Pool, Sizes] = defaultdict(lambda: defaultdict(float))
        for path, address in addresses.items():
            size = abs(values[path])
            key, kind = kind_keys[path], kind_of(address.field)
            largest_locally[key] = max(largest_locally[key], size)
            largest = largest_by_pool[address.state, address.table == "probes"]
            largest[kind] = max(largest[kind], size)
        typical_by_pool = {pool: self._typical(pool, largest) for pool, largest in largest_by_pool.items()}

        scales = {path: abs(value) for path, value in values.items()}
        for path, address in addresses.items():
            typical = typical_by_pool[address.state, address.table == "probes"]
            scales[path] = max(largest_locally[kind_keys[path]], typical.get(kind_of(address.field), 0.0))
        return np.array(list(scales.values()))

    def _typical(self, pool: _Pool, largest: Sizes) -> Sizes:
        """What is typical of each kind in a pool, given the largest of its values."""
        state, at_probes = pool
        sampled = self._sampled.get(state, {})
        sizes = largest | sampled if at_probes else largest
        return self._with_minor_kinds_raised(sizes, sampled)

    def _with_minor_kinds_raised(self, sizes: Sizes, sampled: Sizes) -> Sizes:
        """A minor kind, as membrane force in a bent plate or transverse shear in a box, is mostly noise.

        So kinds are compared by equivalents: the values of each that strain or stress the structure about equally.
        """
        L, t = self._model_size, self._thickness
        motions = {"displacement": L, "rotation": 1.0, "warping": 1 / L}
        plate_resultants = {"membrane": 1.0, "bending": t / 6, "shear": t / 6 / L, "stress": 1 / t}
        section_forces = {"force": 1.0, "moment": L, "bimoment": L * t}
        # A structure that a temperature or a settlement moves freely has no stress to compare with.
        least_stress = _MINOR**2 * self._modulus * sampled.get("displacement", 0.0) / L
        stress = max(sampled.get("stress", 0.0), least_stress)

        raised = {**sizes, "distortion_ratio": 1.0}
        least_levels = 0.0, stress * t, stress * t**2
        for equivalents, least_level in zip((motions, plate_resultants, section_forces), least_levels):
            levels = [max(sizes.get(kind, 0.0), sampled.get(kind, 0.0)) / unit for kind, unit in equivalents.items()]
            level = max(*levels, least_level)
            for kind, unit in equivalents.items():
                raised[kind] = max(sizes.get(kind, 0.0), _MINOR * level * unit)
        raised["shear"] = max(raised["shear"], _MINOR * sizes.get("membrane", 0.0))
        return raised


def _median_thickness(structure: Structure) -> float:
    """That of the plates' cells; if there are none, that of the members' walls or their depth."""
    parts = [part for part in structure.parts if part.dim == 2] or structure.parts
    thicknesses = [thickness_at(part, CellPoints.at(np.arange(len(part.cells)), 0.5)) for part in parts]
    return float(np.median(np.concatenate(thicknesses)))


def _sampled_sizes(outcome: Outcome) -> dict[Key, Sizes]:
    """The root mean square of each kind of field, by state. Modes need none, since their shapes are not judged."""
    if not outcome.names or outcome.series == "modes":
        return {}
    by_kind = _root_mean_squares(outcome.solution)
    by_state: dict[Key, Sizes] = {}
    for column, name in enumerate(outcome.names):
        state = (outcome.series, column) if outcome.series else ("cases", name)
        by_state[state] = {kind: sizes[column] for kind, sizes in by_kind.items()}
    return by_state


def _root_mean_squares(solution: Solution) -> dict[str, list[float]]:
    """For each kind of field and each column: the root mean square of its largest component."""
    samples_by_kind: dict[str, list[Floats]] = defaultdict(list)
    for index, part in enumerate(solution.structure.parts):
        cell_points = _sample_points(part)
        axes = part.geometry(cell_points).axes
        components_by_kind = defaultdict(list)
        for field, values in solution.fields(index, cell_points, axes, axes).items():
            components_by_kind[kind_of(field)].append(np.nan_to_num(abs(values)))
        for kind, components in components_by_kind.items():
            largest = np.max(components, axis=0)  # (points, columns)
            if largest.any():
                samples_by_kind[kind].append(largest)
    mean_squares = {kind: (np.concatenate(samples) ** 2).mean(axis=0) for kind, samples in samples_by_kind.items()}
    return {kind: np.sqrt(values).tolist() for kind, values in mean_squares.items()}


def _sample_points(part: Part) -> CellPoints:
    """Points spread over a part. Multiples of irrational numbers fall on no node, line of symmetry or row of cells."""
    multiples = np.arange(1, _SAMPLE_COUNT + 1) * np.sqrt([[2], [3], [5]])
    cell_fractions, xi_fractions, eta_fractions = multiples % 1
    local_cells = (cell_fractions * len(part.cells)).astype(int)
    xi = _SAMPLE_MARGIN + _SAMPLE_SPAN * xi_fractions
    eta = _SAMPLE_MARGIN + _SAMPLE_SPAN * eta_fractions if part.dim == 2 else 0.0
    return CellPoints.at(local_cells, xi, eta)
