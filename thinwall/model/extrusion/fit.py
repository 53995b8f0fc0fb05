"""Fits lines and arcs to stacks of layers."""

import numpy as np

from thinwall.arrays import Floats, dot, length, reject, unit
from thinwall.model.extrusion.layers import Stack
from thinwall.model.extrusion.shape import Extrusion, Path, Straight
from thinwall.model.frames import Frame
from thinwall.model.mesh import Mesh

Hint = Straight | Frame | None
_EXACT = 1e-8  # of the model's size: nodes that Gmsh made, which can tell an arc from the straight that it meets
_ROUNDED = 2e-5  # nodes that went through a text file of few digits


def fit_extrusions(mesh: Mesh, stack: Stack, hint: Hint) -> list[Extrusion] | None:
    """The stack as the fewest extrusions end to end, or None if some layer is no extrusion."""
    loose = min(_ROUNDED * mesh.size, 1e-2 * length(np.diff(mesh.points[stack.nodes[0][stack.walls]], axis=1)).min())
    if whole := _fit(mesh, stack, hint, _EXACT * mesh.size):
        return [whole]
    if not _fit(mesh, stack.part(0, 1), None, loose):
        return None
    exact = all(_fit(mesh, stack.part(i, i + 1), None, _EXACT * mesh.size) for i in (0, len(stack.cells) - 1))
    pieces = _pieces(mesh, stack, hint, _EXACT * mesh.size) if exact else None
    # Layers that fit only one or two at a time are a rounded arc, more likely than that many arcs.
    if pieces and len(pieces) <= len(stack.cells) / 2.5:
        return pieces
    return _pieces(mesh, stack, hint, loose)


def _pieces(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> list[Extrusion] | None:
    extrusions, start, count = [], 0, len(stack.cells)
    while start < count:
        best, fits, fails = None, start, count + 1
        stop = count
        while fails - fits > 1:  # bisect for the longest run that fits
            if extrusion := _fit(mesh, stack.part(start, stop), hint, tolerance):
                best, fits = extrusion, stop
            else:
                fails = stop
            stop = (fits + fails) // 2
        if best is None:
            return None
        extrusions.append(best)
        start = fits
    return extrusions


def _fit(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> Extrusion | None:
    path = _guess(mesh, stack, hint, tolerance)
    if path is None:
        return None
    if _runs_backward(path, hint):
        stack = stack.reversed()
        path = _guess(mesh, stack, hint, tolerance)
        assert path
    points = mesh.points[stack.nodes]
    centres = points.mean(axis=1)
    near = np.append(0, np.cumsum(length(np.diff(centres, axis=0))))
    stations = path.coordinates(centres, near)[0]
    stations[0] = 0
    section = path.coordinates(points, stations[:, None])[1].mean(axis=0)
    on_one_side = (1 + path.curvature * section[:, 0] > 1e-6).all()
    if not on_one_side or (np.diff(stations) <= 0).any():
        return None
    if length(path.points(stations[:, None], section) - points).max() > tolerance:
        return None
    return Extrusion(path, stations, section, stack.walls, stack.nodes, stack.cells)


def _runs_backward(path: Path, hint: Hint) -> bool:
    """A extrusion runs the way the hint says, or else so that its direction or axis points mostly the positive way."""
    vector = path.frame[2] if path.curvature else path.frame[1]
    if hint is None:
        return bool(vector[abs(vector).round(9).argmax()] < 0)
    return bool(vector @ (hint.axis if isinstance(hint, Frame) else hint.direction) < 0)


def _guess(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> Path | None:
    """The path that the sections' centres would follow if the stack were one extrusion."""
    points = mesh.points[stack.nodes]
    centres = points.mean(axis=1)
    start, chord = centres[0], centres[1] - centres[0]
    if isinstance(hint, Frame):
        return _arc(start, reject(start - hint.origin, unit(hint.axis)), unit(hint.axis), chord)
    if isinstance(hint, Straight):
        return _line(start, unit(hint.direction) * (-1 if chord @ hint.direction < 0 else 1))
    if len(centres) > 2:
        # Three sections far apart, so that rounding in the nodes matters least.
        arcs = np.append(0, np.cumsum(length(np.diff(centres, axis=0))))
        last = len(arcs) - 1 if length(centres[-1] - start) > 0.3 * arcs[-1] else max(2, 2 * len(arcs) // 3)
        return _through(start, centres[1 + abs(arcs[1:last] - arcs[last] / 2).argmin()], centres[last], tolerance)
    middles = _middles(mesh, stack)
    if middles is not None and length(middles - centres.mean(axis=0)) > tolerance:
        return _through(start, middles, centres[1], tolerance)
    # One layer: its chords grow with the radius, and that gradient points away from the axis.
    offsets = points.mean(axis=0) - centres.mean(axis=0)
    gradient = np.linalg.lstsq(reject(offsets, unit(chord)), length(points[1] - points[0]) - length(chord), 1e-6)[0]
    if abs(offsets @ gradient).max() <= tolerance:
        return _line(start, unit(chord))
    arm = gradient * length(chord) / (gradient @ gradient) - chord / 2
    return _arc(start, arm, unit(np.cross(gradient, chord)), chord)


def _middles(mesh: Mesh, stack: Stack) -> Floats | None:
    """The mean of the lines' mid-side nodes in a single second-order layer."""
    cells = mesh.cells[2][stack.cells[0]]
    if (cells[:, 4] < 0).any():
        return None
    middle = dict(zip(mesh.edge_keys(mesh.sides(2, stack.cells[0])).ravel(), cells[:, 4:8].ravel()))
    return mesh.points[[middle[key] for key in mesh.edge_keys(stack.nodes.T)]].mean(axis=0)


def _through(start: Floats, second: Floats, third: Floats, tolerance: float) -> Path | None:
    a, b = second - start, third - start
    normal = np.cross(a, b)
    if length(normal) <= 0.2 * tolerance * length(b):
        return _line(start, unit(b))
    return _arc(start, -np.cross(dot(a, a) * b - dot(b, b) * a, normal) / (2 * normal @ normal), unit(normal), None)


def _line(start: Floats, direction: Floats) -> Path:
    x = unit(reject(np.eye(3)[abs(direction).argmin()], direction))
    return Path(start, np.array([x, direction, np.cross(x, direction)]), 0.0)


def _arc(start: Floats, arm: Floats, axis: Floats, chord: Floats | None) -> Path | None:
    """From the centre, `arm` reaches to `start`; the path turns about `axis`, or against it if `chord` says so."""
    if not length(arm):
        return None
    if chord is not None and np.cross(axis, arm) @ chord < 0:
        axis = -axis
    return Path(start, np.array([unit(arm), np.cross(axis, unit(arm)), axis]), float(1 / length(arm)))
