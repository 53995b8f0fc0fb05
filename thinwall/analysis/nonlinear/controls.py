"""The control: the quantity whose listed values say where results are wanted."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.keys import Control
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.states import Deformed, Snapshot
from thinwall.analysis.post.probes import ProbePoints
from thinwall.arrays import Floats
from thinwall.elements.protocol.nonlinear import Configuration
from thinwall.model.errors import about, match
from thinwall.model.fixity import GLOBAL

# Forward differences of a probe's field. A longer difference errs by the field's curvature, a shorter by round-off.
_DIFFERENCE = 1e-7  # of the displacement so far
_DISPLACEMENT_AT_REST = 1e-3  # of the model's size: stands in for that displacement while it is zero
_LEAST_DIRECTION = 1e-6  # of the difference: a floor for the size of a direction that moves nothing


class ControlVariable(Protocol):
    """A function of the state, along the path."""

    label: str  # for messages and the plot

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        """Its value at a trial that lies `step` beyond the last accepted point, and its rates along some increments."""

    def accept(self, trial: Trial, step: Floats) -> None:
        """Note that the path has moved on by `step`, to this trial."""


class LoadFactor:
    """The load factor as the control."""

    label = "load factor"

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        return trial.factor, np.array([direction[-1] for direction in directions])

    def accept(self, trial: Trial, step: Floats) -> None:
        pass


class ArcLength:
    """The distance travelled as the control: the sum of the steps' chords, in root-mean-square displacement."""

    label = "arc length"

    def __init__(self, metric: Metric) -> None:
        self._metric = metric
        self._travelled = 0.0

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        chord = self._metric.sample(step)
        chord_length = float(np.linalg.norm(chord))
        changes = [self._metric.sample(direction) for direction in directions]
        if chord_length:
            rates = [chord @ change / chord_length for change in changes]
        else:  # from the step's start, every direction leads onwards
            rates = [np.linalg.norm(change) for change in changes]
        return self._travelled + chord_length, np.array(rates)

    def accept(self, trial: Trial, step: Floats) -> None:
        self._travelled += self._metric.size(step)


class ProbeField:
    """Any field of a probe as the control. Its rates are exact where it is linear in the DOFs, and else differences."""

    def __init__(
        self, equations: Equations, metric: Metric, probe_points: ProbePoints, keys: Control, rest: Trial
    ) -> None:
        self._equations = equations
        self._metric = metric
        self._accepted_histories = rest.histories
        structure = equations.structure

        names = [probe.name for probe in structure.context.model.probes]
        with about("analysis", "control", "probe"):
            name = match(keys.probe, names, "probe")
        self._probe = names.index(name)
        self._probe_points = _points_of_probe(probe_points, self._probe)
        located = self._probe_points.located
        self._points_by_part = [(index, located[rows].cell_points) for index, _, rows in structure.by_part(located)]

        known_fields = GLOBAL if keys.field in GLOBAL else self._fields(rest.configuration, rest.histories)
        with about("analysis", "control", "field"):
            self._field = match(keys.field, known_fields, "field")
        self.label = f"{self._field} at {name}"
        self._gradient = self._constant_gradient() if self._is_linear() else None

    def _is_linear(self) -> bool:
        has_finite_rotations = len(self._equations.rotation_dofs) > 0
        linear_fields = GLOBAL[:3] if has_finite_rotations else GLOBAL
        parts = [self._equations.parts[index] for index, _ in self._points_by_part]
        return self._field in linear_fields and all(part.moves_linearly for part in parts)

    def _constant_gradient(self) -> Floats:
        """The derivative of a component of motion by the DOFs and the load factor: the mean over the probe's points."""
        structure = self._equations.structure
        component = np.eye(6)[GLOBAL.index(self._field)]
        gradient = np.zeros(structure.dof_count + 1)
        for index, cell_points in self._points_by_part:
            weights = np.tile(component, (len(cell_points), 1))
            gradient[structure.part_dofs[index]] += structure.parts[index].motion(cell_points).adjoint(weights)
        return gradient / len(self._probe_points.located)

    def _fields(self, configuration: Configuration, histories: Sequence[Any]) -> dict[str, Floats]:
        return self._probe_points.read(Deformed.of(self._equations, [Snapshot(configuration, histories)]))

    def _value(self, configuration: Configuration, histories: Sequence[Any] | None = None) -> float:
        """The field in a configuration. Its `histories` are found if they are needed and not given."""
        equations = self._equations
        if self._field in GLOBAL:
            motions = [
                equations.parts[index].motion(equations.on_part(index, configuration), cell_points)
                for index, cell_points in self._points_by_part
            ]
            return float(np.concatenate(motions)[:, GLOBAL.index(self._field)].mean())
        histories = histories or equations.evaluate(configuration, self._accepted_histories).histories
        return float(self._fields(configuration, histories)[self._field][self._probe, 0])

    def read(self, trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
        configuration = trial.configuration
        if self._gradient is not None:
            value = float(self._gradient[:-1] @ configuration.dof_values)
            return value, np.array([self._gradient @ direction for direction in directions])

        value = self._value(configuration, trial.histories)
        displacement = self._metric.size(configuration.dof_values)
        difference = _DIFFERENCE * (displacement or _DISPLACEMENT_AT_REST * self._equations.structure.mesh.size)
        rates = []
        for direction in directions:
            share = difference / max(self._metric.size(direction), _LEAST_DIRECTION * difference)
            ahead = self._value(self._equations.moved(configuration, share * direction))
            rates.append((ahead - value) / share)
        return value, np.array(rates)

    def accept(self, trial: Trial, step: Floats) -> None:
        self._accepted_histories = trial.histories


def _points_of_probe(probe_points: ProbePoints, probe: int) -> ProbePoints:
    """The located points of one probe alone, which keeps its number among the probes."""
    chosen = probe_points.located.point == probe
    no_junctions = np.zeros(0, bool)  # reading does not use them
    return ProbePoints(
        probe_points.count,
        probe_points.located[chosen],
        probe_points.own_axes[chosen],
        probe_points.axes[chosen],
        no_junctions,
    )
