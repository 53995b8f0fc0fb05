"""The particular solutions of a bar: its axial force and displacement under a load, while its ends are fixed."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import FORCE, TRANSLATION, Floats, Ints, dot
from thinwall.elements.bar.layout import BarLayout
from thinwall.elements.common.span_loads import SpanLoads, just_inside
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True, eq=False)
class FreeStrainSolution:
    """A constant force undoes the bar's free elongation. Points move where that elongation is uneven."""

    layout: BarLayout
    free_elongations: Floats  # by piece
    forces: Floats  # by bar

    def motion(self, cell_points: CellPoints) -> Floats:
        layout = self.layout
        pieces, along = layout.lines.find(cell_points)
        elongations = self.free_elongations + self.forces[layout.bar_of] * layout.compliances
        return _axial_motion(layout.sum_up_to(pieces, along, elongations), layout.directions[layout.bar_of[pieces]])

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.forces[self.layout.bars_at(cell_points), None]


@dataclass(frozen=True)
class ForceSolution:
    """An axial force P at the fraction a of a bar's compliance gives N = P (1 - a) before it, and -P a beyond it."""

    layout: BarLayout
    loads: SpanLoads

    def motion(self, cell_points: CellPoints) -> Floats:
        _, displacements = self._forces_and_displacements(cell_points)
        return _axial_motion(displacements, self.layout.directions[self.layout.bars_at(cell_points)])

    def resultants(self, cell_points: CellPoints) -> Floats:
        forces, _ = self._forces_and_displacements(cell_points)
        return forces[:, None]

    def _forces_and_displacements(self, cell_points: CellPoints) -> tuple[Floats, Floats]:
        """N = N₀ - Σ P and u = (N x + Σ P a) / k, at the fraction x of the compliance. The sums are up to there."""
        layout = self.layout
        past_far_end = np.where(layout.forward, 2.0, -1.0)  # so that a point load on that end counts in full
        P_by_piece, Pa_by_piece = self._load_sums(np.arange(len(layout.bar_of)), past_far_end)
        start_forces = layout.sum_by_bar(P_by_piece - Pa_by_piece)

        pieces, along = layout.lines.find(cell_points)
        bars = layout.bar_of[pieces]
        P_within, Pa_within = self._load_sums(pieces, just_inside(along))
        P = P_within + layout.sum_before(P_by_piece)[pieces]
        Pa = Pa_within + layout.sum_before(Pa_by_piece)[pieces]
        N = start_forces[bars] - P
        return N, (N * layout.compliance_fractions(pieces, along) + Pa) / layout.stiffnesses[bars]

    def _load_sums(self, pieces: Ints, along: Floats) -> tuple[Floats, Floats]:
        """Σ P and Σ P a over each of some pieces, in its bar's direction up to the fraction `along`."""
        layout = self.layout
        passed = self.loads.before(pieces, along, layout.forward[pieces])
        loaded_pieces = pieces[passed.index]
        P = dot(passed.forces[:, FORCE], layout.directions[layout.bar_of[loaded_pieces]])
        a = layout.compliance_fractions(loaded_pieces, passed.along)
        return np.bincount(passed.index, P, len(pieces)), np.bincount(passed.index, P * a, len(pieces))


def _axial_motion(displacements: Floats, directions: Floats) -> Floats:
    """The motion (points, ux..rz) of displacements along some directions."""
    motion = np.zeros((len(displacements), 6))
    motion[:, TRANSLATION] = displacements[:, None] * directions
    return motion
