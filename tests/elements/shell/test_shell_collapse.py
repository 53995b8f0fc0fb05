"""Shells in the nonlinear analysis, against closed forms and published benchmarks."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.legendre import Legendre, leggauss

import thinwall as tw
from tests.models import ROOT, MeshBuilder, rectangle
from tests.nonlinear_paths import control, factors, probed

E, FY = 210e3, 355.0
PLASTIC = tw.Material(E=E, nu=0.3, yield_stress=FY, thermal_expansion=1e-5)
CLAMPED = tw.Support(groups=["left"], type="clamped")


def follow(mesh, material, thickness, supports, loads, at, **keys):
    section, probes = tw.Shell(groups=["shell"], material=material, thickness=thickness), [tw.Probe(name="p", at=at)]
    model = tw.Model(mesh=mesh, sections=[section], supports=supports, loads=loads, probes=probes)
    return tw.solve(replace(model, analysis=tw.Nonlinear(**keys)))


def mirror(group, *normal):
    return tw.Support(groups=[group], type="symmetry", normal=normal)


def test_a_moment_rolls_a_strip_past_a_whole_turn(sheet):
    load, turns = tw.LineLoad(groups=["right"], moment=[0, -2 * np.pi * 100 / 12, 0]), np.array([0.5, 1.25])
    mesh, material = sheet(lambda u, v: (12 * u, v, 0), 16, 1), tw.Material(E=1.2e6, nu=0.0)
    results, angles = follow(mesh, material, 0.1, [CLAMPED], [load], [12, 0.5, 0], factors=turns), 2 * np.pi * turns
    assert probed(results, "ry") == pytest.approx(-angles)
    assert probed(results, "ux") == pytest.approx(12 * np.sin(angles) / angles - 12, abs=1e-3)
    assert probed(results, "uz") == pytest.approx(12 * (1 - np.cos(angles)) / angles, abs=1e-3)
    assert probed(results, "M11") == pytest.approx(-angles * 100 / 12)


def test_pulled_cylinder_keeps_its_planes_of_symmetry(sheet):
    """Sze, Liu and Lo's open-ended cylinder at 40,000, against CalculiX 2.20 with 24 × 16 × 1 C3D20R on this eighth.

    Load control stops at a snap near 20,500, so there the three points were first moved past it, and then let go.
    """
    R, half = 4.953, 5.175
    mesh = sheet(lambda u, v: (R * np.cos(u * np.pi / 2), half * v, R * np.sin(u * np.pi / 2)), 18, 12)
    supports = [mirror("left", 0, 0, 1), mirror("right", 1, 0, 0), mirror("bottom", 0, 1, 0)]
    load, material = tw.PointLoad(at=[0, 0, R], force=[0, 0, 1e4]), tw.Material(E=10.5e6, nu=0.3125)
    results = follow(mesh, material, 0.094, supports, [load], [0, 0, R], factors=[1])
    assert probed(results, "uz") == pytest.approx(2.752, rel=0.02)
    assert results["step_1"].field("ux", [[R, 0, 0], [R, half, 0]]) == pytest.approx([-4.557, -3.267], rel=0.01)


@pytest.mark.parametrize("kind", ["mixed", "quad8"])
def test_uniform_tension_hardens_and_unloads(sheet, kind):
    mesh, hard = sheet(lambda u, v: (100 * u, 50 * v, 0), 3, 2, kind, jitter=0.2), 1e4
    supports = [mirror("left", 1, 0, 0), mirror("bottom", 0, 1, 0), tw.Support(groups=["shell"], fix=["uz"])]
    load, material = tw.LineLoad(groups=["right"], force=[2 * FY, 0, 0]), replace(PLASTIC, hardening=hard)
    results = follow(mesh, material, 2.0, supports, [load], [100, 50, 0], factors=[0.9, 1.2, 0.1], geometry="linear")
    stress, plastic = FY * factors(results), FY / hard * np.array([0, 0.2, 0.2])
    assert results.to_dict()["first_yield_factor"] == pytest.approx(1, rel=0.02)
    assert probed(results, "ux") == pytest.approx(100 * (stress / E + plastic), rel=1e-4)
    assert probed(results, "uy") == pytest.approx(-50 * (0.3 * stress / E + plastic / 2), rel=1e-4)
    assert probed(results, "von_mises") == pytest.approx(stress, rel=1e-4)
    assert probed(results, "plastic_strain") == pytest.approx(plastic, abs=1e-7)


def test_a_heated_plate_between_walls_yields_and_keeps_a_residual_tension(sheet):
    """E α ΔT = 630 at 300 degrees, of which all above the yield stress is left when it has cooled."""
    walls = [mirror("left", 1, 0, 0), mirror("right", 1, 0, 0), tw.Support(groups=["shell"], fix=["uz"])]
    loads = [tw.Temperature(groups=["shell"], change=300.0)]
    mesh, keys = sheet(lambda u, v: (100 * u, 100 * v, 0), 2, 2), {"factors": [0.3, 1, 0], "geometry": "linear"}
    results = follow(mesh, PLASTIC, 10.0, walls, loads, [50, 50, 0], **keys)
    assert probed(results, "N11") / 10 == pytest.approx([-189, -FY, 630 - FY], rel=1e-3)


def square_limit_load(terms):
    """q a² / Mp of a simply supported square by the upper-bound theorem, on even polynomials that vanish at its edges.

    It is the least of ∫ 2/√3 √(w,xx² + w,xx w,yy + w,yy² + w,xy²) over ∫ w, found by reweighted least squares.
    """
    x, weights = (values[48:] for values in leggauss(96))  # a quarter of a plate of side 2
    shapes = [Legendre.basis(2 * k + 2) - Legendre.basis(2 * k) for k in range(terms)]
    f, df, ddf = (np.array([shape.deriv(order)(x) for shape in shapes]).T for order in range(3))
    xx, yy, xy, areas = np.kron(ddf, f), np.kron(f, ddf), np.kron(df, df), np.kron(weights, weights)
    B, work = np.array([xx + yy, (xx - yy) / 3**0.5, 2 * xy / 3**0.5]), areas @ np.kron(f, f)
    dissipation = np.ones(len(areas))
    for _ in range(30):
        w = np.linalg.solve(((B.swapaxes(1, 2) * (areas / dissipation)) @ B).sum(axis=0), work)
        dissipation = np.linalg.norm(B @ w, axis=0) / (work @ w)
    return 4 * areas @ dissipation


def test_the_square_plate_s_limit_load_is_that_of_limit_analysis():
    assert square_limit_load(10) == pytest.approx(25.0, abs=0.05)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_a_square_plate_reaches_its_limit_load_and_does_not_lock(sheet, kind):
    """Simply supported: the von Mises limit load is 25.0 Mp / a², from `square_limit_load`."""
    supports = [mirror("left", 1, 0, 0), mirror("bottom", 0, 1, 0), tw.Support(groups=["right", "top"], type="simple")]
    load, mesh = (
        tw.SurfaceLoad(groups=["shell"], force=[0, 0, FY * 25 / 4e6]),
        sheet(lambda u, v: (500 * u, 500 * v, 0), 8, 8, kind),
    )
    results = follow(mesh, PLASTIC, 5.0, supports, [load], [0, 0, 0], control=control("uz", 800), geometry="linear")
    assert factors(results) == pytest.approx(25.0, rel=0.01)
    assert probed(results, "von_mises") == pytest.approx(FY)
    assert any("plastic strain" in note for note in results.notes)


def test_an_orthotropic_material_cannot_yield(sheet):
    material = tw.Material(E1=2.0, E2=1.0, nu12=0.2, G12=0.5, yield_stress=1.0)
    load = tw.LineLoad(groups=["right"], force=[1, 0, 0])
    with pytest.raises(tw.InputError, match="isotropic"):
        follow(sheet(lambda u, v: (u, v, 0), 1, 1), material, 0.1, [CLAMPED], [load], [1, 0, 0], factors=[1])


def test_a_stiffener_collapses_alike_as_an_offset_beam_and_as_shells():
    """A strut of plate and flat, pushed on the plate's edge and pressed sideways."""
    x, y = np.linspace(0, 2400, 17)[:, None], np.linspace(-150, 150, 3)
    plate, web = (np.stack(np.broadcast_arrays(x, *yz), -1) for yz in ((y, 0), (0, np.linspace(0, -100, 5))))
    flat = {"area": 1400.0, "Iy": 14 * 100**3 / 12, "Iz": 100 * 14**3 / 12, "J": 83e3, "offset": [0, -50]}
    supports = [tw.Support(groups=["a", "b"], fix=["uy", "uz"]), tw.Support(groups=["a"], fix=["ux"])]
    loads = [tw.LineLoad(groups=["b"], force=[-1000, 0, 0]), tw.SurfaceLoad(groups=["plate"], force=[0, 0, -0.03])]
    paths = []
    for mesh, stiffener in (
        (MeshBuilder().curve("flat", web[:, 0]), tw.Beam(groups=["flat"], material=PLASTIC, **flat)),
        (MeshBuilder().grid("flat", web), tw.Shell(groups=["flat"], material=PLASTIC, thickness=14.0)),
    ):
        model = tw.Model(
            mesh=mesh.grid("plate", plate).curve("a", plate[0]).curve("b", plate[-1]).mesh(),
            sections=[tw.Shell(groups=["plate"], material=PLASTIC, thickness=12.0), stiffener],
            supports=supports,
            loads=loads,
            probes=[tw.Probe(name="p", at=[1200, 0, 0], group="plate")],
            analysis=tw.Nonlinear(control=control("uz", -20, -60)),
        )
        results = tw.solve(model)
        paths.append([*factors(results), results.to_dict()["peak_factor"]])
    assert paths[0] == pytest.approx(paths[1], rel=0.02)
    assert paths[0][1] < 0.8 * paths[0][2]


@pytest.mark.slow
def test_the_girder_example_against_calculix():
    """CalculiX 2.20, S8R throughout and three layers in the failing panel: the example's README has the whole path."""
    model = tw.load(ROOT / "examples/stiffened_girder_collapse/model.toml")
    pushed = [tw.Displacement(groups=["loaded"], values={"uz": -1.0})]
    results = tw.solve(replace(model, loads=pushed, analysis=replace(model.analysis, control=None, factors=[6.75])))
    assert results["step_1"].reactions["loaded"]["fz"] == pytest.approx(-1.2916e6, rel=0.015)


def test_a_clamped_edge_that_can_yield_is_warned_of():
    steel = tw.Material(E=210e3, nu=0.3, yield_stress=235)
    model = tw.Model(
        mesh=rectangle(100, 20, (4, 1)).mesh(),
        sections=[tw.Shell(groups="plate", material=steel, thickness=5)],
        supports=[CLAMPED],
        loads=[tw.LineLoad(groups="right", force=(0, 0, 1))],
        analysis=tw.Nonlinear(factors=[1]),
    )
    assert any('yield line along the clamped edge "left"' in note for note in tw.solve(model).notes)
