"""The lowest N0 over all numbers of half waves, and the plain function that offers them."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from thinwall.analysis.modes.resolution import ModeCount
from thinwall.analysis.prismatic.sector.equation import Equation
from thinwall.analysis.prismatic.sector.plate import Edge, SectorPlate, Side
from thinwall.arrays import Floats
from thinwall.model.errors import InputError, about
from thinwall.model.materials import Poisson
from thinwall.model.record import Positive, convert

_DEGREES = (20, 28, 40, 60, 90, 135, 200, 300, 380)
_AGREEMENT = 2e-9  # between one degree and the next, whose own error is far smaller
_STRIDE = 1.125  # of the first extrusion over m, which so takes every m up to 16
_STEEPEST = 4  # |d ln N0 / d ln m| is at most 2 on a rectangle: K grows as m⁰ to m⁴, and B as m²


@dataclass(frozen=True)
class SectorMode:
    """w = profile(r) sin(half_waves π θ / angle), at the edge force N0 = `factor`."""

    factor: float
    half_waves: int
    k: float  # N0 b² / (π² sqrt(D11 D22)), with b the width
    _equation: Equation = field(repr=False, compare=False)

    def profile(self, radii: ArrayLike) -> Floats:
        """The deflection across the plate, with a peak of 1."""
        return self._equation.profile(self.half_waves, self.factor, np.asarray(radii, float))


def sector_buckling(
    inner_radius: float,
    outer_radius: float,
    angle: float,
    *,
    tension: Side,
    inner: Edge = "simple",
    outer: Edge = "simple",
    D: float | tuple[float, float, float, float] = 1.0,
    nu: float | None = None,
    modes: int = 1,
) -> list[SectorMode]:
    """The lowest modes, rising, of Yonezawa, Mikami and Akamatsu's equation for a sector plate bent in its plane.

    The straight edges are simply supported; `inner` and `outer` are "simple", "clamped" or "free". The hoop force is
    linear, from N0 on the edge `tension` to −N0 on the other. `D` is an isotropic rigidity, with `nu` (default 0.3),
    or (D11, D22, D12, D66) with direction 1 along the hoop.

    The equation leaves out the radial force, so N0 is not the true buckling load: with the outer edge in tension it
    can be far too high. A "sector-buckling" analysis of a model reports the true load beside it.
    """
    plate = SectorPlate(
        inner_radius=inner_radius,
        outer_radius=outer_radius,
        angle=angle,
        tension=tension,
        inner=inner,
        outer=outer,
        **dict(zip(("D11", "D22", "D12", "D66"), _rigidities(D, nu))),
    )
    with about("modes"):
        count = convert(modes, ModeCount)
    return lowest_modes(plate, count)


def _rigidities(D: float | tuple[float, ...], nu: float | None) -> tuple[float, ...]:
    if isinstance(D, tuple | list) or np.ndim(D):
        if np.shape(D) != (4,) or nu is not None:
            raise InputError("give one rigidity with nu, or the four (D11, D22, D12, D66) without it.", "D")
        return tuple(np.asarray(D).tolist())
    with about("D"):
        rigidity = convert(D, Positive)
    with about("nu"):
        poisson = convert(0.3 if nu is None else nu, Poisson)
    return rigidity, rigidity, poisson * rigidity, (1 - poisson) / 2 * rigidity


def lowest_modes(plate: SectorPlate, count: int) -> list[SectorMode]:
    """Search again with polynomials of a higher degree, until that changes nothing."""
    before = np.full(count, np.inf)
    for degree in _DEGREES:
        equation = Equation(plate, degree)
        found = _Search(equation, count).run()
        factors = np.array([factor for factor, _ in found])
        if (abs(factors - before) <= _AGREEMENT * factors).all():
            return [SectorMode(factor, m, plate.coefficient(factor), equation) for factor, m in found]
        before = factors
    raise InputError(
        f"the sector equation does not reach 8 digits for {count} modes of this plate. Ask for fewer modes, or use "
        'type = "buckling".'
    )


class _Search:
    """Strides over m until no higher one can matter, then fills each gap that could hide a low enough factor."""

    def __init__(self, equation: Equation, count: int) -> None:
        self._equation, self._count = equation, count
        self._lowest: list[tuple[float, int]] = []
        self._floors: dict[int, float] = {}

    @property
    def _cutoff(self) -> float:
        return self._lowest[-1][0] if len(self._lowest) == self._count else math.inf

    def _visit(self, m: int) -> None:
        factors, self._floors[m] = self._equation.factors(m)
        self._lowest = sorted(self._lowest + [(factor, m) for factor in factors.tolist()])[: self._count]

    def run(self) -> list[tuple[float, int]]:
        m = 0
        while not m or floor_from(self._equation.plate, m) <= self._cutoff:
            m = max(m + 1, int(m * _STRIDE))
            self._visit(m)
        while middles := self._open_gaps():
            for middle in middles:
                self._visit(middle)
        return self._lowest

    def _open_gaps(self) -> list[int]:
        floors, visited = self._floors, sorted(self._floors)
        return [
            (a + b) // 2
            for a, b in zip(visited, visited[1:])
            if b > a + 1 and math.sqrt(floors[a] * floors[b] * (a / b) ** _STEEPEST) <= self._cutoff
        ]


def floor_from(plate: SectorPlate, half_waves: int) -> float:
    """No N0 with this many half waves or more is lower.

    For a mode of unit energy, ‖hoop‖ ≤ (D11 − D12²/D22)^−½ and ‖f'‖ ≤ (4 D66 ψ)^−½, and (ψ − 1) ‖f‖ is at most their
    sum. With g = f the weak form then gives 1/N0 ≤ (ψ − 1) max(−r² Nθ/N0) ‖f‖² + ro² ‖f‖ ‖f'‖, which falls with ψ.
    """
    psi, (D11, D22, D12, D66) = plate.psi(half_waves), plate.rigidities
    if psi <= 1:
        return 0.0
    slope = (4 * D66 * psi) ** -0.5
    size = ((D11 - D12**2 / D22) ** -0.5 + slope) / (psi - 1)
    r = plate.outer_radius
    if plate.tension == "outer":
        r = max(plate.inner_radius, (plate.inner_radius + plate.outer_radius) / 3)
    compression = abs(1 - 2 * (r - plate.inner_radius) / plate.width) * r**2
    return 1 / ((psi - 1) * compression * size**2 + plate.outer_radius**2 * size * slope)
