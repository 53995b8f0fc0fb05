"""Where supports, joins, loads and plate changes disturb a sweep: there its basis must be finer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from thinwall.arrays import Floats, Ints, grouped, show, unit
from thinwall.elements.protocol.family import Context, Held, Loaded
from thinwall.elements.strip.across import normal_of
from thinwall.model.extrusion import Sweep
from thinwall.model.frames import Box, axes_of
from thinwall.model.loads import LineLoad, PointLoad, SpreadLoad, Temperature
from thinwall.model.supports import CYLINDRICAL, GLOBAL, Support

CLAMP, POINT, EDGE, NONE = 0.02, 0.07, 0.2, np.inf  # how fast the fields change: see Station.span
KINK, BEND, SMOOTH = 0, 1, 3  # the highest continuous derivative: see Splines


@dataclass(frozen=True)
class Station:
    z: float
    continuity: int
    fixed: bool  # a knot must lie exactly here
    size: float = np.inf  # of the feature, where it is smaller than the plates
    span: float = EDGE  # the knot span beside it, for the plates' width


@dataclass
class Features:
    stations: list[Station] = field(default_factory=list)
    cuts: list[tuple[int, float]] = field(default_factory=list)  # rung, fraction: where a new line would help
    points: list[Floats] = field(default_factory=list)  # (x, y) of concentrated forces
    pressing: list[Floats] = field(default_factory=list)  # those of them that bend a plate, away from any fold
    patched: set[int] = field(default_factory=set)  # rungs that carry the edge of a patch
    not_fourier: list[str] = field(default_factory=list)  # why a Fourier series cannot serve
    bed: float = np.inf  # the length (D / k)^¼ in which a plate on springs spreads a load
    poor_fourier: bool = False  # it can, but splines are more accurate or quicker


def _held_directions(held: Held, point: Floats) -> Floats:
    names = [*held.by.fix, *held.by.stiffness] if isinstance(held.by, Support) else list(held.by.values)
    shifts = (CYLINDRICAL if held.by.frame else GLOBAL)[:3]
    if not names or not set(names) <= set(shifts):
        return np.eye(3)
    return axes_of(held.by.frame, point)[0, [shifts.index(name) for name in names]]


def _load_directions(load: PointLoad, point: Floats) -> Floats:
    return np.eye(3) if load.moment else unit(load.intensity(point)[:, :3])


class Survey:
    """Reads the model round one sweep."""

    def __init__(self, context: Context, sweep: Sweep, others: Ints) -> None:
        """`others` are the sides (sides, 2) of all cells that are in a section and not in this sweep."""
        self.context, self.sweep, self.found = context, sweep, Features()
        self.last = len(sweep.cells)
        self._place = np.full(len(context.mesh.points), -1)
        self._place[sweep.nodes] = np.arange(sweep.nodes.size).reshape(sweep.nodes.shape)
        self._row = np.full(len(context.mesh.cells[2]), -1)
        self._row[sweep.cells] = np.arange(sweep.cells.size).reshape(sweep.cells.shape)
        self._sections, index = context.sections_of(2, sweep.cells.ravel())
        self._depths = (
            np.array([section.depth() for section in self._sections])[index].reshape(sweep.cells.shape).max(axis=0)
        )
        self._plate_changes()
        self._supports()
        self._joins(others)
        for loaded in context.loaded if context.model.analysis.type != "modal" else []:
            self._load(loaded)

    def _add(self, levels: Ints, continuity: int, fixed: bool = True, span: float = EDGE) -> None:
        stations = self.sweep.stations[np.unique(levels)]
        self.found.stations += [Station(float(z), continuity, fixed, span=span) for z in stations]

    def _edges(self, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """Of some pairs of nodes: the level of each distinct one across, and the line and layer of those along."""
        places = self._place[ends]
        places = np.sort(places[(places >= 0).all(axis=1)], axis=1)
        keys = np.unique(places[:, 0] * self.sweep.nodes.size + places[:, 1])
        level, line = np.divmod(np.column_stack(np.divmod(keys, self.sweep.nodes.size)), self.sweep.nodes.shape[1])
        count = self.sweep.nodes.shape[1]
        rungs = np.sort(self.sweep.rungs, axis=1) @ [count, 1]
        across = (level[:, 0] == level[:, 1]) & np.isin(line @ [count, 1], rungs)
        along = (line[:, 0] == line[:, 1]) & (level[:, 1] == level[:, 0] + 1)
        return level[across, 0], line[along, 0], level[along, 0]

    def _ends_of_runs(self, lanes: Ints, layers: Ints) -> Ints:
        """The inner levels at which runs of layers, each on its own line or rung, start or stop."""
        keys, counts = np.unique(np.r_[layers, layers + 1] + np.tile(lanes, 2) * (self.last + 1), return_counts=True)
        levels = keys[counts == 1] % (self.last + 1)
        return levels[(levels > 0) & (levels < self.last)]

    def _cells(self, cells: Ints) -> tuple[Ints, Ints]:
        """The rung and the layer of those that are in this sweep."""
        rows = self._row[cells]
        layers, rungs = np.divmod(rows[rows >= 0], len(self.sweep.rungs))
        return rungs, layers

    def _lines(self, cells: Ints) -> Ints:
        return self.context.mesh.corners(1)[cells]

    def _plate_changes(self) -> None:
        table = self.context.section_of[2][self.sweep.cells]
        if len(steps := np.flatnonzero((table[1:] != table[:-1]).any(axis=1)) + 1):
            self._add(steps, KINK)
            self.found.not_fourier.append("its section changes along the sweep")

    def _supports(self) -> None:
        at_ends: dict[int, list[tuple[Held, int]]] = {0: [], self.last: []}
        for held in self.context.held:
            across, lines, layers = self._edges(self._lines(held.selection.cells[1]))
            rungs, held_layers = self._cells(held.selection.cells[2])
            for level in at_ends:
                if count := int((across == level).sum()):
                    at_ends[level].append((held, count))
            inner = across[(across > 0) & (across < self.last)]
            stops = np.r_[self._ends_of_runs(lines, layers), self._ends_of_runs(rungs, held_layers)]
            springs = isinstance(held.by, Support) and bool(held.by.stiffness)
            # Where a whole section is held, shear strain starts within a very short length.
            hinged = isinstance(held.by, Support) and held.by.type in ("diaphragm", "simple")
            self._add(inner if hinged else across, KINK, span=POINT if springs else CLAMP)
            self._add(stops, BEND + 1 if springs else KINK)
            if (
                isinstance(held.by, Support)
                and len(rungs)
                and (k := max([0, *(k for name, k in held.by.stiffness.items() if name[0] == "u")]))
            ):
                least = min(section.bending()[[0, 1], [0, 1]].min() for section in self._sections)
                self.found.bed = min(self.found.bed, (least / k) ** 0.25)
            if len(stops):
                self.found.points += list(self.sweep.section[np.unique(lines)])
            on_points = self._points(held.points, True, partial(_held_directions, held))
            if len(stops) or (springs and len(layers) + len(held_layers)):
                self.found.not_fourier.append(f'the support "{held.name}" runs along it')
            crossing = len(held.selection.cells[1]) > len(across) + len(layers) and self._crossing(
                held.selection.cells[1]
            )
            self.found.poor_fourier |= bool(len(inner) or len(layers) or len(held_layers) or on_points or crossing)
        for level, holds in at_ends.items():
            whole = len(holds) == 1 and holds[0][1] == len(self.sweep.rungs)
            if not (whole and isinstance(holds[0][0].by, Support) and holds[0][0].by.type == "diaphragm"):
                where = show(self.context.mesh.points[self.sweep.nodes[level, 0]])
                self.found.not_fourier.append(f'its end at {where} is not one group with type = "diaphragm"')

    def _joins(self, others: Ints) -> None:
        touching = others[(self._place[others] >= 0).any(axis=1)]
        if not len(touching):
            return
        across, lines, layers = self._edges(touching)
        self._add(np.r_[across, self._ends_of_runs(lines, layers)], BEND)
        levels, at_lines = np.divmod(
            np.unique(self._place[touching[self._place[touching] >= 0]]), self.sweep.nodes.shape[1]
        )
        lone = ~np.isin(at_lines, lines) & ~np.isin(levels, across)
        self._add(levels[lone], BEND)
        self.found.points += list(self.sweep.section[np.unique(at_lines[lone])])
        if len(layers):
            # The neighbour's cells are the finest detail that it can pass on.
            self.found.stations += [
                Station(float(z), SMOOTH, False, span=NONE) for z in self.sweep.stations[np.unique(layers)]
            ]
            self.found.not_fourier.append("other elements are joined along it")
        if np.isin(levels, (0, self.last)).any():
            self.found.not_fourier.append("other elements are joined to its ends")
        self.found.poor_fourier = True

    def _load(self, loaded: Loaded) -> None:
        load = loaded.load
        rungs, layers = self._cells(loaded.selection.cells[2])
        if isinstance(load, PointLoad):
            self._points(loaded.points, False, partial(_load_directions, load))
            self.found.poor_fourier |= load.moment is not None
        elif isinstance(load, Temperature):
            self._add(stops := self._ends_of_runs(rungs, layers), KINK)
            if len(stops):
                self.found.not_fourier.append("its temperature changes along the sweep")
            self.found.poor_fourier |= bool(len(layers))
        elif isinstance(load, SpreadLoad):
            self._add(self._ends_of_runs(rungs, layers), SMOOTH, fixed=False)
            if isinstance(load, LineLoad):
                across, lines, layers = self._edges(self._lines(loaded.selection.cells[1]))
                self._add(across, KINK if load.moment is None else BEND, fixed=False)
                self._add(self._ends_of_runs(lines, layers), SMOOTH, fixed=False)
                self._crossing(loaded.selection.cells[1])
                # A sine series has no force or moment at its ends, so it cannot show one that is applied there.
                self.found.poor_fourier |= bool(len(across))
                rungs = np.flatnonzero(np.isin(self.sweep.rungs, lines).any(axis=1))
            if load.within and len(rungs):
                self._patch(load.within, np.unique(rungs), cut=not isinstance(load, LineLoad))

    def _near(self, points: Floats) -> tuple[Floats, Ints, Floats]:
        """z, rung and fraction, of those points that are on this sweep."""
        z, fractions, distances = self.sweep.project(points)
        rung, reach = distances.argmin(axis=1), 1e-3 * self.context.mesh.size
        reach = max(reach, self._depths.max())
        on = (distances.min(axis=1) <= reach) & (z > -reach) & (z < self.sweep.length + reach)
        return z[on].clip(0, self.sweep.length), rung[on], fractions[on, rung[on]].clip(0, 1)

    def _points(self, points: Floats, fixed: bool, acting: Callable[[Floats], Floats]) -> bool:
        """`acting` gives the directions (k, 3) of the forces at a point."""
        if not len(points):
            return False
        sweep, (stations, rungs, fractions) = self.sweep, self._near(points)
        directions = unit(sweep.chords)
        for z, rung, fraction in zip(stations.tolist(), rungs.tolist(), fractions.tolist()):
            point = sweep.section[sweep.rungs[rung, 0]] + fraction * sweep.chords[rung]
            beside = (sweep.rungs == sweep.rungs[rung, round(fraction)]).any(axis=1) & (abs(fraction - 0.5) > 0.49)
            beside[rung] = True
            # A fold carries a force in its plates' planes, unless one of them is a slab on a thin web.
            thickest = np.flatnonzero(beside)[self._depths[beside].argmax()]
            presses = (abs(directions[beside] @ directions[rung]) > 0.98).all()
            if presses or self._depths[thickest] > 4 * self._depths[beside].min():
                normal = normal_of(directions[thickest]) @ sweep.path.frames(np.array(z))[::2]
                presses = abs(acting(sweep.path.points(np.array([z]), point[None])) @ normal).max() > 0.02
            self.found.stations.append(Station(z, BEND + 1, fixed, span=CLAMP if presses else POINT))
            self.found.cuts.append((rung, fraction))
            self.found.points.append(point)
            if presses:
                self.found.pressing.append(point)
                self.found.poor_fourier = True
        return bool(len(stations))

    def _crossing(self, lines: Ints) -> bool:
        """Curves that lie on the plates but not on the cells' sides."""
        mesh, ends = self.context.mesh, self._lines(lines)
        ends = ends[~np.isin(mesh.edge_keys(ends), mesh.surface_edges)]
        if not len(ends):
            return False
        ends, shares = mesh.points[ends], (np.arange(16)[:, None] + 0.5) / 16
        z, rungs, fractions = self._near((ends[:, :1] + shares * np.diff(ends, axis=1)).reshape(-1, 3))
        size = 0.4 * self.sweep.widths[np.unique(rungs)].sum()
        for rung, which in grouped(rungs):
            self.found.patched.add(rung)
            if np.ptp(fractions[which]) < 0.05:  # it runs along the sweep
                self.found.cuts.append((rung, float(fractions[which].mean())))
                which = which[[z[which].argmin(), z[which].argmax()]]
            elif self.sweep.widths[rung] > 0.5 * size:
                pieces = int(np.ceil(2 * self.sweep.widths[rung] / size))
                self.found.cuts += [(rung, cut / pieces) for cut in range(1, pieces)]
            self.found.stations += [Station(float(at), SMOOTH, False, size, POINT) for at in z[which]]
        return bool(len(z))

    def _patch(self, box: Box, rungs: Ints, cut: bool) -> None:
        """The edges of a loaded box, as nearly as they follow the strips."""
        sweep = self.sweep
        outline = sweep.path.points(np.linspace(0, sweep.length, 65)[:, None, None], sweep.section[sweep.rungs[rungs]])
        margin = 0.02 * sweep.widths.min()
        low, high = (
            np.maximum(box.min, outline.min(axis=(0, 2)) - margin),
            np.minimum(box.max, outline.max(axis=(0, 2)) + margin),
        )
        for rung, corners in zip(rungs, np.stack([low, high], axis=2)):
            if (corners[:, 0] > corners[:, 1]).any():
                continue
            z, fractions, _ = self.sweep.project(np.array(list(product(*corners))))
            (z0, z1), (t0, t1) = (np.sort(values).reshape(2, 4).mean(axis=1) for values in (z, fractions[:, rung]))
            if fractions[:, rung].max() <= 0 or fractions[:, rung].min() >= 1:
                continue
            size = float(max(z1 - z0, 1e-3 * sweep.length))
            self.found.stations += [Station(float(at), SMOOTH, False, size) for at in (z0, z1) if 0 < at < sweep.length]
            if cut and (inner := [(int(rung), float(t)) for t in (t0, t1) if 0.02 < t < 0.98]):
                self.found.cuts += inner
                self.found.patched.add(int(rung))
