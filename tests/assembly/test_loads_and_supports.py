"""Loads, supports and mechanisms, which are written once for all families. The source is statics."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import STEEL, MeshBuilder, along, box, girder, rectangle

PLATES = pytest.mark.parametrize("kind", [tw.Strip, tw.LargeQuad, tw.Shell])
CLAMP = tw.Support(groups="left", type="clamped")
DOWN = tw.SurfaceLoad(groups="plate", force=(0, 0, -1))


def plate(kind, supports, loads, builder=None, **keys):
    mesh = (builder or rectangle(4, 2, (4, 2))).mesh()
    return tw.Model(
        mesh=mesh,
        sections=[kind(groups="plate", material=STEEL, thickness=0.05)],
        supports=supports,
        loads=loads,
        **keys,
    )


def applied(model):
    return np.array(list(tw.solve(model).to_dict()["cases"]["load"]["load"].values()))


def test_patch_is_cut_exactly_on_the_true_curved_surface():
    """A box wholly on a sector plate loads its own plan area; a half space, a segment between two circles."""
    mesh = girder({"plate": [((-2, 0), (2, 0))]}, np.linspace(-6, 6, 4), 10, rows=2)
    model = plate(tw.Strip, [tw.Support(groups=["start", "end"], type="diaphragm")], [], mesh)

    def area(low, high):
        return -applied(replace(model, loads=[replace(DOWN, within=tw.Box(min=low, max=high))]))[2]

    assert area((8.7, 0.3, -1), (10.9, 3.1, 0)) == pytest.approx(2.2 * 2.8, rel=1e-7)
    assert area((10.5, -99, -1), (99, 99, 1)) == pytest.approx(
        144 * np.arccos(10.5 / 12) - 10.5 * np.sqrt(144 - 10.5**2), rel=1e-7
    )


@PLATES
def test_profile_and_clipped_line_load(kind):
    profile = tw.Profile(from_=(0, 0, 0), to=(2, 0, 0), values=(0, 1))
    load = tw.LineLoad(
        groups="top", force=(0, 0, 1), profile=profile, within=tw.Box(min=(0.5, -9, -9), max=(3.3, 9, 9))
    )
    assert tw.solve(plate(kind, [CLAMP], [load]))["load"].reactions["left"]["fz"] == pytest.approx(
        -(3.3**2 - 0.5**2) / 4
    )


@PLATES
def test_line_load_across_cells(kind):
    """Simply supported both ends: the lever rule."""
    mesh = rectangle(4, 2, (4, 2)).curve("rail", [(0.3, 0.2, 0), (2.7, 1.9, 0)])
    supports = [tw.Support(groups=["left", "right"], type="simple")]
    case = tw.solve(plate(kind, supports, [tw.LineLoad(groups="rail", force=(0, 0, -1))], mesh))["load"]
    assert case.reactions["right"]["fz"] == pytest.approx(np.hypot(2.4, 1.7) * 1.5 / 4, rel=1e-5)


@pytest.mark.parametrize("kind", [tw.Strip, tw.Shell])
def test_skew_line_of_bearings_across_cells(kind):
    """The whole line is held, and with the far edge it carries the load."""
    mesh = rectangle(4, 2, (16, 8) if kind is tw.Shell else (4, 2)).curve("pier", [(2.6, 0, 0), (3.4, 2, 0)])
    case = tw.solve(plate(kind, [tw.Support(groups=["left", "pier"], fix=["uz"])], [DOWN], mesh))["load"]
    on_line = np.linspace((2.6, 0, 0), (3.4, 2, 0), 23)
    assert abs(case.field("uz", on_line)).max() < 5e-3 * abs(case.field("uz", (1.4, 1, 0)))
    # An OpenSees model with the line meshed in, at 64 × 32 ShellDKGQ cells.
    assert case.reactions["pier"]["fz"] == pytest.approx(5.38663, rel=1e-3)
    assert case.field("uz", (1.4, 1, 0)) == pytest.approx(-3.1635e-7, rel=5e-3)


def test_pressure_follows_most_of_a_folded_surface():
    plates = box(1, 1) | {"top": [((0.5, 1), (-0.5, 1))]}
    strip = tw.Strip(groups=list(plates), material=STEEL, thickness=0.02)
    model = tw.Model(
        mesh=girder(plates, [0, 2, 4]).mesh(),
        sections=[strip],
        supports=[tw.Support(groups=["start", "end"], type="diaphragm")],
        loads=[tw.SurfaceLoad(groups=list(plates), pressure=1e3)],
    )
    results = tw.solve(model)
    assert list(results.to_dict()["cases"]["load"]["load"].values()) == pytest.approx([0, 0, 0], abs=1e-6)
    assert any("turned 2 cells" in note for note in results.notes)


@PLATES
def test_groups_that_meet_share_their_corners(kind):
    edges = ["left", "right", "bottom", "top"]
    reactions = tw.solve(plate(kind, [tw.Support(groups=edges, type="simple")], [DOWN]))["load"].reactions
    assert sum(force["fz"] for force in reactions.values()) == pytest.approx(8)
    assert [reactions["left"]["fz"], reactions["top"]["fz"]] == pytest.approx(
        [reactions["right"]["fz"], reactions["bottom"]["fz"]]
    )


@pytest.mark.parametrize("kind", [tw.Strip, tw.LargeQuad])
def test_a_force_on_a_corner_goes_equally_to_the_edges_that_meet_there(kind):
    supports = [tw.Support(groups=["left", "right", "bottom", "top"], type="simple")]
    reactions = tw.solve(plate(kind, supports, [tw.PointLoad(at=(0, 0, 0), force=(0, 0, -2))]))["load"].reactions
    assert [reactions["left"]["fz"], reactions["bottom"]["fz"]] == pytest.approx([1, 1], abs=0.02)


@PLATES
def test_free_slide_is_removed_with_zero_mean(kind):
    """A pulled plate: ux = σ (x - a / 2) / E."""
    loads = [tw.LineLoad(groups=name, force=(sign * 1e5, 0, 0)) for name, sign in (("left", -1), ("right", 1))]
    results = tw.solve(plate(kind, [tw.Support(groups=["left", "right"], type="simple")], loads))
    assert results["load"].field("ux", [(0, 1, 0), (3, 1, 0)]) == pytest.approx(
        np.array([-2, 1]) * 1e5 / 0.05 / 210e9, rel=1e-6
    )
    assert any("a slide along [1, 0, 0]" in note for note in results.notes)


@PLATES
def test_driven_motion_is_a_mechanism(kind):
    with pytest.raises(tw.InputError, match=r"mechanism.*turn about the axis along \[0, 1, 0\] through \[0, 1, 0\]"):
        tw.solve(plate(kind, [tw.Support(groups="left", type="pinned")], [DOWN]))


@PLATES
def test_holding_the_turn_about_the_normal_adds_nothing(kind):
    load = tw.LineLoad(groups="right", force=(0, 1e4, 0))
    pinned, held = (
        tw.solve(plate(kind, [tw.Support(groups="left", fix=["ux", "uy", "uz", *more])], [load]))["load"].field(
            "uy", (4, 1, 0)
        )
        for more in ([], ["rz"])
    )
    assert held == pytest.approx(pinned, rel=1e-9)


def test_loose_part_is_named():
    mesh = rectangle(4, 2, (4, 2)).add("plate", [[(9, 0, 0), (10, 0, 0), (10, 1, 0), (9, 1, 0)]])
    with pytest.raises(tw.InputError, match=r"part with the node at \[9, 0, 0\] is a mechanism"):
        tw.solve(plate(tw.Shell, [CLAMP], [DOWN], mesh))
    results = tw.solve(plate(tw.Shell, [CLAMP], [tw.PointLoad(at=(4, 1, 0), force=(0, 0, 1))], mesh))
    assert any(note.startswith("Warning: the part with the node at [9, 0, 0] is loose") for note in results.notes)


def test_inner_mechanism_is_located():
    """Two bars in a vertical plane do not hold their joint sideways."""
    nodes = np.array([(0, 0, 0), (1, 0, 1), (2, 0, 0), (1, 2, 0), (1, 1, 3.0)])
    mesh = (
        MeshBuilder()
        .curve("bars", nodes[:3])
        .add("bars", [nodes[[i, 4]] for i in (0, 2, 3)])
        .add("feet", nodes[[0, 2, 3], None])
    )
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[tw.Bar(groups="bars", material=STEEL, area=1e-3)],
        supports=[tw.Support(groups="feet", type="pinned")],
        loads=[tw.PointLoad(at=nodes[4], force=(0, 0, -1))],
    )
    with pytest.raises(tw.InputError, match=r"mechanism near \[1, 0, 1\]"):
        tw.solve(model)


def test_hopeless_conditioning_is_refused():
    springs = tw.Support(groups="corners", stiffness={"uz": 1e-9})
    with pytest.raises(tw.InputError, match="mechanism near .* round-off"):
        tw.solve(plate(tw.Shell, [springs], [DOWN]))


def test_conflicting_displacement_is_refused():
    with pytest.raises(tw.InputError, match="conflicts"):
        tw.solve(plate(tw.Shell, [CLAMP], [tw.Displacement(groups="top", values={"uz": 1.0})]))


def test_combination_is_the_sum_of_its_cases():
    loads = [replace(DOWN, case="dead"), tw.Displacement(case="sink", groups="right", values={"uz": -1e-5})]
    probe = tw.Probe(name="p", at=(1.3, 0.4, 0))
    results = tw.solve(
        plate(tw.LargeQuad, [CLAMP], loads, combinations={"both": {"Dead": 2, "sink": -3}}, probes=[probe])
    )
    dead, sink, both = (results[name].probes["p"] for name in results)
    assert both["M11"] == pytest.approx(2 * dead["M11"] - 3 * sink["M11"])
    assert results["dead"].field("uz", (4, 1, 0)) == pytest.approx(0, abs=1e-18)


def test_probe_axes_turn_the_resultants():
    """Mohr's circle; and the other normal changes the sign of a moment, and of direction 2."""
    mesh = girder({"plate": [((-1, 0), (1, 0))]}, np.linspace(0, 4, 5), 8)
    case = tw.solve(plate(tw.Strip, [tw.Support(groups="start", type="clamped")], [DOWN], mesh))["load"]
    point, hoop, radial = (
        along(0.3, 2, 0, 8),
        np.array([-np.sin(0.25), np.cos(0.25), 0]),
        np.array([np.cos(0.25), np.sin(0.25), 0]),
    )
    M11, M22, M12, Q1, Q2 = (case.field(name, point, normal=(0, 0, 1)) for name in ("M11", "M22", "M12", "Q1", "Q2"))
    diagonal = {"axis": hoop - radial, "normal": (0, 0, 1)}
    assert case.field("M11", point, **diagonal) == pytest.approx((M11 + M22) / 2 + M12)
    assert case.field("Q1", point, **diagonal) == pytest.approx((Q1 + Q2) / np.sqrt(2))
    assert [case.field(name, point, normal=(0, 0, -1)) for name in ("M11", "M12", "Q1")] == pytest.approx(
        [-M11, M12, -Q1]
    )
    assert M11 > 0  # a cantilever's top is in tension
