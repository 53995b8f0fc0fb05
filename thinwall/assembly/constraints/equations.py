"""Supports as rows on the unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.loads import Loads
from thinwall.assembly.structure import Sites
from thinwall.elements.protocol.family import Held
from thinwall.model.loads import Displacement


@dataclass(frozen=True)
class Rows:
    """Components of motion that one support holds, or rests on springs, at some sites on one part."""

    held: Held
    sites: Sites
    points: Floats  # (sites, 3)
    directions: Floats  # (sites, k, ux..rz); all zero for an inner motion
    matrix: Sparse  # (sites × k, unknowns)
    values: Floats  # (sites, k): the imposed motion, or each spring's stiffness

    def offsets(self, loads: Loads) -> Floats:
        """(rows, cases): the motion that the loads' interior solutions add to `matrix @ unknowns`."""
        return (self.directions @ loads.particular_motion(self.sites)).reshape(self.values.size, -1)

    def targets(self, loads: Loads) -> Floats:
        """(rows, cases): what `matrix @ unknowns` must be."""
        case = self.held.by.case.casefold() if isinstance(self.held.by, Displacement) else None
        return np.outer(self.values, [name.casefold() == case for name in loads.cases]) - self.offsets(loads)


def stacked(rows: Sequence[Rows], size: int) -> Sparse:
    return sparse.vstack([entry.matrix for entry in rows], format="csr") if rows else sparse.csr_array((0, size))
