"""CalculiX as the peer for a cylinder panel's collapse: the whole panel in 20-node bricks (C3D20R).

`python -m benchmarks.panel_peer` shows its error and time on other meshes and with other numbers of increments.

CalculiX has no arc-length method. One equation therefore ties a spare node to the displacement on which the load does
work; that node is moved, and the equation's forces are the load. The listed factors are interpolated.
"""

import re
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.problems import PROBLEMS
from benchmarks.timing import Run, RunFailed, timed
from thinwall.analysis.nonlinear import Nonlinear
from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.part import Panel
from thinwall.model.loads import SurfaceLoad
from thinwall.model.model import Model
from thinwall.plugin.api import load, prepare

LAYERS, INCREMENTS = 2, 8  # bricks through the thickness; one increment for each listed deflection
_MEAN_DEFLECTION = 0.40  # over the centre's, at most: the spare node is moved a little past the last listed value
_FACE = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)])
_SHARES = np.repeat([-1 / 12, 1 / 3], 4)  # of a uniform load on a face
_BRICK = np.array(
    [(*_FACE[i], k) for first, k in ((0, 0), (0, 2), (4, 0), (4, 2), (0, 1)) for i in range(first, first + 4)]
)


class SolidPanel:
    """A curved panel on four diaphragms, pressed inward by a uniform load, with the deflection of its centre listed."""

    def __init__(self, model: Model, folder: Path, cells: int, layers: int = LAYERS, increments: int = INCREMENTS):
        context = prepare(model)
        self._panel = panel = Panel(context, context.cells_of("cylinder-panel").cells[2])
        (pressure,), analysis = model.loads, model.analysis
        assert isinstance(pressure, SurfaceLoad) and pressure.force and pressure.frame and not pressure.within
        assert isinstance(analysis, Nonlinear) and analysis.control and panel.restraints.is_navier and layers % 2 == 0
        self._folder, self._deflections = folder, np.abs(analysis.control.values)
        self._total = abs(pressure.force[0]) * panel.surface.size.prod()
        self._number = np.arange(1, 1 + (2 * cells + 1) ** 2 * (2 * layers + 1)).reshape(
            2 * cells + 1, 2 * cells + 1, -1
        )
        self._spare, middle = self._number.size + 1, self._number[:, :, layers]
        nodes, shares = _load_shares(middle)
        self._rim = np.union1d(middle[[0, -1]], middle[:, [0, -1]])
        self._loaded, self._shares = nodes[~np.isin(nodes, self._rim)], shares[~np.isin(nodes, self._rim)]
        # The centre is a node, or else the middle of a face.
        face = dict(zip(middle[tuple((_FACE + cells - 1).T)], np.repeat([-0.25, 0.5], 4)))
        centre = face if cells % 2 else {middle[cells, cells]: 1.0}
        self._centre = np.array([centre.get(node, 0.0) for node in self._loaded])
        corners = np.array(list(product(range(0, 2 * cells, 2), range(0, 2 * cells, 2), range(0, 2 * layers, 2))))
        self._bricks = self._number[tuple(np.moveaxis(corners[:, None] + _BRICK, -1, 0))]
        lines = [*self._mesh(), *self._material(), *self._supports(), *self._step(increments)]
        (folder / "job.inp").write_text("\n".join(lines) + "\n")

    def _mesh(self) -> list[str]:
        """In axes of its own: the cylinder's axis is x."""
        surface, used = self._panel.surface, np.unique(self._bricks)
        x, y, z = np.array(np.unravel_index(used - 1, self._number.shape)) / (np.array(self._number.shape)[:, None] - 1)
        angle = (0.5 - y) * surface.size[1] * abs(surface.curvature)
        radius = 1 / abs(surface.curvature) + (0.5 - z) * self._panel.section.depth()
        points = np.column_stack([x * surface.size[0], radius * np.sin(angle), radius * np.cos(angle)])
        lines = ["*NODE, NSET=PANEL", *(_row(node, *point) for node, point in zip(used, points))]
        lines += ["*NODE", _row(self._spare, 0, 0, 0), "*NSET, NSET=LOADED", *map(_row, self._loaded)]
        lines += ["*TRANSFORM, NSET=PANEL, TYPE=C", "0, 0, 0, 1, 0, 0", "*ELEMENT, TYPE=C3D20R, ELSET=WALL"]
        return lines + [f"{_row(n, *nodes[:15])},\n{_row(*nodes[15:])}" for n, nodes in enumerate(self._bricks, 1)]

    def _material(self) -> list[str]:
        steel = self._panel.section.material
        assert steel and steel.E and steel.nu is not None and steel.yield_stress
        curve = [_row(steel.yield_stress + steel.hardening * strain, strain) for strain in (0, 1)]
        elastic = ["*MATERIAL, NAME=STEEL", "*ELASTIC", _row(steel.E, steel.nu)]
        return [*elastic, "*PLASTIC", *curve, "*SOLID SECTION, ELSET=WALL, MATERIAL=STEEL"]

    def _supports(self) -> list[str]:
        """1, 2, 3 are radial, hoop and axial. A face is held along its edge, and its mid-line radially."""
        held = [(self._rim, 1), (self._number[[0, -1]], 2), (self._number[:, [0, -1]], 3)]
        lines = [_row(node, way, way) for nodes, way in held for node in np.intersect1d(nodes, self._bricks)]
        terms = [*(_row(node, 1, share) for node, share in zip(self._loaded, self._shares)), _row(self._spare, 1, 1)]
        return ["*BOUNDARY", *lines, "*EQUATION", _row(len(terms)), *terms]

    def _step(self, increments: int) -> list[str]:
        return [
            "*STEP, NLGEOM, INC=1000",
            "*STATIC",
            _row(1 / increments, 1.0, 1e-4, 1 / increments),
            "*BOUNDARY",
            _row(self._spare, 1, 1, _MEAN_DEFLECTION * self._deflections[-1]),
            *("*NODE PRINT, NSET=LOADED", "U, RF", "*END STEP"),
        ]

    def run(self, threads: int) -> Run:
        process = timed(["ccx", "job"], self._folder, threads)
        if "*ERROR" in process.output:
            raise RunFailed(process.output[process.output.index("*ERROR") :][:400])
        text = (self._folder / "job.dat").read_text()
        radial = np.array(re.findall(r"^\s+\d+\s+(\S+)", text, re.MULTILINE), float).reshape(-1, 2, len(self._loaded))
        deflections = np.append(0, -radial[:, 0] @ self._centre)
        forces = np.append(0, -radial[:, 1].sum(axis=1) / self._shares.sum())
        path = CubicSpline(deflections, forces / self._total, extrapolate=False)  # too short a path gives NaN
        results = {
            "unknowns": int(re.findall(r"number of equations\s+(\d+)", process.output)[0]),
            "steps": [{"factor": factor} for factor in path(self._deflections)],
            "peak_factor": path(np.linspace(0, self._deflections[-1], 1000)).max(),
        }
        return Run(process.seconds, process.seconds, process.peak_bytes, results)


def _load_shares(surface: Ints) -> tuple[Ints, Floats]:
    """Each node's share of a uniform load, on a grid of the node numbers of 8-node faces."""
    corners = np.array(list(product(range(0, len(surface) - 1, 2), repeat=2)))
    nodes, index = np.unique(surface[tuple((corners[:, None] + _FACE).reshape(-1, 2).T)], return_inverse=True)
    return nodes, np.bincount(index, np.tile(_SHARES, len(corners))) / len(corners)


def _row(*values: float) -> str:
    return ", ".join(f"{value:.10g}" for value in values)


def main() -> None:
    problem = PROBLEMS["panel-collapse"]
    model = load(problem.model)
    print("| cells | layers | increments | error | seconds |\n| --- | --- | --- | --- | --- |")
    for cells, layers, increments in product(range(4, 7), [LAYERS], [4, 5, 8, 12]):
        with tempfile.TemporaryDirectory(prefix="thinwall-benchmark-") as folder:
            run = SolidPanel(model, Path(folder), cells, layers, increments).run(threads=1)
        print(f"| {cells} | {layers} | {increments} | {problem.error(run.results):.2f} | {run.solve:.2f} |", flush=True)


if __name__ == "__main__":
    main()
