"""Von Mises plasticity in plane stress, with linear isotropic hardening, and its integral through a wall.

Strains are (e11, e22, 2 e12) and stresses (s11, s22, s12), on the last axis; any axes may stand before it. Nothing
here keeps a state: each step takes the history of the last converged point and returns the one that would follow.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from thinwall.arrays import Floats, Mask
from thinwall.model.errors import InputError
from thinwall.model.materials import Material, von_mises

MISES = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 3]])  # P, with q² = σᵀ P σ
_MEAN = np.array([[1, 1, 0], [1, 1, 0], [0, 0, 0]]) / 2  # the two parts of the elastic moduli, which commute with P
_SHEAR = np.array([[1, -1, 0], [-1, 1, 0], [0, 0, 1]])


@dataclass(frozen=True)
class History:
    """What some material points remember."""

    plastic: Floats  # (..., 3): the plastic strain
    equivalent: Floats  # (...): the accumulated equivalent plastic strain

    @staticmethod
    def virgin(*shape: int) -> "History":
        return History(np.zeros((*shape, 3)), np.zeros(shape))


@dataclass(frozen=True)
class Flow:
    """One step at some material points. Only the few that flow depart from the elastic law, so only they are listed."""

    stress: Floats  # (..., 3)
    history: History
    overstress: Floats  # (...): the elastic trial stress over the current yield stress
    flowing: Mask  # (...)
    softening: Floats  # (flowing points, 3, 3): the consistent tangent less the elastic moduli


@dataclass(frozen=True)
class VonMises:
    """The material law. Yield is at q = yield_stress + hardening × the equivalent plastic strain."""

    E: float
    nu: float
    yield_stress: float
    hardening: float = 0.0

    @staticmethod
    def of(material: Material) -> "VonMises":
        if material.E is None or material.nu is None or material.yield_stress is None:
            raise InputError("von Mises plasticity needs an isotropic material. Give E and nu, or remove yield_stress.")
        return VonMises(material.E, material.nu, material.yield_stress, material.hardening)

    @cached_property
    def moduli(self) -> Floats:
        return self.E / (1 - self.nu) * _MEAN + self.E / (2 + 2 * self.nu) * _SHEAR

    def step(self, strain: Floats, history: History) -> Flow:
        """The backward Euler return from `history` to the total strain `strain`."""
        stress = _times(strain - history.plastic, self.moduli)
        strength = self.yield_stress + self.hardening * history.equivalent
        overstress = von_mises(stress) / strength
        # A point left on the yield surface counts as flowing: that is the better tangent to start the next step with.
        flowing = overstress > 1 - 1e-10
        if not flowing.any():
            return Flow(stress, history, overstress, flowing, np.zeros((0, 3, 3)))
        x = self._multiplier(stress[flowing], strength[flowing])
        returned, tangent = self._returned(stress[flowing], x)
        plastic, equivalent = history.plastic.copy(), history.equivalent.copy()
        stress[flowing] = returned
        plastic[flowing] += x[:, None] * (returned @ MISES)
        equivalent[flowing] += x * von_mises(returned)
        return Flow(stress, History(plastic, equivalent), overstress, flowing, tangent - self.moduli)

    @property
    def _rates(self) -> tuple[float, float]:
        """With Δε_p = x P σ, the mean and the shear part of the trial stress shrink by 1 + rate × x."""
        return self.E / (2 - 2 * self.nu), 1.5 * self.E / (1 + self.nu)

    def _multiplier(self, trial: Floats, strength: Floats) -> Floats:
        """x, from 1 / q(x) = (1 - H x) / strength. That is concave and almost linear, so Newton's steps only rise."""
        a, b = self._rates
        mean = (trial[:, 0] + trial[:, 1]) ** 2 / 4
        shear = 0.75 * (trial[:, 0] - trial[:, 1]) ** 2 + 3 * trial[:, 2] ** 2
        x = np.zeros(len(trial))
        for _ in range(30):
            ra, rb = 1 / (1 + a * x), 1 / (1 + b * x)
            qa, qb = mean * ra * ra, shear * rb * rb
            inverse = 1 / np.sqrt(qa + qb)
            gap = 1 - self.hardening * x - strength * inverse
            x += gap / (strength * inverse * (a * qa * ra + b * qb * rb) / (qa + qb) + self.hardening)
            if not abs(gap).max() > 1e-7:  # the step just taken squares this; a NaN stops too
                break
        return np.maximum(x, 0)

    def _returned(self, trial: Floats, x: Floats) -> tuple[Floats, Floats]:
        """σ, and dσ/dε = Ξ - n nᵀ / (σᵀ P n + H q² / (1 - H x)), where Ξ = (C⁻¹ + x P)⁻¹ and n = Ξ P σ."""
        a, b = self._rates
        ra, rb = 1 / (1 + a * x[:, None]), 1 / (1 + b * x[:, None])
        mean = trial @ _MEAN
        stress = ra * mean + rb * (trial - mean)
        normal = stress @ MISES
        n = a * ra * ra * mean + b * rb * rb * (trial - mean)
        hardening = self.hardening * np.einsum("pi,pi->p", stress, normal) / (1 - self.hardening * x)
        scaled = n / (np.einsum("pi,pi->p", normal, n) + hardening)[:, None]
        xi = np.hstack([2 * a * ra, b / 3 * rb]) @ np.stack([_MEAN.ravel(), _SHEAR.ravel()])
        return stress, xi.reshape(-1, 3, 3) - np.einsum("pi,pj->pij", n, scaled)


@dataclass(frozen=True)
class WallStep:
    """One step at some points of a wall."""

    resultants: Floats  # (..., 6): N11 N22 N12 M11 M22 M12
    tangent: Floats  # (..., 6, 6): their derivatives by the six strains; symmetric
    history: History  # with the layers as its last axis of points
    overstress: Floats  # (...): the largest of the layers'; until first yield, the share of the yield stress in use
    face_stress: Floats  # (...): the larger von Mises stress of the two faces


@dataclass(frozen=True)
class Wall:
    """A wall of one material, with the strain e + z k at height z, and M = ∫ σ z dz.

    Simpson's rule on 4 i + 1 layers has points on both faces, where yield starts, and is exact both for the elastic
    wall and for the fully plastic moment.
    """

    law: VonMises
    thickness: float | Floats  # one number, or one for each point
    layers: int = 9

    def virgin(self, *shape: int) -> History:
        return History.virgin(*shape, self.layers)

    def step(self, strains: Floats, history: History) -> WallStep:
        """From `history` to the strains (..., 6): e11, e22, 2 e12, k11, k22, 2 k12."""
        shape = strains.shape[:-1]
        spread, gather, _ = _simpson(self.layers)
        h = np.asarray(self.thickness)[..., None]
        arm = np.where(np.arange(6) < 3, 1.0, h)  # z is in units of the thickness
        flow = self.law.step(_times(strains * arm, spread).reshape(*shape, self.layers, 3), history)
        resultants = _times(flow.stress.reshape(*shape, -1), gather) * (arm * h)
        tangent = self._unit_tangent(flow) * (arm[..., :, None] * (arm * h)[..., None, :])
        faces = von_mises(flow.stress[..., :: self.layers - 1, :]).max(axis=-1)
        return WallStep(resultants, tangent, flow.history, flow.overstress.max(axis=-1), faces)

    def _unit_tangent(self, flow: Flow) -> Floats:
        """∫ [1 z; z z²] ⊗ dσ/dε dz through a wall of unit thickness."""
        elastic = np.zeros((6, 6))
        elastic[:3, :3], elastic[3:, 3:] = self.law.moduli, self.law.moduli / 12
        tangent: Floats = np.tile(elastic, (*flow.flowing.shape[:-1], 1, 1))
        yielded = flow.flowing.any(axis=-1)
        softening = np.zeros((np.count_nonzero(yielded), self.layers, 3, 3))
        softening[flow.flowing[yielded]] = flow.softening
        moments = _simpson(self.layers)[2] @ softening.reshape(-1, self.layers, 9)
        tangent[yielded] += moments.reshape(-1, 2, 2, 3, 3).swapaxes(2, 3).reshape(-1, 6, 6)
        return tangent


@cache
def _simpson(count: int) -> tuple[Floats, Floats, Floats]:
    """On -1/2 ≤ z ≤ 1/2: from (e, k) to the layers' strains, from their stresses to (N, M), and dz × (1, z, z, z²)."""
    assert count % 4 == 1
    weights = np.where(np.arange(count) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    z, weights = np.linspace(-0.5, 0.5, count), weights / weights.sum()
    spread = np.kron([np.ones(count), z], np.eye(3))
    return spread, (spread * np.repeat(weights, 3)).T, weights * z ** np.array([[0], [1], [1], [2]])


def _times(vectors: Floats, matrix: Floats) -> Floats:
    """vectors @ matrix as one product, which is much faster than a stack of small ones."""
    return (vectors.reshape(-1, len(matrix)) @ matrix).reshape(*vectors.shape[:-1], -1)
