"""How far an increment moves the structure, whatever its unknowns stand for."""

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, gauss, length
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

_FEW_CELLS = 30
_SCATTERED = 61


class Metric:
    """The root mean square of the displacement. A member's twist and distortion count as they move its faces."""

    def __init__(self, structure: Structure) -> None:
        rows, weights = zip(*(_samples(part) for part in structure.parts))
        matrices = [structure.widen(index, matrix) for index, matrix in enumerate(rows)]
        self._matrix = sparse.vstack(matrices, format="csr") / np.sqrt(sum(weights))
        if self._matrix.nnz > 0.2 * np.prod(self._matrix.shape):
            self._matrix = self._matrix.toarray()

    def sample(self, increment: Floats) -> Floats:
        """A vector whose Euclidean length is that mean."""
        return self._matrix @ increment[: self._matrix.shape[1]]

    def size(self, increment: Floats) -> float:
        return float(np.linalg.norm(self.sample(increment)))


def _sampled_rows(part: Part) -> Ints:
    """Without unknowns at its nodes a part's motion is smooth, and a few cells, evenly scattered, stand for all."""
    if isinstance(part, SharesNodalDofs) or len(part.cells) <= _SCATTERED:
        return np.arange(len(part.cells))
    return np.unique((np.arange(_SCATTERED) * (5**0.5 - 1) / 2 % 1 * len(part.cells)).astype(int))


def _samples(part: Part) -> tuple[Sparse, float]:
    """Weighted rows for the motion at a few places in each cell, and the sum of the weights."""
    along, shares = gauss(1 if len(part.cells) > _FEW_CELLS else 2 if len(part.cells) > 4 else 5)
    rows = _sampled_rows(part)[:, None, None]
    cell_points = CellPoints.at(rows, along[:, None], along if part.dim == 2 else 0.0)
    weights = np.tile(np.outer(shares, shares if part.dim == 2 else 1.0).ravel(), len(rows))
    weights *= len(part.cells) / len(rows)
    shape = part.geometry(cell_points)
    directions = np.tile(np.eye(6)[: 3 if part.dim == 2 else 4], (len(cell_points), 1, 1))
    if part.dim == 2:
        weights *= length(np.cross(shape.tangents[:, 0], shape.tangents[:, 1]))
        return part.motion(cell_points).matrix(directions * np.sqrt(weights)[:, None, None]), weights.sum()
    depths = part.depths[cell_points.local_cells]
    weights *= length(shape.tangents[:, 0]) * depths
    directions[:, 3, 3:] = shape.axes[:, 0] * depths[:, None] / 2
    matrix = part.motion(cell_points).matrix(directions * np.sqrt(weights)[:, None, None])
    if isinstance(part, HollowPart):
        distortion = part.section_mode(cell_points, "distortion")
        matrix = sparse.vstack([matrix, distortion.matrix((np.sqrt(weights) * depths / 2)[:, None, None])])
    return matrix, weights.sum()
