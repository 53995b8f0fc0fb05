"""The lowest N0 over all numbers of half waves m. The lowest mode can have thousands, so not every m is tried."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thinwall.analysis.prismatic.sector.equation import Equation
from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.arrays import Floats
from thinwall.model.errors import InputError

_DEGREES = (20, 28, 40, 60, 90, 135, 200, 300, 380)  # of the polynomials, tried in turn
_AGREEMENT = 2e-9  # between one degree and the next, whose own error is far smaller
_STRIDE = 1.125  # the ratio of one m to the last in the first pass, which so takes every m up to 16
_STEEPEST = 4  # a bound on |d ln N0 / d ln m|. On a rectangle that is at most 2: K grows as m⁰ to m⁴, and B as m²


@dataclass(frozen=True)
class SectorMode:
    """A buckling mode of a sector plate: w = profile(r) sin(half_waves π θ / angle).

    Attributes:
        factor: N0, the hoop force per length on the curved edges. The end moment is N0 b²/6, with b the width.
        half_waves: their number m along the arc.
        k: the buckling coefficient, N0 b² / (π² √(D11 D22)).
    """

    factor: float
    half_waves: int
    k: float
    _equation: Equation = field(repr=False, compare=False)

    def profile(self, radii: ArrayLike) -> Floats:
        """The deflection at some radii, in an array of their shape. Its peak across the plate is 1."""
        return self._equation.profile(self.half_waves, self.factor, np.asarray(radii, float))


def lowest_modes(plate: SectorPlate, count: int) -> list[SectorMode]:
    """The `count` lowest modes, rising. The search is repeated with higher degrees, until that changes nothing."""
    last_factors = np.full(count, np.inf)
    for degree in _DEGREES:
        equation = Equation(plate, degree)
        lowest = _HalfWaveSearch(equation, count).run()
        factors = np.array([candidate.factor for candidate in lowest])
        if (abs(factors - last_factors) <= _AGREEMENT * factors).all():
            return [SectorMode(N0, m, plate.buckling_coefficient(N0), equation) for N0, m in lowest]
        last_factors = factors
    raise InputError(
        f"the sector equation does not reach 8 digits for {count} modes of this plate. Ask for fewer modes, or use "
        'type = "buckling".'
    )


class _Candidate(NamedTuple):
    factor: float
    half_waves: int


class _HalfWaveSearch:
    """Strides over m until no higher one can matter, then halves each gap that could hide a low enough factor."""

    def __init__(self, equation: Equation, count: int) -> None:
        self._equation = equation
        self._count = count
        self._lowest: list[_Candidate] = []  # so far, rising
        self._floors: dict[int, float] = {}  # for each m that has been solved

    def run(self) -> list[_Candidate]:
        """The lowest factors with their numbers of half waves, rising."""
        m = 1
        self._solve(m)
        while lower_bound(self._equation.plate, m) <= self._cutoff:
            m = max(m + 1, int(m * _STRIDE))
            self._solve(m)
        while middles := self._middles_of_open_gaps():
            for middle in middles:
                self._solve(middle)
        return self._lowest

    @property
    def _cutoff(self) -> float:
        """The factor above which no mode is among the lowest."""
        return self._lowest[-1].factor if len(self._lowest) == self._count else math.inf

    def _solve(self, m: int) -> None:
        spectrum = self._equation.spectrum(m)
        self._floors[m] = spectrum.floor
        candidates = [_Candidate(factor, m) for factor in spectrum.factors[: self._count].tolist()]
        self._lowest = sorted(self._lowest + candidates)[: self._count]

    def _middles_of_open_gaps(self) -> list[int]:
        """The middle of each gap between two solved m, a and b, in which N0 could dip to the cutoff.

        With p the steepest slope, N0(m) is at least N0(a) (a/m)^p and at least N0(b) (m/b)^p. So it is at least their
        geometric mean, which does not depend on m.
        """
        middles = []
        for a, b in pairwise(sorted(self._floors)):
            if b == a + 1:
                continue
            deepest_dip = math.sqrt(self._floors[a] * self._floors[b] * (a / b) ** _STEEPEST)
            if deepest_dip <= self._cutoff:
                middles.append((a + b) // 2)
        return middles


def lower_bound(plate: SectorPlate, half_waves: int) -> float:
    """A value below which there is no N0 with this many half waves or more.

    For a mode of unit energy, ‖hoop‖ ≤ (D11 − D12²/D22)^−½ and ‖f'‖ ≤ (4 D66 ψ)^−½, and (ψ − 1) ‖f‖ is at most their
    sum. With g = f the weak form then gives 1/N0 ≤ (ψ − 1) max(−r² Nθ/N0) ‖f‖² + ro² ‖f‖ ‖f'‖, which falls with ψ.
    """
    psi = plate.psi(half_waves)
    if psi <= 1:
        return 0.0
    D11, D22, D12, D66 = plate.rigidities
    hoop_norm = (D11 - D12**2 / D22) ** -0.5
    slope_norm = (4 * D66 * psi) ** -0.5
    f_norm = (hoop_norm + slope_norm) / (psi - 1)
    return 1 / ((psi - 1) * _peak_compression(plate) * f_norm**2 + plate.outer_radius**2 * f_norm * slope_norm)


def _peak_compression(plate: SectorPlate) -> float:
    """max(−r² Nθ/N0) over the plate."""
    if plate.tension == "inner":
        r = plate.outer_radius
    else:
        r = max(plate.inner_radius, (plate.inner_radius + plate.outer_radius) / 3)  # where its derivative is zero
    return abs(plate.hoop_force(r - plate.inner_radius)) * r**2
