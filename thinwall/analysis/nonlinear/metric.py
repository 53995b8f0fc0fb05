"""How long an increment is: by how far it moves the structure (`Metric`), and with its load factor too (`Plane`)."""

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, gauss, length
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

# Where the motion is sampled. The metric is applied in every iteration, and need only see each mode of motion, so
# the more cells a part has, the fewer points each gets. Arc lengths depend on these numbers a little.
_MANY_CELLS = 30
_FEW_CELLS = 4
_POINTS_IN_MANY, _POINTS_IN_SOME, _POINTS_IN_FEW = 1, 2, 5  # Gauss points each way in a cell
_SCATTERED_CELLS = 61  # how many cells stand for a part whose motion is smooth

_DENSE_FILL = 0.2  # a fuller matrix multiplies more quickly as a dense one


class Metric:
    """The root mean square of the displacement. A member's twist and distortion count as they move its faces."""

    def __init__(self, structure: Structure) -> None:
        matrices = []
        areas = []
        for index, part in enumerate(structure.parts):
            matrix, area = _surface_samples(part) if part.dim == 2 else _member_samples(part)
            matrices.append(structure.widen(index, matrix))
            areas.append(area)
        self._matrix = sparse.vstack(matrices, format="csr") / np.sqrt(sum(areas))
        if self._matrix.nnz > _DENSE_FILL * np.prod(self._matrix.shape):
            self._matrix = self._matrix.toarray()

    def sample(self, increment: Floats) -> Floats:
        """A vector whose Euclidean length is that mean. A load factor after the DOF values is ignored."""
        return self._matrix @ increment[: self._matrix.shape[1]]

    def size(self, increment: Floats) -> float:
        """The root mean square of the displacement that an increment, or some DOF values, cause."""
        return float(np.linalg.norm(self.sample(increment)))


class Plane:
    """The plane of displacement and load factor, scaled so that the path so far fills a square.

    The lengths of steps, and the angles between them, are taken in it. Until there is a path, the scale is that of
    the `linear_response` to a unit load factor.
    """

    def __init__(self, metric: Metric, linear_response: Floats) -> None:
        self._metric = metric
        self._load_scale = metric.size(linear_response) or 1.0
        self._largest_factor = 0.0
        self.extent = 0.0  # the side of the square: the largest displacement so far

    def include(self, dof_values: Floats, factor: float) -> None:
        """Scale the plane anew, for one more point of the path."""
        self.extent = max(self.extent, self._metric.size(dof_values))
        self._largest_factor = max(self._largest_factor, abs(factor))
        self._load_scale = self.extent / self._largest_factor or self._load_scale

    def vector(self, increment: Floats) -> Floats:
        """An increment as a vector whose Euclidean lengths and angles are the plane's."""
        return np.append(self._metric.sample(increment), self._load_scale * increment[-1])

    def norm(self, increment: Floats) -> float:
        return float(length(self.vector(increment)))

    def cosine(self, first: Floats, second: Floats) -> float:
        """The cosine of the angle between two increments."""
        a = self.vector(first)
        b = self.vector(second)
        return float(np.clip(a @ b / (length(a) * length(b)), -1, 1))


def _surface_samples(part: Part) -> tuple[Sparse, float]:
    """Rows that give √dA times the displacement at the sampled points of a surface; and its area."""
    cell_points, weights = _sampling_rule(part)
    tangents = part.geometry(cell_points).tangents
    areas = weights * length(np.cross(tangents[:, 0], tangents[:, 1]))
    translations = np.tile(np.eye(6)[:3], (len(cell_points), 1, 1))
    return part.motion(cell_points).matrix(translations * np.sqrt(areas)[:, None, None]), areas.sum()


def _member_samples(part: Part) -> tuple[Sparse, float]:
    """As `_surface_samples`, for a member, whose area is its length times its depth.

    The twist, and any distortion, count as the displacement that they cause at half the depth.
    """
    cell_points, weights = _sampling_rule(part)
    geometry = part.geometry(cell_points)
    depths = part.depths[cell_points.local_cells]
    areas = weights * (length(geometry.tangents[:, 0]) * depths)
    directions = np.zeros((len(cell_points), 4, 6))  # three translations and the twist, of ux..rz
    directions[:, :3, :3] = np.eye(3)
    directions[:, 3, 3:] = geometry.axes[:, 0] * depths[:, None] / 2
    matrix = part.motion(cell_points).matrix(directions * np.sqrt(areas)[:, None, None])
    if isinstance(part, HollowPart):
        distortion = part.section_mode(cell_points, "distortion")
        matrix = sparse.vstack([matrix, distortion.matrix((np.sqrt(areas) * depths / 2)[:, None, None])])
    return matrix, areas.sum()


def _sampling_rule(part: Part) -> tuple[CellPoints, Floats]:
    """Gauss points in some of a part's cells, with weights in natural coordinates that stand for all its cells."""
    fractions, weights = gauss(_points_each_way(len(part.cells)))
    local_cells = _sampled_cells(part)
    if part.dim == 2:
        cell_points = CellPoints.at(local_cells[:, None, None], fractions[:, None], fractions)
        weights = np.outer(weights, weights).ravel()
    else:
        cell_points = CellPoints.at(local_cells[:, None], fractions)
    return cell_points, np.tile(weights, len(local_cells)) * (len(part.cells) / len(local_cells))


def _points_each_way(cell_count: int) -> int:
    if cell_count > _MANY_CELLS:
        return _POINTS_IN_MANY
    return _POINTS_IN_SOME if cell_count > _FEW_CELLS else _POINTS_IN_FEW


def _sampled_cells(part: Part) -> Ints:
    """Without DOFs at its nodes a part's motion is smooth, and a few cells, evenly scattered, stand for all."""
    if isinstance(part, SharesNodalDofs) or len(part.cells) <= _SCATTERED_CELLS:
        return np.arange(len(part.cells))
    # Multiples of the golden ratio fall into step with no grid of cells.
    fractions = np.arange(_SCATTERED_CELLS) * (5**0.5 - 1) / 2 % 1
    return np.unique((fractions * len(part.cells)).astype(int))
