"""One program's measurement on one problem."""

import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

from benchmarks.calculix import CalculiX
from benchmarks.opensees import OpenSees
from benchmarks.panel_peer import SolidPanel
from benchmarks.problems import Problem
from benchmarks.timing import Run, RunFailed, best_of, timed
from thinwall.assembly.context import build_context
from thinwall.io.meshes import read_mesh
from thinwall.io.meshes.from_meshio import from_meshio
from thinwall.io.model.reader import read_model
from thinwall.model.model import Model

PEERS: dict[str, type[OpenSees | CalculiX]] = {"opensees": OpenSees, "calculix": CalculiX}
_MAX_UNKNOWNS = 400_000  # a search gives up beyond this


@dataclass(frozen=True)
class Measurement:
    program: str
    refine: int | None
    unknowns: int
    error: float  # the worst, as a share of its tolerance
    solve: float  # seconds
    process: float  # seconds
    peak_bytes: int

    @property
    def accurate(self) -> bool:
        return self.error <= 1


def _measurement(problem: Problem, program: str, refine: int | None, run: Run) -> Measurement:
    error = float(problem.error(run.results))
    return Measurement(program, refine, run.results["unknowns"], error, run.solve, run.process, run.peak_bytes)


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="thinwall-benchmark-") as folder:
        yield Path(folder)


def measure_thinwall(problem: Problem, threads: int, repeats: int) -> Measurement:
    """The command as a user types it, with nothing cached."""
    settings = [word for key, value in problem.settings.items() for word in ("--set", f"{key}={value}")]
    with _scratch() as folder:

        def run() -> Run:
            command = [sys.executable, "-m", "thinwall", "run", str(problem.model), "--out", "out", *settings]
            process = timed(command, folder, threads)
            results = json.loads((folder / "out" / "results.json").read_text(encoding="utf-8"))
            return Run(results["seconds"]["solve"], process.seconds, process.peak_bytes, results)

        return _measurement(problem, "thinwall", problem.settings.get("refine"), best_of(run, repeats))


def measure_peer(problem: Problem, name: str, refine: int, threads: int, repeats: int) -> Measurement:
    """The peer's process, and Gmsh's before it. Preparing its input and reading its output are not counted."""
    model, notes = read_model(problem.model, {"refine": refine}), list[str]()
    if model.analysis.type == "nonlinear":
        with _scratch() as folder:
            solids = SolidPanel(read_model(problem.model, {}), folder, cells=refine + 1)
            return _measurement(problem, name, refine, best_of(lambda: solids.run(threads), repeats))
    # Even a peer with linear cells gets the true normals at its supports and probes.
    curved = read_mesh(Path(model.mesh), model.parameters, second_order=True, notes=notes)
    with _scratch() as folder:
        peer = PEERS[name](build_context(model, from_meshio(curved, notes), notes), folder)
        run = best_of(lambda: peer.run(threads), repeats)
    meshing = min(_meshing_seconds(model, peer.second_order) for _ in range(min(repeats, 2)))
    return _measurement(problem, name, refine, replace(run, process=run.process + meshing))


def _meshing_seconds(model: Model, second_order: bool) -> float:
    """The time of the Gmsh process alone."""
    with mock.patch.dict(os.environ, THINWALL_CACHE="off"):
        before, start = os.times(), time.perf_counter()
        read_mesh(Path(model.mesh), model.parameters, second_order=second_order, notes=[])
        after, wall = os.times(), time.perf_counter() - start
    return min(wall, after.children_user + after.children_system - before.children_user - before.children_system)


def ladder(problem: Problem, name: str, threads: int) -> Iterator[Measurement]:
    """A peer at refine 1, 2, 3 ..., up to the first that meets the tolerances."""
    refine = 1
    while True:
        yield (step := measure_peer(problem, name, refine, threads, repeats=1))
        if step.accurate:
            return
        if step.unknowns > _MAX_UNKNOWNS:
            raise RunFailed(f"it still misses the tolerances with {step.unknowns:,} unknowns")
        refine += 1
