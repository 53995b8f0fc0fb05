"""All of a model's box beams, as one part."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, gauss, length, runs
from thinwall.elements.box_beam import limits, stresses
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.division import divide
from thinwall.elements.box_beam.element import NODES, PER_NODE, STATIONS, WIDTH, Deformation, Elements, lagrange
from thinwall.elements.box_beam.ends import BoxEnd
from thinwall.elements.box_beam.law import RESULTANTS, Law, Strained
from thinwall.elements.box_beam.numbering import number
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.walls import WALL, Walls
from thinwall.elements.common.chains import chord_sag
from thinwall.elements.common.nodal import ChunkedOperator, rigid_link
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, SharesNodalDofs, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.locate import Projections
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.operators import LocalOperator, Operator, assemble
from thinwall.elements.protocol.part import reach_of
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.frames import rigid_field

_DRAWN = (2, 6)  # pieces along an element, and across a wall


@dataclass(frozen=True)
class Stations:
    """Places, as the elements see them."""

    elements: Ints
    shares: Floats
    shapes: Floats  # (places, 4)
    axes: Floats  # (places, 3, 3)
    offsets: Floats  # (places, 3): (0, y, z)
    walls: Walls

    @property
    def arms(self) -> Floats:
        return (self.offsets[:, None] @ self.axes)[:, 0]

    @property
    def modes(self) -> Floats:
        """(places, 3, 2): the global motion for a unit ψ and a unit W."""
        return self.axes.swapaxes(1, 2) @ self.walls.modes(self.offsets[:, None])[:, 0]

    def spread(self, values: Floats) -> Floats:
        """Rows (places, k, 8) on the section's unknowns, as rows (places, k, 32) on its element's."""
        return (self.shapes[:, None, :, None] * values[:, :, None]).reshape(*values.shape[:2], WIDTH)


class BoxPart(HollowPart, SharesNodalDofs, HasMass, HasGeometricStiffness, TakesFreeStrain, NonlinearPart):
    dim = 1
    fields = stresses.FIELDS
    sections: list[BoxBeam]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("box-beam").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self.notes = context.notes
        self.axis = axis = Axis(context, cells, self.sections, self.section_of)
        limits.check_shape(axis, context, self.reach)
        self.division = division = divide(axis, context, self.reach)
        pieces, stations = division.pieces[:, None], division.at(STATIONS)
        self.elements = Elements(axis.at(pieces, division.at(NODES))[0], axis.frames(pieces, stations))
        self.walls = axis.walls[axis.section[division.pieces]]
        self.curvatures = axis.curvatures(pieces, stations)
        self.law = Law(self.walls, self.curvatures)
        numbering = number(axis, division)
        self.dof_components, self.dof_count, self._beyond = (
            numbering.components,
            len(numbering.components),
            numbering.beyond,
        )
        self.columns, self.signs = numbering.columns.reshape(-1, WIDTH), numbering.signs.reshape(-1, WIDTH)
        self.dof_positions, self.dof_nodes = np.empty((self.dof_count, 3)), np.empty(self.dof_count, int)
        self.dof_positions[numbering.columns] = self.elements.nodes[:, :, None]
        self.dof_nodes[numbering.columns] = axis.ends[division.pieces][:, [0, 0, 1, 1], None]
        self.description = f"{len(cells)} box-beam cell{'s' * (len(cells) > 1)}, as {len(pieces)} cubic elements"

    @cached_property
    def reach(self) -> Floats:
        thickness = self.axis.walls.thickness.max(axis=1)[self.section_of]
        return reach_of(self, thickness)

    def sag(self) -> Floats:
        return np.maximum.reduceat(chord_sag(self.mesh.points, self.axis.lines.ends), self.axis.lines.first)

    def locate(self, points: Floats, rows: Ints) -> Projections:
        return self.axis.locate(points, rows, self.reach)

    def stations(self, cell_points: CellPoints) -> Stations:
        pieces, t = self.axis.find(cell_points)
        elements, shares = self.division.find(pieces, t)
        offsets, walls = cell_points.natural * [0, 1, 1], self.axis.walls[self.axis.section[pieces]]
        return Stations(elements, shares, lagrange(NODES, shares), self.axis.frames(pieces, t), offsets, walls)

    def geometry(self, cell_points: CellPoints) -> Geometry:
        pieces, t = self.axis.find(cell_points)
        (points, rates), axes = self.axis.at(pieces, t), self.axis.frames(pieces, t)
        rates = (
            rates
            * (np.where(self.axis.forward[pieces], 1, -1) * self.axis.lines.counts[cell_points.local_cells])[:, None]
        )
        return Geometry(points + (cell_points.natural[:, None, 1:] @ axes[:, 1:])[:, 0], rates[:, None], axes)

    def values(self, unknowns: Floats) -> Floats:
        """(elements, 4, 8)."""
        return (unknowns[self.columns] * self.signs).reshape(-1, len(NODES), PER_NODE)

    def gathered(self, vectors: Floats, elements: Ints | slice = slice(None)) -> Floats:
        return np.bincount(self.columns[elements].ravel(), (vectors * self.signs[elements]).ravel(), self.dof_count)

    def assembled(self, matrices: Floats, elements: Ints | slice = slice(None)) -> Sparse:
        signs = self.signs[elements]
        return assemble(matrices * signs[:, :, None] * signs[:, None], self.columns[elements], self.dof_count)

    @cached_property
    def rest(self) -> Deformation:
        return Deformation.at_rest(self.elements)

    @cached_property
    def unstrained(self) -> Strained:
        return Strained(self.law, self.rest.strains)

    @cached_property
    def moduli(self) -> Floats:
        """(elements, 3, state, 10): the sections' stress states for unit strains."""
        return self.unstrained.rates().state()

    def stiffness(self) -> Sparse:
        return self.assembled(self.rest.stiffness(self.moduli[:, :, RESULTANTS]))

    def mass(self) -> Sparse:
        shares, weights = gauss(len(NODES))
        pieces, t = self.division.pieces[:, None], self.division.at(shares)
        law, points = Law(self.walls, self.axis.curvatures(pieces, t)), self.walls.points()
        motions = np.concatenate([rigid_link(points)[..., :3, :], self.walls.modes(points)], axis=-1)
        densities = np.array([section.density() for section in self.sections])[self.axis.section[pieces]]
        lengths = length(self.axis.at(pieces, t)[1]) * np.diff(self.division.spans) * weights
        masses = (densities * lengths)[..., None] * law.areas * self.walls.thickness[:, None, WALL]
        local = (masses @ (motions.swapaxes(2, 3) @ motions).reshape(*points.shape[:2], -1)).reshape(*t.shape, 8, 8)
        turn = np.tile(np.eye(PER_NODE), (*t.shape, 1, 1))
        turn[..., :3, :3] = turn[..., 3:6, 3:6] = self.axis.frames(pieces, t)
        shapes = lagrange(NODES, shares)
        matrices = np.einsum("qi,qj,eqab->eiajb", shapes, shapes, turn.swapaxes(2, 3) @ local @ turn, optimize=True)
        return self.assembled(matrices.reshape(-1, WIDTH, WIDTH))

    def geometric_stiffness(self, state: State) -> Sparse:
        from thinwall.elements.box_beam.wall_loads import WallLoads

        effects = [(factor, effect) for factor, effect in state.particulars if isinstance(effect, Effect)]
        strains = self.rest.strain_change(self.values(state.dof_values))
        strains -= sum(factor * effect.free for factor, effect in effects)
        stressed = self.unstrained.stresses_of(strains)
        limits.note_local_buckling(self.walls, stressed.state()[..., 0], self.notes)
        of_section = self.unstrained.stress_stiffness(stressed)
        matrix = self.assembled(
            self.rest.stiffness(of_section) + self.rest.stress_stiffness(stressed.resultants[..., 0])
        )
        loads = WallLoads(self, [(factor, effect.action) for factor, effect in effects if effect.action])
        return matrix - loads.at(self.values(0 * state.dof_values), self.rest.turns)[1]()

    def rigid_motions(self, centre: Floats) -> Floats:
        motions = np.zeros((self.dof_count, 6))
        nodes = self.columns.reshape(-1, PER_NODE)[:, :6]
        motions[nodes] = rigid_field(self.dof_positions[nodes[:, 0]], centre)
        return motions

    def _operator(self, at: Stations, rows: Floats) -> LocalOperator:
        return LocalOperator(at.spread(rows) * self.signs[at.elements, None], self.columns[at.elements], self.dof_count)

    def motion(self, cell_points: CellPoints) -> Operator:
        return ChunkedOperator(self._motion, cell_points, self.dof_count)

    def _motion(self, cell_points: CellPoints) -> LocalOperator:
        """The rotations are the whole section's, on a wall too."""
        at, rows = self.stations(cell_points), np.zeros((len(cell_points), 6, PER_NODE))
        rows[..., :6], rows[:, :3, 6:] = rigid_link(at.arms), at.modes
        return self._operator(at, rows)

    def section_mode(self, cell_points: CellPoints, name: str) -> Operator:
        row = np.eye(PER_NODE)[6 + ("distortion", "warping").index(name)]
        return self._operator(self.stations(cell_points), np.tile(row, (len(cell_points), 1, 1)))

    def resultants(self, cell_points: CellPoints) -> Operator:
        return ChunkedOperator(self._resultants, cell_points, self.dof_count)

    def _resultants(self, cell_points: CellPoints) -> LocalOperator:
        at, moved = self.stations(cell_points), np.zeros((len(cell_points), len(stresses.OF_MOTION), PER_NODE))
        moved[:, 0, 3:6], moved[:, 1, 6], moved[:, 2, 7] = at.axes[:, 0], 1, 1
        moved[:, 3, 6] = stresses.transverse_moments(at.walls, at.offsets)
        readers, columns = stresses.readers(at.walls, at.offsets), []
        values: list[Floats] = []
        for elements, weights in self.sides_of(at):
            rates = np.zeros((len(cell_points), len(stresses.OF_STATE), WIDTH))
            for station, used in enumerate(weights.T):
                used, on = used[:, None, None], (elements, station)
                rates += (used * readers) @ self.moduli[on] @ self.rest.rates[on]
            values.append(np.hstack([rates, at.spread(moved) * (not values)]) * self.signs[elements, None])
            columns.append(self.columns[elements])
        return LocalOperator(np.concatenate(values, axis=2), np.hstack(columns), self.dof_count)

    def sides_of(self, at: Stations) -> list[tuple[Ints, Floats]]:
        """Elements, with weights (places, 3) on their stations. Between two elements a stress is the mean of both."""
        other = np.where((at.shares == 0) | (at.shares == 1), self._beyond[at.elements, (at.shares == 1) * 1], -1)
        share = np.where(other >= 0, 0.5, 0)[:, None]
        sides = [(at.elements, (1 - share) * lagrange(STATIONS, at.shares))]
        return [*sides, (other // 2, share * lagrange(STATIONS, other % 2.0))] if share.any() else sides

    def read(self, at: Stations, states: Floats) -> Floats:
        """(places, OF_STATE), from the stress states (elements, 3, state) at the stations."""
        here = sum((weights[:, None] @ states[elements]) for elements, weights in self.sides_of(at))
        return (here * stresses.readers(at.walls, at.offsets)).sum(axis=-1)

    def member_fields(self, cell_points: CellPoints, fields: dict[str, Floats]) -> dict[str, Floats]:
        walls = self.axis.walls[self.section_of[cell_points.local_cells]]
        return stresses.with_stresses(walls, cell_points.natural * [0, 1, 1], fields)

    def thickness(self, cell_points: CellPoints) -> Floats:
        return self.axis.walls[self.section_of[cell_points.local_cells]].thickness_at(cell_points.natural * [0, 1, 1])

    def load(self, action: PartLoad) -> LoadVector:
        on_walls = action.cell_points.natural[:, 1:].any()
        return LoadVector(
            super().load(action).vector, Effect(self, 0 * self.rest.strains, action) if on_walls else None
        )

    def free_strains(self, heat: PartStrain) -> Floats:
        """The section grows with the girder, so a uniform change stretches the axis and leaves its curvature alone."""
        free = np.zeros((len(self.cells), 10))
        np.add.at(free[:, 0], heat.local_cells, heat.strain)
        np.add.at(free[:, 4], heat.local_cells, heat.curvature)
        return np.repeat(free[self.axis.lines.local_cells[self.division.pieces], None], len(STATIONS), axis=1)

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        free = self.free_strains(heat)
        resultants = (self.moduli[:, :, RESULTANTS] @ free[..., None])[..., 0]
        return LoadVector(self.gathered(self.rest.forces(resultants)), Effect(self, free))

    def _per_element(self, rows: Ints, shares: Floats) -> tuple[Ints, Floats]:
        """For the elements of some cells: the index into `rows`, and ξ at `shares` of each."""
        cell_points = self.axis.cell_points(self.division.pieces[:, None], self.division.at(shares))
        own, xi = cell_points.local_cells[:: len(shares)], cell_points.natural[:, 0].reshape(-1, len(shares))
        start = np.searchsorted(own, rows)
        index, step = runs(np.searchsorted(own, rows, "right") - start)
        return index, xi[start[index] + step]

    def subcells(self, rows: Ints) -> Subcells:
        index, ends = self._per_element(rows, np.array([0.0, 1.0]))
        low, high = np.zeros((len(index), 2)), np.ones((len(index), 2))
        low[:, 0], high[:, 0] = ends.min(axis=1), ends.max(axis=1)
        return Subcells(rows[index], low, high, np.ones(len(index), int), (len(NODES), len(NODES)))

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        index, along = self._per_element(rows, NODES)
        return np.repeat(index, len(NODES)), along.ravel()

    def drawing(self) -> Drawing:
        """The four walls of every element. Points stop just short of its ends and corners, where stresses jump."""
        (m, n), count = _DRAWN, len(self.columns)
        wall, step = np.divmod(np.arange(4 * (n + 1)), n + 1)
        inset = 2e-3 * self.walls.thickness.min(axis=1, keepdims=True) / self.walls.halves[:, wall]
        ring = self.walls.points(wall[None], (2 * step / n - 1) * (1 - inset * (wall % 2)))
        t = self.division.at(np.linspace(1e-7, 1 - 1e-7, m + 1))[..., None] + 0 * wall
        cell_points = self.axis.cell_points(
            self.division.pieces[:, None, None], t, np.repeat(ring[:, None], m + 1, axis=1)
        )
        first = np.arange(t.size).reshape(count, m + 1, -1)[:, :m, step < n].ravel()
        return Drawing(cell_points, np.column_stack([first, first + 1, first + 1 + len(wall), first + len(wall)]))

    def open_ends(self) -> Iterator[BoxEnd]:
        for piece, side in zip(*np.divmod(np.flatnonzero(self.axis.linked < 0), 2)):
            place = self.axis.cell_points(np.array([piece]), np.array([float(side)]))
            at, node = self.stations(place), self.axis.ends[piece, side]
            unknowns = self.columns[at.elements[0]].reshape(-1, PER_NODE)[-side]
            yield BoxEnd(node, unknowns, self.mesh.points[node], at.axes[0], place, at.walls)

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.box_beam.deformable import deformable

        return deformable(self, setting)


@dataclass(frozen=True)
class Effect:
    """What a load adds to the unknowns' own effect: the stress of free strains, or a force's height on a wall."""

    part: BoxPart
    free: Floats  # (elements, 3, 10)
    action: PartLoad | None = None

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        values = np.zeros((len(cell_points), len(stresses.FIELDS)))
        if self.free.any():
            states = -(self.part.moduli @ self.free[..., None])[..., 0]
            values[:, : len(stresses.OF_STATE)] = self.part.read(self.part.stations(cell_points), states)
        return values
