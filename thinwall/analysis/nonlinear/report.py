"""What the results say about a path: its curve, its tables, its summary, and why it stopped."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.nonlinear.controls import LoadFactor, ProbeField
from thinwall.analysis.nonlinear.path import Path
from thinwall.analysis.nonlinear.states import Deformed, Snapshot
from thinwall.arrays import show
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.fixity import GLOBAL


@dataclass(frozen=True)
class Curve:
    """The load factor against one displacement, at every point that was solved."""

    label: str  # names the displacement
    values: list[float]
    factors: list[float]
    listed: list[int]  # the points that are the results' steps
    peak: float  # the load factor, as is the next
    first_yield: float | None


@dataclass(frozen=True)
class _Displacement:
    """One component of the displacement, at one point of a part."""

    part: int
    cell_point: CellPoints
    component: int
    size: float


def curve(path: Path, listed: list[int]) -> Curve:
    """The path against its control, if that is a probe's field, or else against its largest displacement."""
    trace = path.trace
    if isinstance(path.control, ProbeField):
        label, values = path.control.label, trace.values
    else:
        label, values = _largest_displacement_history(path)
    return Curve(label, values, trace.factors, listed, trace.peak, trace.first_yield)


def _largest_displacement_history(path: Path) -> tuple[str, list[float]]:
    """The name and the values of the displacement component that is largest where the path has gone furthest."""
    equations = path.equations
    configurations = path.trace.configurations
    no_histories = [None] * len(equations.parts)  # motions do not depend on them
    states = Deformed.of(equations, [Snapshot(configuration, no_histories) for configuration in configurations])
    sizes = [path.metric.size(configuration.dof_values) for configuration in configurations]
    furthest = states.only([int(np.argmax(sizes))])

    candidates = [_largest_displacement(furthest, index) for index in range(len(equations.parts))]
    largest = max(candidates, key=lambda candidate: candidate.size)
    point = equations.structure.parts[largest.part].geometry(largest.cell_point).points[0]
    values = states.motion(largest.part, largest.cell_point)[0, largest.component]
    return f"{GLOBAL[largest.component]} at {show(point)}", values.tolist()


def _largest_displacement(state: Deformed, part: int) -> _Displacement:
    """The largest component at a part's drawn points, in a solution of one column."""
    cell_points = state.structure.parts[part].drawing().cell_points
    sizes = abs(state.motion(part, cell_points)[:, :3, 0])
    point, component = divmod(int(sizes.argmax()), 3)
    return _Displacement(part, cell_points[[point]], component, sizes.max())


def tables(curve: Curve) -> dict[str, Any]:
    """What results.json holds beside the steps."""
    entries: dict[str, Any] = {"peak_factor": curve.peak}
    if curve.first_yield is not None:
        entries["first_yield_factor"] = curve.first_yield
    entries["path"] = {"of": curve.label, "values": curve.values, "factors": curve.factors}
    return entries


def summary(path: Path) -> list[str]:
    """The path's lines in the printed summary."""
    trace = path.trace
    remark = "" if trace.limit else " (no limit point was passed)"
    lines = ["", f"  peak factor {trace.peak:.5g}{remark}"]
    if trace.first_yield is not None:
        lines.append(f"  first yield at the factor {trace.first_yield:.5g}")
    return lines


def failure(path: Path, target: float, reason: str, steps_done: int) -> str:
    """The message for a path that did not reach a listed value, with the likeliest cure."""
    trace = path.trace
    if trace.bifurcation is not None and trace.limit is None:
        cure = "The path has passed a bifurcation: add an imperfection."
    elif isinstance(path.control, LoadFactor):
        cure = "That is probably the most that the structure carries: lower the factors, or use control."
    else:
        cure = "Check the sign of the values, or control a displacement that keeps growing."
    return (
        f"the analysis did not converge to {path.control.label} = {target:g}: {reason}. It stopped at the factor "
        f"{trace.factors[-1]:.5g}, and the peak was {trace.peak:.5g}. {cure} Converged steps written: {steps_done}."
    )
