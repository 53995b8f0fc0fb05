"""The sector-buckling analysis of a model: what it reads, the true load beside N0, its modes, and what it refuses."""

import json
import runpy

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import ROOT, STEEL, MeshBuilder, along, girder

THICKNESS = 0.002
D = 210e9 * THICKNESS**3 / 12 / 0.91
ABOUT_Z = {"origin": [0, 0, 0], "axis": [0, 0, 1]}
PLATE = tw.Strip(groups=["plate"], material=STEEL, thickness=THICKNESS)


def sector(ratio=0.6, arc=2.0, turn=None):
    """Of unit width, with a mean arc `arc`."""
    points = along(np.linspace(-0.5, 0.5, 4), np.linspace(0, arc, 9)[:, None], 0, (1 + ratio) / (1 - ratio) / 2)
    p = points if turn is None else points @ turn + [3, -2, 5]
    builder = MeshBuilder().grid("plate", p).curve("start", p[0]).curve("end", p[-1]).curve("middle", p[:, 1])
    return builder.curve("inner", p[:, 0]).curve("outer", p[:, -1]).curve("half", p[:5, -1]).mesh()


def simple(*groups):
    return tw.Support(groups=groups, type="simple")


ENDS, ALL = simple("start", "end"), simple("start", "end", "inner", "outer")


def solve(mesh=None, supports=(ALL,), tension="outer", sections=(PLATE,), modes=1, **keys):
    analysis = tw.SectorBuckling(tension=tension, modes=modes)
    return tw.solve(tw.Model(mesh=mesh or sector(), sections=sections, supports=supports, analysis=analysis, **keys))


@pytest.mark.parametrize(
    ("ratio", "tension", "paper", "true"),
    [
        (0.95, "outer", 23.92, 23.61),
        (0.6, "inner", 23.54, 26.38),
        (0.6, "outer", 24.34, 20.32),
        (0.4, "outer", 24.95, 14.01),
    ],
)
def test_true_load_and_warning(ratio, tension, paper, true):
    """k by Chebyshev collocation of the equation, and by a B-spline Ritz solution of plane stress and buckling."""
    results = solve(sector(ratio), tension=tension).to_dict()
    assert results["modes"][0]["k"] == pytest.approx(paper, abs=0.006)
    assert results["true_factor"] / (np.pi**2 * D) == pytest.approx(true, rel=1e-3)
    warnings = [note for note in results["notes"] if note.startswith("Warning")]
    assert ["unsafe" in note for note in warnings] == [True] * (paper > true)


def test_true_load_of_a_long_clamped_plate():
    """Nearly a rectangle, whose k is 39.6 (Timoshenko and Gere). Clamping must not hold it in its plane."""
    supports = [ENDS, tw.Support(groups=["inner", "outer"], type="clamped")]
    results = solve(sector(0.9995, arc=100), supports).to_dict()
    assert results["true_factor"] / (np.pi**2 * D) == pytest.approx(39.56, rel=2e-3)
    assert results["modes"][0]["half_waves"] == pytest.approx(100 / 0.47, rel=0.02)


def test_other_ways_to_say_the_same_plate():
    wanted = tw.sector_buckling(1.5, 2.5, 1, tension="outer", inner="clamped", outer="free", D=D)[0].factor
    turn = np.linalg.qr(np.arange(9.0).reshape(3, 3) ** 2 + np.eye(3))[0]
    by_components = [
        tw.Support(groups=["start", "end"], type="diaphragm"),
        tw.Support(groups=["inner"], fix=["uz"]),
        tw.Support(groups=["inner"], fix=["rt"], frame=ABOUT_Z),
        tw.Support(groups=["outer"], fix=["ux"]),
        tw.Support(at=[2, 0, 0], fix=["uy"]),
    ]
    for results in (
        solve(sector(turn=turn), [ENDS, tw.Support(groups=["inner"], type="clamped")]),
        solve(supports=by_components),
    ):
        assert results.to_dict()["modes"][0]["factor"] == pytest.approx(wanted, rel=1e-8)


def test_rounded_coordinates():
    mesh = sector(turn=np.linalg.qr(np.arange(9.0).reshape(3, 3) ** 2 + np.eye(3))[0])
    mesh.points = mesh.points.round(5)
    results = solve(mesh)
    assert results.to_dict()["modes"][0]["k"] == pytest.approx(24.34, abs=0.006)
    moved = np.array([results["mode_1"].field(name, mesh.points) for name in ("ux", "uy", "uz")])
    assert 0.7 < np.linalg.norm(moved, axis=0).max() < 1.001


def test_the_charts(tmp_path):
    """The isotropic plate with a radius ratio of 0.6 is in the table of true loads above."""
    charts = runpy.run_path(str(ROOT / "examples/sector_charts/charts.py"))
    assert charts["true_coefficient"](0.6, charts["angle_of"](0.6), "outer", "simple") == pytest.approx(20.32, abs=0.01)
    figure = charts["draw"](tmp_path / "charts.png", points=2)
    assert figure.axes[1].lines[0].get_ydata()[-1] == pytest.approx(23.9, abs=0.05)


def test_direction_1_is_the_hoop():
    common = {"D12": 1, "D66": 2, "A11": 1e7, "A22": 1e7, "A12": 0, "A66": 4e6}
    hoop = tw.Strip(groups=["plate"], rigidity=tw.Rigidity(D11=9, D22=3, **common))
    wanted = tw.sector_buckling(1.5, 2.5, 1, tension="outer", D=(9, 3, 1, 2))[0].factor
    assert solve(sections=[hoop]).to_dict()["modes"][0]["factor"] == pytest.approx(wanted, rel=1e-8)


def test_modes_are_written_as_the_equation_gives_them(tmp_path):
    results = solve(modes=2, probes=[tw.Probe(name="p", at=along(-0.2, 0.3, 0, 2))])
    results.write(tmp_path)
    assert (tmp_path / "modes.pvd").read_text().count("<DataSet") == 2
    tables = json.loads((tmp_path / "results.json").read_text())["modes"]
    for number, mode in enumerate(tw.sector_buckling(1.5, 2.5, 1, tension="outer", D=D, modes=2), 1):
        grid = meshio.read(tmp_path / f"mode_{number}.vtu")
        x, y, _ = grid.points.T
        wanted = mode.profile(np.hypot(x, y)) * np.sin(mode.half_waves * np.pi * np.arctan2(y, x))
        assert abs(grid.point_data["displacement"]) == pytest.approx(np.outer(abs(wanted), [0, 0, 1]), abs=1e-4)
        at_probe = mode.profile(1.8) * np.sin(mode.half_waves * np.pi * 0.15)
        assert abs(tables[number - 1]["probes"]["p"]["uz"]) == pytest.approx(abs(at_probe), abs=1e-4)
    assert "true buckling load" in results.summary()


@pytest.mark.parametrize(
    ("supports", "words"),
    [
        ([simple("start", "inner", "outer")], "straight edge .* simply supported"),
        ([ALL, tw.Support(groups=["end"], type="clamped")], "straight edge .* simply supported"),
        ([ENDS, simple("half")], "outer edge .* same all along"),
        ([ALL, simple("middle")], "inside the plate"),
        ([ENDS, tw.Support(groups=["inner"], fix=["rt"], frame=ABOUT_Z)], "inner edge must be"),
        ([ENDS, tw.Support(groups=["inner"], fix=["rr"], frame=ABOUT_Z)], "inner edge must be"),
        ([ALL, tw.Support(groups=["inner"], fix=["ry"])], "slant"),
        ([ENDS, tw.Support(groups=["inner"], stiffness={"uz": 1e3})], "spring"),
        ([ALL, tw.Support(groups=["plate"], stiffness={"uz": 1e3})], "not on the plate's edges"),
        ([ALL, tw.Support(at=along(0, 1, 0, 2), fix=["uz"])], "at points"),
    ],
)
def test_other_supports_are_refused(supports, words):
    with pytest.raises(tw.InputError, match=words + '.*type = "buckling"'):
        solve(supports=supports)


FLAT, WEB = [((0, 0), (1, 0))], [((0, 0), (0, 1))]
THICK = tw.Strip(groups=["more"], material=STEEL, thickness=0.01)


@pytest.mark.parametrize(
    ("plates", "radius", "sections", "words"),
    [
        ({"plate": FLAT}, None, [PLATE], "straight, not a sector"),
        ({"plate": [((0, 0), (1, 1))]}, 3, [PLATE], "not one flat plate"),
        ({"plate": FLAT + WEB}, 3, [PLATE], "not one flat plate"),
        ({"plate": FLAT, "more": [((1, 0), (2, 0))]}, 3, [PLATE, THICK], "rigidities change"),
        ({"plate": FLAT + [((2, 0), (3, 0))]}, 3, [PLATE], "2 sweeps"),
        ({"plate": FLAT}, 3, [tw.Shell(groups=["plate"], material=STEEL, thickness=0.01)], "strips alone"),
    ],
)
def test_other_structures_are_refused(plates, radius, sections, words):
    with pytest.raises(tw.InputError, match=words):
        solve(girder(plates, np.linspace(0, 2, 5), radius).mesh(), [ENDS], sections=sections)
