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
from thinwall.model.record import GroupName, Items, Range, Record
from thinwall.model.sections import Section

Schema = dict[str, Any]

_PLAIN = {float: "number", int: "integer", str: "string", bool: "boolean"}


def model_schema() -> Schema:
    """Draft 7, which editors know best. Rules that involve several keys are left to `thinwall check`."""
    model = _record(Model)
    model["properties"] |= {
        "mesh": {"type": "string", "description": "A Gmsh script or a mesh file, relative to this file."},
        "materials": {"type": "object", "additionalProperties": _record(Material)},
    }
    del model["description"]  # it speaks of the Python class
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "thinwall model file"} | model


def _schema(hint: Any) -> Schema:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _schema(arguments[0]) | _bounds(arguments[1])
    if origin in (Union, types.UnionType):
        options = [_schema(option) for option in arguments if option is not types.NoneType]
        return options[0] if len(options) == 1 else {"anyOf": options}
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is Sequence:
        item = _schema(arguments[0])
        array = {"type": "array", "items": item}
        return {"anyOf": [array, item]} if arguments[0] == GroupName else array
    if origin is Mapping:
        values = _schema(arguments[1])
        if names := get_args(arguments[0]):
            return {"type": "object", "properties": dict.fromkeys(names, values), "additionalProperties": False}
        return {"type": "object", "additionalProperties": values}
    if hint is Any:
        return {}
    return {"type": _PLAIN[hint]} if hint in _PLAIN else _table(hint)


def _bounds(bound: Range | Items) -> Schema:
    if isinstance(bound, Items):
        zero = {"not": {"items": {"const": 0}}} if bound.nonzero else {}
        return {"minItems": bound.count, "maxItems": bound.count} | zero
    limits = {"exclusiveMinimum": bound.above, "minimum": bound.least, "maximum": bound.most}
    return {key: value for key, value in limits.items() if math.isfinite(value)}


def _table(record: type[Record]) -> Schema:
    if record is Material:
        return {"type": "string", "description": "The name of a table under [materials]."}
    if record is Section:
        elements = [*BUILT_IN, *sorted(entry_points(group="thinwall.elements").names)]
        return _by_kind("element", {name: family(name).section for name in elements})
    if record is Load:
        return _by_kind("type", LOADS)
    if record is Analysis:
        return _by_kind("type", {name: method(name).record for name in ANALYSES}, default="static")
    return _record(record)


def _record(record: type[Record]) -> Schema:
    properties, required = {}, []
    for field in fields(record):
        key = field.name.rstrip("_")
        properties[key] = _schema(field.type)
        if field.default is MISSING and field.default_factory is MISSING:
            required.append(key)
        elif field.default not in (MISSING, None, ()):
            properties[key]["default"] = field.default
    summary = (inspect.getdoc(record) or "").partition("\n\n")[0]
    table = {"type": "object", "description": summary, "properties": properties}
    return table | {"required": required, "additionalProperties": False}


def _by_kind(key: str, records: Mapping[str, type[Record]], default: str | None = None) -> Schema:
    """A table whose `key` says which record it is. With if and then, an editor reports only that record's faults."""
    branches = []
    for name, record in records.items():
        table = _record(record)
        table["properties"][key] = {}
        chosen = {"properties": {key: {"const": name}}, "required": [] if name == default else [key]}
        branches.append({"if": chosen, "then": table})
    choice = {"properties": {key: {"enum": list(records)}}, "required": [] if default else [key]}
    return {"type": "object"} | choice | {"allOf": branches}
