"""The loads that one lane carries, whether the user or a standard gives them."""

from collections.abc import Sequence
from dataclasses import dataclass

from thinwall.model.traffic import Vehicle

VEHICLE, UNIFORM = 0, 1  # a lane's two loads, along an axis "vehicle and uniform"


@dataclass(frozen=True)
class VehicleOption:
    """One of the vehicles of which a lane takes the worst."""

    name: str
    vehicle: Vehicle
    share: float = 1.0  # a factor on the vehicle, and on the uniform load that goes with it
    is_two_trucks: bool = False  # then it is only for the responses in the key `two_trucks`


@dataclass(frozen=True)
class LaneLoading:
    """A choice of vehicles and a uniform load. Either may be absent."""

    options: Sequence[VehicleOption]  # all of one track and contact
    uniform: float  # the weight per length of lane
    width: float  # over which the uniform load is spread
    impact: float = 0.0  # axles are multiplied by 1 + impact
    standard: str | None = None
    bands: int = 1  # side by side across the width; each is loaded over its own adverse lengths
    drops_axles: bool = False  # whether axles that relieve are left out

    @property
    def track(self) -> float:
        """The distance between the two wheels of an axle."""
        return self.options[0].vehicle.track if self.options else 0.0

    @property
    def contact(self) -> Sequence[float] | None:
        """A wheel's length and width; None for point forces."""
        return self.options[0].vehicle.contact if self.options else None

    @property
    def half_width(self) -> float:
        """How far the wheels' centres or the uniform load reach from the lane's centre."""
        return max(self.track, self.width if self.uniform else 0) / 2
