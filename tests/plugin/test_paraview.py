"""The plugin, and the plain VTU and PVD files, in ParaView itself."""

import json
import subprocess
from pathlib import Path

import pytest

import thinwall as tw
from tests.models import CASES
from tests.needs import need_programs
from thinwall.plugin.paraview import paraview_environment

PLUGIN = """
reader = OpenDataFile(sys.argv[1])
found["cases"] = list(reader.GetProperty("Case").Available)
reader.Case = "uls"
found["uls"] = lowest(reader)
text = open(sys.argv[1]).read()
open(sys.argv[1], "w").write(text.replace("deck = 1.5", "deck = 0"))
ReloadFiles(reader)
found["reloaded"] = lowest(reader)
open(sys.argv[1], "w").write(text)
reader.Overrides = "analysis.type=modal\\nanalysis.modes=3\\nspan=20"
reader.UpdatePipelineInformation()
found["times"] = list(reader.TimestepValues)
reader.UpdatePipeline(2)
found["frequency"] = reader.FieldData["frequency"].GetRange()[0]
reader.Overrides = "spam=1"
reader.UpdatePipeline(2)
found["points after a mistake"] = reader.GetDataInformation().GetNumberOfPoints()
reader = OpenDataFile(sys.argv[2])
reader.UpdatePipeline(2)
found["factor"] = reader.FieldData["factor"].GetRange()[0]
"""
FILES = """
case, modes = OpenDataFile(sys.argv[1]), OpenDataFile(sys.argv[2])
found["uls"] = lowest(case)
found["components"] = [case.PointData["N"].GetComponentName(index) for index in range(3)]
warp = WarpByVector(Input=case)
warp.UpdatePipeline()
found["warped"] = warp.GetDataInformation().GetBounds()[4]
found["modes"] = [lowest(modes, time) for time in modes.TimestepValues]
"""
HEAD = """
import json, sys
from paraview.simple import *
found = {}
def lowest(source, time=None):
    source.UpdatePipeline(time)
    return source.PointData["displacement"].GetRange(2)[0]
"""


@pytest.fixture
def pvpython(tmp_path):
    need_programs("pvpython")

    def run(script, *arguments):
        (tmp_path / "script.py").write_text(f"{HEAD}{script}print('found', json.dumps(found))")
        command = ["pvpython", "--disable-registry", tmp_path / "script.py", *arguments]
        done = subprocess.run(command, env=paraview_environment(), capture_output=True, text=True, timeout=300)
        assert "found {" in done.stdout, done.stderr
        return json.loads(done.stdout.partition("found ")[2].splitlines()[0]), done.stdout + done.stderr

    return run


def lowest(case):
    return case.to_pyvista()["displacement"][:, 2].min()


@pytest.mark.slow
def test_the_plugin_opens_cases_modes_and_steps(starter, pvpython):
    nonlinear = CASES / "box-beams/bend-45-degrees/model.toml"
    found, messages = pvpython(PLUGIN, starter, nonlinear)
    modes = tw.solve(tw.load(starter, {"analysis.type": "modal", "analysis.modes": 3, "span": 20})).to_dict()["modes"]
    assert found["cases"] == ["dead", "deck", "uls"] and found["times"] == [1, 2, 3]
    static = tw.solve(starter)
    assert [found["uls"], found["reloaded"]] == pytest.approx([lowest(static["uls"]), 1.35 * lowest(static["dead"])])
    assert found["frequency"] == pytest.approx(modes[1]["frequency"])
    assert found["factor"] == pytest.approx(tw.load(nonlinear).analysis.factors[1])
    assert found["points after a mistake"] == 0 and 'Did you mean "span"' in messages
    assert len(list(starter.parent.iterdir())) == 2


@pytest.mark.slow
def test_result_files_open_without_the_plugin(starter, pvpython, tmp_path):
    static, modal = tw.solve(starter), tw.solve(tw.load(starter, {"analysis": {"type": "modal", "modes": 3}}))
    static.write(tmp_path / "static")
    modal.write(tmp_path / "modal")
    found, _ = pvpython(FILES, tmp_path / "static/uls.vtu", tmp_path / "modal/modes.pvd")
    grid = static["uls"].to_pyvista()
    assert found["uls"] == pytest.approx(lowest(static["uls"]))
    assert found["warped"] == pytest.approx((grid.points + grid["displacement"])[:, 2].min())
    assert found["components"] == ["11", "22", "12"]
    assert found["modes"] == pytest.approx([lowest(mode) for mode in modal.values()])


def test_the_command_prints_the_plugin_or_says_what_is_missing(starter, command, monkeypatch):
    assert "smproxy.reader" in Path(command("paraview").strip()).read_text()
    monkeypatch.setenv("PATH", "")
    assert "Manage Plugins" in command("paraview", starter, status=2)
