"""Picks the reader for a mesh file or script, by its suffix."""

from collections.abc import Mapping
from pathlib import Path

import meshio

from thinwall.io.meshes.bdf import is_bdf, read_bdf
from thinwall.io.meshes.gmsh_files import read_med, read_msh
from thinwall.io.meshes.inp import read_inp
from thinwall.io.meshes.through_gmsh import mesh_script
from thinwall.io.meshes.through_meshio import read_with_meshio
from thinwall.io.text import errors_in
from thinwall.model.errors import InputError

_SCRIPT_SUFFIXES = (".geo", ".geo_unrolled")
_READERS = {
    **dict.fromkeys([".msh", ".msh2", ".msh4", ".msh22", ".msh41"], read_msh),
    **dict.fromkeys([".med", ".rmed"], read_med),
    ".inp": read_inp,
}


def read_mesh(
    path: Path, parameters: Mapping[str, float], *, trust: bool = False, second_order: bool = False, notes: list[str]
) -> meshio.Mesh:
    """The mesh in a file, or the one that a script makes. What the user should know is appended to `notes`.

    `trust` lets a script run other programs and write files. `second_order` asks a script for cells with mid-side
    nodes, which lie on its true geometry.
    """
    suffix = path.suffix.lower()
    with errors_in(path):
        if suffix in _SCRIPT_SUFFIXES:
            return mesh_script(path, parameters, trust, second_order, notes)
        if parameters:
            raise InputError(
                f'this is a finished mesh, which ignores the parameter "{next(iter(parameters))}". '
                "Remove the parameters, or name the .geo script as the mesh."
            )
        if suffix in _READERS:
            return _READERS[suffix](path, notes)
        if is_bdf(path):
            return read_bdf(path, notes)
        return read_with_meshio(path, notes)
