"""The Python on the how-to page runs as it is printed."""

import re

import pytest

from tests.models import ROOT

BLOCKS = re.findall(r"```python\n(.*?)```", (ROOT / "docs/how-to.md").read_text(encoding="utf-8"), re.DOTALL)


def test_the_gmsh_script(gmsh):
    exec(BLOCKS[0], names := {})
    carried = sum(force["fz"] for force in names["results"]["load"].reactions.values())
    assert carried == pytest.approx(30 * 9 * 0.02 * 7850 * 9.81, rel=1e-4) and len(gmsh.view.getTags()) == 2


def test_the_pyvista_script(starter, monkeypatch):
    monkeypatch.chdir(starter.parent)
    monkeypatch.setattr("pyvista.UnstructuredGrid.plot", lambda grid, scalars: grid[scalars])
    exec(BLOCKS[1], names := {})
    assert names["half"].area == pytest.approx(15 * 8, rel=0.01)
