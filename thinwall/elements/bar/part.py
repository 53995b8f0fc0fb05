"""All of a model's bar cells, as one part.

A straight run of cells with nothing joined or held between is one bar, so its inner nodes have no unknowns. It
stays straight, and passes any load across it to its two ends.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, components, dot, gauss, length, unit
from thinwall.elements.bar.planes import FLAT, Planes
from thinwall.elements.common.chains import bends
from thinwall.elements.common.lines import Lines, MemberSection, SpanLoads
from thinwall.elements.common.nodal import NodalPart
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, PinJointed, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.frames import plate_axes
from thinwall.model.mesh import Mesh

DIFFERENCE = np.array([[1.0, -1.0], [-1.0, 1.0]])


@dataclass(frozen=True, kw_only=True)
class Bar(MemberSection):
    """A member that carries axial force only."""

    element = "bar"


class BarPart(NodalPart, PinJointed, HasMass, HasGeometricStiffness, TakesFreeStrain, NonlinearPart):
    dim = 1
    dofs_per_node = 3
    fields = ("axial_force",)
    sections: list[Bar]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("bar").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self._notes = context.notes
        self.lines = lines = Lines.of(self.mesh, cells)
        self.bar_of, ends = _runs(lines, context, cells)  # by piece, and by bar
        self.starts, chords = self.mesh.points[ends[:, 0]], np.diff(self.mesh.points[ends], axis=1)[:, 0]
        self.lengths, self.directions = length(chords), unit(chords)
        arms = self.mesh.points[lines.ends] - self.starts[self.bar_of, None]
        self.stations = dot(arms, self.directions[self.bar_of, None]) / self.lengths[self.bar_of, None]  # (pieces, 2)
        self.forward = self.stations[:, 1] > self.stations[:, 0]
        rigidities = np.array([section.modulus * section.area for section in self.sections])
        self.compliances = length(lines.chords) / rigidities[self.section_of[lines.local_cells]]
        self.springs = 1 / np.bincount(self.bar_of, self.compliances)
        self.number_dofs(ends, self.mesh.points)
        self.planes = Planes.of(context, self.dof_nodes[::3], self.element_dofs[:, ::3] // 3)
        self.ties = self.springs.max() * (self.planes.ties.T @ self.planes.ties).tocsr()
        context.notes.extend(note for note in self.planes.notes() if note not in context.notes)
        self.description = f"{len(ends)} bar{'s' * (len(ends) > 1)}"

    def earlier(self, values: Floats) -> Floats:
        """For each piece, the sum of `values` over the pieces that come before it in its bar."""
        order = np.lexsort((self.stations.sum(axis=1), self.bar_of))
        sums = np.empty(len(order))
        sums[order] = np.cumsum(values[order]) - values[order]
        return sums - sums[order[np.searchsorted(self.bar_of[order], self.bar_of)]]

    def passed(self, pieces: Ints, along: Floats, values: Floats) -> Floats:
        """The sum from the bar's start up to some places, of `values` that are spread evenly over each piece."""
        return self.earlier(values)[pieces] + np.where(self.forward[pieces], along, 1 - along) * values[pieces]

    def _axial(self, bars: Ints) -> Floats:
        return self.directions[bars, :, None] * self.directions[bars, None, :]

    def stretching(self, bars: Ints) -> Floats:
        """(bars, 6): the elongation for each unknown."""
        return np.hstack([-self.directions[bars], self.directions[bars]])

    def stiffness(self) -> Sparse:
        axial = self.assembled(lambda bars: np.kron(DIFFERENCE, self.springs[bars, None, None] * self._axial(bars)))
        return axial + self.ties

    def mass(self) -> Sparse:
        cell_points, lengths = self._quadrature()
        masses = (
            np.array([section.mass() for section in self.sections])[self.section_of[cell_points.local_cells]] * lengths
        )
        shifts = self.motion(cell_points).matrix(np.sqrt(masses)[:, None, None] * np.eye(6)[:3])
        return (shifts.T @ shifts).tocsr()

    def geometric_stiffness(self, state: State) -> Sparse:
        cell_points, lengths = self._quadrature()
        forces = self.resultants(cell_points).apply(state.dof_values[:, None])[:, 0, 0]
        forces += sum(factor * one.resultants(cell_points)[:, 0] for factor, one in state.particulars)
        pulls = np.bincount(self.bar_of[self.lines.find(cell_points)[0]], forces * lengths) / self.lengths**2
        return self.assembled(
            lambda bars: np.kron(DIFFERENCE, pulls[bars, None, None] * (np.eye(3) - self._axial(bars)))
        )

    def _quadrature(self) -> tuple[CellPoints, Floats]:
        along, weights = gauss(2)
        cell_points = self.lines.cell_points(np.arange(len(self.bar_of))[:, None], along)
        return cell_points, np.outer(length(self.lines.chords), weights).ravel()

    def geometry(self, cell_points: CellPoints) -> Geometry:
        pieces, points, tangents = self.lines.shape(cell_points)
        return Geometry(points, tangents, plate_axes(None, points, self.directions[self.bar_of[pieces]])[:, [2, 0, 1]])

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        pieces, along = self.lines.find(cell_points)
        bars = self.bar_of[pieces]
        across = (1 - along) * self.stations[pieces, 0] + along * self.stations[pieces, 1]
        axial = self.passed(pieces, along, self.compliances * self.springs[self.bar_of])
        across, axial = (np.round(share, 12)[:, None, None] for share in (across, axial))
        far = across * np.eye(3) + (axial - across) * self._axial(bars)
        turn = np.zeros_like(far)
        return LocalOperator(np.block([[np.eye(3) - far, far], [turn, turn]]), self.element_dofs[bars], self.dof_count)

    def resultants(self, cell_points: CellPoints) -> LocalOperator:
        bars = self.bar_of[self.lines.find(cell_points)[0]]
        return LocalOperator(
            (self.springs[bars, None] * self.stretching(bars))[:, None], self.element_dofs[bars], self.dof_count
        )

    def load(self, action: PartLoad) -> LoadVector:
        if action.forces[:, 3:].any():
            raise self.lacks("moments", 'Use element = "beam" there.')
        vector = super().load(action).vector
        self.planes.refuse_driven(vector.reshape(-1, 3))
        return LoadVector(vector, _Pushed(self, SpanLoads(self.lines, action)))

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.bar.deformable import DeformableBar

        return DeformableBar(self, setting)

    def growth(self, heat: PartStrain) -> Floats:
        """Each piece's free elongation. A gradient bends a pin-ended member freely, and so does nothing."""
        strains = np.bincount(heat.local_cells, np.broadcast_to(heat.strain, heat.local_cells.shape), len(self.cells))
        return strains[self.lines.local_cells] * length(self.lines.chords)

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        if heat.curvature.any():
            self._notes.append("A temperature gradient bends a pin-ended bar freely, so it has no effect on bars.")
        growth = self.growth(heat)
        forces = -self.springs * np.bincount(self.bar_of, growth)
        bars = np.arange(len(forces))
        return LoadVector(self.gathered(bars, -forces[:, None] * self.stretching(bars)), _Heated(self, growth, forces))

    def subcells(self, rows: Ints) -> Subcells:
        return self.lines.subcells(rows)

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return self.lines.node_points(rows)

    def drawing(self) -> Drawing:
        return Drawing.of_lines(np.arange(len(self.cells)), int(self.lines.counts.max()))


@dataclass(frozen=True)
class _Heated:
    part: BarPart
    growth: Floats  # by piece
    forces: Floats  # by bar

    def motion(self, cell_points: CellPoints) -> Floats:
        part = self.part
        pieces, along = part.lines.find(cell_points)
        shifts = part.passed(pieces, along, self.growth + self.forces[part.bar_of] * part.compliances)
        return np.pad(shifts[:, None] * part.directions[part.bar_of[pieces]], ((0, 0), (0, 3)))

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.forces[self.part.bar_of[self.part.lines.find(cell_points)[0]], None]


@dataclass(frozen=True)
class _Pushed:
    """The axial force and displacement of a loaded bar between fixed ends."""

    part: BarPart
    loads: SpanLoads

    def motion(self, cell_points: CellPoints) -> Floats:
        directions = self.part.directions[self.part.bar_of[self.part.lines.find(cell_points)[0]]]
        return np.pad(self._solution(cell_points)[1][:, None] * directions, ((0, 0), (0, 3)))

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self._solution(cell_points)[0][:, None]

    def _solution(self, cell_points: CellPoints) -> tuple[Floats, Floats]:
        """A force P at the share a of a bar's compliance gives N = P (1 - a) before it, and -P a beyond it."""
        part, count = self.part, len(self.part.bar_of)
        shares = part.compliances * part.springs[part.bar_of]

        def sums(pieces: Ints, along: Floats) -> Floats:
            index, where, forces = self.loads.before(pieces, along, part.forward[pieces])
            pushes = dot(forces[:, :3], part.directions[part.bar_of[pieces[index]]])
            terms = pushes, pushes * part.passed(pieces[index], where, shares)
            return np.array([np.bincount(index, term, len(pieces)) for term in terms])

        pieces, along = part.lines.find(cell_points)
        whole = sums(np.arange(count), np.where(part.forward, 2.0, -1.0))
        own = sums(pieces, np.clip(along, 1e-8, 1 - 1e-8))
        pushed, moment = own + [part.earlier(values)[pieces] for values in whole]
        bars, here = part.bar_of[pieces], part.passed(pieces, along, shares)
        at_start = np.bincount(part.bar_of, whole[0] - whole[1])[bars]
        return at_start - pushed, ((at_start - pushed) * here + moment) / part.springs[bars]


def _runs(lines: Lines, context: Context, cells: Ints) -> tuple[Ints, Ints]:
    """Each piece's bar, and each bar's two end nodes."""
    mesh, nodes = context.mesh, lines.ends.ravel()
    turn, partner = (values.ravel() for values in bends(mesh.points, lines.ends))
    inner = (partner >= 0) & (turn < FLAT) & (partner[partner] == np.arange(len(nodes)))
    # Two runs that cross carry the same forces whether joined or not, and if joined could move freely out of plane.
    crossing = np.bincount(nodes)[nodes] == 4
    crossing[_at(mesh, nodes, [one.points for one in context.loads])] = False
    inner &= (np.bincount(nodes)[nodes] == 2) | crossing
    inner &= ~np.isin(nodes, mesh.nodes(context.cells_beside("bar")))
    for held in context.restraints:
        on_curve = np.repeat(np.isin(cells, held.selection.cells[1])[lines.local_cells], 2)
        inner &= on_curve == on_curve[partner]
    inner[_at(mesh, nodes, [held.points for held in context.restraints])] = False
    inner &= ~np.isin(nodes, nodes[~inner])
    bar_of = components(len(lines.ends), np.flatnonzero(inner) // 2, partner[inner] // 2)
    outer = np.flatnonzero(~inner)
    return bar_of, nodes[outer[np.argsort(bar_of[outer // 2], kind="stable")]].reshape(-1, 2)


def _at(mesh: Mesh, nodes: Ints, points: list[Floats]) -> Ints:
    """The indices of those `nodes` that lie at any of some points."""
    centres = np.concatenate([np.zeros((0, 3)), *points])
    return pairs_within(mesh.points[nodes], centres, np.full(len(centres), SNAP * mesh.size))[0]
