"""The keys of a traffic analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal

from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.record import Items, NonNegative, Positive, Record

NEWTONS = {"N": 1.0, "kN": 1e3, "MN": 1e6, "lbf": 4.4482216152605, "kip": 4448.2216152605}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True, kw_only=True)
class Units(Record):
    """The model's units, into which the standards' loads are converted."""

    force: Literal["N", "kN", "MN", "lbf", "kip"]
    length: Literal["m", "cm", "mm", "in", "ft"]


@dataclass(frozen=True, kw_only=True)
class Traffic(Analysis):
    """Envelopes under the lanes' traffic times `factor`, added to the cases in `dead`."""

    type = "traffic"

    # Each case's factor, or its [least, most], of which the adverse one is taken.
    dead: Mapping[str, float | Annotated[Sequence[float], Items(2)]] | Sequence[str] = field(default_factory=dict)
    factor: Positive = 1.0
    responses: Sequence[str] = ()
    surfaces: bool = False
    units: Units | None = None
    presence: Sequence[Positive] = ()  # for one loaded lane, two, ...; the last serves for more
    two_trucks: Sequence[str] = ()  # HL-93: the responses that 90 % of two trucks and the lane load may govern
    alpha_tandem: Annotated[Sequence[NonNegative], Items(3)] = (1.0, 1.0, 1.0)  # LM1: lanes 1, 2 and 3
    alpha_uniform: Annotated[Sequence[NonNegative], Items(3)] = (1.0, 1.0, 1.0)  # lane 1, other lanes, remaining area

    @property
    def needs(self) -> Needs:
        return Needs(section_forces=True, moving_loads=True)

    def dead_factors(self) -> dict[str, tuple[float, float]]:
        given = self.dead if isinstance(self.dead, Mapping) else dict.fromkeys(self.dead, 1.0)
        return {name: (min(f), max(f)) if isinstance(f, Sequence) else (f, f) for name, f in given.items()}

    def scales(self) -> tuple[float, float]:
        """A kilonewton and a metre, in the model's units."""
        if self.units is None:
            raise InputError(
                'a standard\'s loads need the model\'s units. Add units = {force = "N", length = "m"} to [analysis].'
            )
        return 1e3 / NEWTONS[self.units.force], 1 / METRES[self.units.length]
