"""Runs an influence analysis, and tabulates the extremes of each surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thinwall.analysis.influence.keys import Influence
from thinwall.analysis.influence.resolution import structure_for_influence
from thinwall.analysis.influence.responses import ResponseSet, all_responses
from thinwall.analysis.influence.selection import keys_of, matching_keys, select_responses
from thinwall.analysis.influence.surfaces import DrawnSurfaces, InfluenceSurfaces
from thinwall.analysis.outcome import Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes
from thinwall.analysis.static import prepare_cuts
from thinwall.arrays import Floats
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import InputError, about


def run(context: Context) -> Outcome:
    """The table "influence", with the surfaces themselves as a detail for the files. There are no load cases."""
    model = context.model
    assert isinstance(model.analysis, Influence)
    probe_positions = np.array([probe.at for probe in model.probes]).reshape(-1, 3)
    structure = structure_for_influence(context, probe_positions)
    system = System(structure)
    response_sets = _wanted_responses(system, model.analysis)
    if model.loads or model.lanes or model.diagrams:
        context.notes.append("An influence analysis uses no loads, lanes or diagrams.")
    drawn = InfluenceSurfaces(system, response_sets).drawn()
    system.free_motions.note()
    tables = {"influence": _table(response_sets, drawn)}
    no_cases = Solution(structure, np.zeros((structure.dof_count, 0)))
    return Outcome(no_cases, [], tables, system.method, details={"design": True, "surfaces": drawn})


def _wanted_responses(system: System, analysis: Influence) -> list[ResponseSet]:
    """Those that the analysis names, or else all but the diagrams'."""
    probe_points = locate_probes(system.structure, system.structure.context.model.probes)
    available = all_responses(system, probe_points, prepare_cuts(system))
    wanted = [responses for responses in available if responses.kind != "diagrams"]
    if analysis.responses:
        with about("analysis", "responses"):
            wanted = select_responses(wanted, matching_keys(analysis.responses, keys_of(wanted)))
    if not wanted:
        raise InputError("there is no response to follow. Add a probe, a cut or a support.", "analysis")
    return wanted


def _table(response_sets: Sequence[ResponseSet], drawn: DrawnSurfaces) -> dict[str, Any]:
    """The extremes of each surface, by kind, name and field."""
    table: dict[str, Any] = {}
    surfaces = iter(drawn.values.T)
    for responses in response_sets:
        by_field = {field: _extremes(next(surfaces), drawn.points) for field in responses.fields}
        table.setdefault(responses.kind, {})[responses.name] = by_field
    return table


def _extremes(values: Floats, points: Floats) -> dict[str, Any]:
    least, greatest = values.argmin(), values.argmax()
    return {
        "min": float(values[least]),
        "max": float(values[greatest]),
        "at_min": points[least].tolist(),
        "at_max": points[greatest].tolist(),
    }
