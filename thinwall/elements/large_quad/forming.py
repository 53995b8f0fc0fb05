"""From the plan to each panel's two interiors. Equal panels share theirs."""

import math
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from thinwall.arrays import Mask
from thinwall.elements.large_quad.bubbles import Bubbles
from thinwall.elements.large_quad.edges import EdgeUnknowns
from thinwall.elements.large_quad.exact import Placed
from thinwall.elements.large_quad.idle import Idle
from thinwall.elements.large_quad.interior import Interior
from thinwall.elements.large_quad.laws import STRETCHING, mapped
from thinwall.elements.large_quad.plan import OUTSIDE
from thinwall.elements.large_quad.potentials import Pole
from thinwall.elements.large_quad.sheet import Sheet, Side
from thinwall.elements.large_quad.sources import PointSource
from thinwall.elements.large_quad.surroundings import points_of

_MOST_DEGREE = 56
_RICHNESS = 0.4  # the degree inside, over the sum of the edges' degrees; at 0.5 both have as many functions


class Former:
    def __init__(self, unknowns: EdgeUnknowns, with_bubbles: Mask) -> None:
        """`with_bubbles` is (problems, rows)."""
        self.unknowns, self.plan, self.network = unknowns, unknowns.plan, unknowns.network
        self.panels, self.with_bubbles = self.network.panels, with_bubbles
        self.size = unknowns.size
        self.formed: dict[Hashable, Interior] = {}
        self._inside = defaultdict(list)
        spots = [spot for spot in self.plan.around.spots if not spot.spread]
        for spot, row in zip(*self.network.inside(points_of(spots))):
            self._inside[row].append(spots[spot])

    def place(self, row: int) -> list[Placed]:
        """Stretching, then bending. Their inner unknowns are numbered on from `size`."""
        edges = [edge for _, edge, _ in self.network.loops[row]]
        ends = self.panels.flattened(row, self.network.points[self.network.ends[edges]])
        spans = ends[:, 1] - ends[:, 0]
        placed = [] if STRETCHING in self.plan.problems else [self._idle(row)]
        for problem in self.plan.problems:
            interior = self._interior(row, problem, ends.tolist())
            inner = range(self.size, self.size + interior.inner)
            self.size = inner.stop
            placed.append(Placed(interior, *self.unknowns.gather(row, spans / abs(spans), problem, inner)))
        return placed

    def _idle(self, row: int) -> Placed:
        panels, network = self.panels, self.network
        vertices = np.array([network.ends[edge, int(sense < 0)] for _, edge, sense in network.loops[row]])
        idle = Idle(panels.laws[row][STRETCHING], panels.outlines[row], panels.flattened(row, network.points[vertices]))
        matrix = (np.eye(len(vertices))[:, None, :, None] * panels.axes[row, :2, None]).reshape(2 * len(vertices), -1)
        kept = matrix.any(axis=0)
        return Placed(idle, (3 * vertices[:, None] + np.arange(3)).ravel()[kept], matrix[:, kept])

    def _interior(self, row: int, problem: int, ends: list[list[complex]]) -> Interior:
        panels, loop = self.panels, self.network.loops[row]
        law, outline, core = panels.laws[row][problem], panels.outlines[row], panels.core(row)
        sides = [
            Side(start, end, sense, *self.plan.traces[edge][2 * problem : 2 * problem + 2])
            for (_, edge, sense), (start, end) in zip(loop, ends)
        ]
        poles, anchors = self._poles(row, problem, sides), self._anchors(row, problem)
        cell_points = [*(side.start for side in sides), *outline, core]
        cell_points += [pole.at for pole in poles] + [anchor.at for anchor in anchors]
        key = (
            law,
            tuple(side[2:] for side in sides),
            tuple(pole.exponent for pole in poles),
            tuple(anchor.action for anchor in anchors),
            (np.round(np.array(cell_points) / panels.mesh.size, 11) + 0.0).tobytes(),
            bool(self.with_bubbles[problem, row]) and self._bubble_counts(row, problem),
        )
        if key not in self.formed:
            degree = min(math.ceil(_RICHNESS * sum(side.second.degree + 1 for side in sides)), _MOST_DEGREE)
            try:
                sheet = Sheet(law, panels.polygon(row), sides, degree, poles)
            except np.linalg.LinAlgError:
                fault = "cannot be formed accurately. Lower its order, or cut it into panels of a squarer shape."
                panels.refuse(np.arange(len(panels.cells)) == row, fault)
            bubbles = (
                Bubbles(law, outline, self._bubble_counts(row, problem)) if self.with_bubbles[problem, row] else None
            )
            self.formed[key] = Interior(sheet, outline, core, anchors, bubbles)
        return self.formed[key]

    def _poles(self, row: int, problem: int, sides: list[Side]) -> list[Pole]:
        poles, size = [], self.panels.sizes[row]
        inwards = [1j * side.sense * (side.end - side.start) / abs(side.end - side.start) for side in sides]
        for k, ((_, edge, sense), side) in enumerate(zip(self.network.loops[row], sides)):
            vertex, at = (
                (self.network.edges[edge].start, side.start) if sense > 0 else (self.network.edges[edge].end, side.end)
            )
            inward = (inwards[k] + inwards[k - 1]) / abs(inwards[k] + inwards[k - 1])
            terms = self.plan.corners[vertex][problem].terms
            poles += [Pole(at - shift * inward, size * inward, power) for power, shift, _ in terms]
            for near in self.plan.near[edge][problem]:
                for root in self.panels.laws[row][problem].roots:
                    # The point outside the panel at which this root's z meets the edge's singularity.
                    z = complex(near.real, -side.sense * near.imag) * mapped(side.end - side.start, root)
                    at = side.start + complex(z.real - root.real * z.imag / root.imag, z.imag / root.imag)
                    poles += [Pole(at, size * inwards[k], power) for power in OUTSIDE]
        return poles

    def _anchors(self, row: int, problem: int) -> list[PointSource]:
        panels, anchors = self.panels, list[PointSource]()
        law, core = panels.laws[row][problem], panels.core(row)
        for spot in self._inside[row]:
            at, levels = complex(panels.flattened(row, spot.point)), spot.levels(panels.axes[row, 2])
            held = spot.holds and levels[problem] is not None
            # On a buckle's slope, a force in the plane is a force across it too.
            tilts = self.plan.buckles and levels[STRETCHING] == 0
            actions: list[tuple[int, tuple[float, ...]]] = [(1, (1.0,))] * (law.bending and (held or tilts))
            actions += [(0, (1.0, 0.0)), (0, (0.0, 1.0))] * (held and levels[problem] == 0)
            for level, action in actions:
                if not any(other.action == action and abs(other.at - at) < 3 * core for other in anchors):
                    anchors.append(PointSource(law, level, at, action, core))
        return anchors

    def _bubble_counts(self, row: int, problem: int) -> tuple[int, int]:
        """In bending, as many as bring the degree up to the edges'. Waves in the plane are far longer."""
        counts = np.maximum(self.plan.side_degrees[row].reshape(2, 2).max(axis=0) - 3, 2)
        xi, eta = (np.minimum(counts, counts // 3 + 4) if problem == STRETCHING else counts).tolist()
        return xi, eta
