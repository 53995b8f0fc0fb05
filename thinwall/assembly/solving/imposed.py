"""The right-hand side g of the rigid supports' equations C u = g, and the check that it can be met."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import ROTATION, TINY, Floats, length, show
from thinwall.assembly.constraints.equations import SupportEquations, stacked_values, unstacked
from thinwall.assembly.loads import LoadCases
from thinwall.model.errors import InputError

_MOST_MISFIT = 1e-3  # of the largest imposed motion


def support_targets(supports: Sequence[SupportEquations], loads: LoadCases) -> Floats:
    """g (rows, cases) for the supports' stacked rows."""
    targets = [equations.targets(loads) for equations in supports]
    return np.concatenate([np.zeros((0, len(loads.cases))), *targets])


def imposes_motion(supports: Sequence[SupportEquations]) -> bool:
    """Whether any of the supports moves, in any case."""
    return any(equations.values.any() for equations in supports)


def refuse_conflicts(supports: Sequence[SupportEquations], misfits: Floats, model_size: float) -> None:
    """Refuse imposed motions that contradict each other or a support, given C u₀ − g (rows, cases).

    Least squares would settle on a compromise between them, and say nothing.
    """
    to_lengths = _to_lengths(supports, model_size)
    misfits = abs(misfits) * to_lengths[:, None]
    largest_imposed = abs(stacked_values(supports) * to_lengths).max()
    if misfits.max() > _MOST_MISFIT * largest_imposed:
        worst, worst_misfits = max(unstacked(supports, misfits), key=lambda entry: entry[1].max(initial=0))
        worst_point = worst.points[worst_misfits.max(axis=(1, 2)).argmax()]
        raise InputError(
            f'an imposed displacement conflicts with another, or with a support, on "{worst.restraint.name}" near '
            f"{show(worst_point)}. Hold each component there in one way only: "
            "a displacement load holds its components at zero in the other cases by itself.",
            *worst.restraint.key,
        )


def _to_lengths(supports: Sequence[SupportEquations], model_size: float) -> Floats:
    """A factor for each row, which turns a rotation into the displacement that it causes over the model's size."""
    lever_arms = np.concatenate([length(equations.directions[..., ROTATION]).ravel() for equations in supports])
    return np.where(lever_arms > 0, model_size / np.maximum(lever_arms, TINY), 1.0)
