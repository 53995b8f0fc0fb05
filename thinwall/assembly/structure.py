"""The structure: all the parts of a model, with their DOFs numbered into one vector."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, grouped, length, runs, show
from thinwall.assembly.located import LocatedPoints, PartTable, Sides
from thinwall.assembly.numbering import number_dofs
from thinwall.elements.protocol.capabilities import HasHarmonics, PinJointed, SharesNodalDofs
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP
from thinwall.elements.protocol.part import Part
from thinwall.elements.registry import family
from thinwall.model import limits
from thinwall.model.errors import InputError
from thinwall.model.mesh import Selection


class Structure:
    """The parts as one whole. It assembles their matrices, and finds points and sides on them.

    It applies no supports, joins or loads: see `System` and `assemble_loads` for those.
    """

    # For each part:
    part_dofs: list[Ints]  # the numbers that its DOFs have in the structure
    dims: Ints
    join_ranks: Ints
    precedence: Ints  # where parts meet, the one with the least value comes first

    # For each DOF:
    dof_nodes: Ints  # a mesh node of the cell that it belongs to
    dof_components: Ints  # 0 to 5 for ux..rz of that node; -1 if it is private to its part
    dof_harmonics: Ints  # the block of uncoupled harmonics that it is in, or -1

    # By dimension, for each cell of the mesh; -1 for a cell that is in no section:
    part_of: tuple[Ints, ...]
    local_cell_of: tuple[Ints, ...]

    def __init__(self, context: Context, parts: Sequence[Part] = ()) -> None:
        """`parts`, if given, stand in for those that the sections' families would build."""
        self.context = context
        self.mesh = context.mesh
        self.parts: list[Part] = list(parts) or _build_parts(context)
        self.dims = np.array([part.dim for part in self.parts])
        self.join_ranks = np.array([part.join_rank for part in self.parts])
        self.precedence = np.array([_precedence(part) for part in self.parts])
        self.part_dofs, self.dof_count = number_dofs(self.parts)
        _check_size(context, self.dof_count)
        self._tabulate_dofs()
        self._tabulate_cells()

    def _tabulate_dofs(self) -> None:
        """Gather what the parts say of their DOFs."""
        self.dof_nodes = np.zeros(self.dof_count, int)
        self.dof_components = np.full(self.dof_count, -1)
        self.dof_harmonics = np.full(self.dof_count, -1)
        for part, dofs in zip(self.parts, self.part_dofs):
            self.dof_nodes[dofs] = part.dof_nodes
            if isinstance(part, SharesNodalDofs):
                self.dof_components[dofs] = part.dof_components
            if isinstance(part, HasHarmonics):
                self.dof_harmonics[dofs] = part.dof_harmonics

    def _tabulate_cells(self) -> None:
        self.part_of = tuple(np.full(len(cells), -1) for cells in self.mesh.cells)
        self.local_cell_of = tuple(np.full(len(cells), -1) for cells in self.mesh.cells)
        for part_index, part in enumerate(self.parts):
            self.part_of[part.dim][part.cells] = part_index
            self.local_cell_of[part.dim][part.cells] = np.arange(len(part.cells))

    @cached_property
    def dof_positions(self) -> Floats:
        """About where each DOF acts (DOFs, 3)."""
        positions = np.zeros((self.dof_count, 3))
        for part, dofs in zip(self.parts, self.part_dofs):
            positions[dofs] = part.dof_positions
        return positions

    # From the parts' matrices to the structure's

    def assemble(self, matrices: Sequence[Sparse]) -> Sparse:
        """The sum (DOFs, DOFs) of one square matrix for each part."""
        total = None
        for part_index, matrix in enumerate(matrices):
            matrix = self._move_rows(part_index, self.widen(part_index, matrix))
            total = matrix if total is None else total + matrix
        return total

    def widen(self, part: int, matrix: Sparse) -> Sparse:
        """A matrix (rows, the part's DOFs), as a matrix (rows, the structure's DOFs)."""
        matrix = sparse.csr_array(matrix)
        if self._keeps_its_numbers(part):
            return matrix
        dofs = self.part_dofs[part].astype(matrix.indices.dtype)
        shape = (matrix.shape[0], self.dof_count)
        return sparse.csr_array((matrix.data, dofs[matrix.indices], matrix.indptr), shape=shape)

    def _move_rows(self, part: int, matrix: Sparse) -> Sparse:
        """A matrix with a row for each of the part's DOFs, as one with a row for each of the structure's.

        Where the rows are in order already, only the row pointers change, and no entry is copied.
        """
        if self._keeps_its_numbers(part):
            return matrix
        dofs = self.part_dofs[part]
        row_lengths = np.zeros(self.dof_count, int)
        row_lengths[dofs] = np.diff(matrix.indptr)
        if (np.diff(dofs) < 0).any():
            matrix = matrix[np.argsort(dofs)]
        row_pointers = np.append(0, np.cumsum(row_lengths)).astype(matrix.indices.dtype)
        return sparse.csr_array((matrix.data, matrix.indices, row_pointers), shape=(self.dof_count, self.dof_count))

    def _keeps_its_numbers(self, part: int) -> bool:
        """Whether the structure's DOFs are just this part's, in the part's order."""
        return len(self.parts) == 1 and not isinstance(self.parts[part], SharesNodalDofs)

    # Going part by part

    def by_part(self, table: PartTable) -> Iterator[tuple[int, Part, Ints]]:
        """For each part that a table names: its index, the part, and its entries in the table."""
        for part_index, entries in grouped(table.part):
            yield part_index, self.parts[part_index], entries

    def cells_by_part(self, selection: Selection, dim: int) -> Iterator[tuple[int, Ints]]:
        """For each part with selected cells: its index, and those local cells. Cells in no section are passed over."""
        cells = selection.cells[dim]
        for part_index, entries in grouped(self.part_of[dim][cells]):
            if part_index >= 0:
                yield part_index, self.local_cell_of[dim][cells[entries]]

    # Sides

    @cached_property
    def sides(self) -> Sides:
        """Every side of every cell, sorted by key and then by precedence: of coincident sides, the first leads."""
        sides = Sides.joined([self._sides_of(part_index) for part_index in range(len(self.parts))])
        return sides[np.lexsort((self.precedence[sides.part], sides.key))]

    def _sides_of(self, part_index: int) -> Sides:
        part = self.parts[part_index]
        ends = self.mesh.sides(part.dim, part.cells)
        local_cells, side = np.nonzero(ends[..., 0] != ends[..., 1])  # a triangle has one side of no length
        ends = ends[local_cells, side]
        return Sides(np.full(len(local_cells), part_index), local_cells, side, ends, self.mesh.edge_keys(ends))

    def sides_along(self, lines: Ints) -> tuple[Sides, Ints]:
        """All the sides that coincide with some line cells of the mesh, and the line cells that coincide with none."""
        line_keys = self.mesh.edge_keys(self.mesh.corners(1)[lines])
        keys, first_line = np.unique(line_keys, return_index=True)
        start = np.searchsorted(self.sides.key, keys)
        stop = np.searchsorted(self.sides.key, keys, "right")
        key_index, step = runs(stop - start)
        return self.sides[start[key_index] + step], lines[first_line[start == stop]]

    # Points

    def find(self, points: Floats, within: Selection | None = None) -> LocatedPoints:
        """The cell points nearest to each of some points (points, 3), on any cell or on those `within` a selection.

        A point on a side or at a junction has several, and a point off the structure has none. They are sorted by
        point and then by precedence, so `.first()` gives the leading one for each point.
        """
        tables, distances = [], []
        for part_index, local_cells in self._cells_to_search(within):
            table, table_distances = self._project(points, part_index, local_cells)
            tables.append(table)
            distances.append(table_distances)
        located = LocatedPoints.joined(tables)
        distance = np.concatenate(distances)

        least_distance = np.full(len(points), np.inf)
        np.minimum.at(least_distance, located.point, distance)
        snap = SNAP * self.mesh.size
        located = located[distance**2 <= least_distance[located.point] ** 2 + snap**2]
        return located[np.lexsort((self.precedence[located.part], located.point))]

    def _cells_to_search(self, within: Selection | None) -> list[tuple[int, Ints]]:
        """Parts' indices, each with some of its local cells."""
        if within is None:
            chosen = [(part_index, np.arange(len(part.cells))) for part_index, part in enumerate(self.parts)]
        else:
            chosen = [*self.cells_by_part(within, 1), *self.cells_by_part(within, 2)]
        if not chosen:
            raise InputError("the group has no cell that is in a section. Name a group of the structure.")
        return chosen

    def _project(self, points: Floats, part_index: int, local_cells: Ints) -> tuple[LocatedPoints, Floats]:
        """The projections of some points on those of a part's cells that reach them, and their distances."""
        part = self.parts[part_index]
        projections = part.locate(points, local_cells)
        reach = part.reach[projections.cell_points.local_cells]
        projections = projections[projections.distance <= reach]
        cell_points = projections.cell_points
        part_indices = np.full(len(cell_points), part_index)
        located = LocatedPoints(part_indices, projections.point, cell_points.local_cells, cell_points.natural)
        return located, projections.distance

    def locate(self, points: Floats, within: Selection | None = None) -> LocatedPoints:
        """As `find`, but a point off the structure is an error."""
        located = self.find(points, within)
        missing = np.setdiff1d(np.arange(len(points)), located.point)
        if len(missing):
            raise self.off_structure_error(points[missing[0]], within)
        return located

    def off_structure_error(self, point: Floats, within: Selection | None) -> InputError:
        """The error for a point that is off the structure, or off the selection that it should be `within`."""
        cells = within or Selection(tuple(np.flatnonzero(part_of >= 0) for part_of in self.part_of))
        node_points = self.mesh.points[self.mesh.nodes(cells)]
        nearest = node_points[length(node_points - point).argmin()]
        return InputError(
            f"the point {show(point)} is not on {'its group' if within else 'the structure'}: the nearest node is "
            f"{show(nearest)}, {length(nearest - point):.4g} away. Move the point onto a plate or a member."
        )


def _build_parts(context: Context) -> list[Part]:
    """The parts of each family, in the order in which the sections first name the families."""
    elements = dict.fromkeys(section.element for section in context.model.sections)
    return [part for element in elements for part in family(element).build(context)]


def _precedence(part: Part) -> int:
    """A sort key for parts that meet: the highest join rank first, then a surface, then a beam, then a bar."""
    has_rotations = 0 if isinstance(part, PinJointed) else 1
    return -(4 * part.join_rank + 2 * part.dim + has_rotations)


def _check_size(context: Context, dof_count: int) -> None:
    """Refuse a model that exceeds the limits, before its matrices are formed."""
    model = context.model
    columns = max(len(model.cases) + len(model.combinations), context.needs.modes)
    limits.check("unknowns", dof_count)
    limits.check("unknowns times cases or modes", dof_count * columns)
    limits.check("probes times cases", len(model.probes) * columns)
