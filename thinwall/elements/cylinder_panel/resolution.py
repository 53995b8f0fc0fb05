"""The choice of terms and edge layers, from the panel's shape, its edges, its loads and the analysis.

The rules of thumb are named in tuning.py. Counts of terms are arrays (along x, along y), rounded only at the end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel import tuning
from thinwall.elements.cylinder_panel.edges import Restraints
from thinwall.elements.cylinder_panel.footprints import Footprint, load_footprints
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.cylinder_panel.series import Span
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.protocol.family import Context

_CUBIC_FUNCTIONS = 3.7  # on average: there are four beside sines, and three beside cosines


@dataclass(frozen=True, eq=False)
class Planner:
    """Chooses the series of one panel."""

    context: Context
    surface: Surface
    cells: Ints
    section: CylinderPanel
    A: Floats  # the membrane and bending rigidities, in the panel's axes
    D: Floats
    restraints: Restraints

    def spans(self) -> list[Span]:
        """The two directions. What the shape needs is a must; loads and modes get as much more as is affordable."""
        footprints = load_footprints(self.context, self.surface, self.cells)
        if self._navier_suffices(footprints):
            return self._spans(np.full(2, tuning.NAVIER_ONLY_TERMS), layers=np.zeros((2, 2), int))

        least = self._terms_for_shape()
        if not self._is_affordable(least):
            raise beyond_method(
                f"{self.section.label} needs {least[0]:.0f} by {least[1]:.0f} terms for its length, its curvature "
                "and the modes that are wanted"
            )
        wanted = least
        if self.context.half_waves is not None:
            half_waves = self.surface.size / self.context.half_waves[self.cells].min()
            wanted = np.maximum(wanted, half_waves + tuning.SPARE_TERMS_FOR_MODES)
        for footprint in footprints:
            for_load = self._terms_for_load(footprint)
            wanted = np.maximum(wanted, for_load)
            if not self._is_affordable(np.maximum(least, tuning.TOLERABLE_SHARE_OF_TERMS * for_load)):
                self._warn_of(footprint)
        return self._spans(self._cut_to_limit(wanted, least), self._layers)

    def _navier_suffices(self, footprints: list[Footprint]) -> bool:
        """Whether Navier's further terms are all the rest of the solution, with nothing to correct at the edges."""
        loads_an_edge = any(footprint.on_edge for footprint in footprints) or self.context.free_strains
        return self.restraints.is_navier and not loads_an_edge and self.context.needs.only_statics

    def _warn_of(self, footprint: Footprint) -> None:
        self.context.notes.append(
            f"Warning: loads[{footprint.load.key[1]}] is too concentrated for the panel's series, so "
            'forces, moments and yielding close to it come out too smooth. Spread it, or use element = "shell".'
        )

    def _spans(self, unrefined_terms: Floats, layers: Ints) -> list[Span]:
        """The two directions, with their terms refined and rounded. `layers` is (direction, end)."""
        terms = unrefined_terms * tuning.REFINEMENT_FACTOR**self.context.refinement
        x_terms, y_terms = np.round(terms).astype(int).tolist()
        x_length, y_length = self.surface.size.tolist()
        x_layers, y_layers = layers.tolist()
        return [
            Span(x_length, 0.0, x_terms, tuple(x_layers), self._decay_rate),
            Span(y_length, self.surface.curvature, y_terms, tuple(y_layers)),
        ]

    # Edge layers

    @cached_property
    def _decay_rate(self) -> float:
        """β, from 4 β⁴ = c² E h / D along the generators: about 1.3 / √(R h)."""
        hoop_stiffness = 1 / np.linalg.inv(self.A)[1, 1]
        return float(self.surface.curvature**2 * hoop_stiffness / (4 * self.D[0, 0])) ** 0.25

    @cached_property
    def _layers(self) -> Ints:
        """How many each edge has, as (direction, end)."""
        is_clamped = np.reshape([edge.is_clamped for edge in self.restraints.edges], (2, 2))
        at_clamp = tuning.HINGE_LAYERS if self._can_yield else tuning.CLAMPED_EDGE_LAYERS
        return np.where(is_clamped, at_clamp, tuning.PLAIN_EDGE_LAYERS)

    @property
    def _can_yield(self) -> bool:
        material = self.section.material
        return self.context.needs.equilibrium_path and bool(material and material.yield_stress)

    # The limit on the DOFs

    def _is_affordable(self, terms: Floats) -> bool:
        functions = terms + _CUBIC_FUNCTIONS + self._layers.sum(axis=1)
        dof_count = 3 * functions.prod()
        return bool(
            dof_count <= (tuning.MOST_DOFS_ON_A_PATH if self.context.needs.equilibrium_path else tuning.MOST_DOFS)
        )

    def _cut_to_limit(self, terms: Floats, least: Floats) -> Floats:
        """Fewer terms, until they are affordable. The direction that most exceeds its least gives way first."""
        while not self._is_affordable(terms):
            allowed_ratio = max(1, tuning.SHRINK_FACTOR * (terms / least).max())
            terms = np.minimum(terms, least * allowed_ratio)
        return terms

    # Terms

    def _terms_for_shape(self) -> Floats:
        """The terms that the panel's proportions and curvature need in this analysis, under any load."""
        needs, size = self.context.needs, self.surface.size
        # Stretched to equal rigidities, an orthotropic plate buckles and vibrates much as an isotropic one does.
        stretched_size = size / self.D.diagonal()[:2] ** 0.25
        aspect_ratios = stretched_size / stretched_size[::-1]
        plate_waves = np.maximum(aspect_ratios, 1)
        shell_waves = size * self._decay_rate / tuning.SHELL_HALF_WAVES
        waves = np.maximum(plate_waves, shell_waves)
        modes = needs.imperfect_mode or needs.modes or 1
        for_higher_modes = tuning.TERMS_PER_ROOT_MODE * np.sqrt((modes - 1) * aspect_ratios)

        if needs.equilibrium_path:
            return self._terms_on_path(waves) + for_higher_modes
        if needs.geometric_stiffness:
            return tuning.BUCKLING_TERMS + tuning.BUCKLING_TERMS_PER_WAVE * waves + for_higher_modes
        return tuning.STATIC_TERMS + waves * tuning.STATIC_TERMS_PER_WAVE + for_higher_modes

    def _terms_on_path(self, waves: Floats) -> Floats:
        yields_without_hinge = self._can_yield and self._layers.max() < tuning.HINGE_LAYERS
        least = tuning.LEAST_YIELDING_TERMS if yields_without_hinge else tuning.LEAST_PATH_TERMS
        spare = tuning.IMPERFECT_PATH_SPARE_TERMS if self.context.needs.imperfect_mode else tuning.PATH_SPARE_TERMS
        return np.maximum(least, tuning.PATH_TERMS_PER_WAVE * waves + spare)

    def _terms_for_load(self, footprint: Footprint) -> Floats:
        """The terms for a load that covers only a part of the panel."""
        size = self.surface.size
        details = np.maximum(self._load_details(footprint), size.min() / tuning.DETAILS_PER_SIDE)
        return tuning.TERMS_PER_DETAIL * size / details

    def _load_details(self, footprint: Footprint) -> Floats:
        """The lengths along x and y that the panel's own terms must resolve for a load; infinite if there are none."""
        surface, xy, extent = self.surface, footprint.xy, footprint.extent
        is_partial = extent < tuning.WHOLE_SIDE * surface.size
        if footprint.on_edge and surface.on_edge(xy).all():
            # Only its ends count, and the fields below them are as short across the edge as along it.
            runs_along = ~surface.at_limits(xy).all(axis=0)
            return np.full(2, extent[runs_along & is_partial].min(initial=np.inf))
        if self.context.needs.equilibrium_path:
            return np.where(is_partial, extent, np.inf)

        # Navier's terms resolve the load. The correction varies along an edge over the load's distance from it.
        details = np.full(2, np.inf)
        for edge in self.restraints.edges:
            if is_partial[edge.along] and not edge.is_diaphragm:
                distance = abs(xy[:, edge.axis] - edge.position(surface)).min()
                details[edge.along] = min(details[edge.along], distance + extent[edge.along] / 2)
        return details


def further_terms(spans: list[Span], extent: Floats, refinement: int) -> Ints:
    """How many of Navier's terms, along x and y, resolve a load of this extent."""
    size = np.array([span.length for span in spans])
    narrowest = tuning.FURTHER_TERMS_PER_LOAD / tuning.MOST_FURTHER_TERMS * size.min()
    widest = tuning.FURTHER_TERMS_PER_LOAD / tuning.LEAST_FURTHER_TERMS * size.min()
    # Both of these are terms per unit length.
    for_load = tuning.FURTHER_TERMS_PER_LOAD / np.clip(extent, narrowest, widest)
    for_edge_bending = np.array(tuning.FURTHER_TERMS_PER_DECAY) * spans[0].decay_rate

    terms = np.maximum(for_load, for_edge_bending) * size
    terms = np.minimum(terms, tuning.MOST_FURTHER_TERMS_ON_ANY_SIDE)
    terms = np.maximum(terms, [tuning.FURTHER_TERMS_PER_OWN * span.terms for span in spans])
    return (terms * tuning.REFINEMENT_FACTOR**refinement).astype(int)
