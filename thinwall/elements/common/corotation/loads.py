"""Points inside rotating elements, and the loads that act on them.

A point lies at Σ N_k x_k + R (a + H d): between the nodes, then on an arm a and the element's own bending H d, which
rotate with the frame. So a load is fixed forces on the nodes, and a remainder with the potential Σ_i e_i · R h_i,
where h_i = Σ F_i (a + H d) over the loaded points. A moment is split in the same way.

Axes: point p, element e, node k, DOF n, global direction i of the load, direction j in the frame.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import FORCE, ROTATION, Floats, Ints, dot
from thinwall.elements.common.corotation.kinematics import Corotated, spin_stiffness
from thinwall.elements.common.nodal import sum_by_label
from thinwall.linalg.rotations import skew


@dataclass(frozen=True, eq=False)
class ElementPoints:
    """Some points, in the terms of their elements."""

    elements: Ints  # (p,)
    node_weights: Floats  # (p, k): the linear shape functions N
    arms: Floats  # (p, 3): a
    bending: Floats  # (p, ux..rz, n): H

    @staticmethod
    def of(elements: Ints, node_weights: Floats, arms: Floats, motion: Floats) -> "ElementPoints":
        """H is what the linear element's `motion` (p, ux..rz, n) has beyond the linear interpolation."""
        return ElementPoints(elements, node_weights, arms, motion - np.kron(node_weights[:, None], np.eye(6)))

    def local_motion(self, d: Floats) -> Floats:
        """The translation H d and the whole rotation (p, ux..rz) in the frame, given each point's d (p, n)."""
        motion = dot(self.bending, d[:, None])
        nodal_rotations = d.reshape(len(d), -1, 6)[..., ROTATION]
        motion[:, ROTATION] += (self.node_weights[:, None] @ nodal_rotations)[:, 0]
        return motion


@dataclass(frozen=True, eq=False)
class LoadMoments:
    """The remainder of the loads at a factor of 1, as h: their first moments about the points between the nodes."""

    undeformed: Floats  # (e, i, j): h at d = 0
    gradients: Floats  # (e, i, j, n): ∂h/∂d

    def __getitem__(self, elements: slice) -> "LoadMoments":
        return LoadMoments(self.undeformed[elements], self.gradients[elements])

    def _deformed(self, corotated: Corotated) -> Floats:
        return self.undeformed + np.einsum("eijn,en->eij", self.gradients, corotated.deformation)

    def forces(self, corotated: Corotated) -> tuple[Floats, Floats]:
        """The potential's derivatives by d (e, n) and by the frame's spin ω (e, 3)."""
        forces = np.einsum("eij,eijn->en", corotated.frames, self.gradients)
        torques = np.cross(self._deformed(corotated), corotated.frames).sum(axis=1)
        return forces, torques

    def stiffness(self, corotated: Corotated) -> tuple[Floats, Floats]:
        """Its second derivatives by ω and d (e, 3, n), and by ω twice (e, 3, 3)."""
        K_wd = -(skew(corotated.frames) @ self.gradients).sum(axis=1)
        K_ww = spin_stiffness(corotated.frames, self._deformed(corotated))
        return K_wd, K_ww


def split_loads(loads: Iterable[tuple[ElementPoints, Floats]], count: int, width: int) -> tuple[Floats, LoadMoments]:
    """Split loads (p, fx..mz) on `count` elements of `width` DOFs into fixed nodal forces (e, n) and the remainder."""
    fixed = np.zeros((count, width))
    undeformed = np.zeros((count, 3, 3))
    gradients = np.zeros((count, 3, 3, width))
    for points, forces in loads:
        elements, element_of = np.unique(points.elements, return_inverse=True)
        on_nodes = points.node_weights[..., None] * forces[:, None]
        on_arms = forces[:, FORCE, None] * points.arms[:, None]
        # The force's component i times the translation j, plus the moment's times the rotation.
        on_bending = forces.reshape(-1, 2, 3).swapaxes(1, 2) @ points.bending.reshape(len(forces), 2, -1)
        fixed[elements] += sum_by_label(element_of, on_nodes.reshape(-1, width), len(elements))
        undeformed[elements] += sum_by_label(element_of, on_arms, len(elements))
        gradients[elements] += sum_by_label(element_of, on_bending.reshape(-1, 3, 3, width), len(elements))
    return fixed, LoadMoments(undeformed, gradients)
