"""What each lane carries: the user's vehicle, AASHTO's HL-93 in its SI form, or Load Model 1 of EN 1991-2."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from thinwall.analysis.traffic.keys import Traffic
from thinwall.arrays import Floats, Ints
from thinwall.model.errors import InputError, about, match
from thinwall.model.model import Model
from thinwall.model.traffic import Lane, Vehicle

HL93, LM1, REMAINING = "HL-93", "LM1", "LM1-remaining"
_PRESENCE = (1.2, 1.0, 0.85, 0.65)
_TANDEMS = np.array([300.0, 200.0, 100.0, 0.0])  # kN on each axle, in notional lanes 1, 2, 3 and the others
_SPREAD = np.array([9.0, 2.5, 2.5, 2.5])  # kN/m²
_BANDS = 8  # across a lane whose uniform load is laid by area


@dataclass(frozen=True)
class Option:
    """One of the vehicles of which a lane takes the worst."""

    name: str
    vehicle: Vehicle
    share: float = 1.0  # of the vehicle and the uniform load
    paired: bool = False  # only for the responses in `two_trucks`


@dataclass(frozen=True)
class Cargo:
    options: Sequence[Option]  # all of one track and contact
    uniform: float
    width: float
    impact: float
    standard: str | None = None
    bands: int = 1
    drops_axles: bool = False  # whether axles that relieve are left out

    @property
    def track(self) -> float:
        return self.options[0].vehicle.track if self.options else 0.0

    @property
    def contact(self) -> Sequence[float] | None:
        return self.options[0].vehicle.contact if self.options else None

    @property
    def half_width(self) -> float:
        return max(self.track, self.width if self.uniform else 0) / 2


def cargoes(model: Model, analysis: Traffic) -> list[Cargo]:
    found = []
    for index, lane in enumerate(model.lanes):
        with about("lanes", index):
            found.append(_cargo(model, analysis, lane))
    standards = {cargo.standard for cargo in found}
    if analysis.two_trucks and HL93 not in standards:
        raise InputError(f'it is a rule of "{HL93}", which no lane carries. Remove it.', "analysis", "two_trucks")
    for key in ("alpha_tandem", "alpha_uniform"):
        if set(getattr(analysis, key)) != {1.0} and not standards & {LM1, REMAINING}:
            raise InputError(f'it is a factor of "{LM1}", which no lane carries. Remove it.', "analysis", key)
    if HL93 in standards and len(standards) > 1 and not analysis.presence:
        raise InputError(
            f'only some lanes carry "{HL93}", so its factors for the number of loaded lanes may not be meant. '
            f"Give presence = {list(_PRESENCE)}, or [1.0] for none.",
            "analysis",
        )
    return found


def _cargo(model: Model, analysis: Traffic, lane: Lane) -> Cargo:
    if lane.vehicle is None:
        return Cargo([], lane.uniform or 0.0, lane.width or 0.0, 0.0)
    with about("vehicle"):
        name = match(lane.vehicle, dict.fromkeys([*model.vehicles, HL93, LM1, REMAINING]), "vehicle")
        if name in model.vehicles:
            return Cargo(
                [Option(name, model.vehicles[name])], lane.uniform or 0.0, lane.width or 0.0, lane.impact or 0.0
            )
        kN, m = analysis.scales()
    if name == HL93:
        return _hl93(lane, kN, m)
    if lane.uniform is not None:
        raise InputError(f'"{name}" brings its own uniform load. Scale that with alpha_uniform.', "uniform")
    if name == REMAINING and not lane.width:
        raise InputError("the remaining area needs its width. Add it.")
    width = lane.width or 3 * m
    if name == REMAINING:
        return Cargo([], analysis.alpha_uniform[2] * _SPREAD[-1] * kN / m**2 * width, width, 0.0, name, _BANDS)
    # Unit loads, until each response has chosen the lanes' numbers.
    tandem = Vehicle(axles=[kN, kN], spacing=[1.2 * m], track=2 * m, contact=[0.4 * m, 0.4 * m])
    return Cargo([Option("LM1 tandem", tandem)], kN / m**2 * width, width, lane.impact or 0.0, name, _BANDS)


def _hl93(lane: Lane, kN: float, m: float) -> Cargo:
    axles, gap = [35 * kN, 145 * kN, 145 * kN], 4.3 * m
    truck = Vehicle(axles=axles, spacing=[gap, (gap, 9 * m)], track=1.8 * m, contact=[0.25 * m, 0.51 * m])
    options = [
        Option("HL-93 truck", truck),
        Option("HL-93 tandem", replace(truck, axles=[110 * kN] * 2, spacing=[1.2 * m])),
        Option(
            "HL-93 two trucks",
            replace(truck, axles=axles * 2, spacing=[gap, gap, (15 * m, 1e4 * m), gap, gap]),
            0.9,
            True,
        ),
    ]
    uniform = 9.3 * kN / m if lane.uniform is None else lane.uniform
    width, impact = 3 * m if lane.width is None else lane.width, 0.33 if lane.impact is None else lane.impact
    return Cargo(options, uniform, width, impact, HL93, drops_axles=True)


def lane_factors(analysis: Traffic, loads: Sequence[Cargo], effects: Floats) -> tuple[Floats, Ints]:
    """The worst factors on the effects (lanes, vehicle and uniform, columns), and LM1's lane numbers (or 0)."""
    factors, numbers = np.ones_like(effects), np.zeros(effects[:, 0].shape, int)
    if notional := [index for index, cargo in enumerate(loads) if cargo.standard == LM1]:
        alphas = [[*analysis.alpha_tandem, 0], np.array(analysis.alpha_uniform)[[0, 1, 1, 1]]]
        by_rank = (np.array([_TANDEMS, _SPREAD]) * alphas).T
        ranks = _worst_ranks(by_rank @ effects[notional])
        factors[notional], numbers[notional] = by_rank[ranks].swapaxes(1, 2), ranks + 1
    if presence := analysis.presence or (_PRESENCE if loads[0].standard == HL93 else ()):
        values = (factors * effects).sum(axis=1)
        order = np.argsort(-values, axis=0, kind="stable")
        by_count = np.array(presence)[np.arange(len(loads)).clip(max=len(presence) - 1)]
        last = (by_count[:, None] * np.take_along_axis(values, order, 0).cumsum(axis=0)).argmax(axis=0)
        factors *= (by_count[last] * (np.argsort(order, axis=0) <= last))[:, None]
    return analysis.factor * factors, numbers


def _worst_ranks(gains: Floats) -> Ints:
    """(lanes, columns), from the gains (lanes, rank, columns): every choice of lanes 1, 2 and 3 is tried."""
    lanes = np.arange(len(gains))
    choices = np.array(list(permutations(lanes, min(3, len(lanes)))))
    ranks = np.full((len(choices), len(lanes)), 3)
    np.put_along_axis(ranks, choices, np.arange(choices.shape[1]), 1)
    return ranks[gains[lanes, ranks].sum(axis=1).argmax(axis=0)].T
