"""The window's fields: what a model offers to edit, and the overrides that the edits amount to.

Fields and edits are both known by the key that --set takes. `as_written` is the model of the file, with no edits.
"""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from thinwall.model.model import Model

_SURFACE_ELEMENTS = ("strip", "large-quad", "cylinder-panel", "shell")
_AS_IN_FILE = "as in the file"  # the choice of element that overrides nothing
_ANALYSES = ("static", "modal", "buckling")  # the others need lists, which belong in the file
_SIZES = ("thickness", "width", "height", "flange_thickness", "web_thickness", "area", "Iy", "Iz", "J")
_GROUPS_IN_LABEL = 3


@dataclass(frozen=True)
class Field:
    """One entry of the side panel: a value, or with `choices` a menu."""

    folder: str
    label: str
    value: float | str
    choices: tuple[str, ...] = ()


def model_fields(
    model: Model, parameters: Mapping[str, float], as_written: Model, edits: Mapping[str, Any]
) -> dict[str, Field]:
    """The fields for a script's parameters, the sections and the analysis. `model` has the edits made."""
    geometry = {f"parameters.{name}": Field("Geometry", name, value) for name, value in parameters.items()}
    return geometry | _section_fields(model, edits) | _analysis_fields(model, as_written)


def _section_fields(model: Model, edits: Mapping[str, Any]) -> dict[str, Field]:
    """One choice of element for all surfaces, and the sizes that each section has."""
    form = {}
    if any(section.dim == 2 for section in model.sections):
        element = edits.get("element", _AS_IN_FILE).casefold()
        form["element"] = Field("Sections", "surface elements", element, (_AS_IN_FILE, *_SURFACE_ELEMENTS))
    for index, section in enumerate(model.sections):
        groups = ", ".join(map(str, section.groups[:_GROUPS_IN_LABEL]))
        if len(section.groups) > _GROUPS_IN_LABEL:
            groups += " ..."
        sizes = {field.name: getattr(section, field.name) for field in fields(section) if field.name in _SIZES}
        for key, value in sizes.items():
            if value is not None:
                form[f"sections[{index}].{key}"] = Field("Sections", f"{key} of {groups}", value)
    return form


def _analysis_fields(model: Model, as_written: Model) -> dict[str, Field]:
    """The type of analysis, and its number of modes and its load case if it has those keys."""
    analysis: Any = model.analysis
    types = tuple(dict.fromkeys([*_ANALYSES, as_written.analysis.type]))
    form = {"analysis.type": Field("Analysis", "type", analysis.type, types)}
    keys = {field.name for field in fields(analysis)}
    if "modes" in keys:
        form["analysis.modes"] = Field("Analysis", "modes", analysis.modes)
    cases = tuple(model.case_factors()) if "case" in keys else ()
    if cases:
        case = model.chosen_case(analysis.case or _default_case(model))
        form["analysis.case"] = Field("Analysis", "load case", case, cases)
    return form


def _default_case(model: Model) -> str:
    """The case "load" if there is one, or else the first."""
    return model.cases.get("load") or next(iter(model.cases.values()))


def edited(edits: Mapping[str, Any], key: str, value: float | str, as_written: Model) -> dict[str, Any]:
    """The overrides after one more edit."""
    if key == "analysis.type":
        return _with_analysis(edits, value, as_written)
    spellings = key, key.removeprefix("parameters.")  # --set takes a parameter by its bare name too
    kept = {name: setting for name, setting in edits.items() if name not in spellings}
    if key == "element" and value == _AS_IN_FILE:
        return kept
    if key == "analysis.modes" and float(value).is_integer():
        value = int(value)  # Gmsh has only floats
    return kept | {key: value}


def _with_analysis(edits: Mapping[str, Any], analysis_type: float | str, as_written: Model) -> dict[str, Any]:
    """The overrides with another type of analysis. The other keys of the last one go with it."""
    kept = {name: setting for name, setting in edits.items() if not name.casefold().startswith("analysis")}
    if analysis_type == as_written.analysis.type:
        return kept
    kept["analysis"] = {"type": analysis_type}
    if analysis_type == "buckling" and as_written.cases:
        kept["analysis.case"] = _default_case(as_written)
    return kept


def command_line(path: Path, edits: Mapping[str, Any], trust: bool) -> str:
    """The command that repeats a run of the window."""
    words = ["thinwall", "run", str(path)]
    for key, value in edits.items():
        words += ["--set", f"{key}={_as_toml(value)}"]
    if trust:
        words.append("--trust")
    return shlex.join(words)


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)} = {_as_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
