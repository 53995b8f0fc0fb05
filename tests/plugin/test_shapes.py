"""The shape helpers, against hand geometry and against cases whose scripts were written out in full."""

import runpy
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, ROOT, STEEL
from thinwall import shapes
from thinwall.analysis.inspection import inspect
from thinwall.plugin.api import prepare

ROAD = shapes.Alignment().straight(10).arc(20, 50).arc(10, -80)


def inspected(gmsh, *sections):
    gmsh.model.mesh.generate(2)
    return inspect(prepare(tw.Model(mesh=gmsh.model, sections=sections)))


def assert_case_holds(case, results):
    document = results.to_dict()
    for row in tomllib.loads((CASES / case / "expected.toml").read_text())["values"]:
        value = document
        for step in row["path"].split("."):
            value = value[step]
        assert value == pytest.approx(row["value"], rel=row["rtol"]), row["path"]


def test_an_alignment_turns_left_for_a_positive_radius():
    road = shapes.Alignment(start=(1, 2, 3), heading=np.pi / 2).straight(10).arc(5 * np.pi, 10).arc(np.pi, -2)
    assert road.point(10, offset=1, z=-1) == pytest.approx([0, 12, 2])
    assert road.point(10 + 5 * np.pi) == pytest.approx([-9, 22, 3])
    assert road.point(road.length) == pytest.approx([-11, 24, 3])
    assert road.direction(road.length) == pytest.approx([0, 1, 0])


@pytest.mark.slow
def test_the_three_span_box_built_by_the_helpers(gmsh):
    road = shapes.Alignment(start=(150, 0, 0), heading=np.pi / 2).arc(130, 150)
    box = shapes.box(6, 2.4, bottom_width=4, overhang=1.2).stiffened("deck", 3, 0.3).stiffened("bottom", 3, 0.22)
    box = box.plate("stiffeners", (4.2, 0), (4.2, -0.2)).plate("stiffeners", (-4.2, 0), (-4.2, -0.2))
    stations = {"supports": [0, 40, 90, 130], "diaphragms": range(0, 131, 10), "splices": [40, 90]}
    groups = shapes.add_girder(road, box, bearing_length=0.8, **stations)
    lane = [tag for _, tag in groups["deck_2"] if np.hypot(*gmsh.model.getValue(0, corner(gmsh, tag), [])[:2]) > 150.1]
    gmsh.model.addPhysicalGroup(2, lane, name="lane")
    for number, line in enumerate(["start", "pier1", "pier2", "end"], 1):
        for web, side in enumerate(["outer", "inner"], 1):
            gmsh.model.addPhysicalGroup(1, [tag for _, tag in groups[f"bearing_{number}_{web}"]], name=f"{line}_{side}")
    gmsh.model.mesh.generate(2)
    model = tw.load(CASES / "bridge/three-span-box/model.toml", {"sections[0].groups": ["deck", "overhangs"]})
    assert_case_holds("bridge/three-span-box", tw.solve(replace(model, mesh=gmsh.model)))


def corner(gmsh, surface):
    """The one furthest from the z axis."""
    points = [tag for _, tag in gmsh.model.getBoundary([(2, surface)], recursive=True)]
    return max(points, key=lambda tag: np.hypot(*gmsh.model.getValue(0, tag, [])[:2]))


def test_the_twin_girders_built_by_the_helpers(gmsh):
    road = shapes.Alignment(start=(60, 0, 0), heading=np.pi / 2).arc(24, 60)
    shapes.add_girder(road, shapes.i_girders(1.5, 0.5, count=2, spacing=3, overhang=1), cross_frames=range(4, 24, 4))
    gmsh.model.mesh.generate(2)
    deck, flanges = ["deck", "overhangs"], "bottom_flanges"
    changes = {"sections[0].groups": deck, "loads[0].groups": deck, "sections[2].groups": flanges}
    changes |= {f"probes[{index}].group": flanges for index in range(3)}
    model = tw.load(CASES / "mixed/twin-i-girders/model.toml", changes)
    assert_case_holds("mixed/twin-i-girders", tw.solve(replace(model, mesh=gmsh.model)))


def test_a_box_of_three_cells_closed_by_diaphragms_has_no_free_edge(gmsh):
    shapes.add_girder(ROAD, shapes.box(6, 2, cells=3), diaphragms=[0, 15, 40], splices=[25])
    plates = tw.Strip(groups=["deck_1", "deck_2", "bottom", "webs"], material=STEEL, thickness=0.02)
    found = inspected(gmsh, plates, tw.Shell(groups="diaphragms", material=STEEL, thickness=0.02))
    areas = {"deck_1": 6 * 25, "deck_2": 6 * 15, "bottom": 6 * 40, "webs": 4 * 2 * 40, "diaphragms": 3 * 12}
    assert {section_group.group: section_group.size for section_group in found.section_groups} == pytest.approx(areas)
    assert not found.free_edges and len(found.structure.parts) == 3 + 1


@pytest.mark.parametrize("side", [1, -1])
def test_a_plate_closes_a_bay_whichever_way_it_is_drawn(gmsh, side):
    """A deck fills the gap between two top flanges, so the one cross frame has a strut at the bottom alone."""
    section = shapes.i_girders(2, 0.6, count=2, spacing=3).plate("deck", (-1.2 * side, 0), (1.2 * side, 0))
    groups = shapes.add_girder(shapes.Alignment().straight(10), section, cross_frames=[5])
    assert len(groups["struts"]) == 1


def test_stiffened_i_girders_with_k_frames(gmsh):
    section = shapes.i_girders(2, 0.6, count=3, spacing=3, top_flange_width=0.4).stiffened("webs", 1, 0.15)
    stations = {"cross_frames": [5, 20], "diaphragms": [0], "web_stiffeners": [0, 5], "supports": [0, 40]}
    groups = shapes.add_girder(ROAD, section, bracing="K", **stations)
    found = inspected(
        gmsh,
        tw.Strip(groups=["webs", "top_flanges", "bottom_flanges", "stiffeners"], material=STEEL, thickness=0.02),
        tw.Shell(groups=["web_stiffeners", "diaphragms"], material=STEEL, thickness=0.02),
        tw.Beam(groups=["diagonals", "struts"], material=STEEL, area=1e-3, Iy=1e-6, Iz=1e-6, J=1e-6),
    )
    sizes = {section_group.group: section_group.size for section_group in found.section_groups}
    assert sizes["web_stiffeners"] == pytest.approx((2 + 6) * 2 * (0.2 + 0.3) / 2)
    assert sizes["diagonals"] == pytest.approx(2 * 2 * 2 * 2.5) and sizes["struts"] == pytest.approx(2 * 2 * 2 * 3)
    assert [dim for dim, _ in groups["bearings"]] == [0] * 6
    assert not [note for note in found.structure.context.notes if note.startswith("Warning")]


def test_a_ring_longer_than_half_a_turn(gmsh):
    shapes.add_girder(shapes.Alignment().arc(50, -10), shapes.CrossSection().plate("slab", (0, 0), (2, 0)))
    [slab] = inspected(gmsh, tw.Strip(groups="slab", material=STEEL, thickness=0.1)).section_groups
    assert slab.size == pytest.approx(5 * (12**2 - 10**2) / 2)


def test_a_skew_deck_is_morleys_plate(gmsh):
    """Morley (1963): a rhombus of 30 degrees on simple supports deflects by 0.000408 q a⁴ / D."""
    shapes.add_skew_deck([1], 0.5, skew=np.pi / 3)
    gmsh.model.mesh.generate(2)
    model = tw.Model(
        mesh=gmsh.model,
        sections=[tw.LargeQuad(groups="deck", material=tw.Material(E=10.92e6, nu=0.3), thickness=0.01)],
        supports=[tw.Support(groups=["supports", "left", "right"], type="simple")],
        loads=[tw.SurfaceLoad(groups="span_1", pressure=1)],
    )
    assert tw.solve(model)["load"].field("uz", [0.5 + 0.75**0.5 / 2, 0.25, 0]) == pytest.approx(-0.000408, rel=0.01)


def test_a_cylinder_panel_is_the_scordelis_lo_roof(gmsh):
    """0.3006 at the middle of a free edge, by deep-shell theory (Scordelis and Lo)."""
    shapes.add_cylinder_panel(25, 50, np.radians(80), cells=(20, 20))
    gmsh.model.mesh.generate(2)
    model = tw.Model(
        mesh=gmsh.model,
        sections=[tw.Shell(groups="panel", material=tw.Material(E=4.32e8, nu=0), thickness=0.25)],
        supports=[tw.Support(groups=["start", "end"], type="diaphragm")],
        loads=[tw.SurfaceLoad(groups="panel", force=[0, 0, -90]), tw.SurfaceLoad(case="p", groups="panel", pressure=1)],
    )
    results, edge = tw.solve(model), 25 * np.array([1, np.sin(np.radians(40)), np.cos(np.radians(40))])
    assert results["load"].field("uz", edge) == pytest.approx(-0.3006, rel=0.01)
    assert results["p"].reactions["start"]["fz"] > 0  # the normal points outwards
    inspected(gmsh, tw.CylinderPanel(groups="panel", material=STEEL, thickness=0.25))


def test_two_shapes_need_a_prefix_and_leave_the_users_entities_alone(gmsh):
    own = gmsh.model.occ.addRectangle(0, 0, 9, 1, 1)
    gmsh.model.occ.synchronize()
    shapes.add_skew_deck([4], 3)
    with pytest.raises(tw.InputError, match="another prefix"):
        shapes.add_skew_deck([5], 3)
    groups = shapes.add_skew_deck([5], 3, prefix="east_")
    gmsh.model.occ.addRectangle(0, 0, 8, 1, 1)
    gmsh.model.occ.synchronize()
    assert len(gmsh.model.getEntities(2)) == 4 and (2, own) not in groups["east_deck"]


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: shapes.box(-1, 2), "width: must be positive"),
        (lambda: shapes.box(4, 2).stiffened("dek", 2, 0.2), 'Did you mean "deck"'),
        (lambda: shapes.i_girders(2, 0.5, count=2), "spacing"),
        (lambda: shapes.add_girder(ROAD, shapes.box(4, 2), diaphragms=[41]), "diaphragms: the station 41 is off"),
        (lambda: shapes.add_girder(ROAD, shapes.box(4, 2), supports=[-1]), "supports: the station -1 is off"),
        (lambda: shapes.add_girder(ROAD, shapes.i_girders(2, 0.5), cross_frames=[5]), "several I-girders"),
        (lambda: shapes.add_girder(ROAD, shapes.box(4, 2), diaphragms=[5], cross_frames=[5]), "Keep one"),
        (lambda: shapes.add_girder(ROAD, shapes.box(4, 2).plate("more", (0, 0), (3, 0))), "overlap"),
        (lambda: shapes.add_girder(shapes.Alignment().arc(3, 1), shapes.box(4, 2)), "larger radius"),
        (lambda: shapes.add_skew_deck([10], 5, skew=30), "radians"),
    ],
)
def test_bad_shapes_are_refused_before_anything_is_drawn(gmsh, build, message):
    with pytest.raises(tw.InputError, match=message):
        build()
    gmsh.model.geo.synchronize()
    assert not gmsh.model.getEntities()


def test_the_example_bridge_carries_its_weight(gmsh, monkeypatch):
    monkeypatch.setattr("sys.argv", ["bridge.py"])
    results = runpy.run_path(str(ROOT / "examples/gmsh_script/bridge.py"))["results"]
    steel = 130 * (0.022 * (8.4 + 4 + 3 * 0.52) + 0.016 * 2 * 2.6) + 14 * 0.02 * 12
    assert results["dead"].reactions["bearings"]["fz"] == pytest.approx(steel * 7850 * 9.81, rel=1e-6)
