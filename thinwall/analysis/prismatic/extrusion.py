"""What the analyses of one constant section share: finding it, reading its supports, and showing its waves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import probe_gauges, probe_tables
from thinwall.arrays import Floats, Ints, Mask, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context, Held
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Sweep
from thinwall.model.frames import axes_of
from thinwall.model.supports import CYLINDRICAL, GLOBAL, Support

ALIGNED = 1e-6  # the square of the angle within which two directions are the same


def one_sweep(context: Context, what: str) -> Structure:
    """The model's structure, which must be a single sweep of strips."""
    name = context.model.analysis.type
    for index, section in enumerate(context.model.sections):
        if not section.prismatic:
            raise InputError(
                f'"{name}" is for {what}, made of strips alone, and {section.label} is a "{section.element}". '
                'Make it a "strip" or leave it out, or use type = "buckling".',
                "sections",
                index,
                "element",
            )
    structure = Structure(context)
    if len(structure.parts) > 1:
        raise InputError(
            f'"{name}" is for {what}, and the cells form {len(structure.parts)} sweeps. Keep one of them in the '
            'sections, or use type = "buckling".',
            "sections",
        )
    if context.loaded:
        context.notes.append(f'The loads play no part in a "{name}" analysis, which brings its own forces.')
    return structure


@dataclass(frozen=True)
class Footprint:
    """Where one support lies on a sweep."""

    held: Held  # the first of its groups
    support: Support
    along: Mask  # (layers, lines)
    across: Mask  # (layers + 1, rungs)
    points: Floats
    elsewhere: bool  # whether it also has surfaces, or curves that are no sides of the sweep's cells
    share: float  # of the sweep's length that it covers

    def refusal(self, fault: str) -> InputError:
        return InputError(f'the support on "{self.held.name}" {fault}', *self.held.key)


def footprints(context: Context, sweep: Sweep) -> Iterator[Footprint]:
    mesh = context.mesh
    along = mesh.edge_keys(np.stack([sweep.nodes[:-1], sweep.nodes[1:]], axis=-1))
    across = mesh.edge_keys(sweep.nodes[:, sweep.rungs])
    for key in dict.fromkeys(held.key for held in context.held):
        groups = [held for held in context.held if held.key == key]
        if not isinstance(support := groups[0].by, Support):
            raise InputError(f'"{context.model.analysis.type}" takes no imposed displacement. Remove it.', *key)
        lines, surfaces = (
            mesh.corners(dim)[np.concatenate([held.selection.cells[dim] for held in groups])] for dim in (1, 2)
        )
        keys, share = mesh.edge_keys(lines), _share(sweep, mesh.points[np.vstack([np.tile(lines, 2), surfaces])])
        elsewhere = bool(len(surfaces)) or not np.isin(keys, np.append(along, across)).all()
        points = np.concatenate([held.points for held in groups])
        yield Footprint(groups[0], support, np.isin(along, keys), np.isin(across, keys), points, elsewhere, share)


def _share(sweep: Sweep, corners: Floats) -> float:
    """Of the sweep's length, beside cells with these corners (cells, 4, 3)."""
    z = sweep.path.coordinates(corners, sweep.length / 2)[0]
    middles = (sweep.stations[1:] + sweep.stations[:-1]) / 2
    beside = ((z.min(axis=1)[:, None] < middles) & (middles < z.max(axis=1)[:, None])).any(axis=0)
    return float(np.diff(sweep.stations)[beside].sum() / sweep.length)


def held_motions(support: Support, sweep: Sweep, points: Floats, normals: Floats, edge: Ints) -> tuple[Floats, Floats]:
    """Σ d dᵀ over the directions d of held shifts, and of held turns, times the stiffness of a spring.

    Both are (points, 3, 3), along the section's x, the sweep and y. So are the plates' `normals` and the `edge`.
    """
    frames = sweep.path.frames(sweep.path.coordinates(points, sweep.length / 2)[0])
    held = np.zeros((2, len(points), 3, 3))
    if support.type in ("clamped", "pinned"):
        held[: 1 + (support.type == "clamped")] = np.eye(3)
    elif support.type in ("simple", "diaphragm"):
        held[0] = normals.T @ normals + (support.type == "diaphragm") * np.outer(edge, edge)
    elif support.normal:
        held[0] = _squares(frames @ unit(support.normal))
        held[1] = np.eye(3) - held[0]
    axes = axes_of(support.frame, points) @ frames.swapaxes(1, 2)
    names = CYLINDRICAL if support.frame else GLOBAL
    for name, weight in [*((name, 1.0) for name in set(support.fix)), *support.stiffness.items()]:
        if name not in names:
            raise InputError(f'only a box beam has the motion "{name}". Remove it.')
        kind, axis = divmod(names.index(name), 3)
        held[kind] += weight * _squares(axes[:, axis])
    return held[0], held[1]


def _squares(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None]


def holds(held: Floats, direction: Floats) -> Mask:
    """Whether a unit direction is a combination of the held ones (..., 3, 3)."""
    sizes, vectors = np.linalg.eigh(held)
    return ((direction @ vectors) ** 2 * (sizes < ALIGNED)).sum(axis=-1) < ALIGNED


def shown(
    context: Context, prism: Prism, wavenumbers: Floats, vectors: Floats, tables: list[dict[str, Any]]
) -> Solution:
    """Modes (modes, size) as waves along the whole sweep. Their probes are added to their tables."""
    structure = Structure(context, [prism.waving(wavenumbers)])
    solution = Solution(structure, (np.eye(len(vectors))[:, None] * vectors[..., None]).reshape(-1, len(vectors)))
    probes = context.model.probes
    for table, values in zip(tables, probe_tables(probes, probe_gauges(structure, probes), solution)):
        table["probes"] = {name: {key: row[key] for key in GLOBAL} for name, row in values.items()}
    return solution
