"""Picks the reader for a mesh file or script, by its suffix. A reader is imported only when it is used."""

from collections.abc import Mapping
from pathlib import Path

import meshio

from thinwall.io.text import errors_in
from thinwall.model.errors import InputError

_SCRIPT_SUFFIXES = (".geo", ".geo_unrolled")
_MSH_SUFFIXES = (".msh", ".msh2", ".msh4", ".msh22", ".msh41")
_MED_SUFFIXES = (".med", ".rmed")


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
            from thinwall.io.meshes.through_gmsh import mesh_script

            return mesh_script(path, parameters, trust, second_order, notes)
        if parameters:
            raise InputError(
                f'this is a finished mesh, which ignores the parameter "{next(iter(parameters))}". '
                "Remove the parameters, or name the .geo script as the mesh."
            )
        return _read_finished_mesh(path, suffix, notes)


def _read_finished_mesh(path: Path, suffix: str, notes: list[str]) -> meshio.Mesh:
    if suffix in _MSH_SUFFIXES + _MED_SUFFIXES:
        from thinwall.io.meshes.gmsh_files import read_med, read_msh

        return read_msh(path, notes) if suffix in _MSH_SUFFIXES else read_med(path, notes)
    if suffix == ".inp":
        from thinwall.io.meshes.inp import read_inp

        return read_inp(path, notes)
    from thinwall.io.meshes.bdf import is_bdf, read_bdf
    from thinwall.io.meshes.through_meshio import read_with_meshio

    return read_bdf(path, notes) if is_bdf(path) else read_with_meshio(path, notes)
