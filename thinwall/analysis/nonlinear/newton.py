"""Newton's method for one step of the path, with the load factor as one more variable.

One more equation, the step's *condition* c = 0, says where on the path the step ends. Each correction is

    δ = δ_r + δλ δ_λ        δλ = −(c + ∇c · δ_r) / (∇c · δ_λ)

where δ_r removes the residual and δ_λ is the increment for a unit load factor. A tangent is *fresh* if it belongs to
the present trial. Near the solution an old one is kept for as long as it converges fast (the modified method).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.nonlinear.equations import Equations, Prediction, Trial
from thinwall.analysis.nonlinear.tangent import Tangent
from thinwall.arrays import TINY, Floats

# From a trial, the step so far and some increments: the condition's value c, and its rates along the increments.
Condition = Callable[[Trial, Floats, Sequence[Floats]], tuple[float, Floats]]

# When to keep a tangent. Factorising costs more than an iteration, but an old tangent converges more slowly.
_NEAR = 0.03  # of the step's length: within this error a factorised tangent is kept ...
_FAST = 0.3  # ... for as long as each iteration shrinks the error to this share

# When to give up, since a shorter step is cheaper than a long struggle.
_MOST_ITERATIONS = 30
_MOST_FACTORISATIONS = 12
_MOST_DRIFT = 3  # from the prediction, in its lengths: any further may be another branch of the path
_DRIFT_ALLOWANCE = 1e-3  # of the state's size, added for very short steps

# Yielding points can flip between loading and unloading for ever. Half corrections break the cycle.
_DAMP_AFTER = 4  # factorisations
_DAMP_ABOVE = 0.7  # the share of the error that the last iteration left

_ROUND_OFF = 1e-5  # an error below this that no fresh tangent shrinks is round-off


class Diverged(ArithmeticError):
    """The iteration found no equilibrium."""


@dataclass(frozen=True, eq=False)
class Converged:
    """The end of a step, in equilibrium."""

    trial: Trial
    increment: Floats  # the whole step: the prediction and all its corrections
    tangent: Tangent  # from near the end of the step
    per_factor: Floats  # the increment for one more unit of the load factor
    factorisations: int


@dataclass(frozen=True, eq=False)
class _Correction:
    """What one iteration proposes."""

    increment: Floats
    per_factor: Floats
    error: float  # of the trial that it corrects, relative to the state


class Corrector:
    """The iteration for one step, from the equilibrium `start` and the predicted increment `guess`.

    `norm` gives the length of an increment.
    """

    def __init__(self, equations: Equations, start: Trial, guess: Floats, norm: Callable[[Floats], float]) -> None:
        self._equations = equations
        self._histories = start.histories
        self._guess = guess
        self._norm = norm
        self._increment = guess
        self._trial = equations.evaluate(equations.moved(start.configuration, guess), self._histories)
        self._step_length = norm(guess)
        state = np.append(self._trial.configuration.dof_values, self._trial.factor)
        self._state_size = max(self._step_length, norm(state))
        self._factorisations = 0
        self._linearise(Prediction(start, 0 * guess))

    def converge(self, condition: Condition, largest_work: float, tolerance: float) -> Converged:
        """Iterate until the error is below `tolerance`, or raise `Diverged`.

        Errors count both by length and by energy, against the state reached or the `largest_work` on the path so far.
        """
        previous_error = np.inf
        # With predicted stresses, the first tangent has those of the step's start, and so its stability too.
        lagging = self._equations.predicts_stresses
        for _ in range(_MOST_ITERATIONS):
            correction = self._correction(condition, largest_work)
            error = correction.error
            slow = error > _FAST * previous_error
            at_round_off = self._is_fresh and slow and error < _ROUND_OFF
            if not lagging and (error < tolerance or at_round_off):
                return Converged(
                    self._trial, self._increment, self._tangent, correction.per_factor, self._factorisations
                )
            if slow and not self._is_fresh:
                self._linearise(None)
                continue
            if self._is_hopeless(correction):
                break
            is_far = error * self._state_size > _NEAR * self._step_length
            self._move(self._damped(correction, previous_error), refresh=lagging or is_far)
            previous_error = error
            lagging = False
        raise Diverged

    def _linearise(self, prediction: Prediction | None) -> None:
        self._tangent = self._equations.linearise(self._trial, prediction)
        self._is_fresh = True
        self._factorisations += 1

    def _correction(self, condition: Condition, largest_work: float) -> _Correction:
        """The correction δ of the present trial, by the present tangent."""
        trial = self._trial
        increments = self._tangent.increments(trial.residual, trial.load)
        value, rates = condition(trial, self._increment, [increments.restoring, increments.per_factor])
        factor_change = -(value + rates[0]) / rates[1]
        change = increments.restoring + factor_change * increments.per_factor
        error_in_length = self._norm(change) / self._state_size
        error_in_energy = np.sqrt(increments.residual_work / max(largest_work, self._equations.work(trial), TINY))
        return _Correction(change, increments.per_factor, max(error_in_length, error_in_energy))

    def _is_hopeless(self, correction: _Correction) -> bool:
        drift = self._norm(self._increment + correction.increment - self._guess)
        stays_near = drift < _MOST_DRIFT * self._step_length + _DRIFT_ALLOWANCE * self._state_size  # False for NaN
        return not stays_near or self._factorisations > _MOST_FACTORISATIONS

    def _damped(self, correction: _Correction, previous_error: float) -> Floats:
        struggles = self._factorisations > _DAMP_AFTER and correction.error > _DAMP_ABOVE * previous_error
        if struggles and self._trial.yield_ratio > 1:
            return correction.increment / 2
        return correction.increment

    def _move(self, change: Floats, refresh: bool) -> None:
        """Go on to the next trial, and with `refresh` to its tangent."""
        # Stresses are predicted only from a trial that the present tangent belongs to.
        prediction = Prediction(self._trial, change) if self._is_fresh else None
        configuration = self._equations.moved(self._trial.configuration, change)
        self._trial = self._equations.evaluate(configuration, self._histories)
        self._increment = self._increment + change
        self._is_fresh = False
        if refresh:
            self._linearise(prediction)
