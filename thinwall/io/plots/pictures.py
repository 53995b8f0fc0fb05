"""Results as PyVista grids, and pictures of a field on the deformed structure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.arrays import TINY, Floats, length
from thinwall.io.plots.rendering import look_at, plain_text, render
from thinwall.io.results.sampling import COMPONENTS, Picture
from thinwall.io.results.scalar_fields import field_values

_DRAWN_DISPLACEMENT = 0.02  # the largest, as a share of the structure's size
SURFACE_STYLE = {"cmap": "viridis", "nan_color": "grey", "line_width": 3, "ambient": 0.35, "diffuse": 0.7}
_COLOUR_BAR_STYLE = {
    "color": "black",
    "fmt": "%.3g",
    "title_font_size": 16,
    "label_font_size": 14,
    "position_x": 0.2,
    "width": 0.6,
    "height": 0.08,
}


def to_pyvista(picture: Picture, point_data: Mapping[str, Floats]) -> Any:
    """A `pyvista.UnstructuredGrid` with the same arrays as a VTU file. `point_data` must hold the displacement."""
    import pyvista

    # PyVista wants each piece's number of corners in front of its corners.
    corner_counts = picture.corner_counts
    cells = np.insert(picture.connectivity, picture.offsets - corner_counts, corner_counts)
    grid = pyvista.UnstructuredGrid(cells, picture.types, picture.points)
    for name, values in point_data.items():
        grid.point_data.set_array(values, name)
        for index, label in enumerate(COMPONENTS.get(name, ())):
            grid.GetPointData().GetArray(name).SetComponentName(index, label)
    for name, values in picture.cell_data.items():
        grid.cell_data.set_array(values, name)
    for name, values in picture.field_data.items():
        grid.field_data[name] = values
    grid.point_data.active_vectors_name = "displacement"
    return grid


@dataclass(frozen=True)
class View:
    """One field on the deformed structure. Without a `scale`, displacements are drawn large enough to see."""

    grid: Any  # from `to_pyvista`
    field: str
    title: str
    scale: float | None = None


def show(views: Sequence[View], file: Path | None) -> None:
    """Draw some views, two to a row, in a window or into an image file."""
    columns = 1 if len(views) == 1 else 2
    rows = math.ceil(len(views) / columns)
    panels = [(_deformed_grid(view), view.field, view.title) for view in views]
    render(_scene, (panels,), file, shape=(rows, columns))


def _deformed_grid(view: View) -> Any:
    """A displaced copy of the view's grid. Its only arrays are the field's "values" and the "undeformed" points."""
    displacements = np.asarray(view.grid.point_data["displacement"])
    values = field_values(view.grid.point_data, view.field)
    grid = view.grid.copy()
    scale = view.scale
    if scale is None:
        scale = _DRAWN_DISPLACEMENT * grid.length / max(length(displacements).max(), TINY)
    grid.clear_data()
    grid.point_data["values"] = values
    grid.point_data["undeformed"] = grid.points.copy()
    grid.points = grid.points + scale * displacements
    return grid


def _scene(plotter: Any, panels: Sequence[tuple[Any, str, str]]) -> None:
    """Draw each deformed grid in its panel. Only a single panel has a colour bar."""
    _, columns = plotter.shape
    is_single = len(panels) == 1
    for index, (grid, field, title) in enumerate(panels):
        row, column = divmod(index, columns)
        plotter.subplot(row, column)
        colour_bar = {"title": f"{field}\n", **_COLOUR_BAR_STYLE}
        plotter.add_mesh(grid, scalars="values", show_scalar_bar=is_single, scalar_bar_args=colour_bar, **SURFACE_STYLE)
        plotter.add_text(plain_text(title), font_size=11, color="black")
        look_at(plotter, np.asarray(grid.point_data["undeformed"]), np.asarray(grid.points))
