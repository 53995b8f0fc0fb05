"""Strips, large quadrilaterals and shells share no approximation, so each is a reference for the others."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.properties.effort import expect_failure, pick, seeds
from tests.properties.structures import DIAPHRAGMS, EDGES, Design, designs, displacements, vectors

CASES = ["weight", "line", "heat", "ramp", "pressure"]
# Against shells of 120 by 24 cells, it is the strips that are off in each of these, by 0.5 to 2.5 %.
SHORTFALLS = {
    "the strips' default functions are too coarse at an end on springs": [
        ("large-quad", seed) for seed in (2, 4, 9, 16)
    ],
    "the strips' default functions are too coarse for this girder": [("large-quad", 20), ("shell", 29)],
}


def answers(design, element, cells):
    """Shells are thin, as the others are, where the seed is odd."""
    design = replace(design, elements=(element,), cells=cells, seed=design.seed | 1)
    shape, results = design.shape(), tw.solve(design.model(cases=CASES))
    points = [*shape.points, shape.gauge]
    return {name: (displacements(case, points), vectors(case.reactions.values())) for name, case in results.items()}


def draw_girder(chance, curved):
    """No end is simple: a fold on such a support is a point bearing, on which no two families need agree."""
    ends = [["clamped"], [None, "clamped", "pinned", "diaphragm", "springs"]]
    supports = ends if curved else pick(chance, [ends, ends, DIAPHRAGMS])
    return designs("girder", [()], supports, curved=[curved], closed=[False, True], plates=[2, 3])(chance)


def compare(design, element, cells, share):
    expected, found = answers(design, "strip", (2, 1)), answers(design, element, cells)
    for case in CASES:
        for ours, theirs, floor in zip(found[case], expected[case], (0, 1e3)):
            assert ours == pytest.approx(theirs, abs=share * max(np.abs(theirs).max(), floor)), case


@seeds(3, 30)
def test_large_quadrilaterals_agree_with_strips(seed, request):
    expect_failure(request, SHORTFALLS, ("large-quad", seed))
    compare(draw_girder(np.random.default_rng([seed, 1]), curved=False), "large-quad", (2, 1), 0.005)


@seeds(3, 30)
def test_shells_agree_with_strips(seed, request):
    expect_failure(request, SHORTFALLS, ("shell", seed))
    compare(draw_girder(np.random.default_rng([seed, 2]), curved=seed % 2 == 1), "shell", (48, 10), 0.01)


@seeds(3, 30)
def test_a_skew_panel_agrees_with_shells(seed):
    chance = np.random.default_rng([seed, 3])
    edges = ("clamped",) * 4 if seed % 10 == 0 else tuple(pick(chance, options) for options in EDGES)
    design = Design("slab", (), edges, 2 * seed + 1)
    ours, theirs = (
        tw.solve(replace(design, elements=(element,), cells=cells).model(cases=["pressure"]))["pressure"]
        for element, cells in (("large-quad", (1, 1)), ("shell", (30, 20)))
    )
    assert ours.field("uz", design.shape().gauge) == pytest.approx(theirs.field("uz", design.shape().gauge), rel=0.005)
    # How edges share the force where they meet. At other skew corners the shear is unbounded, and shells are no guide.
    if set(edges) == {"clamped"}:
        assert vectors(ours.reactions.values()) == pytest.approx(vectors(theirs.reactions.values()), rel=0.02, abs=1e-6)
