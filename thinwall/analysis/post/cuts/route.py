"""A smooth path on the structure, measured by length: for lanes and diagrams."""

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, runs, show, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.common.chains import CORNER, angle, thread
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.cuts import Course
from thinwall.model.errors import InputError, about
from thinwall.model.mesh import Mesh

UP = np.array([0.0, 0.0, 1.0])
_PIECES = 8  # into which a cell's side is cut, where its part knows the true shape
_TURN = 0.05  # radians in one piece, at most: a cubic then follows a circle to 1e-10 of its radius
_UNEVEN = 3.0  # a mesh line this much longer than the next is a straight beside a curve


class Route:
    """Cubic pieces through `points`, with unit `tangents` (pieces, 2, 3) at their ends."""

    def __init__(self, points: Floats, tangents: Floats) -> None:
        self._points, self._tangents = points, tangents
        self._lengths = length(np.diff(points, axis=0)) / np.sinc(angle(tangents[:, 0], tangents[:, 1]) / (2 * np.pi))
        self._starts = np.append(0, np.cumsum(self._lengths))
        self.length = float(self._starts[-1])

    def at(self, stations: Floats) -> tuple[Floats, Floats]:
        """Points and unit tangents. Beyond its ends the route runs straight on."""
        inside = stations.clip(0, self.length)
        piece = (np.searchsorted(self._starts, inside, "right") - 1).clip(0, len(self._lengths) - 1)
        points, tangents = self._on(piece, (inside - self._starts[piece]) / self._lengths[piece])
        return points + (stations - inside)[..., None] * tangents, tangents

    def _on(self, piece: Ints, share: Floats) -> tuple[Floats, Floats]:
        t, chord = share[..., None], self._points[piece + 1] - self._points[piece]
        first, last = (self._tangents[piece, end] * self._lengths[piece, None] - chord for end in (0, 1))
        points = self._points[piece] + t * chord + t * (1 - t) * ((1 - t) * first - t * last)
        return points, unit(chord + (1 - t) * (1 - 3 * t) * first - t * (2 - 3 * t) * last)

    def axes(self, stations: Floats) -> tuple[Floats, Floats]:
        """Points, and rows forward, left (which is level) and up. On a vertical path, left is y."""
        points, tangents = self.at(stations)
        left = np.cross(UP, tangents)
        left = unit(np.where(length(left)[:, None] > 1e-6, left, [0, 1, 0]))
        return points, np.stack([tangents, left, np.cross(tangents, left)], axis=1)

    def abreast(self, points: Floats) -> Floats:
        """The stations whose normal planes hold the points: of several, the nearest."""
        stations = np.linspace(0, self.length, 201)
        stations = stations[length(points[:, None] - self.at(stations)[0]).argmin(axis=1)]
        step = 1e-4 * self.length
        for _ in range(3 if len(points) else 0):  # Newton's method, since the planes fan out on a curve
            centres, tangents = self.at(stations + np.array([[0], [step]]))
            here, there = dot(points - centres, tangents)
            stations = stations + here / ((here - there) / step).clip(0.3, 3)
        return stations

    def beside(self, offset: float) -> "Route":
        """The route that runs at `offset` to the left of this one."""
        if not offset:
            return self
        points, axes = self.axes(np.union1d(self._starts, (self._starts[1:] + self._starts[:-1]) / 2))
        points = points + offset * axes[:, 1]
        if (back := dot(np.diff(points, axis=0), axes[:-1, 0]) <= 0).any():
            where = show(points[back.argmax()])
            raise InputError(f"the path turns too sharply for it, near {where}. Draw the lane's own path.", "offset")
        return _through(points, CORNER)


def route(mesh: Mesh, path: Course, structure: Structure | None = None) -> Route:
    """With a structure, a curve along the sides of cells follows their true shape."""
    if not isinstance(path, str | int):
        return _through(np.array(path), np.pi)
    with about("path"):
        return along_nodes(mesh, _in_order(mesh, mesh.group(path, [1]).cells[1], path), structure)


def along_nodes(mesh: Mesh, ends: Ints, structure: Structure | None) -> Route:
    """Along lines between mesh nodes (lines, 2), each of which starts where the last one stops."""
    starts, shares = mesh.points[ends[:, 0]], np.arange(_PIECES) / _PIECES
    samples = starts[:, None] + shares[:, None] * (mesh.points[ends[:, 1]] - starts)[:, None]
    exact = np.zeros(len(ends), bool) if structure is None else _true_shape(structure, ends, shares, samples)
    points = np.vstack([samples[exact[:, None] | (shares == 0)], mesh.points[ends[-1, 1]]])
    return _through(points, CORNER, uneven=_UNEVEN)


def _in_order(mesh: Mesh, lines: Ints, name: str | int) -> Ints:
    """The end nodes of a group's line cells, in the direction that most of them have."""
    ends = mesh.corners(1)[lines]
    ends = ends[np.sort(np.unique(mesh.edge_keys(ends), return_index=True)[1])]
    chains = thread(ends, length(mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]]))
    if chains.chain.any():
        where = show(mesh.points[ends[chains.chain.argmax(), 0]])
        raise InputError(f'"{name}" branches or has a gap, near {where}. Name a group that is one unbroken curve.')
    return np.where(chains.forward[:, None] > 0, ends, ends[:, ::-1])[np.argsort(chains.before)]


def _true_shape(structure: Structure, ends: Ints, shares: Floats, samples: Floats) -> Floats:
    """Move samples on chords to the parts' sides. Returns the lines whose shape is then known, and no mere chord."""
    keys, exact = structure.mesh.edge_keys(ends), np.zeros(len(ends), bool)
    sides = structure.sides[np.searchsorted(structure.sides.key, keys).clip(max=len(structure.sides) - 1)]
    lines = np.flatnonzero(sides.key == keys)
    for _, part, which in structure.by_part(sides[lines]):
        line = lines[which]
        along = np.where(sides.ends[line, :1] == ends[line, :1], shares, 1 - shares)
        points = part.geometry(CellPoints.on_sides(sides.local_cells[line, None], sides.side[line, None], along)).points
        points = points.reshape(len(line), -1, 3)
        bowed = length(points - samples[line]).max(axis=1) > 1e-9 * structure.mesh.size
        samples[line], exact[line] = points, bowed | (part.sag()[sides.local_cells[line]] < 1e-9 * structure.mesh.size)
    return exact


def _through(points: Floats, corner: float, uneven: float = np.inf) -> Route:
    """Each point's tangent is that of the circle through it and its neighbours, so arcs come out exact."""
    chords, lengths = unit(np.diff(points, axis=0)), length(np.diff(points, axis=0))[:, None]
    before, after = lengths[:-1], lengths[1:]
    inner = unit(after * chords[:-1] + before * chords[1:])
    inner = np.where(before > uneven * after, chords[:-1], np.where(after > uneven * before, chords[1:], inner))
    smooth = (angle(chords[:-1], chords[1:]) < corner)[:, None]
    tangents = np.stack([chords, chords], axis=1)
    tangents[1:, 0], tangents[:-1, 1] = np.where(smooth, inner, chords[1:]), np.where(smooth, inner, chords[:-1])
    # At an end or a corner, the tangent mirrors the one at the piece's other end.
    mirrored = (2 * dot(tangents, chords[:, None])[..., None] * chords[:, None] - tangents)[:, ::-1]
    free = np.column_stack([np.append(True, ~smooth), np.append(~smooth, True)])
    tangents = np.where(free[..., None], mirrored, tangents)
    return _finer(points, tangents)


def _finer(points: Floats, tangents: Floats) -> Route:
    """Pieces that turn much are halved on their arcs."""
    while (wide := (turns := angle(tangents[:, 0], tangents[:, 1])) > _TURN).any():
        chords = np.diff(points, axis=0)
        rise = length(chords) / (8 * np.cos(turns / 4) ** 2)
        middles = points[:-1] + chords / 2 + rise[:, None] * (tangents[:, 0] - tangents[:, 1])
        forward = unit(2 * unit(chords) - unit(tangents.sum(axis=1)))
        piece, half = runs(1 + wide)
        split, late = wide[piece, None], (half == 1)[:, None]
        starts = np.where(late, forward[piece], tangents[piece, 0])
        stops = np.where(split & ~late, forward[piece], tangents[piece, 1])
        points = np.vstack([np.where(late, middles[piece], points[piece]), points[-1]])
        tangents = np.stack([starts, stops], axis=1)
    return Route(points, tangents)
