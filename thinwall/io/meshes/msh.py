"""Gmsh's MSH 4.1 format, text or binary. Gmsh turns its other formats into this one.

meshio's reader loses groups, and the system's `gmsh` command comes without an API, so the format is read here.
"""

import re
from collections.abc import Iterator

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.io.meshes.gmsh_model import EntityCells, assemble, cell_type, unmeshed_notes
from thinwall.model.errors import InputError

HEADER = re.compile(rb"\s*\$MeshFormat\s+(?P<version>[\d.]+)\s+(?P<binary>[01])\s+(?P<size>[48])[ \t\r]*\n")
_SECTION = re.compile(rb"\$(\w+)[ \t\r]*\n")
_NAME = re.compile(r'^\s*(\d)\s+-?(\d{1,18})\s+"(.*)"', re.MULTILINE)

# The physical groups of each entity (dim, tag); None for a border between partitions, which is no part of the model.
Physicals = dict[tuple[int, int], list[int] | None]


def damaged(what: str) -> InputError:
    return InputError(f"the file is cut short or damaged ({what}). Save it again from Gmsh.")


def sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each $Name ... $EndName, in any version from 2 on."""
    position = 0
    while start := _SECTION.search(data, position):
        name = start[1].decode()
        position = data.find(b"$End" + start[1], start.end())
        if position < 0:
            raise damaged(f"${name} has no $End{name}")
        yield name, data[start.end() : position]
        position += len(b"$End")


class _Numbers:
    """The numbers of one section, taken in turn."""

    def __init__(self, name: str, content: bytes, header: re.Match[bytes], byte_order: str) -> None:
        self._name, self._position = name, 0
        self._binary = header["binary"] == b"1"
        self._types = {
            "int": f"{byte_order}i4",
            "size": f"{byte_order}i{int(header['size'])}",
            "real": f"{byte_order}f8",
        }
        self._content = content
        self._words = [] if self._binary else content.split()

    def take(self, kind: str, count: int) -> np.ndarray:
        dtype = np.dtype(self._types[kind])
        end = self._position + count * (dtype.itemsize if self._binary else 1)
        if count < 0 or end > len(self._content if self._binary else self._words):
            raise damaged(f"${self._name} holds fewer numbers than it announces")
        start, self._position = self._position, end
        values = np.frombuffer(self._content, dtype, count, start) if self._binary else self._words[start:end]
        try:
            return np.array(values, float if kind == "real" else int)
        except (ValueError, OverflowError) as error:
            raise damaged(f"${self._name}: {error}") from None

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def counted_ints(self) -> list[int]:
        return self.take("int", self.one("size")).tolist()

    def finish(self) -> None:
        if self._content[self._position :].strip() if self._binary else self._words[self._position :]:
            raise damaged(f"${self._name} holds more numbers than it announces")


def parse_msh41(data: bytes, notes: list[str]) -> meshio.Mesh:
    header = HEADER.match(data)
    if not header:
        raise damaged("it does not begin with $MeshFormat")
    byte_order = ">" if data.startswith(b"\0\0\0\1", header.end()) else "<"
    names: dict[tuple[int, int], str] = {}
    physicals: Physicals = {}
    nodes: list[tuple[Ints, Floats]] = []
    cells: list[EntityCells] = []
    for name, content in sections(data):
        if name == "PhysicalNames":
            names |= {(int(dim), int(tag)): text for dim, tag, text in _NAME.findall(_decode_names(content))}
        elif name in ("Entities", "PartitionedEntities", "Nodes", "Elements"):
            numbers = _Numbers(name, content, header, byte_order)
            if name == "Nodes":
                nodes += _nodes(numbers)
            elif name == "Elements":
                cells += _cells(numbers, physicals)
            else:
                physicals |= _entities(numbers, partitioned=name == "PartitionedEntities")
            numbers.finish()
    if not nodes or not cells:
        raise InputError("there are no cells: the file is cut short, or the geometry is empty or was not meshed.")
    if b"$PartitionedEntities" not in data:  # there the parts hold the cells, not the surfaces themselves
        grouped = [tag for (dim, tag), groups in physicals.items() if dim == 2 and groups]
        notes += unmeshed_notes(grouped, cells)
    node_numbers, points = (np.concatenate(arrays) for arrays in zip(*nodes))
    return assemble(node_numbers, points, cells, names, notes)


def _decode_names(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:  # Gmsh passes on the bytes of a script saved in a Windows code page
        return content.decode("cp1252", "replace")


def _entities(numbers: _Numbers, partitioned: bool) -> Physicals:
    physicals: Physicals = {}
    if partitioned:
        numbers.one("size")
        numbers.take("int", 2 * numbers.one("size"))  # the ghost entities
    for dim, count in enumerate(numbers.take("size", 4)):
        for _ in range(count):
            tag, parent_dim = numbers.one("int"), dim
            if partitioned:
                parent_dim = int(numbers.take("int", 2)[0])
                numbers.counted_ints()
            numbers.take("real", 6 if dim else 3)  # the bounding box
            groups = numbers.counted_ints()
            physicals[dim, tag] = None if parent_dim > dim else groups
            if dim:
                numbers.counted_ints()  # the boundary
    return physicals


def _nodes(numbers: _Numbers) -> Iterator[tuple[Ints, Floats]]:
    for _ in range(numbers.take("size", 4)[0]):
        dim, _, parametric = numbers.take("int", 3).tolist()
        count = numbers.one("size")
        if not 0 <= dim <= 3:
            raise damaged(f"$Nodes names the dimension {dim}")
        width = 3 + dim * bool(parametric)
        yield numbers.take("size", count), numbers.take("real", count * width).reshape(count, width)[:, :3]


def _cells(numbers: _Numbers, physicals: Physicals) -> Iterator[EntityCells]:
    for _ in range(numbers.take("size", 4)[0]):
        dim, tag, gmsh_type = numbers.take("int", 3).tolist()
        width = 1 + cell_type(gmsh_type)[1]
        rows = numbers.take("size", numbers.one("size") * width).reshape(-1, width)
        if physicals and (dim, tag) not in physicals:
            raise damaged(f"$Elements names the entity {tag} of dimension {dim}, which $Entities lacks")
        if (groups := physicals.get((dim, tag), [])) is not None:
            yield EntityCells(dim, tag, groups, gmsh_type, rows[:, 0], rows[:, 1:])
