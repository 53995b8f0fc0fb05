"""Newton's method for one step of the path, with the load factor as one more unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations, Trial
from thinwall.analysis.nonlinear.tangent import Tangent
from thinwall.arrays import Floats

# From a trial, the step so far and some increments: how far the step's condition is from met, and its rates.
Condition = Callable[[Trial, Floats, Sequence[Floats]], tuple[float, Floats]]

_MOST_ITERATIONS = 30
_MOST_FACTORISATIONS = 12
_NEAR = 0.03  # of the step: within this error a factorised tangent is kept ...
_FAST = 0.3  # ... for as long as each iteration shrinks the error to this share
_ROUND_OFF = 1e-5  # an error below this that no fresh tangent shrinks is round-off


class Diverged(ArithmeticError):
    """The iteration found no equilibrium."""


@dataclass(frozen=True)
class Converged:
    trial: Trial
    step: Floats  # the sum of the increments
    tangent: Tangent  # from near the end of the step
    direction: Floats  # the increment for one more unit of load
    factorisations: int


def iterate(
    equations: Equations,
    start: Trial,
    guess: Floats,
    condition: Condition,
    norm: Callable[[Floats], float],
    work: float,
    tolerance: float,
) -> Converged:
    """Errors count both by `norm` and by energy, against the state reached or the largest `work` so far."""
    step, histories = guess, start.histories
    trial = equations.evaluate(equations.moved(start.configuration, guess), histories)
    stride = norm(guess)
    whole = max(stride, norm(np.append(trial.configuration.dof_values, trial.factor)))
    tangent, fresh, count, before = equations.linearise(trial, (start, 0 * guess)), True, 1, np.inf
    lagging = equations.foresees  # the first tangent then has the stresses of the step's start, and so its stability
    for _ in range(_MOST_ITERATIONS):
        restoring, direction, imbalance = tangent.increments(trial.residual, trial.load)
        gap, rates = condition(trial, step, [restoring, direction])
        change = restoring - (gap + rates[0]) / rates[1] * direction
        scale = max(work, equations.work(trial), 1e-300)
        error = max(norm(change) / whole, np.sqrt(imbalance / scale))
        if not lagging and (error < tolerance or (fresh and _FAST * before < error < _ROUND_OFF)):
            return Converged(trial, step, tangent, direction, count)
        if not fresh and error > _FAST * before:
            tangent, fresh, count = equations.linearise(trial), True, count + 1
            continue
        if not norm(step + change - guess) < 3 * stride + 1e-3 * whole or count > _MOST_FACTORISATIONS:
            break
        if count > 4 and error > 0.7 * before and trial.yield_ratio > 1:
            change = change / 2  # yielding points can flip between loading and unloading for ever
        origin = (trial, change) if fresh else None
        trial, step = equations.evaluate(equations.moved(trial.configuration, change), histories), step + change
        fresh, before, lagging = lagging or error * whole > _NEAR * stride, error, False
        if fresh:
            tangent, count = equations.linearise(trial, origin), count + 1
    raise Diverged
