"""The traffic analysis: envelopes of every response, from its influence lines along the lanes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thinwall.analysis.influence import all_owners, drawn
from thinwall.analysis.influence.adjoint import Surfaces
from thinwall.analysis.influence.responses import NONLINEAR, Owner, keys_of, matching, selected
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.cuts.route import route
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes
from thinwall.analysis.static import case_tables, prepare_cuts, solve_statics
from thinwall.analysis.traffic.deck import Deck
from thinwall.analysis.traffic.envelopes import Dead, Roads
from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.lanes import Lines, Roadway
from thinwall.analysis.traffic.report import envelopes, lift_off
from thinwall.analysis.traffic.resolution import structure_for
from thinwall.analysis.traffic.standards import Cargo, cargoes
from thinwall.analysis.traffic.von_mises import Stress, stress_at
from thinwall.arrays import Mask
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about
from thinwall.model.record import match_keys

__all__ = ["METHOD", "Traffic"]

_ROUND_OFF = 1e-9  # of an owner's largest response of the same kind


def run(context: Context) -> Outcome:
    model, analysis = context.model, context.model.analysis
    assert isinstance(analysis, Traffic)
    if not model.lanes:
        raise InputError("a traffic analysis needs a lane. Add a [[lanes]] table.", "lanes")
    carried = cargoes(model, analysis)
    with about("analysis", "dead"):
        dead = match_keys(analysis.dead_factors(), list(model.case_factors()), "load case")
    structure = structure_for(context, carried)
    probe_points, system = locate_probes(structure, model.probes), System(structure)
    cuts = prepare_cuts(system)
    owners, stresses = _wanted(structure, analysis, all_owners(system, probe_points, cuts))
    surfaces = Surfaces(system, owners)
    solution, tables = Solution(structure, np.zeros((structure.dof_count, 0))), {}
    if model.loads:
        statics = solve_statics(system)
        solution, tables["cases"] = statics.solution, case_tables(statics, probe_points, cuts)
        if not dead:
            context.notes.append("The envelopes are of traffic alone. To add load cases to them, name those in dead.")
    system.free.note()
    permanent = _dead(dead, tables.get("cases", {}), owners)
    roads = Roads(analysis, model.lanes, carried, _lines(surfaces, carried), permanent)
    found = envelopes(roads, owners, surfaces.columns, _paired(analysis, owners), stresses)
    for name, table in found.get("diagrams", {}).items():
        assert cuts
        found["diagrams"][name] = cuts.diagrams[name].table() | table
    context.notes.extend(lift_off(found.get("reactions", {}), bool(dead)))
    details = {"design": True} | ({"surfaces": drawn(surfaces)} if analysis.surfaces else {})
    names = list(tables.get("cases", {}))
    return Outcome(solution, names, tables | {"envelopes": found}, system.method, details=details)


def _wanted(structure: Structure, analysis: Traffic, owners: list[Owner]) -> tuple[list[Owner], dict[str, Stress]]:
    """The responses that were asked for, with those that they need; and the wanted von Mises stresses."""
    stresses = {}
    for owner in (owner for owner in owners if owner.kind == "probes"):
        reading = owner.form.readings[0]
        if stress := stress_at(structure.parts[reading.part], reading.cell_points):
            stresses[owner.name] = stress
    if not analysis.responses:
        return owners, stresses
    with about("analysis", "responses"):
        keys = matching(analysis.responses, keys_of(owners) + [f"probes.{name}.{NONLINEAR}" for name in stresses])
    stresses = {name: stress for name, stress in stresses.items() if f"probes.{name}.{NONLINEAR}" in keys}
    keys += [f"probes.{name}.{field}" for name, stress in stresses.items() for field in stress.inputs]
    keys += [owner.key("fz") for owner in owners if owner.kind == "reactions" and analysis.dead]
    return selected(owners, keys), stresses


def _paired(analysis: Traffic, owners: Sequence[Owner]) -> Mask:
    with about("analysis", "two_trucks"):
        keys = set(matching(analysis.two_trucks, keys_of(owners)))
    return np.array([owner.key(name) in keys for owner in owners for name in owner.fields])


def _dead(factors: dict[str, tuple[float, float]], cases: dict[str, Any], owners: Sequence[Owner]) -> Dead:
    values, passed = [], dict.fromkeys((owner.name for owner in owners), 0)
    for owner in owners:
        own = np.array([[cases[case][owner.kind][owner.name][name] for case in factors] for name in owner.fields])
        if owner.kind == "diagrams" and factors:  # its owners are its stations, in order
            own = own[..., passed[owner.name]]
            passed[owner.name] += 1
        values.append(own)
    return Dead(list(factors), np.array(list(factors.values())).reshape(-1, 2), np.concatenate(values).T)


def _lines(surfaces: Surfaces, carried: Sequence[Cargo]) -> list[Lines]:
    structure, context = surfaces.structure, surfaces.structure.context
    deck, found = Deck(structure), []
    planes = [owner.plane for owner in surfaces.owners if owner.plane]
    at = {probe.name: probe.at for probe in context.model.probes}
    probes = [(at[owner.name], own) for owner, own in zip(surfaces.owners, surfaces.columns) if owner.kind == "probes"]
    points, columns = np.array([point for point, _ in probes]).reshape(-1, 3), [own for _, own in probes]
    for index, (lane, cargo) in enumerate(zip(context.model.lanes, carried)):
        with about("lanes", index):
            path = route(context.mesh, lane.path, structure).beside(lane.offset)
            roadway = Roadway(deck, path, lane.offset, cargo, context.refinement)
            found.append(roadway.lines(surfaces, planes, points, columns))
    _clear_round_off(surfaces, found)
    return found


def _clear_round_off(surfaces: Surfaces, lanes: Sequence[Lines]) -> None:
    """So that no load is placed by noise. Fields of one kind share their first letter: fx and fy, N11 and N22."""
    sizes = np.max([abs(lines.values).max(axis=(0, 1)) for lines in lanes], axis=0)
    kinds = [(owner.kind, owner.name, name[0]) for owner in surfaces.owners for name in owner.fields]
    largest: dict[tuple[str, str, str], float] = {}
    for kind, size in zip(kinds, sizes):
        largest[kind] = max(largest.get(kind, 0.0), size)
    for lines in lanes:
        lines.values[abs(lines.values) < _ROUND_OFF * np.array([largest[kind] for kind in kinds])] = 0


METHOD = Method(Traffic, run)
