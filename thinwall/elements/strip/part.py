"""One extrusion of finite strips, as a part."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss
from thinwall.elements.protocol.capabilities import (
    BuiltInDiaphragm,
    HasGeometricStiffness,
    HasHarmonics,
    HasMass,
    HasMembraneForces,
    HeldAllAlong,
    IntegratesRigidMotions,
    ResolvesWaves,
    TakesFreeStrain,
)
from thinwall.elements.protocol.loads import LoadVector, PartStrain, State
from thinwall.elements.protocol.locate import SNAP, Projections
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.elements.protocol.prism import Prism, PrismaticPart
from thinwall.elements.strip.across import normal_of
from thinwall.elements.strip.basis import Basis
from thinwall.elements.strip.chart import Chart, StripPoints
from thinwall.elements.strip.matrices import gathered, rule_across, stress_matrices, strip_matrices
from thinwall.elements.strip.operator import StripOperator
from thinwall.elements.strip.prism import StripPrism
from thinwall.elements.strip.section import Strip
from thinwall.elements.strip.strains import Kinematics, strains_and_slopes, to_resultants
from thinwall.model.extrusion import Extrusion
from thinwall.model.frames import rigid_field
from thinwall.model.mesh import Mesh


class Strips(
    HasMass,
    HasGeometricStiffness,
    TakesFreeStrain,
    ResolvesWaves,
    PrismaticPart,
    HasMembraneForces,
    IntegratesRigidMotions,
):
    """Rows are the extrusion's cells, layer by layer."""

    join_rank = 3
    sections: Sequence[Strip]

    def __init__(
        self,
        mesh: Mesh,
        extrusion: Extrusion,
        sections: Sequence[Strip],
        section_of: Ints,
        moduli: Floats,
        basis: Basis,
    ) -> None:
        super().__init__(mesh, extrusion.cells.ravel(), sections, section_of)
        self.extrusion, self.basis, self.section = extrusion, basis, basis.section
        self.chart = Chart(mesh, extrusion, basis)
        self._moduli = moduli  # (sections, 6, 6), in the axes of each strip's cell
        self._sanders = np.array([section.theory == "sanders" for section in sections])
        self.dof_count = basis.size
        self.dof_nodes = np.full(self.dof_count, extrusion.nodes[0, 0])
        orders = "-".join(map(str, sorted({int(self.section.orders.min()), self.section.order})))
        self.description = (
            f"{len(self.section.widths)} strips of order {orders}, {basis.description}, {extrusion.describe()}"
        )

    @cached_property
    def dof_positions(self) -> Floats:  # type: ignore[override]
        own = self.basis.positions
        new = np.append(True, (own[1:] != own[:-1]).any(axis=1))  # most repeat the one before
        return self.extrusion.path.points(own[new, 0], own[new, 1:])[np.cumsum(new) - 1]

    def locate(self, points: Floats, rows: Ints) -> Projections:
        return self.chart.locate(points, rows, self.reach, SNAP * self.mesh.size)

    def geometry(self, cell_points: CellPoints) -> Geometry:
        return self.chart.geometry(cell_points)

    def subcells(self, rows: Ints) -> Subcells:
        return self.chart.subcells(rows)

    def drawing(self) -> Drawing:
        return self.chart.drawing()

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return self.chart.hold_points(rows, sides)

    def surface_support_points(self, rows: Ints) -> CellPoints:
        return self.chart.hold_places(rows)

    def prism(self, refinement: int) -> Prism:
        rows = self._zones[1]
        sections = [self.sections[i] for i in self.section_of[rows[0]]]
        on_basis = partial(Strips, self.mesh, self.extrusion, self.sections, self.section_of, self._moduli)
        return StripPrism(
            self.extrusion, self.section, refinement, rows, self._moduli_at(rows.ravel()), sections, on_basis
        )

    def half_waves(self) -> Floats:
        along = self.basis.half_waves(self.extrusion.stations)[:, None] * (
            1 + self.section.curvature * self.chart.outer_x
        )
        across = np.zeros(len(self.extrusion.walls))
        np.maximum.at(across, self.section.wall, resolved_across(self.section.widths, self.section.orders))
        return np.maximum(along, across).ravel()

    def _moduli_at(self, rows: Ints) -> Floats:
        """In the strips' axes. A cell that faces the other way has direction 2 reversed, which matters if skew."""
        signs: Floats = np.ones((len(rows), 6))
        signs[:, [2, 5]] = self.chart.facing[rows, None]
        return self._moduli[rows] * signs[:, :, None] * signs[:, None]

    @cached_property
    def _zones(self) -> tuple[Floats, Ints]:
        """The z at which the section changes, ends included, and a row for each strip in each zone between."""
        table = self.section_of.reshape(self.extrusion.cells.shape)
        first = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))
        return self.extrusion.stations[[*first, -1]], first[:, None] * len(self.extrusion.walls) + self.section.wall

    @cached_property
    def _across(self) -> tuple[Kinematics, Floats]:
        """At the Gauss points across all strips, with their areas per unit z."""
        strip, t, areas = rule_across(self.section)
        return Kinematics(self.section, strip, t, 3), areas

    def _by_zones(self, moduli: Floats, strains: Callable[[Ints], Floats]) -> Sparse:
        """∫ Bᵀ moduli B, where B = strains(a row for each strip), and `moduli` is (zones, strips, ...)."""
        edges, rows = self._zones
        matrices = [strip_matrices(strains(row), own, self._across[1]) for row, own in zip(rows, moduli)]
        return self.basis.by_zones(gathered(self.section, np.array(matrices)), edges)

    def stiffness(self) -> Sparse:
        rows, (kinematics, areas) = self._zones[1], self._across
        return self._by_zones(
            self._moduli_at(rows.ravel()).reshape(*rows.shape, 6, 6),
            lambda row: kinematics.strains(np.repeat(self._sanders[self.section_of[row]], len(areas) // len(row))),
        )

    def mass(self) -> Sparse:
        masses = np.array([section.mass() for section in self.sections])[self.section_of[self._zones[1]]]
        return self._by_zones(masses[..., None, None] * np.eye(3), lambda _: self._across[0].displacements()[:, :, :1])

    def geometric_stiffness(self, state: State) -> Sparse:
        z, weights = self.basis.product_rule()
        strip, t, _ = rule_across(self.section)
        spots = self.chart.grid(z, strip, t)
        operator = self._strains(spots, 2, 3, np.broadcast_to(np.eye(3), (len(spots.z), 3, 3)), smooth=True)
        strains = operator.apply(state.dof_values[:, None])
        for factor, particular in state.particulars:
            assert isinstance(particular, Thermal)
            strains -= factor * particular.strains(spots)[:, :3, None]
        forces = (self._moduli_at(spots.rows)[:, :3, :3] @ strains).reshape(len(z), len(t), 3)
        return self.basis.by_points(
            gathered(self.section, stress_matrices(self.section, forces * weights[:, None, None]))
        )

    def rigid_motions(self, centre: Floats) -> Floats:
        # In the turning axes of the extrusion, a rigid motion is a sum of three profiles along it.
        path, c = self.extrusion.path, self.section.curvature

        def profiles(z: Floats) -> Floats:
            return np.column_stack([np.ones(len(z)), *((np.sin(c * z), np.sin(c * z / 2) ** 2) if c else (z, z * z))])

        z = np.arange(3) * min(self.extrusion.length / 2, 1 / max(c, 1e-300))
        field = rigid_field(path.points(z[:, None], self.section.lines).reshape(-1, 3), centre).reshape(3, -1, 6, 6)
        frames = path.frames(z)[:, None]
        motion = np.concatenate([frames @ field[:, :, :3], frames[:, :, 1:2] @ field[:, :, 3:]], axis=2)
        shapes = self.section.from_lines(motion.transpose(0, 3, 1, 2)).swapaxes(1, 2)
        return self.basis.fit(profiles(self.basis.sample_stations()) @ np.linalg.inv(profiles(z)), shapes)

    def rigid_motion_integrals(self, motions: Floats) -> Floats:
        kinematics, areas = self._across
        count = len(self.section.widths)
        own = strip_matrices(kinematics.displacements()[:, :, :1], np.broadcast_to(np.eye(3), (count, 3, 3)), areas)
        across, unknowns = np.zeros((self.section.size + 1,) * 2), self.section.unknowns
        np.add.at(across, (unknowns[:, :, None], unknowns[:, None]), own[:, 0, 0])
        coefficients = self.basis.along_gram(self.basis.coefficients(motions))
        return self.basis.work(np.tensordot(coefficients, across[:-1, :-1], (1, 0)).swapaxes(1, 2))

    def motion(self, cell_points: CellPoints) -> StripOperator:
        spots = self.chart.spots(cell_points)
        first, lane = spots.lanes()
        # The strip's own axes are the cell's, with 2 and the normal turned back where the cell faces the other way.
        axes = self.chart.axes_at(spots.rows, spots.z)
        axes[:, 1:] *= self.chart.facing[spots.rows, None, None]
        after = np.zeros((len(cell_points), 6, 6))
        after[:, :3, :3] = after[:, 3:, 3:] = axes.swapaxes(1, 2)
        across = Kinematics(self.section, spots.strip[first], spots.t[first], 2).motion()
        return StripOperator(self.basis, spots.z, lane, spots.strip[first], across, after)

    def resultants(self, cell_points: CellPoints) -> StripOperator:
        spots = self.chart.spots(cell_points).inside()
        sanders = self._sanders[self.section_of[spots.rows]]
        first, lane = spots.lanes(sanders)
        across = strains_and_slopes(self.section, spots.strip[first], spots.t[first], sanders[first])
        return StripOperator(self.basis, spots.z, lane, spots.strip[first], across, self.to_resultants(spots), True)

    def membrane_forces(self, cell_points: CellPoints) -> StripOperator:
        spots = self.chart.spots(cell_points).inside()
        after = self._moduli_at(spots.rows)[:, :3, :3]
        after[:, 2] *= self.chart.facing[spots.rows, None]
        return self._strains(spots, 2, 3, after, smooth=True)

    def to_resultants(self, spots: StripPoints) -> Floats:
        curvature, x = self.section.curvature, self.section.at(spots.strip, spots.t)[:, 0]
        a = curvature * self.section.directions[spots.strip, 0] / (1 + curvature * x)
        return to_resultants(self._moduli_at(spots.rows), a, self.chart.facing[spots.rows])

    def _strains(
        self, spots: StripPoints, depth: int, count: int, after: Floats, smooth: bool = False
    ) -> StripOperator:
        """The first `count` strains."""
        sanders = self._sanders[self.section_of[spots.rows]]
        first, lane = spots.lanes(sanders)
        across = Kinematics(self.section, spots.strip[first], spots.t[first], depth).strains(sanders[first])
        return StripOperator(self.basis, spots.z, lane, spots.strip[first], across[:, :count], after, smooth)

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        free = np.zeros((len(self.cells), 6))
        free[heat.local_cells, :2] = heat.strain[:, None]
        free[heat.local_cells, 3:5] = (heat.curvature * self.chart.facing[heat.local_cells])[:, None]
        z, weights = composite_gauss(self.basis.breaks, self.basis.gauss_points)
        strip, t, areas = rule_across(self.section)
        spots = self.chart.grid(z, strip, t)
        operator = self._strains(spots, 3, 6, self._moduli_at(spots.rows))
        return LoadVector(
            operator.adjoint(free[spots.rows] * np.outer(weights, areas).reshape(-1, 1)), Thermal(self, free)
        )


class SplineStrips(Strips, HeldAllAlong):
    """Strips on B-splines along the girder."""


class FourierStrips(Strips, HasHarmonics):
    """Strips on a Fourier series between two diaphragms."""

    @cached_property
    def dof_harmonics(self) -> Ints:  # type: ignore[override]
        assert self.basis.blocks is not None
        return self.basis.blocks

    def built_in_diaphragm(self, rows: Ints, sides: Ints) -> BuiltInDiaphragm | None:
        ends = self.chart.spots(CellPoints.on_sides(rows, sides, np.array(0.5))).z / self.extrusion.length
        at_ends, first = np.unique(ends.round(9), return_index=True)
        if not set(at_ends) <= {0, 1}:
            return None
        cell_points = CellPoints.on_sides(rows[first], sides[first], np.array(0.5))
        spots, frames = self.chart.spots(cell_points), self.extrusion.path.frames(at_ends * self.extrusion.length)
        directions, values = np.zeros((len(first), 3, 6)), np.tile(np.eye(3), (len(first), 1, 1))
        directions[:, :2, :3], directions[:, 2, 3:] = frames[:, ::2], frames[:, 1]
        values[:, :2, 2] = normal_of(self.section.at(spots.strip, spots.t))
        columns = np.array([self.basis.end_unknowns(int(end)) for end in at_ends])
        return BuiltInDiaphragm(cell_points, directions, LocalOperator(values, columns, self.dof_count))


@dataclass(frozen=True)
class Thermal:
    """The free strains of a temperature load, which cause no stress."""

    part: Strips
    free: Floats  # (rows, 6), in the strips' axes

    def strains(self, spots: StripPoints) -> Floats:
        """(places, 12), as `strains_and_slopes`."""
        section, free, profile = self.part.section, self.free[spots.rows], self.part.basis.uniform(spots.z)
        slope = profile[:, 1:] / (1 + section.curvature * section.at(spots.strip, spots.t)[:, :1])
        return np.hstack([free * profile[:, :1], free[:, 3:] * slope, np.zeros((len(free), 3))])

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        spots = self.part.chart.spots(cell_points)
        return -(self.part.to_resultants(spots) @ self.strains(spots)[..., None])[..., 0]


def resolved_across(widths: Floats, orders: Ints) -> Floats:
    """The shortest half wave that polynomials of these orders follow across these widths."""
    return widths / (0.6 * np.maximum(orders, 2) - 0.8)
