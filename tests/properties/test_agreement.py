"""Strips, large quadrilaterals and shells share no approximation, so each is a reference for the others."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, strategies as st

import thinwall as tw
from tests.properties.effort import examples, quick_and_thorough
from tests.properties.structures import DIAPHRAGMS, EDGES, ENDS, Design, displacements, vectors

CASES = ["weight", "line", "heat", "ramp", "pressure"]


def answers(design, element, cells):
    """Shells are thin, as the others are, where the seed is odd."""
    design = replace(design, elements=(element,), cells=cells, seed=design.seed | 1)
    shape, results = design.shape(), tw.solve(design.model(cases=CASES))
    points = [*shape.points, shape.gauge]
    found = {name: (displacements(case, points), vectors(case.reactions.values())) for name, case in results.items()}
    return found, results.notes


def girders(curved):
    return st.builds(
        Design,
        kind=st.just("girder"),
        elements=st.just(()),
        supports=ENDS if curved else ENDS | DIAPHRAGMS,
        seed=st.integers(0, 10**6),
        curved=st.just(curved),
        closed=st.booleans(),
        plates=st.integers(2, 3),
        orthotropic=st.booleans(),
    )


def compare(design, element, cells, share):
    expected, notes = answers(design, "strip", (2, 1))
    # A fold on a simple support is a point bearing, and the run says that it converges slowly.
    assume(not any(note.startswith("Warning") and "fold" in note for note in notes))
    found, _ = answers(design, element, cells)
    for case in CASES:
        for ours, theirs, floor in zip(found[case], expected[case], (0, 1e3)):
            assert ours == pytest.approx(theirs, abs=share * max(np.abs(theirs).max(), floor)), case


@quick_and_thorough(3, 25)
def test_large_quadrilaterals_agree_with_strips(count):
    @examples(count)
    @given(girders(curved=False))
    def check(design):
        compare(design, "large-quad", (2, 1), 0.005)

    check()


@quick_and_thorough(2, 15)
@pytest.mark.parametrize("curved", [False, True])
def test_shells_agree_with_strips(curved, count):
    @examples(count)
    @given(girders(curved))
    def check(design):
        compare(design, "shell", (48, 10), 0.01)

    check()


@quick_and_thorough(2, 25)
def test_a_skew_panel_agrees_with_shells(count):
    @examples(count)
    @given(EDGES, st.integers(0, 10**6))
    @example(("clamped",) * 4, 1)
    def check(edges, seed):
        compare_skew_panel(edges, seed)

    check()


def compare_skew_panel(edges, seed):
    design = Design("slab", (), edges, seed | 1)
    ours, theirs = (
        tw.solve(replace(design, elements=(element,), cells=cells).model(cases=["pressure"]))["pressure"]
        for element, cells in (("large-quad", (1, 1)), ("shell", (30, 20)))
    )
    assert ours.field("uz", design.shape().gauge) == pytest.approx(theirs.field("uz", design.shape().gauge), rel=0.005)
    # How edges share the force where they meet. At other skew corners the shear is unbounded, and shells are no guide.
    if set(edges) == {"clamped"}:
        assert vectors(ours.reactions.values()) == pytest.approx(vectors(theirs.reactions.values()), rel=0.02, abs=1e-6)
