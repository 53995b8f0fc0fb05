"""Reads a model file, with any overrides, into a Model.

The records check their own keys. What is left for this module is what only a file has: materials given by name, a mesh
path relative to the file, and the `element` or `type` that says which record a table is.
"""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from thinwall.analysis.outcome import method
from thinwall.elements.registry import family
from thinwall.io.model.key_lines import line_of
from thinwall.io.model.overrides import override
from thinwall.io.text import read_text
from thinwall.model import limits
from thinwall.model.errors import InputError, about, match
from thinwall.model.loads import LOADS
from thinwall.model.materials import Material
from thinwall.model.model import Model
from thinwall.model.record import Record, convert, match_keys

TOP_LEVEL = [*(field.name for field in fields(Model)), "materials"]

_MESH_LINE = re.compile(r'^(?P<start>\s*mesh\s*=\s*)(?P<path>"[^"\n]*")', re.MULTILINE | re.IGNORECASE)
_LONGEST_OVERRIDE = 60  # characters of each that a message repeats


def read_model(path: Path, overrides: Mapping[str, Any] | None = None) -> Model:
    """The model in a TOML file. `overrides` gives new values by keys such as "sections[0].thickness"."""
    with blaming(path):
        limits.check("bytes in a model file", path.stat().st_size if path.is_file() else 0)
    text = read_text(path)
    with blaming(path):
        data = match_keys(_parse(text), TOP_LEVEL)
        for key, value in (overrides or {}).items():
            override(data, key, value, TOP_LEVEL)
        try:
            return _model(data, path.parent)
        except InputError as error:
            if overrides:  # the key's line in the file may not be what is wrong
                flags = ", ".join(f"--set {key}"[:_LONGEST_OVERRIDE] for key in overrides)
                error.source = f"{path} with {flags}"
            raise


@contextmanager
def blaming(path: Path | None) -> Iterator[None]:
    """Put the model file's name, and the line of the key, on any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if path and not error.source:
            line = line_of(read_text(path), error.key) if error.key and path.is_file() else None
            error.source = f"{path}, line {line}" if line else str(path)
        raise


def _parse(text: str) -> dict[str, Any]:
    """The tables of a TOML text, in which the mesh's path may be written as on Windows."""
    text = _MESH_LINE.sub(_with_forward_slashes, text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Put text in straight quotes, write decimals as 0.5, "
            "and give each key once."
        ) from None


def _with_forward_slashes(mesh_line: re.Match[str]) -> str:
    # In TOML "meshes\new.msh" holds a line break; in a path that is never what was meant.
    return mesh_line["start"] + re.sub(r"\\\\|\\", "/", mesh_line["path"])


def _model(data: dict[str, Any], folder: Path) -> Model:
    """The model that a parsed file describes. `folder` holds the file."""
    with about("materials"):
        materials = convert(data.pop("materials", {}), Mapping[str, Material])
    if "sections" in data:
        data["sections"] = _records(data["sections"], "sections", partial(_section, materials=materials))
    if "loads" in data:
        data["loads"] = _records(data["loads"], "loads", _load)
    with about("analysis"):
        data["analysis"] = _analysis(data.get("analysis", {}))
    if "mesh" in data:
        with about("mesh"):
            data["mesh"] = _mesh_path(data["mesh"], folder)
    return Model.from_table(data)


def _records(tables: Any, key: str, read: Callable[[dict[str, Any]], Record]) -> list[Record]:
    """A record for each table of the array [[key]]. `read` gets a copy of the table, which it may change."""
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"expected a list of tables. Head each with [[{key}]], in double brackets.", key)
    records = []
    for index, table in enumerate(tables):
        with about(key, index):
            records.append(read(dict(table)))
    return records


def _section(table: dict[str, Any], materials: Mapping[str, Material]) -> Record:
    """A section of its element's family, with the material itself in place of its name."""
    section_class = _pop_record_class(table, "element", lambda name: family(name).section)
    material_keys = [key for key in table if key.casefold() == "material"]
    for key in material_keys:
        with about(key):
            name = convert(table[key], str)
            table[key] = materials[match(name, materials, "material")]
    return section_class.from_table(table)


def _load(table: dict[str, Any]) -> Record:
    load_class = _pop_record_class(table, "type", lambda name: LOADS[match(name, LOADS, "load type")])
    return load_class.from_table(table)


def _analysis(value: Any) -> Record:
    table = dict(convert(value, Mapping[str, Any]))
    analysis_class = _pop_record_class(table, "type", lambda name: method(name).record, default="static")
    return analysis_class.from_table(table)


def _mesh_path(value: Any, folder: Path) -> Path:
    """The mesh's path, which may be absolute, start at the user's home, or be relative to `folder`."""
    written = convert(value, str).replace("\\", "/")
    if written.startswith("~/"):
        return folder / Path.home() / written.removeprefix("~/")
    return folder / written


def _pop_record_class(
    table: dict[str, Any], key: str, look_up: Callable[[str], type[Record]], default: str | None = None
) -> type[Record]:
    """Remove the key that says which record a table is, and return that record's class."""
    spelling = next((name for name in table if name.casefold() == key), key)
    if spelling not in table and default is None:
        raise InputError(f'the key "{key}" is missing. Add it, or check its spelling.')
    with about(key):
        name = convert(table.pop(spelling, default), str)
        return look_up(name)
