"""`thinwall check`, against hand sums."""

import matplotlib.image
import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, STEEL, rectangle
from thinwall.analysis.inspection import inspect
from thinwall.assembly.system import System
from thinwall.plugin.api import prepare


def test_the_starter_is_listed_and_drawn_without_a_solve(starter, command, monkeypatch):
    monkeypatch.setattr(System, "__init__", None)
    text = " ".join(command("check", starter).split())
    mass = 30 * 7850 * (2 * 2.4 * 0.025 + 2 * 1.6 * 0.018)
    assert "radius 60 through 0.5 rad" in text and "top surfaces (24) sections[0], loads[1]" in text
    assert f"total {mass:.5g}" in text and f"deck 0 0 {-5e3 * 30 * 2.4:.5g}" in text and "Free edges none" in text
    pixels = matplotlib.image.imread(starter.parent / "results" / "check.png")[..., :3]
    red, blue = pixels[..., 0], pixels[..., 2]
    assert (red > blue + 0.3).sum() > 500 and ((blue > 0.3) & (red < 0.1)).sum() > 200  # arrows and supports


def test_free_edges_mass_and_moments():
    model = tw.Model(
        mesh=rectangle(4, 2, (2, 2)).mesh(),
        sections=[
            tw.LargeQuad(groups="plate", material=STEEL, thickness=0.01),
            tw.Beam(groups="top", material=STEEL, area=0.02, Iy=1e-5, Iz=1e-5, J=1e-5),
        ],
        supports=[tw.Support(groups="left", type="clamped")],
        loads=[tw.LineLoad(groups="right", force=[0, 0, -3]), tw.PointLoad(at=[1, 1, 0], moment=[0, 0, 5])],
        combinations={"twice": {"load": 2}},
    )
    found = inspect(prepare(model))
    assert found.free_edges["plate"][1] == pytest.approx(4 + 2)
    assert found.joins == ["top (beam) to plate (large-quad) along 2 sides"]
    assert [section_group.mass for section_group in found.section_groups] == pytest.approx([628, 628])
    assert found.centre_of_mass == pytest.approx([2, 1.5, 0])
    assert found.resultants()["twice"] == pytest.approx(2 * np.array([0, 0, -6, -6, 24, 5]))


def test_joins_at_nodes_and_a_missing_density(command):
    text = command("check", CASES / "mixed/twin-i-girders/model.toml", "--no-picture")
    assert "struts (bar) to webs (strip) at 10 nodes" in text and "no density for deck" in text


def test_a_cuts_groups_are_looked_up(starter, command):
    cuts = 'cuts=[{name = "c", at = [60, 0, 0], normal = [0, 1, 0], groups = ["web"]}]'
    assert 'Did you mean "webs"' in command("check", starter, "--set", cuts, status=2)


def test_a_mechanism_is_refused_after_the_report(starter, command):
    text = command("check", starter, "--set", "supports=[]", "--no-picture", status=2)
    assert "Free edges" in text and "is a mechanism" in text
