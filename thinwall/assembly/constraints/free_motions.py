"""Rigid-body motions that the supports leave free: found, checked against the loads, and taken out of results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, components, grouped, length, show, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.elements.protocol.capabilities import IntegratesRigidMotions, PinJointed
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import InputError
from thinwall.model.frames import rigid_field

_HELD = 5e-5  # a motion that moves the supports less than this, for its size, is free
_UNBALANCED = 1e-3  # of the work of the loads one by one: less is the error of flat cells, and not a mechanism
_NEGLIGIBLE = 1e-6  # of the work that the loads would do if they acted along the motion: less is rounded input


@dataclass(frozen=True)
class Motion:
    """A free motion of one body: a shift and a turn about `centre`, which move it by about one."""

    body: int
    centre: Floats
    size: float
    shift_and_turn: Floats

    def at(self, points: Floats) -> Floats:
        """(points, ux..rz)."""
        shift, turn = self.shift_and_turn[:3], self.shift_and_turn[3:]
        return np.hstack([shift + np.cross(turn, points - self.centre), np.broadcast_to(turn, points.shape)])

    def describe(self) -> str:
        shift, turn = self.shift_and_turn[:3], self.shift_and_turn[3:]
        if length(turn) * self.size < 1e-6:
            return f"a slide along {_direction(shift)}"
        through = self.centre + np.cross(turn, shift) / (turn @ turn)
        through[abs(through) < 1e-6 * self.size] = 0
        return f"a turn about the axis along {_direction(turn)} through {show(through)}"


def _direction(vector: Floats) -> str:
    vector = unit(vector).round(6)
    return show(vector * np.sign(vector[abs(vector).argmax()]))


class FreeMotions:
    def __init__(self, structure: Structure, rows: Sequence[SupportEquations], links: Ints) -> None:
        self.structure = structure
        ends = np.concatenate([structure.sides.ends, links])
        self._body_of_node = components(len(structure.mesh.points), ends[:, 0], ends[:, 1])
        corners = np.unique(structure.sides.ends)
        self._bodies = {body: corners[which] for body, which in grouped(self._body_of_node[corners])}
        centre = structure.mesh.points[corners].mean(axis=0)
        self.rigid = np.zeros((structure.dof_count, 6))  # unit shifts, and unit turns about `centre`
        for part, unknowns in zip(structure.parts, structure.part_dofs):
            self.rigid[unknowns] = part.rigid_motions(centre)
        self._centre = centre
        # A mid-side node belongs to the body of its cell.
        for part in structure.parts:
            nodes = structure.mesh.cells[part.dim][part.cells]
            self._body_of_node[nodes[nodes >= 0]] = np.repeat(self._body_of_node[nodes[:, 0]], (nodes >= 0).sum(axis=1))
        holds = [(self._body(entry.located), entry) for entry in rows]
        self.motions = [motion for body in self._bodies for motion in self._free(body, holds)]
        self.vectors = np.zeros((structure.dof_count, len(self.motions)))
        for column, motion in enumerate(self.motions):
            self.vectors[:, column] = self._vector(motion)

    def _body(self, located: LocatedPoints) -> Ints:
        """The body of each of some sites on one part."""
        return self._body_at(located.part[0], located.cell_points) if len(located) else located.part

    def _body_at(self, index: int, cell_points: CellPoints) -> Ints:
        part = self.structure.parts[index]
        return self._body_of_node[part.mesh.cells[part.dim][part.cells[cell_points.local_cells], 0]]

    def _vector(self, motion: Motion) -> Floats:
        on_body = self._body_of_node[self.structure.dof_nodes] == motion.body
        return self.rigid @ motion.at(self._centre[None])[0] * on_body

    def _free(self, body: int, holds: Sequence[tuple[Ints, SupportEquations]]) -> list[Motion]:
        points = self.structure.mesh.points[self._bodies[body]]
        centre, size = points.mean(axis=0), float(length(np.ptp(points, axis=0)))
        scale = np.array([1, 1, 1, 1 / size, 1 / size, 1 / size])
        moved = [np.zeros((6, 6))]
        for bodies, rows in holds:
            live = (np.diff(rows.matrix.indptr) > 0).reshape(*rows.values.shape, 1)
            directions = (rows.directions * live)[bodies == body]
            directions = directions / np.maximum(length(directions * scale), 1e-300)[..., None]
            moved.append((directions @ rigid_field(rows.points[bodies == body], centre) * scale).reshape(-1, 6))
        _, strengths, axes = np.linalg.svd(np.concatenate(moved), full_matrices=False)
        free = _plainest(axes[strengths <= _HELD])
        motions = [Motion(body, centre, size, row * scale) for row in free]
        return self._moving(motions)

    def _moving(self, motions: list[Motion]) -> list[Motion]:
        """Without those that add no motion of the unknowns, such as the spin of a lone bar about its axis."""
        if not any(isinstance(part, PinJointed) for part in self.structure.parts):
            return motions
        kept: list[Motion] = []
        for motion in motions:
            vectors = np.column_stack([self._vector(other) for other in (*kept, motion)])
            if len(kept) < len(vectors) and np.linalg.svd(vectors, compute_uv=False)[-1] > 1e-9 / max(motion.size, 1):
                kept.append(motion)
        return kept

    def note(self) -> None:
        for body in dict.fromkeys(motion.body for motion in self.motions):
            free = [motion.describe() for motion in self.motions if motion.body == body]
            if len(free) == 6 and len(self._bodies) > 1:
                text = f"Warning: {self._name(body)} is loose: it has no support and is joined to nothing else."
            else:
                text = f"The supports leave {self._name(body)} free for {'; '.join(free)}."
            self.structure.context.notes.append(f"{text} No load drives that, so it is removed.")

    def _name(self, body: int) -> str:
        where = show(self.structure.mesh.points[self._bodies[body][0]])
        return "the structure" if len(self._bodies) == 1 else f"the part with the node at {where}"

    def refuse_driven(self, loads: LoadCases) -> None:
        """A load that does work on a free motion finds no equilibrium."""
        for motion in self.motions:
            net, gross, possible = np.zeros((3, len(loads.cases)))
            for case, part, action in loads.forces:
                forces = action.forces * (self._body_at(part, action.cell_points) == motion.body)[:, None]
                works = (forces * motion.at(action.points)).sum(axis=1)
                net[case] += works.sum()
                gross[case] += abs(works).sum()
                possible[case] += abs(forces[:, :3]).sum() + abs(forces[:, 3:]).sum() / motion.size
            for case in np.flatnonzero(abs(net) > _UNBALANCED * gross + _NEGLIGIBLE * possible).tolist():
                raise InputError(
                    f"{self._name(motion.body)} is a mechanism: the supports leave it free for {motion.describe()}, "
                    f'and the case "{loads.cases[case]}" drives that. Add a support that holds this motion.',
                    "supports",
                )

    @cached_property
    def averages(self) -> Floats:
        """(unknowns, motions): the integral over the structure of each free motion times the displacement."""
        averages = np.zeros_like(self.vectors)
        for index, (part, unknowns) in enumerate(zip(self.structure.parts, self.structure.part_dofs)):
            if isinstance(part, IntegratesRigidMotions):
                own = part.rigid_motion_integrals(self.vectors[unknowns])
            else:
                cell_points, weights = self._sampled(index)
                operator = part.motion(cell_points)
                own = np.column_stack([operator.adjoint(entry) for entry in weights])
            averages[unknowns] += own
        return averages

    def _sampled(self, index: int) -> tuple[CellPoints, Floats]:
        """Quadrature places on one part, and each free motion times their weights."""
        part = self.structure.parts[index]
        rule = cell_rule(part, np.arange(len(part.cells)))
        return rule.cell_points, np.stack([self._weights(index, rule, motion) for motion in self.motions])

    def _weights(self, index: int, rule: Rule, motion: Motion) -> Floats:
        part = self.structure.parts[index]
        weights = (
            motion.at(rule.shape.points)
            * (rule.weights * (self._body_at(index, rule.cell_points) == motion.body))[:, None]
        )
        if part.dim == 2:
            return weights[:, :3]
        # A member counts as a band as wide as it is deep, whose spin about its own axis is a motion too.
        depths = part.depths[rule.cell_points.local_cells, None]
        return weights * depths ** np.array([1, 1, 1, 3, 3, 3]) / [1, 1, 1, 12, 12, 12]

    def remove(self, unknowns: Floats, loads: LoadCases | None = None) -> Floats:
        """The solutions (unknowns, cases) with the mean of each free motion made zero."""
        if not unknowns[self.vectors.any(axis=1)].any():  # as in a flat plate that is only bent
            return unknowns
        means = self.averages.T @ unknowns
        for index in {part for _, part, _ in loads.particulars} if loads else ():
            assert loads
            cell_points, weights = self._sampled(index)
            means += np.tensordot(
                weights, loads.particular_motion(LocatedPoints.on(index, cell_points))[:, : weights.shape[2]], 2
            )
        return unknowns - self.vectors @ np.linalg.solve(self.averages.T @ self.vectors, means)


def _plainest(motions: Floats) -> Floats:
    """The same span of motions, as pure slides and as turns about the axes where it holds such."""
    motions, done = motions.copy(), 0
    for columns in ([3, 4, 5], [0, 1, 2]):
        while done < len(motions) and (rest := abs(motions[done:, columns])).max() > 1e-6:
            row, column = np.unravel_index((rest.round(6) > 0.5 * rest.max()).argmax(), rest.shape)
            motions[[done, done + row]] = motions[[done + row, done]]
            pivot = motions[done] / motions[done, columns[column]]
            motions -= np.outer(motions[:, columns[column]], pivot)
            motions[done], done = pivot, done + 1
    return unit(np.where(abs(motions) < 1e-12, 0, motions)[::-1])
