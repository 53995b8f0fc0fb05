"""Panels with exact solutions inside: the fields and the loads of both formulations."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse, grouped
from thinwall.elements.large_quad.fields import Block, BlockOperator, summed
from thinwall.elements.large_quad.flat import FlatPanels, motion_map, resultant_map
from thinwall.elements.large_quad.laws import BENDING, STRETCHING, Law
from thinwall.elements.large_quad.loading import Division, Share
from thinwall.elements.large_quad.network import Network
from thinwall.elements.large_quad.sources import Source
from thinwall.elements.protocol.capabilities import HasMembraneForces, LongSided, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain
from thinwall.elements.protocol.points import CellPoints

FieldMap = Callable[[Law, Floats], Floats]
_KEPT_BYTES = 80e6  # of tables, which motions, resultants and every load ask for at the same places


@lru_cache(maxsize=1024)
def _field_map(which: FieldMap, law: Law, axes: bytes, edge_share: int) -> Floats:
    """Less what the edges give. The panels of one plate share it."""
    matrix = which(law, np.frombuffer(axes).reshape(3, 3))
    matrix[: 3 * edge_share] = 0
    matrix.flags.writeable = False
    return matrix


@dataclass(frozen=True)
class Placed:
    """One problem of one panel, in its place: its unknowns are `matrix` times the part's unknowns `columns`.

    The interior, which equal panels share, has a `stiffness`, a `table` of its functions at `points`, the `shapes`
    that combine those functions for each unknown, and a `sheet` that answers loads.
    """

    interior: Any
    columns: Ints
    matrix: Floats


class ExactPanels(FlatPanels, LongSided, TakesFreeStrain, HasMembraneForces):
    problems: tuple[int, ...] = (STRETCHING, BENDING)  # those that a load can set to work
    placed: list[list[Placed]]  # by row and problem
    carriers: Mask  # the unknowns that take what is left over of a load's resultant

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self.network = Network(self)
        self._tables: dict[Hashable, Floats] = {}
        self._kept = 0

    @abstractmethod
    def edge_share(self, cell_points: CellPoints) -> Ints:
        """What the edges give of the motion at each place: 0 nothing, 1 all but the turn about the normal, 2 all."""

    @abstractmethod
    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]: ...

    @abstractmethod
    def add_side_load(self, action: PartLoad, row: int, side: int, ends: Floats, vector: Floats) -> None:
        """A line load between two fractions of a side."""

    def lumps(self, action: PartLoad) -> Mask:
        """(problems, rows): where a load is taken as its lumped forces, without an exact solution."""
        return np.zeros((2, len(self.cells)), bool)

    def stiffness(self) -> Sparse:
        return self.assemble(lambda row, interior: interior.stiffness)

    def assemble(self, matrix: Callable[[int, Any], Floats]) -> Sparse:
        pieces = ((row, placed) for row, pair in enumerate(self.placed) for placed in pair)
        return summed(
            ((p.columns, p.matrix.T @ matrix(row, p.interior) @ p.matrix) for row, p in pieces), self.dof_count
        )

    def table(self, interior: Any, local: Floats) -> Floats:
        """(FIELDS, places, functions)."""
        key = (interior, local.tobytes())
        if key not in self._tables:
            if self._kept > _KEPT_BYTES:
                self._tables, self._kept = {}, 0
            self._tables[key] = interior.table(interior.points(local))
            self._kept += self._tables[key].nbytes
        return self._tables[key]

    def views(self, cell_points: CellPoints, which: FieldMap) -> Iterator[tuple[int, int, Ints, Floats]]:
        """Row, problem, indices of places, and the map from a table of fields to their components."""
        from_edge = self.edge_share(cell_points) if which is motion_map else 0
        for key, chosen in grouped(3 * cell_points.local_cells + from_edge):
            row, on = divmod(key, 3)
            for problem in range(2 - on):
                yield row, problem, chosen, _field_map(which, self.laws[row][problem], self.axes[row].tobytes(), on)

    def _operator(self, cell_points: CellPoints, which: FieldMap, count: int) -> BlockOperator:
        def values(interior: Any, chosen: Ints, matrix: Floats) -> Floats:
            return matrix @ self.table(interior, cell_points.natural[chosen]).swapaxes(0, 1)

        blocks = []
        for row, problem, chosen, matrix in self.views(cell_points, which):
            placed = self.placed[row][problem]
            evaluate = partial(values, placed.interior, chosen, matrix)
            blocks.append(Block(chosen, placed.columns, evaluate, (placed.interior.shapes, placed.matrix), matrix))
        return BlockOperator(blocks, (len(cell_points), count), self.dof_count)

    def resultants(self, cell_points: CellPoints) -> BlockOperator:
        return self._operator(cell_points, resultant_map, len(self.fields))

    def membrane_forces(self, cell_points: CellPoints) -> BlockOperator:
        operator = self.resultants(cell_points)
        return replace(operator, blocks=[block for block in operator.blocks if block.is_seen(np.eye(3))])

    def motion(self, cell_points: CellPoints) -> BlockOperator:
        operator = self._operator(cell_points, motion_map, 6)
        operator.blocks.extend(self.edge_motion(cell_points))
        return operator

    def load(self, action: PartLoad) -> LoadVector:
        division, lumps, particular = Division(self, action), self.lumps(action), Clamped(self)
        forces = self.lumped(action, lumps)
        forces[division.side_points] = action.forces[division.side_points]
        acting = forces.any(axis=1)
        vector = self.motion(action.cell_points[acting]).adjoint(forces[acting])
        for row, side, ends in division.side_lines:
            self.add_side_load(action, row, side, ends, vector)
        for row, share in division.shares.items():
            for problem in self.problems:
                if not lumps[problem, row]:
                    self._add_share(row, problem, share, vector, particular)
        return LoadVector(vector, particular if particular.pieces else None)

    def lumped(self, action: PartLoad, lumps: Mask) -> Floats:
        """The parts of the lumped forces that are used."""
        if not lumps.any():
            return np.zeros_like(action.forces)
        stretching, bending = lumps[:, action.cell_points.local_cells] & (self.sides_at(action.cell_points)[0] < 0)
        used = np.column_stack([stretching, stretching, bending, bending, bending, stretching]).reshape(-1, 2, 3)
        axes = self.axes[action.cell_points.local_cells]
        return ((action.forces.reshape(-1, 2, 3) @ axes.swapaxes(1, 2) * used) @ axes).reshape(-1, 6)

    def _add_share(self, row: int, problem: int, share: Share, vector: Floats, particular: "Clamped") -> None:
        if share.linear is not None:
            amounts = share.linear[:, 2] if problem == BENDING else share.linear[:, :2].T.ravel()
            self._add_polynomial(row, problem, np.append(amounts, 0.0), vector, particular)
        elif sources := share.sources[problem]:
            placed = self.placed[row][problem]
            forces, coefficients = placed.interior.sheet.clamp(sources)
            vector[placed.columns] += self.balanced(row, placed, forces @ placed.matrix[: len(forces)], share.total)
            particular.pieces[row, problem] = coefficients, sources

    def _add_polynomial(self, row: int, problem: int, amounts: Floats, vector: Floats, particular: "Clamped") -> None:
        if amounts.any() and problem in self.problems:
            placed = self.placed[row][problem]
            sheet = placed.interior.sheet
            vector[placed.columns] += sheet.load_vectors @ amounts @ placed.matrix[: sheet.size]
            particular.pieces[row, problem] = sheet.load_shapes @ amounts, []

    def balanced(self, row: int, placed: Placed, forces: Floats, total: Floats) -> Floats:
        """The forces (..., columns), with what quadrature has lost of each load's resultant (..., 6) put back."""
        own = [2, 3, 4] if placed.interior.law.bending else [0, 1, 5]
        motions = self.rigid_motions(self.origins[row])[placed.columns] @ np.kron(np.eye(2), self.axes[row].T)[:, own]
        carried = motions * self.carriers[placed.columns, None]
        return forces + (total[..., own] - forces @ motions) @ np.linalg.solve(motions.T @ carried, carried.T)

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        vector, particular = np.zeros(self.dof_count), Clamped(self)
        for row, strain, curvature in zip(heat.local_cells.tolist(), heat.strain, heat.curvature):
            self._add_polynomial(row, STRETCHING, np.append(np.zeros(6), strain), vector, particular)
            self._add_polynomial(row, BENDING, np.append(np.zeros(3), -curvature), vector, particular)
        return LoadVector(vector, particular)


@dataclass
class Clamped:
    """A load's fields in panels whose edges are held: by row and problem, coefficients of functions, and sources."""

    part: ExactPanels
    pieces: dict[tuple[int, int], tuple[Floats, list[Source]]] = field(default_factory=dict)

    def motion(self, cell_points: CellPoints) -> Floats:
        return self._values(cell_points, motion_map, 6)

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self._values(cell_points, resultant_map, len(self.part.fields))

    def _values(self, cell_points: CellPoints, which: FieldMap, count: int) -> Floats:
        part, values = self.part, np.zeros((len(cell_points), count))
        if which is motion_map and (part.sides_at(cell_points)[0] >= 0).all() and all(key[1] for key in self.pieces):
            return values  # as at most supports
        for row, problem, chosen, matrix in part.views(cell_points, which):
            if (row, problem) in self.pieces:
                interior, local = part.placed[row][problem].interior, cell_points.natural[chosen]
                coefficients, sources = self.pieces[row, problem]
                table = part.table(interior, local)[..., : len(coefficients)] @ coefficients
                values[chosen] += (matrix @ sum((source.table(interior.points(local)) for source in sources), table)).T
        return values
