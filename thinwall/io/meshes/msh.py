"""Gmsh's MSH 4.1 format, text or binary, as Gmsh's reference manual gives it. Gmsh turns its other formats into this.

meshio's reader loses groups, and the system's `gmsh` command comes without an API, so the format is read here.
"""

import re
from collections.abc import Iterator
from typing import Literal

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.io.meshes.gmsh_model import EntityCells, cell_type, mesh_of_entities, unmeshed_notes
from thinwall.model.errors import InputError

HEADER = re.compile(rb"\s*\$MeshFormat\s+(?P<version>[\d.]+)\s+(?P<binary>[01])\s+(?P<size>[48])[ \t\r]*\n")
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_PHYSICAL_NAME = re.compile(r'^\s*(\d)\s+-?(\d{1,18})\s+"(.*)"', re.MULTILINE)  # dimension, number and name
_NUMERIC_SECTIONS = ("Entities", "PartitionedEntities", "Nodes", "Elements")
_BIG_ENDIAN_ONE = b"\0\0\0\1"  # a binary file shows its byte order by the integer 1, after its header

# The physical groups of each entity (dim, tag); None for a border between partitions, which is no part of the model.
EntityGroups = dict[tuple[int, int], list[int] | None]
NumberType = Literal["int", "size", "real"]  # the format's int, size_t and double


def damaged(what: str) -> InputError:
    """The error for a .msh file that does not hold what it should."""
    return InputError(f"the file is cut short or damaged ({what}). Save it again from Gmsh.")


def sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each $Name ... $EndName, in any version from 2 on."""
    position = 0
    while opening := _SECTION.search(data, position):
        name = opening[1].decode()
        end = data.find(b"$End" + opening[1], opening.end())
        if end < 0:
            raise damaged(f"${name} has no $End{name}")
        yield name, data[opening.end() : end]
        position = end + len(b"$End")


def check_sections(data: bytes) -> None:
    """Refuse a file in which a section has no end."""
    for _ in sections(data):
        pass


class _Numbers:
    """The numbers of one section, taken in turn. The position counts bytes in a binary file, and words in a text."""

    def __init__(self, section: str, content: bytes, header: re.Match[bytes], byte_order: str) -> None:
        self._section = section
        self._is_binary = header["binary"] == b"1"
        self._dtypes = {
            "int": f"{byte_order}i4",
            "size": f"{byte_order}i{int(header['size'])}",
            "real": f"{byte_order}f8",
        }
        self._content = content
        self._words = [] if self._is_binary else content.split()
        self._position = 0

    def take(self, number_type: NumberType, count: int) -> np.ndarray:
        """The next `count` numbers."""
        dtype = np.dtype(self._dtypes[number_type])
        start = self._position
        end = start + count * (dtype.itemsize if self._is_binary else 1)
        available = len(self._content if self._is_binary else self._words)
        if count < 0 or end > available:
            raise damaged(f"${self._section} holds fewer numbers than it announces")
        self._position = end
        values = np.frombuffer(self._content, dtype, count, start) if self._is_binary else self._words[start:end]
        try:
            return np.array(values, float if number_type == "real" else int)
        except (ValueError, OverflowError) as error:
            raise damaged(f"${self._section}: {error}") from None

    def take_one(self, number_type: Literal["int", "size"]) -> int:
        return int(self.take(number_type, 1)[0])

    def take_list(self) -> list[int]:
        """The next list of integers, which begins with its length."""
        count = self.take_one("size")
        return self.take("int", count).tolist()

    def check_used_up(self) -> None:
        rest = self._content[self._position :].strip() if self._is_binary else self._words[self._position :]
        if rest:
            raise damaged(f"${self._section} holds more numbers than it announces")


def parse_msh41(data: bytes, notes: list[str]) -> meshio.Mesh:
    """The mesh in the bytes of an MSH 4.1 file. Sections that hold neither nodes, cells nor groups are passed over."""
    header = HEADER.match(data)
    if not header:
        raise damaged("it does not begin with $MeshFormat")
    byte_order = ">" if data.startswith(_BIG_ENDIAN_ONE, header.end()) else "<"
    names: dict[tuple[int, int], str] = {}
    entity_groups: EntityGroups = {}
    node_blocks: list[tuple[Ints, Floats]] = []
    entities: list[EntityCells] = []
    for section, content in sections(data):
        if section == "PhysicalNames":
            names |= _physical_names(content)
        elif section in _NUMERIC_SECTIONS:
            numbers = _Numbers(section, content, header, byte_order)
            if section == "Nodes":
                node_blocks += _node_blocks(numbers)
            elif section == "Elements":
                entities += _cell_blocks(numbers, entity_groups)
            else:
                entity_groups |= _entity_groups(numbers, partitioned=section == "PartitionedEntities")
            numbers.check_used_up()

    if not node_blocks or not entities:
        raise InputError("there are no cells: the file is cut short, or the geometry is empty or was not meshed.")
    if b"$PartitionedEntities" not in data:  # else the partitions hold the cells, not the surfaces themselves
        grouped_surfaces = [tag for (dim, tag), groups in entity_groups.items() if dim == 2 and groups]
        notes += unmeshed_notes(grouped_surfaces, entities)
    node_numbers = np.concatenate([block_numbers for block_numbers, _ in node_blocks])
    points = np.concatenate([block_points for _, block_points in node_blocks])
    return mesh_of_entities(node_numbers, points, entities, names, notes)


def _physical_names(content: bytes) -> dict[tuple[int, int], str]:
    """The names of the physical groups, by dimension and number. This section is text in a binary file too."""
    try:
        text = content.decode()
    except UnicodeDecodeError:  # Gmsh passes on the bytes of a script saved in a Windows code page
        text = content.decode("cp1252", "replace")
    return {(int(dim), int(number)): name for dim, number, name in _PHYSICAL_NAME.findall(text)}


def _entity_groups(numbers: _Numbers, partitioned: bool) -> EntityGroups:
    """Read $Entities or $PartitionedEntities, of which only each entity's physical groups are kept."""
    if partitioned:
        numbers.take_one("size")  # the number of partitions
        ghost_count = numbers.take_one("size")
        numbers.take("int", 2 * ghost_count)  # each ghost entity's tag and partition
    entity_groups: EntityGroups = {}
    counts_by_dim = numbers.take("size", 4)
    for dim, count in enumerate(counts_by_dim):
        for _ in range(count):
            tag = numbers.take_one("int")
            parent_dim = dim
            if partitioned:
                parent_dim, _parent_tag = numbers.take("int", 2).tolist()
                numbers.take_list()  # its partitions
            numbers.take("real", 6 if dim else 3)  # its bounding box, or a point's coordinates
            groups = numbers.take_list()
            entity_groups[dim, tag] = None if parent_dim > dim else groups
            if dim:
                numbers.take_list()  # the entities that bound it
    return entity_groups


def _block_count(numbers: _Numbers) -> int:
    """Read the head of $Nodes or $Elements: how many blocks and members, and the lowest and highest member's number."""
    return numbers.take("size", 4)[0]


def _node_blocks(numbers: _Numbers) -> Iterator[tuple[Ints, Floats]]:
    """Read $Nodes: for each entity, its nodes' numbers and their points (nodes, 3)."""
    for _ in range(_block_count(numbers)):
        dim, _tag, is_parametric = numbers.take("int", 3).tolist()
        count = numbers.take_one("size")
        if not 0 <= dim <= 3:
            raise damaged(f"$Nodes names the dimension {dim}")
        width = 3 + dim if is_parametric else 3  # x y z, and then the coordinates on the entity
        node_numbers = numbers.take("size", count)
        coordinates = numbers.take("real", count * width).reshape(count, width)
        yield node_numbers, coordinates[:, :3]


def _cell_blocks(numbers: _Numbers, entity_groups: EntityGroups) -> Iterator[EntityCells]:
    """Read $Elements: the cells of each entity and type."""
    for _ in range(_block_count(numbers)):
        dim, tag, gmsh_type = numbers.take("int", 3).tolist()
        _, node_count = cell_type(gmsh_type)
        count = numbers.take_one("size")
        width = 1 + node_count  # the cell's number, and then its nodes
        table = numbers.take("size", count * width).reshape(-1, width)
        if entity_groups and (dim, tag) not in entity_groups:
            raise damaged(f"$Elements names the entity {tag} of dimension {dim}, which $Entities lacks")
        groups = entity_groups.get((dim, tag), [])
        if groups is not None:
            yield EntityCells(dim, tag, groups, gmsh_type, numbers=table[:, 0], nodes=table[:, 1:])
