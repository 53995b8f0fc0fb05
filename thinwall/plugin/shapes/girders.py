"""A cross-section swept along an alignment, with its diaphragms, cross frames and bearings."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from thinwall.arrays import Floats, length
from thinwall.model.errors import InputError, about
from thinwall.model.record import NonNegative, Positive
from thinwall.plugin.shapes.alignment import Alignment
from thinwall.plugin.shapes.arguments import checked
from thinwall.plugin.shapes.cross_section import CrossSection, Outline, Point
from thinwall.plugin.shapes.sketch import Sketch

_LONGER = 4  # a cell's length along the girder, for its width
_WIDEST_ARC = 1.0  # radians in one surface; Gmsh's arcs must be under half a turn
_WIDEST_CELL = 0.1  # radians
_CENTRE = (0.0, 0.0)


@checked
def add_girder(
    alignment: Alignment,
    section: CrossSection,
    *,
    supports: Sequence[float] = (),
    bearing_length: NonNegative = 0,
    diaphragms: Sequence[float] = (),
    cross_frames: Sequence[float] = (),
    bracing: Literal["X", "K"] = "X",
    web_stiffeners: Sequence[float] = (),
    splices: Sequence[float] = (),
    size: Positive | None = None,
    prefix: str = "",
) -> dict[str, list[tuple[int, int]]]:
    """Add a girder to the current Gmsh model, and return the entities of each of its groups. Lists hold stations.

    `size` is the widest that a cell may be (default: a third of the girder's height).
    """
    for key, asked, offered, needs in (
        ("supports", supports, section._feet, "webs: start from box() or i_girders()"),
        ("diaphragms", diaphragms, section._bays, "a box or several I-girders"),
        ("cross_frames", cross_frames, section._bays, "a box or several I-girders"),
        ("web_stiffeners", web_stiffeners, section._ribs, "I-girders; a box takes diaphragms"),
    ):
        if asked and not offered:
            raise InputError(f"they need {needs}.", key)
    marks = [_CENTRE, *(corner for rib in section._ribs for corner in rib if web_stiffeners)]
    marks += [_middle(*bay[2:]) for bay in section._bays if cross_frames and bracing == "K"]
    outline = Outline(section, marks)
    bearings = [np.clip(at + bearing_length * np.array([-0.5, 0.5]), 0, alignment.length) for at in sorted(supports)]
    lists = {"supports": [*supports, *np.ravel(bearings)], "diaphragms": diaphragms, "cross_frames": cross_frames}
    stations = _stations(alignment, outline, lists | {"web_stiffeners": web_stiffeners, "splices": splices})
    girder = _Girder(alignment, outline, stations, size or outline.height / 3, prefix)
    plated, braced, ribbed = (girder.levels(at) for at in (diaphragms, cross_frames, web_stiffeners))
    for level in plated & braced:
        raise InputError(f"there is a diaphragm at {stations[level]:g} too. Keep one of the two.", "cross_frames")
    girder.sweep(sorted(girder.levels(splices) - {0, len(stations) - 1}))
    for number, (at, stretch) in enumerate(zip(sorted(supports), bearings), 1):
        girder.support(number, girder.level(at), range(*map(girder.level, stretch)), section._feet)
    for level in sorted(plated):
        kind = "support_diaphragms" if level in girder.levels(supports) else "span_diaphragms"
        for bay in section._bays:
            girder.fill(level, bay, "diaphragms", kind)
    for level in sorted(ribbed):
        for rib in section._ribs[
            :: len(section._ribs) - 1 if level in plated else 1
        ]:  # beside diaphragms, the outer two
            girder.fill(level, rib, "web_stiffeners")
    for level in sorted(braced):
        for bay in section._bays:
            girder.brace(level, bay, bracing)
    return girder.sketch.finish()


def _middle(a: Point, b: Point) -> Point:
    return (a[0] + b[0]) / 2, (a[1] + b[1]) / 2


def _stations(alignment: Alignment, outline: Outline, lists: Mapping[str, Sequence[float]]) -> Floats:
    """All the stations at which the girder is cut, rising."""
    if not alignment.length:
        raise InputError("it has no length. Continue it, as in Alignment().straight(30).", "alignment")
    for key, stations in lists.items():
        with about(key):
            for station in stations:
                alignment.point(station)
    cuts = np.sort([*alignment._starts, alignment.length, *(at for stations in lists.values() for at in stations)])
    cuts = cuts[np.append(True, np.diff(cuts) > 1e-6 * alignment.length)]
    pieces = []
    for start, stop in pairwise(cuts):
        curvature = alignment._at((start + stop) / 2)[0].curvature
        if (outline.points[:, 0] * curvature).max() >= 1:
            raise InputError(f"the section reaches past the centre of the arc at {start:g}. Use a larger radius.")
        pieces.append(np.linspace(start, stop, 1 + int(abs(curvature) * (stop - start) / _WIDEST_ARC), endpoint=False))
    return np.concatenate([*pieces, cuts[-1:]]).clip(0, alignment.length)


class _Girder:
    """A level is the index of a station; a point of the girder is a level and a point of the outline."""

    def __init__(self, alignment: Alignment, outline: Outline, stations: Floats, size: float, prefix: str) -> None:
        self._alignment, self._outline, self._stations, self._size = alignment, outline, stations, size
        self.sketch = Sketch(prefix, "start")

    def level(self, station: float) -> int:
        return int(abs(self._stations - station).argmin())

    def levels(self, stations: Sequence[float]) -> set[int]:
        return set(map(self.level, stations))

    def _point(self, level: int, point: int) -> int:
        return self.sketch.point(
            (level, point), self._alignment.point(self._stations[level], *self._outline.points[point])
        )

    def _across(self, level: int, first: int, second: int, cells: int | None = None) -> int:
        width = length(self._outline.points[first] - self._outline.points[second])
        cells = cells or math.ceil(width / self._size - 1e-9)
        return self.sketch.curve(self._point(level, first), self._point(level, second), cells)

    def _along(self, level: int, point: int) -> int:
        start, stop = self._stations[level : level + 2]
        path, z = self._alignment._at((start + stop) / 2)[0], self._outline.points[point, 1]
        cells = math.ceil((stop - start) * max(1 / (_LONGER * self._size), abs(path.curvature) / _WIDEST_CELL) - 1e-9)
        centre = self.sketch.centre((id(path), z), path.centre + [0, 0, z]) if path.curvature else None
        # One layer alone would not show that it is an arc.
        return self.sketch.curve(
            self._point(level, point), self._point(level + 1, point), max(cells, 2 if centre else 1), centre
        )

    def _name_section(self, level: int, group: str) -> None:
        for piece in self._outline.pieces:
            self.sketch.name(1, self._across(level, *piece), group)

    def sweep(self, splices: Sequence[int]) -> None:
        last, centre = len(self._stations) - 1, self._outline.index(_CENTRE)
        for level in range(last):
            straight = not self._alignment._at(self._stations[level : level + 2].mean())[0].curvature
            segment = 1 + np.searchsorted(splices, level, "right")
            for (a, b), group in self._outline.pieces.items():
                corners = [(level, a), (level + 1, a), (level + 1, b), (level, b)]
                self._across(level, a, b), self._across(level + 1, a, b), self._along(level, a), self._along(level, b)
                surface = self.sketch.quadrilateral(*(self._point(*corner) for corner in corners), flat=straight)
                self.sketch.name(2, surface, group, *([f"{group}_{segment}"] if splices else []))
            if any(centre in piece for piece in self._outline.pieces):
                self.sketch.name(1, self._along(level, centre), "centre_line")
        self._name_section(0, "start")
        self._name_section(last, "end")

    def support(self, number: int, level: int, stretch: range, feet: Sequence[Point]) -> None:
        self._name_section(level, f"support_{number}")
        for web, foot in enumerate(map(self._outline.index, feet), 1):
            entities = [(1, self._along(at, foot)) for at in stretch] or [(0, self._point(level, foot))]
            for dim, tag in entities:
                self.sketch.name(dim, tag, "bearings", f"bearings_{number}", f"bearing_{number}_{web}")

    def fill(self, level: int, corners: Sequence[Point], *groups: str) -> None:
        sides = [self._outline.between(*ends) for ends in pairwise([*corners, corners[0]])]
        for side in sides:
            for piece in pairwise(side):
                self._across(level, *piece)
        chains = [[self._point(level, point) for point in side] for side in sides]
        self.sketch.name(2, self.sketch.surface(chains, flat=True), *groups)

    def brace(self, level: int, bay: Sequence[Point], bracing: str) -> None:
        """Diagonals, and a strut at the top and at the bottom where no plate closes the bay."""
        a, b, c, d = map(self._outline.index, bay)
        foot = self._outline.index(_middle(*bay[2:]))
        for ends in [(a, c), (b, d)] if bracing == "X" else [(a, foot), (b, foot)]:
            self.sketch.name(1, self._across(level, *ends, cells=1), "cross_frames", "diagonals")
        struts = {(0, 1): [(a, b)], (3, 2): [(d, c)] if bracing == "X" else [(d, foot), (foot, c)]}
        for (first, second), members in struts.items():
            if not set(pairwise(self._outline.between(bay[first], bay[second]))) <= self._outline.pieces.keys():
                for ends in members:
                    self.sketch.name(1, self._across(level, *ends, cells=1), "cross_frames", "struts")
