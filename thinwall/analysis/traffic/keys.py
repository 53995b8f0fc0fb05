"""The keys of a traffic analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal

from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.record import NO_TABLE, FromDict, Items, NonNegative, Positive, Record

NEWTONS = {"N": 1.0, "kN": 1e3, "MN": 1e6, "lbf": 4.4482216152605, "kip": 4448.2216152605}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True, kw_only=True)
class Units(Record):
    """The model's units, into which the standards' loads are converted.

    force: "N", "kN", "MN", "lbf" or "kip".
    length: "m", "cm", "mm", "in" or "ft".
    """

    force: Literal["N", "kN", "MN", "lbf", "kip"]
    length: Literal["m", "cm", "mm", "in", "ft"]


@dataclass(frozen=True, kw_only=True)
class Traffic(Analysis):
    """Envelopes under the lanes' traffic times `factor`, added to the cases in `dead`.

    dead: the cases or combinations to add: a list, or a table of factors. Of a pair [least, most], the adverse one
        is taken.
    factor: on all traffic.
    responses: the results to envelop, as in "cuts.midspan.my"; `*` stands for any text. By default, all.
    surfaces: whether to write the influence surfaces too.
    units: the model's units, which a standard's loads need.
    presence: the factors for one loaded lane, two, and so on; the last serves for more.
    two_trucks: for HL-93, the responses that 90 % of two trucks and the lane load may govern.
    alpha_tandem: for LM1, the factors on the tandems in lanes 1, 2 and 3.
    alpha_uniform: for LM1, the factors on the uniform load in lane 1, the other lanes and the remaining area.
    """

    type = "traffic"

    dead: Mapping[str, float | Annotated[Sequence[float], Items(2)]] | Sequence[str] = field(default_factory=dict)
    factor: Positive = 1.0
    responses: Sequence[str] = ()
    surfaces: bool = False
    units: FromDict[Units | None] = NO_TABLE
    presence: Sequence[Positive] = ()
    two_trucks: Sequence[str] = ()
    alpha_tandem: Annotated[Sequence[NonNegative], Items(3)] = (1.0, 1.0, 1.0)
    alpha_uniform: Annotated[Sequence[NonNegative], Items(3)] = (1.0, 1.0, 1.0)

    @property
    def needs(self) -> Needs:
        return Needs(section_forces=True, moving_loads=True)

    def dead_factors(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest factor of each case in `dead`."""
        given = self.dead if isinstance(self.dead, Mapping) else dict.fromkeys(self.dead, 1.0)
        bounds = {}
        for name, factor in given.items():
            bounds[name] = (min(factor), max(factor)) if isinstance(factor, Sequence) else (factor, factor)
        return bounds

    def kilonewton_and_metre(self) -> tuple[float, float]:
        """A kilonewton and a metre, in the model's units."""
        if self.units is None:
            raise InputError(
                'a standard\'s loads need the model\'s units. Add units = {force = "N", length = "m"} to [analysis].'
            )
        return 1e3 / NEWTONS[self.units.force], 1 / METRES[self.units.length]
