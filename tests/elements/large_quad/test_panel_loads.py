"""Loads, supports and shapes against Navier's double series for a rectangle on diaphragms."""

import numpy as np
import pytest

import thinwall as tw
from tests.elements.large_quad.plates import (
    EDGES,
    GRID,
    PLYWOOD,
    A,
    B,
    Navier,
    errors,
    four_panels,
    in_plane,
    outlined,
    section,
    solve,
)
from tests.models import STEEL, MeshBuilder, rectangle

POINTS = 0.06 + np.random.default_rng(0).random((80, 2)) * [A - 0.12, B - 0.12]
FORCE = (1, 2, 3)
UNIFORM = [tw.SurfaceLoad(groups="plate", force=FORCE)]
PROFILE = tw.Profile(from_=(0, 0, 0), to=(2, 1, 0), values=(1, 3))
DIAPHRAGMS = tw.Support(groups=EDGES, type="diaphragm")
STIFF_IN_SHEAR = tw.Material(E1=1e9, E2=2e9, nu12=0.2, G12=3e9)
NEARLY_ISOTROPIC = tw.Material(E1=1e9, E2=1e9, nu12=0.25, G12=0.400001e9)


def profile(x, y):
    return 1 + 2 * (2 * x + y) / 5


def away_from(loaded_points, distance=0.15):
    return POINTS[np.linalg.norm(POINTS[:, None] - np.atleast_2d(loaded_points), axis=2).min(axis=1) > distance]


def uniform(plate, a=A, b=B, **keys):
    return Navier(plate, a, b, **keys).patch((0, 0), (a, b), lambda x, y: FORCE)


def check(results, series, points, motion, force, shear=None):
    limits = {"w": motion, "u": motion, "M": force, "N": force, "Q": shear or 10 * force}
    found = errors(results["load"], series.fields(points), points)
    assert found and all(found[kind] < limits[kind] for kind in found), found
    case = results.to_dict()["cases"]["load"]
    for name in ("fx", "fy", "fz"):
        assert sum(force[name] for force in case["reactions"].values()) == pytest.approx(-case["load"][name], abs=1e-7)


@pytest.mark.parametrize("material", [STEEL, PLYWOOD, STIFF_IN_SHEAR, NEARLY_ISOTROPIC])
def test_uniform_load_for_each_kind_of_roots(material):
    plate = section(material)
    check(solve(four_panels(), UNIFORM, plate=plate), uniform(plate), POINTS, 1e-6, 5e-5)


def test_error_falls_with_the_order_to_a_millionth():
    points = POINTS[((POINTS > 0.25) & (POINTS < (A - 0.25, B - 0.25))).all(axis=1)]
    exact = uniform(section()).fields(points)
    results = (solve(four_panels(), UNIFORM, plate=section(order=order))["load"] for order in (4, 6, 20))
    coarse, middle, fine = (errors(case, exact, points) for case in results)
    assert coarse["M"] > 30 * middle["M"]
    assert max(fine[kind] for kind in "wuMN") < 1e-6


def triangles():
    cells = np.stack([GRID[:-1, :-1], GRID[1:, :-1], GRID[1:, 1:], GRID[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    return outlined(MeshBuilder().add("plate", cells[:, :3]).add("plate", cells[:, [2, 3, 0]]), GRID)


def hanging():
    def grid(xs, ys):
        return np.array([[(x, y, 0) for y in ys] for x in xs], float)

    large, small, whole = grid((0, 2), (0, B)), grid((2, A), (0, 0.5, 1.3, B)), grid((0, 2, A), (0, B))
    builder = MeshBuilder().grid("plate", large).grid("plate", small).curve("left", large[0]).curve("right", small[-1])
    return builder.curve("bottom", whole[:, 0]).curve("top", whole[:, 1])


@pytest.mark.parametrize("mesh", [triangles, hanging, lambda: rectangle(A, B), lambda: rectangle(A, B, (1, 15))])
def test_any_division_gives_the_same_plate(mesh):
    check(solve(mesh(), UNIFORM), uniform(section()), POINTS, 1e-4, 3e-4)


def test_one_panel_of_aspect_ten():
    check(solve(rectangle(10, 1), UNIFORM), uniform(section(), 10, 1, terms=130), POINTS / [A, B] * [10, 1], 1e-4, 2e-3)


@pytest.mark.parametrize(
    ("at", "action", "motion", "force"),
    [
        ((0.8, 1.5), (1, 2, 3, 1, 2, 3), 1e-5, 1e-4),  # inside a panel
        ((1.72, 1.5), (1, 2, 3, 0, 0, 0), 1e-4, 1e-3),  # a plate's depth from a side
        ((1.74, 1.46), (0, 0, 3, 0, 0, 0), 1e-5, 5e-4),  # on a side
        # On an edge, these are spread over the plate's depth.
        ((1.74, 1.46), (1, 2, 0, 1, 2, 0), 2e-3, 2e-2),
        ((1.68, 0.92), (1, 2, 0, 1, 2, 0), 2e-3, 2e-2),
    ],
)
def test_point_actions(at, action, motion, force):
    results = solve(four_panels(), [tw.PointLoad(at=(*at, 0), force=action[:3], moment=action[3:])])
    check(results, Navier(section()).add([at], [action]), away_from(at, 0.25), motion, force)
    assert all(np.isfinite(results["load"].field(name, (*at, 0))) for name in ("ux", "rx", "N11", "M11", "V1"))


def test_point_load_beside_a_side_of_an_orthotropic_plate():
    plate, at = section(PLYWOOD), (1.65, 1.4)
    results = solve(four_panels(), [tw.PointLoad(at=(*at, 0), force=FORCE)], plate=plate)
    check(results, Navier(plate).add([at], [(*FORCE, 0, 0, 0)]), away_from(at), 3e-4, 5e-3)


def test_moment_under_a_point_load_is_westergaards():
    """Timoshenko and Woinowsky-Krieger, section 19: a load spread on a small circle of radius c gives
    M = P / 4π ((1 + ν) ln (a / c) + ...), and c = 0.325 h stands for a point."""
    load = [tw.PointLoad(at=(1.5, 1, 0), force=(0, 0, 1))]
    thin, thick = (solve(rectangle(A, B), load, plate=section(thickness=h))["load"] for h in (0.01, 0.04))
    difference = thin.field("M11", (1.5, 1, 0)) - thick.field("M11", (1.5, 1, 0))
    assert difference == pytest.approx(1.3 / (4 * np.pi) * np.log(4), rel=1e-4)


@pytest.mark.parametrize(
    ("low", "high"), [((0.3, 1.3), (0.9, 1.8)), ((1.1, 0.5), (2.3, 1.4)), ((1.65, 1.3), (1.85, 1.45))]
)
def test_sloping_patch(low, high):
    box = tw.Box(min=(*low, -1), max=(*high, 1))
    results = solve(four_panels(), [tw.SurfaceLoad(groups="plate", force=FORCE, profile=PROFILE, within=box)])
    series = Navier(section()).patch(low, high, lambda x, y: [part * profile(x, y) for part in FORCE])
    points = np.vstack([POINTS, np.add(low, high) / 2])
    check(results, series, points[(abs(points[:, None] - [low, high]) > 0.04).all(axis=(1, 2))], 1e-4, 2e-3)


@pytest.mark.parametrize("ends", [((0.4, 0.3), (2.6, 1.7)), ((1.68, 0.92), (1.8, B))], ids=["across", "along"])
def test_sloping_line_load(ends):
    load = tw.LineLoad(groups="line", force=FORCE, moment=(0.2, 0.1, 0), profile=PROFILE)
    series = Navier(section()).line(*ends, (*FORCE, 0.2, 0.1, 0), profile)
    check(solve(four_panels().curve("line", in_plane(ends)), [load]), series, away_from(np.linspace(*ends)), 2e-4, 1e-3)


def test_radial_load():
    load = tw.SurfaceLoad(groups="plate", force=(1, 0, 0), frame=tw.Frame(origin=(-1, -1, 0), axis=(0, 0, 1)))
    series = Navier(section()).patch((0, 0), (A, B), lambda x, y: (x + 1, y + 1, 0 * x) / np.hypot(x + 1, y + 1))
    check(solve(rectangle(A, B), [load]), series, POINTS, 2e-4, 2e-3)


@pytest.mark.parametrize("at", [(0.8, 1.5), (1.74, 1.46)], ids=["inside", "on a side"])
@pytest.mark.parametrize("spring", [None, 2e6])
def test_column(at, spring):
    """The column's force follows from the series' own flexibility."""
    series = Navier(section()).patch((0, 0), (A, B), lambda x, y: (0, 0, 3))
    flexibility = Navier(section(), terms=1200).add([at], [(0, 0, 1, 0, 0, 0)]).fields([at])["uz"][0]
    force = -series.fields([at])["uz"][0] / (flexibility + (1 / spring if spring else 0))
    column = tw.Support(name="column", at=(*at, 0), **({"stiffness": {"uz": spring}} if spring else {"fix": ["uz"]}))
    results = solve(four_panels(), [tw.SurfaceLoad(groups="plate", force=(0, 0, 3))], [DIAPHRAGMS, column])
    check(results, series.add([at], [(0, 0, force, 0, 0, 0)]), away_from(at), 1e-4, 1e-3)
    assert results["load"].reactions["column"]["fz"] == pytest.approx(force, rel=1e-4)


def test_elastic_foundation():
    bed = 100 * section().bending()[0, 0]
    loads = [*UNIFORM, tw.PointLoad(at=(0.8, 1.5, 0), force=(0, 0, 1))]
    results = solve(four_panels(), loads, [DIAPHRAGMS, tw.Support(groups="plate", stiffness={"uz": bed})])
    series = uniform(section(), bed=bed).add([(0.8, 1.5)], [(0, 0, 1, 0, 0, 0)])
    check(results, series, away_from((0.8, 1.5)), 5e-4, 5e-3)


def test_plane_stress_with_the_whole_surface_held():
    at = (0.8, 1.5)
    supports = [DIAPHRAGMS, tw.Support(groups="plate", fix=["uz"])]
    results = solve(four_panels(), [tw.PointLoad(at=(*at, 0), force=FORCE)], supports)
    check(results, Navier(section()).add([at], [(1, 2, 0, 0, 0, 0)]), away_from(at), 1e-5, 1e-4)
    assert abs(results["load"].field("uz", in_plane(POINTS))).max() < 1e-15


@pytest.mark.parametrize("formulation", ["symmetric", "collocation"])
def test_temperature(formulation):
    """A free plate bends to a sphere without stress. A clamped one stays flat, with N = -E t α ΔT / (1 - ν)."""
    plate, heat = section(formulation=formulation), [tw.Temperature(groups="plate", change=10, gradient=500)]
    points, tolerance = in_plane(POINTS), 1e-7 if formulation == "symmetric" else 1e-2
    force, moment = -210e9 * 1.2e-5 / 0.7 * np.array([0.02 * 10, 0.02**3 / 12 * 500])
    held = solve(four_panels(), heat, [tw.Support(groups=EDGES, type="clamped")], plate)["load"]
    assert held.field("N22", points) == pytest.approx(force, rel=tolerance)
    assert held.field("M11", points) == pytest.approx(moment, rel=tolerance)
    free = solve(four_panels(), heat, [], plate)["load"]
    assert abs(free.field("M11", points)).max() < 3 * tolerance * abs(moment)
    assert np.polyfit(POINTS[:, 0], free.field("ry", points), 1)[0] == pytest.approx(1.2e-5 * 500, rel=tolerance)
    assert np.polyfit(POINTS[:, 0], free.field("ux", points), 1)[0] == pytest.approx(1.2e-5 * 10, rel=tolerance)


def test_settlement_of_one_corner_is_pure_twist():
    builder = rectangle(A, B, (2, 1)).point("low", (A, B, 0))
    supports = [tw.Support(at=at, fix=["uz"]) for at in ((0, 0, 0), (A, 0, 0), (0, B, 0))]
    case = solve(builder, [tw.Displacement(groups="low", values={"uz": -0.01})], supports)["load"]
    twist = 2 * section().bending()[2, 2] * 0.01 / (A * B)
    assert case.field("M12", in_plane(POINTS)) == pytest.approx(twist, rel=1e-7)


def test_collocation_converges_with_its_points():
    exact = uniform(section()).fields(POINTS)
    coarse, fine = (
        errors(solve(four_panels(), UNIFORM, plate=section(formulation="collocation", points=n))["load"], exact, POINTS)
        for n in (3, 7)
    )
    assert max(fine["w"], fine["u"]) < 1e-3 and max(fine["M"], fine["N"]) < 2e-2
    assert fine["w"] < coarse["w"] / 3 and fine["u"] < coarse["u"] / 3
