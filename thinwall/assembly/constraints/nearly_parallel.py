"""Directions that several supports hold at one node of a shell, and that differ only because the cells are facets.

At the end of a curved girder, the web's normal and the flange's edge are both radial, but only to within the error of
the mesh. To hold both as they are would hold the girder along its axis too.
"""

from dataclasses import replace

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, Mask, length, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import SharesNodalDofs

_DISTINCT = np.sin(np.radians(5))  # a direction further than this from those already held at its node is a new one
_SAME_POINT = 1e-7  # of the model's size: the grid on which points are compared
_GRID_OFFSET = 0.371  # an odd share of the grid, which keeps round coordinates away from where rounding jumps


def merge_nearly_parallel(structure: Structure, supports: list[SupportEquations]) -> list[SupportEquations]:
    """The rigid supports, with directions that nearly repeat others at a node of a shell made to repeat them."""
    shell_entries = [index for index, equations in enumerate(supports) if _is_on_shell(structure, equations)]
    if not shell_entries:
        return supports
    merged = list(supports)
    all_directions = _merged_directions(structure, [supports[index] for index in shell_entries])
    for index, directions in zip(shell_entries, all_directions):
        merged[index] = _redirected(structure, supports[index], directions)
    return merged


def _is_on_shell(structure: Structure, equations: SupportEquations) -> bool:
    part = structure.parts[equations.located.part[0]]
    return part.dim == 2 and isinstance(part, SharesNodalDofs)


def _merged_directions(structure: Structure, supports: list[SupportEquations]) -> list[Floats]:
    """Each support's directions (rows, ux..rz), merged with those of all the others."""
    row_counts = [equations.row_count for equations in supports]
    directions = np.concatenate([equations.directions.reshape(-1, 6) for equations in supports])
    from_mesh = np.repeat([equations.restraint.fixity.follows_edge for equations in supports], row_counts)
    nodes = _node_labels(structure, supports)
    is_rotation = directions[:, ROTATION].any(axis=1)
    for rows, components in ((~is_rotation, TRANSLATION), (is_rotation, ROTATION)):
        directions[rows, components] = _merged(directions[rows, components], nodes[rows], from_mesh[rows])
    return np.split(directions, np.cumsum(row_counts)[:-1])


def _node_labels(structure: Structure, supports: list[SupportEquations]) -> Ints:
    """For each of the supports' rows, a number from zero that is the same for all rows at one point."""
    row_points = [np.repeat(equations.points, equations.values.shape[1], axis=0) for equations in supports]
    grid_points = np.floor(np.concatenate(row_points) / (_SAME_POINT * structure.mesh.size) + _GRID_OFFSET)
    _, labels = np.unique(grid_points, axis=0, return_inverse=True)
    return labels.ravel()


def _merged(vectors: Floats, nodes: Ints, from_mesh: Mask) -> Floats:
    """Each vector (vectors, 3) put into the span of those before it at its node, if it nearly lies there.

    This is Gram-Schmidt at all nodes together. The user's own directions are exact, so they come before those that
    are taken `from_mesh`.
    """
    vectors = vectors.copy()
    projectors = np.zeros((nodes.max(initial=0) + 1, 3, 3))  # on what is held so far at each node
    waiting = np.argsort(from_mesh, kind="stable")
    for _ in range(3):  # each round adds at most one dimension at each node
        inside = (projectors[nodes[waiting]] @ vectors[waiting, :, None])[..., 0]
        outside = vectors[waiting] - inside
        repeats = length(outside) <= _DISTINCT * length(vectors[waiting])
        vectors[waiting[repeats]] = inside[repeats]

        waiting = waiting[~repeats]
        growing_nodes, first = np.unique(nodes[waiting], return_index=True)
        new_axes = unit(outside[~repeats])[first]
        projectors[growing_nodes] += new_axes[:, :, None] * new_axes[:, None]
    return vectors


def _redirected(structure: Structure, equations: SupportEquations, directions: Floats) -> SupportEquations:
    """The same support, with other directions (rows, ux..rz)."""
    directions = directions.reshape(equations.directions.shape)
    part_index = equations.located.part[0]
    part_matrix = structure.parts[part_index].motion(equations.located.cell_points).matrix(directions)
    return replace(equations, directions=directions, matrix=structure.widen(part_index, part_matrix))
