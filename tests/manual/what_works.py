"""Writes docs/what-works.md: `cd tests && python -m manual.what_works`."""

import itertools

import numpy as np

import thinwall as tw
from tests.manual.spans import SPANS
from tests.manual.trials import TRIALS
from tests.models import ROOT

PAGE = ROOT / "docs" / "what-works.md"
TOLERANCE = 0.01
INTRODUCTION = """# What works with what

Every cell below is a run. Each element models the same straight span, and its result is set against beam theory or
statics.

- **yes**: right within 1 %.
- **no**: refused, with exit status 2 and a message that names the cause.
- **noted**: it has no effect there, and the run says so.

A bar carries only the axial part of each load, and hands the rest to its ends. Each element's page, listed under
[Sections](model-file.md#sections), says which shapes it takes. [Validation](validation.md) has harder problems.
"""
CLOSING = """The tests fail if a cell is wrong or this page is out of date.
To write it again, run `python -m manual.what_works` in `tests`.
"""


def verdict(trial, name):
    """What the page says of one pair. Anything but a right answer, a note or a clear refusal raises."""
    try:
        outcome = trial.run(SPANS[name])
    except tw.InputError as error:
        named = trial.word in str(error) or any(f'"{word}"' in str(error) for word in name.split(", "))
        assert named and "mechanism" not in str(error), f"{name}, {trial.label}: refused for another cause: {error}"
        return "no"
    if outcome is None:
        return "noted"
    found, exact = np.atleast_1d(*outcome)
    allowed = np.where(exact, TOLERANCE * abs(exact), 1e-6 * abs(exact).max())
    assert (abs(found - exact) <= allowed).all(), f"{name}, {trial.label}: found {found}, expected {exact}"
    return "yes"


def page(verdicts):
    """`verdicts` is by a trial's label, then by element."""
    blocks = [INTRODUCTION]
    for table, trials in itertools.groupby(TRIALS, lambda trial: trial.table):
        rows = [["", *SPANS, "checked on"], ["---"] * (len(SPANS) + 2)]
        rows += [[trial.label, *verdicts[trial.label].values(), trial.run.__doc__] for trial in trials]
        blocks.append(f"## {table}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows))
    return "\n".join([*blocks, CLOSING])


def printed():
    """The verdicts that the page holds now."""
    rows = [line[2:-2].split(" | ") for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith("|")]
    return {label: dict(zip(SPANS, cells)) for label, *cells in rows}


if __name__ == "__main__":
    found = {trial.label: {name: verdict(trial, name) for name in SPANS} for trial in TRIALS}
    PAGE.write_text(page(found), encoding="utf-8")
