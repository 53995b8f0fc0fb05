"""Recovery of sweeps from meshes, sweeps end to end, and the choice of basis."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, STEEL, along, box, girder, rectangle
from thinwall.assembly.structure import Structure
from thinwall.plugin.api import prepare

WALLS = ["top", "bottom", "webs"]
DIAPHRAGMS = tw.Support(groups=["start", "end"], type="diaphragm")
WEIGHT = tw.Gravity(acceleration=(0, 0, -9.81))


def walls(**keys):
    return tw.Strip(groups=WALLS, material=STEEL, thickness=0.03, **keys)


def sweeps(mesh, section=None, supports=()):
    return [
        part.extrusion
        for part in Structure(prepare(tw.Model(mesh=mesh, sections=[section or walls()], supports=supports))).parts
    ]


def ramp(x, s, z):
    """Straight for 12, then 12 to the left on a radius of 30, then 12 to the right on a radius of 20."""
    first, second = np.clip(s - 12, 0, 12) / 30, np.clip(s - 24, 0, 12) / 20
    heading = first - second
    X = -30 * (1 - np.cos(first)) - 20 * (np.cos(heading) - np.cos(first)) + x * np.cos(heading)
    Y = np.minimum(s, 12) + 30 * np.sin(first) + 20 * (np.sin(first) - np.sin(heading)) + x * np.sin(heading)
    return np.stack([X, Y, z + 0 * s], axis=-1)


@pytest.mark.parametrize("digits", [None, 4], ids=["exact", "rounded"])
@pytest.mark.parametrize("stations", [[0, 9], [0, 1, 5, 5.5, 9]], ids=["one layer", "uneven layers"])
def test_arc_is_recovered_about_any_axis(stations, digits):
    mesh = girder(box(1, 1), stations, 20, rows=2).mesh()
    turn = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    mesh.points = mesh.points @ turn.T + [3, -40, 7]
    mesh.points = mesh.points if digits is None else mesh.points.round(digits)
    (sweep,) = sweeps(mesh)
    assert 1 / sweep.path.curvature == pytest.approx(20, rel=1e-9 if digits is None else 1e-3)
    assert abs(sweep.path.frame[2] @ turn[:, 2]) == pytest.approx(1)


def test_straight_arc_and_reverse_arc_are_told_apart():
    found = sweeps(girder(box(1, 1), np.linspace(0, 36, 13), path=ramp).mesh())
    assert sorted(sweep.path.curvature for sweep in found) == pytest.approx([0, 1 / 30, 1 / 20])


def test_sweeps_end_to_end_agree_with_shells():
    """The independent solution is a fine shell model of the same ramp."""
    supports = [tw.Support(groups="start", type="clamped"), tw.Support(groups="end", type="diaphragm")]
    points = ramp(0.75, np.array([9.0, 18, 27]), 0)

    def solved(section, layers, rows):
        mesh = girder(box(1.5, 1), np.linspace(0, 36, layers + 1), rows=rows, path=ramp).mesh()
        return tw.solve(tw.Model(mesh=mesh, sections=[section], supports=supports, loads=[WEIGHT]))["load"]

    strips, shells = solved(walls(), 12, 1), solved(tw.Shell(groups=WALLS, material=STEEL, thickness=0.03), 144, 6)
    assert strips.field("uz", points) == pytest.approx(shells.field("uz", points), rel=5e-3)
    assert strips.reactions["end"]["fz"] == pytest.approx(shells.reactions["end"]["fz"], rel=2e-3)


def test_a_stiffener_that_stops_splits_the_sweep_and_stays_joined():
    """Against shells, as above."""

    def solved(kind, layers, rows):
        stations = np.linspace(0, 8, layers + 1)
        mesh = girder({"deck": [((-0.5, 0), (0, 0)), ((0, 0), (0.5, 0))]}, stations, rows=rows)
        mesh.grid("rib", along(0, stations[layers // 4 : 3 * layers // 4 + 1, None], np.linspace(0, -0.1, rows + 1)))
        section = kind(groups=["deck", "rib"], material=STEEL, thickness=0.05)
        return tw.solve(tw.Model(mesh=mesh.mesh(), sections=[section], supports=[DIAPHRAGMS], loads=[WEIGHT]))["load"]

    assert solved(tw.Strip, 8, 1).field("uz", (0, 4, 0)) == pytest.approx(
        solved(tw.Shell, 128, 4).field("uz", (0, 4, 0)), rel=0.015
    )


@pytest.mark.parametrize(
    "inner",
    [
        tw.Support(name="pier", at=along(0.5, 10, 0, 40), fix=["uz"]),
        tw.Support(name="pier", at=along(0.5, 10, 0, 40), stiffness={"uz": 5e7}),
        tw.Support(name="pier", groups="middle", type="diaphragm"),
    ],
    ids=["bearing", "spring", "diaphragm"],
)
def test_inner_supports_on_fourier_strips_agree_with_splines(inner):
    """Two independent bases along the sweep."""
    mesh = girder(box(1, 1), np.linspace(0, 20, 9), 40)
    mesh.curve("middle", along(np.array([-0.5, 0.5, 0.5, -0.5, -0.5]), 10, np.array([0, 0, 1, 1, 0]), 40))
    model = tw.Model(mesh=mesh.mesh(), sections=[walls()], supports=[DIAPHRAGMS, inner], loads=[WEIGHT])
    spline, fourier = tw.solve(model), tw.solve(replace(model, sections=[walls(basis="fourier")]))
    assert "Schur complement" in fourier.summary() and "B-splines" in spline.summary()
    point = along(-0.5, 5, 0, 40)
    assert fourier["load"].field("uz", point) == pytest.approx(spline["load"].field("uz", point), rel=0.01)
    for name in ("pier", "start"):
        assert fourier["load"].reactions[name]["fz"] == pytest.approx(spline["load"].reactions[name]["fz"], rel=2e-3)


def test_shell_diaphragm_on_fourier_strips():
    """OpenSees and CalculiX: see that case's expected.toml."""
    results = tw.solve(tw.load(CASES / "mixed/box-one-diaphragm/model.toml", {"sections[0].basis": "fourier"}))
    assert "Schur complement" in results.summary()
    assert results["load"].probes["mid_inner"]["uz"] == pytest.approx(-0.042071, rel=0.01)


def test_girder_between_diaphragms_is_solved_in_one_batch():
    assert "uncoupled harmonics in one batch" in tw.solve(CASES / "strips/curved-box/model.toml").summary()


def test_fourier_is_refused_where_it_does_not_fit():
    with pytest.raises(tw.InputError, match="Fourier series does not fit.*diaphragm"):
        sweeps(
            girder(box(1, 1), [0, 5, 10]).mesh(), walls(basis="fourier"), [tw.Support(groups="start", type="clamped")]
        )


def test_facets_and_arc_that_fit_alike_need_a_sweep():
    mesh = girder({"web": [((0, 0), (0, 2))]}, np.linspace(0, 3, 5), 4, rows=3).mesh()
    with pytest.raises(tw.InputError, match="two sweeps fit.*sweep = "):
        sweeps(mesh, tw.Strip(groups="web", material=STEEL, thickness=0.01))


@pytest.mark.parametrize(
    "distort", [lambda x, y: (x + 0.3 * y, y), lambda x, y: (x, y * (1 + x**2 / 20))], ids=["skew", "haunch"]
)
def test_cells_that_are_no_sweep_are_refused(distort):
    mesh = rectangle(4, 1, (4, 2)).mesh()
    mesh.points[:, 0], mesh.points[:, 1] = distort(*mesh.points[:, :2].T)
    with pytest.raises(tw.InputError, match='cell 1 at .* not rows along .* element = "shell"'):
        sweeps(mesh, tw.Strip(groups="plate", material=STEEL, thickness=0.01))
