"""The supports of an extrusion: where each lies on it, and which directions it holds.

Directions are in the extrusion's own axes: along the cross-section's x, along the extrusion, and along the
cross-section's y. On an arc these are radial, hoop and axial.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Mesh

ALIGNED = 1e-6  # the square of the angle within which two directions are the same


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where one support, with all its groups, lies on an extrusion."""

    restraint: Restraint  # that of its first group
    along: Mask  # (layers, nodal lines): the cells' sides along the extrusion that it lies on
    across: Mask  # (layers + 1, walls): and those across it
    points: Floats  # (points, 3): where it acts at points
    has_other_cells: bool  # whether it also has surfaces, or curves that are no sides of the extrusion's cells
    length_share: float  # of the extrusion's length that it covers

    def refusal(self, fault: str) -> InputError:
        """The error that refuses this support. `fault` goes on from its name."""
        return InputError(f'the support on "{self.restraint.name}" {fault}', *self.restraint.key)


def footprints(context: Context, extrusion: Extrusion) -> Iterator[Footprint]:
    """The footprint of each of the model's supports. An imposed motion is refused."""
    mesh = context.mesh
    # A side is known by a key, which is made from its two nodes.
    sides_along = mesh.edge_keys(np.stack([extrusion.nodes[:-1], extrusion.nodes[1:]], axis=-1))
    sides_across = mesh.edge_keys(extrusion.nodes[:, extrusion.walls])
    for key in dict.fromkeys(restraint.key for restraint in context.restraints):
        restraints = [restraint for restraint in context.restraints if restraint.key == key]
        if restraints[0].fixity.imposed:
            raise InputError(f'"{context.model.analysis.type}" takes no imposed displacement. Remove it.', *key)
        line_nodes = _corner_nodes(mesh, restraints, dim=1)
        surface_nodes = _corner_nodes(mesh, restraints, dim=2)
        supported_sides = mesh.edge_keys(line_nodes)
        all_on_sides = np.isin(supported_sides, np.append(sides_along, sides_across)).all()
        corner_nodes = np.vstack([np.tile(line_nodes, 2), surface_nodes])  # four for a line too
        yield Footprint(
            restraint=restraints[0],
            along=np.isin(sides_along, supported_sides),
            across=np.isin(sides_across, supported_sides),
            points=np.concatenate([restraint.points for restraint in restraints]),
            has_other_cells=len(surface_nodes) > 0 or not all_on_sides,
            length_share=_length_share(extrusion, mesh.points[corner_nodes]),
        )


def _corner_nodes(mesh: Mesh, restraints: Sequence[Restraint], dim: int) -> Ints:
    """The nodes (cells, corners) of some restraints' cells of one dimension."""
    cells = np.concatenate([restraint.selection.cells[dim] for restraint in restraints])
    return mesh.corners(dim)[cells]


def _length_share(extrusion: Extrusion, corners: Floats) -> float:
    """The share of the extrusion's length that lies beside cells with these corners (cells, 4, 3)."""
    z = _stations_of(extrusion, corners)
    cell_starts = z.min(axis=1)[:, None]
    cell_ends = z.max(axis=1)[:, None]
    layer_middles = (extrusion.stations[1:] + extrusion.stations[:-1]) / 2
    is_covered = ((cell_starts < layer_middles) & (layer_middles < cell_ends)).any(axis=0)
    return float(np.diff(extrusion.stations)[is_covered].sum() / extrusion.length)


def _stations_of(extrusion: Extrusion, points: Floats) -> Floats:
    z, _ = extrusion.path.coordinates(points, extrusion.length / 2)
    return z


class RestraintTensors(NamedTuple):
    """Σ s d dᵀ over the unit directions d that a fixity acts in, where s is a spring's stiffness, or 1 if it is rigid.

    In this form, restraints in any axes can be added and compared. Each tensor is (points, 3, 3).
    """

    translation: Floats
    rotation: Floats


def restraint_tensors(
    fixity: Fixity, extrusion: Extrusion, points: Floats, normals: Floats, tangent: Floats
) -> RestraintTensors:
    """What a fixity holds at some points (points, 3) of an edge.

    `normals` (plates, 3) are those of the plates that meet at the edge, and `tangent` is its direction. These, and
    the result, are in the extrusion's axes.
    """
    if fixity.section_modes:
        name = next(iter(fixity.section_modes))
        raise InputError(f'only a box beam has the motion "{name}". Remove it.')
    tensors = RestraintTensors(np.zeros((len(points), 3, 3)), np.zeros((len(points), 3, 3)))
    if fixity.follows_edge:
        tensors.translation[:] = normals.T @ normals
        if fixity.holds_along_edge:
            tensors.translation[:] += np.outer(tangent, tangent)
        return tensors

    frames = extrusion.path.frames(_stations_of(extrusion, points))
    # (points, components, translation and rotation, 3)
    global_directions = fixity.directions(points).reshape(len(points), -1, 2, 3)
    directions = global_directions @ frames.swapaxes(1, 2)[:, None]
    for index, (component, amount) in enumerate(fixity.components.items()):
        kind = component // 3  # 0 for a translation, 1 for a rotation
        d = directions[:, index, kind]
        stiffness = amount if fixity.elastic else 1.0
        tensors[kind][:] += stiffness * (d[:, :, None] * d[:, None])
    return tensors


def holds(tensor: Floats, direction: Floats) -> Mask:
    """Whether a rigid restraint's tensor (..., 3, 3) holds a unit direction: none of that lies in its null space."""
    eigenvalues, eigenvectors = np.linalg.eigh(tensor)
    squared_components = (direction @ eigenvectors) ** 2
    free_share = np.where(eigenvalues < ALIGNED, squared_components, 0.0).sum(axis=-1)
    return free_share < ALIGNED
