"""Where traffic needs a finer structure: at the probes near its wheels, and where those cross a girder's cut."""

from collections.abc import Sequence

import numpy as np

from thinwall.analysis.influence.resolution import resolving
from thinwall.analysis.post.cuts.route import Route, route
from thinwall.analysis.traffic.lanes import nearby
from thinwall.analysis.traffic.standards import Cargo
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import about


def structure_for(context: Context, carried: Sequence[Cargo]) -> Structure:
    model = context.model
    patches: dict[int, float] = {}
    probes = np.array([probe.at for probe in model.probes]).reshape(-1, 3)
    girders = np.array([cut.at for cut in model.cuts if cut.groups]).reshape(-1, 3)
    points = [np.zeros((0, 3))]
    for index, (lane, cargo) in enumerate(zip(model.lanes, carried)):
        if not cargo.options:
            continue
        with about("lanes", index):
            path = route(context.mesh, lane.path).beside(lane.offset)
        near = nearby(path, cargo, probes)
        points += [probes[near.index], _wheels_abreast(path, cargo, np.vstack([girders, probes[near.index]]))]
        if cargo.contact:
            patches |= dict.fromkeys(near.index[near.from_wheels < max(cargo.contact)].tolist(), min(cargo.contact))
        elif (context.section_of[2] >= 0).any():
            context.notes.extend(
                f'Warning: the wheels of "{lane.name}" pass over the probe "{model.probes[probe].name}" as point '
                "forces, under which a plate's moments and shears have no limit. Give the vehicle a contact."
                for probe in near.index[near.from_wheels <= 0.2 * cargo.half_width + 1e-4 * context.mesh.size]
            )
    return resolving(context, np.vstack(points), [(probes[probe], size) for probe, size in patches.items()])


def _wheels_abreast(path: Route, cargo: Cargo, points: Floats) -> Floats:
    centres, axes = path.axes(path.abreast(points).clip(0, path.length))
    return np.vstack([centres + side * cargo.track / 2 * axes[:, 1] for side in (-1, 1)])
