"""The envelopes, as results.json holds them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.influence.responses import NONLINEAR, Owner
from thinwall.analysis.traffic import von_mises
from thinwall.analysis.traffic.envelopes import Roads
from thinwall.arrays import Floats, Ints, Mask

_COLUMNS_AT_ONCE = 96  # small arrays stay in the processor's cache


def envelopes(
    roads: Roads, owners: Sequence[Owner], columns: Sequence[Ints], paired: Mask, stresses: dict[str, von_mises.Stress]
) -> dict[str, Any]:
    """`stresses` are those of the probes whose von Mises stress is wanted."""
    tables: dict[str, Any] = {}
    states = {}
    for batch in _batches(list(zip(owners, columns))):
        responses = np.concatenate([own for _, own in batch])
        both, signs = np.repeat(responses, 2), np.tile([-1, 1], len(responses))
        worst = roads.worst(lambda values: values[..., both] * signs, paired[both])  # noqa: B023 (used at once)
        extremes = worst.greatest * signs + 0.0
        loads = roads.describe(worst) if any(owner.kind != "diagrams" for owner, _ in batch) else []
        for owner, own in batch:
            local, table = (
                np.flatnonzero(np.isin(both, own)),
                tables.setdefault(owner.kind, {}).setdefault(owner.name, {}),
            )
            pairs = extremes[local].reshape(-1, 2).tolist()
            if owner.kind == "diagrams":
                for name, pair in zip(owner.fields, pairs):
                    for side, value in zip(("min", "max"), pair):
                        table.setdefault(name, {}).setdefault(side, []).append(value)
                continue
            together = roads.concurrent(worst, local, own)
            at = [_with_concurrent(loads[k], owner, state) for k, state in zip(local, together)]
            for name, (low, high), at_min, at_max in zip(owner.fields, pairs, at[::2], at[1::2]):
                table[name] = {"min": low, "max": high, "at_min": at_min, "at_max": at_max}
            if owner.kind == "probes" and owner.name in stresses:
                states[owner.name] = (owner, own, together)
    if states:
        _add_von_mises(tables["probes"], roads, list(states.values()), [stresses[name] for name in states])
    return tables


def _batches(owners: list[tuple[Owner, Ints]]) -> Iterator[list[tuple[Owner, Ints]]]:
    batch: list[tuple[Owner, Ints]] = []
    for entry in owners:
        batch.append(entry)
        if 2 * sum(len(own) for _, own in batch) >= _COLUMNS_AT_ONCE or entry is owners[-1]:
            yield batch
            batch = []


def _with_concurrent(loads: dict[str, Any], owner: Owner, state: Floats) -> dict[str, Any]:
    return loads | {"concurrent": dict(zip(owner.fields, state.tolist()))}


def _add_von_mises(
    probes: dict[str, Any], roads: Roads, found: list[tuple[Owner, Ints, Floats]], stresses: list[von_mises.Stress]
) -> None:
    """The least is sought only among the empty bridge and the arrangements that govern the other fields."""
    owners, responses, states = zip(*found)
    inputs = [np.array([owner.fields.index(name) for name in stress.inputs]) for owner, stress in zip(owners, stresses)]
    worst = von_mises.greatest(roads, stresses, inputs, responses, states)
    for (owner, own, seen), stress, used, (state, loads) in zip(found, stresses, inputs, worst):
        seen = np.vstack([seen, roads.dead.bounds.T @ roads.dead.values[:, own]])
        probes[owner.name][NONLINEAR] = {
            "min": float(stress.of(seen[:, used].T).min()),
            "max": float(stress.of(state[used, None])[0]),
            "at_max": _with_concurrent(loads, owner, state),
        }


def lift_off(reactions: dict[str, Any], with_dead: bool) -> list[str]:
    """Notes on the supports that must pull the structure down."""
    ranges = {name: (own["fz"]["min"], own["fz"]["max"]) for name, own in reactions.items() if "fz" in own}
    largest = max((abs(value) for both in ranges.values() for value in both), default=0.0)
    pulling = {name: low for name, (low, _) in ranges.items() if low < -1e-4 * largest}
    if pulling and not with_dead:
        names = ", ".join(f'"{name}"' for name in pulling)
        return [f"Traffic alone pulls on {names}. To check for lift-off, name the permanent cases in dead."]
    return [
        f'Warning: the bearing "{name}" lifts off: its least vertical reaction is {low:.5g}. The analysis lets it '
        "pull, so these envelopes hold only if it is tied down."
        for name, low in pulling.items()
    ]
