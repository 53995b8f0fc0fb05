"""From a panel's sides, by which the rest of the program names positions, to its edges, on which the DOFs lie."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, grouped
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import NO_SIDE
from thinwall.elements.protocol.points import CellPoints, Subcells

_FRACTION_NOISE = 1e-7  # of an edge: a shorter interval is none, and one that ends this near to a vertex ends at it
_SUBCELL_DIGITS = 12  # cuts on opposite sides that agree to these decimals are one


class EdgeOnSide(NamedTuple):
    """An edge, with the fractions of a panel's side between which it lies."""

    edge: int
    sense: int  # 1 if it points the same way as the side, else -1
    low: float
    high: float


class EdgePoints(NamedTuple):
    """Those of some cell points that lie on one edge of one panel."""

    panel: int
    edge: int
    indices: Ints  # among the cell points
    s: Floats  # the fractions of the edge from its start
    rest: Floats  # 1 - s, with all its digits


def edges_on_side(network: Network, panel: int, side: int) -> list[EdgeOnSide]:
    """The edges that make up a panel's side, in order along it."""
    pieces = [piece for piece in network.boundaries[panel] if piece.side == side]
    distances = [0.0, *accumulate(float(network.lengths[piece.edge]) for piece in pieces)]
    side_length = distances[-1]
    return [
        EdgeOnSide(piece.edge, piece.sense, distances[k] / side_length, distances[k + 1] / side_length)
        for k, piece in enumerate(pieces)
    ]


def points_by_edge(network: Network, cell_points: CellPoints) -> Iterator[EdgePoints]:
    """Those of the points that are on sides, by panel and edge. A point at a vertex goes to the edge before it."""
    sides, all_fractions = network.panels.sides_at(cell_points)
    on_sides = np.flatnonzero(sides != NO_SIDE)
    for key, chosen in grouped(4 * cell_points.local_cells[on_sides] + sides[on_sides]):
        panel, side = divmod(key, 4)
        indices = on_sides[chosen]
        fractions = all_fractions[indices]
        pieces = edges_on_side(network, panel, side)
        for piece in pieces[:-1]:
            distances = abs(fractions - piece.high) * network.panels.side_lengths[panel, side]
            fractions[distances < network.tolerance] = piece.high
        for edge, sense, low, high in pieces:
            within = (fractions <= high) & ((fractions > low) | (low == 0))
            if within.any():
                before = (fractions[within] - low) / (high - low)
                after = (high - fractions[within]) / (high - low)
                s, rest = (before, after) if sense > 0 else (after, before)
                yield EdgePoints(panel, edge, indices[within], s, rest)


def covered_edges(network: Network, panel: int, side: int, fractions: Floats) -> Iterator[tuple[int, float, float]]:
    """The edges between two fractions of a side, each with the two rising fractions of itself that are covered."""
    for edge, sense, low, high in edges_on_side(network, panel, side):
        from_start = fractions - low if sense > 0 else high - fractions
        first, last = np.sort(np.clip(from_start / (high - low), 0, 1))
        if last - first > _FRACTION_NOISE:
            yield edge, 0.0 if first < _FRACTION_NOISE else first, 1.0 if last > 1 - _FRACTION_NOISE else last


def points_on_sides(
    network: Network, panels: Ints, sides: Ints, edge_fractions: Callable[[int], Floats]
) -> tuple[Ints, Floats]:
    """Points on some sides, as `Part.side_support_points` returns them, from points on each of their edges.

    `edge_fractions(edge)` must be symmetric about the edge's middle, since the edge's sense is ignored.
    """
    side_of_point: list[int] = []
    fractions: list[float] = []
    for index, (panel, side) in enumerate(zip(panels, sides)):
        for edge, _, low, high in edges_on_side(network, panel, side):
            on_side = low + (high - low) * edge_fractions(edge)
            fractions.extend(on_side)
            side_of_point.extend([index] * len(on_side))
    return np.array(side_of_point, int), np.array(fractions)


def subcells_between_vertices(network: Network, panels: Ints, gauss_points: int) -> Subcells:
    """Some panels, cut right across wherever there is a vertex on a side."""
    if all(len(network.boundaries[panel]) == network.panels.corner_counts[panel] for panel in panels):
        return Subcells.whole(panels, gauss_points)
    local_cells, lows, highs = [], [], []
    for panel in panels:
        xi = _natural_breaks(network, panel, 0)
        eta = _natural_breaks(network, panel, 1)
        for i, j in np.ndindex(len(xi) - 1, len(eta) - 1):
            local_cells.append(panel)
            lows.append((xi[i], eta[j]))
            highs.append((xi[i + 1], eta[j + 1]))
    straight = np.ones(len(local_cells), int)
    return Subcells(np.array(local_cells, int), np.array(lows), np.array(highs), straight, (gauss_points,) * 2)


def _natural_breaks(network: Network, panel: int, axis: int) -> Floats:
    """The values of ξ (axis 0) or η (axis 1) at a panel's vertices. Side `axis` runs with it, and the opposite back."""
    forwards = [piece.high for piece in edges_on_side(network, panel, axis)]
    backwards = [1 - piece.high for piece in edges_on_side(network, panel, axis + 2)]
    return np.unique(np.round([0, 1, *forwards, *backwards], _SUBCELL_DIGITS))
