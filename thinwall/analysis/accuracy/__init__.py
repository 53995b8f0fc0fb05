"""An analysis run again and again, finer each time, until its results settle; and an estimate of their errors.

Each run is a *pass*. A value's error is extrapolated from its changes between the passes, and measured against a scale
of its kind. A value at a singular point of plate theory has no limit, and is flagged instead. See docs/accuracy.md.

Read the modules in this order:

    driver, limits              the series of passes, and when it stops
    passes, subdivide           the same model, ever finer; `patterns` cuts one cell
    values, scales              the results that are judged, and the size that each is measured against
    estimate, singular          the errors, and the points at which stresses have no limit
    verdict                     the judgement of each result
    wording                     the notes, and the lines of the summary
"""

from thinwall.analysis.accuracy.driver import ANALYSES, check_tolerance, run_to_tolerance

__all__ = ["ANALYSES", "check_tolerance", "run_to_tolerance"]
