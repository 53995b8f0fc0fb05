"""A Gmsh model's cells and physical groups as a meshio.Mesh, whether from a file or from a live session.

In Gmsh's words, an *entity* is a point, curve, surface or volume, known by its dimension and its tag. A physical group
is a set of entities of one dimension; it has a number, and may have a name.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.io.meshes.blocks import Block, build_mesh
from thinwall.model.errors import InputError

GroupNames = Mapping[tuple[int, int], str]  # by a physical group's dimension and number

# Gmsh's element type: meshio's name and the number of nodes. Both order the nodes of lines and surfaces alike.
CELL_TYPES = {
    15: ("vertex", 1),
    1: ("line", 2), 8: ("line3", 3), 26: ("line4", 4), 27: ("line5", 5), 28: ("line6", 6),
    2: ("triangle", 3), 9: ("triangle6", 6), 21: ("triangle10", 10), 23: ("triangle15", 15), 25: ("triangle21", 21),
    3: ("quad", 4), 16: ("quad8", 8), 10: ("quad9", 9), 36: ("quad16", 16), 37: ("quad25", 25), 38: ("quad36", 36),
    4: ("tetra", 4), 11: ("tetra10", 10), 29: ("tetra20", 20),
    5: ("hexahedron", 8), 17: ("hexahedron20", 20), 12: ("hexahedron27", 27), 92: ("hexahedron64", 64),
    6: ("wedge", 6), 13: ("wedge18", 18),
    7: ("pyramid", 5), 14: ("pyramid14", 14),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class EntityCells:
    """The cells of one type on one entity, in Gmsh's numbers."""

    dim: int
    tag: int
    physical_groups: Sequence[int]  # that the entity is in; a minus sign shows its orientation there
    gmsh_type: int
    numbers: Ints  # (cells,)
    nodes: Ints  # (cells, nodes of each)


def cell_type(gmsh_type: int) -> tuple[str, int]:
    """meshio's name for one of Gmsh's element types, and its number of nodes."""
    if gmsh_type not in CELL_TYPES:
        raise InputError(f"cells of Gmsh's type {gmsh_type} cannot be used. Mesh with Mesh.ElementOrder = 1 or 2.")
    return CELL_TYPES[gmsh_type]


def mesh_of_entities(
    node_numbers: Ints, points: Floats, entities: Sequence[EntityCells], names: GroupNames, notes: list[str]
) -> meshio.Mesh:
    """The mesh, with each physical group under its name and under its number.

    Where one group's name spells another's number, as "2" does, the name wins.
    """
    names = {key: name.strip() for key, name in names.items() if name.strip()}  # MED pads names with blanks
    number_of_name = {(dim, name): number for (dim, number), name in names.items()}
    blocks = []
    hidden_numbers = set()
    for entity in _without_scaffolding(entities):
        labels = []
        for number in map(abs, entity.physical_groups):  # the sign is an orientation, not another group
            if (entity.dim, number) in names:
                labels.append(names[entity.dim, number])
            if number_of_name.get((entity.dim, str(number)), number) == number:
                labels.append(str(number))
            else:
                hidden_numbers.add(number)
        meshio_type, _ = cell_type(entity.gmsh_type)
        all_cells = np.arange(len(entity.numbers))
        blocks.append(Block(meshio_type, entity.numbers, entity.nodes, dict.fromkeys(labels, all_cells)))
    for number in sorted(hidden_numbers):
        notes.append(f'Warning: {number} means the group named "{number}", not the group with that number.')
    mesh = build_mesh(node_numbers, points, blocks, names.values())
    mesh.field_data = {name: np.array([number, dim]) for (dim, number), name in names.items()}  # as meshio has them
    return mesh


def _without_scaffolding(entities: Sequence[EntityCells]) -> list[EntityCells]:
    """Leave out what Gmsh meshes only on its way to the surfaces: points and surface edges that are in no group."""
    nodes_by_surface = [entity.nodes.ravel() for entity in entities if entity.dim == 2]
    surface_nodes = set(np.concatenate(nodes_by_surface).tolist()) if nodes_by_surface else set()

    def is_scaffolding(entity: EntityCells) -> bool:
        if entity.physical_groups or entity.dim > 1:
            return False
        return entity.dim != 1 or surface_nodes.issuperset(entity.nodes.flat)

    return [entity for entity in entities if not is_scaffolding(entity)]


def unmeshed_notes(grouped_surfaces: Iterable[int], entities: Sequence[EntityCells]) -> list[str]:
    """A warning if any of the surfaces with these tags has no cells, and so would be a hole in its group."""
    meshed = {entity.tag for entity in entities if entity.dim == 2 and len(entity.numbers)}
    unmeshed = sorted(set(grouped_surfaces) - meshed)
    if not unmeshed:
        return []
    first, *others = unmeshed
    more = f" (and so are {len(others)} more)" if others else ""
    return [f"Warning: surface {first} is in a physical group but is not meshed{more}. Mesh it."]


def mesh_of_session(notes: list[str]) -> meshio.Mesh:
    """The current model of the Gmsh API in this process, which must be meshed. Changes nothing in Gmsh."""
    import gmsh

    if not gmsh.isInitialized():
        raise InputError("Gmsh is not running. Call gmsh.initialize(), and build and mesh a model first.")
    model = gmsh.model
    node_numbers, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    if not len(node_numbers):
        raise InputError("Gmsh's current model has no mesh. Call gmsh.model.mesh.generate(2) first.")
    entities = _session_entities(model)
    if not model.getNumberOfPartitions():  # else the partitions hold the cells, not the surfaces themselves
        grouped_surfaces = [tag for _, tag in model.getEntities(2) if len(model.getPhysicalGroupsForEntity(2, tag))]
        notes += unmeshed_notes(grouped_surfaces, entities)
    names = {(dim, number): model.getPhysicalName(dim, number) for dim, number in model.getPhysicalGroups()}
    points = np.reshape(coordinates, (-1, 3))
    return mesh_of_entities(np.asarray(node_numbers, int), points, entities, names, notes)


def _session_entities(model: Any) -> list[EntityCells]:
    """The cells of `gmsh.model`, without those that only its partitioning has added."""
    entities = []
    for dim, tag in model.getEntities():
        parent_dim, _ = model.getParent(dim, tag)
        if parent_dim > dim or model.getType(dim, tag).startswith("Ghost"):
            continue  # a border between partitions, or a copy of the cells beside one
        groups = [int(number) for number in model.getPhysicalGroupsForEntity(dim, tag)]
        for gmsh_type, numbers, flat_nodes in zip(*model.mesh.getElements(dim, tag)):
            _, node_count = cell_type(int(gmsh_type))
            nodes = np.asarray(flat_nodes, int).reshape(-1, node_count)
            entities.append(EntityCells(dim, tag, groups, int(gmsh_type), np.asarray(numbers, int), nodes))
    return entities
