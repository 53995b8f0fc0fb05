"""Coarse meshes against exact solutions and the standard benchmarks."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, girder

EDGES = ["left", "right", "bottom", "top"]
CLAMPED = [tw.Support(groups=["left"], type="clamped")]
M, N = np.meshgrid(np.pi * np.arange(1, 400, 2), np.pi * np.arange(1, 400, 2), indexing="ij")


def solve(mesh, supports, loads, E=1.0, nu=0.3, thickness=0.1, **keys):
    keys = keys if "rigidity" in keys else keys | {"material": tw.Material(E=E, nu=nu), "thickness": thickness}
    model = tw.Model(mesh=mesh, sections=[tw.Shell(groups=["shell"], **keys)], supports=supports, loads=loads)
    return tw.solve(model)["load"]


def rigidity(D11=1.0, D22=1.0, D12=0.3, D66=0.35):
    return tw.Rigidity(D11=D11, D22=D22, D12=D12, D66=D66, A11=1e4, A22=1e4, A12=3e3, A66=3.5e3)


def square_plate(sheet, cells, kind="quad", **keys):
    supports, loads = [tw.Support(groups=EDGES, type="simple")], [tw.SurfaceLoad(groups=["shell"], force=[0, 0, 1])]
    return solve(sheet(lambda u, v: (u, v, 0), cells, cells, kind), supports, loads, **keys)


def navier(x, y, D11=1.0, D22=1.0, D12=0.3, D66=0.35):
    """Navier's series for the simply supported unit square under a unit load."""
    W = 16 / (M * N * (D11 * M**4 + 2 * (D12 + 2 * D66) * M**2 * N**2 + D22 * N**4))
    ss, cs, cc = np.sin(M * x) * np.sin(N * y), np.cos(M * x) * np.sin(N * y), np.cos(M * x) * np.cos(N * y)
    terms = {"uz": ss, "M11": (D11 * M**2 + D12 * N**2) * ss, "M12": -2 * D66 * M * N * cc}
    terms |= {name: M * (D11 * M**2 + (D12 + k * D66) * N**2) * cs for name, k in (("Q1", 2), ("V1", 4))}
    return {name: (W * term).sum() for name, term in terms.items()}


@pytest.mark.parametrize(("kind", "order"), [("quad", 3.5), ("triangle", 1.8)])
def test_the_rate_at_which_a_plates_deflection_converges(sheet, kind, order):
    plates = [square_plate(sheet, cells, kind, rigidity=rigidity()) for cells in (4, 8)]
    errors = [plate.field("uz", [0.5, 0.5, 0]) - navier(0.5, 0.5)["uz"] for plate in plates]
    assert abs(errors[0] / errors[1]) > 2**order


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_moments_and_shears_of_an_orthotropic_plate(sheet, kind):
    """Direction 1 lies along y, so x and y change places and the twist changes its sign."""
    D = {"D11": 3.0, "D22": 1.0, "D12": 0.4, "D66": 0.6}
    case, exact = square_plate(sheet, 20, kind, rigidity=rigidity(**D), axis=[0, 1, 0]), navier(0.22, 0.33, **D)
    exact["M12"] *= -1
    assert {name: case.field(name, [0.33, 0.22, 0]) for name in exact} == pytest.approx(exact, rel=0.015)


def test_a_thick_plate_adds_its_shear_deflection(sheet):
    """Mindlin's plate on simple edges: w = w_thin + (M11 + M22) / (1 + ν) κ G t."""
    t, thin = 0.2, navier(0.5, 0.5)
    E = 12 * 0.91 / t**3
    exact = thin["uz"] + 2 * thin["M11"] / 1.3 / (5 / 6 * E / 2.6 * t)
    assert square_plate(sheet, 12, E=E, thickness=t).field("uz", [0.5, 0.5, 0]) == pytest.approx(exact, rel=5e-3)
    told_thin = square_plate(sheet, 12, E=E, thickness=t, thin=True)
    assert told_thin.field("uz", [0.5, 0.5, 0]) == pytest.approx(thin["uz"], rel=1e-4)


def test_polar_orthotropy(sheet):
    """Lekhnitskii's ring under inner pressure: N_hoop = k (r^(k-1) + r^(-k-1) b^2k) / (b^2k - 1), k² = E1 / E2."""
    material, about_z = tw.Material(E1=4, E2=1, nu12=0.3, G12=0.5), tw.Frame(origin=[0, 0, 0], axis=[0, 0, 1])
    model = tw.Model(
        mesh=sheet(lambda u, v: ((1 + u) * np.cos(v), (1 + u) * np.sin(v), 0), 12, 12),
        sections=[tw.Shell(groups=["shell"], material=material, thickness=0.1, axis=about_z)],
        supports=[tw.Support(groups=["top", "bottom"], frame=about_z, fix=["ut"])],
        loads=[tw.LineLoad(groups=["left"], frame=about_z, force=[1, 0, 0])],
    )
    r = np.array([1.2, 1.5, 2])
    hoop = tw.solve(model)["load"].field("N11", r[:, None] * [np.cos(0.5), np.sin(0.5), 0])
    assert hoop == pytest.approx(2 * (r + 16 / r**3) / 15, rel=0.01)


@pytest.mark.parametrize(("slant", "tolerance"), [("none", 0.01), ("parallel", 0.02), ("alternate", 0.1)])
def test_in_plane_bending_of_six_long_cells(slant, tolerance):
    """MacNeal and Harder's (1985) cantilever, whose tip moves 0.1081."""
    lean = {"none": 0, "parallel": 0.1, "alternate": 0.1 * (-1) ** np.arange(7)}[slant] * np.array([0, *[1] * 5, 0])
    p = np.array([[[x - shift, 0, 0], [x + shift, 0.2, 0]] for x, shift in enumerate(lean)])
    mesh = MeshBuilder().grid("shell", p).curve("left", p[0]).curve("right", p[-1]).mesh()
    case = solve(mesh, CLAMPED, [tw.LineLoad(groups=["right"], force=[0, 5, 0])], E=1e7)
    assert case.field("uy", [6, 0.1, 0]) == pytest.approx(0.1081, rel=tolerance)


@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_pure_bending_in_the_plane_of_cells_ten_times_as_long_as_wide(sheet, kind):
    profile = tw.Profile(from_=[0, 0, 0], to=[0, 1, 0], values=[-1, 1])
    loads = [tw.LineLoad(groups=["right"], force=[1, 0, 0], profile=profile)]
    case = solve(sheet(lambda u, v: (40 * u, v, 0), 8, 2, kind), CLAMPED, loads, nu=0)
    assert case.field("uy", [40, 0.5, 0]) == pytest.approx(-20 * 40**2 / 2, rel=0.01)


@pytest.mark.parametrize(("kind", "cells", "tolerance"), [("quad", 4, 0.005), ("triangle", 8, 0.04)])
def test_cooks_membrane(sheet, kind, cells, tolerance):
    """The converged deflection of the loaded edge's middle is 23.96."""
    mesh = sheet(lambda u, v: (48 * u, 44 * u + v * (44 - 28 * u), 0), cells, cells, kind)
    case = solve(mesh, CLAMPED, [tw.LineLoad(groups=["right"], force=[0, 1 / 16, 0])], nu=1 / 3, thickness=1)
    assert case.field("uy", [48, 52, 0]) == pytest.approx(23.96, rel=tolerance)


@pytest.mark.parametrize(("kind", "thickness", "exact"), [("quad", 0.0032, 5256), ("triangle", 0.32, 5.424e-3)])
def test_twisted_beam_on_twelve_by_two_cells(sheet, kind, thickness, exact):
    """MacNeal and Harder (1985), and the thin variant of Belytschko, Wong and Stolarski (1989)."""

    def twisted(u, v):
        return 12 * u, 1.1 * (v - 0.5) * np.cos(u * np.pi / 2), 1.1 * (v - 0.5) * np.sin(u * np.pi / 2)

    loads = [tw.LineLoad(groups=["right"], force=[0, 0, 1 / 1.1])]
    case = solve(sheet(twisted, 12, 2, kind), CLAMPED, loads, 2.9e7, 0.22, thickness)
    assert case.field("uz", [12, 0, 0]) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "cells"), [("quad", 16), ("triangle", 16), ("quad8", 8), ("quad9", 8), ("triangle6", 8)]
)
def test_a_hemisphere_does_not_lock(sheet, kind, cells):
    """MacNeal and Harder's (1985) hemisphere with a hole; its converged deflection is 0.0935."""

    def sphere(u, v):
        longitude, latitude = u * np.pi / 2, v * np.radians(72)
        return (
            10 * np.cos(latitude) * np.cos(longitude),
            10 * np.cos(latitude) * np.sin(longitude),
            10 * np.sin(latitude),
        )

    mirrors = {"left": [0, 1, 0], "right": [1, 0, 0]}
    supports = [tw.Support(groups=[name], type="symmetry", normal=normal) for name, normal in mirrors.items()]
    loads = [tw.PointLoad(at=[10, 0, 0], force=[1, 0, 0]), tw.PointLoad(at=[0, 10, 0], force=[0, -1, 0])]
    case = solve(sheet(sphere, cells, cells, kind), supports, loads, 6.825e7, 0.3, 0.04)
    assert case.field("ux", [10, 0, 0]) == pytest.approx(0.0935, rel=0.012)


@pytest.mark.parametrize("kind", ["quad9", "triangle6"])
def test_a_second_order_cell_is_loaded_on_its_curved_shape(sheet, kind):
    """A ring sector in two cells, whose chords would enclose 4 % less."""
    mesh = sheet(lambda u, v: ((1 + u) * np.cos(v), (1 + u) * np.sin(v), 0), 1, 2, kind)
    case = solve(mesh, CLAMPED, [tw.SurfaceLoad(groups=["shell"], pressure=1)])
    assert case.reactions["left"]["fz"] == pytest.approx(1.5, rel=2e-4)


def stretched_strip(plates, thicknesses):
    """Plates along y, in uniform strain 1e-6, with no Poisson effect."""
    material = tw.Material(E=1e6, nu=0)
    model = tw.Model(
        mesh=girder(plates, np.linspace(0, 4, 5), rows=3).mesh(),
        sections=[tw.Shell(groups=[name], material=material, thickness=t) for name, t in thicknesses.items()],
        supports=[tw.Support(groups=["start"], type="clamped")],
        loads=[tw.Displacement(groups=["end"], values={"uy": 4e-6})],
    )
    return tw.solve(model)["load"]


def test_recovery_keeps_a_thickness_step_sharp():
    case = stretched_strip({"thin": [((0, 0), (1, 0))], "thick": [((1, 0), (2, 0))]}, {"thin": 0.1, "thick": 0.3})
    assert case.field("N11", [[0.99, 2, 0], [1.01, 2, 0]], axis=[0, 1, 0]) == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize("slope", [0.05, 3])
def test_recovery_keeps_the_kink_at_a_fold(slope):
    """A shallow or sharp V under an end moment: the axial force is linear in the height, so it peaks at the fold."""
    mesh = girder({"vee": [((-1, slope), (0, 0)), ((0, 0), (1, slope))]}, np.linspace(0, 4, 5), rows=3).mesh()
    profile = tw.Profile(from_=[0, 0, 0], to=[0, 0, slope], values=[-1, 1])
    model = tw.Model(
        mesh=mesh,
        sections=[tw.Shell(groups=["vee"], material=tw.Material(E=1e9, nu=0), thickness=1e-4)],
        supports=[tw.Support(groups=["start"], type="clamped")],
        loads=[tw.LineLoad(groups=["end"], force=[0, 1, 0], profile=profile)],
    )
    x = np.array([0.01, 0.4, 1])
    forces = tw.solve(model)["load"].field("N11", np.column_stack([x, 2 + 0 * x, slope * x]), axis=[0, 1, 0])
    assert forces == pytest.approx(2 * x - 1, abs=2e-3)


def test_recovery_keeps_the_peak_over_a_line_support():
    """Two equal spans in cylindrical bending: M = q L² / 8 over the middle, where Q jumps by 5 q L / 4."""
    x, y = np.meshgrid(np.linspace(-1, 1, 7), [0, 0.05], indexing="ij")
    p = np.stack([x, y, 0 * x], axis=-1)
    mesh = MeshBuilder().grid("shell", p).curve("lines", p[0]).curve("lines", p[3]).curve("lines", p[6]).mesh()
    supports, loads = [tw.Support(groups=["lines"], type="simple")], [tw.SurfaceLoad(groups=["shell"], pressure=1)]
    case = solve(mesh, supports, loads, rigidity=rigidity(D12=0))
    assert case.field("M11", [0, 0.02, 0]) == pytest.approx(1 / 8, rel=1e-3)
    assert case.field("Q1", [[-0.001, 0.02, 0], [0.001, 0.02, 0]]) == pytest.approx([0.624, -0.624], rel=0.01)


def test_a_probe_on_the_true_arc_is_found_on_coarse_cells():
    """A cylinder under inner pressure has the hoop force p R; its facets are 30 thicknesses inside the arc."""
    mesh = girder({"wall": [((0, 0), (0, 1))]}, np.linspace(0, 10, 7), radius=10, rows=2).mesh()
    about_z = tw.Frame(origin=[0, 0, 0], axis=[0, 0, 1])
    model = tw.Model(
        mesh=mesh,
        sections=[tw.Shell(groups=["wall"], material=STEEL, thickness=1e-3, axis=about_z)],
        supports=[tw.Support(groups=["start", "end"], frame=about_z, fix=["ut", "ra"])],
        loads=[tw.SurfaceLoad(groups=["wall"], frame=about_z, force=[1, 0, 0])],
    )
    assert tw.solve(model)["load"].field("N11", [10 * np.cos(0.25), 10 * np.sin(0.25), 0.4]) == pytest.approx(
        10, rel=0.01
    )


def test_pressure_does_not_bend_a_cylinder_of_uneven_facets(sheet):
    """Membrane theory: the hoop force is p R up to the free ends, with no moment."""

    def cylinder(u, v):
        return u, np.sin(np.pi / 4 * (v + v * v)), np.cos(np.pi / 4 * (v + v * v))

    mirrors = {"bottom": [0, 1, 0], "top": [0, 0, 1]}
    supports = [tw.Support(groups=[name], type="symmetry", normal=normal) for name, normal in mirrors.items()]
    case = solve(sheet(cylinder, 6, 12), supports, [tw.SurfaceLoad(groups=["shell"], pressure=-1)], thickness=0.01)
    points = np.stack(cylinder(np.array([0, 0.4, 1]), np.array([0.1, 0.5, 0.9])), axis=-1)
    assert case.field("von_mises", points) == pytest.approx(100, rel=0.03)
