"""What the families with unknowns at mesh nodes share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, show
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.frames import rigid_field

CHUNK = 512  # elements at a time: their matrices then stay in the processor's cache
_LARGE_STRAIN = 0.05


def chunks(count: int, size: int = CHUNK) -> Iterator[Ints]:
    """The numbers below `count`, a few at a time."""
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))


def summed(labels: Ints, values: Floats, count: int) -> Floats:
    """The sums (count, ...) of the values (n, ...) that have each label."""
    adding = sparse.csc_array((np.ones(len(labels)), labels, np.arange(len(labels) + 1)), shape=(count, len(labels)))
    return (adding @ values.reshape(len(labels), -1)).reshape(count, *values.shape[1:])


def rigid_link(arms: Floats) -> Floats:
    """The matrices (..., 6, 6) that carry a motion ux..rz to the far end of a rigid arm."""
    return rigid_field(arms.reshape(-1, 3), np.zeros(3)).reshape(*arms.shape[:-1], 6, 6)


def overstrained(what: str, strains: Floats, points: Floats) -> list[str]:
    """A warning if the largest of some plastic strains is beyond what a theory of small strains can vouch for."""
    if strains.max(initial=0) < _LARGE_STRAIN:
        return []
    return [
        f"Warning: the plastic strain in {what} reaches {strains.max():.0%} near {show(points[strains.argmax()])}. "
        "Thinning and rupture are not modelled, so check that the material can take it."
    ]


class NodalPart(SharesNodalDofs):
    """A part of small elements whose unknowns are the first `per_node` of ux..rz at each of their nodes."""

    dofs_per_node = 6

    def number_dofs(self, elements: Ints, points: Floats) -> None:
        """Give unknowns to the nodes (elements, nodes of each), which are indices into `points`."""
        used, index = np.unique(elements, return_inverse=True)
        self.dof_count = self.dofs_per_node * len(used)
        self.dof_nodes = np.repeat(used, self.dofs_per_node)
        self.dof_components = np.tile(np.arange(self.dofs_per_node), len(used))
        self.dof_positions = points[self.dof_nodes]
        first = self.dofs_per_node * index.reshape(elements.shape)
        self.element_dofs = (
            (first[..., None] + np.arange(self.dofs_per_node)).reshape(len(elements), -1).astype(np.int32)
        )

    def rigid_motions(self, centre: Floats) -> Floats:
        return rigid_field(self.dof_positions[:: self.dofs_per_node], centre)[:, : self.dofs_per_node].reshape(-1, 6)

    def assembled(self, matrices: Callable[[Ints], Floats]) -> Sparse:
        """The sum of all elements' matrices, which are formed a chunk at a time."""
        total = Pattern(self).assembled(lambda at: matrices(np.arange(at.start, at.stop)))
        total.eliminate_zeros()
        return total

    def gathered(self, elements: Ints | slice, vectors: Floats) -> Floats:
        """The sum of some elements' vectors."""
        return np.bincount(self.element_dofs[elements].ravel(), vectors.ravel(), self.dof_count)


class Pattern:
    """Where a part's element matrices go, by blocks for pairs of nodes: far fewer indices to sort than entries."""

    def __init__(self, part: NodalPart) -> None:
        self._n = n = part.dofs_per_node
        nodes, count = part.element_dofs[:, ::n].astype(np.int64) // n, part.dof_count // n
        pairs, slots = np.unique(nodes[:, :, None] * count + nodes[:, None], return_inverse=True)
        self._columns = (pairs % count).astype(np.int32)
        self._pointers = np.searchsorted(pairs, count * np.arange(count + 1)).astype(np.int32)
        self._shape = part.dof_count, part.dof_count
        self._chunks = [
            (slice(chunk[0], chunk[-1] + 1), *np.unique(slots.reshape(len(nodes), -1)[chunk].ravel(), False, True))
            for chunk in chunks(len(nodes), CHUNK)
        ]

    def assembled(self, matrices: Callable[[slice], Floats]) -> Sparse:
        n = self._n
        blocks = np.zeros((len(self._columns), n, n))
        for at, touched, index in self._chunks:
            own = matrices(at)
            own = own.reshape(len(own), -1, n, own.shape[1] // n, n).swapaxes(2, 3).reshape(-1, n, n)
            blocks[touched] += summed(index, own, len(touched))
        return sparse.bsr_array((blocks, self._columns, self._pointers), shape=self._shape).tocsr()


@dataclass(frozen=True)
class ChunkedOperator:
    """An operator that is formed for a few places at a time, since all at once could fill the memory."""

    form: Callable[[CellPoints], LocalOperator]
    cell_points: CellPoints
    dof_count: int

    def _pieces(self) -> Iterator[tuple[Ints, LocalOperator]]:
        for chunk in chunks(len(self.cell_points), 4 * CHUNK) if len(self.cell_points) else [np.zeros(0, int)]:
            yield chunk, self.form(self.cell_points[chunk])

    def apply(self, unknowns: Floats) -> Floats:
        return np.concatenate([piece.apply(unknowns) for _, piece in self._pieces()])

    def adjoint(self, weights: Floats) -> Floats:
        return sum((piece.adjoint(weights[chunk]) for chunk, piece in self._pieces()), np.zeros(self.dof_count))

    def matrix(self, weights: Floats) -> Sparse:
        return sparse.vstack([piece.matrix(weights[chunk]) for chunk, piece in self._pieces()], format="csr")
