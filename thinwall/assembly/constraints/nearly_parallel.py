"""Directions that supports hold at one node, and that differ only because the cells are facets."""

from dataclasses import replace

import numpy as np

from thinwall.arrays import Floats, Ints, length, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import SharesNodalDofs

_DISTINCT = np.sin(np.radians(5))


def without_near_repeats(structure: Structure, rigid: list[SupportEquations]) -> list[SupportEquations]:
    """The rows, with directions that nearly repeat others at a node of a shell made to repeat them exactly."""
    parts = [structure.parts[rows.located.part[0]] for rows in rigid]
    chosen = [i for i, part in enumerate(parts) if part.dim == 2 and isinstance(part, SharesNodalDofs)]
    if not chosen:
        return rigid
    directions = np.concatenate([rigid[i].directions.reshape(-1, 2, 3) for i in chosen])
    counts = [rigid[i].values.size for i in chosen]
    points = np.concatenate([np.repeat(rigid[i].points, rigid[i].values.shape[1], axis=0) for i in chosen])
    # The odd shift keeps round coordinates away from where rounding jumps.
    node = np.unique(np.floor(points / (1e-7 * structure.mesh.size) + 0.371), axis=0, return_inverse=True)[1].ravel()
    from_mesh = np.repeat([rigid[i].restraint.fixity.follows_edge for i in chosen], counts)
    turns = directions[:, 1].any(axis=1)
    directions[~turns, 0] = _merged(directions[~turns, 0], node[~turns], from_mesh[~turns])
    directions[turns, 1] = _merged(directions[turns, 1], node[turns], from_mesh[turns])
    rigid = list(rigid)
    for i, own in zip(chosen, np.split(directions, np.cumsum(counts)[:-1])):
        rows, own = rigid[i], own.reshape(rigid[i].directions.shape)
        matrix = structure.widen(rows.located.part[0], parts[i].motion(rows.located.cell_points).matrix(own))
        rigid[i] = replace(rows, directions=own, matrix=matrix)
    return rigid


def _merged(vectors: Floats, node: Ints, rank: Ints) -> Floats:
    """Each vector put into the span of those before it at its node, if it nearly lies there.

    At the end of a curved girder, the web's normal and the flange's edge are both radial, but only to within the
    error of the mesh. Holding both would hold the girder along its axis too. Vectors of low `rank` come first.
    """
    vectors, span = vectors.copy(), np.zeros((node.max(initial=0) + 1, 3, 3))
    waiting = np.argsort(rank, kind="stable")
    for _ in range(3):
        inside = (span[node[waiting]] @ vectors[waiting, :, None])[..., 0]
        outside = vectors[waiting] - inside
        near = length(outside) <= _DISTINCT * length(vectors[waiting])
        vectors[waiting[near]] = inside[near]
        waiting, outside = waiting[~near], unit(outside[~near])
        nodes, first = np.unique(node[waiting], return_index=True)
        span[nodes] += outside[first, :, None] * outside[first, None]
    return vectors
