import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tests.needs import need_module
from thinwall.io.meshes import read_mesh

# A square of side `a` in 2 x 2 quadrilaterals. One edge is in two groups, and "edges" has signed members.
SQUARE = """Point(1) = {0, 0, 0}; Point(2) = {a, 0, 0}; Point(3) = {a, a, 0}; Point(4) = {0, a, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = 3; Transfinite Surface{1}; Recombine Surface{1};
Physical Surface("plate", 7) = {1}; Physical Curve("edges", 8) = {1, 2, -3, -4};
Physical Curve("south", 9) = {1}; Physical Point("corner", 10) = {3};
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("THINWALL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def square():
    return SQUARE


@pytest.fixture
def read(tmp_path):
    """Write a file (unless `content` is None) and read it. `cells(name)` gives the nodes' coordinates of a group."""

    def read(name, content=None, trust=False, **parameters):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        notes = []
        mesh = read_mesh(tmp_path / name, parameters, trust=trust, notes=notes)

        def cells(group):
            rows = [row for block, held in zip(mesh.cells, mesh.cell_sets[group]) for row in block.data[held]]
            return [(mesh.points[row].round(6) + 0.0).tolist() for row in rows]

        def nodes(group):
            return sorted(mesh.points[mesh.point_sets[group]].round(6).tolist())

        return SimpleNamespace(mesh=mesh, notes=notes, cells=cells, nodes=nodes, side=np.ptp(mesh.points[:, 0]))

    return read


@pytest.fixture(scope="session")
def in_gmsh():
    """Run Python code in a Gmsh session of its own."""
    need_module("gmsh")  # its wheel writes these files

    def run(code, folder):
        start = 'import gmsh; gmsh.initialize(["gmsh", "-v", "1"], False)\n'
        done = subprocess.run([sys.executable, "-c", start + code], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run
