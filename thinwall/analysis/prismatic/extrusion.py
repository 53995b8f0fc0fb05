"""What the analyses of one constant section share: finding it, reading its supports, and showing its waves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.post.fields import Solution
from thinwall.analysis.post.probes import locate_probes, probe_tables
from thinwall.arrays import Floats, Ints, Mask
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.elements.protocol.prism import Prism, PrismaticPart
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion
from thinwall.model.fixity import GLOBAL, Fixity

ALIGNED = 1e-6  # the square of the angle within which two directions are the same


def one_extrusion(context: Context, what: str) -> PrismaticPart:
    """The model's one part, which must be a single extrusion of strips."""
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
    if context.loads:
        context.notes.append(f'The loads play no part in a "{name}" analysis, which brings its own forces.')
    part = structure.parts[0]
    assert isinstance(part, PrismaticPart)
    return part


@dataclass(frozen=True)
class Footprint:
    """Where one support lies on a extrusion."""

    restraint: Restraint  # the first of its groups
    along: Mask  # (layers, lines)
    across: Mask  # (layers + 1, walls)
    points: Floats
    elsewhere: bool  # whether it also has surfaces, or curves that are no sides of the extrusion's cells
    share: float  # of the extrusion's length that it covers

    def refusal(self, fault: str) -> InputError:
        return InputError(f'the support on "{self.restraint.name}" {fault}', *self.restraint.key)


def footprints(context: Context, extrusion: Extrusion) -> Iterator[Footprint]:
    mesh = context.mesh
    along = mesh.edge_keys(np.stack([extrusion.nodes[:-1], extrusion.nodes[1:]], axis=-1))
    across = mesh.edge_keys(extrusion.nodes[:, extrusion.walls])
    for key in dict.fromkeys(held.key for held in context.restraints):
        groups = [held for held in context.restraints if held.key == key]
        if groups[0].fixity.imposed:
            raise InputError(f'"{context.model.analysis.type}" takes no imposed displacement. Remove it.', *key)
        lines, surfaces = (
            mesh.corners(dim)[np.concatenate([held.selection.cells[dim] for held in groups])] for dim in (1, 2)
        )
        keys, share = mesh.edge_keys(lines), _share(extrusion, mesh.points[np.vstack([np.tile(lines, 2), surfaces])])
        elsewhere = bool(len(surfaces)) or not np.isin(keys, np.append(along, across)).all()
        points = np.concatenate([held.points for held in groups])
        yield Footprint(groups[0], np.isin(along, keys), np.isin(across, keys), points, elsewhere, share)


def _share(extrusion: Extrusion, corners: Floats) -> float:
    """Of the extrusion's length, beside cells with these corners (cells, 4, 3)."""
    z = extrusion.path.coordinates(corners, extrusion.length / 2)[0]
    middles = (extrusion.stations[1:] + extrusion.stations[:-1]) / 2
    beside = ((z.min(axis=1)[:, None] < middles) & (middles < z.max(axis=1)[:, None])).any(axis=0)
    return float(np.diff(extrusion.stations)[beside].sum() / extrusion.length)


def held_motions(
    fixity: Fixity, extrusion: Extrusion, points: Floats, normals: Floats, edge: Ints
) -> tuple[Floats, Floats]:
    """Σ d dᵀ over the directions d of held shifts, and of held turns, times the stiffness of a spring.

    Both are (points, 3, 3), along the section's x, the extrusion and y. So are the plates' `normals` and the `edge`.
    """
    frames = extrusion.path.frames(extrusion.path.coordinates(points, extrusion.length / 2)[0])
    held = np.zeros((2, len(points), 3, 3))
    for name in fixity.section_modes:
        raise InputError(f'only a box beam has the motion "{name}". Remove it.')
    if fixity.follows_edge:
        held[0] = normals.T @ normals + fixity.holds_along_edge * np.outer(edge, edge)
        return held[0], held[1]
    directions = fixity.directions(points).reshape(len(points), -1, 2, 3) @ frames.swapaxes(1, 2)[:, None]
    for row, (component, stiffness) in enumerate(fixity.components.items()):
        is_rotation = component // 3
        held[is_rotation] += (stiffness if fixity.elastic else 1.0) * _squares(directions[:, row, is_rotation])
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
    """Modes (modes, size) as waves along the whole extrusion. Their probes are added to their tables."""
    structure = Structure(context, [prism.part_with_waves(wavenumbers)])
    solution = Solution(structure, (np.eye(len(vectors))[:, None] * vectors[..., None]).reshape(-1, len(vectors)))
    probes = context.model.probes
    for table, values in zip(tables, probe_tables(probes, locate_probes(structure, probes), solution)):
        table["probes"] = {name: {key: row[key] for key in GLOBAL} for name, row in values.items()}
    return solution
