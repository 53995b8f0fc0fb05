"""Fields in Gmsh's side panel, through its ONELAB database."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thinwall.plugin.gui.form import Field


class FieldFolders:
    """Some folders of fields in the side panel.

    Gmsh sorts folders and fields by name, and hides a leading number. So numbers keep them in order, and these
    folders' numbers count up from `first_number`.
    """

    def __init__(self, gmsh: Any, first_number: int, *, read_only: bool = False) -> None:
        self._onelab = gmsh.onelab
        self._first_number = first_number
        self._read_only = read_only
        self._names: dict[str, str] = {}  # by key: the field's name in ONELAB
        self._fields: dict[str, Field] = {}  # by key: the field as it was last seen

    def show(self, form: Mapping[str, Field]) -> None:
        """Show these fields, in place of the earlier ones."""
        for name in self._names.values():
            self._onelab.clear(name)
        self._fields = dict(form)
        self._names = self._onelab_names(form)
        entries = [self._onelab_entry(self._names[key], field) for key, field in form.items()]
        self._onelab.set(json.dumps(entries))

    def changes(self) -> dict[str, float | str]:
        """The values that the user has changed since this was last asked."""
        changes: dict[str, float | str] = {}
        for key, name in self._names.items():
            numbers = self._onelab.getNumber(name)
            if not len(numbers):
                continue
            field = self._fields[key]
            value = field.choices[int(numbers[0])] if field.choices else float(numbers[0])
            if value != field.value:
                changes[key] = value
                self._fields[key] = replace(field, value=value)
        return changes

    def _onelab_names(self, form: Mapping[str, Field]) -> dict[str, str]:
        """By key: a name such as 2Sections/004element, which sorts into the order of `form`."""
        folders = list(dict.fromkeys(field.folder for field in form.values()))
        names = {}
        for index, (key, field) in enumerate(form.items()):
            folder_number = self._first_number + folders.index(field.folder)
            plain_key = key.replace("/", " ")  # a slash would start another folder
            names[key] = f"{folder_number}{field.folder}/{index:03}{plain_key}"
        return names

    def _onelab_entry(self, name: str, field: Field) -> dict[str, Any]:
        """A field as a parameter in ONELAB's JSON."""
        label = field.label.replace("@", "@@")  # in FLTK's labels, a single @ starts a symbol
        entry = {"name": name, "label": label, "readOnly": self._read_only}
        if not field.choices:
            value_type = "string" if isinstance(field.value, str) else "number"
            return entry | {"type": value_type, "values": [field.value]}
        # A numbered menu, since Gmsh lets anything be typed into a choice of strings.
        number_of = {choice: number for number, choice in enumerate(field.choices)}
        return entry | {
            "type": "number",
            "values": [number_of.get(str(field.value), 0)],
            "choices": list(number_of.values()),
            "valueLabels": number_of,
        }
