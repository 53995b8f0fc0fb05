"""The estimated errors, against exact solutions."""

import json
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from benchmarks.error_estimate import measure
from tests.models import CASES, STEEL, MeshBuilder, rectangle
from thinwall.analysis.accuracy import estimate, limits
from thinwall.analysis.accuracy.passes import Passes
from thinwall.analysis.accuracy.values import judged_values, leaves
from thinwall.plugin.api import prepare
from thinwall.plugin.cli import main

D = 210e9 * 0.01**3 / 12 / 0.91
EDGES = ["left", "right", "bottom", "top"]
PLATE = {"groups": ["plate"], "material": STEEL, "thickness": 0.01}
SECTIONS = {
    "strip": (tw.Strip(**PLATE, sweep={"direction": [1, 0, 0]}, order=3, harmonics=5), (2, 1)),
    "large-quad": (tw.LargeQuad(**PLATE, order=4), (1, 1)),
    "shell": (tw.Shell(**PLATE, thin=True), (5, 4)),
}


def plate(element, **keys):
    section, cells = SECTIONS[element]
    usual = {
        "supports": [tw.Support(groups=EDGES, type="diaphragm")],
        "loads": [tw.SurfaceLoad(groups=["plate"], force=[0, 0, -1000])],
        "probes": [tw.Probe(name="p", at=[0.53, 0.37, 0], axis=[1, 0, 0], normal=[0, 0, 1])],
    }
    return tw.Model(mesh=rectangle(1.5, 1, cells).mesh(), sections=[section], **usual | keys)


def navier(x, y):
    """Navier's double series for the 1.5 by 1 plate under 1000 downwards."""
    a, b = np.pi * np.mgrid[1:800:2, 1:800:2] / np.reshape([1.5, 1], (2, 1, 1))
    w = -16000 / (1.5 * a * b * D * (a**2 + b**2) ** 2)
    sines = w * np.sin(a * x) * np.sin(b * y)
    return {
        "uz": sines.sum(),
        "ry": -(w * a * np.cos(a * x) * np.sin(b * y)).sum(),
        "M11": D * (sines * (a**2 + 0.3 * b**2)).sum(),
        "M22": D * (sines * (b**2 + 0.3 * a**2)).sum(),
    }


@pytest.mark.parametrize("element", SECTIONS)
def test_errors_bound_those_against_naviers_series(element):
    model = plate(element)
    coarse, results = tw.solve(model)["load"].probes["p"], tw.solve(model, tolerance=0.02)
    errors = results.to_dict()["accuracy"]["errors"]["cases"]["load"]["probes"]["p"]
    for field, exact in navier(0.53, 0.37).items():
        assert abs(results["load"].probes["p"][field] - exact) <= 2 * errors[field] < 0.05 * abs(exact)
    assert abs(results["load"].probes["p"]["M22"] - exact) < abs(coarse["M22"] - exact)
    assert any("halved every cell" in note for note in results.notes) == (element == "shell")


def test_frequencies():
    """Exact: f = π/2 (m²/a² + n²/b²) √(D / ρ t)."""
    document = tw.solve(plate("shell", loads=[], analysis=tw.Modal(modes=2)), tolerance=0.02).to_dict()
    for m, mode, error in zip((1, 2), document["modes"], document["accuracy"]["errors"]["modes"], strict=True):
        exact = np.pi / 2 * (m**2 / 1.5**2 + 1) * np.sqrt(D / 78.5)
        assert abs(mode["frequency"] - exact) <= 2 * error["frequency"] < 0.04 * exact


def test_a_point_load_is_singular_in_its_own_case_and_combinations_alone():
    loads = [*plate("strip").loads, tw.PointLoad(case="wheel", at=[0.53, 0.37, 0], force=[0, 0, -1000])]
    model = plate("large-quad", loads=loads, combinations={"both": {"load": 1, "wheel": 1}})
    results = tw.solve(model, tolerance=0.01)
    table = results.to_dict()["accuracy"]
    assert {(path[1], path[4][0]) for path in table["not_converging"]} == {
        (case, kind) for case in ("wheel", "both") for kind in "MQVv"
    }
    errors = table["errors"]["cases"]["wheel"]["probes"]["p"]
    assert errors["M11"] is None and errors["uz"] > 0 and not table["unsettled"]
    assert "singular" in results.summary() and "at a point load" in results.notes[-1]


def test_an_obtuse_corner_is_singular_and_an_acute_one_is_not():
    p = np.array([[[0, 0, 0], [0.8, 0.6, 0]], [[1, 0, 0], [1.8, 0.6, 0]]])
    mesh = MeshBuilder().grid("plate", p).curve("rim", p[[0, 1, 1, 0, 0], [0, 0, 1, 1, 0]]).mesh()
    probes = [tw.Probe(name="obtuse", at=p[1, 0]), tw.Probe(name="acute", at=p[0, 0])]
    model = plate("large-quad", supports=[tw.Support(groups=["rim"], type="simple")], probes=probes)
    table = tw.solve(replace(model, mesh=mesh, sections=[tw.LargeQuad(**PLATE)]), tolerance=0.02).to_dict()["accuracy"]
    assert {path[3] for path in table["not_converging"] if path[4] == "M11"} == {"obtuse"}


def test_stresses_that_are_only_round_off_do_not_hold_up_the_passes():
    supports, heat = [tw.Support(groups=EDGES, type="simple")], tw.Temperature(groups=["plate"], change=40)
    table = tw.solve(plate("shell", supports=supports, loads=[heat]), tolerance=0.005).to_dict()["accuracy"]
    assert (len(table["unknowns"]), table["unsettled"], table["not_converging"]) == (3, [], [])


def test_the_estimate_on_known_sequences():
    h = 0.5 ** np.arange(4)[:, None]
    converging = np.hstack([h**0.5, h, h**2, h**4, (-1) ** np.arange(4)[:, None] * h])
    assert (abs(converging[-1]) <= estimate.errors(converging) * (1 + 1e-12)).all()
    assert not estimate.diverging(converging, np.ones(5, bool)).any()
    assert estimate.diverging(np.hstack([np.log(h), 1 / h]), np.zeros(2, bool)).all()


def test_an_arch_of_beams_is_refined_onto_its_true_curve(tmp_path):
    """Castigliano, for a quarter circle pulled across its tip: P R³ π / (4 E I), and P R π / (4 E A)."""
    (tmp_path / "arch.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {0, 2, 0}; Circle(1) = {2, 1, 3};\n"
        'Transfinite Curve{1} = 7; Physical Curve("arch") = {1};'
    )
    model = tw.Model(
        mesh=tmp_path / "arch.geo",
        sections=[tw.Beam(groups=["arch"], material=STEEL, area=1e-2, Iy=1e-6, Iz=1e-6, J=1e-6)],
        supports=[tw.Support(at=[2, 0, 0], type="clamped")],
        loads=[tw.PointLoad(at=[0, 2, 0], force=[0, 1000, 0])],
        probes=[tw.Probe(name="tip", at=[0, 2, 0])],
    )
    exact = 1000 * np.pi / 4 / 210e9 * (8 / 1e-6 + 2 / 1e-2)
    results = tw.solve(model, tolerance=0.005)
    error = results.to_dict()["accuracy"]["errors"]["cases"]["load"]["probes"]["tip"]["uy"]
    assert abs(results["load"].probes["tip"]["uy"] - exact) <= 2 * error < 0.01 * exact
    assert abs(tw.solve(model)["load"].probes["tip"]["uy"] - exact) > 0.005 * exact


def test_members_that_cross_are_not_joined_by_refinement():
    """Two cantilevers of one group cross at their middles. The loaded one sinks by P L³ / (3 E I), the other not."""
    mesh = MeshBuilder().add("arms", [[[-1, 0, 0], [1, 0, 0]], [[0, -1, 0], [0, 1, 0]]]).mesh()
    model = tw.Model(
        mesh=mesh,
        sections=[tw.Beam(groups=["arms"], material=STEEL, area=1e-2, Iy=1e-6, Iz=1e-6, J=1e-6)],
        supports=[tw.Support(at=at, type="clamped") for at in ([-1, 0, 0], [0, -1, 0])],
        loads=[tw.PointLoad(at=[1, 0, 0], force=[0, 0, -1000])],
        probes=[tw.Probe(name="loaded", at=[1, 0, 0]), tw.Probe(name="other", at=[0, 1, 0])],
    )
    probes = tw.solve(model, tolerance=0.005)["load"].probes
    assert (probes["loaded"]["uz"], probes["other"]["uz"]) == pytest.approx((-8000 / (3 * 210e9 * 1e-6), 0))


def test_facets_of_unknown_shape_are_owned_up_to():
    x, turn = np.meshgrid(np.linspace(0, 1, 3), np.linspace(0, 0.6, 4), indexing="ij")
    p = np.stack([x, np.sin(turn), np.cos(turn)], axis=-1)
    model = plate("shell", supports=[tw.Support(groups=["root"], type="clamped")], probes=[])
    results = tw.solve(replace(model, mesh=MeshBuilder().grid("plate", p).curve("root", p[0]).mesh()), tolerance=0.1)
    assert any(note.startswith("Warning") and "flat facets" in note for note in results.notes)


def test_cutting_keeps_triangles_quadrilaterals_and_their_groups_together():
    builder = (
        rectangle(1, 1).add("plate", [[[1, 0, 0], [2, 0.5, 0], [1, 1, 0]]]).curve("lane", [[0, 0.3, 0], [1, 0.6, 0]])
    )
    model = replace(plate("shell"), mesh=builder.mesh())
    finer = Passes(model, prepare(model), lambda: None).context(2).mesh
    assert (len(finer.points), len(finer.cells[2]), len(finer.groups["right"].cells[1])) == (25 + 10 + 2, 32, 4)
    sides = finer.sides(2, np.arange(32)).reshape(-1, 2)
    assert len(np.unique(finer.edge_keys(sides[sides[:, 0] != sides[:, 1]]))) - (25 + 10) + 1 == 32  # Euler
    assert len(finer.groups["lane"].cells[1]) == 1
    assert (finer.points[finer.nodes(finer.groups["right"]), 0] == 1).all()


def test_every_value_has_an_error_and_a_missed_tolerance_is_status_3(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(limits, "MOST_PASSES", 2)
    model = CASES / "traffic/curved-cut/model.toml"
    mesh = prepare(tw.load(model)).mesh
    probe = f'probes=[{{name = "a", at = {mesh.points[mesh.quadrilaterals[0]].mean(axis=0).tolist()}}}]'
    assert (
        main(
            ["run", str(model), "--tolerance", "1e-5", "--set", probe, "--set", "element=shell", "--out", str(tmp_path)]
        )
        == 3
    )
    document, printed = json.loads((tmp_path / "results.json").read_text()), capsys.readouterr()
    assert dict(leaves(document["accuracy"]["errors"])).keys() == judged_values(document).keys()
    assert {path[2] for path in judged_values(document)} == {"probes", "cuts", "reactions"}
    assert document["accuracy"]["unsettled"] and "was not reached" in printed.err and "*" in printed.out


def test_a_plastic_path_says_what_its_errors_leave_out(monkeypatch):
    """A strip pulled past yield carries (σy + H εp) t per width, on any mesh."""
    monkeypatch.setattr(limits, "MOST_PASSES", 2)
    steel = tw.Material(E=200e9, nu=0.0, yield_stress=200e6, hardening=2e9)
    model = tw.Model(
        mesh=rectangle(1, 1).mesh(),
        sections=[tw.Shell(groups=["plate"], material=steel, thickness=0.01)],
        supports=[tw.Support(groups=["left"], fix=["ux", "uz", "ry"])],
        loads=[tw.LineLoad(groups=["right"], force=[2.2e6, 0, 0])],
        probes=[tw.Probe(name="end", at=[1, 0.5, 0])],
        analysis=tw.Nonlinear(factors=[1], geometry="linear"),
    )
    results = tw.solve(model, tolerance=0.01)
    assert results["step_1"].probes["end"]["ux"] == pytest.approx(220e6 / 200e9 + 20e6 / 2e9, rel=1e-3)
    assert results.to_dict()["accuracy"]["errors"]["steps"][0]["probes"]["end"]["ux"] < 1e-4
    assert all(any(words in note for note in results.notes) for words in ("material yields", "two passes only"))


def test_envelopes():
    document = tw.solve(CASES / "traffic/curved-envelope/model.toml", tolerance=0.005).to_dict()
    errors = dict(leaves(document["accuracy"]["errors"]))
    assert {path[-1] for path in errors if path[:2] == ("envelopes", "cuts")} == {"min", "max"}
    assert len(document["accuracy"]["unknowns"]) >= 3 and not document["accuracy"]["unsettled"]


def test_the_measurement_runs():
    counts = measure(CASES / "strips/orthotropic-sector", 0.005, misses := [])
    assert counts["allowing"] == counts["values"] == 13, misses
    assert counts["finer"] >= 0.95 * counts["of"] > 0, misses


@pytest.mark.parametrize("tolerance", [0, -0.01, 0.5, float("nan"), "1%", True])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(tw.InputError, match="0.005 for 0.5 %"):
        tw.solve(plate("strip"), tolerance=tolerance)


def test_an_analysis_that_refines_itself_refuses_a_tolerance():
    with pytest.raises(tw.InputError, match="not for sector-buckling"):
        tw.solve(CASES / "sector-buckling/narrow/model.toml", tolerance=0.01)


def test_a_line_support_ends_where_the_same_component_of_other_axes_takes_over():
    """uz holds one half of an edge, and the other half is held along x alone. The moments there are unbounded."""
    mesh = rectangle(2, 2, (2, 2)).curve("first", [[0, 0, 0], [1, 0, 0]]).curve("second", [[1, 0, 0], [2, 0, 0]])
    along_x = tw.Frame(origin=[0, 0, -5], axis=[1, 0, 0])
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[tw.LargeQuad(**PLATE)],
        supports=[
            tw.Support(groups="top", type="clamped"),
            tw.Support(groups="first", fix=["uz"]),
            tw.Support(groups="second", fix=["ua"], frame=along_x),
        ],
        loads=[tw.SurfaceLoad(groups="plate", pressure=1e3)],
        probes=[tw.Probe(name="p", at=[1, 0, 0])],
    )
    assert any("the end of a line support" in note for note in tw.solve(model, tolerance=0.01).notes)
