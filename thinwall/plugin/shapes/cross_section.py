"""Cross-sections of straight plates, on their mid-lines. A point is (offset to the left, height); the top is at 0."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Self

import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.model.errors import InputError, match
from thinwall.model.record import Items, NonNegative, Positive
from thinwall.plugin.shapes.arguments import Count, checked

Point = Annotated[Sequence[float], Items(2)]


@dataclass(frozen=True)
class Plate:
    """Its normal is on the left of the way from `start` to `end`, with offsets drawn to the right: up, in a deck."""

    group: str
    start: Point
    end: Point
    side: int = 1  # that of its stiffeners: 1 along the normal, -1 against it


@dataclass(frozen=True)
class CrossSection:
    """Plates are joined wherever an end of one lies on another. Start from `box`, `i_girders`, or an empty one."""

    _plates: tuple[Plate, ...] = ()
    _feet: tuple[Point, ...] = ()  # where bearings stand, from right to left
    _bays: tuple[tuple[Point, ...], ...] = ()  # the four corners of each diaphragm, the top two first
    _ribs: tuple[tuple[Point, ...], ...] = ()  # and of each transverse stiffener

    @checked
    def plate(self, group: str, start: Point, end: Point) -> Self:
        """This section with one more plate."""
        if start == end:
            raise InputError("start and end are the same point. Give the plate a width.")
        return replace(self, _plates=(*self._plates, Plate(group, start, end)))

    @checked
    def stiffened(self, group: str, count: Count, depth: float, name: str = "stiffeners") -> Self:
        """This section with `count` evenly spaced flat stiffeners along each plate of a group.

        They stand inside a box or below a deck; a negative `depth` puts them on the other face.
        """
        group = match(group, dict.fromkeys(plate.group for plate in self._plates), "group of plates")
        section = self
        for plate in (plate for plate in self._plates if plate.group == group):
            across = unit(np.subtract(plate.end, plate.start))
            for root in np.linspace(plate.start, plate.end, count + 2)[1:-1]:
                section = section.plate(name, root, root + plate.side * depth * np.array([-across[1], across[0]]))
        return section


@checked
def box(
    width: Positive,
    height: Positive,
    *,
    bottom_width: Positive | None = None,
    cells: Count = 1,
    overhang: NonNegative = 0,
) -> CrossSection:
    """A box of one or more cells, with the groups deck, webs, bottom and, if it has any, overhangs."""
    tops = [(y, 0.0) for y in np.linspace(-0.5, 0.5, cells + 1) * width]
    feet = [(y, -height) for y in np.linspace(-0.5, 0.5, cells + 1) * (bottom_width or width)]
    plates = [Plate("deck", *ends, side=-1) for ends in pairwise(tops)]
    plates += [Plate("bottom", *ends) for ends in pairwise(feet)]
    return _girders(plates + _webs(tops, feet) + _overhangs(tops, overhang), tops, feet)


@checked
def i_girders(
    height: Positive,
    flange_width: Positive,
    *,
    count: Count = 1,
    spacing: Positive | None = None,
    top_flange_width: Positive | None = None,
    overhang: NonNegative | None = None,
) -> CrossSection:
    """I-girders side by side, with the groups webs, bottom_flanges and top_flanges.

    With an `overhang` (0 too) a deck takes the place of the top flanges, in the groups deck and overhangs.
    """
    if overhang is not None and top_flange_width:
        raise InputError("the deck takes the place of the top flanges. Remove this, or overhang.", "top_flange_width")
    top, bottom = (top_flange_width or flange_width) / 2, flange_width / 2
    if count > 1 and (spacing or 0) <= 2 * max(top, bottom):
        raise InputError("give the distance between the webs, which must exceed the flanges' width.", "spacing")
    offsets = (np.arange(count) - (count - 1) / 2) * (spacing or 0)
    tops, feet = [(y, 0.0) for y in offsets], [(y, -height) for y in offsets]
    plates = [Plate("bottom_flanges", (y - bottom, -height), (y + bottom, -height)) for y in offsets]
    if overhang is None:
        plates += [Plate("top_flanges", (y - top, 0), (y + top, 0), side=-1) for y in offsets]
    else:
        plates += [Plate("deck", *ends, side=-1) for ends in pairwise(tops)] + _overhangs(tops, overhang)
    ribs = [((y, 0), (y + s * top, 0), (y + s * bottom, -height), (y, -height)) for y in offsets for s in (-1, 1)]
    return replace(_girders(plates + _webs(tops, feet), tops, feet), _ribs=tuple(ribs))


def _webs(tops: Sequence[Point], feet: Sequence[Point]) -> list[Plate]:
    """Their normals point to the left, and their stiffeners towards the middle."""
    return [Plate("webs", top, foot, side=-1 if top[0] > 0 else 1) for top, foot in zip(tops, feet)]


def _overhangs(tops: Sequence[Point], width: float) -> list[Plate]:
    ends = [((tops[0][0] - width, 0.0), tops[0]), (tops[-1], (tops[-1][0] + width, 0.0))]
    return [Plate("overhangs", *pair, side=-1) for pair in ends] if width else []


def _girders(plates: Sequence[Plate], tops: Sequence[Point], feet: Sequence[Point]) -> CrossSection:
    bays = tuple((a, b, d, c) for (a, b), (c, d) in zip(pairwise(tops), pairwise(feet)))
    return CrossSection(tuple(plates), tuple(feet), bays)


class Outline:
    """A cross-section as numbered points, and the pieces of plate between them."""

    def __init__(self, section: CrossSection, marks: Sequence[Point]) -> None:
        """`marks` are further points at which plates are cut."""
        if not section._plates:
            raise InputError("it has no plates. Use box(), i_girders() or CrossSection().plate(...).", "section")
        ends = np.array([(plate.start, plate.end) for plate in section._plates], float).reshape(-1, 2)
        self.height = float(np.ptp(ends[:, 1]) or np.ptp(ends[:, 0]))
        self._tolerance = 1e-6 * np.ptp(ends, axis=0).max()
        points = np.vstack([ends, *marks])
        self.points = points[np.unique((length(points[:, None] - points) < self._tolerance).argmax(axis=1))]
        self.pieces: dict[tuple[int, int], str] = {}  # the group of each
        for plate in section._plates:
            for piece in pairwise(self.between(plate.start, plate.end)):
                if other := self.pieces.get(piece) or self.pieces.get(piece[::-1]):
                    raise InputError(f'plates of "{other}" and "{plate.group}" overlap. Remove one.', "section")
                self.pieces[piece] = plate.group

    def index(self, point: Point) -> int:
        return int(length(self.points - point).argmin())

    def between(self, start: Point, end: Point) -> list[int]:
        """The points on a segment, in order."""
        chord: Floats = np.subtract(end, start)
        share = ((self.points - start) @ chord / (chord @ chord)).clip(0, 1)
        on = np.flatnonzero(length(self.points - start - share[:, None] * chord) < self._tolerance)
        return on[np.argsort(share[on])].tolist()
