"""What the families with DOFs at mesh nodes share: numbering, assembly, and working on a chunk of elements at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.frames import rigid_field

ALL = slice(None)  # in place of a choice of elements

_ELEMENTS_PER_CHUNK = 512  # their matrices then stay in the processor's cache
_POINTS_PER_CHUNK = 2048  # of an operator, which bounds its memory


def chunks(count: int, size: int = _ELEMENTS_PER_CHUNK) -> Iterator[Ints]:
    """The numbers below `count`, a few at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def sum_by_label(labels: Ints, values: Floats, count: int) -> Floats:
    """The sums (count, ...) of the values (n, ...) that have each label."""
    n = len(labels)
    incidence = sparse.csc_array((np.ones(n), labels, np.arange(n + 1)), shape=(count, n))
    return (incidence @ values.reshape(n, -1)).reshape(count, *values.shape[1:])


def rigid_link(arms: Floats) -> Floats:
    """The matrices (..., 6, 6) that carry a motion ux..rz to the far end of a rigid arm (..., 3)."""
    return rigid_field(arms.reshape(-1, 3), np.zeros(3)).reshape(*arms.shape[:-1], 6, 6)


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in "1 bar" and "2 bars"."""
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


class NodalPart(SharesNodalDofs):
    """A part of small elements whose DOFs are the first `dofs_per_node` of ux..rz at each of their nodes."""

    dofs_per_node = 6
    element_dofs: Ints  # (elements, DOFs of each), node by node

    def number_dofs(self, element_nodes: Ints, points: Floats) -> None:
        """Give DOFs to the nodes (elements, nodes of each), which are indices into `points`."""
        nodes, local_nodes = np.unique(element_nodes, return_inverse=True)
        components = np.arange(self.dofs_per_node)
        self.dof_count = self.dofs_per_node * len(nodes)
        self.dof_nodes = np.repeat(nodes, self.dofs_per_node)
        self.dof_components = np.tile(components, len(nodes))
        self.dof_positions = points[self.dof_nodes]
        first_dofs = self.dofs_per_node * local_nodes.reshape(element_nodes.shape)
        dofs = first_dofs[..., None] + components
        self.element_dofs = dofs.reshape(len(element_nodes), -1).astype(np.int32)

    @property
    def local_element_nodes(self) -> Ints:
        """The nodes (elements, nodes of each), counted from zero in the order of the part's DOFs."""
        return self.element_dofs[:, :: self.dofs_per_node] // self.dofs_per_node

    def rigid_motions(self, centre: Floats) -> Floats:
        node_positions = self.dof_positions[:: self.dofs_per_node]
        return rigid_field(node_positions, centre)[:, : self.dofs_per_node].reshape(-1, 6)

    def assemble_matrix(self, matrices: Callable[[Ints], Floats]) -> Sparse:
        """The sum of all elements' matrices. The function `matrices` forms those of a chunk of elements."""
        total = SparsityPattern(self).assembled(lambda chunk: matrices(np.arange(chunk.start, chunk.stop)))
        total.eliminate_zeros()
        return total

    def assemble_vector(self, elements: Ints | slice, vectors: Floats) -> Floats:
        """The sum (DOFs,) of some elements' vectors (elements, DOFs of each)."""
        return np.bincount(self.element_dofs[elements].ravel(), vectors.ravel(), self.dof_count)


@dataclass(frozen=True, eq=False)
class _Scatter:
    """Where the node-to-node blocks of one chunk of element matrices go."""

    elements: slice
    targets: Ints  # the distinct blocks of the whole matrix that the chunk adds to
    target_of: Ints  # for each block of each element, an index into `targets`


class SparsityPattern:
    """Where a part's element matrices go, by blocks for pairs of nodes: far fewer indices to sort than entries."""

    def __init__(self, part: NodalPart) -> None:
        self._block_size = part.dofs_per_node
        self._shape = part.dof_count, part.dof_count
        nodes = part.local_element_nodes.astype(np.int64)
        node_count = part.dof_count // part.dofs_per_node
        # A pair of nodes has the key row × node_count + column, so sorted keys are in compressed row order.
        pair_keys, block_of = np.unique(nodes[:, :, None] * node_count + nodes[:, None], return_inverse=True)
        block_of = block_of.reshape(len(nodes), -1)
        self._block_columns = (pair_keys % node_count).astype(np.int32)
        self._row_starts = np.searchsorted(pair_keys, node_count * np.arange(node_count + 1)).astype(np.int32)
        self._scatters = []
        for chunk in chunks(len(nodes)):
            targets, target_of = np.unique(block_of[chunk].ravel(), return_inverse=True)
            self._scatters.append(_Scatter(slice(chunk[0], chunk[-1] + 1), targets, target_of))

    def assembled(self, matrices: Callable[[slice], Floats]) -> Sparse:
        """The sum of all elements' matrices. The function `matrices` forms those of a slice of elements."""
        size = self._block_size
        blocks = np.zeros((len(self._block_columns), size, size))
        for scatter in self._scatters:
            element_blocks = _as_blocks(matrices(scatter.elements), size)
            blocks[scatter.targets] += sum_by_label(scatter.target_of, element_blocks, len(scatter.targets))
        return sparse.bsr_array((blocks, self._block_columns, self._row_starts), shape=self._shape).tocsr()


def _as_blocks(matrices: Floats, size: int) -> Floats:
    """Element matrices, cut into one block (size, size) for each pair of nodes, row by row."""
    node_count = matrices.shape[1] // size
    by_node = matrices.reshape(len(matrices), node_count, size, node_count, size)
    return by_node.swapaxes(2, 3).reshape(-1, size, size)


@dataclass(frozen=True)
class ChunkedOperator:
    """An operator that is formed for a few cell points at a time, since all at once could fill the memory."""

    form: Callable[[CellPoints], LocalOperator]
    cell_points: CellPoints
    dof_count: int

    def _operators(self) -> Iterator[tuple[Ints, LocalOperator]]:
        """Each chunk of the points, with its operator. With no points, one empty chunk gives results their shape."""
        count = len(self.cell_points)
        for chunk in chunks(count, _POINTS_PER_CHUNK) if count else [np.zeros(0, int)]:
            yield chunk, self.form(self.cell_points[chunk])

    def apply(self, dof_values: Floats) -> Floats:
        return np.concatenate([operator.apply(dof_values) for _, operator in self._operators()])

    def adjoint(self, weights: Floats) -> Floats:
        vectors = (operator.adjoint(weights[chunk]) for chunk, operator in self._operators())
        return sum(vectors, np.zeros(self.dof_count))

    def matrix(self, weights: Floats) -> Sparse:
        blocks = [operator.matrix(weights[chunk]) for chunk, operator in self._operators()]
        return sparse.vstack(blocks, format="csr")
