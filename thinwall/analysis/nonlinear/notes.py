"""Warnings about a path: where it is unstable, and where it leaves the range of the supports, parts or joins."""

import re
from collections.abc import Sequence

import numpy as np

from thinwall.analysis.nonlinear.controls import LoadFactor, ProbeField
from thinwall.analysis.nonlinear.equations import Equations
from thinwall.analysis.nonlinear.path import Path
from thinwall.analysis.nonlinear.states import Snapshot
from thinwall.arrays import length

# Supports and joins constrain the increments linearly, which is not exact for large rotations. A warning comes above:
_MOST_SLIP = 0.01  # of a support, as a share of the structure's displacement
_MOST_JOIN_ROTATION = 0.1  # radians


def warnings(path: Path, snapshots: Sequence[Snapshot], stopped: bool) -> list[str]:
    """All warnings for a path with these reported steps. `stopped` says that it did not reach its last value."""
    notes = _course_warnings(path, stopped) + _slipped_supports(path)
    for index in range(len(path.equations.parts)):
        notes += _part_warnings(path.equations, index, snapshots)
    return notes + _rotated_joins(path.equations, snapshots)


def _course_warnings(path: Path, stopped: bool) -> list[str]:
    """Where the path takes a course that the user may not expect."""
    trace = path.trace
    notes = []
    if trace.bifurcation is not None:
        notes.append(
            f"Warning: the path passes a bifurcation at the factor {trace.bifurcation:.4g} and goes straight on, so "
            "it is unstable beyond: a real structure would buckle there. Add an imperfection in that mode."
        )
    if isinstance(path.control, LoadFactor) and trace.limit is not None and not stopped:
        notes.append(
            f"Warning: the load passes a limit point at the factor {trace.limit:.5g}. The steps above that factor "
            "lie beyond a snap-through. To see the path between, use control or arc_lengths."
        )
    if isinstance(path.control, ProbeField) and len(trace.factors) > 1 and trace.factors[1] < 0:
        notes.append("Warning: the control values need the loads reversed, so the factors are negative.")
    return notes


def _slipped_supports(path: Path) -> list[str]:
    """A support that acts off a member's axis slips when the member rotates far. The path's last point is checked."""
    equations = path.equations
    configuration = path.point.trial.configuration
    notes = []
    for support in equations.system.rigid_supports:
        index = support.located.part[0]
        part = equations.parts[index]
        if part.moves_linearly:
            continue
        displacements = part.motion(equations.on_part(index, configuration), support.located.cell_points)[:, :3]
        directions = support.directions[..., :3]  # zero in the equations that hold a rotation
        true_values = (directions @ displacements[..., None])[..., 0]
        linear_values = (support.matrix @ configuration.dof_values).reshape(true_values.shape)
        slip = abs(true_values - np.where(length(directions) > 0, linear_values, 0.0)).max()
        if slip > _MOST_SLIP * path.metric.size(configuration.dof_values):
            notes.append(
                f'Warning: the support "{support.restraint.name}" is exact only for small rotations of its section, '
                f"and has slipped by {slip:.3g}. Hold the member on its axis."
            )
    return notes


def _part_warnings(equations: Equations, index: int, snapshots: Sequence[Snapshot]) -> list[str]:
    """What one part has against the reported steps. Each kind of warning is given at its first step only."""
    part = equations.parts[index]
    first_of_kind: dict[str, str] = {}
    for number, snapshot in enumerate(snapshots, 1):
        for text in part.warnings(equations.on_part(index, snapshot.configuration), snapshot.histories[index]):
            kind = re.split(r"\d", text)[0]  # the words before its first figure
            first_of_kind.setdefault(kind, f"{text} (First at step {number}.)")
    return list(first_of_kind.values())


def _rotated_joins(equations: Equations, snapshots: Sequence[Snapshot]) -> list[str]:
    """A warning if a node in a multipoint constraint rotates far, at any reported step."""
    dofs_of_joins = [constraint.matrix.indices for constraint in equations.system.joins.constraints]
    joined_dofs = np.concatenate([np.zeros(0, int), *dofs_of_joins])
    is_joined = np.isin(equations.rotation_dofs, joined_dofs).any(axis=1)
    rotation_dofs = equations.rotation_dofs[is_joined]
    angles = [length(snapshot.configuration.dof_values[rotation_dofs]).max(initial=0) for snapshot in snapshots]
    largest = max(angles, default=0)
    if largest > _MOST_JOIN_ROTATION:
        return [
            f"Warning: a join between different elements turns by {largest:.2g} rad, and is exact only for small "
            'rotations. Use element = "shell" on both sides of it.'
        ]
    return []
