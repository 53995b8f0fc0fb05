"""Materials and plate rigidities. Matrices act on (e11, e22, 2 e12)."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.record import NonNegative, Positive, Range, Record

Poisson = Annotated[float, Range("above -1 and at most 0.5", above=-1, most=0.5)]


@dataclass(frozen=True, kw_only=True)
class Material(Record):
    """Isotropic (`E`, `nu`) or orthotropic (`E1`, `E2`, `nu12`, `G12`).

    `density` is for gravity and vibration, and `thermal_expansion` for temperature loads. `yield_stress` gives
    von Mises plasticity in a nonlinear analysis, with the plastic modulus `hardening`.
    """

    E: Positive | None = None
    nu: Poisson | None = None
    E1: Positive | None = None
    E2: Positive | None = None
    nu12: float | None = None
    G12: Positive | None = None
    density: NonNegative | None = None
    thermal_expansion: float | None = None
    yield_stress: Positive | None = None
    hardening: NonNegative = 0.0

    def check(self) -> None:
        given = self.given("E", "nu", "E1", "E2", "nu12", "G12")
        if given not in (["E", "nu"], ["E1", "E2", "nu12", "G12"]):
            raise InputError(f"give either E and nu, or E1, E2, nu12 and G12; found {', '.join(given) or 'none'}.")
        E1, E2, nu12, _ = self.constants
        if nu12**2 * E2 >= E1:
            raise InputError(f"must be below sqrt(E1/E2) = {(E1 / E2) ** 0.5:.4g} in size, to be stable.", "nu12")
        if self.hardening and self.yield_stress is None:
            raise InputError("it has no meaning without yield_stress. Add that, or remove this.", "hardening")

    @property
    def isotropic(self) -> bool:
        """Whether it is given by E and nu."""
        return self.E is not None

    @property
    def constants(self) -> tuple[float, float, float, float]:
        """E1, E2, nu12 and G12, of either kind of material."""
        if self.E is not None and self.nu is not None:
            G = self.E / (2 + 2 * self.nu)
            return self.E, self.E, self.nu, G
        assert self.E1 and self.E2 and self.G12 and self.nu12 is not None
        return self.E1, self.E2, self.nu12, self.G12

    def plane_stress(self) -> Floats:
        """The reduced stiffness Q (3, 3), with σ = Q ε in the material's axes."""
        E1, E2, nu12, G12 = self.constants
        divisor = 1 - nu12**2 * E2 / E1
        return _orthotropic(E1 / divisor, E2 / divisor, nu12 * E2 / divisor, G12)


@dataclass(frozen=True, kw_only=True)
class Rigidity(Record):
    """Bending (D) and membrane (A) rigidities, in place of a material and a thickness.

    M11 = D11 k11 + D12 k22 and M12 = 2 D66 k12, and likewise N with A.
    """

    D11: Positive
    D22: Positive
    D12: float
    D66: Positive
    A11: Positive
    A22: Positive
    A12: float
    A66: Positive

    def check(self) -> None:
        for letter, matrix in (("D", self.bending()), ("A", self.membrane())):
            if matrix[0, 1] ** 2 >= matrix[0, 0] * matrix[1, 1]:
                raise InputError(f"must be below sqrt({letter}11 {letter}22) in size, to be stable.", f"{letter}12")

    def membrane(self) -> Floats:
        """The matrix A (3, 3)."""
        return _orthotropic(self.A11, self.A22, self.A12, self.A66)

    def bending(self) -> Floats:
        """The matrix D (3, 3)."""
        return _orthotropic(self.D11, self.D22, self.D12, self.D66)


def _orthotropic(c11: float, c22: float, c12: float, c66: float) -> Floats:
    return np.array([[c11, c12, 0], [c12, c22, 0], [0, 0, c66]])


def von_mises(stress: Floats, axis: int = -1) -> Floats:
    """√(σ11² - σ11 σ22 + σ22² + 3 σ12²), of plane stresses whose components 11, 22 and 12 lie along `axis`."""
    s11, s22, s12 = np.moveaxis(stress, axis, 0)
    return np.sqrt(s11 * (s11 - s22) + s22 * s22 + 3 * s12 * s12)


def turned(moduli: Floats, cos: Floats, sin: Floats) -> Floats:
    """Tᵀ C T: the moduli C (3, 3) of a material, in axes in which its direction 1 is (cos, sin).

    T (..., 3, 3) takes strains from those axes to the material's.
    """
    cc, ss, cs = cos * cos, sin * sin, cos * sin
    rows = [
        [cc, ss, cs],
        [ss, cc, -cs],
        [-2 * cs, 2 * cs, cc - ss],
    ]
    to_material = np.stack([np.stack(row, -1) for row in rows], -2)
    return to_material.swapaxes(-1, -2) @ moduli @ to_material
