"""A route: the `path` of a lane or a diagram as a smooth curve, measured by its length."""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, runs, show, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.common.chains import CORNER_ANGLE, angle, chains_of
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.cuts import Course
from thinwall.model.errors import InputError, about
from thinwall.model.mesh import Mesh

UP = np.array([0.0, 0.0, 1.0])
VERTICAL = 1e-6  # the sine of the angle from UP within which a direction has no level left

_PIECES_PER_SIDE = 8  # into which a cell's side is cut, where its part knows the true shape
_GREATEST_TURN = 0.05  # radians in one piece: a cubic then follows a circle to 1e-10 of its radius
_UNEVEN = 3.0  # a mesh line this many times longer than the next is a straight beside a curve
_STRAIGHT = 1e-9  # of the model's size: a smaller sag is round-off

# The search for the station abreast of a point
_TRIAL_STATIONS = 201  # of which the nearest is the first guess
_NEWTON_STEPS = 3
_DIFFERENCE_STEP = 1e-4  # of the route's length
_SLOPE_BOUNDS = (0.3, 3)  # the slope is 1 on a straight, but vanishes at a curve's centre and jumps at a corner


class Route:
    """A curve of cubic Hermite pieces through `points`, with unit `tangents` (pieces, 2 ends, 3).

    A station is a distance along it. Each piece is as long as a circular arc with the same chord and turn.
    """

    def __init__(self, points: Floats, tangents: Floats) -> None:
        self._points = points
        self._tangents = tangents
        turn_angles = angle(tangents[:, 0], tangents[:, 1])
        chord_over_arc = np.sinc(turn_angles / (2 * np.pi))
        self._lengths = length(np.diff(points, axis=0)) / chord_over_arc
        self._stations = np.append(0, np.cumsum(self._lengths))
        self.length = float(self._stations[-1])

    def points_and_tangents(self, stations: Floats) -> tuple[Floats, Floats]:
        """Points and unit tangents (..., 3). Beyond its ends the route runs straight on."""
        inside = stations.clip(0, self.length)
        pieces = np.searchsorted(self._stations, inside, "right") - 1
        pieces = pieces.clip(0, len(self._lengths) - 1)
        fractions = (inside - self._stations[pieces]) / self._lengths[pieces]
        points, tangents = self._hermite(pieces, fractions)
        overruns = stations - inside
        return points + overruns[..., None] * tangents, tangents

    def _hermite(self, pieces: Ints, fractions: Floats) -> tuple[Floats, Floats]:
        """x = x₀ + t c + t (1 - t) ((1 - t) a - t b), where a and b are what dx/dt at the ends adds to the chord c."""
        t = fractions[..., None]
        start = self._points[pieces]
        chord = self._points[pieces + 1] - start
        a = self._tangents[pieces, 0] * self._lengths[pieces, None] - chord
        b = self._tangents[pieces, 1] * self._lengths[pieces, None] - chord
        bow = t * (1 - t) * ((1 - t) * a - t * b)
        derivative = chord + (1 - t) * (1 - 3 * t) * a - t * (2 - 3 * t) * b
        return start + t * chord + bow, unit(derivative)

    def points_and_axes(self, stations: Floats) -> tuple[Floats, Floats]:
        """Points, and axes (stations, 3, 3) with the rows forward, left (which is level) and up.

        On a vertical route, left is y.
        """
        points, forward = self.points_and_tangents(stations)
        left = np.cross(UP, forward)
        left = unit(np.where(length(left)[:, None] > VERTICAL, left, [0, 1, 0]))
        return points, np.stack([forward, left, np.cross(forward, left)], axis=1)

    def stations_abreast(self, points: Floats) -> Floats:
        """The station whose normal plane holds each point: of several, the nearest."""
        if not len(points):
            return np.zeros(0)
        trial_stations = np.linspace(0, self.length, _TRIAL_STATIONS)
        trial_points, _ = self.points_and_tangents(trial_stations)
        stations = trial_stations[length(points[:, None] - trial_points).argmin(axis=1)]
        step = _DIFFERENCE_STEP * self.length
        for _ in range(_NEWTON_STEPS):  # Newton's method, since the planes fan out on a curve
            centres, tangents = self.points_and_tangents(stations + np.array([[0], [step]]))
            heights, heights_a_step_on = dot(points - centres, tangents)
            slopes = (heights - heights_a_step_on) / step
            stations = stations + heights / slopes.clip(*_SLOPE_BOUNDS)
        return stations

    def beside(self, offset: float) -> "Route":
        """The route that runs at `offset` to the left of this one."""
        if not offset:
            return self
        middles = (self._stations[1:] + self._stations[:-1]) / 2
        points, axes = self.points_and_axes(np.union1d(self._stations, middles))
        forward, left = axes[:, 0], axes[:, 1]
        points = points + offset * left
        runs_back = dot(np.diff(points, axis=0), forward[:-1]) <= 0
        if runs_back.any():
            where = show(points[runs_back.argmax()])
            raise InputError(f"the path turns too sharply for it, near {where}. Draw the lane's own path.", "offset")
        return _route_through(points, CORNER_ANGLE)


def route_of_path(mesh: Mesh, path: Course, structure: Structure | None = None) -> Route:
    """The route that a key `path` names. With a structure, a curve along cells' sides follows their true shape."""
    if not isinstance(path, str | int):
        return _route_through(np.array(path), corner_angle=np.pi)
    with about("path"):
        lines = mesh.group(path, [1]).cells[1]
        return route_along_lines(mesh, _lines_in_order(mesh, lines, path), structure)


def route_along_lines(mesh: Mesh, end_nodes: Ints, structure: Structure | None) -> Route:
    """The route along lines between mesh nodes (lines, 2), each of which starts where the last one stops."""
    fractions = np.arange(_PIECES_PER_SIDE) / _PIECES_PER_SIDE
    starts = mesh.points[end_nodes[:, 0]]
    chords = mesh.points[end_nodes[:, 1]] - starts
    samples = starts[:, None] + fractions[:, None] * chords[:, None]
    is_true = np.zeros(len(end_nodes), bool)
    if structure is not None:
        is_true = _move_to_true_shape(structure, end_nodes, fractions, samples)
    kept = is_true[:, None] | (fractions == 0)  # of a mere chord, only the nodes lie on the curve
    last_point = mesh.points[end_nodes[-1, 1]]
    return _route_through(np.vstack([samples[kept], last_point]), CORNER_ANGLE, uneven=_UNEVEN)


def _lines_in_order(mesh: Mesh, lines: Ints, group: str | int) -> Ints:
    """The end nodes (lines, 2) of a group's line cells, end to end, in the direction that most of them have."""
    end_nodes = mesh.corners(1)[lines]
    _, distinct = np.unique(mesh.edge_keys(end_nodes), return_index=True)
    end_nodes = end_nodes[np.sort(distinct)]
    chords = mesh.points[end_nodes[:, 1]] - mesh.points[end_nodes[:, 0]]
    chains = chains_of(end_nodes, length(chords))
    if chains.chain_of.any():
        where = show(mesh.points[end_nodes[chains.chain_of.argmax(), 0]])
        raise InputError(f'"{group}" branches or has a gap, near {where}. Name a group that is one unbroken curve.')
    end_nodes = np.where(chains.signs[:, None] > 0, end_nodes, end_nodes[:, ::-1])
    return end_nodes[np.argsort(chains.length_before)]


def _move_to_true_shape(structure: Structure, end_nodes: Ints, fractions: Floats, samples: Floats) -> Mask:
    """Moves `samples` (lines, fractions, 3), in place, from the lines' chords to the parts' sides.

    Returns whether each line's shape is then known: its part bows it, or says that the chord is the true shape.
    """
    keys = structure.mesh.edge_keys(end_nodes)
    matches = np.searchsorted(structure.sides.key, keys).clip(max=len(structure.sides) - 1)
    sides = structure.sides[matches]
    lines_on_sides = np.flatnonzero(sides.key == keys)
    least_sag = _STRAIGHT * structure.mesh.size
    is_true = np.zeros(len(end_nodes), bool)
    for _, part, entries in structure.by_part(sides[lines_on_sides]):
        lines = lines_on_sides[entries]
        local_cells = sides.local_cells[lines]
        runs_with_side = sides.ends[lines, :1] == end_nodes[lines, :1]
        along = np.where(runs_with_side, fractions, 1 - fractions)
        cell_points = CellPoints.on_sides(local_cells[:, None], sides.side[lines, None], along)
        points = part.geometry(cell_points).points.reshape(len(lines), -1, 3)
        is_bowed = length(points - samples[lines]).max(axis=1) > least_sag
        is_true[lines] = is_bowed | (part.sag()[local_cells] < least_sag)
        samples[lines] = points
    return is_true


def _route_through(points: Floats, corner_angle: float, uneven: float = np.inf) -> Route:
    """A route that is smooth except where its chords turn by `corner_angle` or more.

    Each point's tangent is that of the circle through it and its neighbours, so arcs come out exact. But a chord that
    is `uneven` times longer than its neighbour is a straight, and gives the tangent itself.
    """
    chords = np.diff(points, axis=0)
    directions, lengths = unit(chords), length(chords)[:, None]
    incoming, outgoing = directions[:-1], directions[1:]
    length_in, length_out = lengths[:-1], lengths[1:]
    inner_tangents = unit(length_out * incoming + length_in * outgoing)
    inner_tangents = np.where(length_out > uneven * length_in, outgoing, inner_tangents)
    inner_tangents = np.where(length_in > uneven * length_out, incoming, inner_tangents)

    is_smooth = (angle(incoming, outgoing) < corner_angle)[:, None]
    tangents = np.stack([directions, directions], axis=1)
    tangents[1:, 0] = np.where(is_smooth, inner_tangents, outgoing)
    tangents[:-1, 1] = np.where(is_smooth, inner_tangents, incoming)

    # At an end or a corner, the tangent mirrors the one at the piece's other end.
    along_chord = dot(tangents, directions[:, None])[..., None]
    mirrored = 2 * along_chord * directions[:, None] - tangents
    is_free = np.column_stack([np.append(True, ~is_smooth), np.append(~is_smooth, True)])
    tangents = np.where(is_free[..., None], mirrored[:, ::-1], tangents)

    while True:
        turn_angles = angle(tangents[:, 0], tangents[:, 1])
        if not (turn_angles > _GREATEST_TURN).any():
            return Route(points, tangents)
        points, tangents = _halve_sharp_pieces(points, tangents, turn_angles)


def _halve_sharp_pieces(points: Floats, tangents: Floats, turn_angles: Floats) -> tuple[Floats, Floats]:
    """New points and tangents, with each piece that turns too much halved on its arc."""
    chords = np.diff(points, axis=0)
    rise_factors = length(chords) / (8 * np.cos(turn_angles / 4) ** 2)
    rises = rise_factors[:, None] * (tangents[:, 0] - tangents[:, 1])  # from the chord's middle to the arc's
    middles = points[:-1] + chords / 2 + rises
    middle_tangents = unit(2 * unit(chords) - unit(tangents.sum(axis=1)))

    is_halved = turn_angles > _GREATEST_TURN
    parent, half = runs(np.where(is_halved, 2, 1))
    is_second_half = (half == 1)[:, None]
    is_first_half = is_halved[parent, None] & ~is_second_half
    starts = np.where(is_second_half, middles[parent], points[parent])
    start_tangents = np.where(is_second_half, middle_tangents[parent], tangents[parent, 0])
    end_tangents = np.where(is_first_half, middle_tangents[parent], tangents[parent, 1])
    return np.vstack([starts, points[-1]]), np.stack([start_tangents, end_tangents], axis=1)
