"""The straight Timoshenko beam, solved exactly by its transfer matrix.

In local axes, the state s = (u, θ, n, m) holds the motion of the centroid, and the force and moment that the part
ahead exerts on the part behind. Unloaded, s' = A s:

    u' = θ × x + n / (EA, GAy, GAz)      θ' = m / (GJ, EIy, EIz)      n' = 0      m' = -x × n

A⁴ = 0, so exp(A x) is a cubic. Stiffness, shape functions and the response to loads all come from it.
"""

from dataclasses import dataclass
from functools import cached_property
from math import factorial

import numpy as np

from thinwall.arrays import Floats, Ints, gauss
from thinwall.elements.common.nodal import rigid_link
from thinwall.linalg.rotations import skew

MOTION, FORCES = slice(0, 6), slice(6, 12)
_CROSS_X = skew(np.array([1.0, 0, 0]))
POINTS, WEIGHTS = gauss(4)


@dataclass(frozen=True)
class Elements:
    lengths: Floats
    axes: Floats  # (elements, 3, 3): rows x, y, z
    offsets: Floats  # (elements, 2, 3): from each node to the centroid, in global axes
    compliances: Floats  # (elements, 6)

    def __getitem__(self, which: Ints) -> "Elements":
        return Elements(self.lengths[which], self.axes[which], self.offsets[which], self.compliances[which])

    @cached_property
    def _rates(self) -> Floats:
        A = np.zeros((len(self.lengths), 12, 12))
        A[:, :3, 3:6] = A[:, 9:, 6:9] = -_CROSS_X
        A[:, np.arange(6), np.arange(6, 12)] = self.compliances
        return A

    def transfer(self, shares: Floats | float, integrated: int = 0) -> Floats:
        """exp(A x) over these shares of the lengths; with integrated = 1, its integral from 0 to x."""
        x = (shares * self.lengths)[:, None, None]
        step = self._rates * x
        series = np.eye(12) / factorial(3 + integrated)
        for power in (2, 1, 0):
            series = np.eye(12) / factorial(power + integrated) + step @ series
        return series * x**integrated

    @cached_property
    def turn(self) -> Floats:
        """(elements, 6, 6): global components to local ones."""
        return np.kron(np.eye(2), self.axes)

    @cached_property
    def _ends(self) -> Floats:
        """(elements, 2, 6, 12): the centroid's local motion at each end, for the global unknowns."""
        return self.turn[:, None] @ rigid_link(self.offsets) @ np.eye(12).reshape(2, 6, 12)

    def closing(self, gaps: Floats) -> Floats:
        """The forces at the start (elements, 6, n) that move the far end by `gaps` while the start is fixed."""
        return np.linalg.solve(self.transfer(1.0)[:, MOTION, FORCES], gaps)

    @cached_property
    def _start(self) -> Floats:
        near, far = self._ends.swapaxes(0, 1)
        return np.concatenate([near, self.closing(far - self.transfer(1.0)[:, MOTION, MOTION] @ near)], axis=1)

    def states(self, shares: Floats | float) -> Floats:
        """(elements, 12, 12): the state at a share of each length, for the global unknowns."""
        return self.transfer(shares) @ self._start

    def arms(self, shares: Floats) -> Floats:
        return (1 - shares[:, None]) * self.offsets[:, 0] + shares[:, None] * self.offsets[:, 1]

    def to_line(self, shares: Floats) -> Floats:
        """(elements, 6, 6): the centroid's local motion to the global motion of the mesh's line."""
        return rigid_link(-self.arms(shares)) @ self.turn.swapaxes(1, 2)

    def nodal_forces(self, at_start: Floats, at_end: Floats) -> Floats:
        """(elements, 12, n): what the nodes exert on elements with these section forces (elements, 6, n)."""
        near, far = self._ends.transpose(1, 0, 3, 2)
        return far @ at_end - near @ at_start

    def stiffness(self) -> Floats:
        matrices = self.nodal_forces(self._start[:, FORCES], self.states(1.0)[:, FORCES])
        return (matrices + matrices.swapaxes(1, 2)) / 2

    def mass(self, inertias: Floats) -> Floats:
        shapes = np.stack([self.states(share)[:, MOTION] for share in POINTS], axis=1)
        weights = (inertias * self.lengths[:, None])[:, None, :, None] * WEIGHTS[:, None, None]
        return (shapes.swapaxes(2, 3) @ (weights * shapes)).sum(axis=1)

    def geometric_stiffness(self, forces: Floats, gyration: Floats) -> Floats:
        """From the section forces (elements, POINTS, 6) and the polar radius of gyration squared.

        The second-order energy per length is n·(½ θ × (θ × x) - θ × u') - ½ m·(θ × θ'), which holds the terms of
        lateral-torsional buckling, plus Wagner's ½ N r² θx'². With ½ N γ² added, a shear-flexible column buckles at
        Engesser's load.
        """
        matrices = np.zeros((len(self.lengths), 12, 12))
        for point, (share, weight) in enumerate(zip(POINTS, WEIGHTS)):
            states = self.states(share)
            turn, rates = states[:, 3:6], self._rates @ states
            n, m = forces[:, point, :3], forces[:, point, 3:]
            pulled = _second_order_link(n, np.array([1.0, 0, 0])) @ turn / 2
            coupled = turn.swapaxes(1, 2) @ (pulled + skew(n) @ rates[:, :3] + skew(m) @ rates[:, 3:6] / 2)
            slips = self.compliances[:, 1:3, None] * states[:, 7:9]
            fibres = np.concatenate([slips, np.sqrt(gyration)[:, None, None] * rates[:, 3:4]], axis=1)
            density = coupled + coupled.swapaxes(1, 2) + n[:, :1, None] * fibres.swapaxes(1, 2) @ fibres
            matrices += weight * self.lengths[:, None, None] * density
        mean = np.einsum("q,eqi,eix->ex", WEIGHTS, forces[..., :3], self.axes)
        matrices[:, 3:6, 3:6] += _second_order_link(-mean, self.offsets[:, 0])
        matrices[:, 9:, 9:] += _second_order_link(mean, self.offsets[:, 1])
        return matrices


def _second_order_link(forces: Floats, arms: Floats) -> Floats:
    """S with θᵀ S θ = force · θ × (θ × arm)."""
    product = skew(arms) @ skew(forces)
    return (product + product.swapaxes(-1, -2)) / 2
