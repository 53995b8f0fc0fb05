"""The DOFs of the elements. Mesh nodes share ux..rz with other families; ψ and W run on only where the walls do.

An *element end* is numbered 2 × element at the element's first node, and one more at its last.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.division import Division
from thinwall.elements.box_beam.layout import (
    DOFS_PER_ELEMENT,
    DOFS_PER_NODE,
    MOTION,
    NODES_PER_ELEMENT,
    SECTION_MODES,
)
from thinwall.elements.protocol.operators import assemble

_NODE_STRIDE = NODES_PER_ELEMENT - 1  # from an element's first node to its last, which is the next one's first
_END_NODES = slice(None, None, _NODE_STRIDE)
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Numbering:
    """The map between the part's DOFs and those of its elements."""

    dofs: Ints  # (elements, element DOFs)
    signs: Floats  # (elements, element DOFs): an element's own value is its sign times the part's
    components: Ints  # (DOFs,), as `SharesNodalDofs.dof_components`

    @property
    def dof_count(self) -> int:
        return len(self.components)

    @property
    def node_dofs(self) -> Ints:
        """`dofs` as (elements, nodes, 8)."""
        return self.dofs.reshape(-1, NODES_PER_ELEMENT, DOFS_PER_NODE)

    def nodal_values(self, dof_values: Floats) -> Floats:
        """The elements' own values (elements, nodes, 8), from the part's."""
        return (dof_values[self.dofs] * self.signs).reshape(-1, NODES_PER_ELEMENT, DOFS_PER_NODE)

    def assemble_vector(self, vectors: Floats, elements: Ints | slice = _ALL) -> Floats:
        """The sum (DOFs,) of one vector for each of some elements."""
        return np.bincount(self.dofs[elements].ravel(), (vectors * self.signs[elements]).ravel(), self.dof_count)

    def assemble_matrix(self, matrices: Floats, elements: Ints | slice = _ALL) -> Sparse:
        """The sum (DOFs, DOFs) of one matrix for each of some elements."""
        signs = self.signs[elements]
        return assemble(matrices * signs[:, :, None] * signs[:, None], self.dofs[elements], self.dof_count)


def number_dofs(axis: Axis, division: Division) -> Numbering:
    """Number the DOFs, by giving each a label that is equal wherever elements share it.

    The nodes within the pieces are labelled in order. After them come labels for the ends of pieces: one for each mesh
    node in ux..rz, and one for each link or open end in ψ and W.
    """
    element_count = len(division.pieces)
    piece_ends, at_piece_end = _piece_ends(division)
    # Of two linked ends, the lower leads: the DOFs are its ψ and W.
    partners = axis.links.partner[piece_ends]
    leaders = np.where(partners >= 0, np.minimum(piece_ends, partners), piece_ends)

    inner_labels = _NODE_STRIDE * np.arange(element_count)[:, None] + np.arange(NODES_PER_ELEMENT)
    first_end_label = _NODE_STRIDE * element_count + 1
    node_labels = np.repeat(inner_labels[..., None], DOFS_PER_NODE, axis=-1)
    end_labels = node_labels[:, _END_NODES]  # a view
    end_labels[at_piece_end, MOTION] = first_end_label + axis.end_nodes[division.pieces][at_piece_end, None]
    end_labels[at_piece_end, SECTION_MODES] = first_end_label + leaders[at_piece_end, None]
    labels, dofs = np.unique(DOFS_PER_NODE * node_labels + np.arange(DOFS_PER_NODE), return_inverse=True)

    signs = np.ones(node_labels.shape)
    follows = at_piece_end & (leaders != piece_ends)
    signs[:, _END_NODES, SECTION_MODES] = np.where(follows[..., None], axis.links.mode_signs[piece_ends], 1)

    node_label, component = np.divmod(labels, DOFS_PER_NODE)
    is_shared = (node_label >= first_end_label) & (component < MOTION.stop)
    shape = (element_count, DOFS_PER_ELEMENT)
    return Numbering(dofs.reshape(shape), signs.reshape(shape), np.where(is_shared, component, -1))


def neighbouring_ends(axis: Axis, division: Division) -> Ints:
    """(elements, 2): the element end that continues each element end with no seam, or -1."""
    piece_ends, at_piece_end = _piece_ends(division)
    element_end_of = np.empty(len(axis.links.partner), int)  # for each piece end
    element_end_of[piece_ends[at_piece_end]] = np.flatnonzero(at_piece_end)
    across_node = np.where(axis.links.seamless[piece_ends], element_end_of[axis.links.partner[piece_ends]], -1)
    within_piece = 2 * np.arange(len(division.pieces))[:, None] + [-1, 2]
    return np.where(at_piece_end, across_node, within_piece)


def _piece_ends(division: Division) -> tuple[Ints, Mask]:
    """Two arrays (elements, 2): the ends of each element's piece, and whether the element's ends are at those."""
    return 2 * division.pieces[:, None] + [0, 1], division.spans == [0, 1]
