"""The nodes, elements and sets of an Abaqus deck's parts, instances and whole model, and the mesh that they make."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import meshio
import numpy as np

from thinwall.arrays import Floats
from thinwall.io.meshes.blocks import BlockBuilder, build_mesh
from thinwall.io.meshes.decks import Line

# A node or an element: the instance that it belongs to (in capitals), and its number there.
Label = tuple[str, int]
NO_INSTANCE = ""


@dataclass
class LabelSet:
    """A set of nodes or of elements. Its members need not be defined until the deck's end."""

    name: str  # as it was first spelt
    members: dict[Label, Line] = field(default_factory=dict)  # each with the line that lists it
    ranges: set[tuple[str, range]] = field(default_factory=set)  # in an instance; these may span unused numbers

    def add(self, other: "LabelSet", instance: str = NO_INSTANCE) -> None:
        """Add the members of another set, as those of `instance` if one is given."""
        self.members |= {(instance or owner, number): line for (owner, number), line in other.members.items()}
        self.ranges |= {(instance or owner, numbers) for owner, numbers in other.ranges}

    def resolve(self, defined: Collection[Label], what: str) -> set[Label]:
        """All its members, given the labels that are `defined`. `what` is "node" or "element", for the message."""
        for label, line in self.members.items():
            if label not in defined:
                _, number = label
                raise line.error(f'the set "{self.name}" holds {what} {number}, which is not defined. Define it.')
        labels = set(self.members)
        for instance, numbers in self.ranges:
            # Whichever is shorter is searched, since a range may be enormous.
            if len(numbers) < len(defined):
                labels.update((instance, number) for number in numbers if (instance, number) in defined)
            else:
                labels.update((owner, number) for owner, number in defined if owner == instance and number in numbers)
        return labels


@dataclass
class Element:
    """An element, and the line that defines it."""

    cell_type: str  # empty for one that is no cell: a spring, a mass, a connector
    nodes: list[Label]
    line: Line


@dataclass
class Scope:
    """A part, an instance or the whole model: each has its own numbers and set names."""

    nodes: dict[Label, list[float]] = field(default_factory=dict)  # their x y z
    elements: dict[Label, Element] = field(default_factory=dict)
    sets: dict[tuple[str, str], LabelSet] = field(default_factory=dict)  # by NSET or ELSET, and name in capitals

    @property
    def points(self) -> Floats:
        """(nodes, 3)."""
        return np.reshape(list(self.nodes.values()), (-1, 3))

    def named_set(self, kind: str, name: str) -> LabelSet:
        """The NSET or ELSET of this name, which is begun if there is none."""
        return self.sets.setdefault((kind, name.upper()), LabelSet(name))

    def copy(self) -> "Scope":
        """A scope with the same content, to which more can be added without changing this one."""
        copy = Scope(dict(self.nodes), dict(self.elements))
        for (kind, _), label_set in self.sets.items():
            copy.named_set(kind, label_set.name).add(label_set)
        return copy

    def add_instance(self, name: str, content: "Scope", points: Floats) -> None:
        """Take in an instance, with its nodes at `points`. Its sets get names such as GIRDER-1.web."""
        instance = name.upper()
        for (_, number), point in zip(content.nodes, points.tolist()):
            self.nodes[instance, number] = point
        for (_, number), element in content.elements.items():
            nodes = [(instance, node) for _, node in element.nodes]
            self.elements[instance, number] = Element(element.cell_type, nodes, element.line)
        for (kind, _), label_set in content.sets.items():
            self.named_set(kind, f"{name}.{label_set.name}").add(label_set, instance)


def mesh_of_scope(model: Scope) -> meshio.Mesh:
    """The mesh of a whole model. Its nodes are numbered anew, since each instance has its own numbers."""
    node_index = {label: index for index, label in enumerate(model.nodes)}
    builders, index_in_block = _collect_cells(model, node_index)

    # A node set and an element set of one name are one group, spelt as the first of them is.
    spellings = {key: label_set.name for (_, key), label_set in reversed(model.sets.items())}
    node_sets = {}
    group_names = []
    for (kind, key), label_set in model.sets.items():
        name = spellings[key]
        if kind == "NSET":
            node_sets[name] = np.array([node_index[label] for label in label_set.resolve(model.nodes, "node")], int)
            continue
        group_names.append(name)
        for label in label_set.resolve(model.elements, "element") & index_in_block.keys():
            builder = builders[model.elements[label].cell_type]
            builder.groups[name].append(index_in_block[label])

    blocks = [builder.block(cell_type) for cell_type, builder in builders.items()]
    return build_mesh(np.arange(len(model.nodes)), model.points, blocks, group_names, node_sets)


def _collect_cells(model: Scope, node_index: dict[Label, int]) -> tuple[dict[str, BlockBuilder], dict[Label, int]]:
    """The elements that are cells, in a block for each cell type, and each one's index in its block."""
    builders: dict[str, BlockBuilder] = defaultdict(BlockBuilder)
    index_in_block = {}
    for label, element in model.elements.items():
        _, number = label
        for node in element.nodes:
            if node not in node_index:
                raise element.line.error(f"element {number} refers to node {node[1]}, which is not defined. Define it.")
        if element.cell_type:
            nodes = [node_index[node] for node in element.nodes]
            index_in_block[label] = builders[element.cell_type].add(number, nodes)
    return builders, index_in_block
