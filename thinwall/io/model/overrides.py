"""Overrides of a model file's keys, as `--set key=value` gives them."""

import re
import tomllib
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import fields
from typing import Any

from thinwall.elements.registry import family
from thinwall.model.errors import InputError, match


def parse_value(text: str) -> Any:
    """A TOML value; a bare word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def override(data: dict[str, Any], key: str, value: Any, top_level: Sequence[str]) -> None:
    """Set `key`, a path such as sections[0].thickness. A lone name that is no key of the file is a parameter."""
    steps = [step for step in re.split(r"[.\[\]]", key.strip()) if step]
    try:
        if not steps:
            raise InputError("the key is empty. Write --set key=value.")
        if [step.casefold() for step in steps] == ["element"]:
            _change_surfaces(data.get("sections", []), str(value))
            return
        if len(steps) == 1 and steps[0].casefold() not in top_level:
            steps = ["parameters", *steps]
        _assign(data, [match(steps[0], top_level, "key"), *steps[1:]], value)
    except InputError as error:
        raise InputError(f"--set {key}: {error.message}") from None


def _assign(container: Any, steps: list[str], value: Any) -> None:
    step, rest = steps[0], steps[1:]
    if isinstance(container, list):
        slots: list[Any] = _entries(container, step)
    elif isinstance(container, dict):
        slots = [_spelling(container, step)]
    else:
        raise InputError(f'there is no "{step}" inside the value {container!r}. Shorten the key.')
    for slot in slots:
        if not rest:
            container[slot] = deepcopy(value)
        else:
            _assign(container.setdefault(slot, {}) if isinstance(container, dict) else container[slot], rest, value)


def _spelling(table: dict[str, Any], key: str) -> str:
    return key if key in table else next((name for name in table if name.casefold() == key.casefold()), key)


def _entries(entries: list[Any], step: str) -> list[int]:
    """The entries that a step picks: one by its number from 0, all by *, or those with that name, case or group."""
    if step == "*":
        return list(range(len(entries)))
    if step.isdecimal():
        if len(step) > 18 or int(step) >= len(entries):
            raise InputError(f"there are only {len(entries)} entries, numbered from 0.")
        return [int(step)]
    names = [_names(entry) if isinstance(entry, dict) else [] for entry in entries]
    name = match(step, dict.fromkeys(name for of_entry in names for name in of_entry), "entry with the name or group")
    return [index for index, of_entry in enumerate(names) if name in of_entry]


def _names(table: dict[str, Any]) -> list[str]:
    values = [table.get(_spelling(table, key), []) for key in ("name", "case", "groups")]
    return [str(name) for value in values for name in (value if isinstance(value, list) else [value])]


def _change_surfaces(sections: Any, element: str) -> None:
    """Give every surface section another element, without the keys that only tuned the old one."""
    new = family(element).section
    if new.dim != 2:
        raise InputError(f'"{element}" is not a surface element. Set sections[0].element for one section.')
    for table in sections if isinstance(sections, list) else []:
        key = _spelling(table, "element") if isinstance(table, dict) else None
        if key is None or not isinstance(table.get(key), str) or (old := family(table[key]).section).dim != 2:
            continue
        if old is not new:
            kept = old.handover({name.casefold(): value for name, value in table.items()})
            own = {field.name for field in fields(old)} - {field.name for field in fields(new)}
            table.clear()
            table.update({name: value for name, value in kept.items() if name not in own}, element=element)
            if "thin" in {field.name for field in fields(new)}:
                table["thin"] = True  # the other surface families are thin plates, and like is compared with like
