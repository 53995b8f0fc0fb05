"""The keys of a strip section."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from thinwall.model.errors import InputError
from thinwall.model.extrusion import Straight
from thinwall.model.frames import Frame
from thinwall.model.record import NO_TABLE, FromDict, between
from thinwall.model.sections import SurfaceSection


@dataclass(frozen=True, kw_only=True)
class Strip(SurfaceSection):
    """Finite strips: each row of cells along a straight or circular sweep is one element.

    Beside the keys of every surface, it has these. The defaults suit most models.

    sweep: {direction} of a line, or {origin, axis} of an arc. Needed only where two sweeps fit the mesh.
    theory: Sanders' strains, or Donnell's, which are too stiff for an open, sharply curved girder.
    order: of the polynomials across. With it, each row is exactly one strip; 1 is Sakai and Nakamura's element.
    basis: the functions along the sweep. A Fourier series needs a diaphragm at each end and a constant section.
    harmonics: the number of terms of the Fourier series, which it implies.
    knots: at least this many equal spans of splines, which it implies.
    """

    element = "strip"
    prismatic = True

    sweep: FromDict[Straight | Frame | None] = NO_TABLE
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
        """The basis that the keys name or imply, if any."""
        if self.basis:
            return self.basis
        if self.harmonics:
            return "fourier"
        return "spline" if self.knots else None

    @classmethod
    def handover(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Direction 1 of a strip runs along its extrusion; another family has to be told so."""
        if "axis" in table:
            return table
        sweep = table.get("sweep")
        if not isinstance(sweep, dict):
            return table | {"axis": "sweep"}
        return table | {"axis": sweep.get("direction", sweep)}  # a line's direction, or an arc's frame
