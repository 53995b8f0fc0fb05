"""The numbering of all parts' DOFs into one vector.

A DOF is either private to its part, or nodal: one of ux..rz at a mesh node, which all nodal parts at that node
share. The private DOFs come first, part after part. The nodal ones follow, by node and then by component.
"""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Ints, Mask
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.part import Part


def number_dofs(parts: Sequence[Part]) -> tuple[list[Ints], int]:
    """For each part, the numbers that its DOFs have in the structure; and how many DOFs the structure has."""
    private_masks = [_is_private(part) for part in parts]
    starts = np.cumsum([0, *(private.sum() for private in private_masks)])
    private_count = int(starts[-1])

    nodal_keys = [_nodal_keys(part) for part in parts]
    distinct_keys = np.unique(np.concatenate(nodal_keys))

    part_dofs = []
    for private, start, keys in zip(private_masks, starts, nodal_keys):
        dofs = start + np.cumsum(private) - 1
        dofs[~private] = private_count + np.searchsorted(distinct_keys, keys)
        part_dofs.append(dofs)
    return part_dofs, private_count + len(distinct_keys)


def _is_private(part: Part) -> Mask:
    """For each of a part's DOFs, whether no other part can have it."""
    if isinstance(part, SharesNodalDofs):
        return part.dof_components < 0
    return np.ones(part.dof_count, bool)


def _nodal_keys(part: Part) -> Ints:
    """For each of a part's nodal DOFs, a number that is the same in every part that shares it."""
    if not isinstance(part, SharesNodalDofs):
        return np.zeros(0, int)
    keys = 6 * part.dof_nodes + part.dof_components
    return keys[part.dof_components >= 0]
