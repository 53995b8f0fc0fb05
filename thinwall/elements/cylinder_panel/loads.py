"""The load vectors of a panel that have particular solutions: Navier's further terms, and free strains."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, gauss, length, runs
from thinwall.elements.cylinder_panel import tuning
from thinwall.elements.cylinder_panel.discretisation import Discretisation
from thinwall.elements.cylinder_panel.fields import SeriesFields
from thinwall.elements.cylinder_panel.grid import Grid
from thinwall.elements.cylinder_panel.navier import Navier
from thinwall.elements.cylinder_panel.resolution import further_terms
from thinwall.elements.cylinder_panel.section import beyond_method
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, OVER_SURFACES

# Forces


@dataclass(frozen=True, eq=False)
class FurtherTerms:
    """The particular solution of a load: what Navier's further terms add to the fields."""

    fields: SeriesFields
    coefficients: Floats

    def motion(self, cell_points: CellPoints) -> Floats:
        return self.fields.motion(cell_points).apply(self.coefficients[:, None])[..., 0]

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.fields.resultants(cell_points).apply(self.coefficients[:, None])[..., 0]


def needs_further_terms(panel: Discretisation, load: PartLoad) -> bool:
    """The panel's own series carries a load that acts on an edge; and one that is smooth, if it has edge layers."""
    surface = panel.surface
    if load.dim != OVER_SURFACES:
        return not surface.on_edge(surface.xy(load.cell_points)).all()
    is_patch = load.box is not None or len(np.unique(load.cell_points.local_cells)) < surface.cell_count
    has_layers = any(panel.spans[0].layers)
    return is_patch or not has_layers


def load_with_further_terms(panel: Discretisation, load: PartLoad, refinement: int) -> LoadVector:
    """The further terms solve for the load, and the panel's DOFs are loaded with what those leave unbalanced."""
    surface, theory = panel.surface, panel.theory
    extent = np.zeros(2) if load.dim == AT_POINTS else np.ptp(surface.xy(load.cell_points), axis=0)
    navier = Navier(panel.spans, further_terms(panel.spans, extent, refinement))
    further_fields = SeriesFields(surface, theory, navier)
    xy, forces = _fine_forces(panel, load, navier)

    # Forces on an edge are left to the panel's own series.
    is_surface_load = load.dim == OVER_SURFACES
    inside = np.ones(len(xy), bool) if is_surface_load else ~surface.on_edge(xy)
    coefficients = navier.solve(theory, further_fields.motion_at(xy[inside]).adjoint(forces[inside]), is_surface_load)

    rules = [span.exact_rule(terms // 2) for span, terms in zip(panel.spans, navier.terms)]
    own_grid = Grid(panel.series, rules, theory.strains)
    further_grid = Grid(navier, rules, theory.strains)
    carried = panel.balanced(own_grid.forces_from(further_grid, coefficients, theory.moduli))
    vector = panel.fields.motion_at(xy).adjoint(forces) - carried
    return LoadVector(vector, FurtherTerms(further_fields, coefficients))


def _fine_forces(panel: Discretisation, load: PartLoad, navier: Navier) -> tuple[Floats, Floats]:
    """A load as forces at points that are close enough for the last of Navier's terms: their xy, and their fx..mz."""
    surface = panel.surface
    if load.dim == ALONG_CURVES:
        return _fine_line_forces(surface, load, half_waves=surface.size / navier.terms)
    xy = surface.xy(load.cell_points)
    if load.dim == AT_POINTS:
        return xy, load.forces

    assert load.on_subcells and load.local_cells is not None
    pieces = (tuning.LOAD_PIECES_PER_FURTHER_TERM * navier.terms).astype(int)
    breaks = [span.breaks(count) for span, count in zip(panel.spans, pieces)]
    # The load reaches beyond its outermost Gauss points, by less than one of the panel's own half waves.
    margin = surface.size / [span.terms for span in panel.spans]
    window = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    fine_load = load.on_subcells(surface.subcells(load.local_cells, breaks, tuning.LOAD_GAUSS_POINTS, window))
    return surface.xy(fine_load.cell_points), fine_load.forces


def _fine_line_forces(surface: Surface, load: PartLoad, half_waves: Floats) -> tuple[Floats, Floats]:
    """Each segment is cut into pieces of at most one of the `half_waves` along x and y, with Gauss points on each."""
    assert load.segments is not None and load.local_cells is not None and load.intensity
    starts = surface.cylinder.coordinates(load.segments[:, 0])
    chords = surface.cylinder.coordinates(load.segments[:, 1]) - starts
    piece_counts = np.ceil(length(chords / half_waves)).astype(int).clip(1)

    gauss_fractions, gauss_weights = gauss(tuning.LOAD_GAUSS_POINTS)
    segment, within_segment = runs(tuning.LOAD_GAUSS_POINTS * piece_counts)
    piece, gauss_point = np.divmod(within_segment, tuning.LOAD_GAUSS_POINTS)
    fractions = (piece + gauss_fractions[gauss_point]) / piece_counts[segment]
    xy = starts[segment] + fractions[:, None] * chords[segment]
    lengths = (length(chords) / piece_counts)[segment] * gauss_weights[gauss_point]
    intensities = load.intensity(load.local_cells[segment], surface.cylinder.points(xy))
    return xy, intensities * lengths[:, None]


# Free strains


@dataclass(frozen=True, eq=False)
class FreeStrainSolution:
    """The particular solution of a free strain ε₀: no motion, and the stress resultants -D ε₀."""

    fields: SeriesFields
    stresses: Floats  # N and M, in the panel's axes

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.fields.to_fields(cell_points)[..., : len(self.stresses)] @ self.stresses


def uniform_free_strain(surface: Surface, strain: PartStrain) -> Floats:
    """The six strains ε₀ of a load, which must cover the whole panel."""
    if len(strain.local_cells) < surface.cell_count:
        raise beyond_method("this temperature acts on only a part of the panel")
    return np.outer([strain.strain[0], strain.curvature[0]], [1, 1, 0]).ravel()


def free_strain_load(panel: Discretisation, strain: PartStrain) -> LoadVector:
    """f = ∫ Bᵀ D ε₀ dA, with its particular solution."""
    stresses = panel.theory.moduli @ uniform_free_strain(panel.surface, strain)
    grid = panel.exact_grid(panel.theory.strains)
    vector = panel.balanced(grid.forces(np.tile(stresses, (*grid.shape, 1))))
    return LoadVector(vector, FreeStrainSolution(panel.fields, -stresses))
