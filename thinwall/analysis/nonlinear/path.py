"""Follows the path of equilibrium by arc length, and lands on each listed value of the control.

A step is predicted along the parabola that has the path's heading and passes through the point before. It is then
corrected in the plane normal to that prediction, or, if it is to land, with the control held at its target.
"""

from collections.abc import Callable, Sequence

import numpy as np

from thinwall.analysis.nonlinear import tuning
from thinwall.analysis.nonlinear.controls import ControlVariable, LoadFactor
from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.metric import Metric, Plane
from thinwall.analysis.nonlinear.newton import Condition, Converged, Corrector
from thinwall.analysis.nonlinear.steps import PathPoint, Step, StepLengths
from thinwall.analysis.nonlinear.trace import Trace
from thinwall.arrays import Floats


class Stuck(Exception):
    """The path cannot be followed further. The message says why."""


class Path:
    """The path from the unloaded state `rest`, as far as it has been followed: to `point`, by way of `trace`."""

    def __init__(self, equations: Equations, metric: Metric, control: ControlVariable, rest: Trial) -> None:
        self.equations = equations
        self.metric = metric
        self.control = control
        tangent = equations.linearise(rest)
        linear_response = tangent.increments(rest.residual, rest.load).per_factor
        self.method = tangent.method  # of the latest factorisation, for the summary
        self.point = PathPoint(rest, 0.0, linear_response, tangent.negative_eigenvalues)
        self.trace = Trace(rest.configuration)
        self._plane = Plane(metric, linear_response)
        self._lengths = StepLengths(self._plane, self.trace, equations.rotation_dofs)
        self._model_size = equations.structure.mesh.size
        self._largest_work = 0.0
        self._sense = 0.0  # 1 while the control is to rise, -1 while it is to fall, and 0 before the first step

    def follow(self, target: float, progress: Callable[[float], None]) -> Trial:
        """Go on to where the control next has this value. `progress` is told the share of the way done."""
        start = self.point.value
        sense = np.sign(target - start)
        if not sense:
            return self.point.trial
        if sense != self._sense:
            self._set_out(target)
        self._sense = sense

        # The control's value, and the path's extent, when it last made headway. The first step always counts.
        marked_value = start
        marked_extent = np.inf
        for _ in range(tuning.MOST_STEPS):
            if self._advance(target):
                return self.point.trial
            gain = (self.point.value - marked_value) * sense
            if gain > _least_headway(marked_value, target) or marked_extent == np.inf:
                marked_value = self.point.value
                marked_extent = self._plane.extent
            progress(float(np.clip((self.point.value - start) / (target - start), 0, 1)))
            if self._runs_away(marked_extent):
                raise Stuck("the displacements grow and grow, and it comes no nearer")
        raise Stuck(f"{tuning.MOST_STEPS} more steps did not get there")

    def _runs_away(self, marked_extent: float) -> bool:
        """Whether to give up, when the control last made headway at the displacement `marked_extent`.

        A buckling column's load stands still while its displacement grows many times over, so that alone is no sign.
        """
        trace = self.trace
        weakened = trace.first_yield is not None or trace.limit is not None
        hopeless = trace.bifurcation is not None or (weakened and isinstance(self.control, LoadFactor))
        most_extent = tuning.RUNAWAY_GROWTH * marked_extent
        if not hopeless:
            most_extent = max(most_extent, tuning.LEAST_RUNAWAY * self._model_size)
        return self._plane.extent > min(most_extent, tuning.MOST_RUNAWAY * self._model_size)

    def _control_rate(self, heading: Floats) -> float:
        """The control's rate of change along an increment from the present point."""
        _, rates = self.control.read(self.point.trial, 0 * heading, [heading])
        return float(rates[0])

    def _set_out(self, target: float) -> None:
        """Choose the heading and the first step: at the start, or where the control turns back."""
        point = self._point_for_unloading() if self._sense else self.point
        rate = self._control_rate(point.heading)
        gap = target - point.value
        # A control that the load does not move at first leaves the load its own sign.
        is_moved = abs(gap) * self.metric.size(point.heading) < tuning.UNMOVED_CONTROL * self._model_size * abs(rate)
        factor_change = gap / rate if is_moved else 1.0
        half_way = abs(factor_change) * self._plane.norm(point.heading) / 2
        self._lengths.proposed = min(half_way, tuning.MOST_FIRST_STEP * self._model_size)
        self.point = PathPoint(
            point.trial, point.value, np.sign(factor_change) * point.heading, point.negative_eigenvalues
        )

    def _point_for_unloading(self) -> PathPoint:
        """The present point, with the tangent from just behind it, where whatever was yielding is elastic again."""
        point = self.point
        equations = self.equations
        backwards = -tuning.UNLOADING_STEP * self._plane.extent / self._plane.norm(point.heading) * point.heading
        behind = equations.evaluate(equations.moved(point.trial.configuration, backwards), point.trial.histories)
        tangent = equations.linearise(behind)
        heading = tangent.increments(point.trial.residual, point.trial.load).per_factor
        return PathPoint(point.trial, point.value, heading, tangent.negative_eigenvalues)

    def _advance(self, target: float) -> bool:
        """Take one step, cutting it until it is sound. True if it ends on the target."""
        start = self.point
        heading = start.heading / self._plane.norm(start.heading)
        rate = self._control_rate(heading)
        to_target = (target - start.value) / rate if rate * self._sense > 0 else np.inf
        length = self._lengths.allowed(start, heading)
        shortest = tuning.SHORTEST_STEP * (self._plane.extent or tuning.EXTENT_AT_REST * length)
        if to_target < tuning.MOST_STRETCH * length:  # only the first try is stretched, so each further one is shorter
            length = max(length, to_target)

        while length > shortest:
            lands = to_target <= length
            length = to_target if lands else min(length, to_target / 2)  # two even steps, not a long one and a sliver
            end = self._try_step(heading, length, target if lands else None)
            if end is None:
                length = self._lengths.proposed = length / tuning.DIVERGED_DIVISOR
                continue
            value, _ = self.control.read(end.trial, end.increment, [])
            step = Step.between(start, heading, end, self._plane)
            share = self._lengths.share_to_keep(step, length)
            overshoots = not lands and (value - target) * self._sense > 0
            if share < 1:
                length = self._lengths.proposed = share * length
            elif overshoots:
                length = to_target = length * (target - start.value) / (value - start.value)
            else:
                self._accept(step, heading, target if lands else value)
                return lands
        raise Stuck("even the shortest step finds no equilibrium")

    def _try_step(self, heading: Floats, length: float, target: float | None) -> Converged | None:
        """A step of about this length along the unit `heading`, onto the `target` if given. None if it diverges."""
        try:
            with np.errstate(all="ignore"):
                guess = self._predict(heading, length)
                corrector = Corrector(self.equations, self.point.trial, guess, self._plane.norm)
                if target is None:
                    return corrector.converge(self._normal_to(guess), self._largest_work, tuning.PASSING_TOLERANCE)
                return corrector.converge(self._landing_on(target), self._largest_work, tuning.LISTED_TOLERANCE)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None

    def _predict(self, heading: Floats, length: float) -> Floats:
        """The increment along the parabola through the point before, or else along the tangent."""
        along_tangent = length * heading
        chord = self.point.chord
        if chord is None:
            return along_tangent
        chord_length = self._plane.norm(chord)
        if length < tuning.MOST_EXTRAPOLATION * chord_length:
            return along_tangent + (length / chord_length) ** 2 * (chord_length * heading - chord)
        return along_tangent

    def _normal_to(self, guess: Floats) -> Condition:
        """The condition that all corrections are normal to the predicted increment."""
        plane = self._plane
        normal = plane.vector(guess)

        def condition(trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
            return 0.0, np.array([normal @ plane.vector(direction) for direction in directions])

        return condition

    def _landing_on(self, target: float) -> Condition:
        """The condition that the control has this value."""

        def condition(trial: Trial, step: Floats, directions: Sequence[Floats]) -> tuple[float, Floats]:
            value, rates = self.control.read(trial, step, directions)
            return value - target, rates

        return condition

    def _accept(self, step: Step, heading: Floats, value: float) -> None:
        """Move on to the end of a step that set out along the unit `heading`. There the control has this `value`."""
        end = step.end
        length = self._plane.norm(end.increment)
        self._lengths.accept(step, length)
        self.trace.add(
            end.trial.configuration,
            value,
            slopes=(length * heading[-1], length * step.end_heading[-1] / self._plane.norm(step.end_heading)),
            yield_ratios=(step.start.trial.yield_ratio, end.trial.yield_ratio),
            bifurcates=step.passes_bifurcation,
        )
        self.control.accept(end.trial, end.increment)
        self.method = end.tangent.method
        chord = end.increment if step.bend < tuning.MOST_BEND else None
        self.point = PathPoint(end.trial, value, step.end_heading, end.tangent.negative_eigenvalues, chord)
        self._largest_work = max(self._largest_work, self.equations.work(end.trial))
        self._plane.include(end.trial.configuration.dof_values, end.trial.factor)


def _least_headway(value: float, target: float) -> float:
    """How much nearer to its target a control must come, from this value, to count as getting there."""
    return max(tuning.HEADWAY * min(abs(value), abs(target - value)), tuning.LEAST_HEADWAY * abs(target))
