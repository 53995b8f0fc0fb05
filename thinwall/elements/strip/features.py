"""Where supports, joins, loads and plate changes disturb a extrusion: there its basis must be finer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product

import numpy as np

from thinwall.arrays import Floats, Ints, grouped, show, unit
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.elements.strip.across import normal_of
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, Forces, FreeStrain
from thinwall.model.extrusion import Extrusion
from thinwall.model.fixity import TRANSLATIONS, Fixity
from thinwall.model.frames import Box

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
    cuts: list[tuple[int, float]] = field(default_factory=list)  # wall, fraction: where a new line would help
    points: list[Floats] = field(default_factory=list)  # (x, y) of concentrated forces
    pressing: list[Floats] = field(default_factory=list)  # those of them that bend a plate, away from any fold
    patched: set[int] = field(default_factory=set)  # walls that carry the edge of a patch
    not_fourier: list[str] = field(default_factory=list)  # why a Fourier series cannot serve
    bed: float = np.inf  # the length (D / k)^¼ in which a plate on springs spreads a load
    poor_fourier: bool = False  # it can, but splines are more accurate or quicker


def _held_directions(fixity: Fixity, point: Floats) -> Floats:
    """The directions (k, 3) of a point support's forces; all three, unless it only acts on translations."""
    only_translations = set(fixity.components) <= set(TRANSLATIONS) and not fixity.section_modes
    return fixity.translations(point)[0] if only_translations and not fixity.follows_edge else np.eye(3)


def _load_directions(load: Forces, point: Floats) -> Floats:
    return np.eye(3) if load.moment else unit(load.intensity(point)[:, :3])


class Survey:
    """Reads the model round one extrusion."""

    def __init__(self, context: Context, extrusion: Extrusion, others: Ints) -> None:
        """`others` are the sides (sides, 2) of all cells that are in a section and not in this extrusion."""
        self.context, self.extrusion, self.found = context, extrusion, Features()
        self.last = len(extrusion.cells)
        self._place = np.full(len(context.mesh.points), -1)
        self._place[extrusion.nodes] = np.arange(extrusion.nodes.size).reshape(extrusion.nodes.shape)
        self._row = np.full(len(context.mesh.cells[2]), -1)
        self._row[extrusion.cells] = np.arange(extrusion.cells.size).reshape(extrusion.cells.shape)
        self._sections, index = context.sections_of(2, extrusion.cells.ravel())
        self._depths = (
            np.array([section.depth() for section in self._sections])[index].reshape(extrusion.cells.shape).max(axis=0)
        )
        self._plate_changes()
        self._supports()
        self._joins(others)
        if context.needs.loads:
            for forces in context.forces:
                self._forces(forces)
            for strain in context.free_strains:
                self._free_strain(strain)

    def _add(self, levels: Ints, continuity: int, fixed: bool = True, span: float = EDGE) -> None:
        stations = self.extrusion.stations[np.unique(levels)]
        self.found.stations += [Station(float(z), continuity, fixed, span=span) for z in stations]

    def _edges(self, ends: Ints) -> tuple[Ints, Ints, Ints]:
        """Of some pairs of nodes: the level of each distinct one across, and the line and layer of those along."""
        cell_points = self._place[ends]
        cell_points = np.sort(cell_points[(cell_points >= 0).all(axis=1)], axis=1)
        keys = np.unique(cell_points[:, 0] * self.extrusion.nodes.size + cell_points[:, 1])
        level, line = np.divmod(
            np.column_stack(np.divmod(keys, self.extrusion.nodes.size)), self.extrusion.nodes.shape[1]
        )
        count = self.extrusion.nodes.shape[1]
        walls = np.sort(self.extrusion.walls, axis=1) @ [count, 1]
        across = (level[:, 0] == level[:, 1]) & np.isin(line @ [count, 1], walls)
        along = (line[:, 0] == line[:, 1]) & (level[:, 1] == level[:, 0] + 1)
        return level[across, 0], line[along, 0], level[along, 0]

    def _ends_of_runs(self, lanes: Ints, layers: Ints) -> Ints:
        """The inner levels at which runs of layers, each on its own line or wall, start or stop."""
        keys, counts = np.unique(np.r_[layers, layers + 1] + np.tile(lanes, 2) * (self.last + 1), return_counts=True)
        levels = keys[counts == 1] % (self.last + 1)
        return levels[(levels > 0) & (levels < self.last)]

    def _cells(self, cells: Ints) -> tuple[Ints, Ints]:
        """The wall and the layer of those that are in this extrusion."""
        rows = self._row[cells]
        layers, walls = np.divmod(rows[rows >= 0], len(self.extrusion.walls))
        return walls, layers

    def _lines(self, cells: Ints) -> Ints:
        return self.context.mesh.corners(1)[cells]

    def _plate_changes(self) -> None:
        table = self.context.section_of[2][self.extrusion.cells]
        if len(steps := np.flatnonzero((table[1:] != table[:-1]).any(axis=1)) + 1):
            self._add(steps, KINK)
            self.found.not_fourier.append("its section changes along the sweep")

    def _supports(self) -> None:
        at_ends: dict[int, list[tuple[Restraint, int]]] = {0: [], self.last: []}
        for held in self.context.restraints:
            across, lines, layers = self._edges(self._lines(held.selection.cells[1]))
            walls, held_layers = self._cells(held.selection.cells[2])
            for level in at_ends:
                if count := int((across == level).sum()):
                    at_ends[level].append((held, count))
            inner = across[(across > 0) & (across < self.last)]
            stops = np.r_[self._ends_of_runs(lines, layers), self._ends_of_runs(walls, held_layers)]
            springs = held.fixity.elastic
            # Where a whole section is held, shear strain starts within a very short length.
            hinged = held.fixity.follows_edge
            self._add(inner if hinged else across, KINK, span=POINT if springs else CLAMP)
            self._add(stops, BEND + 1 if springs else KINK)
            if len(walls) and (k := held.fixity.stiffest(TRANSLATIONS)):
                least = min(section.bending()[[0, 1], [0, 1]].min() for section in self._sections)
                self.found.bed = min(self.found.bed, (least / k) ** 0.25)
            if len(stops):
                self.found.points += list(self.extrusion.section[np.unique(lines)])
            on_points = self._points(held.points, True, partial(_held_directions, held.fixity))
            if len(stops) or (springs and len(layers) + len(held_layers)):
                self.found.not_fourier.append(f'the support "{held.name}" runs along it')
            crossing = len(held.selection.cells[1]) > len(across) + len(layers) and self._crossing(
                held.selection.cells[1]
            )
            self.found.poor_fourier |= bool(len(inner) or len(layers) or len(held_layers) or on_points or crossing)
        for level, holds in at_ends.items():
            whole = len(holds) == 1 and holds[0][1] == len(self.extrusion.walls)
            if not (whole and holds[0][0].fixity.holds_along_edge):
                where = show(self.context.mesh.points[self.extrusion.nodes[level, 0]])
                self.found.not_fourier.append(f'its end at {where} is not one group with type = "diaphragm"')

    def _joins(self, others: Ints) -> None:
        touching = others[(self._place[others] >= 0).any(axis=1)]
        if not len(touching):
            return
        across, lines, layers = self._edges(touching)
        self._add(np.r_[across, self._ends_of_runs(lines, layers)], BEND)
        levels, at_lines = np.divmod(
            np.unique(self._place[touching[self._place[touching] >= 0]]), self.extrusion.nodes.shape[1]
        )
        lone = ~np.isin(at_lines, lines) & ~np.isin(levels, across)
        self._add(levels[lone], BEND)
        self.found.points += list(self.extrusion.section[np.unique(at_lines[lone])])
        if len(layers):
            # The neighbour's cells are the finest detail that it can pass on.
            self.found.stations += [
                Station(float(z), SMOOTH, False, span=NONE) for z in self.extrusion.stations[np.unique(layers)]
            ]
            self.found.not_fourier.append("other elements are joined along it")
        if np.isin(levels, (0, self.last)).any():
            self.found.not_fourier.append("other elements are joined to its ends")
        self.found.poor_fourier = True

    def _free_strain(self, strain: AppliedLoad[FreeStrain]) -> None:
        walls, layers = self._cells(strain.selection.cells[2])
        self._add(stops := self._ends_of_runs(walls, layers), KINK)
        if len(stops):
            self.found.not_fourier.append("its temperature changes along the sweep")
        self.found.poor_fourier |= bool(len(layers))

    def _forces(self, loaded: AppliedLoad[Forces]) -> None:
        load = loaded.effect
        walls, layers = self._cells(loaded.selection.cells[2])
        if load.dim == AT_POINTS:
            self._points(loaded.points, False, partial(_load_directions, load))
            self.found.poor_fourier |= load.moment is not None
        else:
            self._add(self._ends_of_runs(walls, layers), SMOOTH, fixed=False)
            if load.dim == ALONG_CURVES:
                across, lines, layers = self._edges(self._lines(loaded.selection.cells[1]))
                self._add(across, KINK if load.moment is None else BEND, fixed=False)
                self._add(self._ends_of_runs(lines, layers), SMOOTH, fixed=False)
                self._crossing(loaded.selection.cells[1])
                # A sine series has no force or moment at its ends, so it cannot show one that is applied there.
                self.found.poor_fourier |= bool(len(across))
                walls = np.flatnonzero(np.isin(self.extrusion.walls, lines).any(axis=1))
            if load.within and len(walls):
                self._patch(load.within, np.unique(walls), cut=load.dim != ALONG_CURVES)

    def _near(self, points: Floats) -> tuple[Floats, Ints, Floats]:
        """z, wall and fraction, of those points that are on this extrusion."""
        z, fractions, distances = self.extrusion.project(points)
        wall, reach = distances.argmin(axis=1), 1e-3 * self.context.mesh.size
        reach = max(reach, self._depths.max())
        on = (distances.min(axis=1) <= reach) & (z > -reach) & (z < self.extrusion.length + reach)
        return z[on].clip(0, self.extrusion.length), wall[on], fractions[on, wall[on]].clip(0, 1)

    def _points(self, points: Floats, fixed: bool, acting: Callable[[Floats], Floats]) -> bool:
        """`acting` gives the directions (k, 3) of the forces at a point."""
        if not len(points):
            return False
        extrusion, (stations, walls, fractions) = self.extrusion, self._near(points)
        directions = unit(extrusion.chords)
        for z, wall, fraction in zip(stations.tolist(), walls.tolist(), fractions.tolist()):
            point = extrusion.section[extrusion.walls[wall, 0]] + fraction * extrusion.chords[wall]
            beside = (extrusion.walls == extrusion.walls[wall, round(fraction)]).any(axis=1) & (
                abs(fraction - 0.5) > 0.49
            )
            beside[wall] = True
            # A fold carries a force in its plates' planes, unless one of them is a slab on a thin web.
            thickest = np.flatnonzero(beside)[self._depths[beside].argmax()]
            presses = (abs(directions[beside] @ directions[wall]) > 0.98).all()
            if presses or self._depths[thickest] > 4 * self._depths[beside].min():
                normal = normal_of(directions[thickest]) @ extrusion.path.frames(np.array(z))[::2]
                presses = abs(acting(extrusion.path.points(np.array([z]), point[None])) @ normal).max() > 0.02
            self.found.stations.append(Station(z, BEND + 1, fixed, span=CLAMP if presses else POINT))
            self.found.cuts.append((wall, fraction))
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
        z, walls, fractions = self._near((ends[:, :1] + shares * np.diff(ends, axis=1)).reshape(-1, 3))
        size = 0.4 * self.extrusion.widths[np.unique(walls)].sum()
        for wall, which in grouped(walls):
            self.found.patched.add(wall)
            if np.ptp(fractions[which]) < 0.05:  # it runs along the extrusion
                self.found.cuts.append((wall, float(fractions[which].mean())))
                which = which[[z[which].argmin(), z[which].argmax()]]
            elif self.extrusion.widths[wall] > 0.5 * size:
                pieces = int(np.ceil(2 * self.extrusion.widths[wall] / size))
                self.found.cuts += [(wall, cut / pieces) for cut in range(1, pieces)]
            self.found.stations += [Station(float(at), SMOOTH, False, size, POINT) for at in z[which]]
        return bool(len(z))

    def _patch(self, box: Box, walls: Ints, cut: bool) -> None:
        """The edges of a loaded box, as nearly as they follow the strips."""
        extrusion = self.extrusion
        outline = extrusion.path.points(
            np.linspace(0, extrusion.length, 65)[:, None, None], extrusion.section[extrusion.walls[walls]]
        )
        margin = 0.02 * extrusion.widths.min()
        low, high = (
            np.maximum(box.min, outline.min(axis=(0, 2)) - margin),
            np.minimum(box.max, outline.max(axis=(0, 2)) + margin),
        )
        for wall, corners in zip(walls, np.stack([low, high], axis=2)):
            if (corners[:, 0] > corners[:, 1]).any():
                continue
            z, fractions, _ = self.extrusion.project(np.array(list(product(*corners))))
            (z0, z1), (t0, t1) = (np.sort(values).reshape(2, 4).mean(axis=1) for values in (z, fractions[:, wall]))
            if fractions[:, wall].max() <= 0 or fractions[:, wall].min() >= 1:
                continue
            size = float(max(z1 - z0, 1e-3 * extrusion.length))
            self.found.stations += [
                Station(float(at), SMOOTH, False, size) for at in (z0, z1) if 0 < at < extrusion.length
            ]
            if cut and (inner := [(int(wall), float(t)) for t in (t0, t1) if 0.02 < t < 0.98]):
                self.found.cuts += inner
                self.found.patched.add(int(wall))
