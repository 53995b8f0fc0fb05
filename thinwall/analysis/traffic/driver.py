"""Runs a traffic analysis: from the model to the influence lines, and from those to the envelopes."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from thinwall.analysis.influence.responses import VON_MISES, ResponseSet, all_responses
from thinwall.analysis.influence.selection import keys_of, matching_keys, select_responses
from thinwall.analysis.influence.surfaces import InfluenceSurfaces
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes
from thinwall.analysis.static import case_tables, prepare_cuts, solve_statics
from thinwall.analysis.traffic.arrangements import BridgeLoads, DeadCases
from thinwall.analysis.traffic.envelopes import envelope_tables, lift_off_notes
from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.lines import lines_of_lanes
from thinwall.analysis.traffic.resolution import structure_for_traffic
from thinwall.analysis.traffic.standards import lane_loadings
from thinwall.analysis.traffic.von_mises import VonMisesStress, von_mises_at
from thinwall.arrays import Mask
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about
from thinwall.model.record import match_keys


def run(context: Context) -> Outcome:
    """The table "envelopes", and the table "cases" of the model's own loads if it has any."""
    model, analysis = context.model, context.model.analysis
    assert isinstance(analysis, Traffic)
    if not model.lanes:
        raise InputError("a traffic analysis needs a lane. Add a [[lanes]] table.", "lanes")
    loadings = lane_loadings(model, analysis)
    with about("analysis", "dead"):
        dead_factors = match_keys(analysis.dead_factors(), list(model.case_factors()), "load case")

    structure = structure_for_traffic(context, loadings)
    probe_points = locate_probes(structure, model.probes)
    system = System(structure)
    cuts = prepare_cuts(system)
    response_sets, stresses = _wanted_responses(structure, analysis, all_responses(system, probe_points, cuts))
    surfaces = InfluenceSurfaces(system, response_sets)

    solution = Solution(structure, np.zeros((structure.dof_count, 0)))
    cases = {}
    if model.loads:
        statics = solve_statics(system)
        solution = statics.solution
        cases = case_tables(statics, probe_points, cuts)
        if not dead_factors:
            context.notes.append("The envelopes are of traffic alone. To add load cases to them, name those in dead.")
    system.free_motions.note()

    dead = _dead_cases(dead_factors, cases, response_sets)
    bridge = BridgeLoads(analysis, model.lanes, loadings, lines_of_lanes(surfaces, loadings), dead)
    envelopes = envelope_tables(bridge, surfaces, _takes_two_trucks(analysis, response_sets), stresses)
    for name, table in envelopes.get("diagrams", {}).items():
        assert cuts
        envelopes["diagrams"][name] = cuts.diagrams[name].station_table() | table
    context.notes.extend(lift_off_notes(envelopes.get("reactions", {}), with_dead=bool(dead_factors)))

    tables = {"cases": cases, "envelopes": envelopes} if model.loads else {"envelopes": envelopes}
    details: dict[str, Any] = {"design": True}
    if analysis.surfaces:
        details["surfaces"] = surfaces.drawn()
    return Outcome(solution, list(cases), tables, system.method, details=details)


def _wanted_responses(
    structure: Structure, analysis: Traffic, available: list[ResponseSet]
) -> tuple[list[ResponseSet], dict[str, VonMisesStress]]:
    """The responses that were asked for, with those that they need; and the wanted von Mises stresses, by probe."""
    stresses = _von_mises_stresses(structure, available)
    if not analysis.responses:
        return available, stresses
    stress_keys = {probe: f"probes.{probe}.{VON_MISES}" for probe in stresses}
    with about("analysis", "responses"):
        keys = matching_keys(analysis.responses, [*keys_of(available), *stress_keys.values()])
    stresses = {probe: stress for probe, stress in stresses.items() if stress_keys[probe] in keys}
    for probe, stress in stresses.items():
        keys += [f"probes.{probe}.{field}" for field in stress.inputs]
    if analysis.dead:  # for the check of lift-off
        keys += [responses.key("fz") for responses in available if responses.kind == "reactions"]
    return select_responses(available, keys), stresses


def _von_mises_stresses(structure: Structure, response_sets: Sequence[ResponseSet]) -> dict[str, VonMisesStress]:
    """By name, for each probe whose element reports one."""
    stresses = {}
    for responses in response_sets:
        if responses.kind == "probes":
            reading = responses.form.readings[0]
            stress = von_mises_at(structure.parts[reading.part_index], reading.cell_points)
            if stress:
                stresses[responses.name] = stress
    return stresses


def _takes_two_trucks(analysis: Traffic, response_sets: Sequence[ResponseSet]) -> Mask:
    """For each response, whether the key `two_trucks` names it."""
    with about("analysis", "two_trucks"):
        keys = set(matching_keys(analysis.two_trucks, keys_of(response_sets)))
    return np.array([responses.key(field) in keys for responses in response_sets for field in responses.fields])


def _dead_cases(
    factors: dict[str, tuple[float, float]], cases: dict[str, Any], response_sets: Sequence[ResponseSet]
) -> DeadCases:
    """Looks up each response of each dead case in the table "cases"."""
    blocks = []
    stations_passed = Counter[str]()
    for responses in response_sets:
        tables = [cases[case][responses.kind][responses.name] for case in factors]
        values = np.array([[table[field] for table in tables] for field in responses.fields])
        if responses.kind == "diagrams" and factors:  # its tables hold lists, and its sets are its stations, in order
            values = values[..., stations_passed[responses.name]]
            stations_passed[responses.name] += 1
        blocks.append(values)
    factor_bounds = np.array(list(factors.values())).reshape(-1, 2)
    return DeadCases(list(factors), factor_bounds, np.concatenate(blocks).T)
