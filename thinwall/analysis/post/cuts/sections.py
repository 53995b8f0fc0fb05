"""A cut made ready to be read, by whichever way is the more accurate."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.crossing import Crossing, Cutter
from thinwall.analysis.post.cuts.free_body import loads_ahead, supports_ahead, supports_cut
from thinwall.analysis.post.cuts.stresses import Term, integrate, stress_terms
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, show
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.system import System
from thinwall.elements.protocol.loads import PartLoad
from thinwall.model.cuts import Cut
from thinwall.model.errors import InputError

_BEARING = 0.1  # of the model's size: a support that is longer, across the cut, is an edge or a bed
DOUBTFUL = 0.02  # of the largest section force: how far the stresses may miss equilibrium without a warning


@dataclass(frozen=True)
class Section:
    """Equilibrium gives a whole section exactly. Some groups of it need their stresses, as does a closed ring."""

    label: str  # for messages
    crossing: Crossing
    supports: Floats | None  # (support rows, fx..mz), where equilibrium gives the whole section
    terms: list[Term]  # where stresses are needed

    @property
    def method(self) -> str:
        return "stresses" if self.terms else "equilibrium"

    def balance(self, system: System, loads: LoadCases, held: Floats) -> Floats:
        """The whole section's forces (fx..mz, cases), given those in the supports' rows."""
        assert self.supports is not None
        return loads_ahead(system.structure, self.crossing, loads) + self.supports.T @ held


def prepare(system: System, cutter: Cutter, cut: Cut, label: str) -> Section:
    structure, supports = system.structure, [*system.rigid_supports, *system.spring_supports]
    crossing, notes = cutter.cross(cut), structure.context.notes
    if crossing.left_out is not None:
        notes.append(
            f"The plane of {label} crosses the structure elsewhere too. Only the nearest crossing counts; "
            "set radius to take others."
        )
    lumped = supports_cut(structure, crossing, supports)
    balanced = crossing.sides is not None and max(lumped.values(), default=0) < _BEARING * structure.mesh.size
    if balanced and lumped and cut.name:
        notes.append(
            f'Warning: {label} passes through the support "{next(iter(lumped))}", near {show(cut.at)}, so its shear '
            "and torque hold an uncertain share of that reaction. For those, cut beside the support."
        )
    weights = supports_ahead(structure, crossing, supports) if balanced else None
    return Section(label, crossing, weights, [] if balanced and crossing.whole else stress_terms(structure, crossing))


def in_rows(forces: list[tuple[SupportEquations, Floats]], columns: int) -> Floats:
    return np.concatenate([np.zeros((0, columns)), *(amounts.reshape(-1, columns) for _, amounts in forces)])


def section_forces(
    system: System, sections: list[Section], loads: LoadCases, solution: Solution, held: Floats
) -> list[Floats]:
    """Each section's forces (fx..mz, cases)."""
    forces, wheels = [], {}
    for section in sections:
        if not section.terms:
            forces.append(section.balance(system, loads, held))
            continue
        own, whole = integrate(section.terms, solution)
        if section.supports is not None:
            # Stresses blur a point force near the cut. What they miss belongs to the plates that carry that force.
            key = np.concatenate(section.crossing.chosen).tobytes()
            if key not in wheels:
                wheels[key] = _point_forces_on_groups(system, section.crossing, loads)
            if found := wheels[key]:
                points, state, in_supports = found
                missed = section.balance(system, points, in_supports) - integrate(section.terms, state)[1]
                own, whole = own + missed, whole + missed
            _compare(system, section, loads, whole, section.balance(system, loads, held))
        forces.append(own)
    return forces


def _point_forces_on_groups(
    system: System, crossing: Crossing, loads: LoadCases
) -> tuple[LoadCases, Solution, Floats] | None:
    """Those loads alone, with their solution and support forces."""
    structure = system.structure
    points = LoadCases([f"{name} (point forces)" for name in loads.cases], np.zeros_like(loads.vectors))
    for case, index, action in loads.forces:
        if action.dim == 0 and (own := crossing.chosen[index][action.cell_points.local_cells]).any():
            kept = PartLoad(0, action.cell_points[own], action.points[own], action.forces[own])
            loading = structure.parts[index].load(kept)
            points.forces.append((case, index, kept))
            points.vectors[structure.part_dofs[index], case] += loading.vector
            points.particulars += [(case, index, loading.particular)] if loading.particular else []
    if not points.forces:
        return None
    try:
        unknowns, held = system.solve(points)
    except InputError:  # on a loose structure, only all loads together are in balance
        return None
    factors = np.eye(len(loads.cases))
    state = Solution(structure, unknowns, [(part, it, factors[case]) for case, part, it in points.particulars])
    return points, state, in_rows(held, len(loads.cases))


def _compare(system: System, section: Section, loads: LoadCases, stresses: Floats, exact: Floats) -> None:
    """Moments are weighed against forces by a quarter of the model's size."""
    scale = np.repeat([1, 4 / system.structure.mesh.size], 3)[:, None]
    gross = np.zeros(len(loads.cases))
    for case, _, action in loads.forces:
        gross[case] += abs(action.forces * scale.T).sum()
    sizes = np.maximum(abs(exact * scale).max(axis=0), 0.25 * gross)
    misfits = abs((stresses - exact) * scale).max(axis=0) / np.where(gross > 0, sizes, np.inf)
    if misfits.max() > DOUBTFUL:
        system.structure.context.notes.append(
            f'Warning: in the case "{loads.cases[misfits.argmax()]}" the stresses at {section.label} miss the whole '
            f"section's equilibrium by more than {DOUBTFUL:.0%}, so its groups' forces may err as much. Refine the "
            "mesh there, or keep the cut clear of bearings and point loads."
        )
