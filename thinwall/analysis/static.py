"""Linear statics: K u = f for all load cases, on one factorisation. Combinations are sums of those solutions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints, locate_probes, probe_tables
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases, assemble_loads
from thinwall.assembly.solving.reactions import reactions
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Static
from thinwall.model.errors import InputError

if TYPE_CHECKING:
    from thinwall.analysis.post.cuts import Cuts

FORCES = ("fx", "fy", "fz")


@dataclass(frozen=True, eq=False)
class Statics:
    """The solved cases, then the combinations, in columns."""

    names: list[str]
    solution: Solution
    loads: LoadCases
    factors: Floats  # (cases, columns): each column as a combination of the cases
    support_forces: list[tuple[SupportEquations, Floats]]  # the forces (points, components, columns) in each


def solve_statics(system: System) -> Statics:
    """Solves every load case, and combines them."""
    structure = system.structure
    loads = assemble_loads(structure)
    case_factors = structure.context.model.case_factors()
    factors = _factor_matrix(loads.cases, case_factors)

    of_cases, support_forces = system.solve(loads)
    of_combinations = of_cases @ factors[:, len(loads.cases) :]
    particulars = [(part, particular, factors[case]) for case, part, particular in loads.particulars]
    solution = Solution(structure, np.hstack([of_cases, of_combinations]), particulars)
    combined_forces = [(equations, forces @ factors) for equations, forces in support_forces]
    return Statics(list(case_factors), solution, loads, factors, combined_forces)


def _factor_matrix(cases: list[str], case_factors: dict[str, dict[str, float]]) -> Floats:
    """The factor (cases, columns) of each case in each case or combination."""
    row_of = {case: row for row, case in enumerate(cases)}
    factors = np.zeros((len(cases), len(case_factors)))
    for column, terms in enumerate(case_factors.values()):
        for case, factor in terms.items():
            factors[row_of[case], column] = factor
    return factors


def force_table(force: Floats) -> dict[str, float]:
    """A force (3,) as results.json holds it."""
    return dict(zip(FORCES, force.tolist()))


def prepare_cuts(system: System) -> "Cuts | None":
    """The model's cuts and diagrams, ready to be read; None if it has none."""
    model = system.structure.context.model
    if not model.cuts and not model.diagrams:
        return None
    from thinwall.analysis.post.cuts import Cuts

    return Cuts(system)


def case_tables(statics: Statics, probe_points: ProbePoints, cuts: "Cuts | None") -> dict[str, dict[str, Any]]:
    """What results.json holds under "cases"."""
    model = statics.solution.structure.context.model
    probes = probe_tables(model.probes, probe_points, statics.solution)
    by_support = reactions(statics.support_forces)
    total_loads = statics.factors.T @ statics.loads.totals()
    cases: dict[str, dict[str, Any]] = {}
    for column, name in enumerate(statics.names):
        cases[name] = {
            "probes": probes[column],
            "reactions": {support: force_table(force[:, column]) for support, force in by_support.items()},
            "load": force_table(total_loads[column]),
        }
    if cuts:
        section_forces = cuts.tables(statics.loads, statics.solution, statics.support_forces, statics.factors)
        for case, table in zip(cases.values(), section_forces):
            case |= table
    return cases


def run(context: Context) -> Outcome:
    """The static analysis. Probes and cuts are located first, so that a mistake in one costs no solve."""
    if not context.model.loads:
        raise InputError("a static analysis needs a load. Add a [[loads]] table.", "loads")
    if context.model.lanes:
        context.notes.append('A static analysis leaves the lanes empty. To load them, use type = "traffic".')
    structure = Structure(context)
    probe_points = locate_probes(structure, context.model.probes)
    system = System(structure)
    cuts = prepare_cuts(system)
    statics = solve_statics(system)
    system.free_motions.note()
    tables = {"cases": case_tables(statics, probe_points, cuts)}
    return Outcome(statics.solution, statics.names, tables, system.method, details={"design": bool(cuts)})


METHOD = Method(Static, run)
