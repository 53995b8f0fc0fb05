"""The keys of a signature analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.record import Direction, Positive, Record


@dataclass(frozen=True, kw_only=True)
class Moment(Record):
    """A bending moment, told by the side that it compresses: that needs no sign rule, and holds all round an arc."""

    value: float
    compresses: Direction | Literal["inner", "outer"]


@dataclass(frozen=True, kw_only=True)
class Signature(Analysis):
    """The lowest buckling factor of the strips' section against the half wavelength of its mode."""

    type = "signature"

    compression: float = 0.0
    moments: Sequence[Moment] = ()
    half_wavelengths: Sequence[Positive] = ()

    @property
    def needs(self) -> Needs:
        return Needs(sine_waves=True)

    def check(self) -> None:
        if not self.compression and not any(moment.value for moment in self.moments):
            raise InputError(
                "nothing loads the section. Give compression = <axial force>, or "
                "moments = [{value = <moment>, compresses = [x, y, z]}], or both."
            )
