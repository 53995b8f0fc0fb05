"""The chapter on the model as it was solved, with any overrides in it."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from thinwall.analysis.inspection import Inspection
from thinwall.io.report.figures import model_figure
from thinwall.io.report.markup import Html, table, tag, titled, to_html
from thinwall.io.text import read_text
from thinwall.model.errors import InputError
from thinwall.model.model import Model
from thinwall.model.record import Record

_LISTS_OF_RECORDS = ("sections", "supports", "loads", "probes", "cuts", "diagrams", "lanes")
_CLASS_KEYS = ("element", "type")  # class attributes that the model file spells as keys
_LONGEST_SCRIPT = 20_000  # characters; a longer one is only named


def model_chapter(model: Model, inspection: Inspection | None) -> Html:
    """The model's keys and its script; and with an inspection, a picture and the quantities."""
    content = [
        model_figure(inspection) if inspection else None,
        titled("Parameters", _value_table(model.parameters)),
        titled("Analysis", _value_table(_keys_of(model.analysis, with_defaults=True))),
    ]
    for key in _LISTS_OF_RECORDS:
        records_by_index = dict(enumerate(getattr(model, key)))
        content.append(titled(key.capitalize(), _record_table("", records_by_index)))
    content += [
        titled("Vehicles", _record_table("name", model.vehicles)),
        titled("Combinations", _value_table(model.combinations)),
        _quantities(inspection) if inspection else None,
        titled("Mesh", _mesh_source(model)),
    ]
    return to_html(content)


def _keys_of(record: Record, with_defaults: bool = False) -> dict[str, Any]:
    """A record's keys and values, as the model file would give them. A case is given even if it is the default."""
    keys = {}
    for key in _CLASS_KEYS:
        value = getattr(type(record), key, None)
        if isinstance(value, str):
            keys[key] = value
    for field in fields(record):
        value = getattr(record, field.name)
        if value in (None, (), {}):
            continue
        is_default = field.default is not MISSING and value == field.default
        if with_defaults or not is_default or field.name == "case":
            keys[field.name.rstrip("_")] = value
    return keys


def _as_text(value: Any, nested: bool = False) -> str:
    """A value much as the model file spells it. Unless `nested`, tables and lists of names have no brackets."""
    if isinstance(value, Record):
        value = _keys_of(value)
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{key} = {_as_text(item, nested=True)}" for key, item in value.items())
        return f"{{{pairs}}}" if nested else pairs
    if isinstance(value, Sequence) and not isinstance(value, str):
        items = ", ".join(_as_text(item, nested=True) for item in value)
        has_names = any(isinstance(item, str) for item in value)
        return items if has_names and not nested else f"[{items}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _value_table(values: Mapping[str, Any]) -> Html:
    return table(["name", "value"], [[name, _as_text(value)] for name, value in values.items()], "words")


def _record_table(heading: str, records: Mapping[Any, Record]) -> Html:
    """A row for each record, and a column for each key that any of them gives."""
    keys_by_name = {name: _keys_of(record) for name, record in records.items()}
    columns = list(dict.fromkeys(key for keys in keys_by_name.values() for key in keys))
    rows = []
    for name, keys in keys_by_name.items():
        cells = [_as_text(keys.get(column, "")) for column in columns]
        rows.append([name, *cells])
    return table([heading, *columns], rows, "words")


def _quantities(inspection: Inspection) -> Html:
    """The size and mass of each group, the joins, and the free edges."""
    section_groups = inspection.section_groups
    rows = []
    for section_group in section_groups:
        mass = "" if section_group.mass is None else f"{section_group.mass:.6g}"
        rows.append(
            [section_group.group, section_group.element, len(section_group.cells), f"{section_group.size:.6g}", mass]
        )
    if all(section_group.mass is not None for section_group in section_groups):
        total_mass = sum(section_group.mass or 0.0 for section_group in section_groups)
        rows.append(["all", "", "", "", f"{total_mass:.6g}"])
    joins = [tag("li", join) for join in inspection.joins]
    free_edges = [[group, f"{length:.6g}"] for group, (_, length) in inspection.free_edges.items()]
    return to_html(
        [
            titled("Quantities", table(["group", "element", "cells", "area or length", "mass"], rows)),
            titled("Joins", tag("ul", joins)) if joins else None,
            titled("Free edges", table(["group", "length"], free_edges)),
        ]
    )


def _mesh_source(model: Model) -> Html:
    """The name of the mesh's file, and the text of a script."""
    if not isinstance(model.mesh, str | os.PathLike):
        return tag("p", "The mesh was handed over in memory.")
    file = Path(model.mesh)
    script = ""
    if file.suffix.lower() == ".geo":
        with suppress(InputError):
            script = read_text(file, lenient=True)
    is_shown = 0 < len(script) <= _LONGEST_SCRIPT
    return to_html([tag("p", file.name), tag("pre", script) if is_shown else None])
