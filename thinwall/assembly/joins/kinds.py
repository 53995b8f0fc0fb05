"""The kinds of join, and the order in which they are made.

    along sides   parts of different families share an edge      along_sides.py
    at points     they share a node, and no edge through it      at_points.py
    at box ends   a box beam ends on the edges of plates         box_ends.py

A further kind, such as a tie by rigid arms, is a module beside those, with a function from the structure to its
`Joins`, and an entry in `join_parts`. The solver needs nothing else, and free motions and cuts go by its `links`.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import Ints, Sparse
from thinwall.assembly.joins.along_sides import join_along_sides
from thinwall.assembly.joins.at_points import join_at_points
from thinwall.assembly.joins.box_ends import join_box_ends
from thinwall.assembly.joins.constraints import Joins, MultipointConstraint, link_array
from thinwall.assembly.joins.contacts import NODAL, dof_owners, shared_sides
from thinwall.assembly.joins.hanging import hanging_contacts, warn_of_cracks
from thinwall.assembly.structure import Structure


def join_parts(structure: Structure) -> Joins:
    """All the joins of a structure."""
    return Joins.together(
        [
            _join_sides_and_points(structure),
            join_box_ends(structure),
        ]
    )


def _join_sides_and_points(structure: Structure) -> Joins:
    """The joins where cells touch. These two kinds go together, since a follower must fit all its contacts at once."""
    owners = dof_owners(structure)
    if len(set(owners)) == 1:
        if owners[0] == NODAL:
            warn_of_cracks(structure, joined_keys=np.zeros(0, int))
        return Joins()
    hanging_sides, hanging_nodes = hanging_contacts(structure)
    warn_of_cracks(structure, joined_keys=hanging_sides.follower.key)
    contacts = shared_sides(structure, owners) + hanging_sides

    side_rows, gap_springs = join_along_sides(structure, owners, contacts)
    point_rows = join_at_points(structure, owners, contacts, hanging_nodes)

    constraints = _constraint_for_each_follower(structure, owners, [*side_rows, *point_rows])
    links = link_array([(hanging.node, hanging.side.ends[0, 0]) for hanging in hanging_nodes])
    return Joins(constraints, links, gap_springs)


def _constraint_for_each_follower(
    structure: Structure, owners: Ints, follower_rows: Sequence[tuple[int, Sparse]]
) -> list[MultipointConstraint]:
    """Gather rows by the owner that follows. The highest join rank comes first, and the nodal parts last."""
    rows_of: dict[int, list[Sparse]] = defaultdict(list)
    for owner, rows in follower_rows:
        rows_of[owner].append(rows)

    def leaders_first(owner: int) -> tuple[int, int]:
        return (1, 0) if owner == NODAL else (-structure.join_ranks[owner], owner)

    constraints = []
    for owner in sorted(rows_of, key=leaders_first):
        followers = np.zeros(structure.dof_count, bool)
        for part_index in np.flatnonzero(owners == owner):
            followers[structure.part_dofs[part_index]] = True
        constraints.append(MultipointConstraint(followers, sparse.vstack(rows_of[owner], format="csr")))
    return constraints
