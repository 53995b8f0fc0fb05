"""The envelope of a probe's von Mises stress, which is not linear in the loads.

It is convex and grows in proportion to them. So from any arrangement, the worst one for the stress's own gradient
there is worse again. A few such steps, from the arrangements that govern its components, reach a maximum.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.influence.responses import NONLINEAR
from thinwall.analysis.post.fields import face_stresses
from thinwall.analysis.traffic.envelopes import Roads
from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.hollow import reported_member_fields, thickness_at
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.materials import von_mises

_STARTS, _STEPS = 4, 3


@dataclass(frozen=True)
class Stress:
    inputs: Sequence[str]  # the linear fields that it depends on
    of: Callable[[Floats], Floats]  # (inputs, columns) to (columns,)

    def gradients(self, states: Floats) -> Floats:
        """Steps are sized by what each input does alone, since their units differ."""
        units = np.eye(len(self.inputs))
        rates = self.of(units)
        steps = 1e-6 * np.maximum(self.of(states), 1e-100) / np.where(rates > 0, rates, 1)[:, None]
        moved = [
            self.of(states + step * unit[:, None]) - self.of(states - step * unit[:, None])
            for step, unit in zip(steps, units)
        ]
        return np.array(moved) / (2 * steps)


def stress_at(part: Part, place: CellPoints) -> Stress | None:
    """None where the element reports no von Mises stress."""
    inputs = part.fields[:6] if part.dim == 2 else part.fields

    def of(states: Floats) -> Floats:
        fields = dict(zip(inputs, states[:, None]))
        if part.dim == 2:
            return von_mises(np.array(face_stresses(fields, thickness_at(part, place))), axis=1).max(axis=0)[0]
        return reported_member_fields(part, place, fields).get(NONLINEAR, np.nan * states[:1])[0]

    return None if np.isnan(of(np.ones((len(inputs), 1)))).any() else Stress(inputs, of)


def greatest(
    roads: Roads,
    stresses: Sequence[Stress],
    inputs: Sequence[Ints],
    responses: Sequence[Ints],
    starts: Sequence[Floats],
) -> list[tuple[Floats, dict[str, Any]]]:
    """For each probe, its responses in its worst arrangement, and that arrangement.

    `inputs` index into each probe's `responses`, and `starts` are some states (arrangements, its responses).
    """
    states = [
        own[np.argsort(-stress.of(own[:, used].T))[:_STARTS]] for stress, used, own in zip(stresses, inputs, starts)
    ]
    columns = np.split(np.arange(_STARTS * len(states)), len(states))
    for _ in range(_STEPS):
        mix = np.zeros((roads.dead.values.shape[1], _STARTS * len(states)))
        for stress, used, own, state, column in zip(stresses, inputs, responses, states, columns):
            mix[np.ix_(own[used], column)] = stress.gradients(state[:, used].T)
        worst = roads.worst(lambda values: values @ mix, np.zeros(mix.shape[1], bool))  # noqa: B023 (used at once)
        states = [roads.concurrent(worst, column, own) for column, own in zip(columns, responses)]
    tables = roads.describe(worst)
    best = [int(stress.of(state[:, used].T).argmax()) for stress, used, state in zip(stresses, inputs, states)]
    return [(state[k], tables[column[k]]) for k, state, column in zip(best, states, columns)]
