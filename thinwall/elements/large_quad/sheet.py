"""The hybrid Trefftz element for one of a panel's two problems.

The edges carry a frame Û. Inside, U = N c + a rigid motion, where N are exact solutions with tractions T. The
gap between the two does no work on any of those tractions:

    H c = G d,    H = ∮ Tᵀ N ds,    G = ∮ Tᵀ Û ds,    K = Gᵀ H⁻¹ G + β ∮ gapᵀ gap ds.

The last term vanishes for an exact solution. It gives stiffness to any frame function that N cannot follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from thinwall.arrays import Floats
from thinwall.elements.large_quad.laws import FIELDS, Law, U, W, mapped
from thinwall.elements.large_quad.potentials import Pole, Solutions
from thinwall.elements.large_quad.quadrature import Rule, edge_rule
from thinwall.elements.large_quad.sources import RIGID, Source, edge_forces, polynomial_table
from thinwall.elements.large_quad.traces import Trace, sampled

_PENALTY = 1.0  # β, in units of the modulus times the edge's degree over its length
_RIDGE = 3e-10  # more costs accuracy near corners; less lets round-off through
_OUTLINE_ROWS = np.array([0, 1, 2, 11, 12, 13, 14])


class Side(NamedTuple):
    """One edge of a panel, in the edge's own direction. Its unknowns are those of `first`, then those of `second`."""

    start: complex
    end: complex
    sense: int  # 1 if that direction is anticlockwise, else -1
    first: Trace  # the displacement along the edge; in bending, w
    second: Trace  # U to the left of the edge


@dataclass(frozen=True)
class Outline:
    """Quadrature round a panel. A trace on it is a column of U along the edges, U across them, and the mean of w."""

    ends: Floats  # for each point, the nearer end of its edge
    offsets: Floats
    directions: Floats  # of the edges
    senses: Floats
    weights: Floats
    penalty: Floats  # the weight of each row of a trace
    frame: Floats  # (rows of a trace, unknowns)
    deflection: Floats  # (points, unknowns): the frame's w

    @property
    def points(self) -> Floats:
        return self.ends + self.offsets

    def resolved(self, x: Floats, y: Floats, last: Floats | float = 0.0) -> Floats:
        """A vector's components along and across the edges, laid out as a trace."""
        cos, sin, count = self.directions.real[:, None], self.directions.imag[:, None], len(x)
        trace = np.empty((2 * count + 1, x.shape[1]))
        along, across, trace[-1] = np.multiply(cos, x, trace[:count]), np.multiply(cos, y, trace[count:-1]), last
        along += sin * y
        across -= sin * x
        return trace

    def trace(self, table: Floats) -> Floats:
        return self.resolved(table[U][0], table[U][1], self.weights @ table[W] / self.weights.sum())

    def work(self, law: Law, table: Floats) -> Floats:
        """(unknowns, fields): what the edge forces of some fields do on the frame."""
        traction, shear = edge_forces(law, table, self.directions * self.senses)
        traction = traction * self.weights[:, None]
        return self.frame.T @ self.resolved(traction.real, traction.imag) + self.deflection.T * self.weights @ shear


class Sheet:
    """Bending or stretching of one convex panel. Its functions are the solutions N, then the polynomial fields."""

    def __init__(self, law: Law, corners: Floats, sides: Sequence[Side], degree: int, poles: Sequence[Pole]) -> None:
        self.law, self.sides, self.poles = law, sides, poles
        self.solutions = Solutions(law, corners, degree, poles)
        self.size = sum(side.first.count + side.second.count for side in sides)
        outline = self._outline()
        traces, tractions = self._on(outline)
        polynomials = polynomial_table(law, outline.points)
        loads = outline.trace(polynomials)
        self._factorise(tractions.T @ traces)
        self._forces = tractions.T @ outline.frame  # G
        traces = np.hstack([traces, loads[:, :RIGID]])
        fitted, gaps = self._fit(outline, traces, tractions, np.hstack([outline.frame, loads[:, RIGID:]]))
        energies = self._forces.T @ fitted[:-RIGID] + gaps[:, : self.size].T * outline.penalty @ gaps
        self.stiffness = (energies[:, : self.size] + energies[:, : self.size].T) / 2
        # The functions' coefficients for each unknown, and for each polynomial load on the clamped panel.
        count = loads.shape[1] - RIGID
        self.shapes = np.vstack([fitted[:, : self.size], np.zeros((count, self.size))])
        self.load_shapes = np.vstack([-fitted[:, self.size :], np.eye(count)])
        self.load_vectors = energies[:, self.size :] - outline.work(law, polynomials[..., RIGID:])

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points, functions)."""
        rows = np.arange(FIELDS) if self.law.bending else np.arange(1, 7)
        table = np.zeros((FIELDS, len(points), len(self.shapes)))
        table[rows, :, : self.solutions.count] = self.solutions.table(rows, points)
        table[:, :, self.solutions.count :] = polynomial_table(self.law, points)
        return table

    def clamp(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        """The load vector of some sources, and the coefficients of the functions that cancel them on the edges."""
        vectors, coefficients = self.clamp_each(sources)
        return vectors[:, 0], coefficients[:, 0]

    def clamp_each(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        """The same in columns, for sources whose tables have a last axis of loads that act alone."""
        outline = self._outline(sources)
        traces, tractions = self._on(outline)
        traces = np.hstack([traces, outline.trace(polynomial_table(self.law, outline.points)[..., :RIGID])])
        table = np.atleast_3d(reduce(np.add, (source.table(outline.points) for source in sources)))
        fitted, gap = self._fit(outline, traces, tractions, outline.trace(table))
        frame_gaps = outline.frame - traces @ self.shapes[: len(fitted)]
        vector = self._forces.T @ fitted[:-RIGID] + frame_gaps.T * outline.penalty @ gap - outline.work(self.law, table)
        return vector, np.vstack([-fitted, np.zeros((len(self.shapes) - len(fitted), fitted.shape[1]))])

    def _on(self, outline: Outline) -> tuple[Floats, Floats]:
        """The solutions' traces, and their tractions times the weights."""
        table = self.solutions.table(_OUTLINE_ROWS, outline.ends, outline.offsets)
        steps = (outline.directions * outline.senses * outline.weights)[:, None]
        # Along and across each edge, from the tractions on lines along x and y: one small product for each point.
        turns = outline.directions.conj()[:, None] * (steps.real * [1, 1j, 0, 0] + steps.imag * [0, 0, 1, 1j])
        tractions = np.zeros((2 * len(steps) + 1, table.shape[2]))
        resolved = tractions[:-1].reshape(2, len(steps), -1).swapaxes(0, 1)
        np.matmul(turns.view(float).reshape(-1, 4, 2).swapaxes(1, 2).copy(), table[3:].swapaxes(0, 1), out=resolved)
        if self.law.bending:  # a constant ψ is no force; left in, it would magnify round-off
            along, shares = tractions[: len(steps)], outline.senses * outline.weights / outline.weights.sum()
            along -= np.outer(shares, outline.senses @ along)
        return outline.trace(table), tractions

    def _factorise(self, energy: Floats) -> None:
        """Cholesky's factor of H, from its lower triangle: there each traction meets traces as it does in G."""
        self._scales = ((energy.diagonal().reshape(-1, 4).sum(axis=1) / 4) ** -0.5).repeat(4)[:, None]
        energy = self._scales * energy * self._scales.T
        unstressed = lapack.dsyev(energy[:4, :4], lower=True)[1][:, 0]
        energy[:4, :4] += unstressed[:, None] * unstressed
        # The poles and the highest polynomials nearly repeat each other; a trace of stiffness tells them apart.
        index = np.arange(len(energy)) // 4
        ridge = np.where(index < self.solutions.degree, 1e-14 * (index >= 5), _RIDGE)
        for factor in (1, 30, 1e3, 3e4):
            self._factor, failed = lapack.dpotrf(energy + np.diag(factor * ridge), lower=True)
            if not failed:
                return
        raise np.linalg.LinAlgError

    def _fit(self, outline: Outline, traces: Floats, tractions: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The coefficients of the solutions and rigid motions that follow some traces, and the gaps that remain."""
        strained = self._scales * lapack.dpotrs(self._factor, self._scales * (tractions.T @ targets), lower=True)[0]
        gaps, rigid = targets - traces[:, :-RIGID] @ strained, traces[:, -RIGID:]
        tests = rigid.T * outline.penalty
        moved = lapack.dgesv(tests @ rigid, tests @ gaps)[2]
        return np.vstack([strained, moved]), gaps - rigid @ moved

    def _rule(self, side: Side, sources: Sequence[Source]) -> Rule:
        cell_points = [*side.first.singularities, *side.second.singularities]
        for root in self.law.roots if self.poles or sources else ():
            span = complex(mapped(side.end - side.start, root))
            for at in {pole.at for pole in self.poles}:
                cell_points.append(1 if at == side.end else complex(mapped(at - side.start, root)) / span)
            for source in sources:
                points, stop = source.singularities
                near = mapped(points - side.start, root) / span
                cell_points += (near.real + 1j * np.maximum(abs(near.imag), stop / abs(span))).tolist()
        return edge_rule(max(self.solutions.degree, side.first.degree + 1), cell_points)

    def _outline(self, sources: Sequence[Source] = ()) -> Outline:
        rules = [self._rule(side, sources) for side in self.sides]
        counts = [len(rule.weights) for rule in rules]
        along, rest, weights = np.concatenate([[rule.along, rule.rest, rule.weights] for rule in rules], axis=1)
        data = [(side.start, side.end, side.sense, side.second.degree + 1) for side in self.sides]
        starts, ends, senses, degrees = np.repeat(data, counts, axis=0).T
        spans, late = ends - starts, along > 0.5
        penalty = _PENALTY * self.law.modulus * degrees.real * weights
        weights = weights * abs(spans)
        frame, deflection = self._frame(rules, len(weights))
        frame[-1] = weights @ deflection / weights.sum()
        return Outline(
            ends=np.asarray(np.where(late, ends, starts)),
            offsets=np.where(late, -rest, along) * spans,
            directions=spans / abs(spans),
            senses=senses.real,
            weights=weights,
            penalty=np.concatenate([penalty, penalty, [self.law.modulus / weights.sum() ** 2]]),
            frame=frame,
            deflection=deflection,
        )

    def _frame(self, rules: Sequence[Rule], count: int) -> tuple[Floats, Floats]:
        frame, deflection = np.zeros((2 * count + 1, self.size)), np.zeros((count, self.size))
        row = column = 0
        for side, rule in zip(self.sides, rules):
            stop, middle = row + len(rule.weights), column + side.first.count
            if self.law.bending:
                deflection[row:stop, column:middle] = sampled(side.first, rule)
                frame[row:stop, column:middle] = sampled(side.first, rule, True) / abs(side.end - side.start)
            else:
                frame[row:stop, column:middle] = sampled(side.first, rule)
            column = middle + side.second.count
            frame[count + row : count + stop, middle:column] = sampled(side.second, rule)
            row = stop
        return frame, deflection
