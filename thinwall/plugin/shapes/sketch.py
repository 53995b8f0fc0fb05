"""Draws in Gmsh's built-in kernel. Entities are made once each and shared, so nothing has to be merged afterwards."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

from thinwall.arrays import Floats
from thinwall.io.results.gmsh_views import running_gmsh
from thinwall.model.errors import InputError


class Sketch:
    def __init__(self, prefix: str, a_group: str) -> None:
        """`a_group` is one that the shape will have: it shows, before anything is drawn, if the names are taken."""
        self._model, self._prefix = running_gmsh().model, prefix
        self._taken = {self._model.getPhysicalName(*group) for group in self._model.getPhysicalGroups()}
        self._refuse_taken(a_group)
        self._geo = self._model.geo
        self._agree_on_tags()
        self._points: dict[Hashable, int] = {}
        self._curves: dict[tuple[int, int], int] = {}
        self._cells: dict[int, int] = {}
        self._centres: list[int] = []
        self._groups: dict[tuple[int, str], dict[int, None]] = defaultdict(dict)

    def _refuse_taken(self, name: str) -> None:
        if self._prefix + name in self._taken:
            raise InputError(
                f'the Gmsh model has a group "{self._prefix + name}" already. Give this shape another prefix, or '
                "call gmsh.clear() first.",
                "prefix",
            )

    def _agree_on_tags(self) -> None:
        """Each kernel numbers its entities by itself, and would silently replace those of the other."""
        for dim in range(3):
            kernels = self._geo, self._model.occ
            last = max(
                [*(kernel.getMaxTag(dim) for kernel in kernels), *(tag for _, tag in self._model.getEntities(dim))]
            )
            for kernel in kernels:
                kernel.setMaxTag(dim, last)

    def point(self, key: Hashable, position: Floats) -> int:
        if key not in self._points:
            self._points[key] = self._geo.addPoint(*position)
        return self._points[key]

    def centre(self, key: Hashable, position: Floats) -> int:
        self._centres.append(self.point(("centre", key), position))
        return self._centres[-1]

    def curve(self, start: int, end: int, cells: int = 1, centre: int | None = None) -> int:
        """The line or arc between two points; negative if it exists and runs the other way."""
        if (start, end) not in self._curves:
            tag = self._geo.addCircleArc(start, centre, end) if centre else self._geo.addLine(start, end)
            self._geo.mesh.setTransfiniteCurve(tag, cells + 1)
            self._curves[start, end], self._curves[end, start], self._cells[tag] = tag, -tag, cells
        return self._curves[start, end]

    def surface(self, sides: Sequence[Sequence[int]], flat: bool) -> int:
        """The surface within four chains of points, whose curves exist. It is a grid where opposite sides agree."""
        chains = [[self._curves[ends] for ends in pairwise(side)] for side in sides]
        loop = self._geo.addCurveLoop([curve for chain in chains for curve in chain])
        tag = self._geo.addPlaneSurface([loop]) if flat else self._geo.addSurfaceFilling([loop])
        cells = [sum(self._cells[abs(curve)] for curve in chain) for chain in chains]
        if cells[:2] == cells[2:]:
            self._geo.mesh.setTransfiniteSurface(tag, cornerTags=[side[0] for side in sides])
        if sum(cells) % 2 == 0:  # or else no mesh of quadrilaterals fits
            self._geo.mesh.setRecombine(2, tag)
        return tag

    def quadrilateral(self, a: int, b: int, c: int, d: int, *, flat: bool) -> int:
        return self.surface([(a, b), (b, c), (c, d), (d, a)], flat)

    def name(self, dim: int, tag: int, *groups: str) -> None:
        for group in groups:
            self._groups[dim, group][abs(tag)] = None

    def finish(self) -> dict[str, list[tuple[int, int]]]:
        """Hand everything to the model. Returns each group's entities, as Gmsh's (dimension, tag) pairs."""
        for _, name in self._groups:
            self._refuse_taken(name)
        self._geo.synchronize()
        self._agree_on_tags()
        self._model.setVisibility([(0, tag) for tag in self._centres], 0)
        for (dim, name), tags in self._groups.items():
            self._model.addPhysicalGroup(dim, list(tags), name=self._prefix + name)
        return {self._prefix + name: [(dim, tag) for tag in tags] for (dim, name), tags in self._groups.items()}
