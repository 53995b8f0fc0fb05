"""Supports as springs from nodes to the ground.

A rigid support is a very stiff spring too. So it may point anywhere without a transformed node, supports may overlap,
and each one's reaction is the force on its own ground nodes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, grouped, length, show, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.supports import support_equations
from thinwall.assembly.structure import Structure
from thinwall.io.export.shell_deck.cells import MIDDLE_SLOTS, PlainCells
from thinwall.model.errors import InputError, about

_RIGID = 1e4  # times E t: yields a 10,000th of what one cell does, and leaves twelve digits for the solver
_DISTINCT = 0.1  # held directions at one node that differ by less than about twice this, in radians, are one
_AT_NODE = 0.999  # a point is at a node where that node's shape function reaches this
_NEGLIGIBLE_SHARE = 1e-6  # a node with less than this of an elastic support's point gets no spring from it


@dataclass(frozen=True, eq=False)
class Spring:
    """A spring from a node to the ground, along or about one direction."""

    node: int  # of the mesh
    direction: Floats
    stiffness: float
    rotational: bool = False  # whether it resists a rotation about `direction`, and not a translation along it
    support: str = ""  # the name of its reaction; none for one that only stops a free motion
    rigid: bool = False  # whether it stands for a rigid support
    normal: Floats | None = None  # of the shell at the node, for a rigid one that resists a rotation
    implied: bool = False  # a rotation that the held nodes of a quadratic cell prevent anyway, such as an edge's slope


def support_springs(structure: Structure, cells: PlainCells) -> list[Spring]:
    """The springs of all the rigid supports, and then those of the elastic ones."""
    rigid, elastic = support_equations(structure)
    springs: list[Spring] = []
    for equations in rigid:
        with about(*equations.restraint.key):
            springs += _stiff_springs(equations, cells)
    for equations in elastic:
        springs += _lumped_springs(equations, cells)
    return springs


def by_support(springs: Sequence[Spring]) -> dict[str, list[int]]:
    """The indices in `springs` of those that carry each support's force."""
    indices = defaultdict(list)
    for index, spring in enumerate(springs):
        if spring.support and not spring.rotational:
            indices[spring.support].append(index)
    return indices


def membrane_stiffness(cells: PlainCells) -> float:
    """The greatest E t of any section. It is about the force that stretches one cell by a unit length."""
    return max(section.membrane()[0, 0] for section in cells.sections)


def _stiff_springs(equations: SupportEquations, cells: PlainCells) -> Iterator[Spring]:
    """A rigid support, as one very stiff spring for each independent direction that it holds at each node."""
    restraint = equations.restraint
    nodes = _held_nodes(equations, cells)
    normals = cells.geometry(equations.located.cell_points).axes[:, 2]
    is_rotation = length(equations.directions[..., ROTATION]) > 0

    stiffness = _RIGID * membrane_stiffness(cells)
    cell_area = cells.mesh.size**2 / len(cells.cells)  # roughly
    rigid_spring = partial(Spring, support=restraint.name, rigid=True)
    translational = partial(rigid_spring, stiffness=stiffness)
    rotational = partial(rigid_spring, stiffness=stiffness * cell_area, rotational=True)

    for node, at_node in grouped(nodes):
        motions = equations.directions[at_node]
        translations = motions[~is_rotation[at_node], TRANSLATION]
        rotations = motions[is_rotation[at_node], ROTATION]
        normal = normals[at_node[0]]
        for direction in _orthonormal_basis(translations):
            yield translational(node, direction)
        for direction in _orthonormal_basis(rotations):
            yield rotational(node, direction, normal=normal, implied=restraint.fixity.follows_edge)
        if restraint.fixity.holds_everything:  # the rotation about the normal as well
            yield rotational(node, normal, normal=normal, implied=True)


def _held_nodes(equations: SupportEquations, cells: PlainCells) -> Ints:
    """The mesh node at each of a rigid support's points, or a refusal."""
    weights = cells.shape_functions(equations.located.cell_points)
    between_nodes = weights.max(axis=1) < _AT_NODE
    if between_nodes.any():
        point = equations.points[between_nodes][0]
        raise InputError(f"a deck holds nodes only, and {show(point)} is none. Put a node there.")
    return cells.moving_nodes[equations.located.local_cells, weights.argmax(axis=1)]


def _orthonormal_basis(directions: Floats) -> Floats:
    """Orthonormal rows that span some directions (k, 3)."""
    if not len(directions):
        return directions
    _, singular_values, axes = np.linalg.svd(unit(directions), full_matrices=False)
    rank = np.count_nonzero(singular_values > _DISTINCT * singular_values[0])
    return np.eye(3) if rank == 3 else axes[:rank]


def _lumped_springs(equations: SupportEquations, cells: PlainCells) -> Iterator[Spring]:
    """An elastic support, shared among the nodes as a uniform load is."""
    restraint = equations.restraint
    nodes = cells.moving_nodes[equations.located.local_cells]
    shares = cells.shape_functions(equations.located.cell_points)  # (points, slots)
    is_on_surface = len(restraint.selection.cells[2]) > 0
    if is_on_surface and (nodes[:, MIDDLE_SLOTS] >= 0).any():
        # By the shape functions themselves, the springs at a quadratic cell's corners would be negative.
        shares = shares**2 / (shares**2).sum(axis=1, keepdims=True)

    all_points, all_slots = np.nonzero(abs(shares) > _NEGLIGIBLE_SHARE)
    for node, at_node in grouped(nodes[all_points, all_slots]):
        points, slots = all_points[at_node], all_slots[at_node]
        stiffnesses = shares[points, slots, None] * equations.values[points]  # (points, components)
        # A component's direction may vary from point to point, so each counts by its stiffness.
        motions = np.einsum("pk,pkx->kx", stiffnesses, equations.directions[points])
        for stiffness, motion in zip(stiffnesses.sum(axis=0), motions):
            if stiffness:
                is_rotation = bool(motion[ROTATION].any())
                direction = unit(motion[ROTATION if is_rotation else TRANSLATION])
                yield Spring(node, direction, stiffness, rotational=is_rotation, support=restraint.name)
