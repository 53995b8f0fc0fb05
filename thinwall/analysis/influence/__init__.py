"""The influence analysis: each response to a unit weight, wherever that stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.influence.adjoint import DOWN, Surfaces
from thinwall.analysis.influence.resolution import resolving
from thinwall.analysis.influence.responses import (
    Owner,
    cut_owners,
    keys_of,
    matching,
    probe_owners,
    reaction_owners,
    selected,
)
from thinwall.analysis.outcome import Method, Outcome
from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import ProbePoints, locate_probes
from thinwall.analysis.static import prepare_cuts
from thinwall.arrays import Floats
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError, about


@dataclass(frozen=True, kw_only=True)
class Influence(Analysis):
    """Influence surfaces of `responses`, as in "cuts.midspan.my". Without that key, of all."""

    type = "influence"

    responses: Sequence[str] = ()

    @property
    def needs(self) -> Needs:
        return Needs(section_forces=True, moving_loads=True)


@dataclass(frozen=True)
class Drawn:
    """Influence surfaces at the points of the parts' drawings."""

    keys: list[str]
    points: Floats
    values: Floats  # (points, responses)


def all_owners(system: System, probe_points: ProbePoints, cuts: Any) -> list[Owner]:
    return [
        *probe_owners(system.structure, probe_points),
        *(cut_owners(cuts) if cuts else ()),
        *reaction_owners(system),
    ]


def drawn(surfaces: Surfaces) -> Drawn:
    """All but the diagrams', which have a surface for each station."""
    points, values = [], []
    for index, part in enumerate(surfaces.structure.parts):
        cell_points = part.drawing().cell_points
        points.append(part.geometry(cell_points).points)
        values.append(surfaces.under(index, cell_points, np.tile(DOWN, (len(cell_points), 1))))
    kept = np.array([owner.kind != "diagrams" for owner in surfaces.owners for _ in owner.fields])
    keys = keys_of([owner for owner in surfaces.owners if owner.kind != "diagrams"])
    return Drawn(keys, np.concatenate(points), np.concatenate(values)[:, kept])


def run(context: Context) -> Outcome:
    model = context.model
    assert isinstance(model.analysis, Influence)
    structure = resolving(context, np.array([probe.at for probe in model.probes]).reshape(-1, 3))
    system = System(structure)
    owners = all_owners(system, locate_probes(structure, model.probes), prepare_cuts(system))
    owners = [owner for owner in owners if owner.kind != "diagrams"]
    if model.analysis.responses:
        with about("analysis", "responses"):
            owners = selected(owners, matching(model.analysis.responses, keys_of(owners)))
    if not owners:
        raise InputError("there is no response to follow. Add a probe, a cut or a support.", "analysis")
    if model.loads or model.lanes or model.diagrams:
        context.notes.append("An influence analysis uses no loads, lanes or diagrams.")
    surfaces = drawn(Surfaces(system, owners))
    system.free.note()
    table: dict[str, Any] = {}
    columns = iter(surfaces.values.T)
    for owner in owners:
        table.setdefault(owner.kind, {})[owner.name] = {
            n: _extremes(next(columns), surfaces.points) for n in owner.fields
        }
    nothing = Solution(structure, np.zeros((structure.dof_count, 0)))
    return Outcome(nothing, [], {"influence": table}, system.method, details={"design": True, "surfaces": surfaces})


def _extremes(values: Floats, points: Floats) -> dict[str, Any]:
    low, high = values.argmin(), values.argmax()
    return {
        "min": float(values[low]),
        "max": float(values[high]),
        "at_min": points[low].tolist(),
        "at_max": points[high].tolist(),
    }


METHOD = Method(Influence, run)
