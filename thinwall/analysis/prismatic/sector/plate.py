"""The annular sector plate that the equation describes."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from thinwall.model.errors import InputError
from thinwall.model.record import Positive, Range, Record

Edge = Literal["simple", "clamped", "free"]
Side = Literal["inner", "outer"]


@dataclass(frozen=True, kw_only=True)
class SectorPlate(Record):
    """Simply supported on its straight edges. D11 is the hoop rigidity Dθ, and D22 the radial one."""

    inner_radius: Positive
    outer_radius: Positive
    angle: Annotated[float, Range("in radians, above 0 and at most 2π", above=0, most=2 * np.pi + 1e-9)]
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
        if self.inner == self.outer == "free" and half_turns > 0.5 and abs(half_turns - round(half_turns)) < 1e-5:
            raise InputError(
                "the plate is a mechanism: its straight edges lie on one line, and it can turn about that. "
                "Support a curved edge."
            )

    @property
    def width(self) -> float:
        return self.outer_radius - self.inner_radius

    @property
    def rigidities(self) -> tuple[float, float, float, float]:
        return self.D11, self.D22, self.D12, self.D66

    @property
    def sign(self) -> int:
        """Nθ/N0 on the inner edge."""
        return 1 if self.tension == "inner" else -1

    def psi(self, half_waves: int) -> float:
        return (half_waves * np.pi / self.angle) ** 2

    def coefficient(self, force: float) -> float:
        """The buckling coefficient k of an edge force."""
        return force * self.width**2 / (np.pi**2 * (self.D11 * self.D22) ** 0.5)
