"""Envelopes against influence lines from statics, and against loads placed directly."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.analysis.bridges import beam, box_girder, down, slab
from tests.models import STEEL, MeshBuilder

SI = {"force": "kN", "length": "m"}
ENDS = [tw.Support(groups=["left", "right"], type="diaphragm")]
TRUCK = {"truck": tw.Vehicle(axles=[35, 145, 145], spacing=[4.3, 4.3], track=1.8)}
MIDDLE = [[0, 2, 0], [8, 2, 0]]


def cut_at(y):
    return [tw.Cut(name="c", at=[0, y, 0], normal=[0, 1, 0])]


def lanes(vehicle, *offsets, **keys):
    return [tw.Lane(name=str(k), path="axis", vehicle=vehicle, offset=at, **keys) for k, at in enumerate(offsets)]


def envelopes(model, **keys):
    return tw.solve(replace(model, analysis=tw.Traffic(**keys))).to_dict()["envelopes"]


def pier_moment(s, span):
    """The influence line of the hogging moment between two equal spans."""
    xi = (1 - abs(s - span) / span).clip(0)
    return span * xi * (1 - xi**2) / 4


def test_the_worst_shear_has_an_axle_beside_the_cut():
    """Statics at the quarter point of 30 m, with the moment that goes with that shear."""
    model = beam([30], cuts=cut_at(7.5), vehicles=TRUCK, lanes=lanes("truck", 0, uniform=9.3))
    shear = envelopes(model)["cuts"]["c"]["fz"]
    exact = np.dot([145, 145, 35], 22.5 - np.array([0, 4.3, 8.6])) / 30 + 9.3 * 22.5**2 / 60
    assert shear["min"] == pytest.approx(-exact, rel=2e-4)
    assert shear["at_min"]["concurrent"]["mx"] == pytest.approx(7.5 * exact, rel=2e-4)
    lane = shear["at_min"]["lanes"]["0"]
    assert [axle["station"] for axle in lane["axles"]] == pytest.approx([16.1, 11.8, 7.5], abs=0.01)
    assert [own["stations"] for own in lane["uniform"]] == [pytest.approx([7.5, 30], abs=0.01)]


@pytest.mark.parametrize(("span", "axles"), [(30, 145 * 7.5 + 180 * 5.35), (6, 110 * (1.5 + 0.9))])
def test_hl93_takes_the_worse_of_truck_and_tandem(span, axles):
    model = beam([span], cuts=cut_at(span / 2), lanes=lanes("HL-93", 0))
    exact = 1.2 * (1.33 * axles + 9.3 * span**2 / 8)
    assert envelopes(model, units=SI)["cuts"]["c"]["mx"]["max"] == pytest.approx(exact, rel=2e-4)


def test_a_hair_of_a_lane_is_a_line():
    """Statics: P L / 4 + q L² / 8."""
    wheel = {"one": tw.Vehicle(axles=[100], track=1e-9)}
    model = beam([30], cuts=cut_at(15), vehicles=wheel, lanes=lanes("one", 0, uniform=2, width=1e-9))
    found = envelopes(model, responses=["cuts.c.mx"])["cuts"]["c"]["mx"]["max"]
    assert found == pytest.approx(750 + 225, rel=2e-4)


def test_hl93_in_feet_and_kips():
    foot, kip = 0.3048, 4.4482216
    model = beam([30 / foot], cuts=cut_at(15 / foot), lanes=lanes("hl-93", 0, 1, 2))
    found = envelopes(model, units={"force": "kip", "length": "ft"}, factor=1.75)["cuts"]["c"]["mx"]["max"]
    assert found * kip * foot == pytest.approx(1.75 * 3 * 0.85 * (1.33 * 2050.5 + 9.3 * 112.5), rel=2e-4)


@pytest.mark.parametrize("span", [9, 14, 30])
def test_hl93_over_a_pier_against_a_search(span):
    """Every position and spacing on a fine grid, on the closed-form line."""
    s = np.arange(-10, 2 * span + 10, 0.05)[:, None]

    def effect(weights, behind):
        return sum(weight * pier_moment(s - arm, span) for weight, arm in zip(weights, behind)).max()

    gaps, headways, lane = np.linspace(4.3, 9, 48), np.arange(15, 40, 0.1), 9.3 * span**2 / 8
    one = max(effect([35, 145, 145], [0, 4.3, 4.3 + gaps]), effect([110, 110], [0, 1.2]))
    two = effect([35, 145, 145] * 2, [0, 4.3, 8.6, 8.6 + headways, 12.9 + headways, 17.2 + headways])
    model = beam([span, span], cuts=cut_at(span), lanes=lanes("HL-93", 0))
    for rule, exact in (([], 1.33 * one + lane), (["cuts.c"], max(1.33 * one + lane, 0.9 * (1.33 * two + lane)))):
        found = envelopes(model, units=SI, presence=[1.0], two_trucks=rule)["cuts"]["c"]["mx"]["min"]
        assert found == pytest.approx(-exact, rel=1e-3)


def test_lm1_numbers_its_lanes_for_each_response():
    """Statics."""
    rest = tw.Lane(name="rest", path="axis", vehicle="LM1-remaining", offset=5, width=1)
    model = beam([30], cuts=cut_at(15), lanes=[*lanes("LM1", -3, 0, 3), rest])
    found = envelopes(model, units=SI, alpha_tandem=[0.9, 0.8, 1], alpha_uniform=[1, 1.2, 2])["cuts"]["c"]
    assert found["mx"]["max"] == pytest.approx((270 + 160 + 100) * (7.5 + 6.9) + (27 + 9 + 9 + 5) * 112.5, rel=2e-4)
    # The torque's line changes sign at the cut, so each lane is loaded on one half of the span or on the other.
    tandems, spread = 3 * (270 + 160) * (0.5 + 0.46), 3 * 27 + 3 * 9 + 3 * 1.5**2 + 5 * 5
    assert found["my"]["max"] == pytest.approx(tandems + 3.75 * spread, rel=5e-4)
    assert found["my"]["at_max"]["lanes"]["1"]["number"] == 3


def test_a_remaining_area_with_an_alpha_of_zero_adds_nothing():
    """Statics of the one lane: its tandem, and 27 kN/m."""
    rest = tw.Lane(name="rest", path="axis", vehicle="LM1-remaining", offset=2, width=1)
    model = beam([30], cuts=cut_at(15), lanes=[*lanes("LM1", 0), rest])
    found = envelopes(model, units=SI, alpha_uniform=[1, 1, 0])["cuts"]["c"]
    assert found["mx"]["max"] == pytest.approx(300 * (7.5 + 6.9) + 27 * 112.5, rel=2e-4)


def test_a_bearing_that_lifts_off_is_reported():
    """Statics of two equal spans: the end reaction is 3 q L / 8, less the pier's moment over L."""
    dead = tw.LineLoad(case="Dead", groups=["axis"], force=[0, 0, -1])
    model = beam([20, 20], loads=[dead], vehicles={"one": tw.Vehicle(axles=[100])}, lanes=lanes("one", 0))
    results = tw.solve(replace(model, analysis=tw.Traffic(dead={"dead": [0.9, 1.25]}, responses=["reactions.s1"])))
    end = results.to_dict()["envelopes"]["reactions"]["s0"]["fz"]
    assert [end["min"], end["max"]] == pytest.approx([0.9 * 7.5 - 100 / 6 / 3**0.5, 1.25 * 7.5 + 100], rel=5e-4)
    assert end["at_min"]["dead"] == {"Dead": 0.9}
    assert [note.split('"')[1] for note in results.notes if "lifts off" in note] == ["s0", "s2"]


@pytest.mark.parametrize("element", ["strip", "large-quad"])
def test_a_wheel_over_a_probe_is_spread_over_its_contact(element):
    """A static patch on a large panel, which solves it in closed form."""
    probes, wheel = [tw.Probe(name="p", at=[4, 1.2, 0])], tw.Vehicle(axles=[0.16], contact=[0.4, 0.4])
    lane = tw.Lane(name="a", path=MIDDLE, offset=-0.8, vehicle="wheel")
    model = slab(element, ENDS, probes=probes, vehicles={"wheel": wheel}, lanes=[lane])
    found = envelopes(model, responses=["probes.p.von_mises", "probes.p.uz"])["probes"]["p"]
    patch = tw.SurfaceLoad(groups=["near"], force=[0, 0, -1], within=tw.Box(min=[3.8, 1, -1], max=[4.2, 1.4, 1]))
    direct = tw.solve(slab("large-quad", ENDS, probes=probes, loads=[patch]))["load"].probes["p"]
    for name, side in (("M11", "min"), ("M22", "min"), ("uz", "min"), ("von_mises", "max")):
        assert found[name][side] == pytest.approx(direct[name], rel=0.01), name


def test_wheels_leave_a_skew_deck_one_by_one():
    """The reactions carry the weight of both wheels at most, and of one while the other is off the deck."""
    x, y = np.meshgrid(np.linspace(0, 10, 11), np.linspace(0, 4, 5), indexing="ij")
    p = np.stack([x + y, y, 0.05 * y], axis=-1)
    mesh = MeshBuilder().grid("deck", p).curve("ends", p[0]).curve("ends", p[-1]).curve("axis", p[:, 2]).mesh()
    model = tw.Model(
        mesh=mesh,
        sections=[tw.Shell(groups=["deck"], material=STEEL, thickness=0.1)],
        supports=[tw.Support(groups=["ends"], type="pinned")],
        vehicles={"long": tw.Vehicle(axles=[2, 2], spacing=[11], track=2)},
        lanes=lanes("long", 0.5, uniform=1, width=2),
    )
    assert envelopes(model)["reactions"]["ends"]["fz"]["max"] == pytest.approx(2 + 10, rel=1e-3)


def test_an_eccentric_lane_distorts_a_box_beam_as_it_does_plates():
    """The same box in strips."""
    probe = [tw.Probe(name="p", at=[1.5, 15, -0.75])]
    keys = {"vehicles": TRUCK, "lanes": lanes("truck", -0.6)}
    found = envelopes(beam([30], "box-beam", probes=probe, **keys))["probes"]["p"]
    keys["lanes"] = [replace(keys["lanes"][0], path="right", offset=0.9)]
    plates = box_girder(30, probes=[tw.Probe(name="p", at=[1.5, 15, 0], group="webs")], **keys)
    assert found["uz"]["min"] == pytest.approx(envelopes(plates)["probes"]["p"]["uz"]["min"], rel=0.03)


def test_names_stay_text_in_files(tmp_path):
    name = "=1+1/../$x^$"
    model = beam(
        [30],
        loads=[down([0, 10, 0], 100, case="@dead")],
        cuts=[replace(cut_at(15)[0], name=name)],
        diagrams=[tw.Diagram(name=name, path="axis", divisions=4)],
        vehicles=TRUCK,
        lanes=lanes("truck", 0),
        analysis=tw.Traffic(dead=["@dead"], responses=["cuts.*.mx", "diagrams.*.moment_y"]),
    )
    tw.solve(model).write(tmp_path)

    def rows(file):
        return list(csv.DictReader((tmp_path / file).read_text().splitlines()))

    assert [rows("cuts.csv")[0][key] for key in ("cut", "case")] == ["'" + name, "'@dead"]
    assert float(rows("envelopes.csv")[1]["value"]) == pytest.approx(2050.5 + 500, rel=1e-4)
    diagram = [row for row in rows("diagram-=1+1_.._$x^$.csv") if abs(float(row["station"]) - 15) < 1e-6]
    assert [row["case"] for row in diagram] == ["envelope min", "envelope max", "'@dead"]
    assert [float(row["moment_y"]) for row in diagram] == pytest.approx([-2550.5, -500, -500], rel=1e-4)
    assert (tmp_path / "diagram-=1+1_.._$x^$.png").stat().st_size > 5000


@pytest.mark.parametrize(
    ("lane", "analysis", "words"),
    [
        ({"offset": 1.5}, {}, "leaves the deck"),
        ({"vehicle": "truk"}, {}, 'Did you mean "truck"'),
        ({"vehicle": "LM1"}, {}, "units"),
        ({"vehicle": "LM1", "uniform": 1}, {"units": SI}, "alpha_uniform"),
        ({}, {"responses": ["reactions.lft"]}, "names no response"),
        ({}, {"dead": ["dead"]}, "no load case"),
        ({}, {"two_trucks": ["reactions"]}, "no lane carries"),
    ],
)
def test_wrong_traffic_is_refused(lane, analysis, words):
    lane = tw.Lane(**{"name": "a", "path": MIDDLE, "vehicle": "truck"} | lane)
    with pytest.raises(tw.InputError, match=words):
        envelopes(slab("shell", ENDS, (4, 2), vehicles=TRUCK, lanes=[lane]), **analysis)
