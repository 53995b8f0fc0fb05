"""The unknowns of the elements. Mesh nodes share ux..rz with other families; ψ and W run on only where walls do."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.division import Division
from thinwall.elements.box_beam.element import NODES, PER_NODE


@dataclass(frozen=True)
class Numbering:
    columns: Ints  # (elements, 4, 8)
    signs: Floats  # (elements, 4, 8): an element's own value is its sign times the unknown
    components: Ints  # (unknowns,), as Part has them
    beyond: Ints  # (elements, 2): the flat end, 2 element + side, that plainly continues each end; or -1


def number(axis: Axis, division: Division) -> Numbering:
    count, pieces = len(division.pieces), division.pieces
    at_node = division.spans == [0, 1]
    piece_end = 2 * pieces[:, None] + [0, 1]
    element_end = np.empty(len(axis.linked), int)
    element_end[piece_end[at_node]] = np.flatnonzero(at_node)
    # Labels: the nodes within the pieces in order, then one for each end of a piece or for each mesh node.
    inner = 3 * np.arange(count)[:, None] + np.arange(len(NODES))
    leader = np.where(
        axis.linked >= 0, np.minimum(np.arange(len(axis.linked)), axis.linked), np.arange(len(axis.linked))
    )
    moving, distorting = inner.copy(), inner.copy()
    moving[:, ::3] = np.where(at_node, 3 * count + 1 + axis.ends[pieces], inner[:, ::3])
    distorting[:, ::3] = np.where(at_node, 3 * count + 1 + leader[piece_end], inner[:, ::3])
    labels = PER_NODE * np.stack([moving] * 6 + [distorting] * 2, axis=-1) + np.arange(PER_NODE)
    used, columns = np.unique(labels, return_inverse=True)
    signs = np.ones(labels.shape)
    signs[:, ::3, 6:] = np.where((at_node & (leader[piece_end] != piece_end))[..., None], axis.signs[piece_end], 1)
    shared = (used // PER_NODE > 3 * count) & (used % PER_NODE < 6)
    across = np.where(axis.plain[piece_end], element_end[axis.linked[piece_end]], -1)
    beyond = np.where(at_node, across, 2 * np.arange(count)[:, None] + [-1, 2])
    return Numbering(columns.reshape(labels.shape), signs, np.where(shared, used % PER_NODE, -1), beyond)
