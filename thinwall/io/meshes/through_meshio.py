"""The formats that meshio reads well."""

import contextlib
import io
import warnings
from pathlib import Path

import meshio
import numpy as np

from thinwall.arrays import Ints, grouped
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
_WITHOUT_GROUPS = {"stl", "obj", "off", "ply", "wkt", "svg", "tetgen", "cgns", "mdpa"}
_FOR_GMSH = {".unv", ".step", ".stp", ".iges", ".igs", ".brep"}


class _Finite(io.StringIO):
    """meshio's Tecplot reader would wait for ever for the rest of a file that is cut short."""

    _ends = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self._ends += not line
        if self._ends > 10:
            raise EOFError("it is cut short")
        return line


def read_with_meshio(path: Path, notes: list[str]) -> meshio.Mesh:
    read_bytes(path)  # for the usual messages about an absent or huge file
    mesh = _read(path, _format(path), notes)
    points = np.asarray(mesh.points, float)
    if not sum(map(len, mesh.cells)) or points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise InputError("the file holds no nodes or no cells. Mesh the geometry, and save it again.")
    if not np.isfinite(points).all():
        raise InputError("a node has a coordinate that is not a finite number. Correct it.")
    ends = np.cumsum([len(block) for block in mesh.cells])
    return meshio.Mesh(
        np.pad(points, [(0, 0), (0, 3 - points.shape[1])]),
        [_checked(block, len(points)) for block in mesh.cells],
        cell_data={"number": np.split(np.arange(ends[-1]), ends[:-1])},  # from 0, as ParaView shows them
        cell_sets=_numbered_groups(mesh) | {k: v for k, v in mesh.cell_sets.items() if not k.startswith("gmsh:")},
        point_sets=mesh.point_sets,
    )


def _format(path: Path) -> str:
    known = meshio.extension_to_filetypes
    names = known.get("".join(path.suffixes[-2:]).lower()) or known.get(path.suffix.lower())
    if path.suffix.lower() in _FOR_GMSH or (names and names[0] in _WITHOUT_GROUPS):
        raise InputError(
            f'no groups can be read from this format. Write a .geo script that has Merge "{path.name}"; and defines '
            "them, and name that as the mesh."
        )
    if not names:
        raise InputError(
            f'"{path.suffix}" is not the suffix of a mesh format. Use .geo, .msh, .med, .inp, .bdf, .vtu or another '
            "format that meshio reads."
        )
    return names[0]


def _read(path: Path, name: str, notes: list[str]) -> meshio.Mesh:
    """meshio.read would end the program on a bad file, and its readers only print what they skip."""
    printed = io.StringIO()
    source = _Finite(read_text(path, lenient=True)) if name == "tecplot" else str(path)
    try:
        with contextlib.redirect_stderr(printed), warnings.catch_warnings(action="ignore"):
            mesh = meshio._helpers.reader_map[name](source)
    except ImportError as error:
        raise InputError(f"meshio needs another package to read this format: `pip install {error.name}`.") from None
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"the file cannot be read as {name} ({cause}). Export it again.") from None
    if message := " ".join(printed.getvalue().replace("Warning:", "").split()):
        notes.append(f"Warning: {path}: meshio reports: {message}")
    return mesh


def _checked(block: meshio.CellBlock, nodes: int) -> tuple[str, Ints]:
    if block.type.startswith("polyhedron"):
        return block.type, block.data
    cells = np.asarray(block.data)
    if cells.size and not (cells.ndim == 2 and cells.min() >= 0 and cells.max() < nodes):
        raise InputError(f"a {block.type} cell refers to a node that is not defined. Export the file again.")
    if block.type == "pixel":
        return "quad", cells[:, [0, 1, 3, 2]].astype(int)
    plain = {3: "triangle", 4: "quad"}.get(cells.shape[-1]) if block.type == "polygon" else None
    return plain or block.type, cells.astype(int)


def _numbered_groups(mesh: meshio.Mesh) -> dict[str, list[Ints]]:
    array = next((name for name in _GROUP_ARRAYS if name in mesh.cell_data), "")
    names = {(int(value[1]), int(value[0])): name for name, value in mesh.field_data.items() if np.shape(value) == (2,)}
    sets: dict[str, list[Ints]] = {}
    for index, (block, values) in enumerate(zip(mesh.cells, mesh.cell_data.get(array, []))):
        numbers = np.ravel(values)
        if len(numbers) != len(block) or not np.isfinite(numbers).all() or (numbers % 1).any():
            raise InputError(f"the cell array {array} must hold one whole number for each cell. Export it again.")
        # Gmsh signs a group's number to show an orientation, and marks a cell in no group of a .vtk file with -1.
        for number, rows in grouped(abs(np.where((numbers == -1) & (array == "CellEntityIds"), 0, numbers))):
            for label in {str(number), names.get((block.dim, number), str(number))} if number > 0 else ():
                sets.setdefault(label, [np.zeros(0, int)] * len(mesh.cells))[index] = rows
    return sets
