"""CalculiX as a peer: quadratic shells (S8R), which it expands into solids, and its default solver."""

import re
import shutil
import subprocess
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.recovery import Recovery, Samples
from benchmarks.timing import Run, RunFailed, timed
from thinwall.arrays import Floats, Ints, gauss
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.points import CellPoints
from thinwall.io.export.shell_deck import deck_text, shell_model
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.writer import ground_node

_HEADING = re.compile(r"^ (forces|displacements|stresses|total force) \(.*time\s+(\S+)\s*$", re.MULTILINE)


class CalculiX:
    second_order = True

    @staticmethod
    def version() -> str | None:
        if not shutil.which("ccx"):
            return None
        return subprocess.run(["ccx", "-v"], capture_output=True, text=True).stdout.split()[-1]

    cure = "put ccx on the PATH, as `apt install calculix-ccx` does"

    def __init__(self, context: Context, folder: Path) -> None:
        self._folder, self._shells = folder, shell_model(context)
        self._recovery = Recovery(self._shells, rings=1)
        (folder / "job.inp").write_text(deck_text(self._shells, fields=False, stresses_in=self._recovery.rows))

    def run(self, threads: int) -> Run:
        process = timed(["ccx", "job"], self._folder, threads)
        if "*ERROR" in process.output:
            raise RunFailed(process.output[process.output.index("*ERROR") :][:400])
        text = (self._folder / "job.dat").read_text()
        read = {"static": self._cases, "modal": self._frequencies, "buckling": self._factors}
        unknowns = int(re.findall(r"number of equations\s+(\d+)", process.output)[0])
        results = {"unknowns": unknowns} | read[self._shells.model.analysis.type](text)
        return Run(process.seconds, process.seconds, process.peak_bytes, results)

    def _frequencies(self, text: str) -> dict:
        rows = _table(text.partition("P A R T I C I P A T I O N")[0], 4)  # mode, ω², ω, cycles per time
        return {"modes": [{"frequency": row[3]} for row in rows[self._shells.free_motions :]]}

    def _factors(self, text: str) -> dict:
        return {"modes": [{"factor": factor} for factor in np.sort(_table(text, 2)[:, 1]) if factor > 0]}

    def _cases(self, text: str) -> dict:
        shells, cells = self._shells, self._shells.cells
        steps: dict[str, dict[str, str]] = defaultdict(lambda: defaultdict(str))
        pieces = _HEADING.split(text)
        for kind, time, table in zip(pieces[1::3], pieces[2::3], pieces[3::3]):
            steps[time][kind] += table
        cases = {}
        for case, step in zip(shells.loads, steps.values()):
            moved = _by_number(step["displacements"], 1, len(cells.mesh.points))
            forces = _by_number(step["forces"], ground_node(shells, 0), len(shells.springs))
            cases[case] = self._recovery.case(
                moved, partial(_gauss_samples, cells, _table(step["stresses"], 8)), forces
            )
        return {"cases": cases}


def _table(text: str, width: int) -> Floats:
    """The lines that begin with a whole number. Fortran leaves the E out of an exponent of three digits."""
    lines = re.findall(r"^ +\d+ +-?\d.*", re.sub(r"(\d)([-+]\d{3})", r"\1E\2", text), re.MULTILINE)
    return np.array([line.split()[:width] for line in lines], float).reshape(-1, width)


def _by_number(text: str, first: int, count: int) -> Floats:
    rows, vectors = _table(text, 4), np.zeros((count, 3))
    vectors[rows[:, 0].astype(int) - first] = rows[:, 1:]
    return vectors


def _gauss_samples(cells: PlainCells, stresses: Floats, rows: Ints) -> Samples:
    """From the 2 × 2 × 2 points of the expanded S8R, numbered along ξ, then η, then upwards."""
    if cells.is_triangle[rows].any():
        raise RunFailed("the CalculiX driver recovers stresses in quadrilaterals only")
    along = gauss(2)[0]
    shape = cells.geometry(CellPoints.at(rows[:, None], np.tile(along, 2), np.repeat(along, 2)))
    listed = np.array([stresses[stresses[:, 0] == row + 1, 2:] for row in rows])  # xx yy zz xy xz yz
    lower, upper = listed.reshape(-1, 2, 4, 6).swapaxes(0, 1).reshape(2, -1, 6)[..., [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    t = np.repeat([cells.sections[index].depth() for index in cells.section_of[rows]], 4)[:, None, None]
    in_plane = shape.axes[:, :2].swapaxes(1, 2) @ shape.axes[:, :2]
    # Each point stands for half the thickness, at z = ± t / (2 √3).
    N, M = (upper + lower) * t / 2, (upper - lower) * t**2 / (4 * np.sqrt(3))
    return Samples(shape.points, shape.axes[:, 2], in_plane @ N @ in_plane, in_plane @ M @ in_plane)
