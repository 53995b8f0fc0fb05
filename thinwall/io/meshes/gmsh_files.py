"""The mesh files that Gmsh writes with their groups: .msh and .med."""

import re
from pathlib import Path

import meshio
import numpy as np

from thinwall.arrays import Ints
from thinwall.io.meshes.msh import HEADER, damaged, parse_msh41, sections
from thinwall.io.meshes.through_gmsh import convert
from thinwall.io.text import decode, read_bytes
from thinwall.model.errors import InputError

_HDF5_SIGNATURE = b"\x89HDF"  # a MED file is an HDF5 file
_UNNAMED = re.compile(r"G_(?P<dim>\d)D_-?(?P<number>\d+)")  # how Gmsh writes a group that has only a number to MED


def read_msh(path: Path, notes: list[str]) -> meshio.Mesh:
    """A .msh file of any version, text or binary. Version 4.1 is read here, and Gmsh converts the others."""
    data = read_bytes(path)
    header = HEADER.match(data)
    is_binary = header is not None and header["binary"] == b"1"
    if not is_binary:
        data = _plain_text(data, path)
        header = HEADER.match(data)

    if header and header["version"] == b"4.1":
        mesh = parse_msh41(data, notes)
    elif header:
        _check_whole(data, header)
        mesh = convert(path, data, ".msh", notes)
    elif data.startswith(b"$NOD"):  # version 1
        if b"$ENDELM" not in data:
            raise damaged("$ELM has no $ENDELM")
        mesh = convert(path, data, ".msh", notes)
    else:  # Gmsh would run it as a script
        raise InputError("this is not a Gmsh mesh: it does not begin with $MeshFormat. Save it again from Gmsh.")

    if not _has_grouped_cells(mesh) and b"$PhysicalNames" in data:
        raise InputError(
            "the file names physical groups, but no cell is in one, as when MSH 2.2 is saved with Mesh.SaveAll. "
            "Save it with Mesh.SaveAll = 0, or as MSH 4.1."
        )
    return mesh


def _plain_text(data: bytes, path: Path) -> bytes:
    """A text file in UTF-8, without blank lines, however it was saved."""
    text = decode(data, path, lenient=True).strip()
    return re.sub(r"\n\s*\n", "\n", text).encode() + b"\n"


def _has_grouped_cells(mesh: meshio.Mesh) -> bool:
    return any(len(members) for by_block in mesh.cell_sets.values() for members in by_block)


def _check_whole(data: bytes, header: re.Match[bytes]) -> None:
    """Refuse a damaged file. Gmsh passes over a missing end, and over lines beyond the announced number."""
    contents = dict(sections(data))
    if "Elements" not in contents:
        raise damaged("it has no $Elements")
    is_version_2_text = header["version"].startswith(b"2") and header["binary"] == b"0"
    for name in ("Nodes", "Elements"):
        if is_version_2_text and name in contents:
            announced, *lines = contents[name].splitlines() or [b""]
            if announced.strip() != b"%d" % len(lines):
                raise damaged(f"${name} announces {announced.decode().strip()} lines and holds {len(lines)}")


def read_med(path: Path, notes: list[str]) -> meshio.Mesh:
    """A MED file, with its groups of cells and its groups of nodes.

    Gmsh reads the groups of nodes only on request, and then as groups of point cells. So the file is read with and
    without them, and a group that gains points by the request is a node set.
    """
    data = read_bytes(path)
    if not data.startswith(_HDF5_SIGNATURE):
        raise InputError("this is not a MED file. Export it again.")
    mesh = convert(path, data, ".med", notes)
    _keep_only_med_names(mesh)
    with_node_groups = convert(path, data, ".med", [], options="Mesh.MedImportGroupsOfNodes = 1;")
    _keep_only_med_names(with_node_groups)

    # Each reading orders the nodes in its own way, so they are matched by their numbers.
    node_of_number = {number: node for node, number in enumerate(mesh.point_data["number"].tolist())}
    for name in with_node_groups.cell_sets:
        numbers = _point_cell_nodes(with_node_groups, name)
        if numbers - _point_cell_nodes(mesh, name):
            nodes = [node_of_number[number] for number in numbers if number in node_of_number]
            mesh.point_sets[name] = np.array(sorted(nodes), int)
    return mesh


def _point_cell_nodes(mesh: meshio.Mesh, group: str) -> set[int]:
    """The file's numbers for the nodes of a group's point cells."""
    for block, members in zip(mesh.cells, mesh.cell_sets.get(group, [])):
        if block.type == "vertex":
            nodes = block.data[members, 0]
            return set(mesh.point_data["number"][nodes].tolist())
    return set()


def _keep_only_med_names(mesh: meshio.Mesh) -> None:
    """Drop the numbered groups. MED keeps names only, and the numbers that Gmsh invents would pick the wrong cells."""
    groups: dict[str, list[Ints]] = {}
    for name in mesh.field_data:
        by_block = mesh.cell_sets[name]
        for label in _med_labels(name, mesh):
            earlier = groups.get(label, by_block)
            groups[label] = [np.union1d(members, others) for members, others in zip(by_block, earlier)]
    mesh.cell_sets = groups
    mesh.field_data = {}


def _med_labels(name: str, mesh: meshio.Mesh) -> list[str]:
    """The names that a MED group goes by. One that had no name in Gmsh also goes by the number that it had there.

    Gmsh writes the members that have a minus sign to a group of their own, such as G_1D_-8. That can be merged with
    G_1D_8; but if the rest of the group has a name, nothing says which.
    """
    unnamed = _UNNAMED.fullmatch(name)
    if not unnamed:
        return [name]
    unsigned_name = name.replace("-", "")
    if unsigned_name != name and unsigned_name not in mesh.field_data:
        named_dims = {dim for other, (_, dim) in mesh.field_data.items() if not _UNNAMED.fullmatch(other)}
        if int(unnamed["dim"]) in named_dims:
            raise InputError(
                f'Gmsh has split the members with a minus sign off their group, as "{name}". Define the group '
                "without minus signs, as in Physical Curve(...) = Abs({1, -2});, or save the mesh as .msh."
            )
    return [unsigned_name, unnamed["number"]]
