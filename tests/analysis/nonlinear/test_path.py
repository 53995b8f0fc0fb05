"""The path follower, on elastic frames with known answers."""

import json

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

import thinwall as tw
from tests.elements.box_beam.boxes import CLAMP, E, helix, line, section, solve, tip
from tests.models import STEEL, rectangle
from thinwall.plugin.cli import main

ROD = section(width=0.3, height=0.2, flange_thickness=0.02, web_thickness=0.02)
EI, EA = E * (0.3 * 0.02 * 0.2**2 / 2 + 0.02 * 0.2**3 / 6 + 0.3 * 0.02**3 / 6), E * 0.02
LENGTH = 50.0
EULER = np.pi**2 * EI / (4 * LENGTH**2)
TIP = [tw.Probe(name="tip", at=[LENGTH, 0, 0])]


def rod(loads, supports=(CLAMP,), combinations=None, **keys):
    analysis = tw.Nonlinear(**keys)
    return solve(
        line(LENGTH, 4), loads, supports, [ROD], probes=TIP, analysis=analysis, combinations=combinations or {}
    )


def at_tip(results, field):
    return np.array([step.probes["tip"][field] for step in results.values()])


def factors(results):
    return np.array([step["factor"] for step in results.to_dict()["steps"]])


def control(field, *values, probe="tip"):
    return {"probe": probe, "field": field, "values": values}


def test_elastica_by_load_by_control_and_by_imposed_displacement():
    """Mattiasson's table for a tip load: P L² / E I = 1, 2, 5 give w / L = 0.30172, 0.49346, 0.71379."""
    load, exact = tip([0, 0, EI / LENGTH**2]), np.array([0.30172, 0.49346, 0.71379]) * LENGTH
    loaded = rod([load], factors=[1, 2, 5])
    assert at_tip(loaded, "uz") == pytest.approx(exact, rel=2e-4)
    assert loaded["step_3"].reactions["start"]["fz"] == pytest.approx(-5 * EI / LENGTH**2, rel=1e-6)
    assert factors(rod([load], control=control("uz", *exact))) == pytest.approx([1, 2, 5], rel=5e-4)
    assert factors(rod([load], control=control("ry", -0.46135, -0.78175))) == pytest.approx([1, 2], rel=5e-4)
    pushed = rod([tw.Displacement(groups=["end"], values={"uz": 1.0})], factors=exact)
    forces = [step.reactions["end"]["fz"] * LENGTH**2 / EI for step in pushed.values()]
    assert forces == pytest.approx([1, 2, 5], rel=5e-4)


def test_control_by_a_force():
    results = rod([tip([0, 0, 1e3])], control=control("axial_force", 0.0))
    assert factors(results) == [0]
    results = rod([tip([1e3, 0, 1e3])], control=control("axial_force", 5e3))
    turn = -at_tip(results, "ry")
    assert factors(results) * (np.cos(turn) + np.sin(turn)) == pytest.approx(5, rel=1e-3)


def test_unloading_and_reversal_of_a_combination():
    loads = [tip([0, 0, EI / LENGTH**2], case="a"), tip([0, 1, 0], case="b")]
    results = rod(loads, combinations={"twice": {"a": 2}}, case="twice", factors=[0, 1, 1, 0, -0.5])
    assert at_tip(results, "uz") / LENGTH == pytest.approx([0, 0.49346, 0.49346, 0, -0.30172], abs=1e-4)
    assert results.to_dict()["peak_factor"] == pytest.approx(1)


def test_a_spring_shares_the_load():
    rate = 1 * EI / LENGTH**2 / (0.49346 * LENGTH)
    spring = tw.Support(groups=["end"], stiffness={"uz": rate})
    results = rod([tip([0, 0, EI / LENGTH**2])], [CLAMP, spring], factors=[3])
    assert at_tip(results, "uz") == pytest.approx(0.49346 * LENGTH, rel=2e-4)
    assert results["step_1"].reactions["end"]["fz"] == pytest.approx(-EI / LENGTH**2, rel=2e-4)


def test_a_perfect_column_is_warned_of_its_bifurcation():
    (note,) = rod([tip([-EULER, 0, 0])], factors=[1.5]).notes
    assert float(note.split("at the factor ")[1].split()[0]) == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_an_imperfect_column_follows_southwell_and_then_the_elastica(side):
    """w = w0 P / (Pe - P) at first; at a tip angle of 60°, P / Pe = (2 K / π)² and w / L = 2 k / K, with k = ½."""
    far = (2 * ellipk(0.25) / np.pi) ** 2
    flaw = {"amplitude": 1e-4 * LENGTH, "towards": [0, 0, side]}
    results = rod([tip([-EULER, 0, 0])], factors=[0.5, far], imperfection=flaw)
    assert side * at_tip(results, "uz") / LENGTH == pytest.approx([1e-4, 1 / ellipk(0.25)], rel=2e-3)
    assert at_tip(results, "ux")[1] / LENGTH == pytest.approx(2 * ellipe(0.25) / ellipk(0.25) - 2, rel=3e-3)
    assert not any("Warning" in note for note in results.notes)


def deep_arch(**keys):
    """The clamped and hinged arch of 215°, which DaDeppo and Schmidt found to carry 8.97 E I / R²."""
    turn, radius = np.radians(215), 60.0
    points = helix(radius, turn, 0, 20)
    supports = [CLAMP, tw.Support(groups=["end"], type="pinned"), tw.Support(groups=["girder"], fix=["uz", "rx", "ry"])]
    load = tw.PointLoad(at=points[10], force=-points[10] * EI / radius**3)
    flat = section(width=0.2, height=0.3, flange_thickness=0.02, web_thickness=0.02)
    return solve(points, [load], supports, [flat], analysis=tw.Nonlinear(**keys))


def test_arc_length_finds_the_limit_point_between_its_values():
    results = deep_arch(arc_lengths=[30, 60])
    assert results.to_dict()["peak_factor"] == pytest.approx(8.97, rel=2e-3)
    assert factors(results).max() < 8.9


def shallow_arch(**keys):
    x = np.linspace(0, 10, 9)
    points = np.column_stack([x, 0 * x, 0.25 * np.sin(np.pi * x / 10)])
    supports = [tw.Support(groups=["start", "end"], fix=["ux", "uy", "uz", "rx", "rz"])]
    load, crown = tw.PointLoad(at=points[4], force=[0, 0, -1e5]), tw.Probe(name="tip", at=points[4])
    return solve(points, [load], supports, [ROD], probes=[crown], analysis=tw.Nonlinear(**keys))


def test_listed_factors_beyond_a_snap_are_reached_with_a_warning():
    followed = shallow_arch(control=control("uz", -0.25, -0.55))
    middle, last = factors(followed)
    snapped = shallow_arch(factors=[last])
    assert at_tip(snapped, "uz") == pytest.approx(-0.55, rel=1e-5)
    (note,) = snapped.notes
    assert "snap-through" in note
    assert middle < float(note.split("at the factor ")[1].split(". ")[0]) < last


def test_free_motions_draw_no_forces():
    """A free rod bent by end moments about its middle is an arc whose mean shift and turn are zero."""
    angle = 1.0
    loads = [
        tw.PointLoad(groups=[end], moment=[0, side * angle * EI / LENGTH, 0])
        for end, side in (("start", 1), ("end", -1))
    ]
    results = rod(loads, [], factors=[1])
    radius = LENGTH / angle
    exact = [radius * np.sin(angle / 2) - LENGTH / 2, radius * (np.sinc(angle / 2 / np.pi) - np.cos(angle / 2))]
    assert [at_tip(results, name)[0] for name in ("ux", "uz")] == pytest.approx(exact, rel=1e-3)
    assert at_tip(results, "ry") == pytest.approx(-angle / 2, rel=1e-4)


PLATE = """
mesh = "plate.geo"
materials.steel = {E = 210e3, nu = 0.3, yield_stress = 235}
sections = [{groups = ["plate"], element = "cylinder-panel", material = "steel", thickness = 20}]
supports = [{groups = ["rim"], type = "diaphragm"}]
loads = [{type = "surface", groups = ["plate"], force = [0, 0, -0.1]}]
analysis = {type = "nonlinear", geometry = "linear", factors = [2, 5, 9]}
"""


def test_collapse_gives_status_3_with_the_steps_before_it(tmp_path, capsys):
    """A square plate on simple edges collapses near 25 Mp / a², a factor of 5.9."""
    (tmp_path / "model.toml").write_text(PLATE)
    (tmp_path / "plate.geo").write_text(
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1000, 1000};\n'
        "Transfinite Curve{1:4} = 3; Transfinite Surface{1}; Recombine Surface{1};\n"
        'Physical Surface("plate") = {1}; Physical Curve("rim") = {1:4};\n'
    )
    assert main(["run", str(tmp_path / "model.toml"), "--out", str(tmp_path / "out")]) == 3
    assert "did not converge to load factor = 9" in capsys.readouterr().err
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert [step["factor"] for step in results["steps"]] == [2, 5]
    assert 2 < results["first_yield_factor"] < 5
    assert results["peak_factor"] == pytest.approx(5.9, rel=0.04)
    assert results["files"] == ["path.png", "step_1.vtu", "step_2.vtu", "steps.pvd"]


def test_a_control_that_never_moves_stops_with_no_steps(tmp_path):
    results = rod([tip([-EULER, 0, 0])], control=control("uz", 1.0))
    results.write(tmp_path)
    assert len(results) == 0
    assert "add an imperfection" in results._outcome.failure
    assert "peak factor" in results.summary()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "exactly one of factors, control, arc_lengths"),
        ({"factors": [1], "control": control("uz", 1)}, "cannot be used together"),
        ({"control": control("uz", 1, probe="top")}, '"tip"'),
        ({"control": control("M11", 1)}, "field"),
        ({"arc_lengths": [2, 1]}, "must rise"),
        ({"factors": [1], "imperfection": {"amplitude": 1, "towards": [1, 0, 0]}}, "neither side"),
    ],
)
def test_wrong_keys_are_refused(keys, words):
    with pytest.raises(tw.InputError, match=words):
        rod([tip([-1, 0, 0])], **keys)


@pytest.mark.parametrize("family", ["Strip", "LargeQuad"])
def test_linear_families_are_refused(family):
    plate = getattr(tw, family)(groups=["plate"], material=STEEL, thickness=0.01)
    given = tw.Model(
        mesh=rectangle(1, 4, (1, 4)).mesh(),
        sections=[plate],
        supports=[tw.Support(groups=["top", "bottom"], type="clamped")],
        loads=[tw.Gravity(acceleration=[0, 0, -10])],
        analysis=tw.Nonlinear(factors=[1]),
    )
    with pytest.raises(tw.InputError, match='use element = "shell"'):
        tw.solve(given)
