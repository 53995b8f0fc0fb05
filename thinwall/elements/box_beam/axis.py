"""The smooth axis of the box beams, with its frames, and the search for points on it or on the walls."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints, dot, grouped, length, runs, show, unit
from thinwall.elements.box_beam import curve
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.common.chains import angle, bends, group_chains, member_axes
from thinwall.elements.common.lines import Lines
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP, Projections, pairs_within
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import axial
from thinwall.model.errors import InputError, about

_SAME_WAY = 0.85  # of the sections' modes at a node, above which the walls count as running on


class Axis:
    """The cells as pieces, each running the way that its group's chain does, with a coordinate t from 0 to 1."""

    def __init__(self, context: Context, cells: Ints, sections: Sequence[BoxBeam], section_of: Ints) -> None:
        self.mesh, self.sections, self.lines = context.mesh, sections, Lines.of(context.mesh, cells)
        self.section = section_of[self.lines.local_cells]
        self.keys = [context.model.sections.index(section) for section in sections]
        self.walls = Walls.of(sections)
        count = len(self.section)
        self.forward, self.twists = np.ones(count, bool), np.zeros((count, 2))
        for index, pieces in grouped(self.section):
            with about("sections", self.keys[index]):
                own = cells[self.lines.local_cells[pieces]], self.lines.ends[pieces]
                self.forward[pieces], fractions = group_chains(self.mesh, sections[index], *own)
            self.twists[pieces] = sections[index].twist * fractions
        self.ends = np.where(self.forward[:, None], self.lines.ends, self.lines.ends[:, ::-1])
        onward = bends(self.mesh.points, self.ends)[1].ravel()
        onward = np.where((onward >= 0) & (onward[onward] == np.arange(2 * count)), onward, -1)
        self.coefficients = curve.fit(self.mesh.points, self.ends, onward.reshape(-1, 2))
        self.lengths = length(self.at(np.arange(count), np.array(0.5))[1])
        self._refuse_flips()
        self._link(onward)

    def at(self, pieces: Ints, t: Floats) -> tuple[Floats, Floats]:
        """Points, and their derivatives by t."""
        return curve.evaluate(self.coefficients[pieces], t)

    def frames(self, pieces: Ints, t: Floats) -> Floats:
        """(..., 3, 3): rows x, y, z."""
        pieces, t = np.broadcast_arrays(pieces, t)
        (points, rates), frames = self.at(pieces, t), np.empty((*t.shape, 3, 3))
        turns = (1 - t) * self.twists[pieces, 0] + t * self.twists[pieces, 1]
        for index in np.unique(self.section[pieces]):
            own = self.section[pieces] == index
            with about("sections", self.keys[index]):
                frames[own] = member_axes(points[own], unit(rates[own]), self.sections[index].up, turns[own])
        return frames

    def curvatures(self, pieces: Ints, t: Floats) -> Floats:
        """K, the frames' turn per length in their own axes. They are nearly polynomials, so differences serve."""
        step = 1e-4
        turn = self.frames(pieces, t - step) @ self.frames(pieces, t + step).swapaxes(-1, -2)
        return axial(turn) / (2 * step * length(self.at(pieces, t)[1])[..., None])

    def _refuse_flips(self) -> None:
        """Where the axis passes through the direction of `up`, the projection of `up` jumps to the other side."""
        t, pieces = np.linspace(0, 1, 5), np.arange(len(self.section))[:, None]
        points, rates = self.at(pieces, t)
        ups = np.array([section.up for section in self.sections], float)[self.section, None]
        across = np.cross(ups, unit(rates))
        for piece, step in np.argwhere(dot(across[:, 1:], across[:, :-1]) < 0)[:1]:
            raise InputError(
                f"near {show(points[piece, step])} the member is parallel to up = {show(ups[piece, 0])}, so its "
                "section has no direction. Give an up that lies across it.",
                *("sections", self.keys[self.section[piece]], "up"),
            )

    def _link(self, onward: Ints) -> None:
        """For each end: the end across which its walls run on, the signs of ψ and W from there, and the kink."""
        frames = self.frames(np.arange(len(self.section))[:, None], np.array([0.0, 1.0])).reshape(-1, 3, 3)
        C = frames @ frames[onward].swapaxes(1, 2)
        mode = C[:, 1, 1] * C[:, 2, 2] + C[:, 1, 2] * C[:, 2, 1]
        self.linked = np.where((onward >= 0) & (abs(mode) > _SAME_WAY), onward, -1)
        self.signs = np.sign(np.column_stack([mode, mode * C[:, 0, 0]]))
        self.kinks = angle(frames[:, 0], np.sign(C[:, 0, :1]) * frames[onward, 0]) * (self.linked >= 0)
        # Where the section and the sense of the axes run on too, forces may be averaged across the node.
        same = self.section[onward // 2] == np.repeat(self.section, 2)
        self.plain = (self.linked >= 0) & same & (np.trace(C, axis1=1, axis2=2) > 2.99)

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        pieces, along = self.lines.find(cell_points)
        return pieces, np.where(self.forward[pieces], along, 1 - along)

    def cell_points(self, pieces: Ints, t: Floats, offsets: Floats | None = None) -> CellPoints:
        """The inverse of `find`. A place on a wall keeps its y and z, from `offsets` (..., 3), beside ξ."""
        cell_points = self.lines.cell_points(pieces, np.where(self.forward[pieces], t, 1 - t))
        if offsets is not None:
            cell_points.natural[:, 1:] = offsets.reshape(-1, 3)[:, 1:]
        return cell_points

    def locate(self, points: Floats, rows: Ints, reach: Floats) -> Projections:
        """Places on the axis or on a wall. A node across which the walls run on gives one place, not two."""
        index, half = runs(self.lines.counts[rows])
        pieces = self.lines.first[rows[index]] + half
        radii = 0.6 * self.lengths[pieces] + length(self.walls.halves[self.section[pieces], :2]) + reach[rows[index]]
        point, near = pairs_within(points, self.at(pieces, np.array(0.5))[0], radii)
        pieces, targets = pieces[near], points[point]
        t = self._project(pieces, targets)
        local = dot(self.frames(pieces, t), (targets - self.at(pieces, t)[0])[:, None])
        walls = self.walls[self.section[pieces]]
        wall, u = walls.nearest(local)
        offsets = walls.points(wall[:, None], u[:, None])[:, 0]
        offsets[length(local) < length(local - offsets)] = 0
        distance = length(local - offsets)
        margin = np.minimum(1.5 * SNAP * self.mesh.size / self.lengths[pieces], 0.25)
        t = np.where(t < margin, 0.0, np.where(t > 1 - margin, 1.0, t))
        return Projections(point, self.cell_points(pieces, t, offsets), distance)[
            self._once(point, pieces, t, distance)
        ]

    def _project(self, pieces: Ints, targets: Floats) -> Floats:
        """The t whose section holds each target, by the secant method."""

        def ahead(t: Floats) -> Floats:
            points, rates = self.at(pieces, t)
            return dot(targets - points, rates) / dot(rates, rates)

        before, t = np.zeros(len(pieces)), np.ones(len(pieces))
        earlier = ahead(before)
        for _ in range(7):
            now = ahead(t)
            slope = np.where(abs(t - before) > 1e-9, (earlier - now) / np.where(t == before, 1, t - before), 1)
            before, earlier, t = t, now, np.clip(t + now / np.maximum(slope, 0.05), 0, 1)
        return t

    def _once(self, point: Ints, pieces: Ints, t: Floats, distance: Floats) -> Ints:
        """The hits to keep: of those of one point on two linked ends, the nearer."""
        end = 2 * pieces + (t == 1)
        linked = ((t == 0) | (t == 1)) & (self.linked[end] >= 0)
        joint = point * len(self.linked) + np.minimum(end, self.linked[end])
        key = np.where(linked, joint, -1 - np.arange(len(t)))
        order = np.lexsort((self.section[pieces], (distance / (SNAP * self.mesh.size)).round(), key))
        return np.sort(order[np.unique(key[order], return_index=True)[1]])
