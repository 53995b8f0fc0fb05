"""Laws of mechanics on random structures. The laws are the source of every expected value."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import thinwall as tw
from tests.properties.effort import examples, quick_and_thorough
from tests.properties.structures import DESIGNS, SURFACES, Design, Observer, displacements, vectors

# These repeat only to within their own accuracy; the others, to round-off.
SERIES = {"large-quad", "cylinder-panel"}


def triples(bound):
    return st.tuples(*[st.floats(-bound, bound)] * 3)


# Axes, units and numbering change together, so that one more solve tries all three. None is ever the identity.
OBSERVERS = st.builds(
    Observer,
    turn=triples(3).map(lambda turn: tuple(angle + 0.4 for angle in turn)),
    shift=triples(1e3),
    metre=st.sampled_from([1e3, 39.37, 1e-3]),
    newton=st.sampled_from([1e-3, 1e-6, 1e5]),
    numbering=st.integers(0, 10**6),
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


@quick_and_thorough(2, 20)
@pytest.mark.parametrize("kind", DESIGNS)
def test_equilibrium_reciprocity_and_invariance(kind, count):
    """One test, so that all the laws share the first solve."""

    @examples(count)
    @given(DESIGNS[kind], OBSERVERS)
    def check(design, observer):
        expected, results = observe(design, Observer())
        check_equilibrium(design, results)
        check_reciprocity(design, expected)
        check_invariance(expected, observe(design, observer)[0], 2e-3 if SERIES & set(design.elements) else 1e-6)

    check()


def test_a_finely_graded_strip_beside_a_panel_is_in_equilibrium():
    """The force grades the strip, whose small entries must not pass for round-off in the rows of the shared clamp."""
    design = Design("girder", ("large-quad", "strip"), ("clamped", None), 3635, plates=2, cells=(4, 1))
    check_equilibrium(design, tw.solve(design.model(cases=["a", "b"])))
