"""A whole section's forces by equilibrium: the free body ahead passes on all its loads and reactions."""

from collections.abc import Sequence

import numpy as np

from thinwall.analysis.post.cuts.clipping import shares_ahead, subcells_ahead, take_subcells
from thinwall.analysis.post.cuts.crossing import AHEAD, CROSSED, Crossing
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import Subcells
from thinwall.model.effects import OVER_SURFACES


def all_supports(system: System) -> list[SupportEquations]:
    """The rigid supports, then the springs. An axis "support equations" runs over all their rows, in this order."""
    return [*system.rigid_supports, *system.spring_supports]


def stack_support_forces(forces_by_support: list[tuple[SupportEquations, Floats]], columns: int) -> Floats:
    """The forces that `System.solve` returns, as one array (support equations, columns)."""
    blocks = [forces.reshape(-1, columns) for _, forces in forces_by_support]
    return np.concatenate([np.zeros((0, columns)), *blocks])


def about_point(forces: Floats, points: Floats, centre: Floats) -> Floats:
    """Forces and moments (points, ..., fx..mz) that act at `points`, with the moments taken about `centre`."""
    arms = (points - centre).reshape(len(points), *[1] * (forces.ndim - 2), 3)
    force, moment = forces[..., :3], forces[..., 3:]
    return np.concatenate([force, moment + np.cross(arms, force)], axis=-1)


def loads_ahead(structure: Structure, crossing: Crossing, loads: LoadCases) -> Floats:
    """The resultant (fx..mz, cases) of the loads on the free body, about the cut's origin."""
    assert crossing.zones
    plane = crossing.plane
    total = np.zeros((6, len(loads.cases)))
    clipped_subcells: dict[int, Subcells] = {}  # by part: what of its crossed cells is ahead
    for case, index, load in loads.forces:
        part = structure.parts[index]
        zones = crossing.zones[index][load.cell_points.local_cells]
        shares = (zones == AHEAD).astype(float)
        is_crossed = zones == CROSSED
        if is_crossed.any() and load.dim == OVER_SURFACES:
            if index not in clipped_subcells:
                clipped_subcells[index] = subcells_ahead(part, plane, crossing.crossed_cells(index))
            total[:, case] += _resultant_on_subcells(load, clipped_subcells[index], plane.origin)
        elif is_crossed.any():
            shares[is_crossed] = shares_ahead(plane, load.points, _points_per_piece(part, load))[is_crossed]
        total[:, case] += _resultant(shares[:, None] * load.forces, load.points - plane.origin)
    return total


def _resultant_on_subcells(load: PartLoad, subcells: Subcells, centre: Floats) -> Floats:
    """The resultant (fx..mz,) of what of a surface load lies on some subcells."""
    assert load.on_subcells and load.local_cells is not None
    loaded = np.flatnonzero(np.isin(subcells.local_cells, load.local_cells))
    if not len(loaded):
        return np.zeros(6)
    clipped = load.on_subcells(take_subcells(subcells, loaded))
    return _resultant(clipped.forces, clipped.points - centre)


def _resultant(forces: Floats, arms: Floats) -> Floats:
    """Σ f and Σ (m + r × f), for forces (points, fx..mz) at arms r (points, 3)."""
    total = np.ones(len(forces)) @ forces
    # Σ r × f is read off the skew part of Σ r fᵀ, which takes one matrix product.
    dyad = arms.T @ forces[:, :3]
    total[3:] += (dyad - dyad.T)[[1, 2, 0], [2, 0, 1]]
    return total


def _points_per_piece(part: Part, load: PartLoad) -> int:
    """The number of Gauss points on each piece of a load along curves; 1 for point loads."""
    if load.local_cells is None:
        return 1
    if load.on_subcells:  # a member's weight, which lists cells and not pieces
        return max(part.subcells(load.local_cells).gauss_points)
    return len(load.cell_points) // max(len(load.local_cells), 1)


def supports_ahead(structure: Structure, crossing: Crossing, supports: Sequence[SupportEquations]) -> Floats:
    """What a unit force in each support equation adds to the cut's forces: (support equations, fx..mz)."""
    weights = [np.zeros((0, 6))]
    for support in supports:
        index = int(support.located.part[0])
        local_cells = support.located.local_cells
        shares = crossing.is_ahead(index, support.located.cell_points, support.points).astype(float)
        is_crossed = crossing.crossed[index][local_cells]
        if is_crossed.any() and _is_line_of_springs(structure, support):
            points_per_piece = max(structure.parts[index].subcells(np.unique(local_cells)).gauss_points)
            shares[is_crossed] = shares_ahead(crossing.plane, support.points, points_per_piece)[is_crossed]
        unit_forces = about_point(support.directions, support.points, crossing.plane.origin)
        weights.append((shares[:, None, None] * unit_forces).reshape(-1, 6))
    return np.concatenate(weights)


def _is_line_of_springs(structure: Structure, support: SupportEquations) -> bool:
    """Whether a support is elastic and runs along sides of cells, so that its force is known all along."""
    restraint = support.restraint
    if not restraint.fixity.elastic or restraint.selection.dims != [1]:
        return False
    _, lines_off_sides = structure.sides_along(restraint.selection.cells[1])
    return not len(lines_off_sides)


def lumped_supports_crossed(
    structure: Structure, crossing: Crossing, supports: Sequence[SupportEquations]
) -> dict[str, float]:
    """The supports that the cut passes through, and whose force is known only in lumps, so that it cannot be divided.

    Returns each one's length along the cut's normal, by name.
    """
    mesh, plane = structure.mesh, crossing.plane
    lengths = {}
    for support in supports:
        is_crossed = crossing.crossed[support.located.part[0]][support.located.local_cells]
        if not is_crossed.any() or _is_line_of_springs(structure, support):
            continue
        for dim in (1, 2):
            corners = mesh.corners(dim)[support.restraint.selection.cells[dim]]
            heights = plane.heights(mesh.points[corners])
            heights = heights[np.ptp(heights, axis=1) > abs(plane.offset)]  # not the cells parallel to the plane
            spans_cut = (heights.min(axis=1) <= plane.offset) & (heights.max(axis=1) > plane.offset)
            if spans_cut.any():
                lengths[support.restraint.name] = float(np.ptp(heights))
    return lengths
