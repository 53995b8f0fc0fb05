"""Follows the path of equilibrium by arc length, and lands on each listed value of the control.

Lengths and angles are taken in the plane of displacement and load factor, scaled so that the path so far fills a
square. A step is as long as the path's curvature, the rotations and the yielding allow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.nonlinear.controls import LoadFactor, Measure
from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.newton import Converged, iterate
from thinwall.analysis.nonlinear.trace import Trace
from thinwall.arrays import Floats, length

_BEND, _MOST_BEND = 0.25, 0.6  # radians that the path turns in a step: aimed at, and allowed
_BEND_AT_PEAK = 0.35  # allowed in the step within which a limit point is interpolated
_MOST_SPIN = 0.4  # radians that a node turns in a step
_PLASTIC_STEP = 0.2  # of the path's size: the flow rule is integrated in steps no longer
_NEAR_YIELD = 0.006  # one end of the step that passes first yield has a yield ratio this near to 1
_CORNER = 2e-3  # of the path's size: a step this short may pass a corner or a bifurcation
_SHORTEST = 1e-5
_MOST_STEPS = 400  # between two listed values
_RUNAWAY = 10  # the growth of displacement, with the control no nearer, at which the path is given up
_LISTED, _BETWEEN = 1e-7, 3e-4  # tolerances


class Stuck(Exception):
    """The path cannot be followed further. The message says why."""


@dataclass(frozen=True)
class Point:
    """An accepted point of the path."""

    trial: Trial
    value: float  # of the control
    heading: Floats  # the path's tangent, of any length
    negatives: int
    chord: Floats | None = None  # the step that led here, if the path is smooth along it


def _to_yield(ratio: float) -> float:
    """By how much the yield ratio may grow in the next step: to 1 first, and then a little beyond."""
    return 1 - ratio if ratio < 1 - _NEAR_YIELD else 0.2


class Path:
    def __init__(self, equations: Equations, metric: Metric, control: Measure, rest: Trial) -> None:
        self.equations, self.metric, self.control = equations, metric, control
        tangent = equations.linearise(rest)
        self.method = tangent.method
        self.point = Point(rest, 0.0, tangent.increments(rest.residual, rest.load)[1], tangent.negatives)
        self.trace = Trace(rest.configuration)
        self._load_scale = metric.size(self.point.heading) or 1.0
        self._reach = self._most_factor = self._work = 0.0  # the largest displacement, factor and work so far
        self._stride, self._sense = np.inf, 0.0
        self._yield_rate = 0.0  # of the yield ratio, per length

    def _plane(self, increment: Floats) -> Floats:
        return np.append(self.metric.sample(increment), self._load_scale * increment[-1])

    def _norm(self, increment: Floats) -> float:
        return float(length(self._plane(increment)))

    def _cosine(self, first: Floats, second: Floats) -> float:
        a, b = self._plane(first), self._plane(second)
        return float(np.clip(a @ b / (length(a) * length(b)), -1, 1))

    def _rate(self, heading: Floats) -> float:
        return float(self.control.read(self.point.trial, 0 * heading, [heading])[1][0])

    def follow(self, target: float, progress: Callable[[float], None]) -> Trial:
        """Go on to where the control next has this value. `progress` is told the share of the way done."""
        start = self.point.value
        sense = np.sign(target - start)
        if not sense:
            return self.point.trial
        if sense != self._sense:
            self._set_out(target)
        self._sense, mark, reach = sense, start, np.inf
        for _ in range(_MOST_STEPS):
            if self._advance(target):
                return self.point.trial
            headway = max(0.01 * min(abs(mark), abs(target - mark)), 1e-9 * abs(target))
            if (self.point.value - mark) * sense > headway or reach == np.inf:
                mark, reach = self.point.value, self._reach
            progress(float(np.clip((self.point.value - start) / (target - start), 0, 1)))
            if self._runs_away(reach):
                raise Stuck("the displacements grow and grow, and it comes no nearer")
        raise Stuck(f"{_MOST_STEPS} more steps did not get there")

    def _runs_away(self, reach: float) -> bool:
        """Whether to give up, when the control last made headway at the displacement `reach`.

        A buckling column's load stands still while its displacement grows many times over, so that alone is no sign.
        """
        trace, size = self.trace, self.equations.structure.mesh.size
        weakened = trace.first_yield is not None or trace.limit is not None
        hopeless = trace.bifurcation is not None or (weakened and isinstance(self.control, LoadFactor))
        return self._reach > min(max(_RUNAWAY * reach, 0.0 if hopeless else 0.3 * size), 10 * size)

    def _set_out(self, target: float) -> None:
        """Choose the heading and the first step: at the start, or where the control turns back."""
        point, equations = self.point, self.equations
        heading, negatives = point.heading, point.negatives
        if self._sense:  # just behind the point, whatever was yielding is elastic again
            behind = equations.moved(point.trial.configuration, -1e-6 * self._reach / self._norm(heading) * heading)
            tangent = equations.linearise(equations.evaluate(behind, point.trial.histories))
            heading, negatives = tangent.increments(point.trial.residual, point.trial.load)[1], tangent.negatives
        rate, gap, size = self._rate(heading), target - point.value, equations.structure.mesh.size
        # A control that the load does not move at first leaves the load its own sign.
        more = gap / rate if abs(gap) * self.metric.size(heading) < 1e4 * size * abs(rate) else 1.0
        self._stride = min(abs(more) * self._norm(heading) / 2, 0.1 * size)
        self.point = Point(point.trial, point.value, np.sign(more) * heading, negatives)

    def _advance(self, target: float) -> bool:
        """Take one step, cutting it until it holds. True if it ends on the target."""
        heading = self.point.heading / self._norm(self.point.heading)
        rate, stride = self._rate(heading), self._allowed(heading)
        distance = (target - self.point.value) / rate if rate * self._sense > 0 else np.inf
        shortest = _SHORTEST * (self._reach or 1e-3 * stride)
        if distance < 1.25 * stride:  # only the first try is stretched, so that every further one is shorter
            stride = max(stride, distance)
        while stride > shortest:
            lands = distance <= stride
            stride = distance if lands else min(stride, distance / 2)
            try:
                with np.errstate(all="ignore"):
                    end = self._step(heading, stride, target if lands else None)
            except (ArithmeticError, np.linalg.LinAlgError):
                stride = self._stride = stride / 2.5
                continue
            value = self.control.read(end.trial, end.step, [])[0]
            onward = end.direction * np.sign(self._cosine(end.direction, end.step))
            bend = np.arccos(self._cosine(heading, end.step)) + np.arccos(self._cosine(end.step, onward))
            if (share := self._share_to_keep(end, onward, bend, stride)) < 1:
                stride = self._stride = share * stride
            elif not lands and (value - target) * self._sense > 0:
                distance = stride = stride * (target - self.point.value) / (value - self.point.value)
            else:
                self._accept(end, target if lands else value, heading, onward, bend)
                return lands
        raise Stuck("even the shortest step finds no equilibrium")

    def _allowed(self, heading: Floats) -> float:
        spin = length(heading[self.equations.turning]).max(initial=1e-300)
        stride = min(self._stride, _MOST_SPIN / spin)
        if self.trace.first_yield is not None:
            return min(stride, _PLASTIC_STEP * np.sqrt(2) * self._reach)
        if self._yield_rate > 0:
            return min(stride, _to_yield(self.point.trial.yield_ratio) / self._yield_rate)
        return stride

    def _step(self, heading: Floats, stride: float, target: float | None) -> Converged:
        guess, chord = stride * heading, self.point.chord
        if chord is not None and stride < 3 * (back := self._norm(chord)):
            guess = guess + (stride / back) ** 2 * (back * heading - chord)  # the parabola through the last point
        normal = self._plane(guess)

        def across(trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
            return 0.0, np.array([normal @ self._plane(direction) for direction in directions])

        def on_target(trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
            value, rates = self.control.read(trial, step, directions)
            return value - (target or 0.0), rates

        condition, tolerance = (across, _BETWEEN) if target is None else (on_target, _LISTED)
        return iterate(self.equations, self.point.trial, guess, condition, self._norm, self._work, tolerance)

    def _branches(self, end: Converged, onward: Floats) -> bool:
        """Whether the tangent has, for the first time, gained a negative eigenvalue that no limit point explains."""
        turned = onward[-1] * self.point.heading[-1] < 0
        return self.trace.bifurcation is None and end.tangent.negatives - self.point.negatives > turned

    def _share_to_keep(self, end: Converged, onward: Floats, bend: float, stride: float) -> float:
        """1 if a converged step is sound, or else the share of it to try next."""
        before, after = self.point.trial.yield_ratio, end.trial.yield_ratio
        if self.trace.first_yield is None and after - before > _to_yield(before) + _NEAR_YIELD:
            return min(_to_yield(before) / (after - before), 0.98)
        if stride < _CORNER * self._reach:
            return 1.0
        if not bend <= (_BEND_AT_PEAK if onward[-1] * self.point.heading[-1] < 0 else _MOST_BEND):
            return max(_BEND / bend, 0.2)
        # A long step can jump from an imperfect structure's path to the unstable one beside it.
        return 0.4 if self._branches(end, onward) else 1.0

    def _accept(self, end: Converged, value: float, heading: Floats, onward: Floats, bend: float) -> None:
        start, trial, stride = self.point.trial, end.trial, self._norm(end.step)
        branched = self._branches(end, onward)
        slopes = stride * heading[-1], stride * onward[-1] / self._norm(onward)
        self.trace.add(trial.configuration, value, slopes, (start.yield_ratio, trial.yield_ratio), branched)
        self.control.accept(trial, end.step)
        self.method = end.tangent.method
        self._yield_rate = (trial.yield_ratio - start.yield_ratio) / stride
        growth = min(_BEND / max(bend, 1e-9), 1.0 if end.factorisations > 5 else 8.0 if branched else 2.0)
        # A step that was shortened only to land on a value says nothing against the longer one.
        kept = min(self._stride, stride * _BEND / max(bend, 1e-9)) if growth > 1 else 0.0
        self._stride = max(stride * max(growth, 0.5), kept)
        self.point = Point(trial, value, onward, end.tangent.negatives, end.step if bend < _MOST_BEND else None)
        self._work = max(self._work, self.equations.work(trial))
        self._reach = max(self._reach, self.metric.size(trial.configuration.dof_values))
        self._most_factor = max(self._most_factor, abs(trial.factor))
        self._load_scale = self._reach / self._most_factor or self._load_scale
