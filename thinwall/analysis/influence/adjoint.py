"""Influence surfaces, by Müller-Breslau's principle: one solve for each response, whatever the load's position.

A response is r = gᵀ u + cᵀ s, for unknowns u and support forces s. Let z be the structure's answer to the forces g,
with its supports moved by -c. By Betti's theorem r = zᵀ f for any load f: the work of the load on that shape.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular

from thinwall.analysis.influence.responses import Form, Owner, Reading
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.sections import DOUBTFUL
from thinwall.arrays import Floats, Ints, Mask
from thinwall.assembly.constraints.equations import stacked
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import HasHarmonics, HasPointLoadSolutions
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.operators import Operator
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import InputError

DOWN = np.array([0.0, 0, -1, 0, 0, 0])
_SOLVED_AT_ONCE = 64
_FEW_PLACES = 24  # up to which an operator's rows are quicker than one adjoint for each response
_PLACES_AT_ONCE = 4000


class Surfaces:
    """The responses of some owners, side by side in columns."""

    def __init__(self, system: System, owners: Sequence[Owner]) -> None:
        _check(system)
        self.system, self.structure, self.owners = system, system.structure, owners
        widths = [len(owner.fields) for owner in owners]
        self.columns = np.split(np.arange(sum(widths)), np.cumsum(widths)[:-1])
        self.count = total = sum(widths)
        self._forms: list[tuple[Form, Ints]] = [(owner.form, columns) for owner, columns in zip(owners, self.columns)]
        self._switches = []
        for owner, columns in zip(owners, self.columns):
            if owner.on_groups:
                self._forms.append((owner.on_groups[1], total + np.arange(len(columns))))
                self._switches.append((owner.on_groups[0], columns, self._forms[-1][1]))
                total += len(columns)
        self._has_own_solutions = [_has_own_solutions(part) for part in self.structure.parts]
        self._rigid_rows = sum(rows.values.size for rows in system.rigid_supports)
        self._forces, self._moves, self._mix = self._adjoint_loads(total)
        batches = range(0, self._forces.shape[1], _SOLVED_AT_ONCE)
        self._shapes = np.hstack([self._solve(slice(start, start + _SOLVED_AT_ONCE)) for start in batches])

    def _adjoint_loads(self, total: int) -> tuple[Floats, Floats, Floats]:
        """g and c of the shapes to solve for, and the mix (shapes, forms' columns) that makes the responses."""
        rows = self._rigid_rows + sum(rows.values.size for rows in self.system.spring_supports)
        moves, reads = np.zeros((rows, total)), np.zeros(total, bool)
        for form, columns in self._forms:
            reads[columns] = bool(form.readings)
            if form.supports is not None:
                moves[:, columns] = form.supports
        # Reactions and whole sections only move supports, and a few such movements make up all of them.
        basis, shares = _independent(moves[:, ~reads])
        count, place = int(reads.sum()), np.cumsum(reads) - 1
        forces, mix = np.zeros((self.structure.dof_count, count + len(shares))), np.zeros((count + len(shares), total))
        mix[np.arange(count), reads], mix[count:, ~reads] = 1, shares
        for form, columns in self._forms:
            for reading in form.readings:
                forces[np.ix_(self.structure.part_dofs[reading.part], place[columns])] += self._pull(reading)
        return self._without_mean_motion(forces), np.hstack([moves[:, reads], basis]), mix

    def _pull(self, reading: Reading) -> Floats:
        part = self.structure.parts[reading.part]
        pulls = np.zeros((part.dof_count, reading.weights.shape[2]))
        for operator, weights in ((part.motion, reading.weights[:, :6]), (part.resultants, reading.weights[:, 6:])):
            if weights.any():
                pulls += _adjoints(operator(reading.cell_points), weights)
        return pulls

    def _without_mean_motion(self, forces: Floats) -> Floats:
        """Displacements are reported less the mean of each free motion, so their adjoint loads are balanced alike."""
        free = self.system.free
        works = free.vectors.T @ forces
        if not (abs(works) > 1e-9 * (abs(free.vectors).T @ abs(forces))).any():
            return forces
        return forces - free.averages @ np.linalg.solve(free.vectors.T @ free.averages, works)

    def _solve(self, batch: slice) -> Floats:
        rigid, springs = np.split(self._moves[:, batch], [self._rigid_rows])
        return self.system.displaced(self._forces[:, batch], -rigid, springs)

    def under(self, index: int, cell_points: CellPoints, forces: Floats) -> Floats:
        """(places, responses), for each of the forces (places, fx..mz) on one part in turn."""
        chunks = [slice(start, start + _PLACES_AT_ONCE) for start in range(0, len(cell_points), _PLACES_AT_ONCE)]
        return np.concatenate([self._under(index, cell_points[chunk], forces[chunk]) for chunk in chunks])

    def _under(self, index: int, cell_points: CellPoints, forces: Floats) -> Floats:
        part, shapes = self.structure.parts[index], self._shapes[self.structure.part_dofs[index]]
        points, motion = part.geometry(cell_points).points, part.motion(cell_points)
        if not isinstance(part, HasHarmonics) and shapes.shape[1] > 8:
            values = motion.matrix(forces[:, None]) @ shapes @ self._mix
        else:
            values = (forces[:, None] @ motion.apply(shapes))[:, 0] @ self._mix
        loads = PartLoad(0, cell_points, points, forces)
        if len(local := np.flatnonzero(self._felt_locally(index, loads))):
            values[local] = self._with_own_solutions(index, loads, local)
        for form, columns in self._forms:
            if crossing := form.crossing:
                ahead = crossing.ahead(index, cell_points, points)[:, None]
                values[:, columns] += ahead * about_point(forces, points, crossing.plane.at) @ form.turn
        for owner, (chosen, columns, others) in zip((own for own in self.owners if own.on_groups), self._switches):
            self._compare(owner, index, cell_points, values[:, columns] - values[:, others])
            values[:, columns] = np.where(
                chosen[index][cell_points.local_cells, None], values[:, others], values[:, columns]
            )
        return values[:, : self.count]

    def _compare(self, owner: Owner, index: int, cell_points: CellPoints, misfits: Floats) -> None:
        """The two forms of a cut through groups differ by what the whole section's stresses miss of equilibrium."""
        crossing = owner.on_groups[1].crossing if owner.on_groups else None
        if crossing and self._has_own_solutions[index]:  # in the crossed cells, those make up the difference
            misfits = misfits[~crossing.crossed[index][cell_points.local_cells]]
        moments = np.array([name[0] in "mt" for name in owner.fields])
        sizes = 0.25 * np.where(moments, self.structure.mesh.size / 4, 1)
        if len(misfits) > _FEW_PLACES and (np.median(abs(misfits), axis=0) > DOUBTFUL * sizes).any():
            self.structure.context.notes.append(
                f'Warning: under a moving weight the stresses at the {owner.kind[:-1]} "{owner.name}" miss the whole '
                f"section's equilibrium by more than {DOUBTFUL:.0%}, so its groups' forces may err as much. Refine "
                "the mesh there."
            )

    def _felt_locally(self, index: int, loads: PartLoad) -> Mask:
        """Which loads have a solution of their own, beside the unknowns', that a reading or a support would see."""
        part, felt = self.structure.parts[index], np.zeros(len(loads.cell_points), bool)
        if not self._has_own_solutions[index]:
            return felt
        rows = [reading.cell_points.local_cells for reading, _ in self._readings(index)]
        for support in (*self.system.rigid_supports, *self.system.spring_supports):
            local = support.located.natural[:, : part.dim]
            if support.located.part[0] == index:
                rows.append(support.located.local_cells[((local > 0) & (local < 1)).all(axis=1)])
        return np.isin(loads.cell_points.local_cells, np.concatenate([np.zeros(0, int), *rows]))

    def _readings(self, index: int) -> list[tuple[Reading, Ints]]:
        """Those on one part that a load can stand on. A cut through groups never reads the loaded plates."""
        switched = {int(columns[0]) for _, *both in self._switches for columns in both}
        return [
            (reading, columns)
            for form, columns in self._forms
            for reading in form.readings
            if reading.part == index and int(columns[0]) not in switched
        ]

    def _with_own_solutions(self, index: int, loads: PartLoad, which: Ints) -> Floats:
        part, shapes = self.structure.parts[index], self._shapes[self.structure.part_dofs[index]]
        readings = self._readings(index)
        read = CellPoints.joined([loads.cell_points[:0], *(reading.cell_points for reading, _ in readings)])
        weights, start = np.zeros((len(read), 6 + len(part.fields), self._mix.shape[1])), 0
        for reading, columns in readings:
            weights[start : start + len(reading.cell_points), :, columns] = reading.weights
            start += len(reading.cell_points)
        held, pushes = self._support_pushes(index)
        moved, on_motion = CellPoints.joined([read, held]), np.concatenate([weights[:, :6], pushes])
        if isinstance(part, HasPointLoadSolutions):
            weights = np.concatenate([weights, np.pad(pushes, ((0, 0), (0, len(part.fields)), (0, 0)))])
            chosen = PartLoad(0, loads.cell_points[which], loads.points[which], loads.forces[which])
            return part.influence(chosen, shapes @ self._mix, moved, weights)
        values = np.zeros((len(which), self._mix.shape[1]))
        for value, k in zip(values, which[:, None]):
            loading = part.load(PartLoad(0, loads.cell_points[k], loads.points[k], loads.forces[k]))
            value += loading.vector @ shapes @ self._mix
            if loading.particular and on_motion.any():
                value += np.tensordot(loading.particular.motion(moved), on_motion, 2)
            if loading.particular and weights[:, 6:].any():
                value += np.tensordot(loading.particular.resultants(read), weights[:, 6:], 2)
        return values

    def _support_pushes(self, index: int) -> tuple[CellPoints, Floats]:
        """The supports' sites on one part, and their forces (sites, fx..mz, forms' columns) in the shapes."""
        cell_points, pushes = [CellPoints.at(np.zeros(0, int), 0.0)], [np.zeros((0, 6, self._mix.shape[1]))]
        for rows, amounts in zip((*self.system.rigid_supports, *self.system.spring_supports), self._support_forces):
            if rows.located.part[0] == index:
                cell_points.append(rows.located.cell_points)
                pushes.append(rows.directions.swapaxes(1, 2) @ amounts @ self._mix)
        return CellPoints.joined(cell_points), np.concatenate(pushes)

    @cached_property
    def _support_forces(self) -> list[Floats]:
        system = self.system
        springs = stacked(system.spring_supports, self.structure.dof_count)
        rates = np.concatenate([[], *(rows.values.ravel() for rows in system.spring_supports)])
        in_springs = -rates[:, None] * (springs @ self._shapes + self._moves[self._rigid_rows :])
        rigid = system.support_forces(system.parts_stiffness @ self._shapes - self._forces - springs.T @ in_springs)
        stops = np.cumsum([rows.values.size for rows in system.spring_supports], dtype=int)
        elastic = [
            own.reshape(*rows.values.shape, -1)
            for rows, own in zip(system.spring_supports, np.split(in_springs, stops))
        ]
        return [*(amounts for _, amounts in rigid), *elastic]


def _check(system: System) -> None:
    if not system.symmetric:
        raise InputError(
            'influence surfaces need a symmetric stiffness, which formulation = "collocation" lacks. Remove that key.',
            "analysis",
        )
    for motion in system.free.motions:
        if abs(motion.at(system.structure.mesh.points)[:, 2]).max() > 1e-4:
            raise InputError(
                f"the structure is a mechanism under a moving weight: the supports leave it free for "
                f"{motion.describe()}. Add a support that holds this motion.",
                "supports",
            )


def _has_own_solutions(part: Part) -> bool:
    """Whether a force inside a cell may add a solution there."""
    if isinstance(part, HasPointLoadSolutions):
        return True
    inner = CellPoints.at(np.zeros(1, int), 0.37, 0.43 * (part.dim - 1))
    shape = part.geometry(inner)
    force = np.hstack([shape.axes[:, 2], np.zeros((1, 3))])
    return part.load(PartLoad(0, inner, shape.points, force)).particular is not None


def _adjoints(operator: Operator, weights: Floats) -> Floats:
    """(unknowns, responses), for weights (places, components, responses)."""
    if len(weights) > _FEW_PLACES:
        return np.column_stack([operator.adjoint(own) for own in np.moveaxis(weights, 2, 0)])
    rows = operator.matrix(np.ascontiguousarray(weights.swapaxes(1, 2)))
    return rows.T @ np.tile(np.eye(weights.shape[2]), (len(weights), 1))


def _independent(columns: Floats) -> tuple[Floats, Floats]:
    """Some of the columns, and the shares of them that make up all."""
    norms = np.linalg.norm(columns, axis=0)
    if not norms.any():
        return np.zeros((len(columns), 1)), np.zeros((1, columns.shape[1]))
    norms = np.maximum(norms, 1e-9 * norms.max())
    R, order = qr(columns / norms, mode="r", pivoting=True)
    rank = int((abs(R.diagonal()) > 1e-10).sum())
    shares = solve_triangular(R[:rank, :rank], R[:rank])[:, np.argsort(order)]
    return (columns / norms)[:, order[:rank]], shares * norms
