"""Supports as springs from nodes to the ground.

A rigid support is a very stiff spring too. So it may point anywhere without a transformed node, supports may overlap,
and each one's reaction is the force on its own ground nodes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot, grouped, length, show, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.structure import Structure
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.model.errors import InputError, about
from thinwall.model.frames import rigid_field

_RIGID = 1e4  # times E t: yields a 10,000th of what one cell does, and leaves twelve digits for the solver
_SOFT = 1e-8  # times E t: keeps a free motion's frequency far below the structure's
_DISTINCT = 0.1  # held directions at one node that differ by less than about twice this, in radians, are one
_FREE = 1e-3  # a rigid motion that moves the springs by less than this share of itself is free


@dataclass(frozen=True)
class Spring:
    node: int  # of the mesh
    direction: Floats
    stiffness: float
    turning: bool = False  # whether it resists a turn about `direction` rather than a shift along it
    support: str = ""  # the name of its reaction; none for one that only stops a free motion
    rigid: bool = False
    normal: Floats | None = None  # of the shell at the node, for a rigid one that turns
    implied: bool = False  # a turn that the held nodes of a quadratic cell prevent anyway, such as an edge's slope


def support_springs(structure: Structure, cells: PlainCells) -> list[Spring]:
    rigid, elastic = support_equations(structure)
    springs: list[Spring] = []
    for entries, reduce in ((rigid, _stiff), (elastic, _lumped)):
        for rows in entries:
            with about(*rows.restraint.key):
                springs += reduce(rows, cells)
    return springs


def _membrane_stiffness(cells: PlainCells) -> float:
    return max(section.membrane()[0, 0] for section in cells.sections)


def _stiff(rows: SupportEquations, cells: PlainCells) -> Iterator[Spring]:
    weights = cells.weights(rows.located.cell_points)
    if (between := weights.max(axis=1) < 0.999).any():
        raise InputError(f"a deck holds nodes only, and {show(rows.points[between][0])} is none. Put a node there.")
    nodes = cells.moving[rows.located.local_cells, weights.argmax(axis=1)]
    turns = length(rows.directions[..., 3:]) > 0
    stiffness = _RIGID * _membrane_stiffness(cells)
    on_edge = rows.restraint.fixity.follows_edge
    cell_area = cells.mesh.size**2 / len(cells.cells)  # roughly
    normals = cells.geometry(rows.located.cell_points).axes[:, 2]
    for node, at_node in grouped(nodes):
        shifts, rotations = rows.directions[at_node][~turns[at_node], :3], rows.directions[at_node][turns[at_node], 3:]
        for direction in _span(shifts):
            yield Spring(node, direction, stiffness, False, rows.restraint.name, True)
        normal = normals[at_node[0]]
        for direction in _span(rotations):
            yield Spring(node, direction, stiffness * cell_area, True, rows.restraint.name, True, normal, on_edge)
        if rows.restraint.fixity.holds_everything:
            yield Spring(node, normal, stiffness * cell_area, True, rows.restraint.name, True, normal, implied=True)


def _span(directions: Floats) -> Floats:
    """Orthonormal rows that span some directions."""
    if not len(directions):
        return directions
    _, strengths, axes = np.linalg.svd(unit(directions), full_matrices=False)
    rank = np.count_nonzero(strengths > _DISTINCT * strengths[0])
    return np.eye(3) if rank == 3 else axes[:rank]


def _lumped(rows: SupportEquations, cells: PlainCells) -> Iterator[Spring]:
    """A bed of springs, shared among the nodes as a uniform load is."""
    weights, nodes = cells.weights(rows.located.cell_points), cells.moving[rows.located.local_cells]
    if len(rows.restraint.selection.cells[2]) and (nodes[:, 4:] >= 0).any():
        weights = weights**2 / (weights**2).sum(axis=1, keepdims=True)  # or the corners' springs would be negative
    site, slot = np.nonzero(abs(weights) > 1e-6)
    for node, entries in grouped(nodes[site, slot]):
        shares = weights[site[entries], slot[entries], None] * rows.values[site[entries]]
        for stiffness, motion in zip(
            shares.sum(axis=0), np.einsum("pk,pkx->kx", shares, rows.directions[site[entries]])
        ):
            if stiffness:
                turning = bool(motion[3:].any())
                yield Spring(node, unit(motion[3:] if turning else motion[:3]), stiffness, turning, rows.restraint.name)


def anchors(cells: PlainCells, springs: Sequence[Spring], loads: dict[str, Floats], soft: bool) -> list[Spring]:
    """One spring for each rigid motion that the supports leave free. No load may do work on such a motion."""
    nodes, size = cells.dof_nodes[::6], cells.mesh.size
    field = rigid_field(cells.mesh.points / size, cells.mesh.points[nodes].mean(axis=0) / size)
    stretch = [spring.direction @ field[spring.node, 3 * spring.turning :][:3] for spring in springs]
    _, strengths, motions = np.linalg.svd(np.vstack([*stretch, np.zeros((6, 6))]), full_matrices=False)
    free = field[nodes] @ motions[strengths <= _FREE * np.sqrt(len(springs) / 6)].T  # (nodes, ux..rz, motions)
    for case, load in loads.items():
        forces = load / np.repeat([1, size], 3)
        if (abs(np.tensordot(forces, free, 2)) > _FREE * abs(forces).sum()).any():
            raise InputError(f'the structure is a mechanism: the case "{case}" moves it as a rigid body. Add supports.')
    stiffness = _membrane_stiffness(cells) * (_SOFT if soft else 1)
    from_middle = length(cells.mesh.points[nodes] - cells.mesh.points[nodes].mean(axis=0))
    shifts, found = free[:, :3].transpose(2, 0, 1), []
    while len(shifts):
        # Near the middle, so that in a symmetric structure the motion's mean is zero, as it is in thinwall's results.
        moves = length(shifts[0])
        row = np.where(moves > moves.max() / 2, from_middle, np.inf).argmin()
        direction = unit(shifts[0, row])
        found.append(Spring(int(nodes[row]), direction, stiffness))
        # What remains free is what leaves this spring alone.
        held = dot(shifts[:, row], direction)
        shifts = shifts[1:] - shifts[0] * (held[1:] / held[0])[:, None, None]
    return found


def by_support(springs: Sequence[Spring]) -> dict[str, list[int]]:
    """The positions in `springs` of those that carry each support's force."""
    found = defaultdict(list)
    for index, spring in enumerate(springs):
        if spring.support and not spring.turning:
            found[spring.support].append(index)
    return found
