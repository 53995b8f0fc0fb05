"""Beams against the formulas of elementary beam theory."""

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, rectangle

E, G, L = 210e9, 210e9 / 2.6, 4.0
A, IY, IZ, J = 5e-3, 8e-5, 6e-6, 2e-7
CLAMPED = [tw.Support(at=[0, 0, 0], type="clamped")]


def beam(groups=("beam",), **keys):
    return tw.Beam(groups=groups, material=STEEL, **{"area": A, "Iy": IY, "Iz": IZ, "J": J} | keys)


def line(cells=1, end=(L, 0, 0)):
    return MeshBuilder().curve("beam", np.linspace([0, 0, 0], end, cells + 1)).mesh()


def scrambled():
    """Three uneven cells, of which the middle one runs backwards."""
    x = np.array([[0, 1.5], [2.5, 1.5], [2.5, L]])
    return MeshBuilder().add("beam", x[..., None] * [1, 0, 0]).mesh()


def second_order():
    points = np.array([[0, 0, 0], [L, 0, 0], [L / 2, 0, 0]])
    return meshio.Mesh(points, [("line3", [[0, 1, 2]])], cell_sets={"beam": [np.array([0])]})


def solve(mesh, loads, supports=CLAMPED, **keys):
    return tw.solve(tw.Model(mesh=mesh, sections=[beam(**keys)], supports=supports, loads=loads))["load"]


def on_axis(x):
    return np.asarray(x)[..., None] * [1.0, 0, 0]


def test_tip_loads_give_every_stiffness_and_sign():
    load = tw.PointLoad(at=[L, 0, 0], force=[1, 2, 3], moment=[4, 0, 0])
    case = solve(line(), [load], shear_area_y=1e-3, shear_area_z=2e-3)
    tip = {"ux": L / E / A, "rx": 4 * L / G / J, "ry": -3 * L**2 / 2 / E / IY, "rz": L**2 / E / IZ}
    tip |= {"uy": 2 * (L**3 / 3 / E / IZ + L / G / 1e-3), "uz": 3 * (L**3 / 3 / E / IY + L / G / 2e-3)}
    root = {"axial_force": 1, "shear_y": 2, "shear_z": 3, "torque": 4, "moment_y": -3 * L, "moment_z": 2 * L}
    assert {name: case.field(name, [L, 0, 0]) for name in tip} == pytest.approx(tip, rel=1e-9, abs=0)
    assert {name: case.field(name, [0, 0, 0]) for name in root} == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize("mesh", [line, scrambled, second_order])
def test_own_weight_is_exact_between_the_nodes(mesh):
    q, x = 7850 * A * 10, np.linspace(0, L, 12)
    case = solve(mesh(), [tw.Gravity(acceleration=[0, 0, -10])])
    assert case.field("uz", on_axis(x)) == pytest.approx(-q * x**2 * (6 * L**2 - 4 * L * x + x**2) / 24 / E / IY)
    assert case.field("moment_y", on_axis(x)) == pytest.approx(q * (L - x) ** 2 / 2, abs=1e-3)
    assert case.field("shear_z", on_axis(x)) == pytest.approx(-q * (L - x), abs=1e-3)


@pytest.mark.parametrize("mesh", [line, scrambled, second_order])
def test_a_point_load_inside_a_cell_is_exact(mesh):
    a, x = 1.8, np.array([0.3, 1.7, 1.9, 3.3])
    case = solve(mesh(), [tw.PointLoad(at=[a, 0, 0], force=[0, 1e3, 0])])
    near, far = np.minimum(x, a), np.maximum(x, a)
    assert case.field("uy", on_axis(x)) == pytest.approx(1e3 * near**2 * (3 * far - near) / 6 / E / IZ)
    assert case.field("moment_z", on_axis(x)) == pytest.approx(1e3 * (a - near), abs=1e-6)
    assert case.field("shear_y", on_axis(a)) == pytest.approx(500)


@pytest.mark.parametrize("mesh", [line, scrambled])
def test_a_rising_load_on_part_of_a_cell_is_exact(mesh):
    """q = x on 1 < x < 2, so the moment at x is the integral of s (s - x) over the load beyond it."""
    load = tw.LineLoad(
        groups=["beam"],
        force=[0, 1, 0],
        within=tw.Box(min=[1, -1, -1], max=[2, 1, 1]),
        profile=tw.Profile(from_=[0, 0, 0], to=[1, 0, 0], values=[0, 1]),
    )
    x = np.array([0.5, 1.2, 1.8, 3])
    start = np.clip(x, 1, 2)
    expected = (8 - start**3) / 3 - x * (4 - start**2) / 2
    assert solve(mesh(), [load]).field("moment_z", on_axis(x)) == pytest.approx(expected, abs=1e-7)


def test_up_turns_the_section():
    case = solve(line(), [tw.PointLoad(at=[L, 0, 0], force=[0, 1e3, 0])], up=[0, 1, 0])
    assert case.field("uy", [L, 0, 0]) == pytest.approx(1e3 * L**3 / 3 / E / IY)


def test_a_pretwisted_cantilever_bends_sideways():
    """Unit-load integrals of the section's compliance, turned right-handedly about x."""
    x = (np.arange(2000) + 0.5) / 2000 * L
    c, s = np.cos(np.pi / 2 * x / L), np.sin(np.pi / 2 * x / L)
    weights = 1e3 * (L - x) ** 2 * L / 2000 / E
    case = solve(line(40), [tw.PointLoad(at=[L, 0, 0], force=[0, 0, 1e3])], twist=np.pi / 2)
    assert case.field("uz", [L, 0, 0]) == pytest.approx(weights @ (c * c / IY + s * s / IZ), rel=2e-3)
    assert case.field("uy", [L, 0, 0]) == pytest.approx(weights @ (c * s * (1 / IZ - 1 / IY)), rel=2e-3)


def test_a_quarter_circle_bends_and_twists():
    """Castigliano: w = P R³ (π / 4 EI + (3π / 4 - 2) / GJ). The second point is on the arc, off its chord."""
    turns = np.linspace(0, np.pi / 2, 61)
    arc = L * np.column_stack([np.sin(turns), 1 - np.cos(turns), 0 * turns])
    case = solve(MeshBuilder().curve("beam", arc).mesh(), [tw.PointLoad(at=arc[-1], force=[0, 0, 1])])
    exact = L**3 * (np.pi / 4 / E / IY + (3 * np.pi / 4 - 2) / G / J)
    assert case.field("uz", arc[-1]) == pytest.approx(exact, rel=1e-3)
    middle = turns[:2].mean()
    assert case.field("shear_z", [L * np.sin(middle), L * (1 - np.cos(middle)), 0]) == pytest.approx(1)


def test_an_offset_makes_an_axial_force_eccentric():
    case = solve(line(2), [tw.PointLoad(at=[L, 0, 0], force=[1e3, 0, 0])], offset=[0, -0.1])
    assert case.field("moment_y", [1, 0, 0]) == pytest.approx(100)
    assert case.field("ux", [1, 0, 0]) == pytest.approx(1e3 / E * (1 / A + 0.01 / IY))


def test_weight_acts_at_an_offset_centroid():
    case = solve(line(2), [tw.Gravity(acceleration=[0, 0, -10])], offset=[0.2, 0])
    assert case.field("rx", [L, 0, 0]) == pytest.approx(0, abs=1e-10)
    assert case.field("torque", on_axis([0, 0.3, 3.1])) == pytest.approx(0, abs=1e-6)


def test_an_offset_stiffener_acts_with_its_plate():
    """A tee under an end moment: the composite section's second moment, by the parallel axis theorem."""
    b, t, e = 0.2, 0.02, 0.15
    mesh = rectangle(L, b, (16, 2)).curve("beam", np.linspace([0, b / 2, 0], [L, b / 2, 0], 17)).mesh()
    model = tw.Model(
        mesh=mesh,
        sections=[tw.Shell(groups=["plate"], material=STEEL, thickness=t), beam(offset=[0, -e])],
        supports=[tw.Support(groups=["left"], type="clamped")],
        loads=[tw.PointLoad(at=[L, b / 2, 0], moment=[0, 1e3, 0])],
    )
    case, reduced = tw.solve(model)["load"], A * b * t / (A + b * t)
    curvature = 1e3 / E / (IY + b * t**3 / 12 + reduced * e**2)
    assert case.field("uz", [L, b / 2, 0]) == pytest.approx(-curvature * L**2 / 2, rel=5e-3)
    axial = case.field("axial_force", [2.1, b / 2, 0], group="beam")
    assert axial == pytest.approx(-E * reduced * e * curvature, rel=2e-3)


def test_temperature_moves_a_free_beam_and_stresses_a_held_one():
    heat, alpha = [tw.Temperature(groups=["beam"], change=10, gradient=50)], 1.2e-5
    free = solve(scrambled(), heat)
    assert [free.field(name, [2, 0, 0]) for name in ("ux", "uz")] == pytest.approx([20 * alpha, -100 * alpha])
    assert free.field("moment_y", [2, 0, 0]) == pytest.approx(0, abs=1e-6)
    held = solve(scrambled(), heat, [*CLAMPED, tw.Support(at=[L, 0, 0], type="clamped")])
    assert held.field("axial_force", [2, 0, 0]) == pytest.approx(-E * A * 10 * alpha)
    assert held.field("moment_y", [2, 0, 0]) == pytest.approx(-E * IY * 50 * alpha)


def test_a_support_on_a_straight_beam_holds_it_between_the_nodes():
    supports = [*CLAMPED, tw.Support(groups=["beam"], fix=["uz"])]
    case = solve(
        line(2), [tw.PointLoad(at=[L, 0, 0], moment=[0, 1e3, 0]), tw.Gravity(acceleration=[0, 0, -10])], supports
    )
    assert case.field("uz", [3.3, 0, 0]) == pytest.approx(0, abs=1e-12)
    assert case.field("shear_z", [1.1, 0, 0]) == pytest.approx(0, abs=1e-6)


def test_refusals():
    load = [tw.PointLoad(at=[0, 0, 0], force=[1, 0, 0])]
    with pytest.raises(tw.InputError, match=r"sections\[0\].up.*parallel"):
        solve(line(1, (0, 0, L)), load)
    star = MeshBuilder().add("beam", [[[0, 0, 0], end] for end in ([1, 0, 0], [0, 1, 0], [-1, 0, 0])]).mesh()
    with pytest.raises(tw.InputError, match="twist.*branches"):
        solve(star, load, twist=1.0)
    with pytest.raises(tw.InputError, match="material"):
        tw.Beam(groups=["beam"], area=1, Iy=1, Iz=1, J=1)
