"""What is left of the nodes' motion in a frame that turns with the element, and its first two derivatives.

With the frame's rotation R, node k at x_k and turned by Q_k has the deformation

    d_k = (Rᵀ x_k - X_k, θ_k),    θ_k = log(Rᵀ Q_k)

in the axes of the undeformed model. A family chooses R by three conditions C d = 0, its gauge. Shifts δu, spins δw
and a spin ω of the frame, all in the frame's axes, change d to second order by

    δy = δu - ω × y - ω × δu + ½ ω × (ω × y)    with y = Rᵀ x
    δθ = Λ s + ½ Λ'[Λ s] s                      with s = δw - ω - ½ ω × δw,  Λ = change_of_spin(θ)

The gauge gives ω. Its multipliers, added to the element's forces, stand for the second derivative of ω.
Axes: element e, node k; an element has n = 6 k unknowns.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.columns import Columns
from thinwall.linalg.rotations import axial, change_of_spin, skew, spin_of_change


def logarithm(matrices: Floats) -> Floats:
    """The rotation vectors of turns well short of π: quicker than `rotation_vector`."""
    sines = axial(matrices)
    sine = np.maximum(length(sines), 1e-150)
    return sines * (np.arctan2(sine, (np.einsum("...ii->...", matrices) - 1) / 2) / sine)[..., None]


def deformation(frames: Floats, arms: Floats, shifts: Floats, rotations: Floats) -> Floats:
    """d (e, k, 6) of nodes that stood at `arms` from the first of them."""
    moved = (arms + (shifts - shifts[:, :1])) @ frames - arms
    return np.concatenate([moved, logarithm(frames.swapaxes(1, 2)[:, None] @ rotations)], axis=-1)


def swing_stiffness(forces: Floats, arms: Floats) -> Floats:
    """A (e, 3, 3) with ωᵀ A ω = Σ force · ω × (ω × arm), over the middle axis."""
    product = forces.swapaxes(1, 2) @ arms
    return (product + product.swapaxes(1, 2)) / 2 - np.einsum("eii->e", product)[:, None, None] * np.eye(3)


@dataclass(frozen=True)
class Corotated(Columns):
    """Some elements in one configuration."""

    frames: Floats  # (e, 3, 3): R
    nodes: Floats  # (e, k, 3): y
    deformation: Floats  # (e, n): d
    rates: Floats  # (e, k, 3, 3): Λ
    swings: Floats  # (e, n, 3): -∂d/∂ω
    gauge: Floats  # (e, 3, n): C, scaled so that C @ swings is the identity

    @staticmethod
    def of(frames: Floats, arms: Floats, gauge: Floats, shifts: Floats, rotations: Floats) -> "Corotated":
        d = deformation(frames, arms, shifts, rotations)
        nodes, rates = arms + d[..., :3], change_of_spin(d[..., 3:])
        swings = np.concatenate([-skew(nodes), rates], axis=2).reshape(len(d), -1, 3)
        return Corotated(frames, nodes, d.reshape(len(d), -1), rates, swings, np.linalg.inv(gauge @ swings) @ gauge)

    @property
    def turns(self) -> Floats:
        """(e, k, 3): θ."""
        return _by_node(self.deformation)[:, :, 1]

    def change(self, increments: Floats) -> Floats:
        """δd (e, n), to first order in the elements' global increments (e, n)."""
        local = _by_node(increments.reshape(len(increments), -1, 3) @ self.frames)
        local[:, :, 1] = dot(self.rates, local[:, :, 1:])
        local = local.reshape(increments.shape)
        return local - dot(self.swings, dot(self.gauge, local[:, None])[:, None])

    def balanced(self, forces: Floats, torques: Floats | float = 0.0) -> Floats:
        """The energy's derivatives by d (e, n), plus the gauge's forces that take up its derivative by ω (e, 3)."""
        excess = torques - (forces[:, None] @ self.swings)[:, 0]
        return forces + (excess[:, None] @ self.gauge)[:, 0]

    def on_nodes(self, balanced: Floats) -> Floats:
        """(e, k, force or moment, 3), in the frame's axes."""
        forces = _by_node(balanced).copy()
        forces[:, :, 1:] = forces[:, :, 1:] @ self.rates
        return forces

    def global_forces(self, balanced: Floats) -> Floats:
        """(e, n)."""
        forces = self.on_nodes(balanced).reshape(len(balanced), -1, 3)
        return (forces @ self.frames.swapaxes(1, 2)).reshape(balanced.shape)

    def jacobians(self) -> tuple[Floats, Floats]:
        """The derivatives of d (e, n, n) and of ω (e, 3, n) by the global increments."""
        back = self.frames.swapaxes(1, 2)
        blocks, turning = np.zeros((*self.deformation.shape, self.deformation.shape[1])), self.rates @ back[:, None]
        for k in range(self.nodes.shape[1]):
            blocks[:, 6 * k : 6 * k + 3, 6 * k : 6 * k + 3] = back
            blocks[:, 6 * k + 3 : 6 * k + 6, 6 * k + 3 : 6 * k + 6] = turning[:, k]
        spins = self.gauge @ blocks
        blocks -= self.swings @ spins
        return blocks, spins

    def stiffness(self, by_dd: Floats, by_wd: Floats, by_ww: Floats, balanced: Floats) -> Floats:
        """(e, n, n) on the global increments, from the energy's second derivatives by d and ω. It spoils `by_dd`."""
        J, G = self.jacobians()
        bends = _curvature_of_logarithm(self.turns, _by_node(balanced)[:, :, 1])
        for k in range(self.nodes.shape[1]):
            by_dd[:, 6 * k + 3 : 6 * k + 6, 6 * k + 3 : 6 * k + 6] += bends[:, k]
        forces = self.on_nodes(balanced)
        crossed = np.moveaxis(skew(forces * [[1.0], [0.5]]), 3, 1).reshape(len(J), -1, 3) @ self.frames.swapaxes(1, 2)
        Y = crossed.reshape(G.shape) + by_wd @ J + (by_ww + swing_stiffness(forces[:, :, 0], self.nodes)) @ G / 2
        return np.concatenate([J, G, Y], axis=1).swapaxes(1, 2) @ np.concatenate([by_dd @ J, Y, G], axis=1)


def _by_node(vectors: Floats) -> Floats:
    return vectors.reshape(len(vectors), -1, 2, 3)


def _curvature_of_logarithm(theta: Floats, m: Floats) -> Floats:
    """L with δθᵀ L δθ = m · Λ'[δθ] s, from Λᵀ m = m + ½ θ × m + η θ × (θ × m). The series hold up to a right angle."""
    square, along = dot(theta, theta)[..., None, None], dot(theta, m)[..., None, None]
    eta = 1 / 12 + square * (1 / 720 + square * (1 / 30240 + square / 1209600))
    eta_rate = 1 / 360 + square * (1 / 7560 + square * (1 / 201600 + square / 5987520))  # η' / θ
    tm, tt = theta[..., None] * m[..., None, :], theta[..., None] * theta[..., None, :]
    mt = tm.swapaxes(-1, -2)
    slope = eta * (along * np.eye(3) + tm - 2 * mt) + eta_rate * (along * tt - square * mt) - skew(m) / 2
    product = slope.swapaxes(-1, -2) @ spin_of_change(theta)
    return (product + product.swapaxes(-1, -2)) / 2
