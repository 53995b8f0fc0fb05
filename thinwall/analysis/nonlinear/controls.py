"""The quantity whose listed values say where results are wanted."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.keys import Control
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.states import Deformed
from thinwall.analysis.post.probes import Gauges
from thinwall.arrays import Floats
from thinwall.elements.protocol.nonlinear import Configuration
from thinwall.model.errors import about, match
from thinwall.model.supports import GLOBAL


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

    def __init__(self, equations: Equations, metric: Metric, gauges: Gauges, keys: Control, rest: Trial) -> None:
        self._equations, self._metric, self._histories = equations, metric, rest.histories
        structure = equations.structure
        names = [probe.name for probe in structure.context.model.probes]
        with about("analysis", "control", "probe"):
            name = match(keys.probe, names, "probe")
        own = gauges.sites.point == names.index(name)
        self._gauges = Gauges(gauges.count, gauges.sites[own], gauges.own_axes[own], gauges.axes[own], own[:0])
        self._probe = names.index(name)
        known = GLOBAL if keys.field in GLOBAL else self._fields(rest.configuration, rest.histories)
        with about("analysis", "control", "field"):
            self._field = match(keys.field, known, "field")
        self.label = f"{self._field} at {name}"
        self._sites = [
            (index, self._gauges.sites[which].places) for index, _, which in structure.by_part(gauges.sites[own])
        ]
        self._row = self._linear_row()

    def _fields(self, configuration: Configuration, histories: Sequence[Any]) -> dict[str, Floats]:
        return self._gauges.read(Deformed.of(self._equations, [(configuration, histories)]))

    def _linear_row(self) -> Floats | None:
        equations = self._equations
        linear = GLOBAL[:3] if len(equations.turning) else GLOBAL
        if self._field not in linear or not all(equations.parts[index].moves_linearly for index, _ in self._sites):
            return None
        row = np.zeros(equations.structure.size + 1)
        for index, places in self._sites:
            weights = np.tile(np.eye(6)[GLOBAL.index(self._field)], (len(places), 1))
            row[equations.structure.unknowns[index]] += equations.structure.parts[index].motion(places).adjoint(weights)
        return row / len(self._gauges.sites)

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
            return float(self._row[:-1] @ configuration.unknowns), np.array([self._row @ d for d in directions])
        value, rates = self._value(configuration, trial.histories), []
        nudge = 1e-7 * (self._metric.size(configuration.unknowns) or 1e-3 * self._equations.structure.mesh.size)
        for direction in directions:
            share = nudge / max(self._metric.size(direction), 1e-6 * nudge)
            rates.append((self._value(self._equations.moved(configuration, share * direction)) - value) / share)
        return value, np.array(rates)

    def accept(self, trial: Trial, step: Floats) -> None:
        self._histories = trial.histories
