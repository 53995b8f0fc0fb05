"""Which pieces of the cells make each bar.

A straight run of pieces with nothing joined or held between is one bar, so its inner nodes have no DOFs. It stays
straight, and passes any load across it to its two ends. Its pieces are springs in series.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, dot, length, unit
from thinwall.elements.common.chains import bends
from thinwall.elements.common.lines import LinePieces
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.mesh import Mesh

LEAST_KINK = 1e-3  # radians: a smaller kink is rounding in the mesh file


class BarLayout:
    """A part's bars, and their pieces. As in `LinePieces`, the fraction `along` a piece is in its cell's direction."""

    # By bar
    ends: Ints  # (bars, 2): mesh nodes
    lengths: Floats
    directions: Floats  # (bars, 3)
    stiffnesses: Floats  # E A / L, if it has one section

    # By piece
    bar_of: Ints
    piece_lengths: Floats
    forward: Mask  # whether it runs the way that its bar does
    compliances: Floats  # its length / E A
    compliance_shares: Floats  # of its bar's

    def __init__(self, context: Context, cells: Ints, rigidities: Floats) -> None:
        """`rigidities` are the E A of each of the `cells`."""
        points = context.mesh.points
        self.lines = lines = LinePieces.of(context.mesh, cells)
        self.bar_of, self.ends = _straight_runs(lines, context, cells)
        starts = points[self.ends[:, 0]]
        chords = points[self.ends[:, 1]] - starts
        self.lengths = length(chords)
        self.directions = unit(chords)

        from_start = points[lines.ends] - starts[self.bar_of, None]
        distances = dot(from_start, self.directions[self.bar_of, None])
        self._end_fractions = distances / self.lengths[self.bar_of, None]  # (pieces, 2): of the bar's length
        self.forward = self._end_fractions[:, 1] > self._end_fractions[:, 0]
        self.piece_lengths = length(lines.chords)
        self.compliances = self.piece_lengths / rigidities[lines.local_cells]
        self.stiffnesses = 1 / self.sum_by_bar(self.compliances)
        self.compliance_shares = self.compliances * self.stiffnesses[self.bar_of]

    def bars_at(self, cell_points: CellPoints) -> Ints:
        """The bar under each cell point."""
        pieces, _ = self.lines.find(cell_points)
        return self.bar_of[pieces]

    def length_fractions(self, pieces: Ints, along: Floats) -> Floats:
        """The share of its bar's length that lies before each of some points."""
        return (1 - along) * self._end_fractions[pieces, 0] + along * self._end_fractions[pieces, 1]

    def compliance_fractions(self, pieces: Ints, along: Floats) -> Floats:
        """The share of its bar's compliance, and so of its elastic elongation, that lies before each of some points."""
        return self.sum_up_to(pieces, along, self.compliance_shares)

    def sum_by_bar(self, values: Floats) -> Floats:
        """For each bar, the sum of `values` over its pieces."""
        return np.bincount(self.bar_of, values)

    def sum_before(self, values: Floats) -> Floats:
        """For each piece, the sum of `values` over the pieces that come before it in its bar."""
        order = np.lexsort((self._end_fractions.sum(axis=1), self.bar_of))
        running_sums = np.empty(len(order))
        running_sums[order] = np.cumsum(values[order]) - values[order]
        first_pieces = order[np.searchsorted(self.bar_of[order], self.bar_of)]
        return running_sums - running_sums[first_pieces]

    def sum_up_to(self, pieces: Ints, along: Floats, values: Floats) -> Floats:
        """The sum from the bar's start up to some points, of `values` that are spread evenly over each piece."""
        passed_share = np.where(self.forward[pieces], along, 1 - along)
        return self.sum_before(values)[pieces] + passed_share * values[pieces]


def _straight_runs(lines: LinePieces, context: Context, cells: Ints) -> tuple[Ints, Ints]:
    """Each piece's bar, and each bar's two end nodes. The pieces' ends are numbered as in chains.py."""
    nodes = lines.ends.ravel()
    angles, onward = bends(context.mesh.points, lines.ends)
    angles, onward = angles.ravel(), onward.ravel()
    mutual = (onward >= 0) & (onward[onward] == np.arange(len(nodes)))
    inner = mutual & (angles < LEAST_KINK) & ~_needs_joint(lines, context, cells, onward)
    inner &= ~np.isin(nodes, nodes[~inner])  # if one run stops at a node, all do

    bar_of = components(len(lines.ends), np.flatnonzero(inner) // 2, onward[inner] // 2)
    outer = np.flatnonzero(~inner)
    by_bar = outer[np.argsort(bar_of[outer // 2], kind="stable")]
    return bar_of, nodes[by_bar].reshape(-1, 2)


def _needs_joint(lines: LinePieces, context: Context, cells: Ints, onward: Ints) -> Mask:
    """The pieces' ends at which a run must stop, even if the end `onward` continues it in a straight line."""
    mesh = context.mesh
    nodes = lines.ends.ravel()
    ends_at_node = np.bincount(nodes)[nodes]
    # Two runs that cross carry the same forces whether joined or not, and if joined could move freely out of plane.
    unloaded_crossing = ends_at_node == 4
    unloaded_crossing[_at_points(mesh, nodes, [load.points for load in context.loads])] = False
    joint = (ends_at_node != 2) & ~unloaded_crossing
    joint |= np.isin(nodes, mesh.nodes(context.cells_beside("bar")))
    for restraint in context.restraints:
        piece_is_held = np.isin(cells, restraint.selection.cells[1])[lines.local_cells]
        end_is_held = np.repeat(piece_is_held, 2)
        joint |= end_is_held != end_is_held[onward]
    joint[_at_points(mesh, nodes, [restraint.points for restraint in context.restraints])] = True
    return joint


def _at_points(mesh: Mesh, nodes: Ints, point_sets: list[Floats]) -> Ints:
    return coinciding(mesh, mesh.points[nodes], np.concatenate([np.zeros((0, 3)), *point_sets]))


def coinciding(mesh: Mesh, points: Floats, others: Floats) -> Ints:
    """The indices of those `points` that lie at any of the `others`. One may repeat."""
    indices, _ = pairs_within(points, others, np.full(len(others), SNAP * mesh.size))
    return indices
