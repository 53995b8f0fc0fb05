"""A load as it falls on each panel: linear over the whole of it, or as sources with exact solutions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Floats, Ints, gauss, grouped, length, unit
from thinwall.elements.large_quad.flat import FlatPanels, area_of, bilinear, clipped
from thinwall.elements.large_quad.sources import AreaSource, LineSource, PointSource, Source, linear_terms
from thinwall.elements.protocol.loads import PartLoad

_PIECES = 6  # a load that is not linear is taken as linear on this many pieces each way
_SPECK = 2e-3  # a patch this much smaller than its panel is a point load: its closed form would lose its digits
_THIRDS = np.array([[0.1, 0.2], [0.9, 0.15], [0.8, 0.85], [0.25, 0.7], [0.45, 0.55]])


@dataclass
class Share:
    """What falls on the inside of one panel, in its own axes."""

    linear: Floats | None = None  # (3, fx fy fz): the force per area that multiplies 1, x and y
    sources: tuple[list[Source], list[Source]] = field(default_factory=lambda: ([], []))  # of each problem
    total: Floats = field(default_factory=lambda: np.zeros(6))  # the sources' force, and moment about the origin

    def count(self, points: Floats, actions: Floats) -> None:
        """Add some forces and moments (points, 6) to the total."""
        arms = np.column_stack([points.real, points.imag, np.zeros(len(points))])
        self.total += np.concatenate(
            [actions[:, :3].sum(axis=0), (actions[:, 3:] + np.cross(arms, actions[:, :3])).sum(axis=0)]
        )


def by_level(actions: Floats, size: float) -> list[tuple[int, int, Floats]]:
    """(problem, level, components) of those parts of some actions (..., 6) that are more than round-off."""
    fx, fy, fz, mx, my, mz = np.moveaxis(actions, -1, 0)
    parts = [(0, 0, [fx, fy], size), (0, -1, [mz], 1), (1, 1, [fz], size), (1, 0, [-my, mx], 1)]
    noise = 1e-13 * max(abs(actions[..., :3]).max() * size, abs(actions[..., 3:]).max())
    return [
        (problem, level, np.stack(part, -1)) for problem, level, part, arm in parts if np.abs(part).max() * arm > noise
    ]


class Division:
    """Sorts one action into `shares` by row, and what acts on the sides."""

    def __init__(self, panels: FlatPanels, action: PartLoad) -> None:
        self.panels, self.action = panels, action
        self.shares: dict[int, Share] = defaultdict(Share)
        self.side_points = np.zeros(0, int)  # indices into action.places
        self.side_lines: list[tuple[int, int, Floats]] = []  # row, side, and the two fractions along it
        if action.dim == 0:
            self._points()
        elif action.dim == 1:
            assert action.local_cells is not None and action.segments is not None
            for row, ends in _joined(action.local_cells, action.segments, 1e-9 * panels.mesh.size):
                self._segment(row, panels.flattened(row, ends))
        else:
            assert action.local_cells is not None
            self._surfaces(action.local_cells)

    def _local(self, rows: Ints | int, actions: Floats) -> Floats:
        return (actions.reshape(-1, 2, 3) @ self.panels.axes[rows].swapaxes(-1, -2)).reshape(-1, 6)

    def _intensity(self, row: int, points: Floats) -> Floats:
        """(..., 6) in the panel's axes."""
        assert self.action.intensity
        values = self.action.intensity(np.full(points.size, row), self.panels.in_space(row, points.ravel()))
        return self._local(row, values).reshape(*points.shape, 6)

    def _points(self) -> None:
        cell_points = self.action.cell_points
        inside = self.panels.sides_at(cell_points)[0] < 0
        self.side_points = np.flatnonzero(~inside)
        for k in np.flatnonzero(inside):
            row = int(cell_points.local_cells[k])
            at = bilinear(self.panels.outlines[row], cell_points.natural[k : k + 1])[0]
            self._point(row, at, self._local(row, self.action.forces[k])[0])

    def _point(self, row: int, at: complex, action: Floats) -> None:
        panels = self.panels
        self.shares[row].count(np.array([at]), action[None])
        for problem, level, part in by_level(action, panels.sizes[row]):
            source = PointSource(panels.laws[row][problem], level, at, tuple(part), panels.core(row))
            self.shares[row].sources[problem].append(source)

    def _segment(self, row: int, ends: Floats) -> None:
        panels, outline = self.panels, self.panels.outlines[row]
        if abs(ends[1] - ends[0]) < 1e-9 * panels.sizes[row]:
            return
        for side in np.flatnonzero(panels.spans[row]).tolist():
            along = (ends - outline[side]) / (outline[(side + 1) % 4] - outline[side])
            if abs(along.imag).max() * panels.spans[row, side] < 1e-5 * panels.sizes[row]:
                self.side_lines.append((row, side, np.sort(np.clip(along.real, 0, 1))))
                return
        given, ends = ends, _drawn_in(ends, panels.polygon(row))
        nodes, weights = gauss(4)
        whole = given[0] + gauss(12)[0] * (given[1] - given[0])
        self.shares[row].count(whole, self._intensity(row, whole) * gauss(12)[1][:, None] * abs(given[1] - given[0]))
        for pieces in (1, 2 * _PIECES):
            cuts = np.linspace(ends[0], ends[1], pieces + 1)
            points = cuts[:-1] + nodes[:, None] * np.diff(cuts)
            values = self._intensity(row, points)
            # The linear load with the same force and the same moment.
            actions = np.tensordot(np.array([4 - 6 * nodes, 6 * nodes - 2]) * weights, values, 1)
            if _same(np.tensordot(np.column_stack([1 - nodes, nodes]), actions, 1), values):
                break
        for problem, level, part in by_level(actions, panels.sizes[row]):
            fault = "has a line moment about its normal across it, which a plate cannot carry. Give it as forces."
            panels.refuse((np.arange(len(panels.cells)) == row) & (level < 0), fault)
            source = LineSource(
                panels.laws[row][problem], level, np.array([cuts[:-1], cuts[1:]]), part, panels.core(row)
            )
            self.shares[row].sources[problem].append(source)

    def _surfaces(self, rows: Ints) -> None:
        panels, box = self.panels, self.action.box
        assert self.action.intensity
        whole = np.ones(len(rows), bool)
        slack = 1e-9 * panels.mesh.size
        if box is not None:
            whole = ((panels.corners[rows] >= box[0] - slack) & (panels.corners[rows] <= box[1] + slack)).all(
                axis=(1, 2)
            )
        shares = bilinear(np.eye(4)[..., None], _THIRDS).T
        points = (shares @ panels.corners[rows]).reshape(-1, 3)
        repeated = np.repeat(rows, len(_THIRDS))
        values = self._local(repeated, self.action.intensity(repeated, points))[:, :3].reshape(
            len(rows), len(_THIRDS), 3
        )
        terms = linear_terms(panels.outlines[rows] @ shares.T)
        fits = np.linalg.solve(terms[:, :3], values[:, :3])
        linear = abs(terms @ fits - values).max(axis=(1, 2)) <= 1e-9 * abs(values).max(axis=(1, 2))
        for k, row in enumerate(rows.tolist()):
            if whole[k] and linear[k]:
                self.shares[row].linear = fits[k] * (abs(values[k]).max(axis=0) > 1e-13 * abs(values[k]).max())
                continue
            polygon = panels.corners[row, : 4 - panels.triangular[row]]
            patch = panels.flattened(row, polygon if box is None else clipped(polygon, box, slack))
            patch = patch[abs(patch - np.roll(patch, 1)) > slack]
            if len(patch) > 2 and area_of(patch) > slack * panels.sizes[row]:
                self._patch(row, patch, patch[None] if linear[k] else _triangles(patch))

    def _patch(self, row: int, outline: Floats, pieces: Floats) -> None:
        """On each piece, the linear load with the same force and the same moments."""
        panels, share = self.panels, self.shares[row]
        points, weights = _polygon_rule(pieces)
        values = self._intensity(row, points)
        lumps = (values * weights[..., None]).reshape(-1, 6)
        if abs(outline - outline[0]).max() < _SPECK * panels.sizes[row]:
            self._point(row, (points * weights).sum() / weights.sum(), lumps.sum(axis=0))
            return
        share.count(points.ravel(), lumps)
        centres = pieces.mean(axis=1, keepdims=True)
        terms = linear_terms(points - centres)
        tests = terms.swapaxes(1, 2) * weights[:, None]
        force = np.linalg.solve(tests @ terms, tests @ values[..., :3])
        force[:, 1:] *= not _same(values[:1, :1], values)
        force[:, 0] -= centres.real * force[:, 1] + centres.imag * force[:, 2]
        for problem, _, _ in by_level(values, panels.sizes[row]):
            part = force[..., 2:] if problem else force[..., :2]
            share.sources[problem].append(
                AreaSource(panels.laws[row][problem], outline, pieces, part, panels.sizes[row])
            )


def _drawn_in(points: Floats, polygon: Floats) -> Floats:
    """Points on or just outside a polygon round the origin, moved just inside: no source may touch the outline."""
    sides = np.roll(polygon, -1) - polygon
    reach = ((points[:, None] * sides.conj()).imag / (polygon * sides.conj()).imag).max(axis=1)
    return points / np.maximum(reach + 2e-5, 1)


def _same(fitted: Floats, values: Floats) -> bool:
    sizes = [length(array.reshape(-1, 2, 3)).max(axis=0) for array in (fitted - values, values)]
    return bool((sizes[0] <= 1e-9 * sizes[1]).all())


def _polygon_rule(polygons: Floats) -> tuple[Floats, Floats]:
    """Points and weights (polygons, points) on convex polygons, from a fan of triangles."""
    nodes, weights = gauss(4)
    corners = polygons[..., None, None]
    first, second = corners[:, 1:-1] - corners[:, :1], corners[:, 2:] - corners[:, :1]
    points = corners[:, :1] + nodes[:, None] * (first + nodes * (second - first))
    weights = (first.conj() * second).imag * np.outer(nodes * weights, weights)
    return points.reshape(len(polygons), -1), weights.reshape(len(polygons), -1)


def _joined(rows: Ints, segments: Floats, slack: float) -> Iterator[tuple[int, Floats]]:
    """Each panel's segments, with those that carry on from each other made one."""
    for row, indices in grouped(rows):
        lines: list[Floats] = []
        for start, end in segments[indices]:
            while meeting := [k for k, line in enumerate(lines) if _continues(line, start, end, slack)]:
                other = lines.pop(meeting[0])
                start, end = (other[0], end) if length(other[1] - start) < slack else (start, other[1])
            lines.append(np.array([start, end]))
        yield from ((row, line) for line in lines)


def _continues(line: Floats, start: Floats, end: Floats, slack: float) -> bool:
    touches = length(line - [end, start]).min() < slack
    return bool(touches and length(unit(line[1] - line[0]) - unit(end - start)) < 1e-7)


def _triangles(polygon: Floats) -> Floats:
    """A convex polygon as small triangles."""
    triangles = []
    for second, third in zip(polygon[1:-1], polygon[2:]):
        a, b = (second - polygon[0]) / _PIECES, (third - polygon[0]) / _PIECES
        if (a.conjugate() * b).imag > 1e-9 * abs(a * b):
            for i, j in np.ndindex(_PIECES, _PIECES):
                shapes = [[0, a, b], [a, a + b, b]][: max(_PIECES - i - j, 0)]
                triangles += [polygon[0] + i * a + j * b + np.array(shape) for shape in shapes]
    return np.array(triangles)
