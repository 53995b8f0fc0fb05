"""The formats that meshio reads well. What it returns is checked, and its groups are gathered into `cell_sets`."""

import contextlib
import io
import warnings
from pathlib import Path

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints, grouped
from thinwall.io.text import read_bytes, read_text
from thinwall.model.errors import InputError

# Where a format keeps each cell's group number. The first that the file has serves; 0 means no group.
_GROUP_ARRAYS = (
    "gmsh:physical",
    "CellEntityIds",
    "medit:ref",
    "netgen:index",
    "su2:tag",
    "avsucd:material",
    "ugrid:ref",
)
# No groups can be read from these, so they must go through a Gmsh script that defines some.
_FORMATS_WITHOUT_GROUPS = {"stl", "obj", "off", "ply", "wkt", "svg", "tetgen", "cgns", "mdpa"}
_SUFFIXES_FOR_GMSH = {".unv", ".step", ".stp", ".iges", ".igs", ".brep"}

_POLYGONS = {3: "triangle", 4: "quad"}  # by the number of nodes
_PIXEL_CORNERS = [0, 1, 3, 2]  # VTK lists a pixel's corners row by row, and a quadrilateral's in turn
_MOST_READS_AT_END = 10  # a reader that asks more often than this will never stop
_LONGEST_CAUSE = 200  # characters of meshio's own error that a message repeats


class _TextWithEnd(io.StringIO):
    """A text that raises when it is read on and on past its end.

    meshio's Tecplot reader would wait for ever for the rest of a file that is cut short.
    """

    _reads_at_end = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        if not line:
            self._reads_at_end += 1
        if self._reads_at_end > _MOST_READS_AT_END:
            raise EOFError("it is cut short")
        return line


def read_with_meshio(path: Path, notes: list[str]) -> meshio.Mesh:
    """The mesh in a file of one of meshio's formats. Its cells are numbered from 0, as ParaView shows them."""
    read_bytes(path)  # for the usual messages about an absent or huge file
    mesh = _read(path, _format_of(path), notes)
    points = _checked_points(mesh)
    cells = [_checked_cells(block, len(points)) for block in mesh.cells]
    block_ends = np.cumsum([len(block) for block in mesh.cells])
    cell_numbers = np.split(np.arange(block_ends[-1]), block_ends[:-1])
    named_sets = {name: members for name, members in mesh.cell_sets.items() if not name.startswith("gmsh:")}
    return meshio.Mesh(
        points,
        cells,
        cell_data={"number": cell_numbers},
        cell_sets=_numbered_groups(mesh) | named_sets,
        point_sets=mesh.point_sets,
    )


def _format_of(path: Path) -> str:
    """meshio's name for a file's format, by its suffix or, as for .vol.gz, its last two."""
    suffix = path.suffix.lower()
    double_suffix = "".join(path.suffixes[-2:]).lower()
    formats = meshio.extension_to_filetypes.get(double_suffix) or meshio.extension_to_filetypes.get(suffix)
    if suffix in _SUFFIXES_FOR_GMSH or (formats and formats[0] in _FORMATS_WITHOUT_GROUPS):
        raise InputError(
            f'no groups can be read from this format. Write a .geo script that has Merge "{path.name}"; and defines '
            "them, and name that as the mesh."
        )
    if not formats:
        raise InputError(
            f'"{path.suffix}" is not the suffix of a mesh format. Use .geo, .msh, .med, .inp, .bdf, .vtu or another '
            "format that meshio reads."
        )
    return formats[0]


def _read(path: Path, file_format: str, notes: list[str]) -> meshio.Mesh:
    """Call a format's own reader: meshio.read would end the program on a bad file.

    The readers only print what they skip, so what they print becomes a note.
    """
    printed = io.StringIO()
    source = _TextWithEnd(read_text(path, lenient=True)) if file_format == "tecplot" else str(path)
    try:
        with contextlib.redirect_stderr(printed), warnings.catch_warnings(action="ignore"):
            mesh = meshio._helpers.reader_map[file_format](source)
    except ImportError as error:
        raise InputError(f"meshio needs another package to read this format: `pip install {error.name}`.") from None
    except Exception as error:
        cause = str(error)[:_LONGEST_CAUSE] or type(error).__name__
        raise InputError(f"the file cannot be read as {file_format} ({cause}). Export it again.") from None
    printed_words = printed.getvalue().replace("Warning:", "").split()
    if printed_words:
        notes.append(f"Warning: {path}: meshio reports: {' '.join(printed_words)}")
    return mesh


def _checked_points(mesh: meshio.Mesh) -> Floats:
    """The points (nodes, 3) of a mesh that must have some, and some cells. A missing coordinate is zero."""
    points = np.asarray(mesh.points, float)
    has_cells = any(len(block) for block in mesh.cells)
    has_points = points.ndim == 2 and 1 <= points.shape[1] <= 3
    if not (has_cells and has_points):
        raise InputError("the file holds no nodes or no cells. Mesh the geometry, and save it again.")
    if not np.isfinite(points).all():
        raise InputError("a node has a coordinate that is not a finite number. Correct it.")
    return np.pad(points, [(0, 0), (0, 3 - points.shape[1])])


def _checked_cells(block: meshio.CellBlock, node_count: int) -> tuple[str, Ints]:
    """A block's type and nodes. VTK's pixels, and its polygons of three or four corners, become ordinary cells."""
    if block.type.startswith("polyhedron"):  # its data are lists of faces, and no element takes it
        return block.type, block.data
    nodes = np.asarray(block.data)
    if nodes.size and not (nodes.ndim == 2 and nodes.min() >= 0 and nodes.max() < node_count):
        raise InputError(f"a {block.type} cell refers to a node that is not defined. Export the file again.")
    if block.type == "pixel":
        return "quad", nodes[:, _PIXEL_CORNERS].astype(int)
    if block.type == "polygon":
        return _POLYGONS.get(nodes.shape[-1], "polygon"), nodes.astype(int)
    return block.type, nodes.astype(int)


def _numbered_groups(mesh: meshio.Mesh) -> dict[str, list[Ints]]:
    """The groups in a format's array of group numbers: by number, and by name where `field_data` has one."""
    array_name = next((name for name in _GROUP_ARRAYS if name in mesh.cell_data), "")
    names = {}
    for name, value in mesh.field_data.items():
        if np.shape(value) == (2,):
            number, dim = value
            names[int(dim), int(number)] = name
    groups: dict[str, list[Ints]] = {}
    for index, (block, values) in enumerate(zip(mesh.cells, mesh.cell_data.get(array_name, []))):
        for number, members in grouped(_group_numbers(values, array_name, len(block))):
            if number <= 0:
                continue
            for label in {str(number), names.get((block.dim, number), str(number))}:
                members_by_block = groups.setdefault(label, [np.zeros(0, int)] * len(mesh.cells))
                members_by_block[index] = members
    return groups


def _group_numbers(values: Floats, array_name: str, cell_count: int) -> Ints:
    """The group number of each cell of a block; 0 for none."""
    numbers = np.ravel(values)
    if len(numbers) != cell_count or not np.isfinite(numbers).all() or (numbers % 1).any():
        raise InputError(f"the cell array {array_name} must hold one whole number for each cell. Export it again.")
    if array_name == "CellEntityIds":  # Gmsh marks a cell in no group of a .vtk file with -1
        numbers = np.where(numbers == -1, 0, numbers)
    return abs(numbers)  # Gmsh signs a group's number to show an orientation
