"""Moving loads on large quadrilaterals, against the same loads placed one at a time."""

from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.analysis.bridges import slab
from tests.elements.large_quad.plates import PLYWOOD
from tests.models import CASES, STEEL
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints
from thinwall.plugin.api import prepare

SKEW_DECK = CASES / "bridge/skew-deck/model.toml"


@pytest.mark.parametrize("material", [STEEL, PLYWOOD])
def test_many_loads_at_once_are_each_load_alone(material):
    """Forces and moments in all directions: inside, a hair from a side, on it, and right at a place that is read."""
    supports = [tw.Support(groups=["left"], type="clamped"), tw.Support(at=[6, 3, 0], fix=["uz"])]
    model = slab("large-quad", supports, loads=[tw.PointLoad(at=[8, 0, 0], force=[1, 1, 1])])
    model = replace(model, sections=[replace(model.sections[0], material=material, axis=(2, 1, 0))])
    part, random = Structure(prepare(model)).parts[0], np.random.default_rng(0)
    local = np.array([[0.3, 0.4], [0.7, 0.6], [0.5, 1e-3], [0.99, 0.98], [0.2, 0], [0.1, 0.8]])
    cell_points = CellPoints.at(np.array([0, 0, 0, 1, 1, 1]), *local.T)
    read = CellPoints.at(np.array([0, 0, 1]), np.array([0.3, 0.6, 0.75]), np.array([0.4, 1, 0.5]))
    points, forces, count = part.geometry(cell_points).points, random.normal(size=(6, 6)), 6 + len(part.fields)
    loadings = [part.load(PartLoad(0, cell_points[[k]], points[[k]], forces[[k]])) for k in range(6)]
    loads, none = PartLoad(0, cell_points, points, forces), np.zeros((3, count, part.dof_count))
    vectors = part.influence(loads, np.eye(part.dof_count), read, none)
    each = np.eye(3 * count).reshape(3, count, -1)
    fields = part.influence(loads, np.zeros((part.dof_count, 3 * count)), read, each).reshape(6, 3, count)
    for loading, vector, found in zip(loadings, vectors, fields):
        assert vector == pytest.approx(loading.vector, abs=1e-5 * abs(loading.vector).max())
        own = loading.particular
        direct = (own.motion(read), own.resultants(read)) if own else (0 * found[:, :6], 0 * found[:, 6:])
        for values, exact in zip(np.split(found, [6], axis=1), direct):
            assert values == pytest.approx(exact, abs=1e-5 * abs(exact).max())


def test_an_envelope_on_a_skew_deck_is_what_its_trucks_give():
    """Each governing arrangement in a static model, with the wheels as patches."""
    deck, skew = tw.load(SKEW_DECK), 3**-0.5
    deck = replace(deck, loads=[], probes=[probe for probe in deck.probes if probe.name in ("p42", "p34")])
    truck = tw.Vehicle(axles=[35, 145, 145], spacing=[4.3, 4.3], track=1.8, contact=[0.4, 0.4])
    lanes = [tw.Lane(name=str(y), path=[[y * skew, y, 0], [40 + y * skew, y, 0]], vehicle="t") for y in (4.4, 8.0)]
    found = tw.solve(replace(deck, vehicles={"t": truck}, lanes=lanes, analysis=tw.Traffic())).to_dict()["envelopes"]
    half = np.array([0.2, 0.2, 1])
    for kind, name, field, side in [
        ("probes", "p42", "M22", "min"),
        ("probes", "p34", "M11", "max"),
        ("reactions", "column_2", "fz", "max"),
    ]:
        envelope = found[kind][name][field]
        axles = [axle for lane in envelope[f"at_{side}"]["lanes"].values() for axle in lane["axles"]]
        wheels = [(np.add(axle["at"], [0, y, 0]), axle["weight"] / 2) for axle in axles for y in (-0.9, 0.9)]
        loads = [
            tw.SurfaceLoad(
                groups=["deck"], force=[0, 0, -weight / 0.16], within=tw.Box(min=list(at - half), max=list(at + half))
            )
            for at, weight in wheels
            if 0 < at[0] - skew * at[1] < 40
        ]
        direct = tw.solve(replace(deck, loads=loads)).to_dict()["cases"]["load"][kind][name][field]
        assert envelope[side] == pytest.approx(direct, rel=1e-3), (name, field)
