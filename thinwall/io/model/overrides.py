"""Overrides of a model file's keys, as `--set key=value` gives them.

They change the parsed TOML before any record is made of it, so that they meet the same checks as the file's own keys.
"""

import re
import tomllib
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import fields
from typing import Any

from thinwall.elements.registry import family
from thinwall.model.errors import InputError, match
from thinwall.model.sections import Section

_NAMING_KEYS = ("name", "case", "groups")  # by whose values an entry of a list can be picked
_MOST_DIGITS = 18  # of an entry's number; int() refuses a text that is very long


def parse_value(text: str) -> Any:
    """The value that a text stands for: a TOML value, or else a number as Python spells it, or else a bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def override(data: dict[str, Any], key: str, value: Any, top_level: Sequence[str]) -> None:
    """Set `key`, a path such as sections[0].thickness, in the parsed file `data`.

    A lone name that is not among the file's `top_level` keys is a parameter of the mesh script. The lone name
    `element` stands for the element of every surface section.
    """
    steps = [step for step in re.split(r"[.\[\]]", key.strip()) if step]
    try:
        if not steps:
            raise InputError("the key is empty. Write --set key=value.")
        is_lone_name = len(steps) == 1
        if is_lone_name and steps[0].casefold() == "element":
            _change_surface_elements(data.get("sections", []), str(value))
            return
        if is_lone_name and steps[0].casefold() not in top_level:
            steps = ["parameters", *steps]
        first_step = match(steps[0], top_level, "key")
        _assign(data, [first_step, *steps[1:]], value)
    except InputError as error:
        raise InputError(f"--set {key}: {error.message}") from None


def _assign(container: Any, steps: list[str], value: Any) -> None:
    """Follow `steps` down through tables and lists, adding the tables that are missing, and store the value there."""
    step, later_steps = steps[0], steps[1:]
    if isinstance(container, list):
        slots: list[Any] = _picked_entries(container, step)
    elif isinstance(container, dict):
        slots = [_spelling(container, step)]
    else:
        raise InputError(f'there is no "{step}" inside the value {container!r}. Shorten the key.')
    for slot in slots:
        if not later_steps:
            container[slot] = deepcopy(value)
        elif isinstance(container, dict):
            _assign(container.setdefault(slot, {}), later_steps, value)
        else:
            _assign(container[slot], later_steps, value)


def _spelling(table: dict[str, Any], key: str) -> str:
    """A key in the letter case that the table has for it; as given, if the table lacks it."""
    if key in table:
        return key
    return next((name for name in table if name.casefold() == key.casefold()), key)


def _picked_entries(entries: list[Any], step: str) -> list[int]:
    """The entries that a step picks: one by its number from 0, all by *, or those with that name, case or group."""
    if step == "*":
        return list(range(len(entries)))
    if step.isdecimal():
        if len(step) > _MOST_DIGITS or int(step) >= len(entries):
            raise InputError(f"there are only {len(entries)} entries, numbered from 0.")
        return [int(step)]
    names_by_entry = [_entry_names(entry) for entry in entries]
    distinct_names = dict.fromkeys(name for names in names_by_entry for name in names)
    wanted = match(step, distinct_names, "entry with the name or group")
    return [index for index, names in enumerate(names_by_entry) if wanted in names]


def _entry_names(entry: Any) -> list[str]:
    """All that an entry of a list answers to: its name, its case and its groups."""
    if not isinstance(entry, dict):
        return []
    names = []
    for key in _NAMING_KEYS:
        value = entry.get(_spelling(entry, key), [])
        names += value if isinstance(value, list) else [value]
    return [str(name) for name in names]


def _change_surface_elements(sections: Any, element: str) -> None:
    """Give every surface section another element. A malformed section is left for the reader to refuse."""
    new_class = family(element).section
    if new_class.dim != 2:
        raise InputError(f'"{element}" is not a surface element. Set sections[0].element for one section.')
    if not isinstance(sections, list):
        return
    for table in sections:
        old_element = table.get(_spelling(table, "element")) if isinstance(table, dict) else None
        if not isinstance(old_element, str):
            continue
        old_class = family(old_element).section
        if old_class.dim == 2 and old_class is not new_class:
            _convert_section(table, old_class, new_class)
            table["element"] = element


def _convert_section(table: dict[str, Any], old_class: type[Section], new_class: type[Section]) -> None:
    """Change a section's table in place to suit another family, without the keys that only tuned the old one."""
    new_keys = {field.name for field in fields(new_class)}
    old_only_keys = {field.name for field in fields(old_class)} - new_keys
    handed_over = old_class.handover({key.casefold(): value for key, value in table.items()})
    table.clear()
    table.update({key: value for key, value in handed_over.items() if key not in old_only_keys})
    if "thin" in new_keys:
        table["thin"] = True  # the other surface families are thin plates, and like is compared with like
