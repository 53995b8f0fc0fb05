"""Runs the load in docs/adding-a-load.md from that text. Statics and equivalent loads give the expected values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import ROOT, STEEL, along, girder, rectangle
from thinwall.io.model.schema import model_schema
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, OVER_SURFACES, Forces, FreeStrain, Weight
from thinwall.model.loads import LOADS, Load

PAGE = (ROOT / "docs" / "adding-a-load.md").read_text(encoding="utf-8")
CLASS, USE = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture
def names():
    defined = {"__name__": __name__}
    exec(CLASS, defined)
    return defined


def test_the_example_prints_the_thrust_of_statics(names, capsys):
    exec(USE, names)
    assert float(capsys.readouterr().out) == pytest.approx(-1e4 * 2**2 * 4 / 2)


@pytest.mark.parametrize("section", [tw.Strip, tw.LargeQuad, tw.Shell])
def test_it_bends_a_cantilever_wall_of_any_family_as_beam_theory_says(names, section):
    """With nu = 0 the wall is a beam. Water to the depth h moves its top by γ h⁴ (5 H - h) / 120 D."""
    H, h, t, cells = 3, 2, 0.02, 24 if section is tw.Shell else 1
    stations = np.linspace(0, 4, max(cells, 2) + 1)
    mesh = girder({"wall": [((0, 0), (0, H))]}, stations, rows=cells)
    mesh.curve("foot", along(0, stations, 0))
    model = tw.Model(
        mesh=mesh.mesh(),
        sections=[section(groups="wall", material=replace(STEEL, nu=0), thickness=t)],
        supports=[tw.Support(groups="foot", type="clamped")],
        loads=[names["Water"](groups="wall", level=h, unit_weight=1e4)],
    )
    D = STEEL.E * t**3 / 12
    top = tw.solve(model)["load"].field("ux", [0, 2, H])
    assert abs(top) == pytest.approx(1e4 * h**4 * (5 * H - h) / (120 * D), rel=5e-3)


def test_one_line_puts_it_in_the_model_file_and_the_schema(names, monkeypatch, starter):
    monkeypatch.setitem(LOADS, "water", names["Water"])
    table = {"type": "water", "groups": "webs", "level": 1, "unit_weight": 1e4}
    model = tw.load(starter, {"loads": [table], "combinations": {}})
    assert model.loads == (names["Water"](groups="webs", level=1, unit_weight=1e4),)
    assert "water" in model_schema()["properties"]["loads"]["items"]["properties"]["type"]["enum"]


@pytest.mark.parametrize(
    "effect",
    [
        lambda: Forces(dim=ALONG_CURVES, at=(0, 0, 0), force=(0, 0, 1)),
        lambda: Forces(dim=OVER_SURFACES, groups=["a"], moment=(0, 0, 1)),
        lambda: Forces(dim=ALONG_CURVES, groups=["a"], pressure=1),
        lambda: Forces(dim=OVER_SURFACES, groups=["a"], pressure=1, force=(0, 0, 1)),
        lambda: Forces(dim=AT_POINTS, at=(0, 0, 0), force=(0, 0, 1), within=tw.Box(min=(0, 0, 0), max=(1, 1, 1))),
        lambda: Forces(dim=AT_POINTS, at=[(0, 0, 0), (1, 0, 0), (2, 0, 0)], force=(0, 0, 1)),
        lambda: Forces(dim=AT_POINTS, at=(0, 0, 0)),
        lambda: Forces(dim=ALONG_CURVES, force=(0, 0, 1)),
        lambda: FreeStrain(uniform=1e-4),
        lambda: Weight(groups=["a"], acceleration=(0, 0, 1)),
    ],
)
def test_an_effect_that_would_be_ignored_or_misread_is_refused(effect):
    with pytest.raises(ValueError, match="goes with|takes no|need|missing|empty|expected"):
        effect()


@dataclass(frozen=True, kw_only=True)
class Wheels(Load):
    """Equal wheel loads along the x axis."""

    type = "wheels"

    stations: Sequence[float]

    def effects(self):
        return [Forces(dim=AT_POINTS, at=np.array([x, 0.5, 0]), force=np.array([0, 0, -1e3])) for x in self.stations]


def span_under(wheels):
    return tw.Model(
        mesh=rectangle(4, 1).mesh(),
        sections=[tw.LargeQuad(groups="plate", material=STEEL, thickness=0.05)],
        supports=[tw.Support(groups=["left", "right"], type="simple")],
        loads=[wheels],
    )


def test_several_effects_made_from_arrays_share_out_by_the_lever_rule():
    reactions = tw.solve(span_under(Wheels(stations=[1, 2])))["load"].reactions
    assert [reactions[end]["fz"] for end in ("left", "right")] == pytest.approx([1250, 750])


def test_a_load_with_no_effects_is_refused():
    with pytest.raises(tw.InputError, match=r"loads\[0\]: this wheels load applies nothing"):
        tw.solve(span_under(Wheels(stations=[])))


def test_a_hint_that_a_record_cannot_check_is_named():
    @dataclass(frozen=True, kw_only=True)
    class Listed(Load):
        axles: list[float]

    with pytest.raises(TypeError, match=r"list\[float\].*Sequence"):
        Listed(axles=[1.0])
