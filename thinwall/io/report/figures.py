"""The report's pictures. Where one cannot be drawn, the report says so in its place."""

import io
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.analysis.inspection import Inspection
from thinwall.analysis.outcome import Outcome
from thinwall.arrays import length
from thinwall.io.plots.model_picture import draw_model
from thinwall.io.plots.pictures import field_values, look_at, render, to_pyvista
from thinwall.io.report.markup import Html, figure, tag, text
from thinwall.io.results.sampling import Picture
from thinwall.model.errors import InputError

MOST_STATES = 6
_WARP = 0.05  # the largest displacement that is drawn, for the structure's size
_PEAKS = 99.5  # percentile: above it a stress gets the top colour, so that one singular point does not hide the rest


def _drawn(draw: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder:
        draw(Path(folder, "picture.png"))
        return Path(folder, "picture.png").read_bytes()


def _missing(error: InputError) -> Html:
    return tag("p", f"There is no picture here: {error}", class_="warning")


def model_figure(found: Inspection) -> Html:
    try:
        return figure(_drawn(lambda file: draw_model(found, file)), "The model, and its load cases.")
    except InputError as error:
        return _missing(error)


def plot_figure(plot: Any, caption: str) -> Html:
    """Of a Matplotlib figure."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks; the caption has it
        plot.savefig(buffer, format="png")
    return figure(buffer.getvalue(), caption)


def state_figures(outcome: Outcome, picture: Picture) -> dict[str, Html]:
    """By name: the first modes, the last step, or the last cases, since the combinations come last."""
    count = len(outcome.names)
    first = {"modes": 0, "steps": count - 1}.get(outcome.series or "", count - MOST_STATES)
    if not (columns := list(range(max(first, 0), count))[:MOST_STATES]):
        return {}
    names, rows = [outcome.names[column] for column in columns], []
    for data in picture.point_data(outcome.solution.only(columns)):
        stress = next((name for name in ("von_mises", "axial_force") if np.isfinite(data.get(name, np.nan)).any()), "")
        fields = ["displacement"] if outcome.series == "modes" or not stress else ["displacement", stress]
        rows.append([_panel(picture, data, field, outcome.series) for field in fields])
    try:
        sheet = _drawn(lambda file: render(_scene, (rows,), file, shape=(max(len(rows), 2), 2)))
    except InputError as error:
        return {names[0]: _missing(error)}
    pieces = _cut_up(sheet, max(len(rows), 2), len(rows[0]))
    captions = outcome.details.get("labels") or [_caption(row) for row in rows]
    return {name: figure(piece, caption) for name, piece, caption in zip(names, pieces, captions)}


def _panel(picture: Picture, data: dict[str, Any], field: str, series: str | None) -> dict[str, Any]:
    grid, moved = to_pyvista(picture, {"displacement": data["displacement"]}), data["displacement"]
    scale = _WARP * grid.length / max(length(moved).max(), 1e-300)
    scale = max(scale, 1.0) if series == "steps" else scale
    values = grid.point_data["values"] = field_values(data, field)
    grid.points = grid.points + scale * moved
    low, high = np.nanpercentile(values, [0, _PEAKS if field == "von_mises" else 100])
    label = None if series == "modes" else field
    return {"grid": grid, "start": picture.points, "label": label, "limits": (low, high), "scale": scale}


def _caption(row: Sequence[dict[str, Any]]) -> str:
    largest = (f"{panel['label']} {np.nanmax(abs(panel['grid'].point_data['values'])):.4g}" for panel in row)
    clipped = f" The colours of stress stop at its percentile {_PEAKS}." * (row[-1]["label"] == "von_mises")
    return (
        f"Displacements are drawn {row[0]['scale']:.3g} times their size. The largest: {', '.join(largest)}.{clipped}"
    )


def _scene(plotter: Any, rows: Sequence[Sequence[dict[str, Any]]]) -> None:
    """All in one image, as starting the renderer takes longer than drawing."""
    for index, row in enumerate(rows):
        for column, panel in enumerate(row):
            plotter.subplot(index, column)
            # Bars with one title would share their range, so each title is padded differently.
            bar = {
                "title": f"{panel['label']}\n".center(30 + 2 * index),
                "color": "black",
                "fmt": "%.3g",
                "n_labels": 4,
            }
            bar |= {"title_font_size": 14, "label_font_size": 13, "position_x": 0.2, "width": 0.6, "height": 0.1}
            look = {"cmap": "viridis", "nan_color": "grey", "line_width": 3, "ambient": 0.35, "diffuse": 0.7}
            look |= {"clim": panel["limits"], "show_scalar_bar": bool(panel["label"]), "scalar_bar_args": bar}
            plotter.add_mesh(panel["grid"], scalars="values", **look)
            look_at(plotter, panel["start"], np.asarray(panel["grid"].points))


def _cut_up(sheet: bytes, rows: int, columns: int) -> list[bytes]:
    from matplotlib.image import imread, imsave

    image, pieces = imread(io.BytesIO(sheet)), []
    for strip in np.array_split(image[:, : image.shape[1] * columns // 2], rows):
        imsave(buffer := io.BytesIO(), strip, format="png")
        pieces.append(buffer.getvalue())
    return pieces


def analysis_figures(folder: Path) -> Html:
    """The plots that the analysis has just written."""
    captions = {"path.png": "The path of equilibrium.", "signature.png": "The signature curve."}
    return text(
        figure((folder / name).read_bytes(), words) for name, words in captions.items() if (folder / name).exists()
    )
