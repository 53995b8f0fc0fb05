"""Fits extrusions to a stack of layers: one if it can, and otherwise the fewest lines and arcs end to end."""

import numpy as np

from thinwall.arrays import length
from thinwall.model.extrusion.layers import Stack
from thinwall.model.extrusion.paths import Hint, guess_path, polyline_distances
from thinwall.model.extrusion.shape import Extrusion, Path
from thinwall.model.frames import Frame
from thinwall.model.mesh import Mesh

# How far a node may lie from the extrusion, as a share of the model's size.
_EXACT = 1e-8  # nodes that Gmsh made, which can tell an arc from the straight that it meets
_ROUNDED = 2e-5  # nodes that went through a text file of few digits
_MOST_OF_A_WALL = 1e-2  # but never more than this share of the narrowest wall

# Layers that fit only one or two at a time are a rounded arc, more likely than that many arcs.
_LEAST_LAYERS_PER_PIECE = 2.5
_LEAST_RADIUS = 1e-6  # of the path's radius: a cross-section must keep clear of the axis


def fit_extrusions(mesh: Mesh, stack: Stack, hint: Hint) -> list[Extrusion] | None:
    """The stack as the fewest extrusions end to end, or None if some layer is no extrusion."""
    tight = _EXACT * mesh.size
    if whole := _fit_one(mesh, stack, hint, tight):
        return [whole]

    wall_ends = mesh.points[stack.nodes[0][stack.walls]]
    narrowest_wall = length(np.diff(wall_ends, axis=1)).min()
    loose = min(_ROUNDED * mesh.size, _MOST_OF_A_WALL * narrowest_wall)
    if not _fit_one(mesh, stack.layers(0, 1), None, loose):
        return None

    end_layers = (stack.layers(layer, layer + 1) for layer in (0, stack.layer_count - 1))
    nodes_are_exact = all(_fit_one(mesh, layer, None, tight) for layer in end_layers)
    if nodes_are_exact:
        pieces = _fit_pieces(mesh, stack, hint, tight)
        if pieces and len(pieces) <= stack.layer_count / _LEAST_LAYERS_PER_PIECE:
            return pieces
    return _fit_pieces(mesh, stack, hint, loose)


def _fit_pieces(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> list[Extrusion] | None:
    """Extrusions end to end, each as long as it can be."""
    extrusions = []
    start = 0
    while start < stack.layer_count:
        extrusion = _longest_fit(mesh, stack, start, hint, tolerance)
        if extrusion is None:
            return None
        extrusions.append(extrusion)
        start += len(extrusion.cells)
    return extrusions


def _longest_fit(mesh: Mesh, stack: Stack, start: int, hint: Hint, tolerance: float) -> Extrusion | None:
    """The longest extrusion that begins with the layer `start`, by bisection on where it stops."""
    longest = None
    fitting_stop = start
    failing_stop = stack.layer_count + 1
    stop = stack.layer_count
    while failing_stop - fitting_stop > 1:
        if extrusion := _fit_one(mesh, stack.layers(start, stop), hint, tolerance):
            longest = extrusion
            fitting_stop = stop
        else:
            failing_stop = stop
        stop = (fitting_stop + failing_stop) // 2
    return longest


def _fit_one(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> Extrusion | None:
    """The whole stack as one extrusion, if that leaves no node farther than `tolerance` from where it should be."""
    path = guess_path(mesh, stack, hint, tolerance)
    if path is None:
        return None
    if _runs_backward(path, hint):
        stack = stack.reversed()
        path = guess_path(mesh, stack, hint, tolerance)
        assert path

    points = mesh.points[stack.nodes]
    centres = points.mean(axis=1)
    stations, _ = path.coordinates(centres, near=polyline_distances(centres))
    stations[0] = 0
    _, node_xy = path.coordinates(points, near=stations[:, None])
    line_xy = node_xy.mean(axis=0)

    clear_of_axis = (1 + path.curvature * line_xy[:, 0] > _LEAST_RADIUS).all()
    if not clear_of_axis or (np.diff(stations) <= 0).any():
        return None
    misfits = length(path.points(stations[:, None], line_xy) - points)
    if misfits.max() > tolerance:
        return None
    return Extrusion(path, stations, line_xy, stack.walls, stack.nodes, stack.cells)


def _runs_backward(path: Path, hint: Hint) -> bool:
    """An extrusion runs the way the hint says, or else so that its direction or axis points mostly the positive way."""
    _, direction, axis = path.frame
    vector = axis if path.curvature else direction
    if hint is None:
        largest = abs(vector).round(9).argmax()  # rounded, so that round-off does not break a tie
        return bool(vector[largest] < 0)
    hinted = hint.axis if isinstance(hint, Frame) else hint.direction
    return bool(vector @ hinted < 0)
