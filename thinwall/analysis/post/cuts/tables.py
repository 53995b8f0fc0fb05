"""All the cuts and diagrams of a model, and their forces as results.json holds them."""

from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.cutter import Cutter
from thinwall.analysis.post.cuts.diagrams import PreparedDiagram, prepare_diagram
from thinwall.analysis.post.cuts.free_body import stack_support_forces
from thinwall.analysis.post.cuts.prepared import PreparedCut, SolvedCases, prepare_cut, section_forces
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.system import System
from thinwall.model.errors import about

COMPONENTS = ("fx", "fy", "fz", "mx", "my", "mz")


class Cuts:
    """The model's cuts and diagrams, by name, ready to be read."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._model = system.structure.context.model
        self._cutter = Cutter(system.structure, system.joins.links)
        self.cuts: dict[str, PreparedCut] = {}
        self.diagrams: dict[str, PreparedDiagram] = {}
        for index, cut in enumerate(self._model.cuts):
            with about("cuts", index):
                self.cuts[cut.name] = prepare_cut(system, self._cutter, cut, f'the cut "{cut.name}"')
        for index, diagram in enumerate(self._model.diagrams):
            with about("diagrams", index):
                self.diagrams[diagram.name] = prepare_diagram(system, self._cutter, diagram)

    def tables(
        self,
        loads: LoadCases,
        solution: Solution,
        forces_by_support: list[tuple[SupportEquations, Floats]],
        factors: Floats,
    ) -> list[dict[str, Any]]:
        """For each column of the solution, its "cuts" and "diagrams".

        The columns are the load cases, then their combinations. `factors` (cases, columns) give each from the cases.
        """
        case_columns = range(len(loads.cases))
        support_forces = stack_support_forces(forces_by_support, solution.columns)
        cases = SolvedCases(loads, solution.only(case_columns), support_forces[:, case_columns])
        diagram_cuts = [cut for diagram in self.diagrams.values() for cut in diagram.cuts]
        all_forces = section_forces(self._system, [*self.cuts.values(), *diagram_cuts], cases) @ factors

        forces_by_cut = iter(all_forces)  # (fx..mz, columns) each, in the order above
        tables: list[dict[str, Any]] = [{} for _ in range(solution.columns)]
        for name in self.cuts:
            forces = next(forces_by_cut)
            for table, values in zip(tables, forces.T.tolist()):
                table.setdefault("cuts", {})[name] = dict(zip(COMPONENTS, values))
        for name, diagram in self.diagrams.items():
            forces = np.array([rotation @ next(forces_by_cut) for rotation in diagram.rotations])
            for table, curves in zip(tables, forces.T.tolist()):
                table.setdefault("diagrams", {})[name] = diagram.station_table() | dict(zip(MEMBER_FORCES, curves))
        self._add_splits(tables, cases, solution, factors)
        return tables

    def _add_splits(
        self, tables: list[dict[str, Any]], cases: SolvedCases, solution: Solution, factors: Floats
    ) -> None:
        """Gives the table "split" to each cut that asks for it."""
        for index, cut in enumerate(self._model.cuts):
            if not cut.split:
                continue
            from thinwall.analysis.post.cuts.split import split_tables  # few models need it

            with about("cuts", index, "split"):
                splits = split_tables(self._system, self._cutter, cut, cases, solution, factors)
            for table, split in zip(tables, splits):
                table["cuts"][cut.name]["split"] = split
