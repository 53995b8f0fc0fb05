"""Reads a model file, with any overrides, into a Model."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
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


def read_model(path: Path, overrides: Mapping[str, Any] | None = None) -> Model:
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
                error.source = f"{path} with {', '.join(f'--set {key}'[:60] for key in overrides)}"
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
    # In TOML "meshes\new.msh" holds a line break; in a path that is never what was meant.
    path_line = re.compile(r'^(\s*mesh\s*=\s*)("[^"\n]*")', re.MULTILINE | re.IGNORECASE)
    text = path_line.sub(lambda found: found[1] + re.sub(r"\\\\|\\", "/", found[2]), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Put text in straight quotes, write decimals as 0.5, "
            "and give each key once."
        ) from None


def _model(data: dict[str, Any], folder: Path) -> Model:
    with about("materials"):
        materials = convert(data.pop("materials", {}), Mapping[str, Material])

    def section(table: dict[str, Any]) -> Record:
        kind = _take_kind(table, "element", lambda name: family(name).section)
        for key in [key for key in table if key.casefold() == "material"]:
            with about(key):
                table[key] = materials[match(convert(table[key], str), materials, "material")]
        return kind.from_table(table)

    def load(table: dict[str, Any]) -> Record:
        return _take_kind(table, "type", lambda name: LOADS[match(name, LOADS, "load type")]).from_table(table)

    for key, read in (("sections", section), ("loads", load)):
        if key in data:
            data[key] = _each(data[key], key, read)
    with about("analysis"):
        table = dict(convert(data.get("analysis", {}), Mapping[str, Any]))
        data["analysis"] = _take_kind(table, "type", lambda name: method(name).record, "static").from_table(table)
    if "mesh" in data:
        with about("mesh"):
            written = convert(data["mesh"], str).replace("\\", "/")
            data["mesh"] = folder / (Path.home() / written[2:] if written.startswith("~/") else written)
    return Model.from_table(data)


def _each(tables: Any, key: str, read: Callable[[dict[str, Any]], Record]) -> list[Record]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"expected a list of tables. Head each with [[{key}]], in double brackets.", key)
    records = []
    for index, table in enumerate(tables):
        with about(key, index):
            records.append(read(dict(table)))
    return records


def _take_kind(
    table: dict[str, Any], key: str, look_up: Callable[[str], type[Record]], default: str | None = None
) -> type[Record]:
    """Remove the key that says what kind of record a table is, and return that kind."""
    spelt = next((name for name in table if name.casefold() == key), key)
    if spelt not in table and default is None:
        raise InputError(f'the key "{key}" is missing. Add it, or check its spelling.')
    with about(key):
        return look_up(convert(table.pop(spelt, default), str))
