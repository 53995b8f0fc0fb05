"""The parts of a model, numbered into one vector of unknowns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, grouped, length, runs, show
from thinwall.columns import Columns
from thinwall.elements.protocol.capabilities import HasHarmonics, PinJointed, SharesNodalDofs
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.registry import family
from thinwall.model import limits
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection


@dataclass(frozen=True)
class Table(Columns):
    """Columns of equal length, one of which names a part."""

    part: Ints

    def __len__(self) -> int:
        return len(self.part)


@dataclass(frozen=True)
class LocatedPoints(Table):
    """Places on any of the parts, each standing for one of some points."""

    point: Ints
    local_cells: Ints
    natural: Floats

    @property
    def cell_points(self) -> CellPoints:
        return CellPoints(self.local_cells, self.natural)

    @staticmethod
    def on(part: int, cell_points: CellPoints) -> "LocatedPoints":
        return LocatedPoints(
            np.full(len(cell_points), part), np.arange(len(cell_points)), cell_points.local_cells, cell_points.natural
        )

    @staticmethod
    def none() -> "LocatedPoints":
        return LocatedPoints.on(0, CellPoints.at(np.zeros(0, int), 0.0))

    def first(self) -> "LocatedPoints":
        """One site for each point."""
        return self[np.unique(self.point, return_index=True)[1]]


@dataclass(frozen=True)
class Sides(Table):
    """Sides of cells, on any of the parts."""

    local_cells: Ints
    side: Ints
    ends: Ints  # (sides, 2) mesh nodes
    key: Ints  # equal for sides with the same ends


class Structure:
    def __init__(self, context: Context, parts: Sequence[Part] = ()) -> None:
        """`parts` stand in for those that the sections' families would build."""
        self.context, self.mesh = context, context.mesh
        elements = dict.fromkeys(section.element for section in context.model.sections)
        self.parts: list[Part] = list(parts) or [
            part for element in elements for part in family(element).build(context)
        ]
        self.join_ranks = np.array([part.join_rank for part in self.parts])
        self.dims = np.array([part.dim for part in self.parts])
        # Where parts meet at a point: the highest join rank, then a surface, then a beam before a bar.
        self.precedence = np.array(
            [-4 * part.join_rank - 2 * part.dim - (not isinstance(part, PinJointed)) for part in self.parts]
        )
        self.part_dofs, self.dof_count = _number(self.parts)
        _check_size(context, self.dof_count)
        self.dof_nodes = np.zeros(self.dof_count, int)
        self.dof_components, self.dof_harmonics = np.full(self.dof_count, -1), np.full(self.dof_count, -1)
        self.part_of = tuple(np.full(len(cells), -1) for cells in self.mesh.cells)
        self.local_cell_of = tuple(np.full(len(cells), -1) for cells in self.mesh.cells)
        for index, (part, unknowns) in enumerate(zip(self.parts, self.part_dofs)):
            self.dof_nodes[unknowns] = part.dof_nodes
            if isinstance(part, SharesNodalDofs):
                self.dof_components[unknowns] = part.dof_components
            if isinstance(part, HasHarmonics):
                self.dof_harmonics[unknowns] = part.dof_harmonics
            self.part_of[part.dim][part.cells] = index
            self.local_cell_of[part.dim][part.cells] = np.arange(len(part.cells))

    @cached_property
    def dof_positions(self) -> Floats:
        """(unknowns, 3): about where each acts."""
        positions = np.zeros((self.dof_count, 3))
        for part, unknowns in zip(self.parts, self.part_dofs):
            positions[unknowns] = part.dof_positions
        return positions

    def assemble(self, matrices: Sequence[Sparse]) -> Sparse:
        """The sum of one square matrix for each part."""
        total = None
        for index, matrix in enumerate(matrices):
            matrix = self.widen(index, matrix)
            if not self._is_whole(index):
                counts = np.zeros(self.dof_count, int)
                counts[self.part_dofs[index]] = np.diff(matrix.indptr)
                if (np.diff(self.part_dofs[index]) < 0).any():
                    matrix = matrix[np.argsort(self.part_dofs[index])]
                pointers = np.append(0, np.cumsum(counts)).astype(matrix.indices.dtype)
                matrix = sparse.csr_array(
                    (matrix.data, matrix.indices, pointers), shape=(self.dof_count, self.dof_count)
                )
            total = matrix if total is None else total + matrix
        return total

    def widen(self, part: int, matrix: Sparse) -> Sparse:
        """A matrix on one part's unknowns, with its columns moved to the structure's."""
        matrix = sparse.csr_array(matrix)
        if self._is_whole(part):
            return matrix
        columns = self.part_dofs[part].astype(matrix.indices.dtype)[matrix.indices]
        return sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(matrix.shape[0], self.dof_count))

    def _is_whole(self, part: int) -> bool:
        return len(self.parts) == 1 and not isinstance(self.parts[part], SharesNodalDofs)

    def cells_by_part(self, selection: Selection, dim: int) -> Iterator[tuple[int, Ints]]:
        """The rows that a selection takes from each part. Cells in no section are passed over."""
        cells = selection.cells[dim]
        for part, which in grouped(self.part_of[dim][cells]):
            if part >= 0:
                yield part, self.local_cell_of[dim][cells[which]]

    @cached_property
    def sides(self) -> Sides:
        """Every side, sorted by key and then by precedence."""
        tables = []
        for index, part in enumerate(self.parts):
            ends = self.mesh.sides(part.dim, part.cells)
            rows, side = np.nonzero(ends[..., 0] != ends[..., 1])
            ends = ends[rows, side]
            tables.append(Sides(np.full(len(rows), index), rows, side, ends, self.mesh.edge_keys(ends)))
        sides = Sides.joined(tables)
        return sides[np.lexsort((self.precedence[sides.part], sides.key))]

    def sides_along(self, lines: Ints) -> tuple[Sides, Ints]:
        """All sides that coincide with some line cells, and the line cells that coincide with none."""
        keys, first = np.unique(self.mesh.edge_keys(self.mesh.corners(1)[lines]), return_index=True)
        start, stop = np.searchsorted(self.sides.key, keys), np.searchsorted(self.sides.key, keys, "right")
        line, step = runs(stop - start)
        return self.sides[start[line] + step], lines[first[start == stop]]

    def find(self, points: Floats, within: Selection | None = None) -> LocatedPoints:
        """The nearest places to each point: several on a side or a junction, none if it is off the structure.

        They are sorted by point and then by precedence.
        """
        chosen = [(index, np.arange(len(part.cells))) for index, part in enumerate(self.parts)]
        if within is not None:
            chosen = [entry for dim in (1, 2) for entry in self.cells_by_part(within, dim)]
        if not chosen:
            raise InputError("the group has no cell that is in a section. Name a group of the structure.")
        tables, distances = [], []
        for index, rows in chosen:
            projections = self.parts[index].locate(points, rows)
            projections = projections[
                projections.distance <= self.parts[index].reach[projections.cell_points.local_cells]
            ]
            tables.append(
                LocatedPoints(
                    np.full(len(projections.point), index),
                    projections.point,
                    projections.cell_points.local_cells,
                    projections.cell_points.natural,
                )
            )
            distances.append(projections.distance)
        located, distance = LocatedPoints.joined(tables), np.concatenate(distances)
        least = np.full(len(points), np.inf)
        np.minimum.at(least, located.point, distance)
        located = located[distance**2 <= least[located.point] ** 2 + (SNAP * self.mesh.size) ** 2]
        return located[np.lexsort((self.precedence[located.part], located.point))]

    def locate(self, points: Floats, within: Selection | None = None) -> LocatedPoints:
        """As `find`, but a point off the structure is an error."""
        located = self.find(points, within)
        if len(lost := np.setdiff1d(np.arange(len(points)), located.point)):
            raise self.stray(points[lost[0]], within)
        return located

    def stray(self, point: Floats, within: Selection | None) -> InputError:
        cells = within or Selection(tuple(np.flatnonzero(of >= 0) for of in self.part_of))
        nodes = self.mesh.points[self.mesh.nodes(cells)]
        nearest = nodes[length(nodes - point).argmin()]
        return InputError(
            f"the point {show(point)} is not on {'its group' if within else 'the structure'}: the nearest node is "
            f"{show(nearest)}, {length(nearest - point):.4g} away. Move the point onto a plate or a member."
        )

    def by_part(self, table: Table) -> Iterator[tuple[int, Part, Ints]]:
        """Each part that a table names: its index, itself, and its entries in the table."""
        for index, which in grouped(table.part):
            yield index, self.parts[index], which


def _check_size(context: Context, unknowns: int) -> None:
    model = context.model
    columns = max(len(model.cases) + len(model.combinations), context.needs.modes)
    limits.check("unknowns", unknowns)
    limits.check("unknowns times cases or modes", unknowns * columns)
    limits.check("probes times cases", len(model.probes) * columns)


def _number(parts: Sequence[Part]) -> tuple[list[Ints], int]:
    """Each part's unknowns in the whole. Private ones come first, in order; nodal ones are shared by node."""
    private = [
        np.ones(part.dof_count, bool) if not isinstance(part, SharesNodalDofs) else part.dof_components < 0
        for part in parts
    ]
    keys = [
        np.zeros(0, int) if not isinstance(part, SharesNodalDofs) else (6 * part.dof_nodes + part.dof_components)[~own]
        for part, own in zip(parts, private)
    ]
    shared = np.unique(np.concatenate(keys))
    starts = np.cumsum([0, *(own.sum() for own in private)])
    numbered = []
    for own, key, start in zip(private, keys, starts):
        numbered.append(start + np.cumsum(own) - 1)
        numbered[-1][~own] = starts[-1] + np.searchsorted(shared, key)
    return numbered, int(starts[-1]) + len(shared)
