"""The keys of a signature analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.record import NO_TABLES, Direction, FromDict, ListOf, Positive, Record


@dataclass(frozen=True, kw_only=True)
class Moment(Record):
    """A bending moment, told by the side that it compresses: that needs no sign rule, and holds all round an arc.

    Attributes:
        value: its size. It acts about the axis at right angles to `compresses`.
        compresses: a direction across the member. On an arc: its axis, either way, or "inner" or "outer".
    """

    value: float
    compresses: Direction | Literal["inner", "outer"]


@dataclass(frozen=True, kw_only=True)
class Signature(Analysis):
    """The lowest buckling factor of the strips' section against the half wavelength of its mode.

    The model must be one straight or circular member of constant section. Its loads play no part: the factor
    multiplies the force and the moments that are given here.

    Attributes:
        compression: the axial force at the elastic centroid, positive in compression.
        moments: bending moments, each {"value": ..., "compresses": ...}. They add.
        half_wavelengths: the points of the curve, measured along the centroid. By default they run from below the
            shortest local buckle to far beyond the section's size.
    """

    type = "signature"

    compression: float = 0.0
    moments: FromDict[Sequence[Moment]] = NO_TABLES
    half_wavelengths: ListOf[Positive] = ()

    @property
    def needs(self) -> Needs:
        return Needs(sine_waves=True)

    def check(self) -> None:
        if not self.compression and not any(moment.value for moment in self.moments):
            raise InputError(
                "nothing loads the section. Give compression = <axial force>, or "
                "moments = [{value = <moment>, compresses = [x, y, z]}], or both."
            )
