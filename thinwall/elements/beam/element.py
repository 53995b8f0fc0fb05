"""The straight Timoshenko beam, solved exactly by its transfer matrix.

In local axes, the state s = (u, θ, n, m) holds the motion of the centroid, and the force and moment that the part
ahead exerts on the part behind. Unloaded, s' = A s:

    u' = θ × x + n / (EA, GAy, GAz)      θ' = m / (GJ, EIy, EIz)      n' = 0      m' = -x × n

A⁴ = 0, so exp(A x) is a cubic. Stiffness, shape functions and the response to loads all come from it.

A point on an element is given by its fraction of the length: one number for all elements, or one for each. The 12
DOFs are the global motions of the two nodes, which lie on the mesh's line and carry the centroid on rigid arms.
"""

from dataclasses import dataclass
from functools import cached_property
from math import factorial

import numpy as np

from thinwall.arrays import FORCE, MOMENT, Floats, Ints, gauss
from thinwall.elements.common.nodal import rigid_link
from thinwall.linalg.rotations import skew

# The parts of the state.
MOTION, SECTION_FORCES = slice(0, 6), slice(6, 12)
_U, _THETA, _N, _M = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)

# Among the six section forces, or the strains that do work with them.
AXIAL, SHEARS, BENDING_Y, BENDING_Z = 0, slice(1, 3), 4, 5

GAUSS_FRACTIONS, _GAUSS_WEIGHTS = gauss(4)  # exact for the product of two cubics
NODE_MOTIONS = np.eye(12).reshape(2, 6, 12)  # from the DOFs to the motion of each node

_START_ROTATIONS, _END_ROTATIONS = slice(3, 6), slice(9, 12)  # among the DOFs
_X = np.array([1.0, 0, 0])


@dataclass(frozen=True, eq=False)
class BeamElements:
    """Some elements at once. Their lengths and axes are those of the line of centroids."""

    lengths: Floats
    axes: Floats  # (elements, 3, 3): rows x, y, z
    offsets: Floats  # (elements, 2, 3): from each node to the centroid, in global axes
    compliances: Floats  # (elements, 6)

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, chosen: Ints) -> "BeamElements":
        return BeamElements(self.lengths[chosen], self.axes[chosen], self.offsets[chosen], self.compliances[chosen])

    # The transfer matrix

    @cached_property
    def _state_matrix(self) -> Floats:
        """A (elements, 12, 12)."""
        A = np.zeros((len(self), 12, 12))
        A[:, _U, _THETA] = A[:, _M, _N] = -skew(_X)
        diagonal = np.arange(6)
        A[:, diagonal, 6 + diagonal] = self.compliances
        return A

    def transfer(self, fractions: Floats | float) -> Floats:
        """exp(A x) (elements, 12, 12), which carries a state forward over these fractions of the lengths."""
        return self._series(fractions * self.lengths, 0)

    def transfer_integral(self, fractions: Floats) -> Floats:
        """The integral of exp(A x) from 0 to x: the state that a constant term added to s' builds up."""
        x = fractions * self.lengths
        return self._series(x, 1) * x[:, None, None]

    def _series(self, x: Floats, offset: int) -> Floats:
        """Σ (A x)ⁿ / (n + offset)! for n from 0 to 3, by Horner's rule."""
        Ax = self._state_matrix * x[:, None, None]
        series = np.eye(12) / factorial(3 + offset)
        for power in (2, 1, 0):
            series = np.eye(12) / factorial(power + offset) + Ax @ series
        return series

    def force_transfer(self, fractions: Floats | float) -> Floats:
        """Statics alone (elements, 6, 6): from the section forces at the start to those further along."""
        return self.transfer(fractions)[:, SECTION_FORCES, SECTION_FORCES]

    def start_forces_for(self, end_motions: Floats) -> Floats:
        """The section forces at a fixed start (elements, 6, n) that give the far end these local motions."""
        return np.linalg.solve(self.transfer(1.0)[:, MOTION, SECTION_FORCES], end_motions)

    # Between the DOFs and the state

    @cached_property
    def to_local(self) -> Floats:
        """From global components to local ones (elements, 6, 6)."""
        return np.kron(np.eye(2), self.axes)

    @cached_property
    def _end_motions(self) -> Floats:
        """From the DOFs to the centroid's local motion at each end (elements, 2, 6, 12)."""
        return self.to_local[:, None] @ rigid_link(self.offsets) @ NODE_MOTIONS

    @cached_property
    def _start_states(self) -> Floats:
        """From the DOFs to the state at the start (elements, 12, 12)."""
        at_start, at_end = self._end_motions.swapaxes(0, 1)
        deformation = at_end - self.transfer(1.0)[:, MOTION, MOTION] @ at_start
        return np.concatenate([at_start, self.start_forces_for(deformation)], axis=1)

    def states(self, fractions: Floats | float) -> Floats:
        """From the DOFs to the state at a fraction of each length (elements, 12, 12)."""
        return self.transfer(fractions) @ self._start_states

    def offsets_at(self, fractions: Floats) -> Floats:
        """The vectors (elements, 3) from the mesh's line to the centroid."""
        at_start, at_end = self.offsets.swapaxes(0, 1)
        return (1 - fractions[:, None]) * at_start + fractions[:, None] * at_end

    def to_mesh_line(self, fractions: Floats) -> Floats:
        """From the centroid's local motion to the global motion of the mesh's line (elements, 6, 6)."""
        return rigid_link(-self.offsets_at(fractions)) @ self.to_local.swapaxes(1, 2)

    def nodal_forces(self, at_start: Floats, at_end: Floats) -> Floats:
        """What the nodes exert (elements, 12, n) on elements with these section forces (elements, 6, n)."""
        from_start, from_end = self._end_motions.transpose(1, 0, 3, 2)
        return from_end @ at_end - from_start @ at_start

    # Matrices (elements, 12, 12)

    def stiffness(self) -> Floats:
        """K: the nodal forces for each unit DOF, with round-off made symmetric."""
        K = self.nodal_forces(self._start_states[:, SECTION_FORCES], self.states(1.0)[:, SECTION_FORCES])
        return (K + K.swapaxes(1, 2)) / 2

    def mass(self, inertias: Floats) -> Floats:
        """M = ∫ Nᵀ diag(inertias) N dx, with the static shapes as N and the inertias (elements, 6) per length."""
        N = np.stack([self.states(fraction)[:, MOTION] for fraction in GAUSS_FRACTIONS], axis=1)
        weights = (inertias * self.lengths[:, None])[:, None, :, None] * _GAUSS_WEIGHTS[:, None, None]
        return (N.swapaxes(2, 3) @ (weights * N)).sum(axis=1)

    def geometric_stiffness(self, section_forces: Floats, polar_radii_squared: Floats) -> Floats:
        """Kg, from the section forces (elements, GAUSS_FRACTIONS, 6) and the polar radius of gyration r squared.

        The second-order energy per length is n·(½ θ × (θ × x) - θ × u') - ½ m·(θ × θ'), which holds the terms of
        lateral-torsional buckling, plus Wagner's ½ N r² θx'². With ½ N γ² added, a shear-flexible column buckles at
        Engesser's load.
        """
        Kg = np.zeros((len(self), 12, 12))
        for point, (fraction, weight) in enumerate(zip(GAUSS_FRACTIONS, _GAUSS_WEIGHTS)):
            per_length = self._geometric_stiffness_at(fraction, section_forces[:, point], polar_radii_squared)
            Kg += weight * self.lengths[:, None, None] * per_length
        # The section force also does work as the rigid arms swing.
        mean_force = np.einsum("q,eqi,eix->ex", _GAUSS_WEIGHTS, section_forces[..., FORCE], self.axes)
        Kg[:, _START_ROTATIONS, _START_ROTATIONS] += _arm_stiffness(-mean_force, self.offsets[:, 0])
        Kg[:, _END_ROTATIONS, _END_ROTATIONS] += _arm_stiffness(mean_force, self.offsets[:, 1])
        return Kg

    def _geometric_stiffness_at(self, fraction: float, section_forces: Floats, polar_radii_squared: Floats) -> Floats:
        """The second derivative of that energy per length, at one fraction of the lengths."""
        n, m = section_forces[:, FORCE], section_forces[:, MOMENT]
        states = self.states(fraction)
        derivatives = self._state_matrix @ states
        theta = states[:, _THETA]
        du = derivatives[:, _U]
        dtheta = derivatives[:, _THETA]
        times_theta = _arm_stiffness(n, _X) @ theta / 2 + skew(n) @ du + skew(m) @ dtheta / 2
        rotation_terms = theta.swapaxes(1, 2) @ times_theta

        shear_strains = self.compliances[:, SHEARS, None] * states[:, SECTION_FORCES][:, SHEARS]
        twist_slopes = np.sqrt(polar_radii_squared)[:, None, None] * dtheta[:, :1]
        slopes = np.concatenate([shear_strains, twist_slopes], axis=1)
        axial_terms = (n[:, AXIAL, None, None] * slopes.swapaxes(1, 2)) @ slopes
        return rotation_terms + rotation_terms.swapaxes(1, 2) + axial_terms


def _arm_stiffness(forces: Floats, arms: Floats) -> Floats:
    """S (..., 3, 3) with θᵀ S θ = force · θ × (θ × arm)."""
    product = skew(arms) @ skew(forces)
    return (product + product.swapaxes(-1, -2)) / 2
