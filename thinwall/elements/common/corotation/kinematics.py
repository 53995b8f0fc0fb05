"""What is left of the nodes' motion in a frame that rotates with the element, and its first two derivatives.

With the frame's rotation R, node k at x_k and rotated by Q_k has the deformation

    d_k = (Rᵀ x_k - X_k, θ_k),    θ_k = log(Rᵀ Q_k)

in the axes of the undeformed model. Positions x and X are measured from the element's first node. A family chooses R
by three frame conditions, C d = 0. Translations δu, spins δw and a spin ω of the frame, all in the frame's axes,
change d to second order by

    δy = δu - ω × y - ω × δu + ½ ω × (ω × y)    with y = Rᵀ x
    δθ = Λ s + ½ Λ'[Λ s] s                      with s = δw - ω - ½ ω × δw,  Λ = change_of_spin(θ)

The frame conditions give ω. Their multipliers, added to the element's forces, stand for the second derivative of ω.
Axes: element e, node k; an element has n = 6 k DOFs.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, dot, length
from thinwall.columns import Columns
from thinwall.linalg.rotations import axial, inverse_tangent_operator, skew, tangent_operator

_LEAST_SINE = 1e-150  # keeps angle / sine at 1 where there is no rotation

# The factors on a node's force and moment in the mixed terms ω × δu and ½ ω × δw.
_MIXED_FACTORS = np.array([[1.0], [0.5]])


def logarithm(matrices: Floats) -> Floats:
    """The rotation vectors of rotations well short of π: quicker than `rotation_vector`."""
    axis_times_sine = axial(matrices)
    sine = np.maximum(length(axis_times_sine), _LEAST_SINE)
    cosine = (np.einsum("...ii->...", matrices) - 1) / 2
    return axis_times_sine * (np.arctan2(sine, cosine) / sine)[..., None]


def deformation(frames: Floats, initial: Floats, current: Floats, rotations: Floats) -> Floats:
    """d (e, k, 6), from R (e, 3, 3), the nodes' positions X and x (e, k, 3), and their rotations Q (e, k, 3, 3)."""
    local_translations = current @ frames - initial
    local_rotations = logarithm(frames.swapaxes(1, 2)[:, None] @ rotations)
    return np.concatenate([local_translations, local_rotations], axis=-1)


def spin_stiffness(forces: Floats, arms: Floats) -> Floats:
    """A (e, 3, 3) with ωᵀ A ω = Σ force · ω × (ω × arm). The sum is over the middle axis of both (e, k, 3)."""
    dyads = forces.swapaxes(1, 2) @ arms
    traces = np.einsum("eii->e", dyads)
    return (dyads + dyads.swapaxes(1, 2)) / 2 - traces[:, None, None] * np.eye(3)


@dataclass(frozen=True, eq=False)
class Corotated(Columns):
    """Some elements in one configuration, seen from their frames."""

    frames: Floats  # (e, 3, 3): R
    positions: Floats  # (e, k, 3): y
    deformation: Floats  # (e, n): d
    rotation_rates: Floats  # (e, k, 3, 3): Λ
    spin_levers: Floats  # (e, n, 3): -∂d/∂ω
    conditions: Floats  # (e, 3, n): C, scaled so that C @ spin_levers is the identity

    @staticmethod
    def of(frames: Floats, conditions: Floats, initial: Floats, current: Floats, rotations: Floats) -> "Corotated":
        """From frames that meet the `conditions`, and the other arguments of `deformation`."""
        count = len(frames)
        d = deformation(frames, initial, current, rotations)
        positions = initial + d[..., TRANSLATION]
        rotation_rates = inverse_tangent_operator(d[..., ROTATION])
        spin_levers = np.concatenate([-skew(positions), rotation_rates], axis=2).reshape(count, -1, 3)
        scaled_conditions = np.linalg.inv(conditions @ spin_levers) @ conditions
        return Corotated(frames, positions, d.reshape(count, -1), rotation_rates, spin_levers, scaled_conditions)

    @property
    def local_rotations(self) -> Floats:
        """θ (e, k, 3): each node's rotation against the frame."""
        return _by_node(self.deformation)[:, :, 1]

    def deformation_change(self, increments: Floats) -> Floats:
        """δd (e, n), to first order in the elements' global increments (e, n)."""
        in_frame = _by_node(increments.reshape(len(increments), -1, 3) @ self.frames)
        in_frame[:, :, 1] = dot(self.rotation_rates, in_frame[:, :, 1:])
        with_frame_fixed = in_frame.reshape(increments.shape)
        frame_spins = dot(self.conditions, with_frame_fixed[:, None])
        return with_frame_fixed - dot(self.spin_levers, frame_spins[:, None])

    def balanced(self, forces: Floats, torques: Floats | float = 0.0) -> Floats:
        """An energy's derivatives by d, `forces` (e, n), plus the forces of the frame conditions.

        Those take up its whole derivative by ω, of which `torques` (e, 3) is the part that does not come through d.
        """
        multipliers = torques - (forces[:, None] @ self.spin_levers)[:, 0]
        return forces + (multipliers[:, None] @ self.conditions)[:, 0]

    def nodal_forces(self, balanced: Floats) -> Floats:
        """The forces and moments (e, k, 2, 3) that do work with δu and δw, in the frame's axes."""
        forces = _by_node(balanced).copy()
        forces[:, :, 1:] = forces[:, :, 1:] @ self.rotation_rates
        return forces

    def global_forces(self, balanced: Floats) -> Floats:
        """The same (e, n), in global axes."""
        forces = self.nodal_forces(balanced).reshape(len(balanced), -1, 3)
        return (forces @ self.frames.swapaxes(1, 2)).reshape(balanced.shape)

    def jacobians(self) -> tuple[Floats, Floats]:
        """J (e, n, n) and G (e, 3, n): the derivatives of d and of ω by the global increments."""
        count, width = self.deformation.shape
        to_frame = self.frames.swapaxes(1, 2)
        to_local_rotations = self.rotation_rates @ to_frame[:, None]
        J = np.zeros((count, width, width))
        for node in range(self.positions.shape[1]):
            translations, rotations = _dofs_of(node)
            J[:, translations, translations] = to_frame
            J[:, rotations, rotations] = to_local_rotations[:, node]
        G = self.conditions @ J
        J -= self.spin_levers @ G
        return J, G

    def stiffness(self, K_dd: Floats, K_wd: Floats, K_ww: Floats, balanced: Floats) -> Floats:
        """The tangent (e, n, n) on the global increments: Jᵀ K_dd J + Gᵀ Y + Yᵀ G.

        K_dd (e, n, n), K_wd (e, 3, n) and K_ww (e, 3, 3) are the energy's second derivatives by d and ω; K_dd is
        overwritten. Y holds all the terms with ω, among them the work of the `balanced` forces in the second-order δd.
        """
        J, G = self.jacobians()
        moments = _by_node(balanced)[:, :, 1]
        moment_stiffness = _second_derivative_of_logarithm(self.local_rotations, moments)
        for node in range(self.positions.shape[1]):
            _, rotations = _dofs_of(node)
            K_dd[:, rotations, rotations] += moment_stiffness[:, node]

        forces = self.nodal_forces(balanced)
        mixed_in_frame = np.moveaxis(skew(forces * _MIXED_FACTORS), 3, 1).reshape(len(J), -1, 3)
        mixed = (mixed_in_frame @ self.frames.swapaxes(1, 2)).reshape(G.shape)
        spinning = K_ww + spin_stiffness(forces[:, :, 0], self.positions)
        Y = mixed + K_wd @ J + spinning @ G / 2
        left = np.concatenate([J, G, Y], axis=1)
        right = np.concatenate([K_dd @ J, Y, G], axis=1)
        return left.swapaxes(1, 2) @ right


def _by_node(vectors: Floats) -> Floats:
    """(e, n) as (e, k, 2, 3): for each node, the translation or force, then the rotation or moment."""
    return vectors.reshape(len(vectors), -1, 2, 3)


def _dofs_of(node: int) -> tuple[slice, slice]:
    """A node's translations and its rotations, among its element's DOFs."""
    first = 6 * node
    return slice(first, first + 3), slice(first + 3, first + 6)


def _second_derivative_of_logarithm(theta: Floats, m: Floats) -> Floats:
    """L (..., 3, 3) with δθᵀ L δθ = m · Λ'[δθ] s, for moments m that do work with θ.

    It follows from Λᵀ m = m + ½ θ × m + η θ × (θ × m). The Taylor series of η hold up to a right angle.
    """
    square = dot(theta, theta)[..., None, None]
    eta = 1 / 12 + square * (1 / 720 + square * (1 / 30240 + square / 1209600))
    eta_rate = 1 / 360 + square * (1 / 7560 + square * (1 / 201600 + square / 5987520))  # η' / θ
    theta_dot_m = dot(theta, m)[..., None, None]
    theta_theta = theta[..., None] * theta[..., None, :]
    theta_m = theta[..., None] * m[..., None, :]
    m_theta = theta_m.swapaxes(-1, -2)
    with_eta_fixed = eta * (theta_dot_m * np.eye(3) + theta_m - 2 * m_theta)
    through_eta = eta_rate * (theta_dot_m * theta_theta - square * m_theta)
    derivative = with_eta_fixed + through_eta - skew(m) / 2  # of Λᵀ m by θ
    L = derivative.swapaxes(-1, -2) @ tangent_operator(theta)
    return (L + L.swapaxes(-1, -2)) / 2
