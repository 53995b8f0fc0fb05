"""The examples and the benchmark."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import ROOT


def test_the_box_beam_agrees_with_the_strips_beside_it():
    probes = tw.solve(ROOT / "examples" / "box_beam_and_strips" / "model.toml")["load"].probes
    for where in ("inner", "outer", "flange"):
        strips, beam = probes[f"{where}_strips"], probes[f"{where}_beam"]
        assert beam["uz"] == pytest.approx(strips["uz"], rel=0.005)
        assert beam["N11"] == pytest.approx(strips["N11"], rel=0.01)
        assert -beam["shear_flow"] == pytest.approx(strips["N12"], abs=1e3)
        assert beam["transverse_moment"] == pytest.approx(strips["M22"], rel=0.08)
        assert beam["von_mises"] == pytest.approx(strips["von_mises"], rel=0.04)


def test_the_ramp_carries_its_loads_and_its_diaphragms_hold():
    """The lengths of the helices and of the piers give the loads in closed form."""
    results = tw.solve(ROOT / "examples" / "helical_ramp" / "model.toml")
    turn, heads = 5 * np.pi / 3, np.arange(1, 5) / 5
    weight = 7850 * 9.81 * (0.2 * np.hypot(25 * turn, 7) + 0.082 * (2 + 7 * heads).sum())
    for case, load in (("dead", weight), ("lane", 20e3 * np.hypot(26 * turn, 7))):
        assert sum(force["fz"] for force in results[case].reactions.values()) == pytest.approx(load, rel=1e-3)
    over_piers = np.column_stack([25 * np.cos(turn * heads), 25 * np.sin(turn * heads), 2 + 7 * heads])
    distortion = results["lane"].field("distortion", over_piers, group="girder")
    assert abs(distortion).max() < 1e-9 * abs(results["lane"].probes["axis"]["distortion"])
    assert results.notes == []


def test_unknowns_grow_in_proportion_to_the_cells(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.box_beam_growth import helix, measure

    assert measure(helix(400, "static"))[1] < 10 * measure(helix(40, "static"))[1]
