"""A whole section's forces, from the equilibrium of the part ahead: it passes on all its loads and reactions."""

from collections.abc import Sequence

import numpy as np

from thinwall.analysis.post.cuts.clipping import shares_ahead, some_tiles, tiles_ahead
from thinwall.analysis.post.cuts.crossing import AHEAD, CROSSED, Crossing
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import Subcells


def about_point(forces: Floats, points: Floats, centre: Floats) -> Floats:
    """Forces and moments (points, ..., 6), with the moments taken about `centre`."""
    arms = (points - centre).reshape(len(points), *[1] * (forces.ndim - 2), 3)
    return np.concatenate([forces[..., :3], forces[..., 3:] + np.cross(arms, forces[..., :3])], axis=-1)


def loads_ahead(structure: Structure, crossing: Crossing, loads: LoadCases) -> Floats:
    """(fx..mz, cases)."""
    assert crossing.sides
    total, plane = np.zeros((6, len(loads.cases))), crossing.plane
    subcells: dict[int, Subcells] = {}
    for case, index, action in loads.forces:
        part, side = structure.parts[index], crossing.sides[index][action.cell_points.local_cells]
        shares, crossed = (side == AHEAD).astype(float), side == CROSSED
        if crossed.any() and action.dim == 2:
            assert action.on_subcells and action.local_cells is not None
            if index not in subcells:
                subcells[index] = tiles_ahead(part, plane, np.flatnonzero(crossing.crossed[index]))
            if len(loaded := np.flatnonzero(np.isin(subcells[index].local_cells, action.local_cells))):
                clipped = action.on_subcells(some_tiles(subcells[index], loaded))
                total[:, case] += _resultant(clipped.forces, clipped.points - plane.at)
        elif crossed.any():
            shares[crossed] = shares_ahead(plane, action.points, _points_per_piece(structure, index, action))[crossed]
        total[:, case] += _resultant(shares[:, None] * action.forces, action.points - plane.at)
    return total


def _resultant(forces: Floats, arms: Floats) -> Floats:
    total, products = np.ones(len(forces)) @ forces, arms.T @ forces[:, :3]
    total[3:] += (products - products.T)[[1, 2, 0], [2, 0, 1]]
    return total


def _points_per_piece(structure: Structure, index: int, action: PartLoad) -> int:
    if action.local_cells is None:
        return 1
    if action.on_subcells:  # a member's weight, which lists cells and not pieces
        return max(structure.parts[index].subcells(action.local_cells).gauss_points)
    return len(action.cell_points) // max(len(action.local_cells), 1)


def supports_ahead(structure: Structure, crossing: Crossing, supports: Sequence[SupportEquations]) -> Floats:
    """(all the supports' rows, fx..mz): what a unit force in each row adds to the cut."""
    assert crossing.sides
    weights = [np.zeros((0, 6))]
    for rows in supports:
        index = int(rows.located.part[0])
        shares = crossing.ahead(index, rows.located.cell_points, rows.points).astype(float)
        crossed = crossing.crossed[index][rows.located.local_cells]
        if crossed.any() and _is_line_of_springs(structure, rows):
            count = max(structure.parts[index].subcells(np.unique(rows.located.local_cells)).gauss_points)
            shares[crossed] = shares_ahead(crossing.plane, rows.points, count)[crossed]
        forces = about_point(rows.directions, rows.points, crossing.plane.at)
        weights.append((shares[:, None, None] * forces).reshape(-1, 6))
    return np.concatenate(weights)


def _is_line_of_springs(structure: Structure, rows: SupportEquations) -> bool:
    """Along sides of cells, where their forces are known all along."""
    held = rows.restraint
    if not held.fixity.elastic or held.selection.dims != [1]:
        return False
    return not len(structure.sides_along(held.selection.cells[1])[1])


def supports_cut(structure: Structure, crossing: Crossing, supports: Sequence[SupportEquations]) -> dict[str, float]:
    """The supports that the cut passes through, and whose force is known only in lumps: each one's length."""
    mesh, plane, lengths = structure.mesh, crossing.plane, {}
    for rows in supports:
        if not crossing.crossed[rows.located.part[0]][rows.located.local_cells].any() or _is_line_of_springs(
            structure, rows
        ):
            continue
        for dim in (1, 2):
            heights = plane.heights(mesh.points[mesh.corners(dim)[rows.restraint.selection.cells[dim]]])
            heights = heights[np.ptp(heights, axis=1) > abs(plane.shift)]
            if ((heights.min(axis=1) <= plane.shift) & (heights.max(axis=1) > plane.shift)).any():
                lengths[rows.restraint.name] = float(np.ptp(heights))
    return lengths
