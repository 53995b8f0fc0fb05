"""The energy of a section per length of axis, and its first two derivatives by the section's strains.

A point of a wall lies at x = r + Λ P, with P = (0, y, z) + ψ d + W y z e1. In the section's own axes the wall's
tangents are a1 = Γ + K × P + P' along the girder and a2 = ∂P/∂s across it; A1, A2 before loading, and j = |A1 × A2|.

    ε = (a1·a1 / A1·A1 - 1) / 2        γ = [a1·a2 - (1 + 2ε) A1·A2] / j        U = ∮ (E ε² + G γ²) t j ds / 2

Array axes: element, station, point on the walls, then components.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.elements.box_beam.walls import ALONG, PER_WALL, PSI, SHARE, WALL, Walls
from thinwall.linalg.rotations import skew

_MEANS = (np.arange(4)[:, None] == WALL) * SHARE  # from the integration points to each wall's mean
# A section's stress state is one vector: its ten resultants, N11 at the integration points, each wall's mean N12.
RESULTANTS, STRETCHING, FLOWS = slice(0, 10), slice(10, 10 + 4 * PER_WALL), slice(10 + 4 * PER_WALL, None)


@dataclass(frozen=True)
class Stresses:
    """Each with a last axis of columns."""

    stretching: Floats  # N11 at the integration points
    shearing: Floats  # N12 there
    resultants: Floats

    def __add__(self, other: "Stresses") -> "Stresses":
        return Stresses(
            self.stretching + other.stretching, self.shearing + other.shearing, self.resultants + other.resultants
        )

    def state(self) -> Floats:
        return np.concatenate([self.resultants, self.stretching, _MEANS @ self.shearing], axis=-2)


class Law:
    """The sections at some stations, where the axis has the initial curvatures K (elements, stations, 3)."""

    def __init__(self, walls: Walls, curvatures: Floats) -> None:
        points = walls.points()
        self.points, self.modes, self.slopes = points[:, None], walls.modes(points)[:, None], walls.slopes()[:, None]
        self.turning = skew(curvatures)
        self.A1 = np.array([1.0, 0, 0]) + self.points @ self.turning.swapaxes(-1, -2)
        self.square, self.oblique = dot(self.A1, self.A1), dot(self.A1, ALONG[WALL])
        self.j = length(np.cross(self.A1, ALONG[WALL]))
        self.areas = walls.lengths[:, None] * self.j
        thickness = walls.thickness[:, None, WALL, None]
        self.Et, self.Gt = (walls.moduli[:, index, None, None, None] * thickness for index in (0, 1))
        self.plate = walls.plate[:, None]
        self.restraint = walls.restraint[:, None] if walls.restraint.any() else None


class Strained:
    """Sections with given strains (elements, stations, 10)."""

    def __init__(self, law: Law, strains: Floats) -> None:
        self.law, self.strains = law, strains
        amplitudes, rates = strains[:, :, None, PSI : PSI + 2], strains[:, :, None, PSI + 2 :]
        shift, bending = dot(law.modes, amplitudes[..., None, :]), skew(strains[..., 3:6])
        turning = law.turning + bending
        # The changes are formed first, so that small strains lose no digits.
        d1 = strains[:, :, None, :3] + law.points @ bending.swapaxes(-1, -2) + shift @ turning.swapaxes(-1, -2)
        d1 += dot(law.modes, rates[..., None, :])
        d2 = dot(law.slopes, amplitudes[..., None, :])
        self.a1, self.a2 = law.A1 + d1, ALONG[WALL] + d2
        self.stretch = dot(law.A1 + d1 / 2, d1) / law.square
        self.shear = (dot(law.A1, d2) + dot(d1, self.a2) - 2 * self.stretch * law.oblique) / law.j
        self.da1 = np.empty((*d1.shape, 10))
        self.da1[..., :3], self.da1[..., 3:6] = np.eye(3), -skew(law.points + shift)
        self.da1[..., PSI : PSI + 2], self.da1[..., PSI + 2 :] = turning[:, :, None] @ law.modes, law.modes
        self.dstretch = _along(self.a1, self.da1) / law.square[..., None]
        self.dshear = _along(self.a2, self.da1) - 2 * self.dstretch * law.oblique[..., None]
        self.dshear[..., PSI : PSI + 2] += _along(self.a1, law.slopes)
        self.dshear /= law.j[..., None]

    def _stresses(self, stretch: Floats, shear: Floats, strains: Floats) -> Stresses:
        law, areas = self.law, self.law.areas[..., None]
        stretching, shearing = law.Et * stretch, law.Gt * shear
        if law.restraint is not None:
            shearing = shearing + _MEANS.T @ (law.restraint @ (_MEANS @ shear)) / areas
        in_walls = self.dstretch.swapaxes(2, 3) @ (areas * stretching) + self.dshear.swapaxes(2, 3) @ (areas * shearing)
        return Stresses(stretching, shearing, in_walls + law.plate @ strains)

    def stresses(self) -> Stresses:
        return self._stresses(self.stretch[..., None], self.shear[..., None], self.strains[..., None])

    def stresses_of(self, more: Floats) -> Stresses:
        """The stresses that small further strains (elements, stations, 10) add."""
        more = more[..., None]
        return self._stresses(self.dstretch @ more, self.dshear @ more, more)

    def rates(self) -> Stresses:
        """The stresses of ten unit strains more. Their resultants are the material stiffness."""
        return self._stresses(self.dstretch, self.dshear, np.eye(10))

    def moduli(self, stresses: Stresses) -> Floats:
        """(elements, stations, 10, 10): the energy's second derivative."""
        return self.rates().resultants + self.stress_stiffness(stresses)

    def stress_stiffness(self, stresses: Stresses) -> Floats:
        """∮ (N11 ∂²ε + N12 ∂²γ) j ds."""
        law, stretching, shearing = self.law, stresses.stretching[..., 0], stresses.shearing[..., 0]
        mixed = (shearing * law.areas / law.j)[..., None]
        pure = ((stretching * law.areas - 2 * mixed[..., 0] * law.oblique) / law.square)[..., None]
        flat = self.da1.reshape(*self.da1.shape[:2], -1, 10).swapaxes(2, 3)
        right = pure[..., None] / 2 * self.da1
        right[..., PSI : PSI + 2] += mixed[..., None] * law.slopes
        half = flat @ right.reshape(*flat.shape[:2], -1, 10)
        # a1 holds the product K × (ψ d + W y z e1).
        half[..., 3:6, PSI : PSI + 2] -= (skew(pure * self.a1 + mixed * self.a2) @ law.modes).sum(axis=2)
        return half + half.swapaxes(2, 3)


def _along(vectors: Floats, matrices: Floats) -> Floats:
    return (vectors[..., None, :] @ matrices)[..., 0, :]
