"""Draws in Gmsh's built-in kernel. Entities are made once each and shared, so nothing has to be merged afterwards."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

from thinwall.arrays import Floats
from thinwall.io.results.gmsh_views import running_gmsh
from thinwall.model.errors import InputError

POINT, CURVE, SURFACE = 0, 1, 2  # the dimensions of entities
Entities = dict[str, list[tuple[int, int]]]  # by the name of a group: Gmsh's (dimension, tag) pairs


class Sketch:
    """One shape as it is being drawn. Its methods take and return the tags of Gmsh's entities.

    `prefix` goes before the name of every group. `sure_group` is one that the shape will certainly have: it shows,
    before anything is drawn, whether the names are taken.
    """

    def __init__(self, prefix: str, sure_group: str) -> None:
        self._model = running_gmsh().model
        self._geo = self._model.geo
        self._prefix = prefix
        self._taken_names = {self._model.getPhysicalName(*group) for group in self._model.getPhysicalGroups()}
        self._refuse_taken(sure_group)
        self._agree_on_tags()
        self._points: dict[Hashable, int] = {}  # by the caller's keys
        self._arc_centres: list[int] = []
        self._curves: dict[tuple[int, int], int] = {}  # by their two points, in both orders
        self._cell_counts: dict[int, int] = {}  # of each curve
        # By dimension and name: the tags, as an ordered set.
        self._groups: dict[tuple[int, str], dict[int, None]] = defaultdict(dict)

    def point(self, key: Hashable, position: Floats) -> int:
        """The point that is known by `key`. If it is new, it is drawn at `position`."""
        if key not in self._points:
            self._points[key] = self._geo.addPoint(*position)
        return self._points[key]

    def arc_centre(self, key: Hashable, position: Floats) -> int:
        """As `point`, for the centre of an arc, which is hidden from view."""
        tag = self.point(("centre", key), position)
        self._arc_centres.append(tag)
        return tag

    def curve(self, start: int, end: int, cell_count: int, centre: int | None = None) -> int:
        """The line between two points, or the arc about `centre`. Negative if it exists and runs the other way."""
        if (start, end) not in self._curves:
            tag = self._geo.addCircleArc(start, centre, end) if centre else self._geo.addLine(start, end)
            self._geo.mesh.setTransfiniteCurve(tag, cell_count + 1)
            self._curves[start, end] = tag
            self._curves[end, start] = -tag
            self._cell_counts[tag] = cell_count
        return self._curves[start, end]

    def surface(self, edges: Sequence[Sequence[int]], flat: bool) -> int:
        """A new surface within four edges, each a chain of points whose curves exist.

        Its mesh is a grid if opposite edges have equally many cells.
        """
        curves_of_edges = [[self._curves[ends] for ends in pairwise(points)] for points in edges]
        loop = self._geo.addCurveLoop([curve for curves in curves_of_edges for curve in curves])
        tag = self._geo.addPlaneSurface([loop]) if flat else self._geo.addSurfaceFilling([loop])
        cell_counts = [sum(self._cell_counts[abs(curve)] for curve in curves) for curves in curves_of_edges]
        if cell_counts[:2] == cell_counts[2:]:
            self._geo.mesh.setTransfiniteSurface(tag, cornerTags=[points[0] for points in edges])
        if sum(cell_counts) % 2 == 0:  # or else no mesh of quadrilaterals fits
            self._geo.mesh.setRecombine(SURFACE, tag)
        return tag

    def quadrilateral(self, corners: Sequence[int], *, flat: bool) -> int:
        """A new surface within four points, whose curves exist."""
        return self.surface(list(pairwise([*corners, corners[0]])), flat)

    def add_to_groups(self, dim: int, tag: int, *groups: str) -> None:
        for group in groups:
            self._groups[dim, group][abs(tag)] = None

    def finish(self) -> Entities:
        """Hand everything to Gmsh's model. Returns the entities of each group."""
        for _, name in self._groups:
            self._refuse_taken(name)
        self._geo.synchronize()
        self._agree_on_tags()
        self._model.setVisibility([(POINT, tag) for tag in self._arc_centres], 0)
        entities = {}
        for (dim, name), tags in self._groups.items():
            self._model.addPhysicalGroup(dim, list(tags), name=self._prefix + name)
            entities[self._prefix + name] = [(dim, tag) for tag in tags]
        return entities

    def _refuse_taken(self, name: str) -> None:
        if self._prefix + name in self._taken_names:
            raise InputError(
                f'the Gmsh model has a group "{self._prefix + name}" already. Give this shape another prefix, or '
                "call gmsh.clear() first.",
                "prefix",
            )

    def _agree_on_tags(self) -> None:
        """Have both kernels go on from the highest tag in use.

        Each numbers its entities by itself, and would silently replace those of the other.
        """
        kernels = self._geo, self._model.occ
        for dim in (POINT, CURVE, SURFACE):
            tags = [kernel.getMaxTag(dim) for kernel in kernels]
            tags += [tag for _, tag in self._model.getEntities(dim)]
            for kernel in kernels:
                kernel.setMaxTag(dim, max(tags))
