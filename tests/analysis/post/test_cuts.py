"""Section forces against statics and plate theory."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.analysis.bridges import BEAM, beam, box_girder, down, slab, vector
from tests.models import STEEL, MeshBuilder, along, rectangle

CLAMPED = [tw.Support(groups=["left"], type="clamped")]
SPREAD = tw.SurfaceLoad(groups=["near", "far"], force=[0, 0, -1])


def cuts_of(model, case="load"):
    return {name: vector(cut) for name, cut in tw.solve(model)[case].cuts.items()}


def halves(at, normal):
    return [tw.Cut(name=name, at=at, normal=normal, groups=[name] * (name != "all")) for name in ("all", "near", "far")]


@pytest.mark.parametrize("element", ["strip", "large-quad", "shell"])
def test_a_skew_cut_through_a_patch_carries_what_lies_beyond(element):
    """Statics: the line x + y = 6 leaves a triangle of area 2, centred at (13/3, 7/3), of the patch."""
    patch = replace(SPREAD, within=tw.Box(min=[3, 1, -1], max=[5, 3, 1]))
    model = slab(element, CLAMPED, loads=[patch], cuts=[tw.Cut(name="a", at=[4, 2, 0], normal=[1, 1, 0])])
    assert cuts_of(model)["a"] == pytest.approx([0, 0, -2, -2 / 3, 2 / 3, 0], abs=5e-4)


@pytest.mark.parametrize(("element", "tolerance"), [("strip", 0.005), ("large-quad", 0.001), ("shell", 0.02)])
def test_two_halves_add_up_to_the_whole(element, tolerance):
    """The whole is from statics. Half of a plate's torque is in Kirchhoff's edge forces."""
    load = tw.PointLoad(at=[8, 4, 0], force=[0.5, 0.2, -1])
    found = cuts_of(slab(element, CLAMPED, loads=[load], cuts=halves([4.1, 2, 0], [1, 0.2, 0])))
    exact = np.append(load.force, np.cross([3.9, 2, 0], load.force))
    assert found["all"] == pytest.approx(exact, abs=1e-6)
    assert found["near"] + found["far"] == pytest.approx(exact, abs=4 * tolerance)


@pytest.mark.parametrize("element", ["strip", "large-quad", "cylinder-panel"])
def test_a_cut_between_supported_edges_integrates_the_moment(element):
    """Navier's series for ∫ M11 dy across the middle of a plate on four simple edges."""
    edges = [tw.Support(groups=["left", "right", "bottom", "top"], type="simple")]
    found = cuts_of(slab(element, edges, loads=[SPREAD], cuts=halves([4, 2, 0], [1, 0, 0])))
    m, n = np.arange(1, 400, 2)[:, None], np.arange(1, 400, 2)
    a, b = m * np.pi / 8, n * np.pi / 4
    exact = (16 / (np.pi**2 * m * n) * (a**2 + 0.3 * b**2) / (a**2 + b**2) ** 2 * np.sin(4 * a) * 2 / b).sum()
    assert [found["all"][4], 2 * found["near"][4]] == pytest.approx([-exact] * 2, rel=2e-3)


def composite(cells):
    return tw.Model(
        mesh=rectangle(8, 4, cells).mesh(),
        sections=[
            tw.Shell(groups=["plate"], material=STEEL, thickness=0.2),
            tw.Beam(groups=["top"], material=STEEL, area=0.02, Iy=1e-3, Iz=1e-4, J=1e-4, offset=[0, -0.3]),
        ],
        supports=[tw.Support(groups=["left", "right"], fix=["uz"])],
        loads=[replace(SPREAD, groups=["plate"])],
        cuts=[tw.Cut(name=name, at=[3.5, 2, 0], normal=[1, 0, 0], groups=[name]) for name in ("plate", "top")],
    )


def test_a_slab_and_its_offset_beam_share_the_moment():
    """Statics for the sum: 4 × 3.5 × 4.5 / 2 = 31.5."""
    found = cuts_of(composite((24, 8)))
    assert found["top"][0] > 20
    assert found["plate"] + found["top"] == pytest.approx([0, 0, -2, 0, -31.5, 0], abs=0.25)


def test_stresses_that_miss_equilibrium_are_reported():
    coarse = composite((3, 1))
    assert any("miss the whole section" in note for note in tw.solve(coarse).notes)
    moving = replace(coarse, analysis=tw.Traffic(), loads=[], lanes=[tw.Lane(name="a", path="top", uniform=1)])
    assert any("miss the whole section" in note for note in tw.solve(moving).notes)


@pytest.mark.parametrize("element", ["beam", "box-beam"])
def test_the_diagram_of_a_simple_beam(element):
    """Statics: its own weight, and a point load at the third point, where the shear jumps."""
    loads = [tw.Gravity(acceleration=[0, 0, -1e-3]), down([0, 10, 0], 9.0)]
    model = beam([30], element, loads=loads, diagrams=[tw.Diagram(name="d", path="axis", divisions=7)])
    found, q = tw.solve(model)["load"].diagrams["d"], 1e-3 * model.sections[0].mass()
    s = np.array(found["station"])
    assert np.sort(abs(s - 10))[1] < 0.01
    assert found["moment_y"] == pytest.approx(-q * s * (30 - s) / 2 - np.minimum(6 * s, 3 * (30 - s)), abs=1e-4)
    assert found["shear_z"] == pytest.approx(-q * (15 - s) - np.where(s < 10, 6, -3), abs=1e-5)


def test_the_diagram_of_a_curved_box():
    """Statics between diaphragms at ±α: M = q R² (cos θ / cos α - 1) and T = q R² (sin θ / cos α - θ)."""
    line = tw.LineLoad(groups=["right"], force=[0, 0, -1])
    model = box_girder(36, radius=60, loads=[line], diagrams=[tw.Diagram(name="d", path="right", divisions=9)])
    found, R = tw.solve(model)["load"].diagrams["d"], 61.5
    angle = np.array(found["station"]) / R - 0.3
    assert found["moment_y"] == pytest.approx(-(R**2) * (np.cos(angle) / np.cos(0.3) - 1), abs=0.02)
    assert np.abs(found["torque"]) == pytest.approx(R**2 * abs(np.sin(angle) / np.cos(0.3) - angle), abs=0.02)


def test_a_plane_that_crosses_a_ramp_twice_cuts_it_once():
    tip, at = along(0, 45, 0, 10), along(0, 4, 0, 10)
    cut = tw.Cut(name="near", at=at, normal=np.cross([0, 0, 1], at))
    root = [tw.Support(at=[10, 0, 0], type="clamped")]
    model = beam(
        [45], radius=10, cells=30, supports=root, loads=[down(tip)], cuts=[cut, replace(cut, name="both", radius=30)]
    )
    results = tw.solve(model)
    assert vector(results["load"].cuts["near"]) == pytest.approx([0, 0, -1, *np.cross(tip - at, [0, 0, -1])], abs=1e-6)
    assert vector(results["load"].cuts["both"]) == pytest.approx(np.zeros(6), abs=1e-6)  # nothing acts between them
    assert sum("crosses the structure elsewhere" in note for note in results.notes) == 1


def test_one_side_of_a_ring_is_read_from_its_member():
    """A ring pulled apart by P has the force P / 2 and the moment P R (1/2 - 1/π) at its sides (Timoshenko)."""
    points = along(0, np.linspace(0, 20 * np.pi, 97), 0, 10)
    model = tw.Model(
        mesh=MeshBuilder().curve("ring", points).mesh(),
        sections=[tw.Beam(groups=["ring"], material=STEEL, **BEAM | {"area": 10})],
        supports=[tw.Support(at=[0, -10, 0], type="clamped")],
        loads=[tw.PointLoad(at=[0, 10, 0], force=[0, 1, 0])],
        cuts=[tw.Cut(name="side", at=[10, 0, 0], normal=[0, 1, 0], radius=1)],
    )
    assert abs(cuts_of(model)["side"]) == pytest.approx([0, 0.5, 0, 0, 0, 10 * (0.5 - 1 / np.pi)], abs=5e-3)


def test_a_cut_through_a_bed_of_springs():
    """Hetényi's long beam: M = P / 4β exp(-βx) (cos βx - sin βx)."""
    beta, x = 0.25, 1.3
    bed = [tw.Support(groups=["axis"], stiffness={"uz": 4 * beta**4 * 210e9 * BEAM["Iy"]})]
    cut = tw.Cut(name="a", at=[0, 30 + x, 0], normal=[0, 1, 0])
    found = cuts_of(beam([60], cells=30, supports=bed, loads=[down([0, 30, 0])], cuts=[cut]))["a"]
    assert found[3] == pytest.approx(np.exp(-beta * x) * (np.cos(beta * x) - np.sin(beta * x)) / 4 / beta, rel=2e-3)
    assert found[2] == pytest.approx(np.exp(-beta * x) * np.cos(beta * x) / 2, rel=2e-3)


def test_a_wheel_at_the_cut_stays_with_its_own_plates():
    """The halves of a slab add up to the statical moment and shear, though the stresses there are singular."""
    ends = [tw.Support(groups=["left", "right"], type="diaphragm")]
    found = cuts_of(slab("strip", ends, loads=[down([4, 1, 0])], cuts=halves([4, 2, 0], [1, 0, 0])))
    assert found["near"] + found["far"] == pytest.approx(found["all"], abs=1e-4)
    assert found["all"][[2, 4]] == pytest.approx([0.5, -2], abs=1e-3)
    assert found["far"][2] == pytest.approx(0, abs=0.01)  # by symmetry, no shear crosses the unloaded half


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"at": [9, 0, 0]}, "crosses no cell"),
        ({"groups": ["nea"]}, 'Did you mean "near"'),
        ({"at": [4, 30, 0], "radius": 1}, "nearest crossing"),
        ({"split": True}, "is open"),
    ],
)
def test_a_wrong_cut_is_refused(keys, words):
    cut = tw.Cut(**{"name": "a", "at": [4, 2, 0], "normal": [1, 0, 0]} | keys)
    with pytest.raises(tw.InputError, match=words):
        tw.solve(slab("shell", CLAMPED, (4, 2), loads=[SPREAD], cuts=[cut]))
