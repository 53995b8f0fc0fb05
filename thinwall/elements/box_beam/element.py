"""The cubic element: from its nodes' motions to the strains of its cross-sections, with two derivatives.

Each of its four nodes has eight DOFs: ux uy uz, a spin about the global axes, ψ and W. Let X be the stress-free axis,
Λ its local axes, x the deformed axis, and R the rotation from the one state to the other. A prime is a derivative by
the stress-free arc length. The strains of the axis are

    ΔΓ = Λᵀ (Rᵀ x′ − X′)        ΔK = Λᵀ axial(Rᵀ R′)

With q the quaternion of R, all strains at a Gauss point are functions of fifteen *variables*,

    z = (x′, q, q′, ψ, W, ψ′, W′)

which are interpolated from the nodes. So the strain matrix is B = J G, with J = ∂strains/∂z and G = ∂z/∂DOFs.
Array axes: element, Gauss point, then components.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, dot, length
from thinwall.elements.box_beam import quaternions
from thinwall.elements.box_beam.layout import (
    AMPLITUDE_SLOPES,
    AMPLITUDES,
    AXIS_STRAINS,
    CURVATURES,
    DOFS_PER_ELEMENT,
    DOFS_PER_NODE,
    NODES_PER_ELEMENT,
    SECTION_MODES,
    STRAIN_COUNT,
)
from thinwall.elements.box_beam.shapes import GAUSS_POINTS, GAUSS_WEIGHTS, SHAPE_DERIVATIVES, SHAPES

# The variables z.
_VARIABLE_COUNT = 15
_TANGENT, _Q, _Q_SLOPE = slice(0, 3), slice(3, 7), slice(7, 11)
_MODES, _MODE_SLOPES = slice(11, 13), slice(13, 15)


@dataclass(frozen=True, eq=False)
class Elements:
    """The stress-free shape of some elements."""

    nodes: Floats  # (elements, nodes, 3)
    axes: Floats  # (elements, Gauss points, 3, 3): the rows x, y, z

    @cached_property
    def jacobians(self) -> Floats:
        """(elements, Gauss points): the arc length per unit of the fraction."""
        return length(SHAPE_DERIVATIVES @ _from_first_node(self.nodes))

    @cached_property
    def shape_slopes(self) -> Floats:
        """(elements, Gauss points, nodes): the shape functions' derivatives by arc length."""
        return SHAPE_DERIVATIVES / self.jacobians[..., None]

    @cached_property
    def weights(self) -> Floats:
        """(elements, Gauss points): the arc length that each Gauss point stands for."""
        return self.jacobians * GAUSS_WEIGHTS


@dataclass(frozen=True, eq=False)
class NodalState:
    """How the nodes of some elements have moved and rotated."""

    values: Floats  # (elements, nodes, 8): of the DOFs. The rotations among them are not used
    quaternions: Floats  # (elements, nodes, 4), aligned within each element

    @staticmethod
    def at_rest(element_count: int) -> "NodalState":
        shape = (element_count, NODES_PER_ELEMENT)
        return NodalState(np.zeros((*shape, DOFS_PER_NODE)), np.tile(quaternions.IDENTITY, (*shape, 1)))


class Deformation:
    """Elements in a deformed state. `strains` is (elements, Gauss points, strains)."""

    def __init__(self, elements: Elements, state: NodalState) -> None:
        self.elements = elements
        self.state = state
        slopes = elements.shape_slopes
        displacement_slope = slopes @ _from_first_node(state.values[..., TRANSLATION])
        self._tangent = slopes @ _from_first_node(elements.nodes) + displacement_slope  # x′
        self._rotation = quaternions.Rotation(SHAPES @ state.quaternions)
        self._curvature = self._rotation.curvature(slopes @ _from_first_node(state.quaternions))

        # Rᵀ x′ − X′, written as (R − I)ᵀ x′ + u′, so that small strains lose no digits.
        axis_strain = (self._tangent[..., None, :] @ self._rotation.less_identity)[..., 0, :] + displacement_slope
        amplitudes = state.values[..., SECTION_MODES]
        self.strains = np.concatenate(
            [
                dot(elements.axes, axis_strain[..., None, :]),
                dot(elements.axes, self._curvature.value[..., None, :]),
                SHAPES @ amplitudes,
                slopes @ amplitudes,
            ],
            axis=-1,
        )

    @cached_property
    def _G(self) -> Floats:
        """∂z/∂DOFs (elements, Gauss points, variables, element DOFs)."""
        # All broadcast to (elements, Gauss points, variables, nodes, node DOFs).
        shapes = SHAPES[:, None, :, None]
        slopes = self.elements.shape_slopes[:, :, None, :, None]
        q_by_spin = quaternions.by_spin(self.state.quaternions).swapaxes(1, 2)[:, None]
        G = np.zeros((len(slopes), len(GAUSS_POINTS), _VARIABLE_COUNT, NODES_PER_ELEMENT, DOFS_PER_NODE))
        G[:, :, _TANGENT, :, TRANSLATION] = slopes * np.eye(3)[:, None]
        G[:, :, _Q, :, ROTATION] = shapes * q_by_spin
        G[:, :, _Q_SLOPE, :, ROTATION] = slopes * q_by_spin
        G[:, :, _MODES, :, SECTION_MODES] = shapes * np.eye(2)[:, None]
        G[:, :, _MODE_SLOPES, :, SECTION_MODES] = slopes * np.eye(2)[:, None]
        return G.reshape(*G.shape[:3], DOFS_PER_ELEMENT)

    @cached_property
    def _J(self) -> Floats:
        """∂strains/∂z (elements, Gauss points, strains, variables)."""
        axes = self.elements.axes
        J = np.zeros((*axes.shape[:2], STRAIN_COUNT, _VARIABLE_COUNT))
        J[..., AXIS_STRAINS, _TANGENT] = axes @ self._rotation.matrix.swapaxes(2, 3)
        J[..., AXIS_STRAINS, _Q] = axes @ self._rotation.unrotated_by_q(self._tangent)
        J[..., CURVATURES, _Q] = axes @ self._curvature.by_q
        J[..., CURVATURES, _Q_SLOPE] = axes @ self._curvature.by_slope
        J[..., AMPLITUDES, _MODES] = np.eye(2)
        J[..., AMPLITUDE_SLOPES, _MODE_SLOPES] = np.eye(2)
        return J

    @cached_property
    def B(self) -> Floats:
        """The strain matrix (elements, Gauss points, strains, element DOFs)."""
        return self._J @ self._G

    def strain_change(self, increments: Floats) -> Floats:
        """The strains that increments (elements, nodes, 8) add, to first order."""
        return (self.B @ increments.reshape(-1, 1, DOFS_PER_ELEMENT, 1))[..., 0]

    def forces(self, resultants: Floats) -> Floats:
        """∫ Bᵀ σ ds (elements, element DOFs), for resultants σ (elements, Gauss points, strains)."""
        return np.einsum("eq,eqs,eqsa->ea", self.elements.weights, resultants, self.B)

    def stiffness(self, D: Floats) -> Floats:
        """∫ Bᵀ D B ds, for the cross-sections' stiffnesses D (elements, Gauss points, strains, strains)."""
        return self._integral(self.B, D)

    def geometric_stiffness(self, resultants: Floats) -> Floats:
        """∫ σ · ∂²strains/∂DOFs² ds, for resultants σ (elements, Gauss points, strains).

        It has two terms, since the strains are not linear in z, and the nodes' quaternions are not in their spins.
        """
        on_z = self.elements.weights[..., None] * (resultants[..., None, :] @ self._J)[..., 0, :]
        on_quaternions = SHAPES.T @ on_z[..., _Q] + self.elements.shape_slopes.swapaxes(1, 2) @ on_z[..., _Q_SLOPE]
        works = dot(on_quaternions, self.state.quaternions)
        return self._integral(self._G, self._hessian(resultants)) + spin_stiffness(works)

    def _hessian(self, resultants: Floats) -> Floats:
        """σ · ∂²strains/∂z² (elements, Gauss points, variables, variables)."""
        force = (resultants[..., None, AXIS_STRAINS] @ self.elements.axes)[..., 0, :]
        moment = (resultants[..., None, CURVATURES] @ self.elements.axes)[..., 0, :]
        by_q_twice, by_q_and_slope = self._rotation.curvature_hessians(self._curvature, moment)
        H = np.zeros((*force.shape[:2], _VARIABLE_COUNT, _VARIABLE_COUNT))
        H[..., _Q, _Q_SLOPE] = by_q_and_slope
        H[..., _TANGENT, _Q] = self._rotation.rotated_by_q(force)
        H += H.swapaxes(2, 3)
        H[..., _Q, _Q] = by_q_twice + self._rotation.hessian(self._tangent, force)
        return H

    def _integral(self, outer: Floats, inner: Floats) -> Floats:
        """∫ outerᵀ inner outer ds (elements, element DOFs, element DOFs)."""
        weighted = (self.elements.weights[..., None, None] * inner) @ outer
        flat_shape = (len(outer), -1, DOFS_PER_ELEMENT)  # one product sums over Gauss points and components
        return outer.reshape(flat_shape).swapaxes(1, 2) @ weighted.reshape(flat_shape)


def spin_stiffness(works: Floats) -> Floats:
    """The diagonal matrices (elements, element DOFs, element DOFs) that ∂²q/∂w² = −q/4 adds to an energy's Hessian.

    `works` (elements, nodes) is ∂U/∂q · q at each node.
    """
    diagonal = np.zeros((*works.shape, DOFS_PER_NODE))
    diagonal[..., ROTATION] = -works[..., None] / 4
    return diagonal.reshape(-1, DOFS_PER_ELEMENT, 1) * np.eye(DOFS_PER_ELEMENT)


def _from_first_node(values: Floats) -> Floats:
    """Values (elements, nodes, k) less those at the first node. Their slopes are the same, with less round-off."""
    return values - values[:, :1]
