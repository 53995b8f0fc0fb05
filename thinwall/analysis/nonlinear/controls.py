"""The quantity whose listed values say where results are wanted."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.keys import Control
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.states import Deformed
from thinwall.analysis.post.probes import ProbePoints
from thinwall.arrays import Floats
from thinwall.elements.protocol.nonlinear import Configuration
from thinwall.model.errors import about, match
from thinwall.model.fixity import GLOBAL


class Measure(Protocol):
    label: str

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        """Its value, `step` beyond the last accepted point, and its rates along some increments from there."""

    def accept(self, trial: Trial, step: Floats) -> None:
        """Note that the path has moved on."""


class LoadFactor:
    label = "load factor"

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        return trial.factor, np.array([direction[-1] for direction in directions])

    def accept(self, trial: Trial, step: Floats) -> None:
        pass


class ArcLength:
    label = "arc length"

    def __init__(self, metric: Metric) -> None:
        self._metric, self._travelled = metric, 0.0

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        chord, moves = self._metric.sample(step), [self._metric.sample(direction) for direction in directions]
        size = float(np.linalg.norm(chord))
        rates = [chord @ move / size if size else np.linalg.norm(move) for move in moves]
        return self._travelled + size, np.array(rates)

    def accept(self, trial: Trial, step: Floats) -> None:
        self._travelled += self._metric.size(step)


class ProbeField:
    """Any field of a probe. Its rates are exact where it is linear in the unknowns, and else differences."""

    def __init__(
        self, equations: Equations, metric: Metric, probe_points: ProbePoints, keys: Control, rest: Trial
    ) -> None:
        self._equations, self._metric, self._histories = equations, metric, rest.histories
        structure = equations.structure
        names = [probe.name for probe in structure.context.model.probes]
        with about("analysis", "control", "probe"):
            name = match(keys.probe, names, "probe")
        own = probe_points.located.point == names.index(name)
        self._gauges = ProbePoints(
            probe_points.count, probe_points.located[own], probe_points.own_axes[own], probe_points.axes[own], own[:0]
        )
        self._probe = names.index(name)
        known = GLOBAL if keys.field in GLOBAL else self._fields(rest.configuration, rest.histories)
        with about("analysis", "control", "field"):
            self._field = match(keys.field, known, "field")
        self.label = f"{self._field} at {name}"
        self._sites = [
            (index, self._gauges.located[which].cell_points)
            for index, _, which in structure.by_part(probe_points.located[own])
        ]
        self._row = self._linear_row()

    def _fields(self, configuration: Configuration, histories: Sequence[Any]) -> dict[str, Floats]:
        return self._gauges.read(Deformed.of(self._equations, [(configuration, histories)]))

    def _linear_row(self) -> Floats | None:
        equations = self._equations
        linear = GLOBAL[:3] if len(equations.turning) else GLOBAL
        if self._field not in linear or not all(equations.parts[index].moves_linearly for index, _ in self._sites):
            return None
        row = np.zeros(equations.structure.dof_count + 1)
        for index, cell_points in self._sites:
            weights = np.tile(np.eye(6)[GLOBAL.index(self._field)], (len(cell_points), 1))
            row[equations.structure.part_dofs[index]] += (
                equations.structure.parts[index].motion(cell_points).adjoint(weights)
            )
        return row / len(self._gauges.located)

    def _value(self, configuration: Configuration, histories: Sequence[Any] | None = None) -> float:
        equations = self._equations
        if self._field in GLOBAL:
            moves = [equations.parts[i].motion(equations.on_part(i, configuration), at) for i, at in self._sites]
            return float(np.concatenate(moves)[:, GLOBAL.index(self._field)].mean())
        histories = histories or equations.evaluate(configuration, self._histories).histories
        return float(self._fields(configuration, histories)[self._field][self._probe, 0])

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        configuration = trial.configuration
        if self._row is not None:
            return float(self._row[:-1] @ configuration.dof_values), np.array([self._row @ d for d in directions])
        value, rates = self._value(configuration, trial.histories), []
        nudge = 1e-7 * (self._metric.size(configuration.dof_values) or 1e-3 * self._equations.structure.mesh.size)
        for direction in directions:
            share = nudge / max(self._metric.size(direction), 1e-6 * nudge)
            rates.append((self._value(self._equations.moved(configuration, share * direction)) - value) / share)
        return value, np.array(rates)

    def accept(self, trial: Trial, step: Floats) -> None:
        self._histories = trial.histories
