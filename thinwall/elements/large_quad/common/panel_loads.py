"""A load as it falls on each panel: on its sides, linear over the whole of it, or as sources inside it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from thinwall.arrays import FORCE, Floats, Ints, Mask, gauss, grouped, length, unit
from thinwall.elements.large_quad.common.load_fitting import (
    LINEARITY_TOLERANCE,
    fit_area_load,
    fit_line_load,
    polygon_rule,
    small_triangles,
)
from thinwall.elements.large_quad.common.load_kinds import FZ, LOAD_NOISE, about_origin, split_by_kind
from thinwall.elements.large_quad.geometry.clipping import CLIPPING_TOLERANCE, clip_to_box
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.plane import area_of, bilinear, linear_terms, side_vectors
from thinwall.elements.large_quad.solutions.green import DRILLING_MOMENT
from thinwall.elements.large_quad.solutions.laws import BENDING
from thinwall.elements.large_quad.solutions.sources import AreaSource, LineSource, PointSource, Source
from thinwall.elements.protocol.loads import PartLoad
from thinwall.model.effects import ALONG_CURVES, AT_POINTS

# Lengths as shares of a panel's size.
_SMALLEST_PATCH = 2e-3  # a smaller one is a point load: its closed form would lose its digits
_SHORTEST_SEGMENT = 1e-9
_ON_SIDE = 1e-5  # a line load this near to a side is on it

_BOUNDARY_MARGIN = 2e-5  # of the way to the centre: no source may touch a panel's boundary
_SEGMENT_GAP = 1e-9  # of the model's size: segments with ends this near to each other meet
_STRAIGHT = 1e-7  # radians: segments that meet at a smaller angle are one
_RESULTANT_POINTS = 12  # Gauss points for a line load's resultant

# Natural coordinates in no pattern. A linear load is fitted at the first three, and checked at the others.
_SAMPLES = np.array([[0.1, 0.2], [0.9, 0.15], [0.8, 0.85], [0.25, 0.7], [0.45, 0.55]])


@dataclass
class PanelLoad:
    """What falls on the inside of one panel, in its own axes: either a linear force all over it, or sources."""

    linear_force: Floats | None = None  # per area: the factors (1 x y, fx fy fz)
    sources: tuple[list[Source], list[Source]] = field(default_factory=lambda: ([], []))  # by problem
    resultant: Floats = field(default_factory=lambda: np.zeros(6))  # of the sources, about the origin

    def add_to_resultant(self, points: Floats, loads: Floats) -> None:
        """Count some forces and moments (points, fx..mz)."""
        self.resultant += about_origin(points, loads).sum(axis=0)


class SideLoad(NamedTuple):
    """Where a line load runs along a panel's side."""

    panel: int
    side: int
    fractions: Floats  # two, rising


class SortedLoad:
    """One load, sorted into what acts inside each panel and what acts on the sides."""

    def __init__(self, panels: FlatPanels, load: PartLoad) -> None:
        self._panels = panels
        self._load = load
        self.inside: dict[int, PanelLoad] = defaultdict(PanelLoad)  # by panel
        self.side_points = np.zeros(0, int)  # indices into load.cell_points
        self.side_loads: list[SideLoad] = []
        if load.dim == AT_POINTS:
            self._sort_points()
        elif load.dim == ALONG_CURVES:
            self._sort_lines()
        else:
            self._sort_surfaces()

    def _intensity(self, panel: int, points: Floats) -> Floats:
        """The load per length or area (..., fx..mz) at some plane coordinates, in the panel's axes."""
        assert self._load.intensity
        values = self._load.intensity(np.full(points.size, panel), self._panels.to_space(panel, points.ravel()))
        return self._panels.to_panel_axes(panel, values).reshape(*points.shape, 6)

    # Point loads

    def _sort_points(self) -> None:
        panels, cell_points = self._panels, self._load.cell_points
        is_on_side = panels.is_on_side(cell_points)
        self.side_points = np.flatnonzero(is_on_side)
        for index in np.flatnonzero(~is_on_side):
            panel = int(cell_points.local_cells[index])
            position = bilinear(panels.plane_corners[panel], cell_points.natural[index, None])[0]
            self._add_point(panel, position, panels.to_panel_axes(panel, self._load.forces[index])[0])

    def _add_point(self, panel: int, position: complex, load: Floats) -> None:
        panels, panel_load = self._panels, self.inside[panel]
        panel_load.add_to_resultant(np.array([position]), load[None])
        for problem, exponent, components in split_by_kind(load, panels.sizes[panel]):
            law = panels.laws[panel][problem]
            source = PointSource(law, exponent, position, tuple(components), panels.core_radius(panel))
            panel_load.sources[problem].append(source)

    # Line loads

    def _sort_lines(self) -> None:
        panels, load = self._panels, self._load
        assert load.local_cells is not None and load.segments is not None
        for panel, segment in _merged_segments(load.local_cells, load.segments, _SEGMENT_GAP * panels.mesh.size):
            ends = panels.to_plane(panel, segment)
            if abs(ends[1] - ends[0]) < _SHORTEST_SEGMENT * panels.sizes[panel]:
                continue
            side_load = self._along_side(panel, ends)
            if side_load:
                self.side_loads.append(side_load)
            else:
                self._add_line(panel, ends)

    def _along_side(self, panel: int, ends: Floats) -> SideLoad | None:
        """Where a segment runs along one of its panel's sides, if it does."""
        panels = self._panels
        corners = panels.plane_corners[panel]
        for side in np.flatnonzero(panels.side_lengths[panel]).tolist():
            fractions = (ends - corners[side]) / (corners[(side + 1) % 4] - corners[side])
            distance = abs(fractions.imag).max() * panels.side_lengths[panel, side]
            if distance < _ON_SIDE * panels.sizes[panel]:
                return SideLoad(panel, side, np.sort(np.clip(fractions.real, 0, 1)))
        return None

    def _add_line(self, panel: int, ends: Floats) -> None:
        """Add a line load across a panel, between two plane coordinates."""
        panels, panel_load = self._panels, self.inside[panel]
        # The resultant is that of the line as given. The sources may be a little shorter.
        s, weights = gauss(_RESULTANT_POINTS)
        span = ends[1] - ends[0]
        points = ends[0] + s * span
        panel_load.add_to_resultant(points, self._intensity(panel, points) * weights[:, None] * abs(span))

        inner_ends = _moved_inside(ends, panels.polygon(panel))
        pieces, intensities = fit_line_load(inner_ends, partial(self._intensity, panel))
        for problem, exponent, components in split_by_kind(intensities, panels.sizes[panel]):
            if exponent == DRILLING_MOMENT:
                fault = "has a line moment about its normal across it, which a plate cannot carry. Give it as forces."
                raise panels.refusal(panel, fault)
            source = LineSource(panels.laws[panel][problem], exponent, pieces, components, panels.core_radius(panel))
            panel_load.sources[problem].append(source)

    # Surface loads

    def _sort_surfaces(self) -> None:
        """A linear load over a whole panel has a polynomial solution. Any other is a patch."""
        panels, box, loaded_panels = self._panels, self._load.box, self._load.local_cells
        assert loaded_panels is not None
        tolerance = CLIPPING_TOLERANCE * panels.mesh.size
        is_covered = np.ones(len(loaded_panels), bool)
        if box is not None:
            corners = panels.corners[loaded_panels]
            is_covered = ((corners >= box[0] - tolerance) & (corners <= box[1] + tolerance)).all(axis=(1, 2))
        linear_forces, is_linear = self._linear_forces(loaded_panels)

        for index, panel in enumerate(loaded_panels.tolist()):
            if is_covered[index] and is_linear[index]:
                self.inside[panel].linear_force = linear_forces[index]
                continue
            polygon = panels.corners[panel, : panels.corner_counts[panel]]
            if box is not None:
                polygon = clip_to_box(polygon, box, tolerance)
            patch = panels.to_plane(panel, polygon)
            patch = patch[abs(patch - np.roll(patch, 1)) > tolerance]  # without repeated corners
            if len(patch) > 2 and area_of(patch) > tolerance * panels.sizes[panel]:
                self._add_patch(panel, patch, patch[None] if is_linear[index] else small_triangles(patch))

    def _linear_forces(self, loaded_panels: Ints) -> tuple[Floats, Mask]:
        """The linear force (panels, 1 x y, fx fy fz) through some samples of the load, and whether it is the load."""
        assert self._load.intensity
        panels = self._panels
        corner_shares = bilinear(np.eye(4)[..., None], _SAMPLES).T  # (samples, corners)
        points = (corner_shares @ panels.corners[loaded_panels]).reshape(-1, 3)
        panel_of_point = np.repeat(loaded_panels, len(_SAMPLES))
        loads = panels.to_panel_axes(panel_of_point, self._load.intensity(panel_of_point, points))
        forces = loads[:, FORCE].reshape(len(loaded_panels), len(_SAMPLES), 3)

        terms = linear_terms(panels.plane_corners[loaded_panels] @ corner_shares.T)
        factors = np.linalg.solve(terms[:, :3], forces[:, :3])
        largest = abs(forces).max(axis=(1, 2))
        is_linear = abs(terms @ factors - forces).max(axis=(1, 2)) <= LINEARITY_TOLERANCE * largest
        is_significant = abs(forces).max(axis=1) > LOAD_NOISE * largest[:, None]  # (panels, fx fy fz)
        return np.where(is_significant[:, None], factors, 0.0), is_linear

    def _add_patch(self, panel: int, patch: Floats, polygons: Floats) -> None:
        """Add a patch, with the load taken as linear on each of some polygons that fill it."""
        panels, panel_load = self._panels, self.inside[panel]
        size = panels.sizes[panel]
        points, weights = polygon_rule(polygons)
        values = self._intensity(panel, points)
        point_loads = (values * weights[..., None]).reshape(-1, 6)
        if abs(patch - patch[0]).max() < _SMALLEST_PATCH * size:
            centroid = (points * weights).sum() / weights.sum()
            self._add_point(panel, centroid, point_loads.sum(axis=0))
            return
        panel_load.add_to_resultant(points.ravel(), point_loads)
        forces = fit_area_load(polygons, points, weights, values)
        for problem, _, _ in split_by_kind(values, size):
            components = forces[..., FZ:] if problem == BENDING else forces[..., :FZ]
            source = AreaSource(panels.laws[panel][problem], patch, polygons, components, size)
            panel_load.sources[problem].append(source)


def _moved_inside(points: Floats, polygon: Floats) -> Floats:
    """Move any points on or just outside a polygon round the origin towards the origin, to just inside it."""
    sides = side_vectors(polygon)
    # How far each point is along the way from the origin to the line of each side.
    shares = (points[:, None] * sides.conj()).imag / (polygon * sides.conj()).imag
    return points / np.maximum(shares.max(axis=1) + _BOUNDARY_MARGIN, 1)


def _merged_segments(panels: Ints, segments: Floats, tolerance: float) -> Iterator[tuple[int, Floats]]:
    """Each panel's segments (2, 3), with those that carry on from each other made one."""
    for panel, indices in grouped(panels):
        merged: list[Floats] = []
        for start, end in segments[indices]:
            while (index := _find_continuation(merged, start, end, tolerance)) is not None:
                other_start, other_end = merged.pop(index)
                if length(other_end - start) < tolerance:
                    start = other_start
                else:
                    end = other_end
            merged.append(np.array([start, end]))
        for segment in merged:
            yield panel, segment


def _find_continuation(segments: list[Floats], start: Floats, end: Floats, tolerance: float) -> int | None:
    """The first of some segments that starts at `end` or ends at `start`, and has the direction between those."""
    for index, segment in enumerate(segments):
        touches = length(segment - [end, start]).min() < tolerance
        if touches and length(unit(segment[1] - segment[0]) - unit(end - start)) < _STRAIGHT:
            return index
    return None
