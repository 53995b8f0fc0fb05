"""The nonlinear analysis from start to end: set the path up, follow it to each listed value, and report."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from thinwall.analysis.nonlinear import notes, report
from thinwall.analysis.nonlinear.controls import ArcLength, ControlVariable, LoadFactor, ProbeField
from thinwall.analysis.nonlinear.equations import Equations
from thinwall.analysis.nonlinear.keys import Nonlinear
from thinwall.analysis.nonlinear.metric import Metric
from thinwall.analysis.nonlinear.path import Path, Stuck
from thinwall.analysis.nonlinear.setting import case_weights, deformables, nonlinear_parts
from thinwall.analysis.nonlinear.states import Deformed, Snapshot
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.probes import ProbePoints, locate_probes, probe_tables
from thinwall.analysis.static import force_table
from thinwall.assembly.loads import assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError

_BAR_DELAY = 0.5  # seconds: a quicker run shows no progress bar


@dataclass(frozen=True)
class _ListedStep:
    """The results at one listed value."""

    snapshot: Snapshot
    reactions: dict[str, dict[str, float]]  # as results.json holds them
    point: int  # its index among the path's points


def run(context: Context) -> Outcome:
    """Follow the model's path. If that stops short, the outcome holds the steps that were reached, and the reason."""
    keys = context.model.analysis
    assert isinstance(keys, Nonlinear)
    structure = Structure(context)
    nonlinear_parts(structure)  # refuses the linear families before any work is done
    probe_points = locate_probes(structure, context.model.probes)
    path = _start_path(structure, keys, probe_points)
    listed, failure = _follow(path, keys.targets)

    snapshots = [step.snapshot for step in listed]
    context.notes.extend(notes.warnings(path, snapshots, stopped=failure is not None))
    solution = Deformed.of(path.equations, snapshots)
    curve = report.curve(path, [step.point for step in listed])
    probes = probe_tables(context.model.probes, probe_points, solution) if listed else []
    factors = keys.factors or [snapshot.configuration.factor for snapshot in snapshots]
    steps = [
        {"factor": factor, "probes": probe_table, "reactions": step.reactions}
        for factor, probe_table, step in zip(factors, probes, listed)
    ]
    return Outcome(
        solution,
        [f"step_{number}" for number in range(1, len(steps) + 1)],
        {"steps": steps} | report.tables(curve),
        f"{len(curve.values) - 1} steps of Newton's method, {path.equations.factorisations} times {path.method}",
        series="steps",
        failure=failure,
        details={"summary": report.summary(path), "curve": curve},
    )


def _start_path(structure: Structure, keys: Nonlinear, probe_points: ProbePoints) -> Path:
    """The path, standing at the unloaded state."""
    case = structure.context.model.chosen_case(keys.case)
    system = System(structure)
    loads = assemble_loads(structure)
    system.factor  # noqa: B018 (it refuses a mechanism)
    weights = case_weights(structure, loads, case)
    parts = deformables(system, keys, case, loads, weights)
    equations = Equations(system, parts, system.imposed(loads) @ weights)
    system.free_motions.note()
    metric = Metric(structure)
    rest = equations.at_rest()
    if not (system.independent_dofs.restrict(rest.load).any() or equations.imposed.any()):
        raise InputError(f'the case "{case}" moves nothing: it is zero, or acts on supports only.', "analysis", "case")

    control: ControlVariable
    if keys.control:
        control = ProbeField(equations, metric, probe_points, keys.control, rest)
    elif keys.arc_lengths:
        control = ArcLength(metric)
    else:
        control = LoadFactor()
    return Path(equations, metric, control, rest)


def _follow(path: Path, targets: Sequence[float]) -> tuple[list[_ListedStep], str | None]:
    """The results at each target that is reached; and why the path stopped short, if it did."""
    listed: list[_ListedStep] = []
    with _progress_bar(len(targets)) as show_progress:
        for done, target in enumerate(targets):
            try:
                trial = path.follow(target, partial(show_progress, done))
            except Stuck as reason:
                return listed, report.failure(path, target, str(reason), done)
            snapshot = Snapshot(trial.configuration, trial.histories)
            reactions = {name: force_table(force) for name, force in path.equations.reactions(trial).items()}
            listed.append(_ListedStep(snapshot, reactions, len(path.trace.values) - 1))
            show_progress(done, 1.0)
    return listed, None


@contextmanager
def _progress_bar(count: int) -> Iterator[Callable[[int, float], None]]:
    """A function of the listed values reached and the share of the way to the next. Only a terminal shows it."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda done, share: None
        return
    from tqdm import tqdm

    layout = "Following the path {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=count, bar_format=layout, leave=False, delay=_BAR_DELAY, miniters=0) as bar:
        yield lambda done, share: bar.update(done + share - bar.n)
