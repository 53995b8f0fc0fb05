"""One panel as a part: its unknowns are the coefficients of u, v and w in a corrected double series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss, dot, gauss, length, runs
from thinwall.elements.cylinder_panel.edges import survey
from thinwall.elements.cylinder_panel.navier import Navier, Remainder
from thinwall.elements.cylinder_panel.resolution import Planner, further_terms
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.cylinder_panel.series import Series, subdivided
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.cylinder_panel.theory import SQUARES, Theory, to_fields
from thinwall.elements.cylinder_panel.transforms import DoubleSeries, Grid, SeriesOperator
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
from thinwall.model.errors import InputError
from thinwall.model.frames import plate_axes, rigid_field

_GAUSS = 4  # points that integrate a load over a half wave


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
    join_rank = 1

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self.context = context
        self.section: CylinderPanel = context.model.sections[context.section_of[2][cells[0]]]
        self.surface = surface = Surface(context.mesh, cells, self.section.depth())
        self.restraints = survey(context, surface, cells)
        A, D = _rigidities(self.section, surface)
        self.theory = Theory(surface.curvature, self.section.theory == "flugge", A, D)
        self.spans = Planner(context, surface, cells, self.section, A, D, self.restraints).spans()
        self.series = DoubleSeries(*([Series(span, cosine) for span in self.spans] for cosine in (False, True)))
        self.dof_count = self.series.size
        self.dof_positions = np.tile(surface.cylinder.origin, (self.dof_count, 1))
        self.dof_nodes = np.full(self.dof_count, context.mesh.cells[2][cells[0], 0])
        self.description = f"a panel of {self.spans[0].terms} by {self.spans[1].terms} terms"

    def exact(self, forms: Floats) -> Grid:
        return Grid(self.series, [span.exact_rule() for span in self.spans], forms)

    def grid(self, forms: Floats) -> Grid:
        """The paper's regions: the points at which the large-deflection and plastic terms act."""
        return Grid(self.series, [span.grid_rule() for span in self.spans], forms)

    def stiffness(self) -> Sparse:
        matrix = self.exact(self.theory.strains).matrix(self.theory.moduli)
        return _as_sparse(self.balanced(self.balanced(matrix).T))

    def mass(self) -> Sparse:
        return _as_sparse(self.exact(self.theory.motion[:3]).matrix(self.section.mass() * np.eye(3)))

    def geometric_stiffness(self, state: State) -> Sparse:
        grid = self.grid(self.theory.turns)
        cell_points = self.surface.cell_points(grid.spots)
        fields = self.membrane_forces(cell_points).apply(state.dof_values[:, None])[..., 0]
        fields += sum(factor * particular.resultants(cell_points)[:, :3] for factor, particular in state.particulars)
        forces = np.linalg.solve(self.to_fields(cell_points)[:, :3, :3], fields[..., None])
        return _as_sparse(grid.matrix(np.tensordot(forces.reshape(*grid.weights.shape, 3), SQUARES, 1)))

    def balanced(self, forces: Floats) -> Floats:
        """Internal forces (unknowns, ...) without the resultant that Donnell's theory leaves.

        That theory bends a panel which is only shifted. The shift is read from w along the held ends and taken out
        first, so no solution changes, and the reactions add up to the load.
        """
        if self.section.theory == "flugge" or not self.surface.curvature:
            return forces
        shifts, reading = self._shifts
        return forces - reading.T @ (shifts.T @ forces)

    @cached_property
    def _shifts(self) -> tuple[Floats, Floats]:
        ends = [edge.spots(self.surface) for edge in self.restraints.edges[:2] if edge.holds(2)]
        if not ends:
            raise InputError(
                f"Donnell's theory needs a curved edge that is held along the normal ({self.section.label}). "
                'Use theory = "flugge".'
            )
        spots = np.concatenate(ends)
        ones = np.ones((len(spots), 1, 1))
        deflections = SeriesOperator(self.series, self.theory.motion[2:3], spots, ones).matrix(ones).toarray()
        shifts = self.rigid_motions(np.zeros(3))[:, :3] @ self.surface.cylinder.frame[1:].T
        return shifts, np.linalg.pinv(deflections @ shifts) @ deflections

    def rigid_motions(self, centre: Floats) -> Floats:
        grid, cylinder = self.grid(self.theory.motion[:3]), self.surface.cylinder
        local = cylinder.axes(grid.spots) @ rigid_field(cylinder.points(grid.spots), centre)[:, :3]
        fields = local.transpose(1, 2, 0).reshape(3, 6, *grid.weights.shape)
        tables = self.series.tables(*grid.lines, self.theory.motion[:3])
        fits = [np.linalg.pinv(X[0]) @ field @ np.linalg.pinv(Y[0]).T for field, (_, X, Y) in zip(fields, tables)]
        return np.hstack([fit.reshape(6, -1) for fit in fits]).T

    def geometry(self, cell_points: CellPoints) -> Geometry:
        return self.surface.geometry(cell_points)

    def motion(self, cell_points: CellPoints, series: DoubleSeries | None = None) -> SeriesOperator:
        return self._motion_at(self.surface.spots(cell_points), series or self.series)

    def _motion_at(self, spots: Floats, series: DoubleSeries) -> SeriesOperator:
        turn = np.zeros((len(spots), 6, 6))
        turn[:, :3, :3] = turn[:, 3:, 3:] = self.surface.cylinder.axes(spots).swapaxes(1, 2)
        return SeriesOperator(series, self.theory.motion, spots, turn)

    def resultants(self, cell_points: CellPoints, series: DoubleSeries | None = None) -> SeriesOperator:
        spots = self.surface.spots(cell_points)
        return SeriesOperator(series or self.series, self.theory.resultants, spots, self.to_fields(cell_points))

    def membrane_forces(self, cell_points: CellPoints) -> SeriesOperator:
        spots = self.surface.spots(cell_points)
        return SeriesOperator(self.series, self.theory.resultants[:3], spots, self.to_fields(cell_points)[:, :3, :3])

    def half_waves(self) -> Floats:
        return np.full(len(self.cells), max(span.length / span.terms for span in self.spans))

    def to_fields(self, cell_points: CellPoints) -> Floats:
        return to_fields(self.surface.cylinder.axes(self.surface.spots(cell_points)), self.geometry(cell_points).axes)

    def load(self, action: PartLoad) -> LoadVector:
        spots = self.surface.spots(action.cell_points)
        if not self._needs_further_terms(action, spots):
            return super().load(action)
        extent = np.ptp(spots, axis=0) * (action.dim > 0)
        navier = Navier(self.spans, further_terms(self.spans, extent, self.context.refinement))
        spots, forces = self._finely(action, navier)
        inside = np.ones(len(spots), bool) if action.dim == 2 else ~self.surface.on_rim(spots)
        coefficients = navier.solve(
            self.theory, self._motion_at(spots[inside], navier).adjoint(forces[inside]), action.dim == 2
        )
        rules = [span.exact_rule(terms // 2) for span, terms in zip(self.spans, navier.terms)]
        own, further = (Grid(series, rules, self.theory.strains) for series in (self.series, navier))
        carried = self.balanced(own.forces_of(further, coefficients, self.theory.moduli))
        vector = self._motion_at(spots, self.series).adjoint(forces) - carried
        return LoadVector(vector, Remainder(self, navier, coefficients))

    def _needs_further_terms(self, action: PartLoad, spots: Floats) -> bool:
        """The corrected series carries what is smooth or acts on an edge; and the further terms are only linear."""
        if self.context.needs.equilibrium_path:
            return False
        if action.dim < 2:
            return not self.surface.on_rim(spots).all()
        patch = action.box is not None or len(np.unique(action.cell_points.local_cells)) < len(self.cells)
        return patch or not any(self.spans[0].layers)

    def _finely(self, action: PartLoad, navier: Navier) -> tuple[Floats, Floats]:
        """A load as forces at spots that are close enough for the last of Navier's terms."""
        spots = self.surface.spots(action.cell_points)
        if action.dim == 0:
            return spots, action.forces
        if action.dim == 1:
            return self._along_lines(action, self.surface.size / navier.terms)
        assert action.on_subcells and action.local_cells is not None
        breaks = [span.breaks(int(0.6 * terms)) for span, terms in zip(self.spans, navier.terms)]
        margin = self.surface.size / [span.terms for span in self.spans]
        window = spots.min(axis=0) - margin, spots.max(axis=0) + margin
        fine = action.on_subcells(self.surface.subcells(action.local_cells, breaks, _GAUSS, window))
        return self.surface.spots(fine.cell_points), fine.forces

    def _along_lines(self, action: PartLoad, half_waves: Floats) -> tuple[Floats, Floats]:
        assert action.segments is not None and action.local_cells is not None and action.intensity
        first, last = (self.surface.cylinder.spots(ends) for ends in action.segments.swapaxes(0, 1))
        counts = np.ceil(length((last - first) / half_waves)).astype(int).clip(1)
        piece, step = runs(_GAUSS * counts)
        along, weights = gauss(_GAUSS)
        shares = (step // _GAUSS + along[step % _GAUSS]) / counts[piece]
        spots = first[piece] + shares[:, None] * (last - first)[piece]
        lengths = (length(last - first) / counts)[piece] * weights[step % _GAUSS]
        return spots, action.intensity(action.local_cells[piece], self.surface.cylinder.points(spots)) * lengths[
            :, None
        ]

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        forces = self.theory.moduli @ self.free_strains(heat)
        grid = self.exact(self.theory.strains)
        return LoadVector(
            self.balanced(grid.forces(np.tile(forces, (*grid.weights.shape, 1)))), Restrained(self, -forces)
        )

    def free_strains(self, heat: PartStrain) -> Floats:
        if len(heat.local_cells) < len(self.cells):
            raise beyond_method("this temperature acts on only a part of the panel")
        return np.outer([heat.strain[0], heat.curvature[0]], [1, 1, 0]).ravel()

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.cylinder_panel.deformable import DeformablePanel

        return DeformablePanel(self, setting)

    def subcells(self, rows: Ints) -> Subcells:
        # Fewer points will do on cells that are much shorter than a half wave.
        finest = max(
            np.diff(lines).max() * span.terms / span.length for lines, span in zip(self.surface.lines, self.spans)
        )
        count = _GAUSS if finest > 0.5 else 3 if finest > 0.1 else 2
        return self.surface.subcells(rows, [span.breaks() for span in self.spans], count)

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        ends = self.surface.spots(CellPoints.on_sides(rows[:, None], sides[:, None], np.array([0.0, 1.0])))
        ends = ends.reshape(-1, 2, 2)
        entries, fractions = [], []
        for axis, (lines, span) in enumerate(zip(self.surface.lines, self.spans)):
            fine = subdivided(lines, span.breaks())
            at = composite_gauss(fine, 2 if len(fine) > 2 * span.terms else 3)[0]
            first, last = ends[..., axis].T
            entry, point = np.nonzero((at - first[:, None]) * (at - last[:, None]) < 0)
            entries.append(entry)
            fractions.append((at[point] - first[entry]) / (last - first)[entry])
        return np.concatenate(entries), np.concatenate(fractions)

    def drawing(self) -> Drawing:
        rows = np.arange(len(self.cells))
        pieces = np.array([max(24, 3 * span.terms) / span.length for span in self.spans])
        return Drawing.of_grids(rows, np.ceil(abs(self.surface.sides(rows)) @ pieces - 1e-6).astype(int))


@dataclass(frozen=True)
class Restrained:
    """The forces and moments that keep a heated panel from moving."""

    panel: Panel
    forces: Floats

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.panel.to_fields(cell_points)[..., :6] @ self.forces


def _rigidities(section: CylinderPanel, surface: Surface) -> tuple[Floats, Floats]:
    """A and D in the panel's axes. Navier's terms uncouple only if those are the material's too."""
    A, D = section.membrane(), section.bending()
    if section.isotropic:
        return A, D
    spots = np.outer(np.linspace(0, 1, 5), surface.size)
    own = surface.cylinder.axes(spots)
    cosines = abs(dot(plate_axes(section.axis, surface.cylinder.points(spots), own[:, 2])[:, 0], own[:, 0]))
    if (cosines > 1 - 1e-8).all():
        return A, D
    if (cosines < 1e-4).all():
        swap = np.ix_([1, 0, 2], [1, 0, 2])
        return A[swap], D[swap]
    raise beyond_method(f"the axis of {section.label} is askew to the panel's edges, in an orthotropic wall")


def _as_sparse(matrix: Floats) -> Sparse:
    """A full matrix in sparse storage, without a search for its zeros."""
    size = len(matrix)
    index = np.arange(size + 1, dtype=np.int32)
    return sparse.csr_array((matrix.ravel(), np.tile(index[:-1], size), size * index), shape=matrix.shape)
