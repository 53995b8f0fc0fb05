"""A cut made ready to be read, by equilibrium or by its stresses: whichever is the more accurate."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.crossing import Crossing
from thinwall.analysis.post.cuts.cutter import Cutter
from thinwall.analysis.post.cuts.free_body import (
    all_supports,
    loads_ahead,
    lumped_supports_crossed,
    stack_support_forces,
    supports_ahead,
)
from thinwall.analysis.post.cuts.stresses import StressTerm, integrate, stress_terms
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, show
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.system import System
from thinwall.elements.protocol.loads import PartLoad
from thinwall.model.cuts import Cut
from thinwall.model.effects import AT_POINTS
from thinwall.model.errors import InputError

LONGEST_BEARING = 0.1  # of the model's size or a path's length: a longer support is an edge or a bed

# The check of integrated stresses against equilibrium
ALLOWED_MISFIT = 0.02  # of the largest section force: how far the stresses may miss it without a warning
LEAST_FORCE = 0.25  # of the gross load: stands for the largest section force where that is smaller
MOMENT_ARM = 0.25  # of the model's size: moments are divided by this length, to be weighed against forces


@dataclass(frozen=True, eq=False)
class SolvedCases:
    """Load cases with their solution, which has one column for each."""

    loads: LoadCases
    solution: Solution
    support_forces: Floats  # (support equations, cases)


@dataclass(frozen=True)
class PreparedCut:
    """A cut, with the weights that give its forces from any solution.

    Equilibrium gives a whole section exactly. Some groups of it need their stresses, as does a closed ring.
    """

    label: str  # for messages
    crossing: Crossing
    support_weights: Floats | None  # (support equations, fx..mz); None where equilibrium cannot give the whole section
    stress_terms: list[StressTerm]  # empty where equilibrium is enough

    def by_equilibrium(self, cases: SolvedCases) -> Floats:
        """The whole section's forces (fx..mz, cases): the loads and the reactions on the free body ahead."""
        assert self.support_weights is not None
        from_loads = loads_ahead(cases.solution.structure, self.crossing, cases.loads)
        return from_loads + self.support_weights.T @ cases.support_forces


def prepare_cut(system: System, cutter: Cutter, cut: Cut, label: str) -> PreparedCut:
    """Finds a cut's crossing, and chooses how to read it. `label` names it in notes."""
    structure = system.structure
    notes = structure.context.notes
    crossing = cutter.cross(cut)
    if crossing.left_out is not None:
        notes.append(
            f"The plane of {label} crosses the structure elsewhere too. Only the nearest crossing counts; "
            "set radius to take others."
        )
    supports = all_supports(system)
    lumped_lengths = lumped_supports_crossed(structure, crossing, supports)
    crosses_only_bearings = max(lumped_lengths.values(), default=0) < LONGEST_BEARING * structure.mesh.size
    has_free_body = crossing.zones is not None and crosses_only_bearings
    if has_free_body and lumped_lengths and cut.name:  # a diagram's cuts have no names, and must pass its bearings
        support_name = next(iter(lumped_lengths))
        notes.append(
            f'Warning: {label} passes through the support "{support_name}", near {show(cut.at)}, so its shear '
            "and torque hold an uncertain share of that reaction. For those, cut beside the support."
        )
    support_weights = supports_ahead(structure, crossing, supports) if has_free_body else None
    terms = [] if has_free_body and crossing.takes_whole_section else stress_terms(structure, crossing)
    return PreparedCut(label, crossing, support_weights, terms)


def section_forces(system: System, cuts: list[PreparedCut], cases: SolvedCases) -> Floats:
    """The forces (cuts, fx..mz, cases) at some cuts."""
    point_forces = _PointForcesOnGroups(system, cases.loads)
    return np.array([_forces_at(cut, cases, point_forces) for cut in cuts])


class _PointForcesOnGroups:
    """The solution under only those point forces that stand on a cut's groups. Cuts of the same groups share it."""

    def __init__(self, system: System, loads: LoadCases) -> None:
        self._system = system
        self._loads = loads
        self._solved: dict[bytes, SolvedCases | None] = {}

    def solved(self, crossing: Crossing) -> SolvedCases | None:
        """None if there are no such forces, or if the structure cannot carry them alone."""
        key = np.concatenate(crossing.in_groups).tobytes()
        if key not in self._solved:
            self._solved[key] = self._solve(self._loads_on_groups(crossing))
        return self._solved[key]

    def _loads_on_groups(self, crossing: Crossing) -> LoadCases:
        """The same cases, with all other loads left out. Their new names match no imposed motion's case."""
        structure = self._system.structure
        names = [f"{name} (point forces)" for name in self._loads.cases]
        loads = LoadCases(names, np.zeros_like(self._loads.vectors))
        for case, index, load in self._loads.forces:
            if load.dim != AT_POINTS:
                continue
            on_groups = crossing.in_groups[index][load.cell_points.local_cells]
            if not on_groups.any():
                continue
            kept = PartLoad(AT_POINTS, load.cell_points[on_groups], load.points[on_groups], load.forces[on_groups])
            load_vector = structure.parts[index].load(kept)
            loads.forces.append((case, index, kept))
            loads.vectors[structure.part_dofs[index], case] += load_vector.vector
            if load_vector.particular:
                loads.particulars.append((case, index, load_vector.particular))
        return loads

    def _solve(self, loads: LoadCases) -> SolvedCases | None:
        if not loads.forces:
            return None
        try:
            dof_values, forces_by_support = self._system.solve(loads)
        except InputError:  # on a structure with a free motion, only all loads together are in balance
            return None
        factors = np.eye(len(loads.cases))
        particulars = [(index, particular, factors[case]) for case, index, particular in loads.particulars]
        solution = Solution(self._system.structure, dof_values, particulars)
        return SolvedCases(loads, solution, stack_support_forces(forces_by_support, len(loads.cases)))


def _forces_at(cut: PreparedCut, cases: SolvedCases, point_forces: _PointForcesOnGroups) -> Floats:
    """One cut's forces (fx..mz, cases)."""
    if not cut.stress_terms:
        return cut.by_equilibrium(cases)
    in_groups, in_whole_section = integrate(cut.stress_terms, cases.solution)
    if cut.support_weights is None:
        return in_groups
    # Stresses blur a point force near the cut. What they miss belongs to the plates that carry that force.
    if point_cases := point_forces.solved(cut.crossing):
        _, integrated = integrate(cut.stress_terms, point_cases.solution)
        missed = cut.by_equilibrium(point_cases) - integrated
        in_groups = in_groups + missed
        in_whole_section = in_whole_section + missed
    _warn_of_misfit(cut, cases, in_whole_section)
    return in_groups


def _warn_of_misfit(cut: PreparedCut, cases: SolvedCases, by_stresses: Floats) -> None:
    """Compares the whole section's forces (fx..mz, cases) by its stresses with those by equilibrium."""
    structure, loads = cases.solution.structure, cases.loads
    exact = cut.by_equilibrium(cases)
    as_forces = np.repeat([1, 1 / (MOMENT_ARM * structure.mesh.size)], 3)
    gross_loads = np.zeros(len(loads.cases))
    for case, _, load in loads.forces:
        gross_loads[case] += abs(load.forces * as_forces).sum()
    largest_forces = abs(exact * as_forces[:, None]).max(axis=0)
    scales = np.maximum(largest_forces, LEAST_FORCE * gross_loads)
    errors = abs((by_stresses - exact) * as_forces[:, None]).max(axis=0)
    misfits = errors / np.where(gross_loads > 0, scales, np.inf)
    if misfits.max() > ALLOWED_MISFIT:
        structure.context.notes.append(
            f'Warning: in the case "{loads.cases[misfits.argmax()]}" the stresses at {cut.label} miss the whole '
            f"section's equilibrium by more than {ALLOWED_MISFIT:.0%}, so its groups' forces may err as much. Refine "
            "the mesh there, or keep the cut clear of bearings and point loads."
        )
