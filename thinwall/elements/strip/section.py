"""The keys of a strip section."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from thinwall.model.errors import InputError
from thinwall.model.extrusion import Straight
from thinwall.model.frames import Frame
from thinwall.model.record import between
from thinwall.model.sections import SurfaceSection

HIGHEST_ORDER = 24


@dataclass(frozen=True, kw_only=True)
class Strip(SurfaceSection):
    """Finite strips: each row of cells along a straight or circular sweep is one element."""

    element = "strip"
    prismatic = True

    sweep: Straight | Frame | None = None
    theory: Literal["sanders", "donnell"] = "sanders"
    order: Annotated[int, between(1, 16)] | None = None
    basis: Literal["fourier", "spline"] | None = None
    harmonics: Annotated[int, between(1, 1000)] | None = None
    knots: Annotated[int, between(1, 20000)] | None = None

    def check(self) -> None:
        super().check()
        if (self.harmonics and self.basis == "spline") or (self.knots and self.basis == "fourier"):
            raise InputError('harmonics go with basis = "fourier" and knots with "spline". Remove the other key.')
        if self.harmonics and self.knots:
            raise InputError("harmonics ask for a Fourier series and knots for splines. Remove one of them.")

    @property
    def asked_basis(self) -> str | None:
        return self.basis or ("fourier" if self.harmonics else "spline" if self.knots else None)

    @classmethod
    def handover(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Direction 1 of a strip runs along its sweep; another family has to be told so."""
        if "axis" in table:
            return table
        sweep = table.get("sweep")
        return table | {"axis": sweep.get("direction", sweep) if isinstance(sweep, dict) else "sweep"}
