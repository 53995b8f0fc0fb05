"""The scalar fields in a picture's point arrays, by the names that a user asks for: "uz", "N11", "stress_top_12"."""

from collections.abc import Mapping

import numpy as np

from thinwall.arrays import Floats, length
from thinwall.io.results.sampling import COMPONENTS, MOTIONS
from thinwall.model.errors import match


def field_names(point_data: Mapping[str, Floats]) -> dict[str, tuple[str, int | None]]:
    """For each scalar field: the name of its array, and its component there.

    The component is None for an array of scalars, and for "displacement", which stands for that vector's length.
    """
    fields: dict[str, tuple[str, int | None]] = {}
    for array in point_data:
        if point_data[array].ndim == 1 or array == "displacement":
            fields[array] = (array, None)
    for array, labels in COMPONENTS.items():
        if array in point_data:
            for component, label in enumerate(labels):
                fields[_component_name(array, label)] = (array, component)
    return fields


def _component_name(array: str, label: str) -> str:
    if array in MOTIONS:
        return label  # uz
    if len(array) == 1:
        return array + label  # N11
    return f"{array}_{label}"  # stress_top_11


def field_values(point_data: Mapping[str, Floats], field: str) -> Floats:
    """The values (points,) of one scalar field, whose name may be in any letter case."""
    fields = field_names(point_data)
    array, component = fields[match(field, fields, "field")]
    values = np.asarray(point_data[array])
    if component is not None:
        return values[:, component]
    return length(values) if values.ndim > 1 else values
