"""What the passes so far say of each result: that it has settled, that it has not yet, or that it has no limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from thinwall.analysis.accuracy import estimate
from thinwall.analysis.accuracy.scales import Scales
from thinwall.analysis.accuracy.singular import Singularities
from thinwall.analysis.accuracy.values import SERIES, kind_key, kinds_in_doubt
from thinwall.arrays import TINY, Floats
from thinwall.model.errors import Key

PASSES_FOR_A_CHANGE = 2  # the fewest from which errors can be estimated
PASSES_FOR_A_RATE = 3  # the fewest that show a rate of convergence
DRIFTS = "their changes do not shrink as the model is refined, as at a singular point"  # a cause, for messages

_LEAST_ERROR = 1e-6  # of a value's scale: round-off and the fit of the geometry are the same in every pass, and unseen


@dataclass(frozen=True)
class Verdict:
    """The judgement of all the results, by their paths."""

    tolerance: float
    errors: dict[Key, float]  # in the value's own unit
    relative_errors: dict[Key, float]  # of the value's scale
    causes: dict[Key, str]  # only of the values that do not converge: DRIFTS, or the singular point that they lie at

    @cached_property
    def unsettled(self) -> list[Key]:
        """Values that converge, but are not yet within the tolerance; the worst first."""
        beyond = [path for path, error in self.relative_errors.items() if error > self.tolerance]
        converging = [path for path in beyond if path not in self.causes]
        return sorted(converging, key=lambda path: self.relative_errors[path], reverse=True)

    def table(self, dof_counts: list[int]) -> dict[str, Any]:
        """The table "accuracy" of results.json. Each error stands under "errors" at the path of its value."""
        tree: dict[str | int, Any] = {}
        for path, error in self.errors.items():
            branch = tree
            for key in path[:-1]:
                branch = branch.setdefault(key, {})
            branch[path[-1]] = None if path in self.causes else error
        for series in SERIES:
            if series in tree:
                tree[series] = list(tree[series].values())
        return {
            "tolerance": self.tolerance,
            "unknowns": dof_counts,
            "errors": tree,
            "unsettled": [list(path) for path in self.unsettled],
            "not_converging": [list(path) for path in self.causes],
        }


def judge(
    values_by_pass: Sequence[dict[Key, float]], scales: Scales, singularities: Singularities, tolerance: float
) -> Verdict:
    """The verdict on the values of the last pass."""
    latest = values_by_pass[-1]
    paths = list(latest)
    # A mode that a coarser pass did not have has changed by all of its value.
    history = np.array([[values.get(path, 0.0) for path in paths] for values in values_by_pass])
    scale = scales.of(latest)
    least_errors = np.where(history.any(axis=0), _LEAST_ERROR * scale, 0.0)  # a value held at zero is exact
    errors = np.maximum(estimate.errors(history), least_errors)
    relative_errors = errors / np.maximum(scale, TINY)

    in_doubt = _kinds_adrift(paths, history, tolerance * scale, singularities)
    is_nonzero = abs(history).max(axis=0) > _LEAST_ERROR * scale
    causes = {}
    for path, nonzero, relative_error in zip(paths, is_nonzero, relative_errors):
        singular_point = singularities.cause(path) if nonzero else None
        if singular_point:
            causes[path] = singular_point
        elif relative_error > tolerance and kind_key(path) in in_doubt:
            causes[path] = DRIFTS
    return Verdict(tolerance, dict(zip(paths, errors.tolist())), dict(zip(paths, relative_errors.tolist())), causes)


def _kinds_adrift(paths: Sequence[Key], history: Floats, allowed: Floats, singularities: Singularities) -> set[Key]:
    """The kinds in doubt because some value still changes by more than is allowed, and those changes do not shrink."""
    is_moving = abs(history[-1] - history[-2]) > allowed
    is_suspect = np.array([singularities.is_suspect(path) for path in paths], bool)
    is_drifting = is_moving & estimate.diverging(history, is_suspect)
    in_doubt = set()
    for path in compress(paths, is_drifting):
        in_doubt.update(kinds_in_doubt(path))
    return in_doubt
