"""Points and steps of the path, and the choice of each step's length.

A step is as long as the path's curvature, the rotations and the yielding allow. The numbers are in tuning.py.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.nonlinear import tuning
from thinwall.analysis.nonlinear.equations import Trial
from thinwall.analysis.nonlinear.metric import Plane
from thinwall.analysis.nonlinear.newton import Converged
from thinwall.analysis.nonlinear.trace import Trace
from thinwall.arrays import TINY, Floats, Ints, length

_NO_BEND = 1e-9  # radians: a floor, for a straight path


@dataclass(frozen=True, eq=False)
class PathPoint:
    """An accepted point of the path."""

    trial: Trial
    value: float  # of the control
    heading: Floats  # the increment along the path's tangent, pointing onwards, of any length
    negative_eigenvalues: int  # the number of negative eigenvalues of the tangent stiffness
    chord: Floats | None = None  # the step that led here, if the path is smooth along it


@dataclass(frozen=True, eq=False)
class Step:
    """A step that has converged, and is still to be judged."""

    start: PathPoint
    end: Converged
    end_heading: Floats  # as `PathPoint.heading`
    bend: float  # the angle from the start's heading to the chord, plus that from the chord to the end's heading

    @staticmethod
    def between(start: PathPoint, heading: Floats, end: Converged, plane: Plane) -> "Step":
        """The step that left `start` along the unit `heading`, and came to `end`."""
        end_heading = end.per_factor * np.sign(plane.cosine(end.per_factor, end.increment))
        bend = np.arccos(plane.cosine(heading, end.increment)) + np.arccos(plane.cosine(end.increment, end_heading))
        return Step(start, end, end_heading, bend)

    @property
    def passes_limit_point(self) -> bool:
        """Whether the load factor rises at one end and falls at the other."""
        return bool(self.end_heading[-1] * self.start.heading[-1] < 0)

    @property
    def passes_bifurcation(self) -> bool:
        """Whether the tangent stiffness gains a negative eigenvalue that no limit point explains."""
        explained = 1 if self.passes_limit_point else 0
        return self.end.tangent.negative_eigenvalues - self.start.negative_eigenvalues > explained


class StepLengths:
    """Chooses the length of each step of one path, in its `plane`, from how the steps before it went."""

    def __init__(self, plane: Plane, trace: Trace, rotation_dofs: Ints) -> None:
        self._plane = plane
        self._trace = trace
        self._rotation_dofs = rotation_dofs
        self.proposed = np.inf  # for the next step, by the path's curvature and the ease of convergence alone
        self._yield_rate = 0.0  # the growth of the yield ratio per length, in the last step

    def allowed(self, start: PathPoint, heading: Floats) -> float:
        """The length to try first, from `start` along the unit `heading`."""
        fastest_spin = length(heading[self._rotation_dofs]).max(initial=TINY)
        longest = min(self.proposed, tuning.MOST_SPIN / fastest_spin)
        if self._trace.first_yield is not None:
            return min(longest, tuning.PLASTIC_STEP * np.sqrt(2) * self._plane.extent)
        if self._yield_rate > 0:
            return min(longest, _allowed_yield_growth(start.trial.yield_ratio) / self._yield_rate)
        return longest

    def share_to_keep(self, step: Step, tried_length: float) -> float:
        """1 if a converged step is sound, or else the share of its length to try next."""
        if self._trace.first_yield is None:
            growth = step.end.trial.yield_ratio - step.start.trial.yield_ratio
            allowed_growth = _allowed_yield_growth(step.start.trial.yield_ratio)
            if growth > allowed_growth + tuning.NEAR_YIELD:
                return min(allowed_growth / growth, tuning.MOST_SHARE_FOR_YIELD)
        if tried_length < tuning.CORNER_STEP * self._plane.extent:
            return 1.0
        most_bend = tuning.MOST_BEND_AT_LIMIT_POINT if step.passes_limit_point else tuning.MOST_BEND
        if not step.bend <= most_bend:
            return max(tuning.AIMED_BEND / step.bend, tuning.LEAST_SHARE_FOR_BEND)
        # A long step can jump from an imperfect structure's path to the unstable one beside it.
        return tuning.SHARE_FOR_BIFURCATION if self._is_first_bifurcation(step) else 1.0

    def accept(self, step: Step, step_length: float) -> None:
        """Propose the length that follows a sound step. Call it before the step is added to the trace."""
        self._yield_rate = (step.end.trial.yield_ratio - step.start.trial.yield_ratio) / step_length
        bend = max(step.bend, _NO_BEND)
        growth = min(tuning.AIMED_BEND / bend, self._most_growth(step))
        grown = step_length * max(growth, tuning.LEAST_GROWTH)
        # A step that was shortened only to land on a value says nothing against the longer one.
        still_good = min(self.proposed, step_length * tuning.AIMED_BEND / bend) if growth > 1 else 0.0
        self.proposed = max(grown, still_good)

    def _most_growth(self, step: Step) -> float:
        if step.end.factorisations > tuning.HARD_STEP:
            return 1.0
        return tuning.MOST_GROWTH_PAST_BIFURCATION if self._is_first_bifurcation(step) else tuning.MOST_GROWTH

    def _is_first_bifurcation(self, step: Step) -> bool:
        return self._trace.bifurcation is None and step.passes_bifurcation


def _allowed_yield_growth(yield_ratio: float) -> float:
    """By how much the yield ratio may grow in the next step: to 1 first, and then a little beyond."""
    return 1 - yield_ratio if yield_ratio < 1 - tuning.NEAR_YIELD else tuning.PAST_YIELD
