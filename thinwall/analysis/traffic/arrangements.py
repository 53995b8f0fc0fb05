"""The worst arrangement of all lanes and dead cases, and the other responses that it causes.

What is made greatest is a *column*: any weighted sum of the responses. For an envelope, it is a response or its
negative.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.lane_factors import lane_factors
from thinwall.analysis.traffic.lines import InfluenceLines
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.placement import Placement, worst_placement
from thinwall.arrays import Floats, Ints, Mask
from thinwall.model.traffic import Lane


@dataclass(frozen=True, eq=False)
class DeadCases:
    """The load cases that are added to the traffic."""

    names: list[str]
    factor_bounds: Floats  # (cases, least and most)
    responses: Floats  # (cases, responses), with no factor


@dataclass(frozen=True, eq=False)
class Arrangement:
    """For each column, the loads that make it greatest."""

    greatest: Floats  # (columns,)
    placements: list[Placement]  # one for each lane
    lane_factors: Floats  # (lanes, vehicle and uniform, columns): all the factors on those
    lane_numbers: Ints  # (lanes, columns): of LM1's notional lanes, or 0
    dead_factors: Floats  # (cases, columns)


@dataclass(frozen=True)
class BridgeLoads:
    """Everything that loads the structure, and the responses to it. The sequences have one entry for each lane."""

    analysis: Traffic
    lanes: Sequence[Lane]
    loadings: Sequence[LaneLoading]
    lines: Sequence[InfluenceLines]
    dead: DeadCases

    def worst_arrangement(self, to_columns: Callable[[Floats], Floats], takes_two_trucks: Mask) -> Arrangement:
        """`to_columns` turns responses, on the last axis of an array, into the columns to be made greatest."""
        placements, effect_list = [], []
        for loading, lines in zip(self.loadings, self.lines):
            ordinates = to_columns(lines.ordinates)
            placement = worst_placement(loading, lines.stations, ordinates, takes_two_trucks)
            placements.append(placement)
            effect_list.append(placement.effects(ordinates))
        given_factors = np.array([lane.factor for lane in self.lanes])[:, None, None]
        effects = given_factors * np.array(effect_list)
        factors, lane_numbers = lane_factors(self.analysis, self.loadings, effects)

        dead_effects = to_columns(self.dead.responses)
        least, most = self.dead.factor_bounds.T
        dead_factors = np.where(dead_effects > 0, most[:, None], least[:, None])
        greatest = (factors * effects).sum(axis=(0, 1)) + (dead_factors * dead_effects).sum(axis=0)
        return Arrangement(greatest, placements, given_factors * factors, lane_numbers, dead_factors)

    def concurrent(self, arrangement: Arrangement, columns: Ints, responses: Ints) -> Floats:
        """The values (columns, responses) that some responses take under the loads of some columns."""
        values = arrangement.dead_factors[:, columns].T @ self.dead.responses[:, responses]
        for placement, factors, lines in zip(arrangement.placements, arrangement.lane_factors, self.lines):
            ordinates = lines.ordinates[..., responses].reshape(-1, len(responses))
            values = values + placement.weights_at_stations(columns, factors) @ ordinates
        return values
