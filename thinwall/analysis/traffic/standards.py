"""What each lane carries: the user's vehicle, AASHTO's HL-93 in its SI form, or Load Model 1 of EN 1991-2.

The standards' numbers are written with their units, `kN` and `m`, which stand for those in the model's own units.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.loading import LaneLoading, VehicleOption
from thinwall.model.errors import InputError, about, match
from thinwall.model.model import Model
from thinwall.model.traffic import Lane, Vehicle

HL93, LM1, LM1_REMAINING = "HL-93", "LM1", "LM1-remaining"

HL93_PRESENCE = (1.2, 1.0, 0.85, 0.65)  # the multiple presence factors for 1, 2, 3 and more loaded lanes
_HL93_IMPACT = 0.33  # the dynamic load allowance
_HL93_TWO_TRUCKS_SHARE = 0.9

# In the notional lanes 1, 2 and 3, and in all others
LM1_AXLES = np.array([300.0, 200.0, 100.0, 0.0])  # kN on each axle of the tandem
LM1_PRESSURES = np.array([9.0, 2.5, 2.5, 2.5])  # kN/m²
_LM1_BANDS = 8  # across a lane, whose uniform load is laid on the adverse area: more follow its outline more closely


def lane_loadings(model: Model, analysis: Traffic) -> list[LaneLoading]:
    """The loading of each of the model's lanes."""
    loadings = []
    for index, lane in enumerate(model.lanes):
        with about("lanes", index):
            loadings.append(_loading(model, analysis, lane))
    _check_keys_of_standards(analysis, loadings)
    return loadings


def _check_keys_of_standards(analysis: Traffic, loadings: Sequence[LaneLoading]) -> None:
    """Refuses a key that no lane would use, and a default that may not be meant."""
    standards = {loading.standard for loading in loadings}
    if analysis.two_trucks and HL93 not in standards:
        raise InputError(f'it is a rule of "{HL93}", which no lane carries. Remove it.', "analysis", "two_trucks")
    for key, alphas in (("alpha_tandem", analysis.alpha_tandem), ("alpha_uniform", analysis.alpha_uniform)):
        if set(alphas) != {1.0} and not standards & {LM1, LM1_REMAINING}:
            raise InputError(f'it is a factor of "{LM1}", which no lane carries. Remove it.', "analysis", key)
    if HL93 in standards and len(standards) > 1 and not analysis.presence:
        raise InputError(
            f'only some lanes carry "{HL93}", so its factors for the number of loaded lanes may not be meant. '
            f"Give presence = {list(HL93_PRESENCE)}, or [1.0] for none.",
            "analysis",
        )


def _loading(model: Model, analysis: Traffic, lane: Lane) -> LaneLoading:
    """A vehicle of the user's takes the place of a standard's of the same name."""
    if lane.vehicle is None:
        return LaneLoading([], lane.uniform or 0.0, lane.width or 0.0)
    with about("vehicle"):
        name = match(lane.vehicle, dict.fromkeys([*model.vehicles, HL93, LM1, LM1_REMAINING]), "vehicle")
        if name in model.vehicles:
            option = VehicleOption(name, model.vehicles[name])
            return LaneLoading([option], lane.uniform or 0.0, lane.width or 0.0, lane.impact or 0.0)
        kN, m = analysis.kilonewton_and_metre()
    if name == HL93:
        return _hl93(lane, kN, m)
    if lane.uniform is not None:
        raise InputError(f'"{name}" brings its own uniform load. Scale that with alpha_uniform.', "uniform")
    if name == LM1_REMAINING:
        return _lm1_remaining_area(lane, analysis, kN, m)
    return _lm1(lane, kN, m)


def _hl93(lane: Lane, kN: float, m: float) -> LaneLoading:
    """The design truck, the design tandem, or two trucks, each with the design lane load."""
    axles = [35 * kN, 145 * kN, 145 * kN]
    gap = 4.3 * m
    truck = Vehicle(axles=axles, spacing=[gap, (gap, 9 * m)], track=1.8 * m, contact=[0.25 * m, 0.51 * m])
    tandem = replace(truck, axles=[110 * kN] * 2, spacing=[1.2 * m])
    headway = (15 * m, 1e4 * m)  # it has no upper limit
    two_trucks = replace(truck, axles=axles * 2, spacing=[gap, gap, headway, gap, gap])
    return LaneLoading(
        options=[
            VehicleOption("HL-93 truck", truck),
            VehicleOption("HL-93 tandem", tandem),
            VehicleOption("HL-93 two trucks", two_trucks, _HL93_TWO_TRUCKS_SHARE, is_two_trucks=True),
        ],
        uniform=9.3 * kN / m if lane.uniform is None else lane.uniform,
        width=3 * m if lane.width is None else lane.width,
        impact=_HL93_IMPACT if lane.impact is None else lane.impact,
        standard=HL93,
        drops_axles=True,
    )


def _lm1(lane: Lane, kN: float, m: float) -> LaneLoading:
    """A notional lane with axles of 1 kN and 1 kN/m². `lane_factors` scales those, once it has numbered the lanes."""
    width = lane.width or 3 * m
    tandem = Vehicle(axles=[kN, kN], spacing=[1.2 * m], track=2 * m, contact=[0.4 * m, 0.4 * m])
    uniform = kN / m**2 * width
    return LaneLoading([VehicleOption("LM1 tandem", tandem)], uniform, width, lane.impact or 0.0, LM1, _LM1_BANDS)


def _lm1_remaining_area(lane: Lane, analysis: Traffic, kN: float, m: float) -> LaneLoading:
    if not lane.width:
        raise InputError("the remaining area needs its width. Add it.")
    _, _, alpha = analysis.alpha_uniform
    pressure = alpha * LM1_PRESSURES[-1] * kN / m**2
    return LaneLoading([], pressure * lane.width, lane.width, standard=LM1_REMAINING, bands=_LM1_BANDS)
