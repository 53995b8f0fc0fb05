"""The limits on the number of passes, and on the size and the time of each."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress

from thinwall.analysis.accuracy.passes import Passes, PassRecord
from thinwall.model.errors import InputError

MOST_PASSES = 8
MOST_DOFS = 1_000_000
DEFAULT_SECONDS = 30.0  # of processor time, for one pass
_LEAST_SECONDS = 1e-3  # a shorter time is the clock's noise


def seconds_per_pass() -> float:
    """The processor time that one pass may take."""
    text = os.environ.get("THINWALL_PASS_SECONDS") or DEFAULT_SECONDS
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f'THINWALL_PASS_SECONDS is "{text}". Set it to a positive number of seconds.')


def check_size(passes: Passes) -> None:
    """Refuses a model that cannot be refined even once."""
    if passes.structure.dof_count * passes.least_growth > MOST_DOFS:
        raise InputError(
            f"the model is too large for a tolerance: one refinement would pass {MOST_DOFS:,} unknowns. "
            "Start from a coarser mesh, or leave the tolerance out."
        )


def reason_to_stop(history: Sequence[PassRecord], least_growth: float, allowed_seconds: float) -> str | None:
    """Why there is to be no further pass, if there is a reason. The next is foreseen from the last two."""
    if len(history) == MOST_PASSES:
        return f"{MOST_PASSES} passes are the most"
    previous, last = history[-2:]
    dof_growth = max(least_growth, last.dof_count / previous.dof_count)
    if last.dof_count * dof_growth > MOST_DOFS:
        return f"the next pass would have over {MOST_DOFS:,} unknowns"
    # The time grows at least like the DOFs, and at most like their cube, as in a dense factorisation.
    measured_growth = last.seconds / max(previous.seconds, _LEAST_SECONDS)
    time_growth = max(dof_growth, min(measured_growth, dof_growth**3))
    if last.seconds * time_growth > allowed_seconds:
        return f"the next pass would take over {allowed_seconds:g} s (THINWALL_PASS_SECONDS allows more)"
    return None
