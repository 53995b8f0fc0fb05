"""Each element against each analysis, load and support: right, or refused by name, and as the manual says."""

import pytest

from tests.manual.spans import SPANS
from tests.manual.trials import TRIALS
from tests.manual.what_works import PAGE, page, printed, verdict
from thinwall.analysis.outcome import ANALYSES
from thinwall.elements.registry import BUILT_IN
from thinwall.model.loads import LOADS

STALE = "docs/what-works.md is out of date. Run `python -m manual.what_works` in tests."


@pytest.mark.parametrize("name", SPANS)
@pytest.mark.parametrize("trial", TRIALS, ids=lambda trial: trial.label.replace("`", ""))
def test_pair(trial, name):
    assert verdict(trial, name) == printed()[trial.label][name], STALE


def test_the_text_round_the_verdicts_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(printed()), STALE


def test_nothing_is_left_out():
    assert {span.section.element for span in SPANS.values()} == set(BUILT_IN)
    labels = " ".join(trial.label for trial in TRIALS)
    supports = ["clamped", "pinned", "simple", "diaphragm", "symmetry", "fix"]
    assert [name for name in [*ANALYSES, *LOADS, *supports] if f"`{name}`" not in labels] == []
