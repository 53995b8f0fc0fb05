"""The path follower on a truss of three bars, whose plastic history is known in closed form."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import MeshBuilder

FIRST_YIELD, COLLAPSE = 1 + 0.5**0.5, 1 + 2**0.5  # in units of one bar's yield force


def truss(**keys):
    """One vertical bar of unit length between two at 45°. The vertical one yields at a sag of 0.001."""
    tops = np.array([[-1, 0, 1], [0, 0, 1], [1, 0, 1]])
    builder = MeshBuilder().add("bars", np.stack([tops, 0 * tops], axis=1)).add("tops", tops[:, None])
    steel = tw.Material(E=1000, nu=0.3, yield_stress=1)
    model = tw.Model(
        mesh=builder.mesh(),
        sections=[tw.Bar(groups=["bars"], material=steel, area=1)],
        supports=[tw.Support(groups=["tops"], type="pinned"), tw.Support(at=[0, 0, 0], fix=["uy"])],
        loads=[tw.PointLoad(at=[0, 0, 0], force=[0, 0, -1])],
        probes=[tw.Probe(name="joint", at=[0, 0, 0]), tw.Probe(name="middle", at=[0, 0, 0.5])],
        analysis=tw.Nonlinear(geometry="linear", **keys),
    )
    return tw.solve(model)


def test_control_runs_along_the_collapse_plateau_and_back():
    results = truss(control={"probe": "joint", "field": "uz", "values": [-0.0015, -0.01, -0.009]}).to_dict()
    exact = [1 + 1.5 * 0.5**0.5, COLLAPSE, COLLAPSE - FIRST_YIELD]
    assert [step["factor"] for step in results["steps"]] == pytest.approx(exact, rel=1e-6)
    assert results["first_yield_factor"] == pytest.approx(FIRST_YIELD, rel=1e-3)
    assert results["peak_factor"] == pytest.approx(COLLAPSE, rel=1e-3)
    assert not any("bifurcation" in note for note in results["notes"])


def test_unloading_leaves_a_residual_force():
    assert truss(factors=[2.3, 0])["step_2"].probes["middle"]["axial_force"] == pytest.approx(1 - 2.3 / FIRST_YIELD)


def test_a_factor_above_collapse_is_not_reached():
    results = truss(factors=[2, 2.5])
    assert list(results) == ["step_1"]
    assert "the most that the structure carries" in results._outcome.failure
    assert results.to_dict()["peak_factor"] == pytest.approx(COLLAPSE, rel=1e-3)
