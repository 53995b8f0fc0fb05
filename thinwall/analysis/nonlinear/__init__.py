"""Nonlinear statics: the path of equilibrium under one load case, through limit points."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from thinwall.analysis.nonlinear import report
from thinwall.analysis.nonlinear.controls import ArcLength, LoadFactor, Measure, ProbeField
from thinwall.analysis.nonlinear.equations import Equations
from thinwall.analysis.nonlinear.keys import Nonlinear
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.path import Path, Stuck
from thinwall.analysis.nonlinear.setting import case_weights, deformables, nonlinear_parts
from thinwall.analysis.nonlinear.states import Deformed, Snapshot
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.probes import ProbePoints, locate_probes, probe_tables
from thinwall.analysis.static import force_table
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError

__all__ = ["METHOD", "Nonlinear"]


def run(context: Context) -> Outcome:
    keys = context.model.analysis
    assert isinstance(keys, Nonlinear)
    structure = Structure(context)
    nonlinear_parts(structure)
    probe_points = locate_probes(structure, context.model.probes)
    path = _path(structure, keys, probe_points)
    equations = path.equations
    snapshots, held, listed, failure = _follow(path, keys.targets)
    context.notes.extend(report.warnings(path, failure is not None) + report.cautions(equations, snapshots))
    solution, curve = Deformed.of(equations, snapshots), report.curve(path, listed)
    probes = probe_tables(context.model.probes, probe_points, solution) if listed else []
    factors = keys.factors or [configuration.factor for configuration, _ in snapshots]
    steps = [{"factor": f, "probes": p, "reactions": r} for f, p, r in zip(factors, probes, held)]
    return Outcome(
        solution,
        [f"step_{number}" for number in range(1, len(steps) + 1)],
        {"steps": steps} | report.tables(curve),
        f"{len(curve.values) - 1} steps of Newton's method, {equations.factorisations} times {path.method}",
        series="steps",
        failure=failure,
        details={"summary": report.summary(path), "curve": curve},
    )


def _follow(path: Path, targets: Sequence[float]) -> tuple[list[Snapshot], list[Any], list[int], str | None]:
    """At each target reached: the state, the reactions and the point's number on the path; and why it stopped short."""
    snapshots: list[Snapshot] = []
    held: list[Any] = []
    listed: list[int] = []
    with _progress_bar(len(targets)) as show:
        for done, target in enumerate(targets):
            try:
                trial = path.follow(target, partial(show, done))
            except Stuck as why:
                return snapshots, held, listed, report.failure(path, target, str(why), done)
            snapshots.append((trial.configuration, trial.histories))
            held.append({name: force_table(force) for name, force in path.equations.reactions(trial).items()})
            listed.append(len(path.trace.values) - 1)
            show(done, 1.0)
    return snapshots, held, listed, None


def _path(structure: Structure, keys: Nonlinear, probe_points: ProbePoints) -> Path:
    case = structure.context.model.chosen_case(keys.case)
    system, loads = System(structure), assemble_loads(structure)
    system.factor  # noqa: B018 (it refuses a mechanism)
    weights = case_weights(structure, loads, case)
    equations = Equations(system, deformables(system, keys, case, loads, weights), system.imposed(loads) @ weights)
    system.free.note()
    metric, rest = Metric(structure), equations.at_rest()
    if not (system.restrict(rest.load).any() or equations.imposed.any()):
        raise InputError(f'the case "{case}" moves nothing: it is zero, or acts on supports only.', "analysis", "case")
    control: Measure = ArcLength(metric) if keys.arc_lengths else LoadFactor()
    if keys.control:
        control = ProbeField(equations, metric, probe_points, keys.control, rest)
    return Path(equations, metric, control, rest)


@contextmanager
def _progress_bar(count: int) -> Iterator[Callable[[int, float], None]]:
    """A function of the listed values reached and the share of the way to the next. Only a terminal shows it."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done, share: None
        return
    from tqdm import tqdm

    layout = "Following the path {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=count, bar_format=layout, leave=False, delay=0.5, miniters=0) as bar:
        yield lambda done, share: bar.update(done + share - bar.n)


METHOD = Method(Nonlinear, run)
