"""The envelopes, as results.json holds them, and the check that no bearing lifts off."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.influence.responses import VON_MISES, ResponseSet
from thinwall.analysis.influence.surfaces import InfluenceSurfaces
from thinwall.analysis.traffic.arrangements import Arrangement, BridgeLoads
from thinwall.analysis.traffic.descriptions import describe
from thinwall.analysis.traffic.von_mises import StressedProbe, VonMisesStress, greatest_stresses
from thinwall.arrays import Floats, Ints, Mask

_COLUMNS_AT_ONCE = 96  # small arrays stay in the processor's cache
_NO_PULL = 1e-4  # of the largest vertical reaction: a support that pulls by less does not lift off

_Batch = list[tuple[ResponseSet, Ints]]  # some sets, each with the indices of its responses among all


def envelope_tables(
    bridge: BridgeLoads, surfaces: InfluenceSurfaces, takes_two_trucks: Mask, stresses: dict[str, VonMisesStress]
) -> dict[str, Any]:
    """The table "envelopes", by kind, name and field. `stresses` are the wanted von Mises stresses, by probe."""
    tables: dict[str, Any] = {}
    stressed_probes = []
    for batch in _batches(surfaces):
        # Each response has two columns: its negative, for its least value, and then itself.
        response_of_column = np.repeat(np.concatenate([indices for _, indices in batch]), 2)
        arrangement, extremes = _extremes(bridge, response_of_column, takes_two_trucks)
        only_diagrams = all(responses.kind == "diagrams" for responses, _ in batch)
        descriptions = [] if only_diagrams else describe(bridge, arrangement)
        for responses, indices in batch:
            columns = np.flatnonzero(np.isin(response_of_column, indices))
            table = tables.setdefault(responses.kind, {}).setdefault(responses.name, {})
            if responses.kind == "diagrams":
                _append_station(table, responses, extremes[columns])
                continue
            states = bridge.concurrent(arrangement, columns, indices)
            governing = [_governing(descriptions[column], responses, state) for column, state in zip(columns, states)]
            table |= _field_tables(responses, extremes[columns], governing)
            if responses.kind == "probes" and responses.name in stresses:
                stressed_probes.append(StressedProbe(responses, indices, stresses[responses.name], states))
    if stressed_probes:
        _add_von_mises(tables["probes"], bridge, stressed_probes)
    return tables


def _batches(surfaces: InfluenceSurfaces) -> Iterator[_Batch]:
    """The sets of responses, a few at a time."""
    batch: _Batch = []
    column_count = 0
    for responses, indices in zip(surfaces.response_sets, surfaces.columns):
        batch.append((responses, indices))
        column_count += 2 * len(indices)
        if column_count >= _COLUMNS_AT_ONCE:
            yield batch
            batch = []
            column_count = 0
    if batch:
        yield batch


def _extremes(bridge: BridgeLoads, response_of_column: Ints, takes_two_trucks: Mask) -> tuple[Arrangement, Floats]:
    """The governing arrangements, and their values: the least and the greatest of each response in turn."""
    signs = np.tile([-1, 1], len(response_of_column) // 2)
    arrangement = bridge.worst_arrangement(
        lambda responses: responses[..., response_of_column] * signs, takes_two_trucks[response_of_column]
    )
    return arrangement, arrangement.greatest * signs + 0.0  # adding zero turns -0.0 into 0.0


def _append_station(table: dict[str, Any], responses: ResponseSet, extremes: Floats) -> None:
    """Adds one station to a diagram's lists "min" and "max"."""
    for field, (least, greatest) in zip(responses.fields, extremes.reshape(-1, 2).tolist()):
        curves = table.setdefault(field, {"min": [], "max": []})
        curves["min"].append(least)
        curves["max"].append(greatest)


def _field_tables(responses: ResponseSet, extremes: Floats, governing: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The envelope of each field. `extremes` and `governing` have two entries for each."""
    values = extremes.tolist()
    tables = {}
    for number, field in enumerate(responses.fields):
        low, high = 2 * number, 2 * number + 1
        tables[field] = {"min": values[low], "max": values[high], "at_min": governing[low], "at_max": governing[high]}
    return tables


def _governing(description: dict[str, Any], responses: ResponseSet, state: Floats) -> dict[str, Any]:
    """A table "at_min" or "at_max": an arrangement, with the values that it gives to all the set's responses."""
    return description | {"concurrent": dict(zip(responses.fields, state.tolist()))}


def _add_von_mises(probe_tables: dict[str, Any], bridge: BridgeLoads, probes: Sequence[StressedProbe]) -> None:
    """The least is sought only among the empty bridge and the arrangements that govern the other fields."""
    for probe, (state, description) in zip(probes, greatest_stresses(bridge, probes)):
        without_traffic = bridge.dead.factor_bounds.T @ bridge.dead.responses[:, probe.response_indices]
        known_states = np.vstack([probe.governing_states, without_traffic])
        probe_tables[probe.responses.name][VON_MISES] = {
            "min": float(probe.stresses(known_states).min()),
            "max": float(probe.stresses(state[None])[0]),
            "at_max": _governing(description, probe.responses, state),
        }


def lift_off_notes(reactions: dict[str, Any], *, with_dead: bool) -> list[str]:
    """Notes on the supports that must pull the structure down, from the envelopes of the reactions."""
    vertical = {name: fields["fz"] for name, fields in reactions.items() if "fz" in fields}
    largest = max((max(abs(fz["min"]), abs(fz["max"])) for fz in vertical.values()), default=0.0)
    pulls = {name: fz["min"] for name, fz in vertical.items() if fz["min"] < -_NO_PULL * largest}
    if pulls and not with_dead:
        names = ", ".join(f'"{name}"' for name in pulls)
        return [f"Traffic alone pulls on {names}. To check for lift-off, name the permanent cases in dead."]
    return [
        f'Warning: the bearing "{name}" lifts off: its least vertical reaction is {least:.5g}. The analysis lets it '
        "pull, so these envelopes hold only if it is tied down."
        for name, least in pulls.items()
    ]
