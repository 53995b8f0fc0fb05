"""Linear box beams against closed forms, equilibrium, and other elements."""

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.elements.box_beam.boxes import (
    AREA,
    CLAMP,
    IY,
    NU,
    TF,
    TW,
    B,
    E,
    G,
    H,
    J,
    helix,
    line,
    mesh,
    racking,
    section,
    solve,
    tip,
)  # fmt: skip
from tests.models import STEEL, MeshBuilder

PLATE = E / (1 - NU**2)
IW, FRAME = B**2 * H**2 * (B * TF + H * TW) / 24, 8 * PLATE / (B / TF**3 + H / TW**3)
FORKS = [tw.Support(groups=["start", "end"], type="diaphragm")]


def on_axis(x):
    return np.outer(x, [1, 0, 0])


def test_classical_theory_is_equation_48():
    """Ē Iw ψ'''' + Ē C ψ = 0 with ψ = ψ' = 0 at the clamp, and ψ'' = 0, -Ē Iw ψ''' = m at the tip; β = 0."""
    length, work, web = 6.0, 1e4, TF * H / B
    Iw, frame = B**2 * H**2 * (B * TF + H * web) / 24, 8 * PLATE / (B / TF**3 + H / web**3)
    roots = (frame / (4 * PLATE * Iw)) ** 0.25 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    far = np.exp(roots * length)
    amplitudes = np.linalg.solve([roots**0, roots, roots**2 * far, -PLATE * Iw * roots**3 * far], [0, 0, 0, work])
    x = np.linspace(0, length, 13)
    psi, curvature = ((amplitudes * roots**n * np.exp(np.outer(x, roots))).sum(axis=1).real for n in (0, 2))
    classical = section(theory="classical", web_thickness=web)
    case = solve(line(length, 3), racking(length, work), sections=[classical])["load"]
    assert case.field("distortion", on_axis(x)) == pytest.approx(psi, abs=3e-4 * psi.max())
    bimoment = -PLATE * Iw * curvature
    assert case.field("bimoment", on_axis(x)) == pytest.approx(bimoment, abs=5e-3 * abs(bimoment).max())
    assert abs(case.field("twist", on_axis(x))).max() < 1e-9


def test_classical_theory_bends_like_euler_with_the_plate_modulus():
    case = solve(line(3, 2), [tip([0, 0, 1e3])], sections=[section(theory="classical")])["load"]
    assert case.field("uz", [3, 0, 0]) == pytest.approx(1e3 * 3**3 / (3 * PLATE * IY), rel=2e-4)


@pytest.mark.parametrize("length", [4.0, 200.0])
def test_one_cell_neither_locks_nor_lacks_shear(length):
    """Timoshenko's cantilever, with the webs as shear area."""
    inertia = IY + B * TF**3 / 6
    exact = length**3 / (3 * E * inertia) + length / (2 * G * H * TW)
    assert solve(line(length, 1), [tip([0, 0, 1])])["load"].field("uz", [length, 0, 0]) == pytest.approx(exact, 2e-5)


def test_section_forces_on_a_helix_balance_the_tip_load():
    radius, angle, rise, force = 12.0, 4.0, 5.0, np.array([1e3, -2e3, 3e3])
    case = solve(helix(radius, angle, rise, 16), [tip(force)])["load"]
    points = helix(radius, angle, rise, 7)
    x = np.column_stack([-points[:, 1] * angle, points[:, 0] * angle, np.full(8, rise)])
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    y = -points * [1, 1, 0] / radius
    axes = np.stack([x, y, np.cross(x, y)], axis=1)
    for names, exact in (
        (("axial_force", "shear_y", "shear_z"), axes @ force),
        (("torque", "moment_y", "moment_z"), np.einsum("pij,pj->pi", axes, np.cross(points[-1] - points, force))),
    ):
        found = np.column_stack([case.field(name, points) for name in names])
        assert found == pytest.approx(exact, abs=5e-4 * abs(exact).max())


def test_wall_stresses_are_those_of_beam_theory():
    """M z / I, Jourawski's V S / I, and Bredt's T / 2A, far from both ends."""
    results = solve(line(60, 4), [tip([0, 0, 1e3], case="shear"), tip(moment=[1e3, 0, 0], case="torque")])
    bent, twisted = results["shear"], results["torque"]
    assert bent.field("longitudinal_stress", [30, 0.1, H / 2]) == pytest.approx(-3e4 * H / 2 / IY, rel=1e-3)
    assert bent.field("N11", [30, B / 2, 0.1]) == pytest.approx(-3e4 * 0.1 * TW / IY, rel=1e-3)
    flange = 1e3 * TF * B * H / (4 * IY)
    flows = bent.field("shear_flow", [[30, 0, H / 2], [30, B / 2, H / 2], [30, B / 2, 0], [30, -B / 2, 0]])
    web = flange + 1e3 * TW * H**2 / (8 * IY)
    assert flows == pytest.approx([0, flange, web, -web], rel=1e-3, abs=1e-3)
    bredt = 1e3 / (2 * B * H)
    assert twisted.field("shear_flow", [[30, 0.1, H / 2], [30, B / 2, 0.1]]) == pytest.approx(bredt, rel=2e-3)
    assert twisted.field("von_mises", [30, B / 2, 0.1]) == pytest.approx(3**0.5 * bredt / TW, rel=2e-3)
    assert twisted.field("twist", [60, 0, 0]) == pytest.approx(6e4 / (G * J), rel=2e-3)


def test_line_loads_on_the_webs_rack_the_box_like_a_frame():
    """Opposite loads p on the webs give corner moments p B / 8, by statics; the corner (+y, +z) closes."""
    builder = mesh(line(80, 4))
    for name, y in (("left", B / 2), ("right", -B / 2)):
        builder.curve(name, line(80, 1) + [0, y, H / 2])
    loads = [tw.LineLoad(groups=[name], force=[0, 0, p]) for name, p in (("left", 1e3), ("right", -1e3))]
    case = solve(builder, loads, FORKS)["load"]
    assert case.field("distortion", [40, 0, 0]) == pytest.approx(1e3 * B / FRAME, rel=1e-3)
    moments = case.field("transverse_moment", [[40, B / 2, H / 2], [40, -B / 4, H / 2], [40, B / 2, 0]])
    assert moments == pytest.approx(np.array([1, -0.5, 0]) * 1e3 * B / 8, rel=1e-3, abs=1e-6)


def test_diaphragms_inside_a_cell_rigid_and_elastic():
    """A spring k beside the girder's own stiffness K leaves K / (K + k) of the distortion."""

    def distortion(*supports):
        return solve(line(20, 1), racking(7.3, 1e4), [*FORKS, *supports])["load"].field("distortion", [7.3, 0, 0])

    free = distortion()
    assert free == pytest.approx(1e4 / (2 * FRAME) * (FRAME / (4 * E * IW)) ** 0.25, rel=0.04)  # Hetényi, no shear
    assert distortion(tw.Support(at=[7.3, 0, 0], stiffness={"distortion": 3e4 / free})) == pytest.approx(free / 4)
    assert abs(distortion(tw.Support(at=[7.3, 0, 0], fix=["distortion"]))) < 1e-12


@pytest.mark.parametrize("supports", [
    [tw.Support(at=[10, 0, 0], type="diaphragm")],
    [tw.Support(at=[10, y, -H / 2], fix=["uz"], name="middle") for y in (-B / 2, B / 2)],
])  # fmt: skip
def test_an_inner_support_holds_no_bending(supports):
    """Two equal spans with one loaded: the far end is pulled down by q L / 16."""
    load = tw.LineLoad(groups=["girder"], force=[0, 0, -1e3], within=tw.Box(min=[0, -1, -1], max=[10, 1, 1]))
    case = solve(line(20, 4), [load], [*FORKS, *supports], sections=[section(theory="classical")])["load"]
    assert case.reactions["end"]["fz"] == pytest.approx(-1e4 / 16, rel=1e-3)


def test_the_way_that_cells_and_groups_run_changes_nothing():
    points = helix(15, 1.5, 2, 12)
    parts = MeshBuilder().curve("girder", points[:6]).curve("back", points[5:][::-1])
    parts.point("start", points[0]).point("end", points[-1])
    one = solve(points, [tip([0, 0, 1e4])])["load"]
    two = solve(parts, [tip([0, 0, 1e4])], sections=[section(groups=["girder", "back"])])["load"]
    assert two.field("uz", points) == pytest.approx(one.field("uz", points), rel=1e-5)
    assert two.field("distortion", points[8]) == pytest.approx(-one.field("distortion", points[8]), rel=1e-3)


def test_second_order_cells_give_the_same_girder():
    points = helix(15, 1.5, 2, 12)
    cells = [("line3", 2 * np.arange(6)[:, None] + [0, 2, 1]), ("vertex", [[0], [12]])]
    sets = {"girder": [np.arange(6), []], "start": [[], [0]], "end": [[], [1]]}
    given = tw.Model(
        mesh=meshio.Mesh(points, cells, cell_sets=sets),
        sections=[section()],
        supports=[CLAMP],
        loads=[tip([0, 0, 1e4])],
    )
    exact = solve(points, [tip([0, 0, 1e4])])["load"].field("uz", points)
    assert tw.solve(given)["load"].field("uz", points) == pytest.approx(exact, rel=1e-9)


def test_a_free_arc_grows_with_heat_and_keeps_its_shape():
    points = helix(10, 2.0, 0, 16)
    case = solve(points, [tw.Temperature(groups=["girder"], change=50)])["load"]
    moves = [case.field(name, points[-1]) for name in ("ux", "uy", "uz")]
    assert moves == pytest.approx(6e-4 * (points[-1] - points[0]), abs=1e-8)


def test_a_held_girder_is_stressed_by_heat():
    load = tw.Temperature(groups=["girder"], change=50, gradient=20)
    case = solve(line(10, 2), [load], [tw.Support(groups=["start", "end"], type="clamped")])["load"]
    assert case.field("axial_force", [3, 0, 0]) == pytest.approx(-E * AREA * 6e-4)
    assert case.field("longitudinal_stress", [3, 0, H / 2]) == pytest.approx(-E * 1.2e-5 * (50 + 20 * H / 2))


@pytest.mark.parametrize("element", ["beam", "bar"])
def test_a_pier_props_the_girder(element):
    """A cantilever on a spring E A / h."""
    builder = mesh(line(10, 2)).curve("pier", [[10, 0, -5], [10, 0, 0]]).point("foot", [10, 0, -5])
    keys = {"groups": ["pier"], "material": STEEL, "area": 5e-5}
    pier = tw.Bar(**keys) if element == "bar" else tw.Beam(**keys, Iy=1e-10, Iz=1e-10, J=1e-10, up=[1, 0, 0])
    alone = solve(line(10, 2), [tip([0, 0, -1e4])])["load"].field("uz", [10, 0, 0])
    supports = [CLAMP, tw.Support(groups=["foot"], type="pinned")]
    propped = solve(builder, [tip([0, 0, -1e4])], supports, [section(), pier])["load"].field("uz", [10, 0, 0])
    assert propped == pytest.approx(1 / (1 / alone - E * 1e-5 / 1e4), rel=1e-4)


def test_the_picture_is_the_distorted_box():
    results = solve(line(6, 3), racking(6, 1e4))
    picture = results["load"].to_pyvista()
    assert picture.area == pytest.approx(6 * 2 * (B + H), rel=1e-3)
    assert np.ptp(picture.points, axis=0) == pytest.approx([6, B, H], rel=1e-5)
    corner = np.linalg.norm(picture.points - [6, B / 2, H / 2], axis=1).argmin()
    psi = results["load"].field("distortion", [6, 0, 0])
    assert picture.point_data["displacement"][corner, 1:] == pytest.approx([psi * H / 2, psi * B / 2], rel=0.01)
    assert np.isfinite(picture.point_data["von_mises"]).all()


def test_a_section_given_on_its_side_is_the_same_section():
    """Width and height exchanged, with `up` across: ψ and W then change sign at the node."""
    points = line(8, 4)
    parts = MeshBuilder().curve("girder", points[:3]).curve("turned", points[2:]).point("start", points[0])
    turned = section(groups=["turned"], up=[0, 1, 0], width=H, height=B, flange_thickness=TW, web_thickness=TF)
    one, two = (solve(parts, racking(5, 1e4), sections=[section(), it]) for it in (section(groups=["turned"]), turned))
    wall = points[1:] + [0, 0.1, H / 2]
    for name in ("ux", "uz", "N11", "transverse_moment"):
        exact = one["load"].field(name, wall)
        assert two["load"].field(name, wall) == pytest.approx(exact, abs=1e-8 * abs(exact).max())


def test_a_girder_on_springs_along_its_length():
    """Hetényi: a long beam on a foundation k sinks by P λ / 2k under a load."""
    bed = tw.Support(groups=["girder"], stiffness={"uz": 1e6, "uy": 1e6, "rx": 1e6})
    load = tw.PointLoad(at=[50, 0, 0], force=[0, 0, 1e4])
    case = solve(line(100, 1), [load], [bed], [section(theory="classical")])["load"]
    assert case.field("uz", [50, 0, 0]) == pytest.approx(1e4 * (1e6 / (4 * PLATE * IY)) ** 0.25 / 2e6, rel=1e-3)
