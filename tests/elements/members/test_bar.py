"""Bars against statics."""

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder

E, A = 210e9, 1e-3
APEX, FEET = [0, 0, 4], [[-3, 0, 0], [3, 0, 0]]


def bar(group="bars", area=A):
    return tw.Bar(groups=[group], material=STEEL, area=area)


def rod(loads, far_end, areas=(A, A)):
    """A rod from x = 0 to 4 in two sections. The cells of the second run backwards."""
    mesh = (
        MeshBuilder().curve("a", np.linspace([0, 0, 0], [1, 0, 0], 3)).curve("b", np.linspace([4, 0, 0], [1, 0, 0], 3))
    )
    supports = [tw.Support(at=[0, 0, 0], type="clamped"), tw.Support(at=[4, 0, 0], fix=far_end)]
    sections = [bar(group, area) for group, area in zip("ab", areas)]
    return tw.solve(tw.Model(mesh=mesh.mesh(), sections=sections, supports=supports, loads=loads))["load"]


@pytest.mark.parametrize("cells", [1, 5])
def test_two_bars_carry_an_apex_load_however_they_are_meshed(cells):
    mesh = MeshBuilder().curve("bars", np.linspace(FEET[0], APEX, cells + 1))
    model = tw.Model(
        mesh=mesh.curve("bars", np.linspace(APEX, FEET[1], cells + 1)).mesh(),
        sections=[bar()],
        supports=[*(tw.Support(at=foot, type="pinned") for foot in FEET), tw.Support(at=APEX, fix=["uy"])],
        loads=[tw.PointLoad(at=APEX, force=[0, 0, -8e3])],
    )
    results = tw.solve(model)
    assert results.to_dict()["unknowns"] == 9
    assert results["load"].field("axial_force", [1.5, 0, 2]) == pytest.approx(-5e3)
    assert results["load"].field("uz", APEX) == pytest.approx(-5e3 * 5 / E / A / 0.8)


def test_diagonals_may_share_the_node_where_they_cross():
    mesh = MeshBuilder().curve("bars", np.linspace([0, 0, 0], [3, 0, 4], 3)).add("top", [[[0, 0, 4]], [[3, 0, 4]]])
    model = tw.Model(
        mesh=mesh.curve("bars", np.linspace([3, 0, 0], [0, 0, 4], 3)).mesh(),
        sections=[bar()],
        supports=[
            *(tw.Support(at=[x, 0, 0], type="pinned") for x in (0, 3)),
            tw.Support(groups=["top"], fix=["uy", "uz"]),
        ],
        loads=[tw.PointLoad(groups=["top"], force=[3e3, 0, 0])],
    )
    assert tw.solve(model)["load"].field("axial_force", [[0.75, 0, 1], [2.25, 0, 1]]) == pytest.approx([5e3, -5e3])


def test_sections_in_a_run_act_in_series():
    case = rod([tw.PointLoad(at=[4, 0, 0], force=[1e3, 0, 0])], ["uy", "uz"], (A, 2 * A))
    assert case.field("ux", [[1, 0, 0], [3, 0, 0], [4, 0, 0]]) == pytest.approx(1e3 / E / A * np.array([1, 2, 2.5]))


def test_weight_along_a_bar_builds_up():
    x, q = np.array([0, 0.7, 1, 2.9, 4]), 7850 * A * 10
    case, points = rod([tw.Gravity(acceleration=[10, 0, -10])], ["uy", "uz"]), x[:, None] * [1, 0, 0]
    assert case.field("axial_force", points) == pytest.approx(q * (4 - x), abs=1e-4)
    assert case.field("ux", points) == pytest.approx(q * (4 * x - x**2 / 2) / E / A)


def test_a_force_between_fixed_ends_is_shared_by_the_lever_rule():
    case = rod([tw.PointLoad(at=[3, 0, 0], force=[1e3, 0, 400])], ["ux", "uy", "uz"])
    assert case.field("axial_force", [[0.5, 0, 0], [2.9, 0, 0], [3.1, 0, 0]]) == pytest.approx([250, 250, -750])
    assert [reaction["fz"] for reaction in case.reactions.values()] == pytest.approx([-100, -300])


def test_heating_part_of_a_held_bar():
    case, growth = rod([tw.Temperature(groups=["a"], change=10)], ["ux", "uy", "uz"]), 1.2e-4
    assert case.field("axial_force", [3, 0, 0]) == pytest.approx(-E * A * growth / 4)
    assert case.field("ux", [1, 0, 0]) == pytest.approx(0.75 * growth)


def test_a_heated_bar_that_is_free_to_grow_has_no_force():
    """Its end moves by α ΔT L."""
    case = rod([tw.Temperature(groups=["a", "b"], change=10)], ["uy", "uz"])
    assert case.field("ux", [4, 0, 0]) == pytest.approx(1.2e-4 * 4)
    assert case.field("axial_force", [3, 0, 0]) == pytest.approx(0, abs=1e-6)


def test_a_clamp_does_not_hold_a_bar_against_turning():
    with pytest.raises(tw.InputError, match="mechanism"):
        rod([tw.PointLoad(at=[4, 0, 0], force=[0, 0, 1])], ["uy"])


def test_a_moment_is_refused():
    with pytest.raises(tw.InputError, match='moments.*"beam"'):
        rod([tw.PointLoad(at=[2, 0, 0], moment=[0, 1, 0])], ["uy", "uz"])


def warren(supports, turn=None, force=(0, 0, -8e3), **keys):
    """Four bays 6 long and 4 high in the plane y = 0, loaded at midspan; `turn` moves it all to another plane."""
    turn = np.eye(3) if turn is None else turn
    zigzag = np.array([[3 * i, 0, 4 * (i % 2)] for i in range(9)]) @ turn
    mesh = MeshBuilder().curve("bars", zigzag).curve("bars", zigzag[::2]).curve("bars", zigzag[1::2]).mesh()
    supports = [tw.Support(at=zigzag[end].tolist(), **held) for end, held in zip((0, -1), supports)]
    loads = [tw.PointLoad(at=zigzag[4].tolist(), force=(force @ turn).tolist())]
    return tw.solve(tw.Model(mesh=mesh, sections=[bar()], supports=supports, loads=loads, **keys))


PINNED = {"type": "pinned"}
SKEW = np.linalg.qr(np.array([[1.0, 2, 3], [-2, 1, 1], [0, 3, -1]]))[0]


@pytest.mark.parametrize(
    ("supports", "turn"),
    [
        ([{"fix": ["ux", "uz"]}, {"fix": ["uz"]}], np.eye(3)),
        ([PINNED, {"stiffness": {"uz": 1e9}}], np.eye(3)),
        ([PINNED, PINNED], SKEW),
    ],
)
@pytest.mark.parametrize("keys", [{}, {"analysis": tw.Nonlinear(factors=[1])}])
def test_a_plane_truss_needs_no_support_across_its_plane(supports, turn, keys):
    results = warren(supports, turn, **keys)
    (case,) = results.values()
    assert case.field("axial_force", np.array([[12, 0, 4], [1.5, 0, 2]]) @ turn) == pytest.approx(
        [-12e3, -5e3], rel=1e-3
    )
    assert any("Bars alone meet in one plane" in note for note in results.notes)


def test_a_load_across_a_plane_truss_is_refused():
    with pytest.raises(tw.InputError, match=r"mechanism at \[12, 0, 0\].*beam"):
        warren([PINNED, PINNED], force=(0, 100, -8e3))


def test_the_joint_of_a_k_frame_follows_its_corners():
    """One corner is pushed out of the plane: the joint stays on its chord, and nothing resists."""
    corners = np.array([[-3, 0, 0], [3, 0, 0], [-3, 0, 4], [3, 0, 4]])
    mesh = MeshBuilder().add("bars", [[corner, [0, 0, 0]] for corner in corners]).add("top", corners[2:, None])
    mesh.point("moved", corners[0]).point("still", corners[1])
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[bar()],
        supports=[tw.Support(groups=["top", "still"], type="pinned"), tw.Support(groups=["moved"], fix=["ux", "uz"])],
        loads=[tw.Displacement(groups=["moved"], values={"uy": 0.01}), tw.PointLoad(at=[0, 0, 0], force=[0, 0, -8e3])],
    )
    case = tw.solve(model)["load"]
    assert case.field("axial_force", [1.5, 0, 2]) == pytest.approx(5e3)
    assert case.field("uy", [0, 0, 0]) == pytest.approx(0.005)
    assert case.reactions["moved"]["fy"] == pytest.approx(0, abs=1e-6)
