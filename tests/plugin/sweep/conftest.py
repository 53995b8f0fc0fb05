import csv

import pytest

from tests.plugin.sweep.faulty import FaultyJob
from thinwall.plugin.cli import main
from thinwall.plugin.sweep import command

GEO = """
DefineConstant[ span = 2 ];
Include "width.geo";
Point(1) = {0, 0, 0};  Point(2) = {0, width, 0};  Line(1) = {1, 2};  Transfinite Curve{1} = 2;
out[] = Extrude {span, 0, 0} { Curve{1}; Layers{2}; Recombine; };
Physical Surface("plate") = {out[1]};  Physical Curve("ends") = {1, out[0]};
"""
MODEL = """
mesh = "model.geo"
materials.steel = {E = 200e9, nu = 0}
sections = [{groups = ["plate"], element = "strip", material = "steel", thickness = 0.02}]
supports = [{groups = ["ends"], type = "diaphragm"}]
loads = [{type = "surface", groups = ["plate"], force = [0, 0, -1000]}]
probes = [{name = "p", at = [1, 0.1, 0]}]
"""


class Study:
    """A strip of plate on two supports, and the sweeps of it."""

    def __init__(self, folder):
        self.folder, self.model = folder, folder / "model.toml"
        self.model.write_text(MODEL)
        (folder / "model.geo").write_text(GEO)
        (folder / "width.geo").write_text("width = 0.5;\n")

    def sweep(self, *arguments):
        where = [] if {"--jobs", "--scheduler"} & set(arguments) else ["--jobs", "1"]
        return main(["sweep", str(self.model), *map(str, arguments), *where])

    def column(self, name):
        with (self.folder / "sweep/sweep.csv").open(encoding="utf-8-sig", newline="") as file:
            return [row[name] for row in csv.DictReader(file)]

    def numbers(self, name):
        return [float(cell) for cell in self.column(name)]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "Job", FaultyJob)
    return Study(tmp_path)
