"""Points inside turning elements, and the loads that act on them.

A point lies at Σ N_k x_k + R (a + H d): between the nodes, then on an arm a and the element's own bending H d, which
turn with the frame. So a load is fixed forces on the nodes, and a remainder with the potential Σ_i e_i · R h_i, where
h_i = Σ F_i (a + H d) over the loaded points. A moment is shared out in the same way.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.common.corotation.kinematics import Corotated, swing_stiffness
from thinwall.elements.common.nodal import summed
from thinwall.linalg.rotations import skew


@dataclass(frozen=True)
class Points:
    """Some places p, in the terms of their elements."""

    elements: Ints
    shares: Floats  # (p, k): N
    arms: Floats  # (p, 3): a
    bending: Floats  # (p, ux..rz, n): H

    @staticmethod
    def of(elements: Ints, shares: Floats, arms: Floats, motion: Floats) -> "Points":
        """`motion` (p, ux..rz, n) is the linear element's."""
        return Points(elements, shares, arms, motion - np.kron(shares[:, None], np.eye(6)))


@dataclass(frozen=True)
class Levers:
    """The remainder of the loads at a factor of 1. Axes: element e, direction of the load i, direction in the frame."""

    arms: Floats  # (e, i, 3): h at d = 0
    rates: Floats  # (e, i, 3, n): ∂h/∂d

    def __getitem__(self, which: Any) -> "Levers":
        return Levers(self.arms[which], self.rates[which])

    def _now(self, state: Corotated) -> Floats:
        return self.arms + np.einsum("eijn,en->eij", self.rates, state.deformation)

    def forces(self, state: Corotated) -> tuple[Floats, Floats]:
        """The potential's derivatives by d (e, n) and by the frame's spin ω (e, 3)."""
        on_deformation = np.einsum("eij,eijn->en", state.frames, self.rates)
        return on_deformation, np.cross(self._now(state), state.frames).sum(axis=1)

    def stiffness(self, state: Corotated) -> tuple[Floats, Floats]:
        """Its second derivatives by ω and d (e, 3, n), and by ω twice (e, 3, 3)."""
        mixed = -(skew(state.frames) @ self.rates).sum(axis=1)
        return mixed, swing_stiffness(state.frames, self._now(state))


def shared_out(loads: Iterable[tuple[Points, Floats]], count: int, width: int) -> tuple[Floats, Levers]:
    """Loads (p, fx..mz) on `count` elements of `width` unknowns: their fixed nodal forces (e, n), and the rest."""
    fixed, arms, rates = np.zeros((count, width)), np.zeros((count, 3, 3)), np.zeros((count, 3, 3, width))
    for points, forces in loads:
        loaded, index = np.unique(points.elements, return_inverse=True)
        levers = forces.reshape(-1, 2, 3).swapaxes(1, 2) @ points.bending.reshape(len(forces), 2, -1)
        fixed[loaded] += summed(index, (points.shares[..., None] * forces[:, None]).reshape(-1, width), len(loaded))
        arms[loaded] += summed(index, forces[:, :3, None] * points.arms[:, None], len(loaded))
        rates[loaded] += summed(index, levers.reshape(-1, 3, 3, width), len(loaded))
    return fixed, Levers(arms, rates)
