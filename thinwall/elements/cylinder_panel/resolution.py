"""The choice of terms and edge layers, from the panel's shape, its edges, its loads and the analysis."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.edges import Restraints
from thinwall.elements.cylinder_panel.section import CylinderPanel, beyond_method
from thinwall.elements.cylinder_panel.series import HINGE, Span
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.protocol.family import AppliedLoad, Context
from thinwall.model.analysis import Needs
from thinwall.model.effects import ALONG_CURVES, AT_POINTS, Forces

_MOST_UNKNOWNS, _MOST_ON_A_PATH = 3000, 2000  # the matrices are dense
_REFINEMENT = 1.3  # on the terms, for each step
_SAMPLES = 97  # along each direction, to find where a load lies
_PER_DETAIL = 3  # the panel's own terms: half waves across whatever they must resolve
_PER_LOAD = 32  # Navier's further terms: half waves across the loaded area
_PER_DECAY = np.array([6, 2])  # and, along and round, within the length 1 / β of a shell's edge bending
_FURTHER = (64, 400)  # their least and greatest number along the shorter side


@dataclass(frozen=True)
class Footprint:
    """Some spots that show where on the panel a load acts."""

    loaded: AppliedLoad[Forces]
    spots: Floats
    on_rim: bool  # whether it is, in part at least, a force on an edge, which Navier's further terms leave alone


@dataclass(frozen=True)
class Planner:
    context: Context
    surface: Surface
    cells: Ints
    section: CylinderPanel
    membrane: Floats  # A and D, in the panel's axes
    bending: Floats
    restraints: Restraints

    @property
    def _needs(self) -> Needs:
        return self.context.needs

    def spans(self) -> list[Span]:
        loads = self.context.forces if self._needs.loads else []
        footprints = [found for loaded in loads if len((found := self._footprint(loaded)).spots)]
        on_rim = any(footprint.on_rim for footprint in footprints)
        alone = self.restraints.navier and not on_rim and not self.context.free_strains
        if alone and self._needs.only_statics:  # Navier's further terms are the rest of the solution
            return self._spans(np.array([4, 4]), np.zeros((2, 2), int))
        least = self._for_shape()
        if not self._affordable(least):
            raise beyond_method(
                f"{self.section.label} needs {least[0]:.0f} by {least[1]:.0f} terms for its length, its curvature "
                "and the modes that are wanted"
            )
        wanted = least
        if self.context.half_waves is not None:
            wanted = np.maximum(wanted, self.surface.size / self.context.half_waves[self.cells].min() + 3)
        for footprint in footprints:
            own = self._for_load(footprint)
            wanted = np.maximum(wanted, own)
            if not self._affordable(np.maximum(least, own / 2)):
                self.context.notes.append(
                    f"Warning: loads[{footprint.loaded.key[1]}] is too concentrated for the panel's series, so "
                    'forces, moments and yielding close to it come out too smooth. Spread it, or use element = "shell".'
                )
        while not self._affordable(wanted):
            wanted = np.minimum(wanted, least * max(1, 0.97 * (wanted / least).max()))
        return self._spans(wanted, self._layers)

    def _spans(self, wanted: Floats, at_ends: Ints) -> list[Span]:
        terms = np.round(wanted * _REFINEMENT**self.context.refinement).astype(int).tolist()
        size, layers = self.surface.size.tolist(), at_ends.tolist()
        return [
            Span(size[0], 0.0, terms[0], tuple(layers[0]), self._decay),
            Span(size[1], self.surface.curvature, terms[1], tuple(layers[1])),
        ]

    @property
    def _decay(self) -> float:
        """β, from 4 β⁴ = c² E h / D along the generators: about 1.3 / √(R h)."""
        hoop = 1 / np.linalg.inv(self.membrane)[1, 1]
        return float(self.surface.curvature**2 * hoop / (4 * self.bending[0, 0])) ** 0.25

    @property
    def _layers(self) -> Ints:
        """(direction, end). A clamped edge has the steepest fields."""
        clamped = np.reshape([edge.holds(2) and edge.holds(3) for edge in self.restraints.edges], (2, 2))
        return np.where(clamped, HINGE if self._yields else 3, 2)

    @property
    def _yields(self) -> bool:
        return self._needs.equilibrium_path and bool(self.section.material and self.section.material.yield_stress)

    def _affordable(self, terms: Floats) -> bool:
        unknowns = 3 * (terms + 3.7 + self._layers.sum(axis=1)).prod()
        return bool(unknowns <= (_MOST_ON_A_PATH if self._needs.equilibrium_path else _MOST_UNKNOWNS))

    def _for_shape(self) -> Floats:
        needs, surface = self._needs, self.surface
        # Stretched to equal rigidities, an orthotropic plate buckles and vibrates much as an isotropic one does.
        sides = surface.size / self.bending.diagonal()[:2] ** 0.25
        ratios = sides / sides[::-1]
        # A cylinder buckles in half waves of 1.73 √(R h) along it, and in longer ones round it.
        shell = surface.size * self._decay / [2.22, 3.2]
        waves = np.maximum(np.maximum(ratios, 1), shell)
        modes = needs.imperfect_mode or needs.modes or 1
        crowd = 1.3 * np.sqrt((modes - 1) * ratios)
        if self._needs.equilibrium_path:
            # The squares of the slopes have twice the waves. Yielding limits the stresses, and with them their error.
            least = 6 if self._yields and self._layers.max() < HINGE else 9
            return np.maximum(least, 2 * waves + (3 if needs.imperfect_mode else 1)) + crowd
        if self._needs.geometric_stiffness:
            return 7 + 1.3 * waves + crowd
        return 8 + waves * [0.5, 1.3] + crowd

    def _for_load(self, footprint: Footprint) -> Floats:
        """The terms for a load that covers only a part of the panel."""
        size, spots = self.surface.size, footprint.spots
        extent = np.ptp(spots, axis=0) * (footprint.loaded.effect.dim != AT_POINTS)
        partial = extent < 0.98 * size
        detail = np.full(2, np.inf)
        if footprint.on_rim and self.surface.on_rim(spots).all():
            # Only its ends count, and the fields below them are as short across the edge as along it.
            along = (np.minimum(spots, size - spots) > self.surface.slack).any(axis=0)
            detail[:] = extent[along & partial].min(initial=np.inf)
        elif self._needs.equilibrium_path:
            detail[partial] = extent[partial]
        else:
            # Navier's terms resolve the load. The correction varies along an edge over the load's distance from it.
            for edge in self.restraints.edges:
                if partial[axis := 1 - edge.across] and not edge.diaphragm:
                    distance = abs(spots[:, edge.across] - edge.far * size[edge.across]).min()
                    detail[axis] = min(detail[axis], distance + extent[axis] / 2)
        return _PER_DETAIL * size / np.maximum(detail, size.min() / 100)

    def _footprint(self, loaded: AppliedLoad[Forces]) -> Footprint:
        spots, box = self._loaded_spots(loaded), loaded.effect.within
        if box and len(spots):
            points = self.surface.cylinder.points(spots)
            outside = np.maximum(np.subtract(box.min, points), points - box.max).max(axis=1)
            # A patch that slips between the samples lies next to the nearest of them.
            reach = min(max(outside.min(), 0) + self.surface.slack, self.surface.size.max() / _SAMPLES)
            spots = spots[outside <= reach]
        rim = self.surface.on_rim(spots).sum()
        return Footprint(loaded, spots, rim > {AT_POINTS: 0, ALONG_CURVES: 2}.get(loaded.effect.dim, np.inf))

    def _loaded_spots(self, loaded: AppliedLoad[Forces]) -> Floats:
        load, mesh, surface = loaded.effect, self.context.mesh, self.surface
        if load.dim == AT_POINTS:
            return surface.find(loaded.points)
        if load.dim == ALONG_CURVES:
            ends = mesh.points[mesh.corners(1)[loaded.selection.cells[1]]]
            shares = np.linspace(0, 1, 2 + _SAMPLES // max(len(ends), 1))[:, None, None]
            return surface.find((ends[:, 0] + shares * (ends[:, 1] - ends[:, 0])).reshape(-1, 3))
        rows = np.flatnonzero(np.isin(self.cells, loaded.selection.cells[2]))
        if not len(rows):
            return np.zeros((0, 2))
        lines = np.linspace(*surface.bounds(rows), _SAMPLES if load.within else 2).T
        return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)


def further_terms(spans: list[Span], extent: Floats, refinement: int) -> Ints:
    """How many of Navier's terms resolve a load of this extent."""
    size = np.array([span.length for span in spans])
    width = np.clip(extent, _PER_LOAD / _FURTHER[1] * size.min(), _PER_LOAD / _FURTHER[0] * size.min())
    terms = np.maximum(_PER_LOAD / width, _PER_DECAY * spans[0].bending) * size
    terms = np.maximum(np.minimum(terms, 2 * _FURTHER[1]), [4 * span.terms for span in spans])
    return (terms * _REFINEMENT**refinement).astype(int)
