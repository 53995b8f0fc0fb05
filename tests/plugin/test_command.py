"""The command, its files, and what it says about bad input."""

import json
import subprocess
import sys

import meshio
import numpy as np
import pytest

import thinwall as tw
from thinwall.io.results import output
from thinwall.plugin.cli import main


@pytest.fixture
def starter(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    return tmp_path / "model.toml"


def run(model, *arguments):
    return main(["run", str(model), *arguments])


def stored(model):
    return json.loads((model.parent / "results/results.json").read_text())


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_starter_runs_and_carries_its_own_weight(starter, capsys):
    assert run(starter) == 0
    results = stored(starter)
    weight = 7850 * 9.81 * 30 * 2 * (2.4 * 0.025 + 1.6 * 0.018)
    assert results["cases"]["dead"]["reactions"]["start"]["fz"] == pytest.approx(weight / 2)
    assert (results["format"], list(results["seconds"])) == (1, ["mesh", "solve", "write"])
    assert results["files"] == ["dead.vtu", "deck.vtu", "uls.vtu"]
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("unknowns", "midspan", "all loads", "all reactions", results["notes"][0]))


def test_init_overwrites_nothing(starter, capsys):
    starter.write_text("mine")
    assert main(["init", str(starter.parent)]) == 2
    assert starter.read_text() == "mine" and "exists already" in capsys.readouterr().err


def test_set_reaches_parameters_keys_and_entries_by_name(starter):
    settings = ["span=20", "materials.Steel.density=1000", "sections[0].thickness=0.01", "sections.webs.thickness=0.01"]
    assert run(starter, *(word for setting in settings for word in ("--set", setting))) == 0
    assert stored(starter)["cases"]["dead"]["load"]["fz"] == pytest.approx(-1000 * 9.81 * 20 * 8 * 0.01)


def test_one_word_turns_strips_into_shells_with_the_same_axes(starter):
    overrides = {"probes[0].at": [60 * np.cos(0.1), 60 * np.sin(0.1), 0], "sections[0].order": 5}
    strips, shells = (
        tw.solve(tw.load(starter, overrides | more))["uls"].probes["midspan"] for more in ({}, {"element": "shell"})
    )
    assert [shells["uz"], shells["N11"]] == pytest.approx([strips["uz"], strips["N11"]], rel=0.03)


def test_vtu_is_on_the_true_surface_with_named_unsmeared_fields(starter):
    import pyvista

    run(starter)
    grid = pyvista.read(starter.parent / "results/uls.vtu")
    assert grid.point_data.active_vectors_name == "displacement"
    assert {"rotation", "N", "M", "Q", "stress_top", "stress_bottom", "von_mises"} <= set(grid.point_data)
    assert [grid.GetPointData().GetArray("M").GetComponentName(i) for i in range(3)] == ["11", "22", "12"]
    assert meshio.read(starter.parent / "results/uls.vtu").point_data["N"] == pytest.approx(grid["N"])
    webs = grid.extract_cells(grid.cell_data["group"] == grid.field_data["group webs"])
    assert abs(np.hypot(*webs.points[:, :2].T) - 60) == pytest.approx(1.2, abs=1e-9)
    assert webs.cell_data["thickness"] == pytest.approx(0.018)
    case = tw.solve(starter)["uls"]
    foot = abs(webs.points[:, 2]) < 1e-9
    assert webs["N"][foot, 0] == pytest.approx(case.field("N11", webs.points[foot], group="webs"), rel=1e-5, abs=1)
    assert case.to_pyvista()["von_mises"] == pytest.approx(grid["von_mises"])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("thickness = 0.018", "thikness = 0.018", ["line 24", "sections[1].thikness", 'Did you mean "thickness"']),
        ('["webs"]', '["web"]', ["line 21", "sections[1].groups", 'Did you mean "webs"']),
        ("nu = 0.3", "nu = 3", ["materials.steel.nu", "at most 0.5"]),
        ("nu = 0.3", 'nu = "0.3"', ["materials.steel.nu", "expected a number"]),
        ("nu = 0.3", "nu = 0,3", ["not valid TOML", "line 11"]),
        ("density = 7850", "", ["loads[0]", "no density"]),
        ("[0, 0, -5e3]", "[0, -5e3]", ["loads[1].force", "3 numbers"]),
        ("[0, 0, -5e3]", "[0, 0, nan]", ["loads[1].force[2]", "finite"]),
        ("[0, 0, -5e3]", "[0, 5e3, 0]", ["mechanism", '"deck"']),
        ("deck = 1.5", "dek = 1.5", ["combinations.uls.dek", 'Did you mean "deck"']),
        ("[60.0, 0.0, 0.0]", "[70.0, 0.0, 0.0]", ["probes[0].at", '"midspan"', "not on its group"]),
        ('type = "diaphragm"', 'fix = ["ur"]', ["supports[0]", "frame"]),
        ('["start", "end"]', '["top"]', ["supports[0].groups", "holds surfaces"]),
        ('["top", "bottom"]', '["top", "bottom", "webs"]', ["sections[1].groups", "sections[0] too"]),
        ('type = "static"', 'type = "statik"', ["analysis.type", 'Did you mean "static"']),
    ],
)
def test_bad_input_is_named_and_leaves_results_alone(starter, capsys, old, new, words):
    folder = starter.parent / "results"
    folder.mkdir()
    (folder / "results.json").write_text("earlier")
    starter.write_text(starter.read_text().replace(old, new, 1))
    assert run(starter) == 2
    message = capsys.readouterr().err
    assert [word for word in ["model.toml", *words] if word not in message] == []
    assert snapshot(folder) == {"results.json": b"earlier"}


@pytest.mark.parametrize(("fault", "status"), [(OSError(28, "No space left on device"), 2), (KeyboardInterrupt(), 130)])
def test_full_disk_or_interrupt_leaves_earlier_results_whole(starter, monkeypatch, fault, status):
    run(starter)
    before, write = snapshot(starter.parent / "results"), output.write_vtu

    def failing(path, *arguments):
        write(path, *arguments)
        if path.name == "deck.vtu":
            raise fault

    monkeypatch.setattr(output, "write_vtu", failing)
    assert run(starter, "--set", "materials.steel.E=1e9") == status
    assert snapshot(starter.parent / "results") == before


def test_new_run_replaces_its_own_files_only_and_names_stay_inside(starter):
    run(starter)
    (starter.parent / "results/mine.vtu").write_text("mine")
    run(starter, "--set", "combinations={'../ULS <1>' = {dead = 1}, 'con' = {dead = 2}}")
    assert set(snapshot(starter.parent / "results")) == {
        "results.json",
        "mine.vtu",
        "dead.vtu",
        "deck.vtu",
        "_ULS _1_.vtu",
        "_con.vtu",
    }
    assert "../ULS <1>" in stored(starter)["cases"]


def test_help_imports_nothing_heavy():
    code = "import sys; from thinwall.plugin.cli import _parser; _parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "meshio", "gmsh", "pyvista", "matplotlib"} & set(loaded)


def test_picture_shows_the_structure(starter):
    from matplotlib.image import imread

    tw.solve(starter)["uls"].plot("N11", file=starter.parent / "picture.png")
    pixels = imread(starter.parent / "picture.png")[..., :3]
    assert 0.05 < (pixels.min(axis=2) < 0.9).mean() < 0.6
