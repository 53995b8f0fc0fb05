"""The envelope of a probe's von Mises stress, which is not linear in the loads.

It is convex and grows in proportion to them. So from any arrangement, the worst one for the stress's own gradient
there is worse again. A few such steps, from the arrangements that govern its components, reach a local maximum.

A *state* is the values that a probe's responses take in one arrangement.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.influence.responses import VON_MISES, ResponseSet
from thinwall.analysis.post.fields import face_stresses
from thinwall.analysis.traffic.arrangements import Arrangement, BridgeLoads
from thinwall.analysis.traffic.descriptions import describe
from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.hollow import reported_member_fields, thickness_at
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.materials import von_mises

# More of either make it likelier that the maximum is the greatest one, and each costs a search of the lanes.
_STARTS = 4  # for each probe
_STEPS = 3  # from each start

_DIFFERENCE_STEP = 1e-6  # of the stress
_LEAST_STRESS = 1e-100  # sizes the step where there is none, and can still be squared


@dataclass(frozen=True)
class VonMisesStress:
    """The von Mises stress at one point, as a function of linear fields."""

    inputs: Sequence[str]  # those fields
    of: Callable[[Floats], Floats]  # from their values (inputs, states) to the stress (states,)

    def gradients(self, values: Floats) -> Floats:
        """The derivatives (inputs, states), by central differences.

        Steps are sized by what each input does alone, since their units differ.
        """
        unit_inputs = np.eye(len(self.inputs))
        unit_stresses = self.of(unit_inputs)
        stress_steps = _DIFFERENCE_STEP * np.maximum(self.of(values), _LEAST_STRESS)
        steps = stress_steps / np.where(unit_stresses > 0, unit_stresses, 1)[:, None]
        differences = []
        for step, unit_input in zip(steps, unit_inputs):
            change = step * unit_input[:, None]
            differences.append(self.of(values + change) - self.of(values - change))
        return np.array(differences) / (2 * steps)


def von_mises_at(part: Part, cell_point: CellPoints) -> VonMisesStress | None:
    """The stress at one point; None where the element reports none."""
    inputs = part.fields[:6] if part.dim == 2 else part.fields  # N and M, in a plate

    def stress_of(values: Floats) -> Floats:
        fields = dict(zip(inputs, values[:, None]))  # (1 point, states) each
        if part.dim == 2:
            on_faces = np.array(face_stresses(fields, thickness_at(part, cell_point)))
            return von_mises(on_faces, axis=1).max(axis=0)[0]
        reported = reported_member_fields(part, cell_point, fields)
        return reported[VON_MISES][0] if VON_MISES in reported else np.full(values.shape[1], np.nan)

    trial_stress = stress_of(np.ones((len(inputs), 1)))
    return None if np.isnan(trial_stress).any() else VonMisesStress(inputs, stress_of)


@dataclass(frozen=True, eq=False)
class StressedProbe:
    """A probe whose von Mises stress is wanted."""

    responses: ResponseSet
    response_indices: Ints  # of its responses among all
    stress: VonMisesStress
    governing_states: Floats  # (arrangements, its responses), in the arrangements that govern those

    @property
    def inputs(self) -> Ints:
        """The indices of the stress's inputs among its responses."""
        return np.array([self.responses.fields.index(field) for field in self.stress.inputs])

    def stresses(self, states: Floats) -> Floats:
        """The von Mises stress in each of some states (states, its responses)."""
        return self.stress.of(states[:, self.inputs].T)


def greatest_stresses(bridge: BridgeLoads, probes: Sequence[StressedProbe]) -> list[tuple[Floats, dict[str, Any]]]:
    """For each probe, its state in the arrangement of the greatest stress, and that arrangement's description."""
    states_by_probe = []
    for probe in probes:
        highest_first = np.argsort(-probe.stresses(probe.governing_states))
        states_by_probe.append(probe.governing_states[highest_first[:_STARTS]])
    # All probes climb together, with a column for each start of each.
    columns_by_probe = np.arange(len(probes) * _STARTS).reshape(len(probes), _STARTS)
    for _ in range(_STEPS):
        arrangement = _worst_for_gradients(bridge, probes, states_by_probe, columns_by_probe)
        states_by_probe = [
            bridge.concurrent(arrangement, columns, probe.response_indices)
            for probe, columns in zip(probes, columns_by_probe)
        ]
    descriptions = describe(bridge, arrangement)
    greatest = []
    for probe, states, columns in zip(probes, states_by_probe, columns_by_probe):
        highest = probe.stresses(states).argmax()
        greatest.append((states[highest], descriptions[columns[highest]]))
    return greatest


def _worst_for_gradients(
    bridge: BridgeLoads, probes: Sequence[StressedProbe], states_by_probe: Sequence[Floats], columns_by_probe: Ints
) -> Arrangement:
    """One step of the climb: the worst arrangements for the stresses, linearised in their present states."""
    response_count = bridge.dead.responses.shape[1]
    gradients = np.zeros((response_count, columns_by_probe.size))
    for probe, states, columns in zip(probes, states_by_probe, columns_by_probe):
        block = np.ix_(probe.response_indices[probe.inputs], columns)
        gradients[block] = probe.stress.gradients(states[:, probe.inputs].T)
    takes_two_trucks = np.zeros(columns_by_probe.size, bool)
    return bridge.worst_arrangement(lambda responses: responses @ gradients, takes_two_trucks)
