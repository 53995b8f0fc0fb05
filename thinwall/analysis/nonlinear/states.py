"""Deformed states as a `Solution`, so that probes and pictures read them like any other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations
from thinwall.analysis.post.fields import Fields, Solution
from thinwall.arrays import Floats
from thinwall.elements.protocol.nonlinear import Configuration
from thinwall.elements.protocol.points import CellPoints

Snapshot = tuple[Configuration, Sequence[Any]]  # with each part's history


@dataclass(frozen=True)
class Deformed(Solution):
    equations: Equations = field(kw_only=True)
    snapshots: Sequence[Snapshot] = field(kw_only=True)

    @staticmethod
    def of(equations: Equations, snapshots: Sequence[Snapshot]) -> "Deformed":
        unknowns = np.array([state.dof_values for state, _ in snapshots]).reshape(-1, equations.structure.dof_count).T
        return Deformed(equations.structure, unknowns, equations=equations, snapshots=snapshots)

    def only(self, columns: Sequence[int]) -> "Deformed":
        return Deformed.of(self.equations, [self.snapshots[column] for column in columns])

    def _states(self, part: int) -> list[tuple[Configuration, Any]]:
        return [(self.equations.on_part(part, state), histories[part]) for state, histories in self.snapshots]

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        if self.equations.parts[part].moves_linearly:
            return super().motion(part, cell_points)
        return np.stack([self.equations.parts[part].motion(state, cell_points) for state, _ in self._states(part)], -1)

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        return np.stack(
            [self.equations.parts[part].resultants(*state, cell_points) for state in self._states(part)], -1
        )

    def fields(self, index: int, cell_points: CellPoints, own_axes: Floats, axes: Floats) -> Fields:
        extras = [self.equations.parts[index].extras(*state, cell_points) for state in self._states(index)]
        added = {name: np.column_stack([column[name] for column in extras]) for name in extras[0]}
        return super().fields(index, cell_points, own_axes, axes) | added
