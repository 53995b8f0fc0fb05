"""One panel as a part. Its DOFs are the coefficients of u, v and w in a corrected double series."""

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss, dot
from thinwall.elements.cylinder_panel import loads, tuning
from thinwall.elements.cylinder_panel.discretisation import Discretisation
from thinwall.elements.cylinder_panel.double_series import SeriesOperator
from thinwall.elements.cylinder_panel.edges import survey_restraints
from thinwall.elements.cylinder_panel.resolution import Planner
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.cylinder_panel.surface import Surface, subdivided
from thinwall.elements.cylinder_panel.theory import MEMBRANE, SQUARES, Theory
from thinwall.elements.protocol.capabilities import (
    FarReachingLoadSolutions,
    HasGeometricStiffness,
    HasMass,
    HasMembraneForces,
    HeldAllAlong,
    ResolvesWaves,
    TakesFreeStrain,
)
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.frames import plate_axes

# The material's direction 1 is compared with the generators at a few points of a diagonal. Both limits on the cosine
# allow about 1e-4 radians.
_AXIS_SAMPLES = 5
_PARALLEL = 1 - 1e-8
_PERPENDICULAR = 1e-4
_ROUND_OFF = 1e-6  # in a count of pieces


class Panel(
    HasMass,
    HasGeometricStiffness,
    TakesFreeStrain,
    ResolvesWaves,
    HeldAllAlong,
    HasMembraneForces,
    FarReachingLoadSolutions,
    NonlinearPart,
):
    """A flat or cylindrical rectangle of one section. Its cells give only its shape."""

    join_rank = 1

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self._context = context
        self.section: CylinderPanel = context.model.sections[context.section_of[2][cells[0]]]
        self.surface = Surface(context.mesh, cells, self.section.depth())
        self.restraints = survey_restraints(context, self.surface, cells)
        A, D = _rigidities(self.section, self.surface)
        self._theory = Theory(self.surface.curvature, self.section.theory == "flugge", A, D)
        self.spans = Planner(context, self.surface, cells, self.section, A, D, self.restraints).spans()
        self._discretisation = Discretisation(self.section, self.surface, self.restraints, self._theory, self.spans)
        self._fields = self._discretisation.fields

        # Every DOF acts all over the panel.
        self.dof_count = self._discretisation.series.dof_count
        self.dof_positions = np.tile(self.surface.cylinder.origin, (self.dof_count, 1))
        self.dof_nodes = np.full(self.dof_count, context.mesh.cells[2][cells[0], 0])
        self.description = f"a panel of {self.spans[0].terms} by {self.spans[1].terms} terms"

    # Matrices

    def stiffness(self) -> Sparse:
        balanced = self._discretisation.balanced
        K = self._discretisation.exact_grid(self._theory.strains).matrix(self._theory.moduli)
        return _as_sparse(balanced(balanced(K).T))  # on its rows, and on its columns

    def mass(self) -> Sparse:
        """Of the translations alone: a thin wall has no rotary inertia."""
        grid = self._discretisation.exact_grid(self._theory.translations)
        return _as_sparse(grid.matrix(self.section.mass() * np.eye(3)))

    def geometric_stiffness(self, state: State) -> Sparse:
        """Kg = ∫ θᵀ (Σ Nᵢ SQUARES[i]) θ dA, for the rotations θ of each DOF."""
        grid = self._discretisation.coarse_grid(self._theory.rotations)
        cell_points = self.surface.cell_points(grid.xy)
        # A particular solution gives its forces in the reported axes, so all are added in those and rotated back.
        reported = self.membrane_forces(cell_points).apply(state.dof_values[:, None])[..., 0]
        reported += sum(
            factor * solution.resultants(cell_points)[:, MEMBRANE] for factor, solution in state.particulars
        )
        to_reported = self._fields.to_fields(cell_points)[:, MEMBRANE, MEMBRANE]
        N = np.linalg.solve(to_reported, reported[..., None]).reshape(*grid.shape, 3)
        return _as_sparse(grid.matrix(np.tensordot(N, SQUARES, 1)))

    def rigid_motions(self, centre: Floats) -> Floats:
        return self._discretisation.rigid_motions(centre)

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.cylinder_panel.deformable import DeformablePanel

        return DeformablePanel(self, self._discretisation, setting)

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        is_linear = not self._context.needs.equilibrium_path  # as Navier's further terms are
        if is_linear and loads.needs_further_terms(self._discretisation, load):
            return loads.load_with_further_terms(self._discretisation, load, self._context.refinement)
        return super().load(load)

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        return loads.free_strain_load(self._discretisation, strain)

    # Fields

    def motion(self, cell_points: CellPoints) -> SeriesOperator:
        return self._fields.motion(cell_points)

    def resultants(self, cell_points: CellPoints) -> SeriesOperator:
        return self._fields.resultants(cell_points)

    def membrane_forces(self, cell_points: CellPoints) -> SeriesOperator:
        return self._fields.membrane_forces(cell_points)

    def half_waves(self) -> Floats:
        return np.full(len(self.cells), max(span.length / span.terms for span in self.spans))

    # Geometry

    def geometry(self, cell_points: CellPoints) -> Geometry:
        return self.surface.geometry(cell_points)

    def subcells(self, local_cells: Ints) -> Subcells:
        directions = zip(self.surface.mesh_lines, self.spans)
        half_waves_per_cell = max(np.diff(lines).max() * span.terms / span.length for lines, span in directions)
        gauss_points = next(points for least, points in tuning.GAUSS_POINTS_BY_CELL if half_waves_per_cell > least)
        return self.surface.subcells(local_cells, [span.breaks() for span in self.spans], gauss_points)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The points are laid out along each whole direction, and each side takes those that fall within it."""
        ends = CellPoints.on_sides(local_cells[:, None], sides[:, None], np.array([0.0, 1.0]))
        end_xy = self.surface.xy(ends).reshape(-1, 2, 2)
        side_of_point = []
        fractions = []
        for axis in (0, 1):
            coordinates = self._support_coordinates(axis)
            start, stop = end_xy[..., axis].T
            side, point = np.nonzero((coordinates - start[:, None]) * (coordinates - stop[:, None]) < 0)
            side_of_point.append(side)
            fractions.append((coordinates[point] - start[side]) / (stop - start)[side])
        return np.concatenate(side_of_point), np.concatenate(fractions)

    def _support_coordinates(self, axis: int) -> Floats:
        span = self.spans[axis]
        breaks = subdivided(self.surface.mesh_lines[axis], span.breaks())
        is_fine = len(breaks) > tuning.FINE_MESH_PIECES_PER_TERM * span.terms
        points, _ = composite_gauss(breaks, tuning.SUPPORT_POINTS_ON_FINE_MESH if is_fine else tuning.SUPPORT_POINTS)
        return points

    def drawing(self) -> Drawing:
        terms = np.array([span.terms for span in self.spans])
        pieces = np.maximum(tuning.LEAST_DRAWING_PIECES, tuning.DRAWING_PIECES_PER_TERM * terms)  # along x and y
        local_cells = np.arange(len(self.cells))
        pieces_per_cell = abs(self.surface.jacobians(local_cells)) @ (pieces / self.surface.size)
        return Drawing.of_grids(local_cells, np.ceil(pieces_per_cell - _ROUND_OFF).astype(int))


def _rigidities(section: CylinderPanel, surface: Surface) -> tuple[Floats, Floats]:
    """A and D in the panel's axes. Navier's terms uncouple only if those are the material's too."""
    A, D = section.membrane(), section.bending()
    if section.isotropic:
        return A, D
    xy = np.outer(np.linspace(0, 1, _AXIS_SAMPLES), surface.size)
    generators, _, normals = surface.cylinder.axes(xy).swapaxes(0, 1)
    material_axes = plate_axes(section.axis, surface.cylinder.points(xy), normals)
    cosines = abs(dot(material_axes[:, 0], generators))
    if (cosines > _PARALLEL).all():
        return A, D
    if (cosines < _PERPENDICULAR).all():
        swap = np.ix_([1, 0, 2], [1, 0, 2])
        return A[swap], D[swap]
    raise beyond_method(f"the axis of {section.label} is askew to the panel's edges, in an orthotropic wall")


def _as_sparse(matrix: Floats) -> Sparse:
    """A full matrix in sparse storage, without a search for its zeros."""
    size = len(matrix)
    columns = np.tile(np.arange(size, dtype=np.int32), size)
    row_pointers = size * np.arange(size + 1, dtype=np.int32)
    return sparse.csr_array((matrix.ravel(), columns, row_pointers), shape=matrix.shape)
