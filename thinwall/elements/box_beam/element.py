"""The element: cubic along the axis, with three Gauss stations, which keeps shear and stretching from locking.

Each of its four nodes has eight unknowns: ux uy uz, a spin about the global axes, ψ and W. With R the rotation from
the stress-free frame Λ, the strains of the axis are ΔΓ = Λᵀ (Rᵀ x' - X') and ΔK = Λᵀ axial(Rᵀ R').
They depend on the unknowns through z = (x', q, q', ψ, W, ψ', W') at each station, with q the quaternion of R.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from thinwall.arrays import Floats, dot, gauss, length
from thinwall.elements.box_beam.quaternions import Turn, spin_rates

NODES = (1 + np.array([-1, -(5**-0.5), 5**-0.5, 1])) / 2  # Lobatto's points
STATIONS, WEIGHTS = gauss(3)
PER_NODE, WIDTH = 8, 32
_X, _Q, _SLOPE, _INNER = slice(0, 3), slice(3, 7), slice(7, 11), slice(11, 15)


def lagrange(knots: Floats, at: Floats, derivative: int = 0) -> Floats:
    """(..., knots): Lagrange's polynomials, exactly 0 and 1 at the knots."""
    coefficients = np.linalg.inv(polynomial.polyvander(knots, len(knots) - 1))
    values = np.moveaxis(polynomial.polyval(at, polynomial.polyder(coefficients, derivative)), 0, -1)
    projections = abs(at[..., None] - knots) < 1e-11
    return values if derivative else np.where(projections.any(axis=-1, keepdims=True), projections, values)


SHAPES, _RATES = lagrange(NODES, STATIONS), lagrange(NODES, STATIONS, 1)


@dataclass(frozen=True)
class Elements:
    nodes: Floats  # (elements, 4, 3)
    axes: Floats  # (elements, 3, 3, 3): at each station, the rows x, y, z

    @cached_property
    def speeds(self) -> Floats:
        """(elements, 3): length per unit of the element's coordinate."""
        return length(_RATES @ (self.nodes - self.nodes[:, :1]))

    @cached_property
    def slopes(self) -> Floats:
        """(elements, 3, 4): the shape functions' derivatives by arc length."""
        return _RATES / self.speeds[..., None]

    @cached_property
    def weights(self) -> Floats:
        return self.speeds * WEIGHTS


class Deformation:
    """Elements whose nodes have moved by `values` (elements, 4, 8) and turned by the quaternions `turns`."""

    def __init__(self, elements: Elements, values: Floats, turns: Floats) -> None:
        self.elements, self.turns = elements, turns
        stretch = elements.slopes @ (values[..., :3] - values[:, :1, :3])
        self.tangent = elements.slopes @ (elements.nodes - elements.nodes[:, :1]) + stretch
        self.turn, self.slope = Turn(SHAPES @ turns), elements.slopes @ (turns - turns[:, :1])
        self._curvature = self.turn.curvature(self.slope)
        glide = (self.tangent[..., None, :] @ self.turn.change)[..., 0, :] + stretch
        of_axis = [dot(elements.axes, vector[..., None, :]) for vector in (glide, self._curvature[0])]
        self.strains = np.concatenate([*of_axis, SHAPES @ values[..., 6:], elements.slopes @ values[..., 6:]], -1)

    @staticmethod
    def at_rest(elements: Elements) -> "Deformation":
        shape = elements.nodes.shape[:2]
        return Deformation(elements, np.zeros((*shape, PER_NODE)), np.tile([1.0, 0, 0, 0], (*shape, 1)))

    @cached_property
    def _gather(self) -> Floats:
        """(elements, 3, 15, 32): ∂z by the increments."""
        slopes = self.elements.slopes[:, :, None, :, None]
        shapes, spins = SHAPES[:, None, :, None], spin_rates(self.turns).swapaxes(1, 2)[:, None]
        G = np.zeros((len(slopes), len(STATIONS), 15, len(NODES), PER_NODE))
        G[:, :, _X, :, :3] = slopes * np.eye(3)[:, None]
        G[:, :, _Q, :, 3:6], G[:, :, _SLOPE, :, 3:6] = shapes * spins, slopes * spins
        G[:, :, 11:13, :, 6:], G[:, :, 13:, :, 6:] = shapes * np.eye(2)[:, None], slopes * np.eye(2)[:, None]
        return G.reshape(*G.shape[:3], WIDTH)

    @cached_property
    def _jacobian(self) -> Floats:
        """(elements, 3, 10, 15): ∂strains/∂z."""
        axes, (_, by_q, by_slope) = self.elements.axes, self._curvature
        J = np.zeros((*axes.shape[:2], 10, 15))
        J[..., :3, _X], J[..., :3, _Q] = (
            axes @ self.turn.matrix.swapaxes(2, 3),
            axes @ self.turn.back_rates(self.tangent),
        )
        J[..., 3:6, _Q], J[..., 3:6, _SLOPE], J[..., 6:, _INNER] = axes @ by_q, axes @ by_slope, np.eye(4)
        return J

    @cached_property
    def rates(self) -> Floats:
        """B (elements, 3, 10, 32): the strains' derivatives by the increments."""
        return self._jacobian @ self._gather

    def strain_change(self, increments: Floats) -> Floats:
        """To first order, for increments (elements, 4, 8)."""
        return (self.rates @ increments.reshape(-1, 1, WIDTH, 1))[..., 0]

    def forces(self, resultants: Floats) -> Floats:
        """∫ Bᵀ σ ds (elements, 32)."""
        return np.einsum("eq,eqs,eqsa->ea", self.elements.weights, resultants, self.rates)

    def stiffness(self, moduli: Floats) -> Floats:
        """∫ Bᵀ C B ds, for section stiffnesses C (elements, 3, 10, 10)."""
        return self._integral(self.rates, moduli)

    def _integral(self, rates: Floats, middle: Floats) -> Floats:
        right = (self.elements.weights[..., None, None] * middle) @ rates
        return rates.reshape(len(rates), -1, WIDTH).swapaxes(1, 2) @ right.reshape(len(rates), -1, WIDTH)

    def stress_stiffness(self, resultants: Floats) -> Floats:
        """∫ σ · ∂²strains ds."""
        force, moment = ((resultants[..., None, part] @ self.elements.axes)[..., 0, :] for part in (_X, slice(3, 6)))
        H = np.zeros((*force.shape[:2], 15, 15))
        twice, H[..., _Q, _SLOPE] = self.turn.curvature_second(self.slope, moment)
        H[..., _X, _Q] = self.turn.forth_rates(force)
        H += H.swapaxes(2, 3)
        H[..., _Q, _Q] = twice + self.turn.second(self.tangent, force)
        # The spins' own second derivative: each node's quaternion, against the force on it.
        on_z = self.elements.weights[..., None] * (resultants[..., None, :] @ self._jacobian)[..., 0, :]
        on_nodes = SHAPES.T @ on_z[..., _Q] + self.elements.slopes.swapaxes(1, 2) @ on_z[..., _SLOPE]
        return self._integral(self._gather, H) + spin_diagonal(dot(on_nodes, self.turns))


def spin_diagonal(works: Floats) -> Floats:
    """(elements, 32, 32), from each node's ∂U/∂q · q (elements, 4)."""
    diagonal = np.zeros((*works.shape, PER_NODE))
    diagonal[..., 3:6] = -works[..., None] / 4
    return diagonal.reshape(-1, WIDTH, 1) * np.eye(WIDTH)
