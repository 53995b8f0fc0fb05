"""Vehicles, and the lanes that they drive in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from thinwall.model.cuts import Course, check_course
from thinwall.model.errors import InputError
from thinwall.model.record import Items, ListOf, NonNegative, Positive, Record

Pair = Annotated[Sequence[Positive], Items(2)]


@dataclass(frozen=True, kw_only=True)
class Vehicle(Record):
    """Axle weights from the front. One `spacing` may be a range [least, most], in which the worst is found.

    `track` is the distance between an axle's two wheels. `contact` is a wheel's length and width, for probes on the
    deck.
    """

    axles: ListOf[Positive]
    spacing: Sequence[Positive | Pair] = ()
    track: NonNegative = 0.0
    contact: Pair | None = None

    def check(self) -> None:
        if not self.axles:
            raise InputError("the list is empty. Give the weight of each axle.", "axles")
        if len(self.spacing) != len(self.axles) - 1:
            count = len(self.axles)
            raise InputError(f"{count} axles need {count - 1} spacings, not {len(self.spacing)}.", "spacing")
        ranges = [gap for gap in self.spacing if isinstance(gap, Sequence)]
        if len(ranges) > 1 or any(least > most for least, most in ranges):
            raise InputError("only one spacing may be a range. Write it as [least, most].", "spacing")


@dataclass(frozen=True, kw_only=True)
class Lane(Record):
    """A line of traffic at `offset` to the left of a path: a vehicle, a uniform load, or both.

    `vehicle` names one of the model's vehicles, or a standard's. `uniform` is a load per length of lane, spread over
    `width`. `impact` is the dynamic allowance: axles are multiplied by 1 + impact. `factor` multiplies all its loads.
    """

    name: str
    path: Course
    offset: float = 0.0
    vehicle: str | None = None
    uniform: NonNegative | None = None
    width: NonNegative | None = None
    impact: NonNegative | None = None
    factor: Positive = 1.0

    def check(self) -> None:
        check_course(self.path)
        if self.vehicle is None and not self.uniform:
            raise InputError("the lane carries nothing. Give it a vehicle or a uniform load.")
