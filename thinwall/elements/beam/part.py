"""All of a model's beam cells, as one part."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse, dot, grouped, length, reject, unit
from thinwall.elements.beam.element import FORCES, MOTION, POINTS, Elements
from thinwall.elements.beam.section import Beam
from thinwall.elements.common.chains import bends, chord_sag, group_chains, member_axes
from thinwall.elements.common.free_directions import free_directions
from thinwall.elements.common.lines import Lines, SpanLoads
from thinwall.elements.common.nodal import NodalPart
from thinwall.elements.protocol.capabilities import (
    HasGapStiffness,
    HasGeometricStiffness,
    HasMass,
    HasOffsetCentroid,
    TakesFreeStrain,
)
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.errors import InputError, about


class BeamPart(
    NodalPart, HasMass, HasGeometricStiffness, TakesFreeStrain, HasOffsetCentroid, HasGapStiffness, NonlinearPart
):
    """Each straight piece of the cells is one element, which runs the way that its chain does."""

    dim = 1
    fields = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z")
    sections: list[Beam]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("beam").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self.lines = lines = Lines.of(self.mesh, cells)
        self.section = self.section_of[lines.local_cells]  # by piece
        self.forward = np.ones(len(lines.local_cells), bool)
        axes, offsets = np.empty((len(lines.local_cells), 3, 3)), np.empty((len(lines.local_cells), 2, 3))
        for index, pieces in grouped(self.section):
            with about("sections", int(context.section_of[1][cells[lines.local_cells[pieces[0]]]])):
                self.forward[pieces], axes[pieces], offsets[pieces] = self._orient(self.sections[index], pieces)
        self.ends = np.where(self.forward[:, None], lines.ends, lines.ends[:, ::-1])
        self.elements = self._elements(axes, offsets)
        self.spanning = self._spanning(context)
        self.gyration = np.array([(one.Iy + one.Iz) / one.area for one in self.sections])[self.section]
        self._notes = context.notes
        self.number_dofs(self.ends, self.mesh.points)
        self.description = f"{len(cells)} beam cell{'s' * (len(cells) > 1)}"

    def _orient(self, section: Beam, pieces: Ints) -> tuple[Mask, Floats, Floats]:
        """Whether one section's pieces run with their chains, their axes, and the offsets at their two ends."""
        points, ends = self.mesh.points, self.lines.ends[pieces]
        forward, fractions = group_chains(self.mesh, section, self.cells[self.lines.local_cells[pieces]], ends)
        ends = np.where(forward[:, None], ends, ends[:, ::-1])
        tangents = unit(points[ends[:, 1]] - points[ends[:, 0]])
        axes = member_axes(points[ends].mean(axis=1), tangents, section.up, section.twist * fractions.mean(axis=1))
        # Where the line is smooth, two pieces share a node's offset, so that the line of centroids is unbroken.
        onward = bends(points, ends)[1]
        smooth = (onward >= 0) & (onward % 2 != [0, 1])
        at_ends = unit(tangents[:, None] + smooth[..., None] * tangents[onward // 2])
        upright = length(reject(unit(section.up), at_ends)) < 1e-3
        at_ends = np.where(upright[..., None], tangents[:, None], at_ends)
        frames = member_axes(points[ends], at_ends, section.up, section.twist * fractions)
        return forward, axes, np.array(section.offset) @ frames[:, :, 1:]

    def _elements(self, axes: Floats, offsets: Floats) -> Elements:
        chords = np.diff(self.mesh.points[self.ends] + offsets, axis=1)[:, 0]
        reversed_ = dot(unit(chords), axes[:, 0]) < 0.5
        if reversed_.any():
            cell = self.mesh.describe(1, self.cells[self.lines.local_cells[reversed_][0]])
            raise InputError(
                f"the beam's offset is too large for the bend at {cell}. Draw the line nearer its centroid."
            )
        x = unit(chords)
        z = unit(reject(axes[:, 2], x))
        compliances = np.array([section.compliances() for section in self.sections])[self.section]
        return Elements(length(chords), np.stack([x, np.cross(z, x), z], axis=1), offsets, compliances)

    def _spanning(self, context: Context) -> Floats:
        """(pieces, 6, 6): the part of a load that a piece must carry to its nodes, as no plate or support takes it."""
        mesh, cells = self.mesh, self.cells[self.lines.local_cells]
        holds = [(held, np.flatnonzero(np.isin(cells, held.selection.cells[1]))) for held in context.restraints]
        which, free = free_directions(mesh.points[self.ends].mean(axis=1), holds)
        spanning = np.tile(np.eye(6), (len(cells), 1, 1))
        spanning[:, :3, :3] = free[which]
        sides = mesh.edge_keys(mesh.sides(2, context.cells_beside("beam").cells[2]))
        spanning[np.isin(mesh.edge_keys(mesh.corners(1)[cells]), sides)] = 0
        return spanning

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The element under each place, and the share of its length."""
        pieces, along = self.lines.find(cell_points)
        return pieces, np.where(self.forward[pieces], along, 1 - along)

    def stiffness(self) -> Sparse:
        return self.assembled(lambda pieces: self.elements[pieces].stiffness())

    def mass(self) -> Sparse:
        inertias = np.array([section.inertias() for section in self.sections])[self.section]
        return self.assembled(lambda pieces: self.elements[pieces].mass(inertias[pieces]))

    def geometric_stiffness(self, state: State) -> Sparse:
        along = np.where(self.forward[:, None], POINTS, 1 - POINTS)
        cell_points = self.lines.cell_points(np.arange(len(along))[:, None], along)
        forces = self.resultants(cell_points).apply(state.dof_values[:, None])[..., 0]
        forces += sum(factor * particular.resultants(cell_points) for factor, particular in state.particulars)
        forces = forces.reshape(len(along), -1, 6)
        return self.assembled(
            lambda pieces: self.elements[pieces].geometric_stiffness(forces[pieces], self.gyration[pieces])
        )

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.beam.deformable import DeformableBeam
        from thinwall.elements.beam.law import shape_warnings

        self._notes.extend(shape_warnings(self.sections))
        return DeformableBeam(self, setting)

    def geometry(self, cell_points: CellPoints) -> Geometry:
        pieces, points, tangents = self.lines.shape(cell_points)
        return Geometry(points, tangents, self.elements.axes[pieces])

    def centroids(self, cell_points: CellPoints) -> Floats:
        """The arms from places on the mesh's line to the centroid."""
        pieces, shares = self.find(cell_points)
        return self.elements[pieces].arms(shares)

    def gap_stiffness(self, rows: Ints, lengths: Floats) -> Floats:
        """That of the longest sine that a cell cannot follow: a half wave if it is linear, a whole one if cubic."""
        axial, shear_y, shear_z, twist, bend_y, bend_z = np.array([s.compliances() for s in self.sections])[
            self.section_of[rows]
        ].T
        half, whole = (np.pi / lengths) ** 2, (2 * np.pi / lengths) ** 2
        return np.column_stack(
            [half / axial, whole / (bend_z / whole + shear_y), whole / (bend_y / whole + shear_z), half / twist]
        )

    def sag(self) -> Floats:
        return np.maximum.reduceat(chord_sag(self.mesh.points, self.lines.ends), self.lines.first)

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        pieces, shares = self.find(cell_points)
        elements = self.elements[pieces]
        values = elements.to_line(shares) @ elements.states(shares)[:, MOTION]
        values[shares == 0], values[shares == 1] = np.eye(12).reshape(2, 6, 12)  # free of round-off
        return LocalOperator(values, self.element_dofs[pieces], self.dof_count)

    def resultants(self, cell_points: CellPoints) -> LocalOperator:
        pieces, shares = self.find(cell_points)
        return LocalOperator(self.elements[pieces].states(shares)[:, FORCES], self.element_dofs[pieces], self.dof_count)

    def load(self, action: PartLoad) -> LoadVector:
        return LoadVector(super().load(action).vector, self.fixed_ends(action))

    def fixed_ends(self, action: PartLoad) -> "FixedEnds":
        loads, at_centroid = SpanLoads(self.lines, action), acts_at_centroid(action)

        def effect(pieces: Ints, shares: Floats) -> Floats:
            """Each force makes the section forces jump, and that jump is carried on to the place."""
            forward, inside = self.forward[pieces], np.clip(shares, 1e-8, 1 - 1e-8)
            index, along, forces = loads.before(pieces, np.where(forward, inside, 1 - inside), forward)
            elements, where = self.elements[pieces[index]], np.where(forward[index], along, 1 - along)
            to_local = elements.turn if at_centroid else elements.to_line(where).swapaxes(1, 2)
            jumps = -to_local @ self.spanning[pieces[index]] @ forces[..., None]
            states = np.zeros((len(pieces), 12))
            np.add.at(states, index, (elements.transfer(shares[index] - where)[:, :, FORCES] @ jumps)[..., 0])
            return states

        return FixedEnds(self, effect)

    def free_strains(self, heat: PartStrain) -> Floats:
        """(pieces, 6): the section strains of a temperature load where nothing resists it."""
        free = np.zeros((len(self.cells), 6))
        np.add.at(free[:, 0], heat.local_cells, heat.strain)
        np.add.at(free[:, 4], heat.local_cells, heat.curvature)
        return free[self.lines.local_cells]

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        free = np.pad(self.free_strains(heat), ((0, 0), (0, 6)))[..., None]
        fixed = FixedEnds(
            self, lambda pieces, shares: (self.elements[pieces].transfer(shares, 1) @ free[pieces])[..., 0]
        )
        pieces = np.arange(len(free))
        forces = [fixed.states(pieces, np.full(len(pieces), share))[:, FORCES, None] for share in (0.0, 1.0)]
        return LoadVector(-self.gathered(pieces, self.elements.nodal_forces(*forces)), fixed)

    def subcells(self, rows: Ints) -> Subcells:
        return self.lines.subcells(rows)

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The nodes, and on a straight line two points between. Holding a curve's chords too would lock its twist."""
        index, along = self.lines.node_points(rows)
        bent = np.maximum.reduceat(bends(self.mesh.points, self.ends)[0].max(axis=1), self.lines.first) > 1e-6
        subcells = self.lines.subcells(rows[~bent[rows]])
        inner = np.repeat(np.flatnonzero(~bent[rows]), 2 * self.lines.counts[rows[~bent[rows]]])
        between = subcells.low[:, :1] + (subcells.high - subcells.low)[:, :1] * [0.25, 0.75]
        return np.concatenate([index, inner]), np.concatenate([along, between.ravel()])

    def drawing(self) -> Drawing:
        return Drawing.of_lines(np.arange(len(self.cells)), 6 if len(self.cells) <= 1000 else 2)


def acts_at_centroid(action: PartLoad) -> bool:
    """A weight does: its intensity leaves out the moment that its forces have about the mesh's line."""
    moments = (
        action.intensity(action.cell_points.local_cells, action.points)[:, 3:] if action.intensity else action.forces
    )
    return bool(action.forces[:, 3:].any() and not moments.any())


@dataclass(frozen=True)
class FixedEnds:
    """The exact solution for a load on elements whose nodes do not move."""

    part: BeamPart
    effect: Callable[[Ints, Floats], Floats]  # the load's states (n, 12) in elements that start from a zero state

    def states(self, pieces: Ints, shares: Floats) -> Floats:
        elements = self.part.elements[pieces]
        at_start = elements.closing(-self.effect(pieces, np.ones(len(pieces)))[:, MOTION, None])
        return self.effect(pieces, shares) + (elements.transfer(shares)[:, :, FORCES] @ at_start)[..., 0]

    def motion(self, cell_points: CellPoints) -> Floats:
        pieces, shares = self.part.find(cell_points)
        return (self.part.elements[pieces].to_line(shares) @ self.states(pieces, shares)[:, MOTION, None])[..., 0]

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.states(*self.part.find(cell_points))[:, FORCES]
