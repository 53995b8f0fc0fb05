"""The JSON Schema of the model file, made from the records' type hints, so that it cannot drift from the reader."""

import inspect
import math
import types
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from importlib.metadata import entry_points
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from thinwall.analysis.outcome import ANALYSES, method
from thinwall.elements.registry import BUILT_IN, family
from thinwall.model.analysis import Analysis
from thinwall.model.loads import LOADS, Load
from thinwall.model.materials import Material
from thinwall.model.model import Model
from thinwall.model.record import GroupName, Items, Range, Record, is_required
from thinwall.model.sections import Section

Schema = dict[str, Any]

_JSON_TYPES = {float: "number", int: "integer", str: "string", bool: "boolean"}


def model_schema() -> Schema:
    """The schema in draft 7, which editors know best. Rules that involve several keys are left to `thinwall check`."""
    model = _record_schema(Model)
    model["properties"] |= {
        "mesh": {"type": "string", "description": "A Gmsh script or a mesh file, relative to this file."},
        "materials": {"type": "object", "additionalProperties": _record_schema(Material)},
    }
    del model["description"]  # it speaks of the Python class
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "thinwall model file"} | model


def _schema(hint: Any) -> Schema:
    """The schema of the values that a type hint allows."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _schema(arguments[0]) | _bounds(arguments[1])
    if origin in (Union, types.UnionType):
        # TOML has no null: None stands for a key that is left out.
        options = [_schema(option) for option in arguments if option is not types.NoneType]
        return options[0] if len(options) == 1 else {"anyOf": options}
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is Sequence:
        return _sequence_schema(arguments[0])
    if origin is Mapping:
        return _mapping_schema(*arguments)
    if hint is Any:
        return {}
    if hint in _JSON_TYPES:
        return {"type": _JSON_TYPES[hint]}
    return _table_schema(hint)


def _sequence_schema(item_hint: Any) -> Schema:
    item = _schema(item_hint)
    array = {"type": "array", "items": item}
    if item_hint == GroupName:  # one group needs no brackets
        return {"anyOf": [array, item]}
    return array


def _mapping_schema(key_hint: Any, value_hint: Any) -> Schema:
    values = _schema(value_hint)
    if allowed_keys := get_args(key_hint):  # of a Literal
        return {"type": "object", "properties": dict.fromkeys(allowed_keys, values), "additionalProperties": False}
    return {"type": "object", "additionalProperties": values}


def _bounds(bound: Range | Items) -> Schema:
    """The limits on a number's value, or on a list's length."""
    if isinstance(bound, Items):
        not_all_zero = {"not": {"items": {"const": 0}}} if bound.nonzero else {}
        return {"minItems": bound.count, "maxItems": bound.count} | not_all_zero
    limits = {"exclusiveMinimum": bound.above, "minimum": bound.least, "maximum": bound.most}
    return {key: value for key, value in limits.items() if math.isfinite(value)}


def _table_schema(record: type[Record]) -> Schema:
    """How the file gives a record that is the value of a key: by name, as one of several kinds, or as it is."""
    if record is Material:
        return {"type": "string", "description": "The name of a table under [materials]."}
    if record is Section:
        elements = [*BUILT_IN, *sorted(entry_points(group="thinwall.elements").names)]
        return _choice_schema("element", {name: family(name).section for name in elements})
    if record is Load:
        return _choice_schema("type", LOADS)
    if record is Analysis:
        return _choice_schema("type", {name: method(name).record for name in ANALYSES}, default="static")
    return _record_schema(record)


def _record_schema(record: type[Record]) -> Schema:
    """A table with a key for each of the record's fields, described by the first paragraph of its docstring."""
    properties = {}
    required = []
    for field in fields(record):
        key = field.name.rstrip("_")
        properties[key] = _schema(field.type)
        if is_required(field):
            required.append(key)
        elif field.default not in (MISSING, None, ()):
            properties[key]["default"] = field.default
    summary = (inspect.getdoc(record) or "").partition("\n\n")[0]
    return {
        "type": "object",
        "description": summary,
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


def _choice_schema(key: str, records: Mapping[str, type[Record]], default: str | None = None) -> Schema:
    """A table whose `key` says which record it is. With if and then, an editor reports only that record's faults."""
    branches = []
    for name, record in records.items():
        table = _record_schema(record)
        table["properties"][key] = {}
        is_chosen = {"properties": {key: {"const": name}}, "required": [] if name == default else [key]}
        branches.append({"if": is_chosen, "then": table})
    return {
        "type": "object",
        "properties": {key: {"enum": list(records)}},
        "required": [] if default else [key],
        "allOf": branches,
    }
