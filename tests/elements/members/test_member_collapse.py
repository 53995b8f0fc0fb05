"""Beams and bars in the nonlinear analysis, against closed forms."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder
from tests.nonlinear_paths import control, factors, probed

E, FY, L, B, H = 210e9, 355e6, 4.0, 0.05, 0.2
PLASTIC = replace(STEEL, yield_stress=FY)
EI, MP, SQUASH = E * B * H**3 / 12, FY * B * H**2 / 4, FY * B * H
ROOT, TIP = tw.Support(at=[0, 0, 0], type="clamped"), [L, 0, 0]


def flat(material=STEEL, **keys):
    shape = {"area": B * H, "Iy": B * H**3 / 12, "Iz": H * B**3 / 12, "J": 0.28 * H * B**3}
    return tw.Beam(groups=["line"], material=material, **shape | keys)


def follow(sections, mesh, supports, loads, at, **keys):
    if isinstance(mesh, int):
        mesh = MeshBuilder().curve("line", np.linspace([0, 0, 0], TIP, mesh + 1))
    model = tw.Model(mesh=mesh.mesh(), sections=sections, supports=supports, loads=loads)
    return tw.solve(replace(model, probes=[tw.Probe(name="p", at=at)], analysis=tw.Nonlinear(**keys)))


def test_each_half_of_a_second_order_cell_carries_its_load_in_its_own_frame():
    """Such a cell is two straight elements, so first-order cells on the same nodes are the reference."""
    nodes, points = np.linspace([0, 0, 0], TIP, 9), np.linspace([0.1, 0, 0], [3.9, 0, 0], 12)

    def bent(kind, cells):
        model = tw.Model(
            mesh=meshio.Mesh(nodes, [(kind, cells)], cell_sets={"line": [np.arange(len(cells))]}),
            sections=[flat(Iz=1.0, J=1.0)],
            supports=[ROOT],
            loads=[tw.LineLoad(groups="line", force=[0, 0, -5 * EI / L**3])],
            analysis=tw.Nonlinear(factors=[1]),
        )
        return tw.solve(model)["step_1"]

    second_order = bent("line3", [[i, i + 2, i + 1] for i in range(0, 8, 2)])
    first_order = bent("line", [[i, i + 1] for i in range(8)])
    for field in ("axial_force", "shear_z", "moment_y", "uz"):
        expected = first_order.field(field, points)
        assert second_order.field(field, points) == pytest.approx(expected, abs=1e-6 * abs(expected).max()), field


def test_a_moment_rolls_a_beam_into_two_circles():
    load = tw.PointLoad(at=TIP, moment=[0, -2 * np.pi * EI / L, 0])
    results = follow([flat(Iz=1.0, J=1.0)], 24, [ROOT], [load], TIP, factors=[0.5, 2])
    assert probed(results, "ry") == pytest.approx([-np.pi, -4 * np.pi])
    assert probed(results, "ux") == pytest.approx([-L, -L])
    assert probed(results, "uz") == pytest.approx([2 * L / np.pi, 0], abs=1e-4)
    between = [0.3 * L, 0, 0]
    assert results["step_1"].field("uz", between) == pytest.approx(L / np.pi * (1 - np.cos(0.3 * np.pi)), rel=1e-4)
    assert results["step_2"].field("moment_y", between) == pytest.approx(-4 * np.pi * EI / L)


def test_own_weight_follows_a_coarse_beam_round():
    """The elastica EI θ'' = -q (L - s) cos θ, solved here as a boundary value problem."""
    from scipy.integrate import solve_bvp

    def rates(s, y):
        return np.array([y[1], -10 * (1 - s) * np.cos(y[0]), np.sin(y[0])])

    exact = solve_bvp(rates, lambda a, b: [a[0], b[1], a[2]], np.linspace(0, 1, 50), np.zeros((3, 50)), tol=1e-8).sol
    thin = flat(Iy=1e-8)
    weight = tw.Gravity(acceleration=[0, 0, 10 * E * 1e-8 / L**3 / (7850 * B * H)])
    step, s = follow([thin], 6, [ROOT], [weight], TIP, factors=[1])["step_1"], np.array([0, 0.25, 0.6, 1])
    assert step.field("uz", np.outer(s, TIP)) == pytest.approx(L * exact(s)[2], abs=3e-4 * L)
    assert step.field("moment_y", np.outer(s, TIP)) * L / E / 1e-8 == pytest.approx(-exact(s)[1], abs=5e-3)


def test_an_imperfect_column_follows_perry_and_robertson():
    """The bow grows by P / (Pe - P), and the face yields where P / A + M / W is the yield stress."""
    euler, bow = np.pi**2 * E * H * B**3 / 12 / L**2, 0.008
    supports = [tw.Support(at=[0, 0, 0], fix=["ux", "uy", "uz", "rx"]), tw.Support(at=TIP, fix=["uy", "uz"])]
    keys = {"imperfection": {"amplitude": bow, "towards": [0, 1, 0]}, "control": control("uy", bow, 0.15)}
    results = follow([flat(PLASTIC)], 8, supports, [tw.PointLoad(at=TIP, force=[-euler, 0, 0])], [2, 0, 0], **keys)
    yields = min(np.roots([euler, -(SQUASH + euler * (1 + 6 * bow / B)), SQUASH]))
    assert factors(results)[0] == pytest.approx(0.5, rel=1e-3)
    assert results.to_dict()["first_yield_factor"] == pytest.approx(yields, rel=3e-3)
    assert yields < results.to_dict()["peak_factor"] < 1.03 * yields
    assert not [note for note in results.notes if "Warning" in note]


@pytest.mark.parametrize("cells", [2, 10])
def test_a_clamped_beam_collapses_with_three_hinges(cells):
    """First yield at q L² / 12 = 2/3 Mp; collapse at q L² = 16 Mp."""
    supports, load = [ROOT, tw.Support(at=TIP, type="clamped")], tw.LineLoad(groups=["line"], force=[0, 0, -MP / L**2])
    keys = {"control": control("uz", -0.2), "geometry": "linear"}
    results = follow([flat(PLASTIC)], cells, supports, [load], [2, 0, 0], **keys)
    assert results.to_dict()["first_yield_factor"] == pytest.approx(8, rel=3e-3)
    assert factors(results) == pytest.approx(16, rel=3e-3)
    assert results["step_1"].field("moment_y", [[0, 0, 0], [2, 0, 0]]) == pytest.approx([MP, -MP], rel=5e-3)
    assert probed(results, "plastic_strain") > FY / E


def test_axial_force_lowers_the_plastic_moment():
    """A rectangle: M / Mp + (N / Np)² = 1. Here the force acts on the mesh's line, off the centroid."""
    section, load = flat(PLASTIC, offset=[0, 0.375 * H]), tw.PointLoad(at=TIP, force=[SQUASH, 0, 0])
    results = follow([section], 1, [ROOT], [load], TIP, control=control("ux", 0.1), geometry="linear")
    assert factors(results) == pytest.approx(0.5, rel=0.01)


def test_a_section_that_is_no_rectangle_is_warned_of():
    load = tw.PointLoad(at=TIP, force=[0, 0, 1])
    results = follow([flat(PLASTIC, area=B * H / 2)], 1, [ROOT], [load], TIP, factors=[1])
    assert any("Warning" in note and "plastic moduli" in note for note in results.notes)


def test_a_coarse_mesh_is_warned_of():
    results = follow([flat(Iz=1.0)], 1, [ROOT], [tw.PointLoad(at=TIP, moment=[0, EI / L, 0])], TIP, factors=[1])
    assert any("Mesh finer" in note for note in results.notes)


def truss(feet, apex, material, **keys):
    mesh = MeshBuilder().add("line", [[foot, apex] for foot in feet])
    supports = [*(tw.Support(at=foot, type="pinned") for foot in feet), tw.Support(at=apex, fix=["ux", "uy"])]
    bars, load = tw.Bar(groups=["line"], material=material, area=B * H), tw.PointLoad(at=apex, force=[0, 0, -SQUASH])
    return follow([bars], mesh, supports, [load], apex, **keys)


def test_two_bars_snap_through():
    heights = np.array([0.3, 0.1, -0.2, -0.6])
    results = truss([[-3, 0, 0], [3, 0, 0]], [0, 0, 0.4], STEEL, control=control("uz", *(heights - 0.4)))
    lengths = np.hypot(3, heights)
    forces = E * B * H * (lengths / np.hypot(3, 0.4) - 1)
    assert probed(results, "axial_force") == pytest.approx(forces)
    assert factors(results) * SQUASH == pytest.approx(-2 * forces * heights / lengths)


def test_three_bars_yield_in_turn():
    """The middle bar yields at 1 + 2 cos³ α times its squash load, and all at 1 + 2 cos α."""
    feet = [[-3, 0, 4], [0, 0, 4], [3, 0, 4]]
    found = truss(feet, [0, 0, 0], PLASTIC, control=control("uz", -0.05), geometry="linear").to_dict()
    assert [found["first_yield_factor"], found["peak_factor"]] == pytest.approx([2.024, 2.6], rel=1e-5)


def test_pieces_of_one_bar_harden_in_series_and_unload_elastically():
    mesh, hard = MeshBuilder().curve("a", [[0, 0, 0], [1, 0, 0]]).curve("b", [[1, 0, 0], TIP]), 5e9
    material = replace(PLASTIC, hardening=hard)
    bars = [tw.Bar(groups=[group], material=material, area=area) for group, area in (("a", 1.0), ("b", 1.2))]
    supports, load = [ROOT, tw.Support(at=TIP, fix=["uy", "uz"])], tw.PointLoad(at=TIP, force=[FY, 0, 0])
    results = follow(bars, mesh, supports, [load], TIP, factors=[1.1, 1.5, 0])
    plastic = FY / hard * np.array([0.1, 0.5 + 3 * 0.25, 0.5 + 3 * 0.25])
    assert probed(results, "ux") == pytest.approx(plastic + FY / E * 3.5 * np.array([1.1, 1.5, 0]))
    assert results["step_3"].field("plastic_strain", [0.5, 0, 0]) == pytest.approx(0.5 * FY / hard)
