"""Laws of mechanics on random structures. The laws are the source of every expected value."""

import numpy as np
import pytest

import thinwall as tw
from tests.properties.effort import expect_failure, pick, seeds
from tests.properties.structures import DESIGNS, SURFACES, Design, Observer, displacements, vectors

# These repeat only to within their own accuracy; the others, to round-off.
SERIES = {"large-quad", "cylinder-panel"}
# Both depend on round-off, so another processor may not show them.
SHORTFALLS = {
    "how two edges share their corner's force depends on the axes": [("cylinder panel", seed) for seed in (7, 8, 9)],
    "the displacements repeat only to 1e-5": [("strips", 12)],
}


def draw_observer(chance):
    """Axes, units and numbering change together, so that one more solve tries all three."""
    return Observer(
        turn=tuple(chance.uniform(-3, 3, 3)),
        shift=tuple(chance.uniform(-1e3, 1e3, 3)),
        metre=pick(chance, [1e3, 39.37, 1e-3]),
        newton=pick(chance, [1e-3, 1e-6, 1e5]),
        numbering=int(chance.integers(10**6)),
    )


def observe(design, seen):
    """By case: the displacements, the reactions and a stress, all brought back to the design's axes and units."""
    shape, results, back = design.shape(), tw.solve(design.model(seen)), seen.vector(np.eye(3)).T
    field, unit = ("von_mises", seen.metre**2) if design.elements[0] in SURFACES else ("axial_force", 1)
    points = seen.point([*shape.points, shape.gauge])
    found = {
        name: {
            "displacements": displacements(case, points) @ back / seen.metre,
            "reactions": vectors(case.reactions.values()) @ back / seen.newton,
            "stress": case.field(field, points[2]) * unit / seen.newton,
        }
        for name, case in results.items()
    }
    return found, results


def check_equilibrium(design, results):
    cases = results.to_dict()["cases"]
    for name, case in cases.items():
        (load,), held = vectors([case["load"]]), vectors(case["reactions"].values())
        assert held.sum(axis=0) == pytest.approx(-load, abs=1e-5 * max(abs(held).max(), 1e3)), name
    assert vectors([cases["a"]["load"], cases["b"]["load"]]) == pytest.approx(design.forces())


def check_reciprocity(design, found):
    """Betti's theorem, measured against the work that the two forces do on their own displacements."""
    work = np.array([(found[case]["displacements"][:2] * design.forces()).sum(axis=1) for case in "ab"])
    assert (work.diagonal() > 0).all()
    assert work[0, 1] == pytest.approx(work[1, 0], abs=1e-4 * np.sqrt(work.diagonal().prod()))


def check_invariance(expected, found, share):
    for case, values in expected.items():
        for name, floor in (("displacements", 0), ("reactions", 1e3), ("stress", 1e3)):
            allowed = share * max(abs(values[name]).max(), floor)
            assert found[case][name] == pytest.approx(values[name], abs=allowed), f"{case}, {name}"


@seeds(2, 20)
@pytest.mark.parametrize("kind", DESIGNS)
def test_equilibrium_reciprocity_and_invariance(kind, seed, request):
    """One test, so that all the laws share the first solve."""
    chance = np.random.default_rng([seed, *kind.encode()])
    design, observer = DESIGNS[kind](chance), draw_observer(chance)
    expected, results = observe(design, Observer())
    check_equilibrium(design, results)
    check_reciprocity(design, expected)
    expect_failure(request, SHORTFALLS, (kind, seed), strict=False)
    check_invariance(expected, observe(design, observer)[0], 2e-3 if SERIES & set(design.elements) else 1e-6)


def test_a_finely_graded_strip_beside_a_panel_is_in_equilibrium():
    """The force grades the strip, whose small entries must not pass for round-off in the rows of the shared clamp."""
    design = Design("girder", ("large-quad", "strip"), ("clamped", None), 3635, plates=2, cells=(4, 1))
    check_equilibrium(design, tw.solve(design.model(cases=["a", "b"])))
