"""Which results are judged, and the size against which each one's error is measured."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.elements.protocol.hollow import thickness_at
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import Key
from thinwall.model.model import Model
from thinwall.model.sections import SurfaceSection

_KINDS = {
    "displacement": "ux uy uz",
    "rotation": "rx ry rz twist distortion",
    "membrane": "N11 N22 N12 shear_flow",
    "bending": "M11 M22 M12 transverse_moment",
    "shear": "Q1 Q2 V1 V2",
    "stress": "von_mises longitudinal_stress shear_stress",
    "force": "fx fy fz axial_force shear_y shear_z",
    "moment": "mx my mz torque moment_y moment_z",
}
KIND_OF = {field: kind for kind, fields in _KINDS.items() for field in fields.split()}
_FAMILIES = ("probes", "reactions", "cuts")
_SAMPLES = 60  # cells of each part
_MINOR = 0.01  # of the value that would strain the structure as much as the largest kind does


def leaves(tree: Any, path: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every single number (or None) in nested tables. A list of numbers is a curve, and is passed over."""
    if isinstance(tree, Mapping):
        for key, branch in tree.items():
            yield from leaves(branch, (*path, key))
    elif isinstance(tree, list):
        for index, branch in enumerate(tree):
            if isinstance(branch, Mapping):
                yield from leaves(branch, (*path, index))
    elif tree is None or (isinstance(tree, int | float) and not isinstance(tree, bool)):
        yield path, tree


def parse(path: Key) -> tuple[Key, str, str, str] | None:
    """The state, family, name and field of a probe's, reaction's or cut's value: (("cases", "dead"), "cuts", ...)."""
    if path[0] in ("cases", "steps") and len(path) == 5 and path[2] in _FAMILIES:
        return path[:2], str(path[2]), str(path[3]), str(path[4])
    if path[0] == "cases" and path[2:5:2] == ("cuts", "split") and path[-1] != "width":
        return path[:2], "cuts", str(path[3]), str(path[5] if path[5] == "at_corners" else path[-1])
    if path[0] == "envelopes" and len(path) == 5 and path[1] in _FAMILIES and path[4] in ("min", "max"):
        return path[:1], str(path[1]), str(path[2]), str(path[3])
    return None


def siblings(path: Key) -> Key:
    """One name for the values of one kind at one place in one state."""
    if found := parse(path):
        state, family, name, field = found
        return (*state, family, name, KIND_OF.get(field, field))
    return path


def tainted(path: Key) -> list[Key]:
    """The siblings that are in doubt once this value has no limit: at a singular point, all but the displacements."""
    *place, kind = own = siblings(path)
    if kind not in ("membrane", "bending"):
        return [own]
    return [(*place, other) for other in ("rotation", "membrane", "bending", "shear", "stress")]


def judged(tables: Mapping[str, Any]) -> dict[Key, float]:
    """Not a mode's shape: its sign is arbitrary, and so is the choice between two modes of one frequency."""

    def stands_alone(path: Key) -> bool:
        in_series = path[0] in ("modes", "steps") and len(path) == 3
        return path == ("peak_factor",) or (in_series and path[2] in ("frequency", "factor"))

    return {path: value for path, value in leaves(tables) if value is not None and (parse(path) or stands_alone(path))}


class Scales:
    """A small component beside a large one, or one that is zero by symmetry, need not have digits of its own.

    So a value's scale is the largest of its kind at its own probe, support or cut, and at least what is typical of that
    kind: the root mean square over the structure for a field, and the largest of the case for a section force.
    """

    def __init__(self, outcome: Outcome) -> None:
        structure = outcome.solution.structure
        self._size = structure.mesh.size
        plates = [part for part in structure.parts if part.dim == 2] or structure.parts
        thickness = [thickness_at(part, CellPoints.at(np.arange(len(part.cells)), 0.5)) for part in plates]
        self._depth = float(np.median(np.concatenate(thickness)))
        self._modulus = stiffest(structure.context.model)
        key = outcome.series or "cases"
        states = [(key, column if outcome.series else name) for column, name in enumerate(outcome.names)]
        sampled = _typical(outcome.solution) if states and key != "modes" else {}
        self._fields: dict[Key, dict[str, float]] = {
            state: {kind: sizes[column] for kind, sizes in sampled.items()} for column, state in enumerate(states)
        }

    def of(self, values: Mapping[Key, float]) -> dict[Key, float]:
        own: dict[tuple, float] = defaultdict(float)
        largest: dict[tuple, dict[str, float]] = defaultdict(dict)
        keys = {}
        for path, value in values.items():
            if found := parse(path):
                state, family, _, field = found
                kind, pool = KIND_OF.get(field, field), (state, family == "probes")
                keys[path] = pool, kind, siblings(path)
                own[keys[path][2]] = max(own[keys[path][2]], abs(value))
                largest[pool][kind] = max(largest[pool].get(kind, 0.0), abs(value))
        typical = {}
        for (state, at_probes), sizes in largest.items():
            sampled = self._fields.get(state, {})
            typical[state, at_probes] = self._raised(sizes | sampled if at_probes else sizes, sampled)
        floors = {path: max(own[place], typical[pool].get(kind, 0.0)) for path, (pool, kind, place) in keys.items()}
        return {path: floors.get(path, abs(value)) for path, value in values.items()}

    def _raised(self, sizes: Mapping[str, float], sampled: Mapping[str, float]) -> dict[str, float]:
        """A minor kind, as membrane force in a bent plate or transverse shear in a box, is mostly noise."""
        size, depth = self._size, self._depth
        motions = {"displacement": size, "rotation": 1.0, "warping": 1 / size}
        plate = {"membrane": 1.0, "bending": depth / 6, "shear": depth / 6 / size, "stress": 1 / depth}
        forces = {"force": 1.0, "moment": size, "bimoment": size * depth}
        raised = {**sizes, "distortion_ratio": 1.0}
        # A structure that a temperature or a settlement moves freely has no stress to compare with.
        stress = max(sampled.get("stress", 0.0), _MINOR**2 * self._modulus * sampled.get("displacement", 0.0) / size)
        for units in (motions, plate, forces):
            level = max(max(sizes.get(kind, 0.0), sampled.get(kind, 0.0)) / unit for kind, unit in units.items())
            if units is not motions:
                level = max(level, stress * (depth if units is plate else depth**2))
            raised |= {kind: max(sizes.get(kind, 0.0), _MINOR * level * unit) for kind, unit in units.items()}
        raised["shear"] = max(raised["shear"], _MINOR * sizes.get("membrane", 0.0))
        return raised


def stiffest(model: Model) -> float:
    """About the largest modulus of elasticity."""
    plates = [own.membrane().max() / own.depth() for own in model.sections if isinstance(own, SurfaceSection)]
    return float(max([*plates, *(own.material.E or 0.0 for own in model.sections if own.material)], default=0.0))


def _typical(solution: Solution) -> dict[str, list[float]]:
    """For each kind of field and each column: the root mean square of its largest component."""
    found: dict[str, list[Any]] = defaultdict(list)
    for index, part in enumerate(solution.structure.parts):
        # Multiples of irrational numbers fall on no node, line of symmetry or row of the mesh.
        row, xi, eta = (np.arange(1, _SAMPLES + 1) * np.sqrt([[2], [3], [5]])) % 1
        cell_points = CellPoints.at(
            (row * len(part.cells)).astype(int), 0.1 + 0.8 * xi, (0.1 + 0.8 * eta) * (part.dim - 1)
        )
        axes, by_kind = part.geometry(cell_points).axes, defaultdict(list)
        for field, values in solution.fields(index, cell_points, axes, axes).items():
            by_kind[KIND_OF.get(field, field)].append(np.nan_to_num(abs(values)))
        for kind, components in by_kind.items():
            if (sizes := np.max(components, axis=0)).any():
                found[kind].append(sizes)
    return {kind: np.sqrt((np.concatenate(sizes) ** 2).mean(axis=0)).tolist() for kind, sizes in found.items()}
