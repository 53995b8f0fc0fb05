"""Cross-sections of straight plates, on their mid-lines.

A point is (offset to the left, height), and the top is at height 0. Webs are listed by rising offset, which is from
right to left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from thinwall.arrays import unit
from thinwall.model.errors import InputError, match
from thinwall.model.record import NonNegative, Positive
from thinwall.plugin.shapes.arguments import Count, SectionPoint, checked

_ALONG_NORMAL, _AGAINST_NORMAL = 1, -1


@dataclass(frozen=True)
class Plate:
    """A plate that runs along the girder.

    With offsets drawn to the right, its normal is on the left of the way from `start` to `end`: up, in a deck.
    """

    group: str
    start: SectionPoint
    end: SectionPoint
    stiffener_side: int = _ALONG_NORMAL


class Bay(NamedTuple):
    """The space between two webs, which a diaphragm or a cross frame fills. Its corners go round it."""

    top_right: SectionPoint
    top_left: SectionPoint
    bottom_left: SectionPoint
    bottom_right: SectionPoint

    @property
    def bottom_middle(self) -> SectionPoint:
        """Where the diagonals of a K frame meet."""
        (left_offset, left_z), (right_offset, right_z) = self.bottom_left, self.bottom_right
        return (left_offset + right_offset) / 2, (left_z + right_z) / 2


@dataclass(frozen=True)
class CrossSection:
    """A girder's cross-section: straight plates, given by their mid-lines, each in a named group.

    Start from `box`, from `i_girders`, or from `CrossSection()`, which is empty. `plate` and `stiffened` each return a
    section with more plates, and leave this one as it is. Plates are joined wherever an end of one lies on another.
    """

    _plates: tuple[Plate, ...] = ()
    _web_feet: tuple[SectionPoint, ...] = ()  # where bearings stand
    _bays: tuple[Bay, ...] = ()
    _web_stiffeners: tuple[tuple[SectionPoint, ...], ...] = ()  # the four corners of each transverse stiffener

    @checked
    def plate(self, group: str, start: SectionPoint, end: SectionPoint) -> Self:
        """This section with one more plate, in the group `group`.

        `start` and `end` are each (offset to the left, height), and the top of the girder is at height 0.
        """
        if start == end:
            raise InputError("start and end are the same point. Give the plate a width.")
        return replace(self, _plates=(*self._plates, Plate(group, start, end)))

    @checked
    def stiffened(self, group: str, count: Count, depth: float, name: str = "stiffeners") -> Self:
        """This section with `count` evenly spaced flat stiffeners along each plate of a `group`.

        They stand out by `depth`, inside a box or below a deck; a negative depth puts them on the other face.
        `name` is their own group.
        """
        known_groups = dict.fromkeys(plate.group for plate in self._plates)
        group = match(group, known_groups, "group of plates")
        section = self
        for plate in self._plates:
            if plate.group != group:
                continue
            tangent = unit(np.subtract(plate.end, plate.start))
            normal = np.array([-tangent[1], tangent[0]])
            root_to_tip = plate.stiffener_side * depth * normal
            roots = np.linspace(plate.start, plate.end, count + 2)[1:-1]
            for root in roots:
                section = section.plate(name, root, root + root_to_tip)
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
    """The cross-section of a box girder, with the groups deck, webs, bottom and, if it has any, overhangs.

    Args:
        width: between the tops of the outer webs.
        height: from the bottom's mid-line to the deck's.
        bottom_width: between the feet of the outer webs. By default it is `width`, so that the webs are vertical.
        cells: the number of equal boxes side by side.
        overhang: how far the deck reaches beyond each outer web.
    """
    shares = np.linspace(-0.5, 0.5, cells + 1)
    tops = [(offset, 0.0) for offset in shares * width]
    feet = [(offset, -height) for offset in shares * (bottom_width or width)]
    bottom = [Plate("bottom", right, left) for right, left in pairwise(feet)]
    plates = (*_deck(tops), *bottom, *_webs(tops, feet), *_overhangs(tops, overhang))
    return CrossSection(plates, tuple(feet), _bays(tops, feet))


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
    """The cross-section of I-girders side by side, with the groups webs, bottom_flanges and top_flanges.

    Args:
        height: between the flanges' mid-lines.
        flange_width: of the bottom flanges, and by default of the top ones too.
        count: the number of girders, which stand symmetrically about the alignment.
        spacing: from one web to the next. Several girders need it.
        top_flange_width: where it differs from `flange_width`.
        overhang: how far a deck reaches beyond each outer web. If it is given (0 too), the deck takes the place of
            the top flanges, in the groups deck and overhangs.
    """
    if overhang is not None and top_flange_width:
        raise InputError("the deck takes the place of the top flanges. Remove this, or overhang.", "top_flange_width")
    half_top = (top_flange_width or flange_width) / 2
    half_bottom = flange_width / 2
    web_spacing = spacing or 0
    if count > 1 and web_spacing <= 2 * max(half_top, half_bottom):
        raise InputError("give the distance between the webs, which must exceed the flanges' width.", "spacing")

    offsets = (np.arange(count) - (count - 1) / 2) * web_spacing
    tops = [(offset, 0.0) for offset in offsets]
    feet = [(offset, -height) for offset in offsets]
    plates = _flanges("bottom_flanges", feet, half_bottom, _ALONG_NORMAL)
    if overhang is None:
        plates += _flanges("top_flanges", tops, half_top, _AGAINST_NORMAL)
    else:
        plates += _deck(tops) + _overhangs(tops, overhang)
    plates += _webs(tops, feet)
    web_stiffeners = []
    for offset, top, foot in zip(offsets, tops, feet):
        for side in (-1, 1):
            top_tip = (offset + side * half_top, 0.0)
            bottom_tip = (offset + side * half_bottom, -height)
            web_stiffeners.append((top, top_tip, bottom_tip, foot))
    return CrossSection(tuple(plates), tuple(feet), _bays(tops, feet), tuple(web_stiffeners))


def _flanges(group: str, middles: Sequence[SectionPoint], half_width: float, stiffener_side: int) -> list[Plate]:
    return [Plate(group, (offset - half_width, z), (offset + half_width, z), stiffener_side) for offset, z in middles]


def _deck(tops: Sequence[SectionPoint]) -> list[Plate]:
    """A plate from the top of each web to the next."""
    return [Plate("deck", right, left, _AGAINST_NORMAL) for right, left in pairwise(tops)]


def _overhangs(tops: Sequence[SectionPoint], width: float) -> list[Plate]:
    """The deck beyond the two outer webs."""
    if not width:
        return []
    right_top, left_top = tops[0], tops[-1]
    right_tip = (right_top[0] - width, 0.0)
    left_tip = (left_top[0] + width, 0.0)
    return [
        Plate("overhangs", right_tip, right_top, _AGAINST_NORMAL),
        Plate("overhangs", left_top, left_tip, _AGAINST_NORMAL),
    ]


def _webs(tops: Sequence[SectionPoint], feet: Sequence[SectionPoint]) -> list[Plate]:
    """The webs. Their normals point to the left, and their stiffeners towards the middle."""
    webs = []
    for top, foot in zip(tops, feet):
        is_left_of_middle = top[0] > 0
        webs.append(Plate("webs", top, foot, _AGAINST_NORMAL if is_left_of_middle else _ALONG_NORMAL))
    return webs


def _bays(tops: Sequence[SectionPoint], feet: Sequence[SectionPoint]) -> tuple[Bay, ...]:
    return tuple(Bay(tops[web], tops[web + 1], feet[web + 1], feet[web]) for web in range(len(tops) - 1))
