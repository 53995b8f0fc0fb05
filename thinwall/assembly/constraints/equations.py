"""Supports as rows on the unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.structure import LocatedPoints
from thinwall.elements.protocol.family import Restraint


@dataclass(frozen=True)
class SupportEquations:
    """Components of motion that one support holds, or rests on springs, at some sites on one part."""

    restraint: Restraint
    located: LocatedPoints
    points: Floats  # (sites, 3)
    directions: Floats  # (sites, k, ux..rz); all zero for an inner motion
    matrix: Sparse  # (sites × k, unknowns)
    values: Floats  # (sites, k): the imposed motion, or each spring's stiffness

    def offsets(self, loads: LoadCases) -> Floats:
        """(rows, cases): the motion that the loads' interior solutions add to `matrix @ unknowns`."""
        return (self.directions @ loads.particular_motion(self.located)).reshape(self.values.size, -1)

    def targets(self, loads: LoadCases) -> Floats:
        """(rows, cases): what `matrix @ unknowns` must be."""
        case = self.restraint.fixity.case
        return np.outer(
            self.values, [case is not None and name.casefold() == case.casefold() for name in loads.cases]
        ) - self.offsets(loads)


def stacked(rows: Sequence[SupportEquations], size: int) -> Sparse:
    return sparse.vstack([entry.matrix for entry in rows], format="csr") if rows else sparse.csr_array((0, size))
