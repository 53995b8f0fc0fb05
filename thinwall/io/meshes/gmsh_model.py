"""A Gmsh model's cells and physical groups as a meshio.Mesh, whether from a file or from a live session."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.io.meshes.blocks import Block, build_mesh
from thinwall.model.errors import InputError

# Gmsh's element type: meshio's name and the number of nodes. Both order the nodes of lines and surfaces alike.
CELL_TYPES = {
    15: ("vertex", 1),
    **{1: ("line", 2), 8: ("line3", 3), 26: ("line4", 4), 27: ("line5", 5), 28: ("line6", 6)},
    **{2: ("triangle", 3), 9: ("triangle6", 6), 21: ("triangle10", 10), 23: ("triangle15", 15), 25: ("triangle21", 21)},
    **{3: ("quad", 4), 16: ("quad8", 8), 10: ("quad9", 9), 36: ("quad16", 16), 37: ("quad25", 25), 38: ("quad36", 36)},
    **{4: ("tetra", 4), 11: ("tetra10", 10), 29: ("tetra20", 20)},
    **{5: ("hexahedron", 8), 17: ("hexahedron20", 20), 12: ("hexahedron27", 27), 92: ("hexahedron64", 64)},
    **{6: ("wedge", 6), 13: ("wedge18", 18), 7: ("pyramid", 5), 14: ("pyramid14", 14)},
}


@dataclass(frozen=True)
class EntityCells:
    """The cells of one type on one point, curve, surface or volume."""

    dim: int
    tag: int
    physicals: Sequence[int]
    gmsh_type: int
    numbers: Ints
    nodes: Ints


def cell_type(gmsh_type: int) -> tuple[str, int]:
    if gmsh_type not in CELL_TYPES:
        raise InputError(f"cells of Gmsh's type {gmsh_type} cannot be used. Mesh with Mesh.ElementOrder = 1 or 2.")
    return CELL_TYPES[gmsh_type]


def assemble(
    node_numbers: Ints,
    points: Floats,
    entities: Sequence[EntityCells],
    names: Mapping[tuple[int, int], str],
    notes: list[str],
) -> meshio.Mesh:
    """The mesh, with each physical group under its number and under its name in `names[dim, number]`."""
    names = {key: name.strip() for key, name in names.items() if name.strip()}  # MED pads names with blanks
    named = {(dim, name): number for (dim, number), name in names.items()}
    blocks, hidden = [], set()
    for cells in _without_scaffolding(entities):
        labels = []
        for number in map(abs, cells.physicals):  # the sign is an orientation, not another group
            labels += [names[cells.dim, number]] if (cells.dim, number) in names else []
            if named.get((cells.dim, str(number)), number) == number:
                labels.append(str(number))
            else:
                hidden.add(number)
        groups = dict.fromkeys(labels, np.arange(len(cells.numbers)))
        blocks.append(Block(cell_type(cells.gmsh_type)[0], cells.numbers, cells.nodes, groups))
    notes += [f'Warning: {n} means the group named "{n}", not the group with that number.' for n in sorted(hidden)]
    mesh = build_mesh(node_numbers, points, blocks, names.values())
    mesh.field_data = {name: np.array([number, dim]) for (dim, number), name in names.items()}  # as meshio has them
    return mesh


def _without_scaffolding(entities: Sequence[EntityCells]) -> list[EntityCells]:
    """Leave out what Gmsh meshes only on its way to the surfaces: points and surface edges that are in no group."""
    surface_nodes = [cells.nodes.ravel() for cells in entities if cells.dim == 2]
    on_surface = set(np.concatenate(surface_nodes).tolist()) if surface_nodes else set()
    return [
        cells
        for cells in entities
        if cells.physicals or cells.dim > 1 or (cells.dim == 1 and not on_surface.issuperset(cells.nodes.flat))
    ]


def unmeshed_notes(grouped_surfaces: Iterable[int], entities: Sequence[EntityCells]) -> list[str]:
    """A surface without cells would be a hole in its group."""
    bare = sorted(set(grouped_surfaces) - {cells.tag for cells in entities if cells.dim == 2 and len(cells.numbers)})
    more = f" (and so are {len(bare) - 1} more)" * (len(bare) > 1)
    return [f"Warning: surface {tag} is in a physical group but is not meshed{more}. Mesh it." for tag in bare[:1]]


def mesh_of_session(notes: list[str]) -> meshio.Mesh:
    """The current model of the Gmsh API in this process, which must be meshed. Changes nothing in Gmsh."""
    import gmsh

    if not gmsh.isInitialized():
        raise InputError("Gmsh is not running. Call gmsh.initialize(), and build and mesh a model first.")
    model = gmsh.model
    node_numbers, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    if not len(node_numbers):
        raise InputError("Gmsh's current model has no mesh. Call gmsh.model.mesh.generate(2) first.")
    entities = []
    for dim, tag in model.getEntities():
        if model.getParent(dim, tag)[0] > dim or model.getType(dim, tag).startswith("Ghost"):
            # A border between partitions, or a copy of the cells beside one.
            continue
        physicals = [int(number) for number in model.getPhysicalGroupsForEntity(dim, tag)]
        for gmsh_type, numbers, nodes in zip(*model.mesh.getElements(dim, tag)):
            rows = np.asarray(nodes, int).reshape(-1, cell_type(int(gmsh_type))[1])
            entities.append(EntityCells(dim, tag, physicals, int(gmsh_type), np.asarray(numbers, int), rows))
    if not model.getNumberOfPartitions():
        grouped = [tag for _, tag in model.getEntities(2) if len(model.getPhysicalGroupsForEntity(2, tag))]
        notes += unmeshed_notes(grouped, entities)
    names = {(dim, number): model.getPhysicalName(dim, number) for dim, number in model.getPhysicalGroups()}
    return assemble(np.asarray(node_numbers, int), np.reshape(coordinates, (-1, 3)), entities, names, notes)
