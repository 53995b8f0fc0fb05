"""The equations of a support: rows C on the structure's DOFs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Mask, Sparse
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.located import LocatedPoints
from thinwall.elements.protocol.family import Restraint


@dataclass(frozen=True, eq=False)
class SupportEquations:
    """The k components of motion that one restraint holds, or rests on springs, at each of some points on one part.

    Each row is one component at one point: its direction, times the motion there. The rows go point after point.
    A force λ in a row puts λ times that direction on the structure, as a force and a moment.

    Where rigid rows repeat or contradict one another, a point of weight w counts as w points. The weight is not in
    `matrix`, `directions` or `values`, and λ is a row's whole force. So only code that fits or counts rows needs it.
    """

    restraint: Restraint
    located: LocatedPoints
    points: Floats  # (points, 3)
    directions: Floats  # (points, k, ux..rz); all zero for a section mode
    matrix: Sparse  # C: (points × k, DOFs)
    values: Floats  # (points, k): the imposed motion, or each spring's stiffness
    weights: Floats  # (points,): 1, except at a corner that two supports share

    @property
    def row_count(self) -> int:
        """Its points times k."""
        return self.values.size

    @property
    def row_scales(self) -> Floats:
        """√w for each row. In a sum of squares, a row that is scaled by this counts as w copies of itself."""
        return np.repeat(np.sqrt(self.weights), self.values.shape[1])

    @property
    def effective_rows(self) -> Mask:
        """For each row, whether any DOF moves it. None does for the rotation of a bar, say."""
        return np.diff(self.matrix.indptr) > 0

    def particular_motion(self, loads: LoadCases) -> Floats:
        """What the loads' particular solutions add to C u (rows, cases)."""
        motion = self.directions @ loads.particular_motion(self.located)
        return motion.reshape(self.row_count, -1)

    def targets(self, loads: LoadCases) -> Floats:
        """g (rows, cases) in a rigid support's C u = g: the imposed motion, less that of the particular solutions."""
        imposed = np.zeros((self.row_count, len(loads.cases)))
        moved_case = self.restraint.fixity.case
        if moved_case is not None:
            is_moved = [name.casefold() == moved_case.casefold() for name in loads.cases]
            imposed[:, is_moved] = self.values.reshape(-1, 1)
        return imposed - self.particular_motion(loads)


def stacked(supports: Sequence[SupportEquations], dof_count: int) -> Sparse:
    """The rows of several supports in one matrix (rows, DOFs)."""
    if not supports:
        return sparse.csr_array((0, dof_count))
    return sparse.vstack([equations.matrix for equations in supports], format="csr")


def stacked_values(supports: Sequence[SupportEquations]) -> Floats:
    """The `values` of several supports, one for each of their stacked rows."""
    return np.concatenate([np.zeros(0), *(equations.values.ravel() for equations in supports)])


def stacked_scales(supports: Sequence[SupportEquations]) -> Floats:
    """The `row_scales` of several supports, one for each of their stacked rows."""
    return np.concatenate([np.zeros(0), *(equations.row_scales for equations in supports)])


def unstacked(supports: Sequence[SupportEquations], row_values: Floats) -> list[tuple[SupportEquations, Floats]]:
    """Each support, with its share (points, k, columns) of an array (stacked rows, columns)."""
    shares, start = [], 0
    for equations in supports:
        share = row_values[start : start + equations.row_count]
        shares.append((equations, share.reshape(*equations.values.shape, row_values.shape[1])))
        start += equations.row_count
    return shares
