"""The annular sector plate that the equation describes."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.record import Positive, Range, Record

Edge = Literal["simple", "clamped", "free"]  # how a curved edge is supported
Side = Literal["inner", "outer"]  # one of the two curved edges
Distance = TypeVar("Distance", float, Floats)

_FULL_TURN = 2 * np.pi + 1e-9  # with room for round-off
_COLLINEAR = 1e-5  # half turns by which the straight edges may miss one line, and still count as on it


@dataclass(frozen=True, kw_only=True)
class SectorPlate(Record):
    """A polar-orthotropic annular sector, simply supported on its straight edges, and bent in its plane.

    Attributes:
        inner_radius, outer_radius: ri and ro.
        angle: α, between the straight edges.
        tension: the curved edge that is in tension.
        inner, outer: how the curved edges are supported.
        D11, D22, D12, D66: the bending rigidities. D11 is the paper's hoop rigidity Dθ, and D22 its radial one, Dr.
    """

    inner_radius: Positive
    outer_radius: Positive
    angle: Annotated[float, Range("in radians, above 0 and at most 2π", above=0, most=_FULL_TURN)]
    tension: Side
    inner: Edge
    outer: Edge
    D11: Positive
    D22: Positive
    D12: float
    D66: Positive

    def check(self) -> None:
        if self.inner_radius >= self.outer_radius:
            raise InputError("it must be less than outer_radius.", "inner_radius")
        if self.D12**2 >= self.D11 * self.D22:
            raise InputError("must be below sqrt(D11 D22) in size, to be stable.", "D12")
        half_turns = self.angle / np.pi
        straight_edges_in_line = half_turns > 0.5 and abs(half_turns - round(half_turns)) < _COLLINEAR
        if straight_edges_in_line and self.inner == self.outer == "free":
            raise InputError(
                "the plate is a mechanism: its straight edges lie on one line, and it can turn about that. "
                "Support a curved edge."
            )

    @property
    def width(self) -> float:
        """b = ro − ri."""
        return self.outer_radius - self.inner_radius

    @property
    def rigidities(self) -> tuple[float, float, float, float]:
        return self.D11, self.D22, self.D12, self.D66

    @property
    def inner_force(self) -> int:
        """The hoop force Nθ/N0 on the inner edge, positive in tension."""
        return 1 if self.tension == "inner" else -1

    def hoop_force(self, from_inner_edge: Distance) -> Distance:
        """Nθ/N0 = ±(1 − 2 (r − ri)/b), at the distances r − ri."""
        return self.inner_force * (1 - 2 * from_inner_edge / self.width)

    def psi(self, half_waves: int) -> float:
        """ψ = n² = (m π/α)², for m half waves along the arc."""
        return (half_waves * np.pi / self.angle) ** 2

    def buckling_coefficient(self, N0: float) -> float:
        """k = N0 b² / (π² √(D11 D22))."""
        return N0 * self.width**2 / (np.pi**2 * (self.D11 * self.D22) ** 0.5)
