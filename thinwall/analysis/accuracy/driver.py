"""Runs the passes of an analysis until its results are within a tolerance, or a limit is reached."""

import time
from collections.abc import Callable
from dataclasses import replace

from thinwall.analysis.accuracy import limits, wording
from thinwall.analysis.accuracy.passes import Passes, PassRecord
from thinwall.analysis.accuracy.scales import Scales
from thinwall.analysis.accuracy.singular import Singularities
from thinwall.analysis.accuracy.values import judged_values
from thinwall.analysis.accuracy.verdict import PASSES_FOR_A_CHANGE, PASSES_FOR_A_RATE, Verdict, judge
from thinwall.analysis.outcome import Outcome, method
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.model import Model

ANALYSES = ("static", "modal", "buckling", "nonlinear", "traffic")  # those that take a tolerance
_LEAST_TOLERANCE, _GREATEST_TOLERANCE = 1e-5, 0.2


def check_tolerance(tolerance: float | None, model: Model) -> None:
    """Refuses a tolerance that is no number in the range, or that the model's analysis does not take."""
    if tolerance is None:
        return
    is_number = isinstance(tolerance, int | float) and not isinstance(tolerance, bool)
    if not is_number or not _LEAST_TOLERANCE <= tolerance <= _GREATEST_TOLERANCE:
        raise InputError(f"the tolerance is {tolerance!r}. Give a share from 1e-5 to 0.2, as in 0.005 for 0.5 %.")
    if model.analysis.type not in ANALYSES:
        raise InputError(
            f"a tolerance is for {', '.join(ANALYSES)} analyses, not for {model.analysis.type}. Leave it out.",
            "analysis",
        )


def run_to_tolerance(model: Model, context: Context, tolerance: float, curved: Callable[[], Mesh | None]) -> Outcome:
    """The outcome of the last pass, with the table "accuracy". That pass's notes go to `context`.

    `curved` gives the second-order twin of the mesh, if there is one.
    """
    run = method(model.analysis.type).run
    passes = Passes(model, context, curved)
    allowed_seconds = limits.seconds_per_pass()
    limits.check_size(passes)
    singularities = Singularities(passes.structure)
    history: list[PassRecord] = []
    limit = None  # the reason for stopping, unless the results settle
    while limit is None:
        start = time.process_time()
        try:
            outcome = _run_pass(run, passes, len(history), context.notes)
        except (InputError, MemoryError) as error:
            if len(history) < PASSES_FOR_A_CHANGE:
                raise error from None
            limit = f"the next pass failed ({str(error) or 'out of memory'})"
            break
        if outcome.failure:
            context.notes.append(f"Warning: no errors are estimated, because pass {len(history) + 1} stopped short.")
            return outcome
        if not history:
            scales = Scales(outcome)
        values = judged_values(outcome.tables)
        history.append(PassRecord(values, outcome.solution.structure.dof_count, time.process_time() - start))
        if len(history) < PASSES_FOR_A_CHANGE:
            continue
        verdict = judge([record.values for record in history], scales, singularities, tolerance)
        if len(history) >= PASSES_FOR_A_RATE and not verdict.unsettled:
            break
        limit = limits.reason_to_stop(history, passes.least_growth, allowed_seconds)
    context.notes.extend(wording.notes(verdict, passes, len(history), yielded="first_yield_factor" in outcome.tables))
    return _with_errors(outcome, verdict, history, limit)


def _run_pass(run: Callable[[Context], Outcome], passes: Passes, step: int, notes: list[str]) -> Outcome:
    """Runs one pass, whose notes then replace `notes`; but not if it fails after passes that can stand for it."""
    pass_notes = notes
    try:
        finer = passes.context(step)
        pass_notes = finer.notes
        outcome = run(finer)
    except (InputError, MemoryError) as error:
        if step < PASSES_FOR_A_CHANGE:
            notes[:] = pass_notes
            if step and isinstance(error, InputError):
                error.message = f"on refining the model for the tolerance: {error.message}"
        raise
    notes[:] = pass_notes
    return outcome


def _with_errors(outcome: Outcome, verdict: Verdict, history: list[PassRecord], limit: str | None) -> Outcome:
    """The outcome, with the errors in its tables and its summary. It fails if some value is unsettled."""
    dof_counts = [record.dof_count for record in history]
    summary = [*outcome.details.get("summary", []), *wording.summary(verdict, dof_counts)]
    return replace(
        outcome,
        tables=outcome.tables | {"accuracy": verdict.table(dof_counts)},
        failure=wording.failure(verdict, limit),
        details=outcome.details | {"summary": summary},
    )
