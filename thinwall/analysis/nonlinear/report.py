"""What the user is told about a path."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.nonlinear.controls import LoadFactor, ProbeField
from thinwall.analysis.nonlinear.equations import Equations
from thinwall.analysis.nonlinear.path import Path
from thinwall.analysis.nonlinear.states import Deformed, Snapshot
from thinwall.arrays import Floats, length, show
from thinwall.model.fixity import GLOBAL


@dataclass(frozen=True)
class Curve:
    """The load factor against one displacement, at every point that was solved."""

    label: str
    values: list[float]
    factors: list[float]
    listed: list[int]  # the points that are the results' steps
    peak: float
    first_yield: float | None


def curve(path: Path, listed: list[int]) -> Curve:
    trace = path.trace
    label, values = path.control.label, trace.values
    if not isinstance(path.control, ProbeField):
        label, values = _largest_motion(path)
    return Curve(label, values, trace.factors, listed, trace.peak, trace.first_yield)


def _largest_motion(path: Path) -> tuple[str, list[float]]:
    """The name and the history of the displacement component that is largest where the path has gone furthest."""
    equations, configurations = path.equations, path.trace.configurations
    states = Deformed.of(equations, [(state, [None] * len(equations.parts)) for state in configurations])
    furthest = states.only([int(np.argmax([path.metric.size(state.dof_values) for state in configurations]))])
    candidates = []
    for index, part in enumerate(equations.structure.parts):
        cell_points = part.drawing().cell_points
        moves = abs(furthest.motion(index, cell_points)[:, :3, 0])
        row, component = divmod(int(moves.argmax()), 3)
        candidates.append((moves.max(), index, component, cell_points[[row]]))
    _, index, component, place = max(candidates, key=lambda candidate: candidate[0])
    point = equations.structure.parts[index].geometry(place).points[0]
    return f"{GLOBAL[component]} at {show(point)}", states.motion(index, place)[0, component].tolist()


def tables(drawn: Curve) -> dict[str, Any]:
    found: dict[str, Any] = {"peak_factor": drawn.peak}
    if drawn.first_yield is not None:
        found["first_yield_factor"] = drawn.first_yield
    return found | {"path": {"of": drawn.label, "values": drawn.values, "factors": drawn.factors}}


def summary(path: Path) -> list[str]:
    trace = path.trace
    lines = ["", f"  peak factor {trace.peak:.5g}" + ("" if trace.limit else " (no limit point was passed)")]
    if trace.first_yield is not None:
        lines.append(f"  first yield at the factor {trace.first_yield:.5g}")
    return lines


def failure(path: Path, target: float, why: str, done: int) -> str:
    trace = path.trace
    if trace.bifurcation is not None and trace.limit is None:
        cure = "The path has passed a bifurcation: add an imperfection."
    elif isinstance(path.control, LoadFactor):
        cure = "That is probably the most that the structure carries: lower the factors, or use control."
    else:
        cure = "Check the sign of the values, or control a displacement that keeps growing."
    return (
        f"the analysis did not converge to {path.control.label} = {target:g}: {why}. It stopped at the factor "
        f"{trace.factors[-1]:.5g}, and the peak was {trace.peak:.5g}. {cure} Converged steps written: {done}."
    )


def warnings(path: Path, stopped: bool) -> list[str]:
    trace, found = path.trace, []
    if trace.bifurcation is not None:
        found.append(
            f"Warning: the path passes a bifurcation at the factor {trace.bifurcation:.4g} and goes straight on, so "
            "it is unstable beyond: a real structure would buckle there. Add an imperfection in that mode."
        )
    if isinstance(path.control, LoadFactor) and trace.limit is not None and not stopped:
        found.append(
            f"Warning: the load passes a limit point at the factor {trace.limit:.5g}. The steps above that factor "
            "lie beyond a snap-through. To see the path between, use control or arc_lengths."
        )
    if isinstance(path.control, ProbeField) and len(trace.factors) > 1 and trace.factors[1] < 0:
        found.append("Warning: the control values need the loads reversed, so the factors are negative.")
    return found + _slipped_supports(path.equations, path)


def cautions(equations: Equations, snapshots: list[Snapshot]) -> list[str]:
    """What the parts and the joins have against the reported steps. Each is heard at its first such step only."""
    found: list[str] = []
    for index, part in enumerate(equations.parts):
        said = [part.cautions(equations.on_part(index, state), histories[index]) for state, histories in snapshots]
        kinds: dict[str, str] = {}
        for step, texts in enumerate(said, 1):
            for text in texts:
                kinds.setdefault(re.split(r"\d", text)[0], f"{text} (First at step {step}.)")
        found += kinds.values()
    tied = np.concatenate([np.zeros(0, int), *(tie.matrix.indices for tie in equations.system.joins.constraints)])
    turning = equations.turning[np.isin(equations.turning, tied).any(axis=1)]
    if (turn := max((length(state.dof_values[turning]).max(initial=0) for state, _ in snapshots), default=0)) > 0.1:
        found.append(
            f"Warning: a join between different elements turns by {turn:.2g} rad, and is exact only for small "
            'rotations. Use element = "shell" on both sides of it.'
        )
    return found


def _slipped_supports(equations: Equations, path: Path) -> list[str]:
    """Supports are linear in the increments. One that acts off a member's axis slips when the member turns far."""
    configuration = path.point.trial.configuration
    found: list[str] = []
    for rows in equations.system.rigid_supports:
        index = rows.located.part[0]
        if equations.parts[index].moves_linearly:
            continue
        motion = equations.parts[index].motion(equations.on_part(index, configuration), rows.located.cell_points)
        true: Floats = (rows.directions[..., :3] @ motion[:, :3, None])[..., 0]
        held = (rows.matrix @ configuration.dof_values).reshape(true.shape) * (length(rows.directions[..., :3]) > 0)
        if (slip := abs(true - held).max()) > 0.01 * path.metric.size(configuration.dof_values):
            found.append(
                f'Warning: the support "{rows.restraint.name}" is exact only for small rotations of its section, '
                "and has "
                f"slipped by {slip:.3g}. Hold the member on its axis."
            )
    return found
