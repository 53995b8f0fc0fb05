"""Responses as linear functions of a solution: of its fields at some places, and of its support forces."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from thinwall.analysis.post.cuts import COMPONENTS, Cuts
from thinwall.analysis.post.cuts.crossing import Crossing, Plane
from thinwall.analysis.post.cuts.sections import Section
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES, Term
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints
from thinwall.arrays import Floats, Mask
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import InputError, suggestion

NONLINEAR = "von_mises"


@dataclass(frozen=True)
class Reading:
    """Weights (places, ux..rz then Part.fields, responses) on one part."""

    part: int
    cell_points: CellPoints
    weights: Floats


@dataclass(frozen=True)
class Form:
    """response = Σ readings + supportsᵀ (support forces) + turn (the load about the cut, if it is ahead of that)."""

    readings: Sequence[Reading] = ()
    supports: Floats | None = None  # (support rows, responses)
    crossing: Crossing | None = None
    turn: Floats = field(default_factory=lambda: np.eye(6))  # (fx..mz, responses)

    def mixed(self, mix: Floats) -> "Form":
        readings = [replace(reading, weights=reading.weights @ mix) for reading in self.readings]
        return Form(readings, None if self.supports is None else self.supports @ mix, self.crossing, self.turn @ mix)


@dataclass(frozen=True)
class Owner:
    """A probe, a cut, a support or one station of a diagram, with its responses.

    For a cut through some groups, a load on those groups has a form of its own: the whole section's equilibrium less
    the other plates' stresses. So no stress is ever integrated over the plate that the load stands on.
    """

    kind: str
    name: str
    fields: Sequence[str]
    form: Form
    on_groups: tuple[list[Mask], Form] | None = None
    plane: Plane | None = None  # of a cut: its responses jump where a load crosses it

    def only(self, fields: Sequence[str]) -> "Owner":
        mix = np.eye(len(self.fields))[:, [list(self.fields).index(name) for name in fields]]
        on_groups = self.on_groups and (self.on_groups[0], self.on_groups[1].mixed(mix))
        return replace(self, fields=fields, form=self.form.mixed(mix), on_groups=on_groups)

    def key(self, name: str) -> str:
        return f"{self.kind}.{self.name}.{name}"


def probe_owners(structure: Structure, probe_points: ProbePoints) -> Iterator[Owner]:
    readings: list[list[tuple[int, CellPoints, dict[str, Floats]]]] = [[] for _ in range(probe_points.count)]
    units = _Units(structure, np.zeros((0, 0)))
    for index, _, which in structure.by_part(probe_points.located):
        located = probe_points.located[which]
        rates = units.fields(index, located.cell_points, probe_points.own_axes[which], probe_points.axes[which])
        for row, point in enumerate(located.point):
            own = {
                name: rate[row] for name, rate in rates.items() if name != NONLINEAR and rate[row, 0] == rate[row, 0]
            }
            readings[point].append((index, located.cell_points[[row]], own))
    for probe, found in zip(structure.context.model.probes, readings):
        names = list(found[0][2])
        means = [
            Reading(index, cell_points, np.column_stack([own[name] for name in names])[None] / len(found))
            for index, cell_points, own in found
        ]
        yield Owner("probes", probe.name, names, Form(means, turn=np.zeros((6, len(names)))))


class _Units(Solution):
    """Each component of motion and each resultant in a column of its own, so that `fields` gives its own matrix."""

    def _units(self, part: int, cell_points: CellPoints) -> Floats:
        return np.tile(np.eye(6 + len(self.structure.parts[part].fields)), (len(cell_points), 1, 1))

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        return self._units(part, cell_points)[:, :6]

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        return self._units(part, cell_points)[:, 6:]


def reaction_owners(system: System) -> Iterator[Owner]:
    supports = [*system.rigid_supports, *system.spring_supports]
    for name in dict.fromkeys(rows.restraint.name for rows in supports):
        weights = [rows.directions[..., :3].reshape(-1, 3) * (rows.restraint.name == name) for rows in supports]
        yield Owner("reactions", name, COMPONENTS[:3], Form(supports=np.concatenate(weights), turn=np.zeros((6, 3))))


def cut_owners(cuts: Cuts) -> Iterator[Owner]:
    for name, section in cuts.cuts.items():
        yield _section_owner("cuts", name, COMPONENTS, section, np.eye(6))
    for name, stations in cuts.diagrams.items():
        for section, turn in zip(stations.sections, stations.turns):
            yield _section_owner("diagrams", name, MEMBER_FORCES, section, turn.T)


def _section_owner(kind: str, name: str, fields: Sequence[str], section: Section, turn: Floats) -> Owner:
    def readings(share: float) -> list[Reading]:
        found = (_reading(term, term.own - share) for term in section.terms)
        return [reading for reading in found if len(reading.cell_points)]

    owner = Owner(kind, name, fields, Form(readings(0)).mixed(turn), plane=section.crossing.plane)
    if section.supports is None:
        return owner
    balance = Form(readings(1), section.supports, section.crossing).mixed(turn)
    return (
        replace(owner, on_groups=(section.crossing.chosen, balance)) if section.terms else replace(owner, form=balance)
    )


def _reading(term: Term, shares: Floats) -> Reading:
    weights = (shares[:, None, None] * term.weights)[shares != 0]
    return Reading(term.part, term.cell_points[shares != 0], np.pad(weights, ((0, 0), (6, 0), (0, 0))))


def matching(patterns: Sequence[str], keys: Sequence[str]) -> list[str]:
    """The keys that some pattern names. In a pattern, * is any text, and "cuts.mid" means all of "cuts.mid.*"."""
    found = set()
    for index, pattern in enumerate(patterns):
        wanted = ".*".join(map(re.escape, pattern.split("*"))) + r"(\..*)?"
        projections = [key for key in keys if re.fullmatch(wanted, key, re.DOTALL)]
        projections = projections or [key for key in keys if re.fullmatch(wanted, key, re.DOTALL | re.IGNORECASE)]
        if not projections:
            raise InputError(f'"{pattern}" names no response. {suggestion(pattern, keys)}', index)
        found.update(projections)
    return [key for key in keys if key in found]


def keys_of(owners: Sequence[Owner]) -> list[str]:
    return list(dict.fromkeys(owner.key(name) for owner in owners for name in owner.fields))


def selected(owners: Sequence[Owner], keys: Sequence[str]) -> list[Owner]:
    wanted = set(keys)
    kept = [(owner, [name for name in owner.fields if owner.key(name) in wanted]) for owner in owners]
    return [owner.only(names) for owner, names in kept if names]
