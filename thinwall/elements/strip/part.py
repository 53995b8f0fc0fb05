"""One extrusion of finite strips, as a part."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse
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
from thinwall.elements.strip.along.basis import Basis
from thinwall.elements.strip.along.fourier import Fourier
from thinwall.elements.strip.fields import StripFields
from thinwall.elements.strip.free_strain import FreeStrainSolution, free_strain_load
from thinwall.elements.strip.geometry import subdivision, support_points
from thinwall.elements.strip.geometry.chart import Chart
from thinwall.elements.strip.geometry.locate import locate
from thinwall.elements.strip.kinematics import MEMBRANE, Kinematics
from thinwall.elements.strip.matrices import (
    RuleAcross,
    assemble_section,
    geometric_strip_matrices,
    rule_across,
    strip_matrices,
)
from thinwall.elements.strip.operator import StripOperator
from thinwall.elements.strip.prism import StripPrism
from thinwall.elements.strip.resolution.orders import resolved_half_waves
from thinwall.elements.strip.rigid_motions import rigid_motions
from thinwall.elements.strip.section import Strip
from thinwall.model.extrusion import Extrusion
from thinwall.model.mesh import Mesh

_AT_END_DIGITS = 9  # of a station, as a share of the length


class _Zones(NamedTuple):
    """The stretches of an extrusion within which no wall changes its section."""

    ends: Floats  # (zones + 1,): stations
    local_cells: Ints  # (zones, strips): a cell that stands for each strip in each zone


class Strips(
    HasMass,
    HasGeometricStiffness,
    TakesFreeStrain,
    ResolvesWaves,
    PrismaticPart,
    HasMembraneForces,
    IntegratesRigidMotions,
):
    """Finite strips on any basis. The local cells are those of the extrusion, layer by layer."""

    join_rank = 3
    sections: Sequence[Strip]

    def __init__(
        self,
        mesh: Mesh,
        extrusion: Extrusion,
        sections: Sequence[Strip],
        section_of: Ints,
        cell_moduli: Floats,
        basis: Basis,
    ) -> None:
        super().__init__(mesh, extrusion.cells.ravel(), sections, section_of)
        self.extrusion = extrusion
        self.basis = basis
        self.cross_section = basis.cross_section
        self.chart = Chart(mesh, extrusion, self.cross_section.layout)
        is_sanders = np.array([section.theory == "sanders" for section in sections])[section_of]
        self._fields = StripFields(self.chart, basis, cell_moduli, is_sanders)
        self.dof_count = basis.dof_count
        self.dof_nodes = np.full(self.dof_count, extrusion.nodes[0, 0])
        self.description = self._describe()

    def _describe(self) -> str:
        lowest, highest = self.cross_section.orders.min(), self.cross_section.highest_order
        orders = f"{highest}" if lowest == highest else f"{lowest}-{highest}"
        strips = self.cross_section.layout.strip_count
        return f"{strips} strips of order {orders}, {self.basis.description}, {self.extrusion.describe()}"

    @cached_property
    def dof_positions(self) -> Floats:  # type: ignore[override]
        zxy = self.basis.dof_positions
        is_new = np.append(True, (zxy[1:] != zxy[:-1]).any(axis=1))  # most repeat the one before
        points = self.extrusion.path.points(zxy[is_new, 0], zxy[is_new, 1:])
        return points[np.cumsum(is_new) - 1]

    # Geometry

    def geometry(self, cell_points: CellPoints) -> Geometry:
        return self.chart.geometry(cell_points)

    def locate(self, points: Floats, local_cells: Ints) -> Projections:
        return locate(self.chart, points, local_cells, self.reach.max(), SNAP * self.mesh.size)

    def subcells(self, local_cells: Ints) -> Subcells:
        return subdivision.subcells(self.chart, self.basis, local_cells)

    def drawing(self) -> Drawing:
        return subdivision.drawing(self.chart, self.basis)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return support_points.on_sides(self.chart, self.basis, local_cells, sides)

    def surface_support_points(self, local_cells: Ints) -> CellPoints:
        return support_points.on_cells(self.chart, self.basis, local_cells)

    # Matrices

    @cached_property
    def _zones(self) -> _Zones:
        section_of = self.section_of.reshape(self.extrusion.cells.shape)
        changes = (section_of[1:] != section_of[:-1]).any(axis=1)
        first_layers = np.flatnonzero(np.append(True, changes))
        ends = self.extrusion.stations[[*first_layers, -1]]
        return _Zones(ends, self.chart.local_cell(first_layers[:, None], self.cross_section.layout.wall))

    @cached_property
    def _rule(self) -> RuleAcross:
        return rule_across(self.cross_section)

    @cached_property
    def _kinematics(self) -> Kinematics:
        """At the points of `_rule`."""
        return Kinematics(self.cross_section, self._rule.strip, self._rule.t, derivatives=3)

    def _displacements(self) -> Floats:
        """u, v and w at the points of `_rule`, which take no derivative by z: (points, 3, 1, strip DOFs)."""
        return self._kinematics.displacements()[:, :, :1]

    def _assemble_zones(self, matrices_by_zone: list[Floats]) -> Sparse:
        section_matrices = assemble_section(self.cross_section, np.array(matrices_by_zone))
        return self.basis.assemble_zones(section_matrices, self._zones.ends)

    def stiffness(self) -> Sparse:
        matrices = []
        for strip_cells in self._zones.local_cells:
            is_sanders = self._fields.is_sanders[strip_cells[self._rule.strip]]
            D = self._fields.moduli(strip_cells)
            matrices.append(strip_matrices(self._kinematics.strains(is_sanders), D, self._rule.areas))
        return self._assemble_zones(matrices)

    def mass(self) -> Sparse:
        """Of the translations alone: a thin plate has no rotary inertia."""
        section_masses = np.array([section.mass() for section in self.sections])
        masses = section_masses[self.section_of[self._zones.local_cells]]
        inertias = masses[..., None, None] * np.eye(3)  # (zones, strips, 3, 3)
        N = self._displacements()
        return self._assemble_zones([strip_matrices(N, inertia, self._rule.areas) for inertia in inertias])

    def geometric_stiffness(self, state: State) -> Sparse:
        """The membrane forces vary along the extrusion, so each station of the rule has its own section matrix."""
        rule = self._rule
        z, lengths = self.basis.product_rule()
        points = self.chart.grid(z, rule.strip, rule.t)
        strains = self._fields.membrane_strains(points).apply(state.dof_values[:, None])
        for factor, particular in state.particulars:
            assert isinstance(particular, FreeStrainSolution)
            strains -= factor * particular.strains(points)[:, MEMBRANE, None]
        forces = self._fields.moduli(points.local_cells)[:, MEMBRANE, MEMBRANE] @ strains
        weighted_forces = forces.reshape(len(z), len(rule.t), 3) * lengths[:, None, None]
        # The strips' own matrices are large, so they are not kept while the part's is formed.
        section_matrices = assemble_section(
            self.cross_section, geometric_strip_matrices(self.cross_section, rule, weighted_forces)
        )
        return self.basis.assemble_points(section_matrices)

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        return free_strain_load(self._fields, self._rule, strain)

    def rigid_motions(self, centre: Floats) -> Floats:
        return rigid_motions(self.extrusion, self.basis, centre)

    def rigid_motion_integrals(self, motions: Floats) -> Floats:
        """The mass matrix of a unit mass per area, applied to the motions as its two factors: along, then across."""
        unit_inertia = np.broadcast_to(np.eye(3), (self.cross_section.layout.strip_count, 3, 3))
        strip_grams = strip_matrices(self._displacements(), unit_inertia, self._rule.areas)[:, 0, 0]
        dofs = self.cross_section.strip_dofs
        gram = np.zeros((self.cross_section.dof_count + 1,) * 2)  # the last row and column take the DOF -1
        np.add.at(gram, (dofs[:, :, None], dofs[:, None]), strip_grams)

        integrals_along = self.basis.gram_product(self.basis.coefficients(motions))
        integrals = np.tensordot(integrals_along, gram[:-1, :-1], (1, 0)).swapaxes(1, 2)
        return self.basis.dof_forces(integrals)

    # Fields

    def motion(self, cell_points: CellPoints) -> StripOperator:
        return self._fields.motion(self.chart.strip_points(cell_points))

    def resultants(self, cell_points: CellPoints) -> StripOperator:
        return self._fields.resultants(self.chart.strip_points(cell_points).nudged_inward())

    def membrane_forces(self, cell_points: CellPoints) -> StripOperator:
        return self._fields.membrane_forces(self.chart.strip_points(cell_points).nudged_inward())

    # Modes

    def half_waves(self) -> Floats:
        """The coarser of what the basis resolves along the wall's outer edge, and what its strips resolve across."""
        extrusion, layout = self.extrusion, self.cross_section.layout
        outer_x = extrusion.line_xy[extrusion.walls, 0].max(axis=1)
        along = self.basis.half_waves(extrusion.stations)[:, None] * (1 + layout.curvature * outer_x)
        across = np.zeros(len(extrusion.walls))
        np.maximum.at(across, layout.wall, resolved_half_waves(layout.widths, self.cross_section.orders))
        return np.maximum(along, across).ravel()

    def prism(self, refinement: int) -> Prism:
        zone_cells = self._zones.local_cells
        moduli = self._fields.moduli(zone_cells.ravel()).reshape(*zone_cells.shape, 6, 6)
        strip_sections = [self.sections[index] for index in self.section_of[zone_cells[0]]]
        on_basis = partial(Strips, self.mesh, self.extrusion, self.sections, self.section_of, self._fields.cell_moduli)
        return StripPrism(self.extrusion, self.cross_section, refinement, moduli, strip_sections, on_basis)


class SplineStrips(Strips, HeldAllAlong):
    """Strips on B-splines along the girder."""


class FourierStrips(Strips, HasHarmonics):
    """Strips on a Fourier series between two diaphragms."""

    basis: Fourier

    @cached_property
    def dof_harmonics(self) -> Ints:  # type: ignore[override]
        return self.basis.dof_harmonics()

    def built_in_diaphragm(self, local_cells: Ints, sides: Ints) -> BuiltInDiaphragm | None:
        """At one point of each end: the translations along x and y, and the rotation about z."""
        length = self.extrusion.length
        side_middles = CellPoints.on_sides(local_cells, sides, np.array(0.5))
        points = self.chart.strip_points(side_middles)
        ends, first_side = np.unique((points.z / length).round(_AT_END_DIGITS), return_index=True)
        if not set(ends) <= {0, 1}:
            return None

        frames = self.extrusion.path.frames(ends * length)
        directions = np.zeros((len(ends), 3, 6))
        directions[:, :2, :3] = frames[:, ::2]
        directions[:, 2, 3:] = frames[:, 1]

        # The end's DOFs are those same three motions, at x = y = 0. Its rotation moves the point by (y, -x).
        xy = self.chart.layout.xy(points.strip[first_side], points.t[first_side])
        values = np.tile(np.eye(3), (len(ends), 1, 1))
        values[:, :2, 2] = normal_of(xy)
        dofs = np.array([self.basis.end_dofs(int(end)) for end in ends])
        return BuiltInDiaphragm(side_middles[first_side], directions, LocalOperator(values, dofs, self.dof_count))
