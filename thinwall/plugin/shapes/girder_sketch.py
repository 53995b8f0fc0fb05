"""Draws the pieces of a girder: its plates, bearings, transverse plates and cross frames.

The girder is cut across at some stations. A plane is the index of such a station, and layer i lies between the planes
i and i + 1. Every point of the girder is a vertex of the outline in one plane.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from thinwall.arrays import Floats, length
from thinwall.model.extrusion.shape import Path
from thinwall.plugin.shapes.alignment import Alignment
from thinwall.plugin.shapes.arguments import SectionPoint
from thinwall.plugin.shapes.cross_section import Bay
from thinwall.plugin.shapes.outline import Outline
from thinwall.plugin.shapes.sketch import CURVE, POINT, SURFACE, Entities, Sketch

CENTRE_LINE = (0.0, 0.0)  # where the alignment passes through the cross-section

_ASPECT_RATIO = 4  # the most that a cell's length along the girder may be, for the widest cell's width
_WIDEST_CELL_ANGLE = 0.1  # radians of an arc in one cell
_FEWEST_CELLS_ON_ARC = 2  # one cell alone would not show that it is an arc
_ROUND_OFF = 1e-9  # so that a length of a whole number of cells does not get one more


class GirderSketch:
    """One girder as it is being drawn. `size` is the widest that a cell may be."""

    def __init__(self, alignment: Alignment, outline: Outline, stations: Floats, size: float, prefix: str) -> None:
        self._alignment = alignment
        self._outline = outline
        self._stations = stations
        self._size = size
        self._sketch = Sketch(prefix, sure_group="start")

    def plane_at(self, station: float) -> int:
        """The plane nearest to a station."""
        return int(abs(self._stations - station).argmin())

    def planes_at(self, stations: Iterable[float]) -> set[int]:
        return {self.plane_at(station) for station in stations}

    def add_plates(self, splices: Iterable[float]) -> None:
        """Add a surface for each wall in each layer, and name the centre line and the two ends.

        Between splices, the surfaces are also in numbered groups: webs_1, webs_2 and so on.
        """
        last_plane = len(self._stations) - 1
        splice_planes = sorted(self.planes_at(splices) - {0, last_plane})
        centre = self._outline.vertex_at(CENTRE_LINE)
        has_centre_line = any(centre in wall for wall in self._outline.walls)
        for layer in range(last_plane):
            segment = 1 + np.searchsorted(splice_planes, layer, "right")
            for (first, second), group in self._outline.walls.items():
                surface = self._wall_surface(layer, first, second)
                self._sketch.add_to_groups(SURFACE, surface, group)
                if splice_planes:
                    self._sketch.add_to_groups(SURFACE, surface, f"{group}_{segment}")
            if has_centre_line:
                self._sketch.add_to_groups(CURVE, self._curve_along(layer, centre), "centre_line")
        self._name_cross_section(0, "start")
        self._name_cross_section(last_plane, "end")

    def add_support(self, number: int, station: float, bearing_ends: Floats, feet: Sequence[SectionPoint]) -> None:
        """Name the cross-section at a support, and a bearing under each web's foot.

        A bearing is the curves between the two stations `bearing_ends`, or a point if it has no length.
        """
        plane = self.plane_at(station)
        self._name_cross_section(plane, f"support_{number}")
        start, stop = bearing_ends
        layers = range(self.plane_at(start), self.plane_at(stop))
        for web, foot in enumerate(feet, 1):
            vertex = self._outline.vertex_at(foot)
            groups = "bearings", f"bearings_{number}", f"bearing_{number}_{web}"
            if layers:
                for layer in layers:
                    self._sketch.add_to_groups(CURVE, self._curve_along(layer, vertex), *groups)
            else:
                self._sketch.add_to_groups(POINT, self._point(plane, vertex), *groups)

    def add_transverse_plate(self, plane: int, corners: Sequence[SectionPoint], *groups: str) -> None:
        """Add a diaphragm or a web stiffener, which is joined at every vertex along its four edges."""
        edges = [self._outline.vertices_along(start, end) for start, end in pairwise([*corners, corners[0]])]
        for vertices in edges:
            for first, second in pairwise(vertices):
                self._curve_across(plane, first, second)
        points_of_edges = [[self._point(plane, vertex) for vertex in vertices] for vertices in edges]
        surface = self._sketch.surface(points_of_edges, flat=True)
        self._sketch.add_to_groups(SURFACE, surface, *groups)

    def add_cross_frame(self, plane: int, bay: Bay, bracing: str) -> None:
        """Add two diagonals, and a strut at the top and at the bottom where no plate closes the bay."""
        top_right, top_left, bottom_left, bottom_right = map(self._outline.vertex_at, bay)
        if bracing == "X":
            diagonals = [(top_right, bottom_left), (top_left, bottom_right)]
            bottom_struts = [(bottom_right, bottom_left)]
        else:
            bottom_middle = self._outline.vertex_at(bay.bottom_middle)
            diagonals = [(top_right, bottom_middle), (top_left, bottom_middle)]
            bottom_struts = [(bottom_right, bottom_middle), (bottom_middle, bottom_left)]
        self._add_members(plane, diagonals, "diagonals")
        if not self._outline.has_walls_along(bay.top_right, bay.top_left):
            self._add_members(plane, [(top_right, top_left)], "struts")
        if not self._outline.has_walls_along(bay.bottom_right, bay.bottom_left):
            self._add_members(plane, bottom_struts, "struts")

    def finish(self) -> Entities:
        """Hand everything to Gmsh's model. Returns the entities of each group."""
        return self._sketch.finish()

    def _add_members(self, plane: int, members: Sequence[tuple[int, int]], group: str) -> None:
        """Add members of a cross frame, each of one cell between two vertices."""
        for first, second in members:
            curve = self._curve_across(plane, first, second, cell_count=1)
            self._sketch.add_to_groups(CURVE, curve, "cross_frames", group)

    def _name_cross_section(self, plane: int, group: str) -> None:
        for first, second in self._outline.walls:
            self._sketch.add_to_groups(CURVE, self._curve_across(plane, first, second), group)

    # Each of the following returns the tag of an entity. Points and curves are drawn when first asked for.

    def _wall_surface(self, layer: int, first: int, second: int) -> int:
        """The surface of one wall in one layer, with its four curves."""
        back, front = layer, layer + 1
        self._curve_across(back, first, second)
        self._curve_across(front, first, second)
        self._curve_along(layer, first)
        self._curve_along(layer, second)
        corners = [(back, first), (front, first), (front, second), (back, second)]
        points = [self._point(plane, vertex) for plane, vertex in corners]
        return self._sketch.quadrilateral(points, flat=not self._path_of(layer).curvature)

    def _point(self, plane: int, vertex: int) -> int:
        offset, z = self._outline.points[vertex]
        position = self._alignment.point(self._stations[plane], offset, z)
        return self._sketch.point((plane, vertex), position)

    def _curve_across(self, plane: int, first: int, second: int, cell_count: int | None = None) -> int:
        """The line between two vertices in a plane."""
        if cell_count is None:
            width = length(self._outline.points[first] - self._outline.points[second])
            cell_count = math.ceil(width / self._size - _ROUND_OFF)
        return self._sketch.curve(self._point(plane, first), self._point(plane, second), cell_count)

    def _curve_along(self, layer: int, vertex: int) -> int:
        """The line or arc that a vertex follows through a layer."""
        path = self._path_of(layer)
        layer_length = self._stations[layer + 1] - self._stations[layer]
        cells_per_length = max(1 / (_ASPECT_RATIO * self._size), abs(path.curvature) / _WIDEST_CELL_ANGLE)
        cell_count = max(math.ceil(layer_length * cells_per_length - _ROUND_OFF), 1)
        centre = None
        if path.curvature:
            _, z = self._outline.points[vertex]
            centre = self._sketch.arc_centre((id(path), z), path.centre + [0, 0, z])
            cell_count = max(cell_count, _FEWEST_CELLS_ON_ARC)
        return self._sketch.curve(self._point(layer, vertex), self._point(layer + 1, vertex), cell_count, centre)

    def _path_of(self, layer: int) -> Path:
        return self._alignment._path_between(self._stations[layer], self._stations[layer + 1])
