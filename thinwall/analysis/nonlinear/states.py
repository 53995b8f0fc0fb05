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


@dataclass(frozen=True)
class Snapshot:
    """All that the fields of one deformed state depend on."""

    configuration: Configuration
    histories: Sequence[Any]  # of each part


@dataclass(frozen=True)
class Deformed(Solution):
    """A solution with one column for each snapshot. Its fields come from the parts' `Deformable`."""

    equations: Equations = field(kw_only=True)
    snapshots: Sequence[Snapshot] = field(kw_only=True)

    @staticmethod
    def of(equations: Equations, snapshots: Sequence[Snapshot]) -> "Deformed":
        """The solution of some snapshots, or of none."""
        structure = equations.structure
        by_snapshot = np.array([snapshot.configuration.dof_values for snapshot in snapshots])
        dof_values = by_snapshot.reshape(-1, structure.dof_count).T
        return Deformed(structure, dof_values, equations=equations, snapshots=snapshots)

    def only(self, columns: Sequence[int]) -> "Deformed":
        return Deformed.of(self.equations, [self.snapshots[column] for column in columns])

    def _part_states(self, part: int) -> list[tuple[Configuration, Any]]:
        """One part's configuration and history, in each column."""
        return [
            (self.equations.on_part(part, snapshot.configuration), snapshot.histories[part])
            for snapshot in self.snapshots
        ]

    def motion(self, part: int, cell_points: CellPoints) -> Floats:
        deformable = self.equations.parts[part]
        if deformable.moves_linearly:
            return super().motion(part, cell_points)
        columns = [deformable.motion(configuration, cell_points) for configuration, _ in self._part_states(part)]
        return np.stack(columns, axis=-1)

    def resultants(self, part: int, cell_points: CellPoints) -> Floats:
        deformable = self.equations.parts[part]
        states = self._part_states(part)
        columns = [deformable.resultants(configuration, history, cell_points) for configuration, history in states]
        return np.stack(columns, axis=-1)

    def fields(self, index: int, cell_points: CellPoints, own_axes: Floats, axes: Floats) -> Fields:
        """The linear analyses' fields, and the part's extra ones, such as the plastic strain."""
        deformable = self.equations.parts[index]
        states = self._part_states(index)
        columns = [deformable.extras(configuration, history, cell_points) for configuration, history in states]
        extras = {name: np.column_stack([column[name] for column in columns]) for name in columns[0]}
        return super().fields(index, cell_points, own_axes, axes) | extras
