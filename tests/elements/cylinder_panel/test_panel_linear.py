"""Statics, modes and buckling of the cylinder panel. "Timoshenko" is Theory of Plates and Shells, 2nd edition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thinwall as tw
from tests.models import STEEL
from thinwall.assembly.structure import Structure
from thinwall.plugin.api import prepare

E, NU = STEEL.E, STEEL.nu


def test_donnell_is_the_papers_two_equations(shape):
    """Equation (4), term by term: ΔΔw = P/K - φ,xx/(R K) and ΔΔφ = (E h/R) w,xx, with N_x = φ,ss."""
    panel = shape(3, 2, 4)
    case = tw.solve(panel.model(section={"theory": "donnell"}))["load"]
    m, n = np.ogrid[1:800:2, 1:800:2]
    alpha, beta = m * np.pi / 3, n * np.pi / 2
    biharmonic = (alpha**2 + beta**2) ** 2
    W = -16e3 / (np.pi**2 * m * n) / (panel.D * biharmonic + E * panel.h * alpha**4 / (16 * biharmonic))
    phi = -E * panel.h / 4 * alpha**2 * W / biharmonic
    wave = np.sin(alpha * 0.7) * np.sin(beta)
    assert case.field("uz", panel.at(0.7, 0)) == pytest.approx((W * wave).sum(), rel=1e-5)
    assert case.field("N11", panel.at(0.7, 0)) == pytest.approx((-(beta**2) * phi * wave).sum(), rel=1e-5)


def test_edge_shears_of_a_simply_supported_square(shape):
    """Timoshenko, table 8: Q = 0.338 q a and V = 0.420 q a."""
    case = tw.solve(shape(1, 1).model())["load"]
    assert [case.field(name, [0, 0, 0]) for name in ("Q1", "V1")] == pytest.approx([-338, -420], rel=2e-3)


def test_point_load_on_a_clamped_square(shape):
    """Timoshenko, table 37: w = 0.0056 P a²/D and an edge moment of 0.1257 P."""
    panel = shape(1, 1)
    case = tw.solve(panel.model("clamped", "clamped", loads=[tw.PointLoad(at=(0.5, 0, 0), force=(0, 0, -1))]))["load"]
    assert case.field("uz", [0.5, 0, 0]) == pytest.approx(-0.0056 / panel.D, rel=3e-3)
    assert case.field("M11", [0, 0, 0]) == pytest.approx(0.1257, rel=2e-3)


def test_line_load_across_a_square(shape):
    """Navier's series for a line load at x = a/2."""
    panel = shape(1, 1)
    mesh = panel.builder().curve("line", panel.grid()[2]).mesh()
    case = tw.solve(panel.model(mesh=mesh, loads=[tw.LineLoad(groups=["line"], force=(0, 0, 1))]))["load"]
    m, n = np.ogrid[1:200:2, 1:200:2]
    exact = (8 * np.sin(n * np.pi / 2) / (np.pi**5 * n * (m * m + n * n) ** 2)).sum() / panel.D
    assert case.field("uz", [0.5, 0, 0]) == pytest.approx(exact, rel=1e-4)


def test_scordelis_lo_roof_with_free_sides(shape):
    """MacNeal and Harder's roof. Thin-shell theory gives 0.3006 at the middle of the free edge."""
    panel = shape(50, 25 * np.radians(80), 25, 0.25)
    material = tw.Material(E=4.32e8, nu=0.0, density=360)
    model = panel.model(sides=None, section={"material": material}, loads=[tw.Gravity(acceleration=(0, 0, -1))])
    assert tw.solve(model)["load"].field("uz", panel.at(25, panel.b / 2)) == pytest.approx(-0.3006, rel=1e-3)


def test_half_cylinder_between_mirrors_has_the_edge_moment_of_a_pipe(shape):
    """Timoshenko, article 115: a long pipe with a built-in end has M = p / (2 β²) there. With ν = 0, no N_x arises."""
    panel = shape(1.5, np.pi, 1, 0.02)
    mirrors = [tw.Support(groups=["sides"], type="symmetry", normal=(0, 0, 1))]
    model = panel.model("clamped", None, section={"material": tw.Material(E=E, nu=0.0)}, supports=mirrors)
    case = tw.solve(model)["load"]
    assert case.field("M11", panel.at(0, 0.3)) == pytest.approx(1e3 * 0.02 / (2 * 3**0.5), rel=5e-3)
    assert case.field("N22", panel.at(0.75, 0.3)) == pytest.approx(-1e3, rel=3e-3)


@pytest.mark.parametrize("theory", ["flugge", "donnell"])
@pytest.mark.parametrize("sides", ["diaphragm", "clamped"])
def test_reactions_add_up_to_the_load(shape, theory, sides):
    patch = tw.SurfaceLoad(groups=["panel"], force=(1, 2, -5), within=tw.Box(min=(1, -0.4, 0), max=(2, 0.1, 9)))
    model = shape(3, 2, 2, 0.1).model(sides=sides, section={"theory": theory}, loads=[patch])
    total = np.sum([list(force.values())[:3] for force in tw.solve(model)["load"].reactions.values()], axis=0)
    area = 2 * (np.arcsin(0.2) + np.arcsin(0.05))
    assert total == pytest.approx(-area * np.array([1, 2, -5]), rel=1e-6)


def test_rigid_motions_strain_nothing(shape):
    (part,) = Structure(prepare(shape(3, 2, 1).model("simple", None))).parts
    K, motions = part.stiffness(), part.rigid_motions(np.array([1.0, 2, 3]))
    assert abs(K @ motions).max() < 1e-10 * abs(K).max()


@pytest.mark.parametrize("order", ["as drawn", "transposed", "reversed"])
def test_turning_and_renumbering_change_nothing(shape, order):
    panel, turn = shape(3, 2, 4), Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
    points = {"as drawn": panel.grid(), "transposed": panel.grid().swapaxes(0, 1), "reversed": panel.grid()[::-1]}
    mesh = panel.builder(points[order] @ turn.T + 5).mesh()
    pressure = tw.SurfaceLoad(groups=["panel"], pressure=1e3 if order == "as drawn" else -1e3)
    plain = tw.solve(panel.model("pinned", "pinned"))["load"]
    turned = tw.solve(panel.model("pinned", "pinned", mesh=mesh, loads=[pressure]))["load"]
    at = panel.at(0.5, 0.6)
    for name in ("N11", "N12", "M22", "M12", "Q1", "V2"):
        found = turned.field(name, turn @ at + 5, axis=turn[:, 0], normal=turn[:, 2])
        assert found == pytest.approx(plain.field(name, at), rel=1e-5)


def test_orthotropic_plate_with_its_stiff_direction_across(shape):
    """Huber's equation in Navier's series."""
    rigidity = tw.Rigidity(D11=9e5, D22=1e5, D12=3e4, D66=5e4, A11=9e9, A22=4e9, A12=1e9, A66=1e9)
    section = {"material": None, "thickness": None, "rigidity": rigidity, "axis": (0, 1, 0)}
    case = tw.solve(shape(3, 2).model(section=section))["load"]
    m, n = np.ogrid[1:99:2, 1:99:2]
    stiffness = np.pi**4 * (1e5 * (m / 3) ** 4 + 2.6e5 * (m * n / 6) ** 2 + 9e5 * (n / 2) ** 4)
    exact = (-16e3 * (-1.0) ** ((m + n) // 2 - 1) / (np.pi**2 * m * n * stiffness)).sum()
    assert case.field("uz", [1.5, 0, 0]) == pytest.approx(exact, rel=1e-5)


def test_temperature(shape):
    """Free, a panel grows without stress. Clamped, a plate stays flat under M = -D (1 + ν) α dT/dz."""
    panel = shape(1, 1, 2)
    free = tw.solve(panel.model(None, None, loads=[tw.Temperature(groups=["panel"], change=10)]))["load"]
    assert free.field("ux", panel.at(1, 0)) == pytest.approx(6e-5)
    assert free.field("von_mises", panel.at(0.3, 0.2)) < 1e-6 * E * 1.2e-4
    held = tw.solve(shape(1, 1).model("clamped", "clamped", loads=[tw.Temperature(groups=["panel"], gradient=10)]))
    assert held["load"].field("M22", [0.3, 0.2, 0]) == pytest.approx(-panel.D * (1 + NU) * 1.2e-4)


def test_frequencies_of_a_shallow_shell(shape):
    """ρ h ω² = D (α² + β²)² + E h α⁴ / (R² (α² + β²)²), which leaves out the small inertia of u and v."""
    panel = shape(3, 2, 20)
    modes = tw.solve(panel.model(section={"theory": "donnell"}, analysis=tw.Modal(modes=8))).to_dict()["modes"]
    m, n = np.ogrid[1:9, 1:9]
    alpha, squares = m * np.pi / 3, (m * np.pi / 3) ** 2 + (n * np.pi / 2) ** 2
    stiffness = panel.D * squares**2 + E * panel.h * alpha**4 / (400 * squares**2)
    exact = np.sort(np.sqrt(stiffness / (STEEL.density * panel.h)).ravel())[:8] / (2 * np.pi)
    assert [mode["frequency"] for mode in modes] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("sides", "a", "k"), [("simple", 3, 4.0), ("shear", 1, 9.3245)])
def test_buckling_coefficients(shape, sides, a, k):
    """Simple edges: k = 4 in compression (Bryan), and 9.32 for a square in shear (Stein and Neff: 9.35, from above)."""
    panel = shape(a, 1, h=0.002)
    p = panel.grid()
    mesh = panel.builder().curve("low", p[:, 0]).curve("high", p[:, -1]).mesh()
    flows = {"start": (0, -1, 0), "end": (0, 1, 0), "low": (-1, 0, 0), "high": (1, 0, 0)}
    loads = panel.squeeze if sides == "simple" else [tw.LineLoad(groups=[g], force=f) for g, f in flows.items()]
    results = tw.solve(panel.model("simple", "simple", mesh=mesh, loads=loads, analysis=tw.Buckling()))
    assert results.to_dict()["modes"][0]["factor"] == pytest.approx(k * np.pi**2 * panel.D, rel=1e-3)


def test_refinement_raises_the_terms_and_the_grid(shape):
    context = prepare(shape(3, 2, 4).model("clamped"))
    coarse, fine = (Structure(replace(context, refinement=step)).parts[0].spans for step in (0, 1))
    for before, after in zip(coarse, fine):
        assert after.terms > 1.2 * before.terms
        assert len(after.grid_rule()[0]) > len(before.grid_rule()[0])
