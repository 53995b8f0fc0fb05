"""Pictures of the deformed structure in some states: cases, modes or steps.

Starting the renderer takes longer than drawing. So all are drawn on one sheet, with a row for each state and a
column each for the displacement and the stress, and the sheet is then cut into its rows.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.outcome import Outcome
from thinwall.arrays import TINY, Floats, length
from thinwall.io.plots.pictures import SURFACE_STYLE, to_pyvista
from thinwall.io.plots.rendering import look_at, render
from thinwall.io.report.figures import missing_figure, png_of
from thinwall.io.report.markup import Html, figure
from thinwall.io.results.sampling import Picture
from thinwall.io.results.scalar_fields import field_values
from thinwall.model.errors import InputError

_MOST_STATES = 6
_SHEET_COLUMNS = 2
_FEWEST_SHEET_ROWS = 2
_DRAWN_DISPLACEMENT = 0.05  # the largest, as a share of the structure's size
_STRESS_PERCENTILE = 99.5  # above it a stress gets the top colour, so that one singular point does not hide the rest
_STRESS_FIELDS = ("von_mises", "axial_force")  # the first that the structure has is drawn

_COLOUR_BAR_STYLE = {
    "color": "black",
    "fmt": "%.3g",
    "n_labels": 4,
    "title_font_size": 14,
    "label_font_size": 13,
    "position_x": 0.2,
    "width": 0.6,
    "height": 0.1,
}
_COLOUR_BAR_TITLE_LETTERS = 30


@dataclass(frozen=True, eq=False)
class _View:
    """One field on the deformed structure. It goes to the renderer's process by pickle."""

    grid: Any  # PyVista's, deformed, with the field as its array "values"
    undeformed_points: Floats
    label: str | None  # of the colour bar; a mode has none, as its size means nothing
    colour_limits: tuple[float, float]
    magnification: float  # of the displacements


def deformed_figures(outcome: Outcome, picture: Picture) -> dict[str, Html]:
    """A figure for each of some states, by name."""
    states = _states_to_draw(outcome)
    if not states:
        return {}
    names = [outcome.names[state] for state in states]
    rows = []
    for point_data in picture.point_data(outcome.solution.only(states)):
        fields = _fields_to_draw(point_data, outcome.series)
        rows.append([_view(picture, point_data, field, outcome.series) for field in fields])
    row_count = max(len(rows), _FEWEST_SHEET_ROWS)
    try:
        sheet = png_of(lambda file: render(_draw_sheet, (rows,), file, shape=(row_count, _SHEET_COLUMNS)))
    except InputError as error:
        return {names[0]: missing_figure(error)}
    pngs = _cut_into_rows(sheet, row_count, used_columns=len(rows[0]))
    captions = outcome.details.get("labels") or [_caption(views) for views in rows]
    return {name: figure(png, caption) for name, png, caption in zip(names, pngs, captions)}


def _states_to_draw(outcome: Outcome) -> list[int]:
    """Columns of the solution: the first modes, the last step, or the last cases, since the combinations come last."""
    states = list(range(len(outcome.names)))
    if outcome.series == "modes":
        return states[:_MOST_STATES]
    if outcome.series == "steps":
        return states[-1:]
    return states[-_MOST_STATES:]


def _fields_to_draw(point_data: Mapping[str, Floats], series: str | None) -> list[str]:
    """The displacement; and except in a mode, a stress if there is one."""
    if series != "modes":
        for stress in _STRESS_FIELDS:
            if stress in point_data and np.isfinite(point_data[stress]).any():
                return ["displacement", stress]
    return ["displacement"]


def _view(picture: Picture, point_data: dict[str, Floats], field: str, series: str | None) -> _View:
    """One field of a state, on a shape whose displacements are magnified until they can be seen."""
    displacements = point_data["displacement"]
    grid = to_pyvista(picture, {"displacement": displacements})
    magnification = _DRAWN_DISPLACEMENT * grid.length / max(length(displacements).max(), TINY)
    if series == "steps":  # large displacements are drawn true to size
        magnification = max(magnification, 1.0)
    grid.points = grid.points + magnification * displacements
    values = field_values(point_data, field)
    grid.point_data["values"] = values
    top_percentile = _STRESS_PERCENTILE if field == "von_mises" else 100
    lowest, highest = np.nanpercentile(values, [0, top_percentile])
    label = None if series == "modes" else field
    return _View(grid, picture.points, label, (lowest, highest), magnification)


def _caption(views: Sequence[_View]) -> str:
    """The magnification of one state's views, and the largest value in each."""
    peaks = []
    for view in views:
        peak = np.nanmax(abs(view.grid.point_data["values"]))
        peaks.append(f"{view.label} {peak:.4g}")
    caption = f"Displacements are drawn {views[0].magnification:.3g} times their size. The largest: {', '.join(peaks)}."
    if views[-1].label == "von_mises":
        caption += f" The colours of stress stop at its percentile {_STRESS_PERCENTILE}."
    return caption


def _draw_sheet(plotter: Any, rows: Sequence[Sequence[_View]]) -> None:
    """Draw every view with a PyVista plotter. This runs in the renderer's process."""
    for row, views in enumerate(rows):
        for column, view in enumerate(views):
            plotter.subplot(row, column)
            # Bars with one title would share their range, so each row's title is padded differently.
            title = f"{view.label}\n".center(_COLOUR_BAR_TITLE_LETTERS + 2 * row)
            plotter.add_mesh(
                view.grid,
                scalars="values",
                clim=view.colour_limits,
                show_scalar_bar=bool(view.label),
                scalar_bar_args={"title": title, **_COLOUR_BAR_STYLE},
                **SURFACE_STYLE,
            )
            look_at(plotter, view.undeformed_points, np.asarray(view.grid.points))


def _cut_into_rows(sheet: bytes, row_count: int, used_columns: int) -> list[bytes]:
    """A PNG of each row of the sheet, without its empty column."""
    from matplotlib.image import imread, imsave

    image = imread(io.BytesIO(sheet))
    used_width = image.shape[1] * used_columns // _SHEET_COLUMNS
    pngs = []
    for row_image in np.array_split(image[:, :used_width], row_count):
        buffer = io.BytesIO()
        imsave(buffer, row_image, format="png")
        pngs.append(buffer.getvalue())
    return pngs
