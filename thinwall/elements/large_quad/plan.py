"""Which functions each edge gets."""

import math
from functools import lru_cache

import numpy as np

from thinwall.arrays import Floats, dot, show
from thinwall.elements.large_quad.corners import Corner, Corners
from thinwall.elements.large_quad.laws import BENDING, STRETCHING, mapped
from thinwall.elements.large_quad.network import Network
from thinwall.elements.large_quad.restraints import cut_edges, find_restraints, is_sharp
from thinwall.elements.large_quad.surroundings import is_only_bent, points_of, survey
from thinwall.elements.large_quad.traces import Extra, Trace
from thinwall.elements.protocol.family import Context

OUTSIDE = (-1.0, 0.0, 1.0)  # the exponents of a pole that lies off the outline
_NEAR = 0.3  # a spot within this share of an edge's length gives it a pole
_MOST_POLES = 4  # on one edge
_MOST_DEGREE = 36
_MOST_WAVES = 450  # the product of the degrees that they add along both sides of a panel
_SPARE = 3.5  # a polynomial follows a wave with one degree for every two radians, and these


_shared_trace = lru_cache(maxsize=1024)(Trace)  # equal edges then count their functions once


def default_order(panels: int) -> int:
    """Many panels are small ones."""
    return 12 if panels <= 2 else 10 if panels <= 16 else 7 if panels <= 200 else 5


class Plan:
    def __init__(self, context: Context, network: Network) -> None:
        self.network, self.panels = network, network.panels
        self.around, self.buckles = survey(context, network), context.needs.geometric_stiffness
        cut_edges(network, self.around)
        self._warn_of_uncut(context.notes)
        # Where nothing stretches the plate, its stretching keeps the lowest order.
        self.problems = (BENDING,) if is_only_bent(context, self.panels) else (STRETCHING, BENDING)
        across = np.cross(self.panels.axes[[edge.rows[0] for edge in network.edges], 2], network.tangents)
        axes = np.stack([network.tangents, across, np.cross(network.tangents, across)], axis=1)
        self.axes = np.where(abs(axes) < 1e-13, 0.0, axes)  # of each edge: along, across, normal
        self.restraints = find_restraints(network, self.around, self.axes)
        corners = Corners(network, self.around, self.restraints, self.buckles)
        self.corners = [
            [corners.at(vertex, problem) if problem in self.problems else Corner() for problem in (STRETCHING, BENDING)]
            for vertex in range(len(network.points))
        ]
        self.near = self._near_poles(context.notes)  # [edge][problem]: s + i (distance), in lengths of the edge
        self.side_degrees = self._side_degrees(context)  # (rows, 4 sides)
        self.degrees = self._edge_degrees()
        self.traces = [self._traces(edge) for edge in range(len(network.edges))]

    def _warn_of_uncut(self, notes: list[str]) -> None:
        spots = self.around.spots
        for index, edge, _ in zip(*self.network.on_edges(points_of(spots))):
            if is_sharp(spots[index], self.network, edge):
                notes.append(
                    f"Warning: the point action at {show(spots[index].point)} is on a side of a large quad, very near "
                    "a vertex or among many others, so forces along that side are poor. Put a mesh node under it."
                )
                return

    def half_waves(self) -> Floats:
        """The shortest that each panel resolves."""
        return (np.pi / 2 * self.panels.spans / np.maximum(self.side_degrees - _SPARE, 0.5)).max(axis=1)

    def _side_degrees(self, context: Context) -> Floats:
        """The degree of w along each side: more on the long sides of slender panels, and where short waves run."""
        panels = self.panels
        orders = [getattr(section, "order", None) or default_order(len(panels.cells)) for section in panels.sections]
        slenderness = np.maximum(panels.spans / panels.widths[:, None] / 2, 1)
        degrees = np.floor(np.array(orders)[panels.section_of, None] * slenderness**0.4 + 0.1)
        waves = np.zeros(len(panels.cells))  # radians per length
        if not context.needs.only_statics:
            waves = np.pi / panels.widths
        if context.half_waves is not None:
            waves = np.maximum(waves, np.pi / context.half_waves[panels.cells])
        for by, rows in self.around.surfaces:
            springs = by.stiffest()
            decay = [1.5 * (springs / panels.laws[row][BENDING].modulus) ** 0.25 for row in rows]
            waves[rows] = np.maximum(waves[rows], decay)
            if springs and (waves[rows] * panels.sizes[rows]).max() > 2 * _MOST_DEGREE:
                context.notes.append(
                    "Warning: the springs under some large quads are so stiff that bending dies out within "
                    f"{1.5 / max(decay):.3g}. Use panels no longer than {_MOST_DEGREE / max(decay):.3g}."
                )
        waves = np.minimum(waves, 2 * np.sqrt(_MOST_WAVES / (panels.widths * panels.spans.max(axis=1))))
        degrees = np.maximum(degrees, np.ceil(waves[:, None] * panels.spans / 2 + _SPARE) * (waves[:, None] > 0))
        degrees = np.round(np.minimum(degrees, _MOST_DEGREE) * (1 + 0.2 * context.refinement)) + context.refinement
        return degrees.astype(int)

    def _edge_degrees(self) -> list[int]:
        """A part of a side needs less than the whole."""
        lengths, degrees = self.network.lengths.tolist(), [3] * len(self.network.edges)
        for loop, wanted, spans in zip(self.network.loops, self.side_degrees.tolist(), self.panels.spans.tolist()):
            for side, edge, _ in loop:
                share = lengths[edge] / spans[side]
                degrees[edge] = max(degrees[edge], math.ceil(wanted[side] * share**0.35 - 0.01))
        return degrees

    def _near_poles(self, notes: list[str]) -> list[tuple[list[complex], list[complex]]]:
        """A spot close to an edge is nearly a singularity of that edge, and of the panels on both sides of it."""
        network, panels = self.network, self.panels
        spots = [spot for spot in self.around.spots if spot.spread < 2 or spot.radius]
        found = []
        for index, edge, along, off in zip(*network.near_edges(points_of(spots), 2 * _NEAR * network.lengths)):
            spot, span, rows = spots[index], network.lengths[edge], network.edges[edge].rows
            at_end = not spot.radius and math.hypot(off, min(abs(along), abs(along - span))) <= 2 * network.slack
            even = all(abs(root - 1j) < 1e-3 for law in panels.laws[rows[0]] for root in law.roots)
            if at_end or (even and math.hypot(off, max(-along, along - span, 0)) > _NEAR * span):
                continue
            row = rows[abs(dot(spot.point - panels.origins[rows], panels.axes[rows, 2])).argmin()]
            start, end, point = panels.flattened(row, np.vstack([network.points[network.ends[edge]], spot.point]))
            arm = complex(along, math.copysign(off, ((point - start) / (end - start)).imag)) * (end - start) / span
            for problem in self.problems:
                levels = {spot.levels(panels.axes[other, 2])[problem] for other in rows} - {None}
                blur = max(spot.radius, min(panels.depths[row], 0.05 * span) * (0 in levels), 2e-3 * span) / span
                roots = panels.laws[row][problem].roots
                for root in roots if levels else ():
                    place = complex(mapped(arm, root) / mapped(end - start, root))
                    beyond, height = max(-place.real, place.real - 1, 0), max(abs(place.imag), blur)
                    if (distance := math.hypot(beyond, height)) <= _NEAR:
                        found.append(
                            (distance, edge, problem, len(roots), complex(place.real, max(height, beyond / 2)))
                        )
        poles: list[tuple[list[complex], list[complex]]] = [([], []) for _ in network.edges]
        for _, edge, problem, count, place in sorted(found, key=lambda entry: entry[0]):
            _add_pole(poles[edge][problem], place, count * _MOST_POLES, notes)
        return poles

    def _traces(self, index: int) -> tuple[Trace, Trace, Trace, Trace]:
        """For the edge's four motions. One that is held keeps to polynomials, so Gauss points hold it exactly."""
        degree, held = self.degrees[index], self.restraints[index].held
        rough = [self._rough(index, problem) for problem in (STRETCHING, BENDING)]

        def trace(motion: int, problem: int, degree: int, integrated: bool = False) -> Trace:
            extras, blur = ((), (0.0, 0.0)) if motion in held else rough[problem]
            return _shared_trace(degree, extras, integrated, blur)

        plane = degree - 1 if STRETCHING in self.problems else 1
        along, turn = trace(0, STRETCHING, plane), trace(3, BENDING, degree - 1)
        if self.network.edges[index].fold:  # each transverse displacement stretches one panel and bends another
            return along, trace(1, STRETCHING, degree), trace(2, STRETCHING, degree), turn
        return along, trace(1, STRETCHING, plane), trace(2, BENDING, degree - 1, True), turn

    def _rough(self, index: int, problem: int) -> tuple[tuple[Extra, ...], tuple[float, float]]:
        """An edge's singular functions, and the blur at its ends."""
        span, extras = float(self.network.lengths[index]), []
        corners = [self.corners[vertex][problem] for vertex in self.network.ends[index].tolist()]
        if not any(corner.terms for corner in corners) and not self.near[index][problem]:
            return (), (0.0, 0.0)
        for end, corner in enumerate(corners):
            for power, shift, on_edges in corner.terms:
                near = _rounded(shift / span)
                extras += [Extra(near + end, near + 1 - end, power)] * on_edges
        for pole in self.near[index][problem]:
            extras += [Extra(-1j * pole, 1j * (1 - pole), power) for power in OUTSIDE]
        return tuple(extras), (_rounded(corners[0].blur / span), _rounded(corners[1].blur / span))


def _rounded(share: float) -> float:
    """So that equal edges have equal functions; to a binary fraction, so that 1 + share is exact."""
    return round(share * 2**24) / 2**24


def _add_pole(found: list[complex], pole: complex, most: int, notes: list[str]) -> None:
    if any(abs(pole - other) <= 0.3 * pole.imag for other in found):
        return
    if len(found) < most:
        found.append(pole)
    elif pole.imag < 0.1 and 0 < pole.real < 1:
        notes.append(
            f"Warning: over {_MOST_POLES} concentrated loads act on or near one side of a large quad, and only some "
            "get singular functions there. Forces close to the others are less accurate: check them with a higher "
            "order, or with smaller panels."
        )
