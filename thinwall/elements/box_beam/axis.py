"""The smooth axis of the box beams, with its local axes, and how its pieces continue one another.

A *piece* is a first-order line cell, or half of a second-order one. It runs the way that its group's chain of cells
does, with a coordinate t from 0 to 1. A *piece end* is numbered 2 × piece at t = 0, and one more at t = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, dot, grouped, length, show, unit
from thinwall.elements.box_beam import curve, tuning
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.common.chains import angle, bends, group_chains, member_axes
from thinwall.elements.common.lines import LinePieces
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import axial
from thinwall.model.errors import InputError, about

_DIFFERENCE = 1e-4  # in t, for the central differences of the local axes
_FLIP_SAMPLES = 5  # points of a piece, between which its local axes must not flip
_SAME_AXES = 2.99  # the trace of the rotation between two sets of axes, above which they are the same: 0.1 rad


@dataclass(frozen=True, eq=False)
class Links:
    """For each piece end, how the girder runs on from there."""

    partner: Ints  # the piece end across which its walls run on, or -1
    mode_signs: Floats  # (piece ends, 2): the signs of its ψ and W against the partner's
    kink: Floats  # the angle between its axis and the partner's; 0 if it has none
    seamless: Mask  # whether the section and the sense of the axes run on too, so that forces may be averaged


class Axis:
    """The axis of all box-beam cells. Its methods take arrays of pieces and of t that broadcast together."""

    def __init__(self, context: Context, cells: Ints, sections: Sequence[BoxBeam], section_of: Ints) -> None:
        self.mesh = context.mesh
        self.lines = LinePieces.of(context.mesh, cells)
        self.sections = sections
        self.section_keys = [context.model.sections.index(section) for section in sections]  # in the model file
        self.walls = Walls.of(sections)  # of each section

        # For each piece:
        self.section_of = section_of[self.lines.local_cells]
        self.pieces = np.arange(len(self.section_of))
        self.forward, self._twists = self._follow_chains(cells)
        self.end_nodes = np.where(self.forward[:, None], self.lines.ends, self.lines.ends[:, ::-1])
        onward = _continuations(self.mesh.points, self.end_nodes)
        self._coefficients = curve.fit(self.mesh.points, self.end_nodes, onward)
        self.lengths = length(self.tangents(self.pieces, np.array(0.5)))

        self._refuse_flips()
        self.links = self._link(onward)

    def _follow_chains(self, cells: Ints) -> tuple[Mask, Floats]:
        """Whether each piece runs the way that its cell does, and its angle of pre-twist (pieces, 2) at both ends."""
        forward = np.ones(len(self.pieces), bool)
        twists = np.zeros((len(self.pieces), 2))
        for index, pieces in grouped(self.section_of):
            section = self.sections[index]
            piece_cells = cells[self.lines.local_cells[pieces]]
            with about("sections", self.section_keys[index]):
                forward[pieces], fractions = group_chains(self.mesh, section, piece_cells, self.lines.ends[pieces])
            twists[pieces] = section.twist * fractions
        return forward, twists

    def _refuse_flips(self) -> None:
        """Where the axis passes through the direction of `up`, the projection of `up` jumps to the other side."""
        points, tangents = self.evaluate(self.pieces[:, None], np.linspace(0, 1, _FLIP_SAMPLES))
        ups = np.array([section.up for section in self.sections], float)[self.section_of]
        sideways = np.cross(ups[:, None], unit(tangents))
        flips = np.argwhere(dot(sideways[:, 1:], sideways[:, :-1]) < 0)
        if len(flips):
            piece, sample = flips[0]
            raise InputError(
                f"near {show(points[piece, sample])} the member is parallel to up = {show(ups[piece])}, so its "
                "section has no direction. Give an up that lies across it.",
                "sections",
                self.section_keys[self.section_of[piece]],
                "up",
            )

    def _link(self, onward: Ints) -> Links:
        """The links between piece ends, given the piece end whose axis continues each, or -1."""
        axes = self.local_axes(self.pieces[:, None], np.array([0.0, 1.0])).reshape(-1, 3, 3)
        cosines = axes @ axes[onward].swapaxes(1, 2)
        x_cosine = cosines[:, 0, 0]
        # Warping is y z along x, and distortion is like the gradient of y z. This is how much of y z carries over.
        overlap = cosines[:, 1, 1] * cosines[:, 2, 2] + cosines[:, 1, 2] * cosines[:, 2, 1]
        is_linked = (onward >= 0) & (abs(overlap) > tuning.LEAST_MODE_OVERLAP)
        kinks = angle(axes[:, 0], np.sign(x_cosine)[:, None] * axes[onward, 0])
        same_section = self.section_of[onward // 2] == np.repeat(self.section_of, 2)
        same_axes = np.trace(cosines, axis1=1, axis2=2) > _SAME_AXES
        return Links(
            partner=np.where(is_linked, onward, -1),
            mode_signs=np.sign(np.column_stack([overlap, overlap * x_cosine])),
            kink=np.where(is_linked, kinks, 0.0),
            seamless=is_linked & same_section & same_axes,
        )

    @cached_property
    def girder_of(self) -> Ints:
        """For each piece, the number of its *girder*: the run of linked pieces that it belongs to."""
        linked_ends = np.flatnonzero(self.links.partner >= 0)
        return components(len(self.pieces), linked_ends // 2, self.links.partner[linked_ends] // 2)

    def walls_of(self, pieces: Ints) -> Walls:
        """The cross-section of each of some pieces."""
        return self.walls[self.section_of[pieces]]

    # The shape

    def evaluate(self, pieces: Ints, t: Floats) -> tuple[Floats, Floats]:
        """Points (..., 3) on the axis, and their derivatives by t."""
        return curve.evaluate(self._coefficients[pieces], t)

    def points(self, pieces: Ints, t: Floats) -> Floats:
        return self.evaluate(pieces, t)[0]

    def tangents(self, pieces: Ints, t: Floats) -> Floats:
        """The derivatives of `points` by t."""
        return self.evaluate(pieces, t)[1]

    def local_axes(self, pieces: Ints, t: Floats) -> Floats:
        """The cross-section's axes (..., 3, 3), as rows x, y, z."""
        pieces, t = np.broadcast_arrays(pieces, t)
        points, tangents = self.evaluate(pieces, t)
        twists = (1 - t) * self._twists[pieces, 0] + t * self._twists[pieces, 1]
        section_of = self.section_of[pieces]
        axes = np.empty((*t.shape, 3, 3))
        for index in np.unique(section_of):
            here = section_of == index
            with about("sections", self.section_keys[index]):
                axes[here] = member_axes(points[here], unit(tangents[here]), self.sections[index].up, twists[here])
        return axes

    def curvatures(self, pieces: Ints, t: Floats) -> Floats:
        """K (..., 3): the rotation of the local axes per length, about themselves.

        They are nearly polynomials, so differences serve.
        """
        behind = self.local_axes(pieces, t - _DIFFERENCE)
        ahead = self.local_axes(pieces, t + _DIFFERENCE)
        distance = 2 * _DIFFERENCE * length(self.tangents(pieces, t))[..., None]
        return axial(behind @ ahead.swapaxes(-1, -2)) / distance

    @cached_property
    def sampled_curvatures(self) -> Floats:
        """K (pieces, samples, 3) at a few points of every piece, for finding its greatest."""
        return self.curvatures(self.pieces[:, None], np.array(tuning.CURVATURE_SAMPLES))

    # Cell points. A point on a wall keeps its y and z as its second and third natural coordinates, beside ξ.

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The piece and t of each cell point."""
        pieces, along_cell = self.lines.find(cell_points)
        return pieces, np.where(self.forward[pieces], along_cell, 1 - along_cell)

    def cell_points(self, pieces: Ints, t: Floats, offsets: Floats | None = None) -> CellPoints:
        """The inverse of `find`, for points on the axis, or at `offsets` (..., 3) from it."""
        cell_points = self.lines.cell_points(pieces, np.where(self.forward[pieces], t, 1 - t))
        if offsets is not None:
            cell_points.natural[:, 1:] = offsets.reshape(-1, 3)[:, 1:]
        return cell_points


def offsets_of(cell_points: CellPoints) -> Floats:
    """The offsets (0, y, z) of some cell points from the axis."""
    return cell_points.natural * [0, 1, 1]


def is_on_wall(cell_points: CellPoints) -> Mask:
    """For each cell point, whether it lies on a wall, and not on the axis."""
    return np.asarray(cell_points.natural[:, 1:].any(axis=1))


def on_axis(cell_points: CellPoints) -> CellPoints:
    """The points of the axis that are in the same cross-sections."""
    return CellPoints(cell_points.local_cells, cell_points.natural * [1, 0, 0])


def _continuations(points: Floats, end_nodes: Ints) -> Ints:
    """For each piece end, the one whose axis continues it smoothly, or -1. Each must be the other's best choice."""
    onward = bends(points, end_nodes)[1].ravel()
    is_mutual = (onward >= 0) & (onward[onward] == np.arange(len(onward)))
    return np.where(is_mutual, onward, -1)
