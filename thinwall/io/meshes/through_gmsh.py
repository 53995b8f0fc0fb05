"""Files that Gmsh must run or convert. A short script of ours, the *driver*, reads them and saves MSH 4.1."""

import math
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import meshio

from thinwall.io.meshes import cache
from thinwall.io.meshes.geo import Script
from thinwall.io.meshes.gmsh_command import gmsh_identity, run_gmsh
from thinwall.io.meshes.gmsh_messages import DRIVER, messages_among, raise_first_error, warning_notes
from thinwall.io.meshes.msh import parse_msh41
from thinwall.io.text import file_error
from thinwall.model.errors import InputError

_SAVED_MESH = "thinwall-mesh.msh"
_SAVE = f"""
Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.SaveAll = 1; Mesh.PartitionSplitMeshFiles = 0;
Save "{_SAVED_MESH}";
"""
_QUIET_BATCH_RUN = ("-v", "2", "-nopopup", "-")  # print only errors and warnings, ask nothing, and end after the script


def mesh_script(
    path: Path, parameters: Mapping[str, float], trust: bool, second_order: bool, notes: list[str]
) -> meshio.Mesh:
    """Run a .geo script and mesh its surfaces, as `gmsh -2 -setnumber ...` does, unless the cache has that mesh."""
    script = Script(path, trust)
    values = _parameter_values(script, parameters)
    files = {**script.copies, DRIVER: _driver(script, values, second_order)}
    key = cache.key_of([gmsh_identity(), repr(values), *files.values(), *script.data])
    cached = cache.load(key) if script.repeatable else None
    if cached:
        saved_mesh, messages = cached
    else:
        saved_mesh, messages = _run_driver(path, files, script.originals, values)
        if script.repeatable:
            cache.store(key, saved_mesh, messages)
    notes += warning_notes(messages, path, script.originals)
    return parse_msh41(saved_mesh, notes)


def convert(path: Path, content: bytes, suffix: str, notes: list[str], options: str = "") -> meshio.Mesh:
    """Read a mesh file with Gmsh's reader for `suffix`, after the statements `options`.

    Gmsh sees a copy, as it would run x.msh.opt beside x.msh.
    """
    copy = f"thinwall-0{suffix}"
    files: dict[str, str | bytes] = {copy: content, DRIVER: f'{options}\nMerge "{copy}";{_SAVE}'}
    originals = {copy: path}
    saved_mesh, messages = _run_driver(path, files, originals, {})
    notes += warning_notes(messages, path, originals)
    return parse_msh41(saved_mesh, notes)


def _parameter_values(script: Script, parameters: Mapping[str, float]) -> dict[str, float]:
    """The parameters as the script spells them, sorted, so that their order does not matter to the cache."""
    values: dict[str, float] = {}
    for name, value in parameters.items():
        if not math.isfinite(value):
            raise InputError(f'the parameter "{name}" is {value}. Give a finite number.')
        spelling = script.parameter(name)
        if spelling in values:
            raise InputError(f'the parameter "{spelling}" is given twice, in different letter cases. Keep one.')
        values[spelling] = float(value)
    return dict(sorted(values.items()))


def _driver(script: Script, parameters: Iterable[str], second_order: bool) -> str:
    """The text that runs a script, records the value that each parameter ends with, meshes, and saves."""
    lines = [f'Include "{script.main}";']
    for index, name in enumerate(parameters):
        lines.append(f'If(Exists({name})) Printf("%.17g", {name}) > "{_final_value_file(index)}"; EndIf')
    if script.edits_its_mesh():
        lines.append("If(Mesh.NbTriangles + Mesh.NbQuadrangles == 0) Mesh 2; EndIf")
    else:
        lines.append("Mesh 2;")
    if second_order:
        lines.append("Mesh.SecondOrderIncomplete = 1; SetOrder 2;")
    return "\n".join(lines) + _SAVE


def _final_value_file(parameter_index: int) -> str:
    return f"thinwall-{parameter_index}.txt"


def _run_driver(
    path: Path, files: Mapping[str, str | bytes], originals: Mapping[str, Path], values: Mapping[str, float]
) -> tuple[bytes, list[str]]:
    """Run the driver among `files`, and return the mesh file that it saves and Gmsh's warnings.

    The files are written to a temporary folder, but Gmsh runs in that of the user's file, `path`.
    """
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder_name:
        folder = Path(folder_name)
        prefix = f"{folder.as_posix()}/"
        for file, content in files.items():
            if isinstance(content, str):
                content = content.replace(Script.FOLDER, prefix).encode(errors="surrogateescape")
            (folder / file).write_bytes(content)

        arguments = [prefix + DRIVER]
        for name, value in values.items():
            arguments += ["-setnumber", name, repr(value)]
        printed = run_gmsh([*arguments, *_QUIET_BATCH_RUN], folder, path.absolute().parent)

        messages = messages_among(printed, prefix)
        raise_first_error(messages, path, originals)
        if not (folder / _SAVED_MESH).exists():
            last_words = f' Its last words: "{printed[-1]}".' if printed else ""
            cure = "Look for Abort, or open the file in Gmsh."
            raise file_error(path, f"Gmsh stopped before it had a mesh.{last_words} {cure}")
        _refuse_overridden(values, folder)
        return (folder / _SAVED_MESH).read_bytes(), messages


def _refuse_overridden(values: Mapping[str, float], folder: Path) -> None:
    """Each parameter must have ended with the value that it was given, or the mesh is not the one asked for."""
    for index, (name, value) in enumerate(values.items()):
        record = folder / _final_value_file(index)
        final_value = float(record.read_text().split()[-1]) if record.exists() else math.nan
        if final_value != value:
            raise InputError(
                f'the script overrides the parameter "{name}": it ends as {final_value:g}, not {value:g}. '
                f"Give it its default with DefineConstant[ {name} = ... ]; and assign to it nowhere else."
            )
