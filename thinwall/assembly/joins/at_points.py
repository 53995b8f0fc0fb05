"""The join of two parts at a node through which they share no edge, as where a column stands under a plate.

A nodal follower is tied in all the DOFs that its node has. Any other follower is tied in its three translations.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import TRANSLATION, Floats, Ints, Sparse
from thinwall.assembly.joins.contacts import NODAL, Contacts
from thinwall.assembly.joins.hanging import HangingNode
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure


def join_at_points(
    structure: Structure, owners: Ints, contacts: Contacts, hanging_nodes: Sequence[HangingNode]
) -> list[tuple[int, Sparse]]:
    """For each join at a node, the owner that follows and its rows. Nodes that `contacts` join already are left out."""
    joined = _ends_of_followers(owners, contacts)
    joins = list(_at_shared_nodes(structure, owners, joined))
    for hanging in hanging_nodes:
        if (NODAL, hanging.node) not in joined:
            joins.append((NODAL, _node_rows(structure, hanging.node, hanging.side, hanging.along)))
    return joins


def _ends_of_followers(owners: Ints, contacts: Contacts) -> set[tuple[int, int]]:
    """The pairs of an owner and a mesh node at which it follows along a side."""
    end_owners = np.repeat(owners[contacts.follower.part], 2)
    return set(zip(end_owners.tolist(), contacts.follower.ends.ravel().tolist()))


def _at_shared_nodes(structure: Structure, owners: Ints, joined: set[tuple[int, int]]) -> Iterator[tuple[int, Sparse]]:
    """The joins at nodes that are corners of cells with different owners."""
    sides = structure.sides
    for follower_end, leader_end in zip(*_meeting_ends(structure, owners)):
        follower_entry, follower_along = divmod(int(follower_end), 2)
        owner = int(owners[sides.part[follower_entry]])
        node = int(sides.ends[follower_entry, follower_along])
        if (owner, node) in joined:
            continue
        leader_entry, leader_along = divmod(int(leader_end), 2)
        leader = sides[[leader_entry]]
        if owner == NODAL:
            yield owner, _node_rows(structure, node, leader, leader_along)
        else:
            translations = np.eye(6)[TRANSLATION]
            follower_rows = _motion_rows(structure, sides[[follower_entry]], follower_along, translations)
            yield owner, follower_rows - _motion_rows(structure, leader, leader_along, translations)


def _meeting_ends(structure: Structure, owners: Ints) -> tuple[Ints, Ints]:
    """For each owner that follows another at a node: an end of one of its sides there, and an end of the leader's.

    An end is an index into `structure.sides.ends.ravel()`. At each node, the owner of the highest join rank leads.
    """
    sides = structure.sides
    end_nodes = sides.ends.ravel()
    end_owners = np.repeat(owners[sides.part], 2)
    end_ranks = np.repeat(structure.join_ranks[sides.part], 2)
    ends = np.lexsort((end_owners, -end_ranks, end_nodes))

    new_node = np.diff(end_nodes[ends]) != 0
    new_owner = np.diff(end_owners[ends]) != 0
    ends = ends[np.append(True, new_node | new_owner)]  # one for each owner at each node
    leading_ends = ends[np.searchsorted(end_nodes[ends], end_nodes[ends])]
    follows = ends != leading_ends
    return ends[follows], leading_ends[follows]


def _node_rows(structure: Structure, node: int, leader: Sides, along: float) -> Sparse:
    """Rows for a node's DOFs, less the same components of the motion at the fraction `along` of a leading side."""
    dofs = np.flatnonzero((structure.dof_nodes == node) & (structure.dof_components >= 0))
    count = len(dofs)
    node_rows = sparse.csr_array((np.ones(count), (np.arange(count), dofs)), shape=(count, structure.dof_count))
    directions = np.eye(6)[structure.dof_components[dofs]]
    return node_rows - _motion_rows(structure, leader, along, directions)


def _motion_rows(structure: Structure, side: Sides, along: float, directions: Floats) -> Sparse:
    """Rows (k, DOFs) for the motion in some `directions` (k, ux..rz), at the fraction `along` of one side."""
    part_index = side.part[0]
    motion = structure.parts[part_index].motion(side.cell_points(along))
    return structure.widen(part_index, motion.matrix(directions[None]))
