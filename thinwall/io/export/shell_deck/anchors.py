"""Anchors: springs that stop the rigid motions which the supports leave free.

thinwall solves such a structure as it is, but another program would find its stiffness singular. No load does work on
a free motion, so an anchor carries no force.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from thinwall.arrays import Floats, dot, length, unit
from thinwall.io.export.shell_deck.cells import PlainCells
from thinwall.io.export.shell_deck.springs import Spring, membrane_stiffness
from thinwall.model.errors import InputError
from thinwall.model.frames import rigid_field

_SOFT = 1e-8  # times E t: keeps a free motion's frequency far below the structure's
# A rigid motion is free if it moves the springs by less than this share of itself. A load drives it if its work is
# more than this share of what all its forces could do.
_FREE = 1e-3


def anchors(cells: PlainCells, springs: Sequence[Spring], loads: Mapping[str, Floats], soft: bool) -> list[Spring]:
    """One spring for each rigid motion that `springs` leave free, or a refusal if a load drives such a motion.

    `loads` holds each case's nodal loads (nodes, fx..mz). `soft` anchors leave a structure's vibration as it is.
    """
    free_motions = _free_motions(cells, springs)
    _refuse_mechanism(free_motions, loads, cells.mesh.size)
    stiffness = membrane_stiffness(cells) * (_SOFT if soft else 1)
    points = cells.mesh.points[cells.nodes]
    distances_from_middle = length(points - points.mean(axis=0))

    translations = free_motions[:, :3].transpose(2, 0, 1)  # (motions, nodes, 3)
    added = []
    while len(translations):
        motion, other_motions = translations[0], translations[1:]
        # Of the nodes that move well, that nearest the middle: in a symmetric structure the motion's mean is then zero,
        # as it is in thinwall's results.
        distances_moved = length(motion)
        moves_well = distances_moved > distances_moved.max() / 2
        anchored = np.where(moves_well, distances_from_middle, np.inf).argmin()
        direction = unit(motion[anchored])
        added.append(Spring(int(cells.nodes[anchored]), direction, stiffness))
        # What remains free is what leaves this spring alone: a step of Gaussian elimination.
        stretches = dot(translations[:, anchored], direction)
        multipliers = stretches[1:] / stretches[0]
        translations = other_motions - motion * multipliers[:, None, None]
    return added


def _free_motions(cells: PlainCells, springs: Sequence[Spring]) -> Floats:
    """The rigid motions (nodes, ux..rz, motions) that stretch no spring. Lengths are in units of the model's size."""
    mesh = cells.mesh
    middle = mesh.points[cells.nodes].mean(axis=0)
    rigid_motions = rigid_field(mesh.points / mesh.size, middle / mesh.size)  # (mesh nodes, ux..rz, 6)
    stretches = []  # of each spring, under the six motions
    for spring in springs:
        components = slice(3, 6) if spring.rotational else slice(0, 3)
        stretches.append(spring.direction @ rigid_motions[spring.node, components])
    # The rows of zeros make sure of six singular values, however few springs there are.
    _, singular_values, combinations = np.linalg.svd(np.vstack([*stretches, np.zeros((6, 6))]), full_matrices=False)
    typical_singular_value = np.sqrt(len(springs) / 6)  # if the springs held all six motions alike
    is_free = singular_values <= _FREE * typical_singular_value
    return rigid_motions[cells.nodes] @ combinations[is_free].T


def _refuse_mechanism(free_motions: Floats, loads: Mapping[str, Floats], model_size: float) -> None:
    for case, load in loads.items():
        forces = load / np.repeat([1, model_size], 3)  # moments too, with lengths in units of the model's size
        work = np.tensordot(forces, free_motions, 2)
        if (abs(work) > _FREE * abs(forces).sum()).any():
            raise InputError(f'the structure is a mechanism: the case "{case}" moves it as a rigid body. Add supports.')
