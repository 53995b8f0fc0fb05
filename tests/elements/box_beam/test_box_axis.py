"""The smooth axis, and what is refused or warned of."""

import numpy as np
import pytest

import thinwall as tw
from tests.elements.box_beam.boxes import H, helix, line, part, section, solve, tip
from tests.models import MeshBuilder


def curvatures(points):
    axis = part(points).axis
    return axis.curvatures(np.arange(len(points) - 1)[:, None], np.array([0.1, 0.5, 0.9]))


def test_a_helix_has_its_curvature_and_torsion():
    pitch = 6 / 4
    exact = np.array([pitch, 0, 10]) / (100 + pitch**2)
    errors = [abs(curvatures(helix(10, 4, 6, cells)) - exact).max() / 0.1 for cells in (16, 32)]
    assert errors[0] < 2e-3
    assert errors[1] < errors[0] / 10


@pytest.mark.parametrize("straight", [1, 2, 9])
def test_a_straight_beside_an_arc_stays_straight(straight):
    approach = np.linspace([20, -15, 0], [20, 0, 0], straight + 1)[:-1]
    found = curvatures(np.vstack([approach, helix(20, 1, 0, 16)]))[..., 2]
    assert abs(found[:straight]).max() < 1e-9
    assert found[straight:] == pytest.approx(1 / 20, rel=1e-3)


def test_a_kink_stays_a_kink_and_is_warned_of():
    points = np.vstack([line(10, 4), [10, 0, 0] + line(10, 4)[1:] @ [[0.96, 0.28, 0], [0, 0, 0], [0, 0, 0]]])
    assert abs(curvatures(points)).max() < 1e-9
    assert any("at an angle at [10, 0, 0]" in note for note in solve(points, [tip([0, 0, 1])]).notes)
    supports = [tw.Support(groups=["start"], type="clamped"), tw.Support(at=[10, 0, 0], fix=["distortion"])]
    assert solve(points, [tip([0, 0, 1])], supports).notes == []


def test_a_closed_ring_pinched_across_its_diameter():
    """Timoshenko: the diameter shortens by (π/4 - 2/π) P R³ / E I."""
    ring = MeshBuilder().curve("girder", helix(40, 2 * np.pi, 0, 36))
    loads = [tw.PointLoad(at=[40 * side, 0, 0], force=[-side, 0, 0]) for side in (1, -1)]
    case = solve(ring, loads, [], [section(width=0.4, height=0.4, flange_thickness=0.01, web_thickness=0.01)])["load"]
    exact = (np.pi / 4 - 2 / np.pi) * 40**3 / (210e9 * 2 / 3 * 0.4**3 * 0.01)
    assert -2 * case.field("ux", [40, 0, 0]) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    ("points", "keys", "words"),
    [
        (helix(3, 3, 0, 24), {}, ["H²/(R t) = 4.4", "strip"]),
        (line(1.2, 2), {}, ["Shear lag", "strip"]),
        (helix(30, 2, 0, 4), {}, ["more cells"]),
        (line(10, 2), {"web_thickness": 0.15}, ["not thin"]),
    ],
)
def test_warnings_outside_the_theory(points, keys, words):
    (note,) = solve(points, [tip([0, 0, 1])], sections=[section(**keys)]).notes
    assert note.startswith("Warning")
    assert all(word in note for word in words)


@pytest.mark.parametrize(
    ("points", "load", "words"),
    [
        (line(10, 2)[:, ::-1], tip([1, 0, 0]), "parallel to up"),
        (helix(10, 2, 0, 15)[:, [2, 1, 0]], tip([1, 0, 0]), "parallel to up"),
        (helix(0.25, 2, 0, 15), tip([1, 0, 0]), "folds over"),
        (line(10, 2), tw.PointLoad(at=[5, 0, H / 4], force=[1, 0, 0]), "not on the structure"),
    ],
)
def test_refusals(points, load, words):
    with pytest.raises(tw.InputError, match=words):
        solve(points, [load])
