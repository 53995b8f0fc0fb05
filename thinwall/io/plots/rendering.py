"""Runs a PyVista scene, in a window or into an image file, and aims its camera."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from thinwall.arrays import Floats, unit
from thinwall.model.errors import InputError

Scene = Callable[..., None]  # scene(plotter, *arguments) adds all that is to be seen

# Width and height in pixels.
_SINGLE_PANEL = (1100, 560)
_ONE_OF_SEVERAL_PANELS = (620, 340)

# The camera looks at the structure's side, from a step towards one end and from a step above.
_ELONGATED = 1.2  # the ratio of the plan's two variances above which it has a long direction
_TOWARDS_END, _UPWARDS = 0.8, 0.42  # those steps, for a unit step to the side
_HEIGHT_FRAMED, _WIDTH_FRAMED = 0.68, 0.53  # half the view, for the structure's extent; the excess leaves room for text
_RAISED = 0.06  # of half the view's height: how far the structure is moved up, clear of the colour bar
_DISTANCE = 3  # times the structure's extent; in a parallel projection the camera need only be outside it

_UP = np.array([0, 0, 1])
_CHILD = "import pickle, sys; from thinwall.io.plots.rendering import _draw; _draw(*pickle.load(sys.stdin.buffer))"
_NO_RENDERER = (
    "the picture could not be drawn, most likely because no OpenGL library is installed. On Debian or Ubuntu, run: "
    "apt-get install libegl1 libegl-mesa0 libgl1-mesa-dri"
)


def render(scene: Scene, arguments: tuple, file: Path | None, shape: tuple[int, int] = (1, 1)) -> None:
    """Call scene(plotter, *arguments) on a plotter of `shape` (rows, columns) panels, and then show it or save it.

    The scene and its arguments may be pickled, so `scene` must be a function at the top level of a module.
    """
    if file is None:
        if not _has_display():
            raise InputError('there is no display for a window. Save a picture instead, with file="picture.png".')
        _draw(scene, arguments, None, shape)
        return
    if file.suffix.lower() not in (".png", ".jpg", ".jpeg") or not file.parent.is_dir():
        raise InputError(f"cannot save a picture as {file}. Name a .png or .jpg file in a folder that exists.")
    _draw_in_child(scene, arguments, file, shape)


def _has_display() -> bool:
    in_notebook = "ipykernel" in sys.modules
    return sys.platform != "linux" or in_notebook or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ


def _draw_in_child(scene: Scene, arguments: tuple, file: Path, shape: tuple[int, int]) -> None:
    """With no OpenGL library VTK does not raise but crashes, so it gets a process of its own."""
    job = pickle.dumps((scene, arguments, file, shape))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    child = subprocess.run([sys.executable, "-c", _CHILD], input=job, capture_output=True, env=environment)
    if child.returncode:
        printed = child.stderr.decode(errors="replace").strip().splitlines()
        raise InputError(f"{_NO_RENDERER} ({printed[-1]})" if printed else _NO_RENDERER)


def _draw(scene: Scene, arguments: tuple, file: Path | None, shape: tuple[int, int]) -> None:
    """As `render`, in this process."""
    import pyvista

    rows, columns = shape
    width, height = _SINGLE_PANEL if shape == (1, 1) else _ONE_OF_SEVERAL_PANELS
    window_size = [width * columns, height * rows]
    plotter = pyvista.Plotter(off_screen=file is not None, shape=shape, window_size=window_size, border=False)
    plotter.set_background("white")
    scene(plotter, *arguments)
    plotter.show(screenshot=None if file is None else str(file))


def plain_text(text: str) -> str:
    """A user's text for a label, in which VTK would otherwise take what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def look_at(plotter: Any, undeformed: Floats, shown: Floats) -> None:
    """Aim the current panel's camera, with z up and in parallel projection.

    The `undeformed` points (points, 3) decide the direction, and the `shown` points fill the view.
    """
    camera_axes = _camera_axes(undeformed)
    _, up, towards_camera = camera_axes
    seen = shown @ camera_axes.T
    width, height, depth = np.ptp(seen, axis=0)
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2

    rows, columns = plotter.shape
    panel_width = plotter.window_size[0] / columns
    panel_height = plotter.window_size[1] / rows
    aspect = panel_width / panel_height
    half_height = max(_HEIGHT_FRAMED * height, _WIDTH_FRAMED * width / aspect)
    focus = (middle - [0, _RAISED * half_height, 0]) @ camera_axes
    position = focus + _DISTANCE * (width + depth) * towards_camera

    plotter.enable_parallel_projection()
    plotter.camera_position = [position, focus, up]
    plotter.camera.parallel_scale = half_height
    plotter.reset_camera_clipping_range()


def _camera_axes(points: Floats) -> Floats:
    """Unit vectors (3, 3): to the right of the view, up it, and towards the camera."""
    along = _long_direction(points)
    sideways = np.cross(along, _UP)
    towards_camera = unit(sideways - _TOWARDS_END * along + _UPWARDS * _UP)
    right = unit(np.cross(_UP, towards_camera))
    up = np.cross(towards_camera, right)
    return np.array([right, up, towards_camera])


def _long_direction(points: Floats) -> Floats:
    """The major principal axis of the points in plan; x, if they spread about equally both ways."""
    (minor_variance, major_variance), principal_axes = np.linalg.eigh(np.cov(points[:, :2].T))
    if not major_variance > _ELONGATED * minor_variance:
        return np.array([1.0, 0.0, 0.0])
    major_axis = principal_axes[:, 1]
    if major_axis.sum() < 0:  # an eigenvector's sign is arbitrary
        major_axis = -major_axis
    return np.append(major_axis, 0)
