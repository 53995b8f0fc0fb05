"""The factors on each lane's loads that depend on the other lanes: LM1's lane numbers, and multiple presence.

Each is chosen anew for every column, so as to make that column greatest.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.standards import HL93, HL93_PRESENCE, LM1, LM1_AXLES, LM1_PRESSURES
from thinwall.arrays import Floats, Ints

_LANES_WITH_TANDEMS = 3  # in LM1. A lane's rank is its number less one, and all further lanes share the rank 3


def lane_factors(analysis: Traffic, loadings: Sequence[LaneLoading], effects: Floats) -> tuple[Floats, Ints]:
    """The worst factors on the effects (lanes, vehicle and uniform, columns), and LM1's lane numbers.

    Those are (lanes, columns), and 0 for a lane that does not carry LM1.
    """
    lane_count, _, column_count = effects.shape
    factors = np.ones_like(effects)
    numbers = np.zeros((lane_count, column_count), int)
    notional_lanes = [index for index, loading in enumerate(loadings) if loading.standard == LM1]
    if notional_lanes:
        factors_by_rank = _lm1_factors(analysis)
        ranks = _worst_ranks(factors_by_rank @ effects[notional_lanes])
        factors[notional_lanes] = factors_by_rank[ranks].swapaxes(1, 2)
        numbers[notional_lanes] = ranks + 1
    # Without the key `presence`, either all lanes carry HL-93 or none does.
    presence = analysis.presence or (HL93_PRESENCE if loadings[0].standard == HL93 else ())
    if presence:
        lane_effects = (factors * effects).sum(axis=1)
        factors *= _presence_factors(presence, lane_effects)[:, None]
    return analysis.factor * factors, numbers


def _lm1_factors(analysis: Traffic) -> Floats:
    """The factors (ranks, vehicle and uniform) on LM1's unit loads."""
    in_lane_1, in_other_lanes, _ = analysis.alpha_uniform
    axles = LM1_AXLES * [*analysis.alpha_tandem, 0]
    pressures = LM1_PRESSURES * [in_lane_1, in_other_lanes, in_other_lanes, in_other_lanes]
    return np.array([axles, pressures]).T


def _worst_ranks(effects_by_rank: Floats) -> Ints:
    """The ranks (lanes, columns), from the effects (lanes, ranks, columns): every choice of lanes 1, 2, 3 is tried."""
    lanes = np.arange(len(effects_by_rank))
    ranked_count = min(_LANES_WITH_TANDEMS, len(lanes))
    choices = np.array(list(permutations(lanes, ranked_count)))
    ranks = np.full((len(choices), len(lanes)), _LANES_WITH_TANDEMS)
    np.put_along_axis(ranks, choices, np.arange(ranked_count), axis=1)
    totals = effects_by_rank[lanes, ranks].sum(axis=1)  # (choices, columns)
    return ranks[totals.argmax(axis=0)].T


def _presence_factors(presence: Sequence[float], lane_effects: Floats) -> Floats:
    """The factors (lanes, columns) with the worst number of lanes loaded, and 0 for the lanes that stay empty."""
    worst_first = np.argsort(-lane_effects, axis=0, kind="stable")
    running_totals = np.take_along_axis(lane_effects, worst_first, axis=0).cumsum(axis=0)
    # Entry k is for k + 1 loaded lanes.
    factor_by_count = np.array(presence)[np.arange(len(lane_effects)).clip(max=len(presence) - 1)]
    last_loaded = (factor_by_count[:, None] * running_totals).argmax(axis=0)
    is_loaded = np.argsort(worst_first, axis=0) <= last_loaded
    return np.where(is_loaded, factor_by_count[last_loaded], 0.0)
