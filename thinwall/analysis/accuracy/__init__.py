"""An analysis run again and again, finer each time, until its results settle; and an estimate of their errors."""

import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from thinwall.analysis.accuracy import estimate, wording
from thinwall.analysis.accuracy.passes import Passes
from thinwall.analysis.accuracy.singular import Singularities
from thinwall.analysis.accuracy.values import Scales, judged, siblings, tainted
from thinwall.analysis.accuracy.verdict import Verdict
from thinwall.analysis.outcome import Outcome, method
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, Key
from thinwall.model.mesh import Mesh
from thinwall.model.model import Model

ANALYSES = ("static", "modal", "buckling", "nonlinear", "traffic")
MOST_PASSES = 8
MOST_UNKNOWNS = 1_000_000
DEFAULT_SECONDS = 30.0  # of processor time, for one pass
_LEAST = 1e-6  # of a value's scale: round-off and the fit of the geometry are the same in every pass, and unseen


def check_tolerance(tolerance: float | None, model: Model) -> None:
    if tolerance is None:
        return
    if isinstance(tolerance, bool) or not isinstance(tolerance, int | float) or not 1e-5 <= tolerance <= 0.2:
        raise InputError(f"the tolerance is {tolerance!r}. Give a share from 1e-5 to 0.2, as in 0.005 for 0.5 %.")
    if model.analysis.type not in ANALYSES:
        raise InputError(
            f"a tolerance is for {', '.join(ANALYSES)} analyses, not for {model.analysis.type}. Leave it out.",
            "analysis",
        )


def settled(model: Model, context: Context, tolerance: float, curved: Callable[[], Mesh | None]) -> Outcome:
    """The last pass, with the table "accuracy". `curved` gives the second-order twin of the mesh, if there is one."""
    run, passes, budget = method(model.analysis.type).run, Passes(model, context, curved), _seconds()
    if passes.structure.dof_count * passes.growth > MOST_UNKNOWNS:
        raise InputError(
            f"the model is too large for a tolerance: one refinement would pass {MOST_UNKNOWNS:,} unknowns. "
            "Start from a coarser mesh, or leave the tolerance out."
        )
    singular = Singularities(passes.structure)
    history: list[dict[Key, float]] = []
    sizes: list[int] = []
    seconds: list[float] = []
    limit = None
    while limit is None:
        start, finer = time.process_time(), None
        try:
            finer = passes.context(len(history))
            outcome = run(finer)
        except (InputError, MemoryError) as error:
            if len(history) < 2:
                context.notes[:] = finer.notes if finer else context.notes
                raise _in_refining(error) if history else error from None
            limit = f"the next pass failed ({str(error) or 'out of memory'})"
            break
        context.notes[:] = finer.notes
        if outcome.failure:
            context.notes.append(f"Warning: no errors are estimated, because pass {len(history) + 1} stopped short.")
            return outcome
        if not history:
            scales = Scales(outcome)
        history.append(judged(outcome.tables))
        sizes.append(outcome.solution.structure.dof_count)
        seconds.append(time.process_time() - start)
        if len(history) > 1:
            verdict = _judge(history, scales, singular, tolerance)
            if len(history) > 2 and not verdict.unsettled:
                break
            limit = _limit(sizes, seconds, budget, passes.growth)
    context.notes.extend(wording.notes(verdict, passes, len(history), "first_yield_factor" in outcome.tables))
    return replace(
        outcome,
        tables=outcome.tables | {"accuracy": verdict.table(sizes)},
        failure=wording.failure(verdict, limit),
        details=outcome.details | {"summary": [*outcome.details.get("summary", []), *wording.summary(verdict, sizes)]},
    )


def _judge(history: list[dict[Key, float]], scales: Scales, singular: Singularities, tolerance: float) -> Verdict:
    latest = history[-1]
    # A mode that a coarser pass did not have has changed by all of its value.
    values = np.array([[one.get(path, 0.0) for path in latest] for one in history])
    scale = np.array(list(scales.of(latest).values()))
    errors = np.maximum(estimate.errors(values), _LEAST * scale * values.any(axis=0))
    shares = errors / np.maximum(scale, 1e-300)
    moving = abs(values[-1] - values[-2]) > tolerance * scale
    drifting = moving & estimate.diverging(values, np.array([singular.suspects(path) for path in latest], bool))
    adrift = {kin for path, drifts in zip(latest, drifting) if drifts for kin in tainted(path)}
    causes = {}
    for path, present, share in zip(latest, abs(values).max(axis=0) > _LEAST * scale, shares):
        if present and (cause := singular.cause(path)):
            causes[path] = cause
        elif share > tolerance and siblings(path) in adrift:
            causes[path] = wording.DRIFTS
    return Verdict(tolerance, dict(zip(latest, errors.tolist())), dict(zip(latest, shares.tolist())), causes)


def _limit(sizes: list[int], seconds: list[float], budget: float, growth: float) -> str | None:
    """Why there is to be no further pass."""
    if len(sizes) == MOST_PASSES:
        return f"{MOST_PASSES} passes are the most"
    if sizes[-1] * (growth := max(growth, sizes[-1] / sizes[-2])) > MOST_UNKNOWNS:
        return f"the next pass would have over {MOST_UNKNOWNS:,} unknowns"
    if seconds[-1] * max(growth, min(seconds[-1] / max(seconds[-2], 1e-3), growth**3)) > budget:
        return f"the next pass would take over {budget:g} s (THINWALL_PASS_SECONDS allows more)"
    return None


def _seconds() -> float:
    text = os.environ.get("THINWALL_PASS_SECONDS") or DEFAULT_SECONDS
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise InputError(f'THINWALL_PASS_SECONDS is "{text}". Set it to a positive number of seconds.')


def _in_refining(error: Exception) -> Exception:
    if isinstance(error, InputError):
        error.message = f"on refining the model for the tolerance: {error.message}"
    return error
