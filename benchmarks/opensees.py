"""OpenSees as a peer: thin-plate shells (ShellDKGQ), lumped masses, and MUMPS."""

import json
import subprocess
import sys
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.recovery import Recovery, Samples
from benchmarks.timing import Run, RunFailed, timed
from thinwall.arrays import Floats, Ints, unit
from thinwall.elements.protocol.family import Context
from thinwall.io.export.shell_deck import ShellModel, shell_model
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.model.frames import plate_axes
from thinwall.model.sections import SurfaceSection


class OpenSees:
    second_order = False

    @staticmethod
    @cache
    def version() -> str | None:
        """None if it is missing. Its wheel may install and yet not load, for want of a system library."""
        if subprocess.run([sys.executable, "-c", "import openseespy.opensees"], capture_output=True).returncode:
            return None
        return metadata.version("openseespy")

    cure = "pip install openseespy, which needs the system's BLAS and LAPACK"

    def __init__(self, context: Context, folder: Path) -> None:
        self._folder, self._shells = folder, shell_model(context, corners_only=True)
        self._recovery = Recovery(self._shells, rings=2)
        held = [spring.node for spring in self._shells.springs]
        self._reported = np.union1d(self._shells.cells.moving_nodes[self._recovery.rows, :4], held).astype(int)
        (folder / "job.json").write_text(json.dumps(_job(self._shells) | {"reported": (self._reported + 1).tolist()}))

    def run(self, threads: int) -> Run:
        process = timed([sys.executable, "-P", Path(__file__).with_name("opensees_job.py")], self._folder, threads)
        answer = json.loads((self._folder / "answer.json").read_text())
        squares = answer.get("eigenvalues", [])[self._shells.free_motions :]
        results = {
            "unknowns": answer["unknowns"],
            "modes": [{"frequency": np.sqrt(square) / (2 * np.pi)} for square in squares],
            "cases": {case: self._case(motions) for case, motions in zip(self._shells.loads, answer["motions"])},
        }
        return Run(answer["seconds"], process.seconds, process.peak_bytes, results)

    def _case(self, motions: list[list[float]]) -> dict[str, dict]:
        cells = self._shells.cells
        moved = np.zeros((len(cells.mesh.points), 6))
        moved[self._reported] = motions
        forces = [-s.stiffness * (moved[s.node, :3] @ s.direction) * s.direction for s in self._shells.springs]
        return self._recovery.case(moved, partial(_centre_samples, cells, moved), np.array(forces))


def _job(shells: ShellModel) -> dict[str, Any]:
    cells, points, modal = shells.cells, shells.cells.mesh.points, shells.model.analysis.type == "modal"
    if shells.model.analysis.type == "buckling":
        raise RunFailed("OpenSees has no linear buckling analysis")
    numbers = (shells.nodes + 1).tolist()
    ground = {spring.node: len(points) + 1 + spring.node for spring in shells.springs}
    placed = [*zip(numbers, points[shells.nodes]), *((number, points[node]) for node, number in ground.items())]
    return {
        "nodes": [[number, *point.tolist()] for number, point in placed],
        "ground": list(ground.values()),
        "sections": [[number, *_constants(section)] for number, section in enumerate(cells.sections, 1)],
        "elements": [
            [row + 1, *(node + 1 for node in cells.cell_nodes(row)), section + 1]
            for row, section in enumerate(cells.section_of.tolist())
        ],
        "springs": [
            [number, ground[s.node], s.node + 1, 4 if s.rotational else 1, s.stiffness, _axes_along(s.direction)]
            for number, s in enumerate(shells.springs, len(cells.cells) + 1)
        ],
        "masses": list(zip(numbers, shells.masses().tolist())) if modal else [],
        "modes": shells.modes + shells.free_motions if modal else 0,
        "cases": [[[n, *f] for n, f in zip(numbers, load.tolist()) if any(f)] for load in shells.loads.values()],
    }


def _constants(section: SurfaceSection) -> list[float]:
    """E, nu, the thickness, and no density: the masses are at the nodes."""
    if not (section.material and section.material.isotropic):
        raise RunFailed("the OpenSees driver takes isotropic plates only")
    E, _, nu, _ = section.material.constants
    return [float(E), float(nu), float(section.depth()), 0.0]


def _axes_along(direction: Floats) -> list[float]:
    return [*direction.tolist(), *np.linalg.svd([direction])[2][1].tolist()]


def _centre_samples(cells: PlainCells, moved: Floats, rows: Ints) -> Samples:
    """At a linear cell's centre, where the slopes of its displacements and rotations are second-order accurate."""
    nodes = cells.moving_nodes[rows, :4]
    slopes = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / 2
    corners = cells.mesh.points[nodes]
    tangents = slopes @ corners
    normals = unit(np.cross(tangents[:, 0], tangents[:, 1]))
    axes = plate_axes(None, corners[:, 0], normals)[:, :2]
    gradient = np.linalg.solve(tangents @ axes.swapaxes(1, 2), slopes)  # (cells, direction, node)

    def tensor(field: Floats, moduli: list[Floats]) -> Floats:
        e = gradient @ field @ axes.swapaxes(1, 2)
        strains = np.column_stack([e[:, 0, 0], e[:, 1, 1], e[:, 0, 1] + e[:, 1, 0]])
        voigt = np.einsum("cij,cj->ci", np.array(moduli)[cells.section_of[rows]], strains)
        return axes.swapaxes(1, 2) @ voigt[:, [[0, 2], [2, 1]]] @ axes

    # A point at the height z above the mid-surface moves by z θ × n.
    N = tensor(moved[nodes, :3], [section.membrane() for section in cells.sections])
    M = tensor(np.cross(moved[nodes, 3:], normals[:, None]), [section.bending() for section in cells.sections])
    centres = np.where(cells.is_triangle[rows, None], corners[:, :3].mean(axis=1), corners.mean(axis=1))
    return Samples(centres, normals, N, M)
