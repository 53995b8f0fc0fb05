"""Results as PyVista meshes, and pictures of them."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.io.results.sampling import COMPONENTS, Picture
from thinwall.model.errors import InputError, match

_WARP = 0.02  # the largest displacement that is drawn, for the structure's size
_NO_RENDERER = (
    "the picture could not be drawn, most likely because no OpenGL library is installed. On Debian or Ubuntu, run: "
    "apt-get install libegl1 libegl-mesa0 libgl1-mesa-dri"
)
_CHILD = "import pickle, sys; from thinwall.io.plots.pictures import _draw; _draw(*pickle.load(sys.stdin.buffer))"


def to_pyvista(picture: Picture, point_data: Mapping[str, Floats]) -> Any:
    import pyvista

    counts = np.diff(picture.offsets, prepend=0)
    cells = np.insert(picture.connectivity, picture.offsets - counts, counts)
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

    grid: Any
    field: str
    title: str
    scale: float | None = None


def field_names(data: Mapping[str, Floats]) -> dict[str, tuple[str, int | None]]:
    """The scalar fields in some point arrays: each one's array, and its component there."""
    fields: dict[str, tuple[str, int | None]] = {
        name: (name, None) for name in data if data[name].ndim == 1 or name == "displacement"
    }
    for name in (name for name in COMPONENTS if name in data):
        prefix = "" if name in ("displacement", "rotation") else name if len(name) == 1 else f"{name}_"
        fields |= {prefix + label: (name, index) for index, label in enumerate(COMPONENTS[name])}
    return fields


def field_values(data: Mapping[str, Floats], field: str) -> Floats:
    fields = field_names(data)
    name, component = fields[match(field, fields, "field")]
    values = np.asarray(data[name])
    return values[:, component] if component is not None else length(values) if values.ndim > 1 else values


def show(views: Sequence[View], file: Path | None) -> None:
    """Draw some views side by side, in a window or into an image file."""
    columns = 1 if len(views) == 1 else 2
    panels = [(_warped(view), view.field, view.title) for view in views]
    render(_draw_panels, (panels,), file, shape=(-(-len(views) // columns), columns))


def render(scene: Callable[..., None], arguments: tuple, file: Path | None, shape: tuple[int, int] = (1, 1)) -> None:
    """Call scene(plotter, *arguments), then show the plotter or save it. `scene` must be a module's own function."""
    if file is None:
        if (
            sys.platform == "linux"
            and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
            and "ipykernel" not in sys.modules
        ):
            raise InputError('there is no display for a window. Save a picture instead, with file="picture.png".')
        _draw(scene, arguments, None, shape)
        return
    if file.suffix.lower() not in (".png", ".jpg", ".jpeg") or not file.parent.is_dir():
        raise InputError(f"cannot save a picture as {file}. Name a .png or .jpg file in a folder that exists.")
    # With no OpenGL library VTK does not raise but crashes, so it gets a process of its own.
    job = pickle.dumps((scene, arguments, file, shape))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    child = subprocess.run([sys.executable, "-c", _CHILD], input=job, capture_output=True, env=environment)
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().splitlines()[-1:]
        raise InputError(" ".join([_NO_RENDERER, *(f"({line})" for line in last_words)]))


def _draw(scene: Callable[..., None], arguments: tuple, file: Path | None, shape: tuple[int, int]) -> None:
    import pyvista

    size = [1100, 560] if shape == (1, 1) else [620 * shape[1], 340 * shape[0]]
    plotter = pyvista.Plotter(off_screen=file is not None, shape=shape, window_size=size, border=False)
    plotter.set_background("white")
    scene(plotter, *arguments)
    plotter.show(screenshot=file and str(file))


def _warped(view: View) -> Any:
    grid, moved = view.grid.copy(), np.asarray(view.grid.point_data["displacement"])
    values = field_values(view.grid.point_data, view.field)
    scale = _WARP * grid.length / max(length(moved).max(), 1e-300) if view.scale is None else view.scale
    grid.clear_data()
    grid.point_data["values"], grid.point_data["start"] = values, grid.points.copy()
    grid.points = grid.points + scale * moved
    return grid


def _draw_panels(plotter: Any, panels: Sequence[tuple[Any, str, str]]) -> None:
    for index, (grid, field, title) in enumerate(panels):
        plotter.subplot(*divmod(index, plotter.shape[1]))
        bar = {
            "title": f"{field}\n",
            "color": "black",
            "fmt": "%.3g",
            "title_font_size": 16,
            "label_font_size": 14,
            "position_x": 0.2,
            "width": 0.6,
            "height": 0.08,
        }
        look = {"cmap": "viridis", "nan_color": "grey", "line_width": 3, "ambient": 0.35, "diffuse": 0.7}
        plotter.add_mesh(grid, scalars="values", show_scalar_bar=len(panels) == 1, scalar_bar_args=bar, **look)
        plotter.add_text(title.replace("$", r"\$"), font_size=11, color="black")
        look_at(plotter, np.asarray(grid.point_data["start"]), np.asarray(grid.points))


def look_at(plotter: Any, shape: Floats, shown: Floats) -> None:
    """Aim the camera from above one side of the points `shape`, with z up, so that `shown` fills the view."""
    spreads, axes = np.linalg.eigh(np.cov(shape[:, :2].T))
    along = np.append(axes[:, 1] * np.sign(axes[:, 1].sum() or 1), 0) if spreads[1] > 1.2 * spreads[0] else np.eye(3)[0]
    towards = unit(np.cross(along, [0, 0, 1]) - 0.8 * along + [0, 0, 0.42])
    right = unit(np.cross([0, 0, 1], towards))
    frame = np.array([right, np.cross(towards, right), towards])
    seen = shown @ frame.T
    (width, height, depth), centre = np.ptp(seen, axis=0), (seen.min(axis=0) + seen.max(axis=0)) / 2
    aspect = plotter.window_size[0] / plotter.shape[1] / (plotter.window_size[1] / plotter.shape[0])
    half = max(0.68 * height, 0.53 * width / aspect)
    centre = (centre - [0, 0.06 * half, 0]) @ frame
    plotter.enable_parallel_projection()
    plotter.camera_position = [centre + 3 * (width + depth) * towards, centre, frame[1]]
    plotter.camera.parallel_scale = half
    plotter.reset_camera_clipping_range()
