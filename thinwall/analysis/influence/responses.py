"""Responses as linear forms: weighted sums of a solution's fields, of its support forces, and of the load itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from thinwall.analysis.post.cuts import COMPONENTS, Cuts
from thinwall.analysis.post.cuts.crossing import Crossing, Plane
from thinwall.analysis.post.cuts.free_body import all_supports
from thinwall.analysis.post.cuts.prepared import PreparedCut
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES, StressTerm
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.points import CellPoints

VON_MISES = "von_mises"  # the one field that is not linear in the load
MOTION, RESULTANTS = slice(0, 6), slice(6, None)  # among the components of a reading


@dataclass(frozen=True, eq=False)
class Reading:
    """Weights on the motion and the stress resultants at some points of one part."""

    part_index: int
    cell_points: CellPoints
    weights: Floats  # (points, ux..rz then Part.fields, responses)


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Some responses, as r = Σ readings + support_weightsᵀ s + load_weightsᵀ p.

    s are the forces in the support equations. p is the load's resultant about the origin of `crossing`; it counts only
    while the load stands on the free body ahead of that.
    """

    readings: Sequence[Reading] = ()
    support_weights: Floats | None = None  # (support equations, responses)
    crossing: Crossing | None = None
    load_weights: Floats = field(default_factory=lambda: np.eye(6))  # (fx..mz, responses)

    def combined(self, factors: Floats) -> "LinearForm":
        """The form of some sums of these responses, with `factors` (responses, sums)."""
        readings = [replace(reading, weights=reading.weights @ factors) for reading in self.readings]
        support_weights = None if self.support_weights is None else self.support_weights @ factors
        return LinearForm(readings, support_weights, self.crossing, self.load_weights @ factors)


@dataclass(frozen=True)
class ResponseSet:
    """The responses of one probe, cut or support, or of one station of a diagram.

    A cut through some groups has a second form, for a load that stands on those groups: the whole section's equilibrium
    less the other plates' stresses. So no stress is ever integrated over the plate that the load stands on.
    """

    kind: str  # "probes", "cuts", "diagrams" or "reactions", as in the results
    name: str
    fields: Sequence[str]  # one for each response
    form: LinearForm
    form_on_groups: LinearForm | None = None
    plane: Plane | None = None  # of a cut: its responses jump where a load crosses it

    def only(self, fields: Sequence[str]) -> "ResponseSet":
        """The same set, with only some of its responses."""
        kept = [list(self.fields).index(name) for name in fields]
        factors = np.eye(len(self.fields))[:, kept]
        form_on_groups = self.form_on_groups.combined(factors) if self.form_on_groups else None
        return replace(self, fields=fields, form=self.form.combined(factors), form_on_groups=form_on_groups)

    def key(self, field: str) -> str:
        """The name by which the user asks for one response, as in "cuts.midspan.my"."""
        return f"{self.kind}.{self.name}.{field}"


def all_responses(system: System, probe_points: ProbePoints, cuts: Cuts | None) -> list[ResponseSet]:
    """The responses of the probes, cuts, diagrams and supports, in that order."""
    response_sets = list(_of_probes(system.structure, probe_points))
    if cuts:
        response_sets += _of_cuts_and_diagrams(cuts)
    response_sets += _of_supports(system)
    return response_sets


# Probes


class _UnitStates(Solution):
    """States with one unit component of motion, or one unit resultant, in each column.

    The reported fields are linear in those, so `fields` then gives the weights of each field.
    """

    def _identity(self, part: int, cell_points: CellPoints) -> Floats:
        component_count = 6 + len(self.structure.parts[part].fields)
        return np.tile(np.eye(component_count), (len(cell_points), 1, 1))

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        return self._identity(part, cell_points)[:, MOTION]

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        return self._identity(part, cell_points)[:, RESULTANTS]


@dataclass(frozen=True)
class _ProbeOnCell:
    """A probe on one of the cells that meet at it."""

    part_index: int
    cell_point: CellPoints
    weights: dict[str, Floats]  # by field: (ux..rz then Part.fields,)


def _of_probes(structure: Structure, probe_points: ProbePoints) -> Iterator[ResponseSet]:
    """A probe reports the mean over the cells that meet at it."""
    for probe, on_cells in zip(structure.context.model.probes, _probes_on_cells(structure, probe_points)):
        fields = list(on_cells[0].weights)
        readings = []
        for on_cell in on_cells:
            weights = np.column_stack([on_cell.weights[name] for name in fields])
            readings.append(Reading(on_cell.part_index, on_cell.cell_point, weights[None] / len(on_cells)))
        form = LinearForm(readings, load_weights=np.zeros((6, len(fields))))
        yield ResponseSet("probes", probe.name, fields, form)


def _probes_on_cells(structure: Structure, probe_points: ProbePoints) -> list[list[_ProbeOnCell]]:
    """For each probe, the weights of its linear fields on each cell that meets at it."""
    by_probe: list[list[_ProbeOnCell]] = [[] for _ in range(probe_points.count)]
    unit_states = _UnitStates(structure, np.zeros((0, 0)))
    for index, _, entries in structure.by_part(probe_points.located):
        located = probe_points.located[entries]
        fields = unit_states.fields(
            index, located.cell_points, probe_points.own_axes[entries], probe_points.axes[entries]
        )
        fields.pop(VON_MISES, None)
        for entry, probe in enumerate(located.point):
            # A field that the element does not have at a point is NaN there.
            weights = {name: values[entry] for name, values in fields.items() if not np.isnan(values[entry, 0])}
            by_probe[probe].append(_ProbeOnCell(index, located.cell_points[[entry]], weights))
    return by_probe


# Reactions


def _of_supports(system: System) -> Iterator[ResponseSet]:
    """A reaction is the sum of the forces in all the support equations that bear its name."""
    supports = all_supports(system)
    for name in dict.fromkeys(support.restraint.name for support in supports):
        weights = []
        for support in supports:
            directions = support.directions[..., :3].reshape(-1, 3)
            weights.append(directions if support.restraint.name == name else np.zeros_like(directions))
        form = LinearForm(support_weights=np.concatenate(weights), load_weights=np.zeros((6, 3)))
        yield ResponseSet("reactions", name, COMPONENTS[:3], form)


# Cuts


def _of_cuts_and_diagrams(cuts: Cuts) -> Iterator[ResponseSet]:
    for name, cut in cuts.cuts.items():
        yield _of_cut("cuts", name, COMPONENTS, cut, np.eye(6))
    for name, diagram in cuts.diagrams.items():
        for cut, rotation in zip(diagram.cuts, diagram.rotations):
            yield _of_cut("diagrams", name, MEMBER_FORCES, cut, rotation.T)


def _of_cut(kind: str, name: str, fields: Sequence[str], cut: PreparedCut, to_fields: Floats) -> ResponseSet:
    """`to_fields` (fx..mz, fields) gives the reported forces from the global ones."""
    plane = cut.crossing.plane
    of_groups = _readings(cut.stress_terms, less_whole_section=False)
    by_stresses = LinearForm(of_groups).combined(to_fields)
    if cut.support_weights is None:
        return ResponseSet(kind, name, fields, by_stresses, plane=plane)
    less_other_plates = _readings(cut.stress_terms, less_whole_section=True)
    by_equilibrium = LinearForm(less_other_plates, cut.support_weights, cut.crossing).combined(to_fields)
    if not cut.stress_terms:
        return ResponseSet(kind, name, fields, by_equilibrium, plane=plane)
    return ResponseSet(kind, name, fields, by_stresses, form_on_groups=by_equilibrium, plane=plane)


def _readings(terms: Sequence[StressTerm], *, less_whole_section: bool) -> list[Reading]:
    """The integral of the stresses in a cut's groups, or that less the whole section's, on the points that count."""
    readings = []
    for term in terms:
        shares = term.group_shares - 1 if less_whole_section else term.group_shares
        counts = shares != 0
        if counts.any():
            on_resultants = (shares[:, None, None] * term.weights)[counts]
            weights = np.pad(on_resultants, ((0, 0), (6, 0), (0, 0)))  # with none on the motion
            readings.append(Reading(term.part_index, term.cell_points[counts], weights))
    return readings
