"""Von Mises plasticity in plane stress, with linear isotropic hardening, and its integral through a plate.

Strains are (e11, e22, 2 e12) and stresses (s11, s22, s12), on the last axis; any axes may stand before it. Nothing
here keeps a state: each step takes the history of the last converged point and returns the one that would follow.

With the von Mises stress q, where q² = σᵀ P σ, a backward Euler step has the plastic strain x P σ. The return
mapping finds the plastic multiplier x. The equations are in docs/theory/cylinder-panel.md, under "Plasticity".
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from thinwall.arrays import Floats, Mask, show
from thinwall.model.errors import InputError
from thinwall.model.materials import Material, von_mises

_P = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 3]])
# The two parts of the elastic moduli C, which commute with P.
_MEAN = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 0]]) / 2
_SHEAR = np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 1]])

_YIELD_ROUND_OFF = 1e-10  # of the yield stress
_NEWTON_TOLERANCE = 1e-7  # on the residual before the last step, which squares it
_MOST_ITERATIONS = 30
_LARGE_STRAIN = 0.05  # the plastic strain beyond which a theory of small strains cannot vouch for a result


@dataclass(frozen=True, eq=False)
class History:
    """What some material points remember."""

    plastic: Floats  # (..., 3): the plastic strain
    equivalent: Floats  # (...): the accumulated equivalent plastic strain

    @staticmethod
    def virgin(*shape: int) -> "History":
        """The history of points that have never yielded."""
        return History(np.zeros((*shape, 3)), np.zeros(shape))


@dataclass(frozen=True, eq=False)
class MaterialStep:
    """One step at some material points. Only the few that flow depart from the elastic law, so only they are listed."""

    stress: Floats  # (..., 3)
    history: History
    overstress: Floats  # (...): the elastic trial stress over the current yield stress
    flowing: Mask  # (...)
    softening: Floats  # (flowing points, 3, 3): the consistent tangent less the elastic moduli


@dataclass(frozen=True)
class VonMises:
    """The material law. Yield is at q = yield_stress + H × the equivalent plastic strain, with H the hardening."""

    E: float
    nu: float
    yield_stress: float
    hardening: float = 0.0

    @staticmethod
    def of(material: Material) -> "VonMises":
        """The law of a material that has a yield stress. An orthotropic one is refused."""
        if material.E is None or material.nu is None or material.yield_stress is None:
            raise InputError("von Mises plasticity needs an isotropic material. Give E and nu, or remove yield_stress.")
        return VonMises(material.E, material.nu, material.yield_stress, material.hardening)

    @cached_property
    def moduli(self) -> Floats:
        """The elastic moduli C (3, 3) in plane stress."""
        return self.E / (1 - self.nu) * _MEAN + self.E / (2 + 2 * self.nu) * _SHEAR

    def step(self, strain: Floats, history: History) -> MaterialStep:
        """The backward Euler return from `history` to the total strain `strain`."""
        stress = _times(strain - history.plastic, self.moduli)
        strength = self.yield_stress + self.hardening * history.equivalent
        overstress = von_mises(stress) / strength
        # A point left on the yield surface counts as flowing: that is the better tangent to start the next step with.
        flowing = overstress > 1 - _YIELD_ROUND_OFF
        if not flowing.any():
            return MaterialStep(stress, history, overstress, flowing, np.zeros((0, 3, 3)))

        trial = stress[flowing]
        x = self._plastic_multiplier(trial, strength[flowing])
        returned, tangent = self._stress_and_tangent(trial, x)
        stress[flowing] = returned
        plastic = history.plastic.copy()
        plastic[flowing] += x[:, None] * (returned @ _P)
        equivalent = history.equivalent.copy()
        equivalent[flowing] += x * von_mises(returned)
        return MaterialStep(stress, History(plastic, equivalent), overstress, flowing, tangent - self.moduli)

    @property
    def _return_rates(self) -> tuple[float, float]:
        """a and b, where the return divides the trial stress's mean part by 1 + a x, and its shear part by 1 + b x."""
        return self.E / (2 - 2 * self.nu), 1.5 * self.E / (1 + self.nu)

    def _plastic_multiplier(self, trial: Floats, strength: Floats) -> Floats:
        """x, from 1 / q(x) = (1 - H x) / strength. That is concave and almost linear, so Newton's steps only rise."""
        a, b = self._return_rates
        H = self.hardening
        s11, s22, s12 = trial.T
        trial_mean = (s11 + s22) ** 2 / 4  # the two parts of q²
        trial_shear = 0.75 * (s11 - s22) ** 2 + 3 * s12**2
        x = np.zeros(len(trial))
        for _ in range(_MOST_ITERATIONS):
            mean_factor = 1 / (1 + a * x)
            shear_factor = 1 / (1 + b * x)
            mean = trial_mean * mean_factor * mean_factor
            shear = trial_shear * shear_factor * shear_factor
            q_squared = mean + shear
            strength_over_q = strength * (1 / np.sqrt(q_squared))
            residual = 1 - H * x - strength_over_q
            fall = a * mean * mean_factor + b * shear * shear_factor  # -½ d(q²)/dx
            x += residual / (strength_over_q * fall / q_squared + H)
            if not abs(residual).max() > _NEWTON_TOLERANCE:  # a NaN stops too
                break
        return np.maximum(x, 0)

    def _stress_and_tangent(self, trial: Floats, x: Floats) -> tuple[Floats, Floats]:
        """σ, and dσ/dε = Ξ - n nᵀ / (σᵀ P n + H q² / (1 - H x)), where Ξ = (C⁻¹ + x P)⁻¹ and n = Ξ P σ."""
        a, b = self._return_rates
        H = self.hardening
        mean_factor = 1 / (1 + a * x[:, None])
        shear_factor = 1 / (1 + b * x[:, None])
        trial_mean = trial @ _MEAN
        trial_shear = trial - trial_mean
        stress = mean_factor * trial_mean + shear_factor * trial_shear

        flow_direction = stress @ _P
        n = a * mean_factor * mean_factor * trial_mean + b * shear_factor * shear_factor * trial_shear
        q_squared = np.einsum("pi,pi->p", stress, flow_direction)
        denominator = np.einsum("pi,pi->p", flow_direction, n) + H * q_squared / (1 - H * x)
        moduli_of_parts = np.hstack([2 * a * mean_factor, b / 3 * shear_factor])
        Xi = moduli_of_parts @ np.stack([_MEAN.ravel(), _SHEAR.ravel()])
        return stress, Xi.reshape(-1, 3, 3) - np.einsum("pi,pj->pij", n, n / denominator[:, None])


@dataclass(frozen=True, eq=False)
class PlateStep:
    """One step at some points of a layered plate."""

    resultants: Floats  # (..., 6): N11 N22 N12 M11 M22 M12
    tangent: Floats  # (..., 6, 6): their derivatives by the six strains; symmetric
    history: History  # with the layers as its last axis of points
    overstress: Floats  # (...): the largest of the layers'; until first yield, the share of the yield stress in use
    face_stress: Floats  # (...): the larger von Mises stress of the two faces


@dataclass(frozen=True)
class LayeredPlate:
    """A plate of one material, integrated in layers. It has the strain e + z k at height z, and M = ∫ σ z dz.

    Simpson's rule on 4 i + 1 layers has points on both faces, where yield starts, and is exact both for the elastic
    plate and for the fully plastic moment.
    """

    law: VonMises
    thickness: float | Floats  # one number, or one for each point
    layers: int = 9

    def virgin(self, *shape: int) -> History:
        """The history of the layers at points that have never yielded."""
        return History.virgin(*shape, self.layers)

    def step(self, strains: Floats, history: History) -> PlateStep:
        """From `history` to the strains (..., 6): e11, e22, 2 e12, k11, k22, 2 k12."""
        shape = strains.shape[:-1]
        rule = _thickness_rule(self.layers)
        # The rule is for unit thickness, so k is scaled by t on the way in, and N and M by t and t² on the way out.
        t = np.asarray(self.thickness)[..., None]
        strain_scale = np.where(np.arange(6) < 3, 1.0, t)
        resultant_scale = strain_scale * t

        layer_strains = _times(strains * strain_scale, rule.to_layer_strains).reshape(*shape, self.layers, 3)
        step = self.law.step(layer_strains, history)
        del layer_strains  # as large as the stresses, and the tangent needs room
        resultants = _times(step.stress.reshape(*shape, -1), rule.to_resultants) * resultant_scale
        tangent = self._unit_tangent(step) * (strain_scale[..., :, None] * resultant_scale[..., None, :])
        on_faces = step.stress[..., :: self.layers - 1, :]
        face_stress = von_mises(on_faces).max(axis=-1)
        return PlateStep(resultants, tangent, step.history, step.overstress.max(axis=-1), face_stress)

    def _unit_tangent(self, step: MaterialStep) -> Floats:
        """∫ [1 z; z z²] ⊗ dσ/dε dz through a plate of unit thickness: the elastic one, less what flows."""
        elastic = np.zeros((6, 6))
        elastic[:3, :3] = self.law.moduli
        elastic[3:, 3:] = self.law.moduli / 12
        tangent: Floats = np.tile(elastic, (*step.flowing.shape[:-1], 1, 1))
        yielded = step.flowing.any(axis=-1)
        softening = np.zeros((np.count_nonzero(yielded), self.layers, 3, 3))
        softening[step.flowing[yielded]] = step.softening
        blocks = _thickness_rule(self.layers).moment_weights @ softening.reshape(-1, self.layers, 9)
        tangent[yielded] += blocks.reshape(-1, 2, 2, 3, 3).swapaxes(2, 3).reshape(-1, 6, 6)
        return tangent


@dataclass(frozen=True, eq=False)
class _ThicknessRule:
    """Simpson's rule on -1/2 ≤ z ≤ 1/2. The first two matrices multiply row vectors."""

    to_layer_strains: Floats  # (6, 3 × layers): from e and k
    to_resultants: Floats  # (3 × layers, 6): from the layers' stresses to N and M
    moment_weights: Floats  # (4, layers): dz × (1, z, z, z²)


@cache
def _thickness_rule(layers: int) -> _ThicknessRule:
    assert layers % 4 == 1
    z = np.linspace(-0.5, 0.5, layers)
    weights = np.where(np.arange(layers) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    weights = weights / weights.sum()
    to_layer_strains = np.kron([np.ones(layers), z], np.eye(3))
    to_resultants = (to_layer_strains * np.repeat(weights, 3)).T
    powers = np.array([[0], [1], [1], [2]])
    return _ThicknessRule(to_layer_strains, to_resultants, weights * z**powers)


def _times(vectors: Floats, matrix: Floats) -> Floats:
    """vectors @ matrix as one product, which is much faster than a stack of small ones."""
    return (vectors.reshape(-1, len(matrix)) @ matrix).reshape(*vectors.shape[:-1], -1)


def large_strain_warnings(what: str, strains: Floats, points: Floats) -> list[str]:
    """A warning if the largest of some plastic strains, which are at `points`, is no longer small."""
    if strains.max(initial=0) < _LARGE_STRAIN:
        return []
    return [
        f"Warning: the plastic strain in {what} reaches {strains.max():.0%} near {show(points[strains.argmax()])}. "
        "Thinning and rupture are not modelled, so check that the material can take it."
    ]
