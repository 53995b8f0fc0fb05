"""Runs the load in docs/adding-a-load.md from that text. Statics and equivalent loads give the expected values."""

import re
from dataclasses import replace

import numpy as np
import pytest

import thinwall as tw
from tests.models import ROOT, STEEL, along, girder
from thinwall.io.model.schema import model_schema
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, OVER_SURFACES, Forces, Weight
from thinwall.model.loads import LOADS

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
        lambda: Weight(groups=["a"], acceleration=(0, 0, 1)),
    ],
)
def test_a_field_that_would_be_ignored_is_refused(effect):
    with pytest.raises(ValueError, match="goes with|takes no"):
        effect()
