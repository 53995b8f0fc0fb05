"""Strips against series and closed forms, on both bases."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, along, box, girder, rectangle

BASES = ["fourier", "spline"]
E, NU, ALPHA = 210e9, 0.3, 1.2e-5
Z_AXIS = tw.Frame(origin=(0, 0, 0), axis=(0, 0, 1))
DIAPHRAGMS = tw.Support(groups=["start", "end"], type="diaphragm")


def rigidity(t):
    return E * t**3 / 12 / (1 - NU**2)


def navier(a, b, patch, x, y, terms=600):
    """w D, M11 and M12 (the contract's signs) of a simply supported plate under a unit load along +z on a patch."""
    p, q = np.arange(1, terms)[:, None] * np.pi / a, np.arange(1, terms) * np.pi / b
    x0, x1, y0, y1 = patch
    w = 4 / (a * b * p * q) * (np.cos(p * x0) - np.cos(p * x1)) * (np.cos(q * y0) - np.cos(q * y1)) / (p**2 + q**2) ** 2
    sines = w * np.sin(p * x) * np.sin(q * y)
    return (
        sines.sum(),
        (sines * (p**2 + NU * q**2)).sum(),
        -(1 - NU) * (w * p * q * np.cos(p * x) * np.cos(q * y)).sum(),
    )


def simple_plate(load, **keys):
    strip = tw.Strip(groups="plate", material=STEEL, thickness=0.01, sweep={"direction": (1, 0, 0)}, **keys)
    supports = [
        tw.Support(groups=["left", "right"], type="diaphragm"),
        tw.Support(groups=["bottom", "top"], type="simple"),
    ]
    return tw.solve(tw.Model(mesh=rectangle(3, 2, (3, 1)).mesh(), sections=[strip], supports=supports, loads=[load]))


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("patch", [(0, 3, 0, 2), (0.9, 1.3, 0.5, 0.8)], ids=["uniform", "wheel"])
def test_plate_matches_naviers_series(basis, patch):
    within = tw.Box(min=(patch[0], patch[2], -1), max=(patch[1], patch[3], 1))
    case = simple_plate(tw.SurfaceLoad(groups="plate", pressure=-1.0, within=within), basis=basis)["load"]
    for point in [(1.1, 0.65, 0), (2.0, 1.3, 0)]:
        w, M11, M12 = navier(3, 2, patch, *point[:2])
        peak = navier(3, 2, patch, 1.1, 0.65)[1]
        assert case.field("uz", point) == pytest.approx(w / rigidity(0.01), rel=5e-4)
        assert [case.field("M11", point), case.field("M12", point)] == pytest.approx([M11, M12], abs=0.01 * peak)
    area = (patch[1] - patch[0]) * (patch[3] - patch[2])
    assert sum(force["fz"] for force in case.reactions.values()) == pytest.approx(-area, rel=1e-7)


def test_moments_close_to_a_point_load():
    """Navier's series for a very small patch, at a twentieth of the plate's width from the load."""
    case = simple_plate(tw.PointLoad(at=(1.4, 0.75, 0), force=(0, 0, 1)))["load"]
    for point in [(1.5, 0.75, 0), (1.4, 0.85, 0), (1.48, 0.68, 0)]:
        w, M11, _ = np.array(navier(3, 2, (1.395, 1.405, 0.745, 0.755), *point[:2], terms=1500)) / 1e-4
        assert case.field("uz", point) == pytest.approx(w / rigidity(0.01), rel=1e-3)
        assert case.field("M11", point) == pytest.approx(M11, rel=0.02)


def test_error_falls_fast_with_order_and_harmonics():
    """Navier's series again. Each second order gains a factor of eight, and harmonics converge faster than 1/n³."""
    exact = navier(3, 2, (0, 3, 0, 2), 1.5, 1.0)[0] / rigidity(0.01)

    def error(**keys):
        load = tw.SurfaceLoad(groups="plate", force=(0, 0, 1))
        return abs(simple_plate(load, **keys)["load"].field("uz", (1.5, 1, 0)) / exact - 1)

    by_order = [error(order=order, harmonics=99) for order in (1, 3, 5, 7)]
    assert all(fine < coarse / 8 for coarse, fine in zip(by_order, by_order[1:]))
    assert error(order=12, harmonics=13) < error(order=12, harmonics=3) / (13 / 3) ** 3


@pytest.mark.parametrize("basis", BASES)
def test_free_curved_edge_has_no_moment_and_no_kirchhoff_shear(basis):
    """The natural boundary conditions of plate theory, which the element is never told."""
    mesh = girder({"deck": [((-2, 0), (2, 0))]}, np.linspace(0, 8, 7), 10, rows=2).mesh()
    strip = tw.Strip(
        groups="deck", material=STEEL, thickness=0.1, order=10, basis=basis, knots=30 if basis == "spline" else None
    )
    load = tw.SurfaceLoad(groups="deck", force=(0, 0, -1))
    case = tw.solve(tw.Model(mesh=mesh, sections=[strip], supports=[DIAPHRAGMS], loads=[load]))["load"]
    edge = along(2, 3.1, 0, 10)
    assert abs(case.field("M22", edge)) < 1e-4 * abs(case.field("M11", edge))
    assert abs(case.field("V2", edge)) < 5e-3 * abs(case.field("Q2", edge))


def test_closed_tank_matches_the_boundary_layer_of_a_long_cylinder():
    """Timoshenko and Woinowsky-Krieger, art. 115: a clamped end under pressure has M = p / (2 β²)."""
    R, t, p = 5.0, 0.01, 1e4
    mesh = girder({"wall": [((0, 0), (0, 4))]}, np.linspace(0, 2 * np.pi * R, 25), R)
    mesh.curve("base", along(0, np.linspace(0, 2 * np.pi * R, 25), 0, R))
    strip = tw.Strip(groups="wall", material=STEEL, thickness=t, sweep=Z_AXIS)
    load = tw.SurfaceLoad(groups="wall", force=(p, 0, 0), frame=Z_AXIS)
    model = tw.Model(
        mesh=mesh.mesh(), sections=[strip], supports=[tw.Support(groups="base", type="clamped")], loads=[load]
    )
    case, beta = tw.solve(model)["load"], (3 * (1 - NU**2) / (R * t) ** 2) ** 0.25
    for s in (0.0, 4.0, np.pi * R):
        assert case.field("N11", along(0, s, 3, R)) == pytest.approx(p * R, rel=1e-3)
        assert abs(case.field("M22", along(0, s, 0, R))) == pytest.approx(p / 2 / beta**2, rel=1e-2)


def test_cone_carries_pressure_by_hoop_force():
    """Membrane theory of a shell of revolution: N_hoop = p r / cos(lean), away from the held edge."""
    stations = np.linspace(0, 2 * np.pi * 4, 17)
    mesh = girder({"wall": [((0, 0), (1.5, 3))]}, stations, 4).curve("base", along(0, stations, 0, 4))
    strip = tw.Strip(groups="wall", material=STEEL, thickness=0.004)
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[strip],
        supports=[tw.Support(groups="base", type="pinned")],
        loads=[tw.SurfaceLoad(groups="wall", pressure=-1e3)],
    )
    hoop = tw.solve(model)["load"].field("N11", along(0.9, 2.0, 1.8, 4))
    assert hoop == pytest.approx(1e3 * 4.9 * np.hypot(1.5, 3) / 3, rel=1e-3)


@pytest.mark.parametrize("basis", BASES)
def test_heated_top_flange_bends_a_box_as_beam_theory_says(basis):
    """A free beam: curvature = α ΔT A_top (h / 2) / I, and self-balanced stresses."""
    b, h, t, L = 1.0, 1.0, 0.05, 20.0
    mesh = girder(box(b, h), np.linspace(0, L, 5)).mesh()
    strip = tw.Strip(
        groups=["top", "bottom", "webs"],
        material=tw.Material(E=E, nu=0, thermal_expansion=ALPHA),
        thickness=t,
        basis=basis,
    )
    load = tw.Temperature(groups="top", change=10)
    case = tw.solve(tw.Model(mesh=mesh, sections=[strip], supports=[DIAPHRAGMS], loads=[load]))["load"]
    curvature = ALPHA * 10 * b * t * h / 2 / (b * t * h**2 / 2 + t * h**3 / 6 + b * t**3 / 6)
    assert case.field("uz", (0.5, L / 2, 0.5)) == pytest.approx(curvature * L**2 / 8, rel=1e-2)
    stress = E * (ALPHA * 10 / 4 + curvature * h / 2 - ALPHA * 10)
    assert case.field("N11", (0, L / 2, h)) == pytest.approx(stress * t, rel=1e-2)


def test_gradient_in_a_clamped_plate_gives_a_uniform_moment():
    """M = -D (1 + ν) α × gradient, with no motion."""
    strip = tw.Strip(groups="plate", material=STEEL, thickness=0.02)
    model = tw.Model(
        mesh=rectangle(3, 2, (3, 2)).mesh(),
        sections=[strip],
        supports=[tw.Support(groups=["left", "right", "bottom", "top"], type="clamped")],
        loads=[tw.Temperature(groups="plate", gradient=500)],
    )
    moments = tw.solve(model)["load"].field("M22", [(0.1, 0.2, 0), (1.7, 1.1, 0)])
    assert moments == pytest.approx(-rigidity(0.02) * (1 + NU) * ALPHA * 500, rel=1e-8)


def test_settlement_of_a_propped_cantilever():
    """Beam theory: the prop that sinks by δ pulls with 3 E I δ / L³."""
    mesh = rectangle(10, 1, (5, 1)).mesh()
    strip = tw.Strip(groups="plate", material=tw.Material(E=E, nu=0), thickness=0.1)
    sink = tw.Displacement(groups="right", values={"uz": -0.01})
    case = tw.solve(
        tw.Model(mesh=mesh, sections=[strip], supports=[tw.Support(groups="left", type="clamped")], loads=[sink])
    )["load"]
    assert case.reactions["right"]["fz"] == pytest.approx(-3 * E * 0.1**3 / 12 * 0.01 / 10**3, rel=1e-6)


def test_strain_jumps_at_a_thickness_step():
    """A bar in tension: the force is the same on both sides of the step, right up to it."""
    x, y = np.meshgrid([0, 1, 2, 3.0], [0, 1.0], indexing="ij")
    p = np.stack([x, y, 0 * x], -1)
    mesh = MeshBuilder().grid("thin", p[:2]).grid("thick", p[1:]).curve("left", p[0]).curve("right", p[-1]).mesh()
    material = tw.Material(E=E, nu=0)
    model = tw.Model(
        mesh=mesh,
        sections=[
            tw.Strip(groups=name, material=material, thickness=t) for name, t in (("thin", 0.01), ("thick", 0.03))
        ],
        supports=[tw.Support(groups="left", type="clamped")],
        loads=[tw.LineLoad(groups="right", force=(1e4, 0, 0))],
    )
    case = tw.solve(model)["load"]
    assert [case.field("N11", (1, 0.5, 0), group=name) for name in ("thin", "thick")] == pytest.approx(
        [1e4, 1e4], rel=1e-6
    )
    assert case.field("ux", (3, 0.5, 0)) == pytest.approx(1e4 / E * (1 / 0.01 + 2 / 0.03), rel=1e-8)


@pytest.mark.parametrize("flip", [False, True])
def test_skew_orthotropy_gives_the_laminas_strains(flip):
    """A uniform pull off the material's axes; the strains follow from the transformed compliance (Jones, eq. 2.88)."""
    E1, E2, nu12, G, c, s = 12e9, 3e9, 0.3, 0.8e9, np.cos(0.5), np.sin(0.5)
    mesh = rectangle(4, 1, (4, 1)).mesh()
    if flip:
        mesh.cells[0].data[:] = mesh.cells[0].data[:, ::-1]
    strip = tw.Strip(groups="plate", material=tw.Material(E1=E1, E2=E2, nu12=nu12, G12=G), thickness=1, axis=(c, s, 0))
    loads = [tw.LineLoad(groups=name, force=(sign, 0, 0)) for name, sign in (("left", -1), ("right", 1))]
    case = tw.solve(tw.Model(mesh=mesh, sections=[strip], loads=loads))["load"]
    ux, uy = (case.field(name, [(0, 0, 0), (4, 0, 0), (0, 1, 0)]) for name in ("ux", "uy"))
    stretch = c**4 / E1 + (1 / G - 2 * nu12 / E1) * c**2 * s**2 + s**4 / E2
    shear = (2 / E1 + 2 * nu12 / E1 - 1 / G) * s * c**3 - (2 / E2 + 2 * nu12 / E1 - 1 / G) * s**3 * c
    assert [(ux[1] - ux[0]) / 4, ux[2] - ux[0] + (uy[1] - uy[0]) / 4] == pytest.approx([stretch, shear], rel=1e-7)
    assert case.field("N11", (2, 0.5, 0)) == pytest.approx(c**2, rel=1e-7)


def test_plate_on_an_elastic_foundation_sinks_evenly():
    """A free plate on springs under a uniform load: w = q / k."""
    model = tw.Model(
        mesh=rectangle(3, 2, (3, 2)).mesh(),
        sections=[tw.Strip(groups="plate", material=STEEL, thickness=0.05)],
        supports=[tw.Support(groups="plate", stiffness={"uz": 2e6})],
        loads=[tw.SurfaceLoad(groups="plate", force=(0, 0, -1e4))],
    )
    assert tw.solve(model)["load"].field("uz", [(0, 0, 0), (1.2, 0.7, 0)]) == pytest.approx(-1e4 / 2e6, rel=1e-7)


def test_end_load_on_an_elastic_bed():
    """Hetényi's semi-infinite beam: w = 2 P β / k at the end, and M = -(P / β) exp(-β x) sin(β x)."""
    material, k = tw.Material(E=34e9, nu=0), 1e8
    model = tw.Model(
        mesh=rectangle(30, 8, (3, 1)).mesh(),
        sections=[tw.Strip(groups="plate", material=material, thickness=0.2)],
        supports=[tw.Support(groups="plate", stiffness={"uz": k})],
        loads=[tw.LineLoad(groups="left", force=(0, 0, 1e4))],
    )
    case, beta = tw.solve(model)["load"], (3 * k / 34e9 / 0.2**3) ** 0.25
    assert case.field("uz", (0, 4, 0)) == pytest.approx(2e4 * beta / k, rel=2e-3)
    assert case.field("M11", (0.6, 4, 0)) == pytest.approx(
        -1e4 / beta * np.exp(-0.6 * beta) * np.sin(0.6 * beta), rel=0.02
    )


def test_donnells_theory_is_stiffer_on_an_open_girder():
    """A separate Fourier solution of cases/strips/curved-i-girder gives 6 % less deflection in Donnell's theory."""
    from tests.models import CASES

    path = CASES / "strips/curved-i-girder/model.toml"
    sanders, donnell = (
        tw.solve(tw.load(path, {"sections[0].theory": name}))["load"] for name in ("sanders", "donnell")
    )
    assert donnell.probes["mid"]["uz"] / sanders.probes["mid"]["uz"] == pytest.approx(0.94, abs=0.005)
