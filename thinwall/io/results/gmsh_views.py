"""Results as views in a running Gmsh. They hold their own points, so they depend on no model or mesh there."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.arrays import Floats, length
from thinwall.io.plots.pictures import field_names, field_values
from thinwall.io.results.sampling import Picture
from thinwall.model.errors import InputError, match

_WARP = 0.03  # the largest displacement that is drawn, for the structure's size
_LIST_TYPES = {2: "L", 4: "Q"}  # Gmsh's letter for a piece with so many corners
_AS_DISPLACEMENT = 5  # of View.VectorType


def gmsh_module() -> Any:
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
    if not (gmsh := gmsh_module()).isInitialized():
        raise InputError("Gmsh is not running. Call gmsh.initialize() first.")
    return gmsh


def add_views(outcome: Outcome, picture: Picture, fields: Sequence[str]) -> list[int]:
    """One view for each case and field; modes and steps are the time steps of one view. Only the first is visible."""
    gmsh, states = running_gmsh(), picture.point_data(outcome.solution)
    if not states:
        raise InputError("this run has no fields to show. Its numbers are in to_dict().")
    fields = [match(field, field_names(states[0]), "field") for field in fields]
    series = {outcome.series: states} if outcome.series else {n: [state] for n, state in zip(outcome.names, states)}
    tags = [add_view(f"{name}: {field}", picture, steps, field) for name, steps in series.items() for field in fields]
    for tag in tags[1:]:
        gmsh.view.option.setNumber(tag, "Visible", 0)
    return tags


def add_view(name: str, picture: Picture, steps: Sequence[Mapping[str, Floats]], field: str) -> int:
    """The displacement is drawn as the deformed shape, and any other field on the shape as built."""
    view, vector = running_gmsh().view, field == "displacement"
    values = np.array([step[field] if vector else field_values(step, field)[:, None] for step in steps], float)
    tag, counts = view.add(name), np.diff(picture.offsets, prepend=0)
    for count, letter in _LIST_TYPES.items():
        corners = picture.connectivity[picture.offsets[counts == count, None] + np.arange(-count, 0)]
        corners = corners[np.isfinite(values).all(axis=(0, 2))[corners].all(axis=1)]  # some elements lack the field
        if len(corners):
            # For each piece: all x, all y, all z, then step by step the values at its corners.
            columns = picture.points[corners].swapaxes(1, 2), values[:, corners].swapaxes(0, 1)
            data = np.hstack([column.reshape(len(corners), -1) for column in columns])
            view.addListData(tag, "SV"[vector] + letter, len(corners), data.ravel())
    options = {"LineWidth": 3.0, "RangeType": 3 if len(steps) > 1 else 1}  # 3: each step has its own colour scale
    if vector and (largest := length(values).max()):
        options |= {"VectorType": _AS_DISPLACEMENT, "DisplacementFactor": _WARP * picture.structure.mesh.size / largest}
    for option, value in options.items():
        view.option.setNumber(tag, option, value)
    return tag
