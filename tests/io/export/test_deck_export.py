"""`thinwall export` to a shell deck, run in CalculiX as a user would."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import thinwall as tw
from tests.models import CASES, STEEL, rectangle
from tests.needs import need_programs
from thinwall.plugin.export import export_deck


def probe_in_calculix(deck, point):
    """(steps, ux uy uz) at the node nearest to a probe."""
    output = subprocess.run(["ccx", deck.stem], cwd=deck.parent, capture_output=True, text=True, check=True).stdout
    assert "*ERROR" not in output
    nodes = np.loadtxt(deck.read_text().split("NSET=STRUCTURE\n")[1].split("*")[0].splitlines(), delimiter=",")
    node = int(nodes[np.linalg.norm(nodes[:, 1:] - point, axis=1).argmin(), 0])
    return np.array(re.findall(rf"\n +{node} +(\S+) +(\S+) +(\S+)\n", deck.with_suffix(".dat").read_text()), float)


def test_calculix_agrees_with_the_starter_model(starter, command):
    need_programs("ccx")
    deck = starter.with_name("deck.inp")
    assert "384 shells" in command("export", starter, deck, "--refine", 1, "--set", "span=24")
    results = tw.solve(tw.load(starter, {"span": 24}))
    expected = [case.probes["midspan"]["uz"] for case in results.values()]
    assert probe_in_calculix(deck, [60, 0, 0])[:, 2] == pytest.approx(expected, rel=0.01)


def test_cross_frames_become_springs(tmp_path, command):
    """The case's own value, from two other programs."""
    need_programs("ccx")
    model = CASES / "mixed/twin-i-girders/model.toml"
    assert '"rising", which is on a bar' in command("export", model, tmp_path / "deck.inp")
    moved = probe_in_calculix(tmp_path / "deck.inp", [60.274095, 12.218164, -1.5])
    assert moved[0, 2] == pytest.approx(-0.025624, rel=0.01)
    assert "in a static analysis" in command(
        "export", model, tmp_path / "x.inp", "--set", "analysis.type=modal", status=2
    )


def test_nodes_that_hang_on_a_large_panel_are_refused(tmp_path):
    cells = [[[1, y, 0], [2, y, 0], [2, y + 0.5, 0], [1, y + 0.5, 0]] for y in (0, 0.5)]
    plate = {"material": STEEL, "thickness": 0.01}
    sections = [tw.LargeQuad(groups="plate", **plate), tw.Shell(groups="small", **plate)]
    model = tw.Model(mesh=rectangle(1, 1).add("small", cells).mesh(), sections=sections)
    with pytest.raises(tw.InputError, match=r"\[1, 0.5, 0\] lies inside a side"):
        export_deck(model, tmp_path / "deck.inp", 0, False)


def test_a_finished_mesh_is_neither_refined_nor_overwritten(tmp_path, command):
    folder = shutil.copytree(CASES / "input/inp-calculix-deck", tmp_path / "case")
    model, mesh = folder / "model.toml", (folder / "plate.inp").read_bytes()
    assert "needs a .geo script" in command("export", model, folder / "deck.inp", "--refine", 1, status=2)
    assert "own mesh" in command("export", model, folder / "plate.inp", status=2)
    assert (folder / "plate.inp").read_bytes() == mesh
