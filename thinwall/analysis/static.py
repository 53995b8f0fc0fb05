"""Linear statics: all cases and combinations on one factorisation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints, locate_probes, probe_tables
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases, assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System, reactions
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Static
from thinwall.model.errors import InputError

if TYPE_CHECKING:
    from thinwall.analysis.post.cuts import Cuts

FORCES = ("fx", "fy", "fz")


@dataclass(frozen=True)
class Statics:
    """The solved cases, then the combinations, in columns."""

    names: list[str]
    solution: Solution
    loads: LoadCases
    factors: Floats  # (cases, columns)
    support_forces: list[tuple[SupportEquations, Floats]]  # (sites, k, columns) in each support's rows


def solve_statics(system: System) -> Statics:
    structure = system.structure
    loads = assemble_loads(structure)
    terms = structure.context.model.case_factors()
    number = {case: row for row, case in enumerate(loads.cases)}
    factors = np.zeros((len(loads.cases), len(terms)))
    for column, combination in enumerate(terms.values()):
        factors[[number[case] for case in combination], column] = list(combination.values())
    unknowns, forces = system.solve(loads)
    unknowns = np.hstack([unknowns, unknowns @ factors[:, len(loads.cases) :]])
    solution = Solution(structure, unknowns, [(part, it, factors[case]) for case, part, it in loads.particulars])
    return Statics(list(terms), solution, loads, factors, [(rows, amounts @ factors) for rows, amounts in forces])


def force_table(force: Floats) -> dict[str, float]:
    return dict(zip(FORCES, force.tolist()))


def prepare_cuts(system: System) -> "Cuts | None":
    model = system.structure.context.model
    if not model.cuts and not model.diagrams:
        return None
    from thinwall.analysis.post.cuts import Cuts

    return Cuts(system)


def case_tables(statics: Statics, probe_points: ProbePoints, cuts: "Cuts | None") -> dict[str, dict[str, Any]]:
    """What results.json holds under "cases"."""
    probes = probe_tables(statics.solution.structure.context.model.probes, probe_points, statics.solution)
    held, applied = reactions(statics.support_forces), statics.factors.T @ statics.loads.totals()
    cases: dict[str, dict[str, Any]] = {
        name: {
            "probes": probes[column],
            "reactions": {support: force_table(force[:, column]) for support, force in held.items()},
            "load": force_table(applied[column]),
        }
        for column, name in enumerate(statics.names)
    }
    if cuts:
        sections = cuts.tables(statics.loads, statics.solution, statics.support_forces, statics.factors)
        for case, table in zip(cases.values(), sections):
            case |= table
    return cases


def run(context: Context) -> Outcome:
    if not context.model.loads:
        raise InputError("a static analysis needs a load. Add a [[loads]] table.", "loads")
    if context.model.lanes:
        context.notes.append('A static analysis leaves the lanes empty. To load them, use type = "traffic".')
    structure = Structure(context)
    probe_points = locate_probes(structure, context.model.probes)
    system = System(structure)
    cuts = prepare_cuts(system)
    statics = solve_statics(system)
    system.free.note()
    tables = {"cases": case_tables(statics, probe_points, cuts)}
    return Outcome(statics.solution, statics.names, tables, system.method, details={"design": bool(cuts)})


METHOD = Method(Static, run)
