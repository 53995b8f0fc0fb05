"""Results as views in a running Gmsh. They hold their own points, so they depend on no model or mesh there."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.arrays import Floats, Ints, length
from thinwall.io.results.sampling import Picture
from thinwall.io.results.scalar_fields import field_names, field_values
from thinwall.model.errors import InputError, match

_DRAWN_DISPLACEMENT = 0.03  # the largest, as a share of the structure's size
_LINE_WIDTH = 3.0

# Gmsh's codes.
_SHAPE_LETTERS = {2: "L", 4: "Q"}  # for a piece with so many corners
_AS_DISPLACEMENT = 5  # of View.VectorType
_ONE_SCALE, _SCALE_PER_STEP = 1, 3  # of View.RangeType, for the colours


def gmsh_module() -> Any:
    """Gmsh's Python module, or a refusal if it is absent or its library cannot be loaded."""
    try:
        import gmsh

        gmsh.isInitialized()
    except (ImportError, OSError, AttributeError) as error:
        raise InputError(
            f"this needs Gmsh's Python module, 4.13 or later ({error}). Run `pip install gmsh`, and install the "
            "system libraries that it names."
        ) from None
    return gmsh


def running_gmsh() -> Any:
    """Gmsh's Python module, or a refusal if the caller has not initialised it."""
    gmsh = gmsh_module()
    if not gmsh.isInitialized():
        raise InputError("Gmsh is not running. Call gmsh.initialize() first.")
    return gmsh


def add_views(outcome: Outcome, picture: Picture, fields: Sequence[str]) -> list[int]:
    """Add one view for each case and field, and return their tags. Only the first is visible.

    Modes and steps are the time steps of one view.
    """
    gmsh = running_gmsh()
    states = picture.point_data(outcome.solution)
    if not states:
        raise InputError("this run has no fields to show. Its numbers are in to_dict().")
    fields = [match(field, field_names(states[0]), "field") for field in fields]
    if outcome.series:
        steps_by_name = {outcome.series: states}
    else:
        steps_by_name = {case: [state] for case, state in zip(outcome.names, states)}
    tags = []
    for name, steps in steps_by_name.items():
        tags += [add_view(f"{name}: {field}", picture, steps, field) for field in fields]
    for tag in tags[1:]:
        gmsh.view.option.setNumber(tag, "Visible", 0)
    return tags


def add_view(name: str, picture: Picture, steps: Sequence[Mapping[str, Floats]], field: str) -> int:
    """Add a view of one field, with a time step for each of some point data, and return its tag.

    The displacement is drawn as the deformed shape, and any other field on the shape as built.
    """
    view = running_gmsh().view
    is_displacement = field == "displacement"
    # (steps, points, components)
    if is_displacement:
        values = np.array([step[field] for step in steps], float)
    else:
        values = np.array([field_values(step, field)[:, None] for step in steps], float)
    tag = view.add(name)

    has_field = np.isfinite(values).all(axis=(0, 2))  # some elements lack it
    value_letter = "V" if is_displacement else "S"  # vectors or scalars
    for corner_count, shape_letter in _SHAPE_LETTERS.items():
        pieces = _pieces(picture, corner_count)
        pieces = pieces[has_field[pieces].all(axis=1)]
        if len(pieces):
            view.addListData(tag, value_letter + shape_letter, len(pieces), _list_data(picture, pieces, values))

    options = {"LineWidth": _LINE_WIDTH, "RangeType": _SCALE_PER_STEP if len(steps) > 1 else _ONE_SCALE}
    largest_displacement = length(values).max() if is_displacement else 0.0
    if largest_displacement:
        options["VectorType"] = _AS_DISPLACEMENT
        options["DisplacementFactor"] = _DRAWN_DISPLACEMENT * picture.structure.mesh.size / largest_displacement
    for option, value in options.items():
        view.option.setNumber(tag, option, value)
    return tag


def _pieces(picture: Picture, corner_count: int) -> Ints:
    """The points (pieces, corners) of the picture's pieces that have so many corners."""
    ends = picture.offsets[picture.corner_counts == corner_count]
    return picture.connectivity[ends[:, None] + np.arange(-corner_count, 0)]


def _list_data(picture: Picture, pieces: Ints, values: Floats) -> Floats:
    """Gmsh's list format. For each piece: all x, all y, all z, and then step by step the values at its corners."""
    coordinates = picture.points[pieces].swapaxes(1, 2).reshape(len(pieces), -1)
    corner_values = values[:, pieces].swapaxes(0, 1).reshape(len(pieces), -1)
    return np.hstack([coordinates, corner_values]).ravel()
