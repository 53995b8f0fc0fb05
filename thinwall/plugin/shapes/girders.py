"""A cross-section carried along an alignment, with its diaphragms, cross frames and bearings."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError, about
from thinwall.model.record import ListOf, NonNegative, Positive
from thinwall.plugin.shapes.alignment import Alignment
from thinwall.plugin.shapes.arguments import SectionPoint, checked
from thinwall.plugin.shapes.cross_section import CrossSection
from thinwall.plugin.shapes.girder_sketch import CENTRE_LINE, GirderSketch
from thinwall.plugin.shapes.outline import Outline
from thinwall.plugin.shapes.sketch import Entities

Stations = ListOf[float]  # distances along the alignment

_CELLS_IN_DEPTH = 3  # by default
_WIDEST_ARC = 1.0  # radians in one surface; Gmsh's arcs must be under half a turn
_SAME_STATION = 1e-6  # of the alignment's length


@checked
def add_girder(
    alignment: Alignment,
    section: CrossSection,
    *,
    supports: Stations = (),
    bearing_length: NonNegative = 0,
    diaphragms: Stations = (),
    cross_frames: Stations = (),
    bracing: Literal["X", "K"] = "X",
    web_stiffeners: Stations = (),
    splices: Stations = (),
    size: Positive | None = None,
    prefix: str = "",
) -> Entities:
    """Add a girder to the current Gmsh model: a cross-section carried along the whole of an alignment.

    The groups are those of the section's plates; the curves start and end; centre_line, where a plate lies on the
    alignment; and those named below. Supports are numbered along the line, and webs from the right, both from 1.

    Args:
        alignment: the line that the section's point (0, 0) follows.
        section: from `box`, `i_girders` or `CrossSection`.
        supports: stations. The second, say, adds support_2, which is the whole section as curves; and at the webs'
            feet bearings, bearings_2, bearing_2_1, bearing_2_2 and so on.
        bearing_length: makes each bearing a curve of this length along the girder, in place of a point.
        diaphragms: stations of plates between the webs, in the group diaphragms, and also in support_diaphragms or
            span_diaphragms. Stiffeners pass through them unjoined.
        cross_frames: stations of frames between the webs, in the group cross_frames, and also in diagonals or struts.
        bracing: the pattern of the diagonals. Those of "K" meet in the middle of the bottom.
        web_stiffeners: stations of transverse plates on both faces of each I-girder, in the group web_stiffeners.
        splices: stations that divide each group of plates into numbered ones, such as webs_1 and webs_2.
        size: the widest that a cell may be, by default a third of the height. It may be four times as long.
        prefix: goes before every group's name, so that several shapes fit in one model.

    Returns:
        The entities of each group, as Gmsh's (dimension, tag) pairs.
    """
    layout = _Layout(supports, bearing_length, diaphragms, cross_frames, bracing, web_stiffeners, splices)
    _check_section_suits(section, layout)
    outline = Outline(section, _attachment_points(section, layout))
    stations = _cutting_stations(alignment, outline, layout)
    girder = GirderSketch(alignment, outline, stations, size or outline.depth / _CELLS_IN_DEPTH, prefix)
    clashes = girder.planes_at(diaphragms) & girder.planes_at(cross_frames)
    if clashes:
        station = stations[next(iter(clashes))]
        raise InputError(f"there is a diaphragm at {station:g} too. Keep one of the two.", "cross_frames")

    girder.add_plates(splices)
    for number, station in enumerate(sorted(supports), 1):
        girder.add_support(number, station, layout.bearing_ends(station, alignment), section._web_feet)
    _add_diaphragms(girder, section, layout)
    _add_web_stiffeners(girder, section, layout)
    for plane in sorted(girder.planes_at(cross_frames)):
        for bay in section._bays:
            girder.add_cross_frame(plane, bay, bracing)
    return girder.finish()


@dataclass(frozen=True)
class _Layout:
    """What stands where along a girder: the arguments of `add_girder` of the same names."""

    supports: Stations
    bearing_length: float
    diaphragms: Stations
    cross_frames: Stations
    bracing: str
    web_stiffeners: Stations
    splices: Stations

    def bearing_ends(self, support: float, alignment: Alignment) -> Floats:
        """The two stations between which the bearings of a support lie. They stop at the girder's ends."""
        ends = support + self.bearing_length * np.array([-0.5, 0.5])
        return np.clip(ends, 0, alignment.length)

    def stations_by_argument(self, alignment: Alignment) -> Mapping[str, Stations]:
        """The stations at which the girder must be cut, under the argument to name if one is wrong."""
        bearing_ends = [end for support in sorted(self.supports) for end in self.bearing_ends(support, alignment)]
        return {
            "supports": [*self.supports, *bearing_ends],
            "diaphragms": self.diaphragms,
            "cross_frames": self.cross_frames,
            "web_stiffeners": self.web_stiffeners,
            "splices": self.splices,
        }


def _check_section_suits(section: CrossSection, layout: _Layout) -> None:
    """Refuse what the cross-section has no place for."""
    if layout.supports and not section._web_feet:
        raise InputError("they need webs: start from box() or i_girders().", "supports")
    if layout.diaphragms and not section._bays:
        raise InputError("they need a box or several I-girders.", "diaphragms")
    if layout.cross_frames and not section._bays:
        raise InputError("they need a box or several I-girders.", "cross_frames")
    if layout.web_stiffeners and not section._web_stiffeners:
        raise InputError("they need I-girders; a box takes diaphragms.", "web_stiffeners")


def _attachment_points(section: CrossSection, layout: _Layout) -> list[SectionPoint]:
    """The points of the cross-section that must be vertices, besides the ends of its plates."""
    points: list[SectionPoint] = [CENTRE_LINE]
    if layout.web_stiffeners:
        points += [corner for corners in section._web_stiffeners for corner in corners]
    if layout.cross_frames and layout.bracing == "K":
        points += [bay.bottom_middle for bay in section._bays]
    return points


def _cutting_stations(alignment: Alignment, outline: Outline, layout: _Layout) -> Floats:
    """All the stations at which the girder is cut across, rising: the required ones, and more within wide arcs."""
    required = _required_stations(alignment, layout)
    offsets = outline.points[:, 0]
    stretches = []
    for start, stop in pairwise(required):
        curvature = alignment._path_between(start, stop).curvature
        if (offsets * curvature).max() >= 1:
            raise InputError(f"the section reaches past the centre of the arc at {start:g}. Use a larger radius.")
        angle = abs(curvature) * (stop - start)
        layer_count = 1 + int(angle / _WIDEST_ARC)
        stretches.append(np.linspace(start, stop, layer_count, endpoint=False))
    return np.concatenate([*stretches, required[-1:]]).clip(0, alignment.length)


def _required_stations(alignment: Alignment, layout: _Layout) -> Floats:
    """The distinct stations of the layout, and the ends of the alignment's straights and arcs, rising."""
    if not alignment.length:
        raise InputError("it has no length. Continue it, as in Alignment().straight(30).", "alignment")
    stations = [*alignment._starts, alignment.length]
    for argument, given_stations in layout.stations_by_argument(alignment).items():
        with about(argument):
            for station in given_stations:
                alignment._locate(station)  # refuses one that is off the alignment
                stations.append(station)
    rising = np.sort(stations)
    is_distinct = np.append(True, np.diff(rising) > _SAME_STATION * alignment.length)
    return rising[is_distinct]


def _add_diaphragms(girder: GirderSketch, section: CrossSection, layout: _Layout) -> None:
    support_planes = girder.planes_at(layout.supports)
    for plane in sorted(girder.planes_at(layout.diaphragms)):
        group = "support_diaphragms" if plane in support_planes else "span_diaphragms"
        for bay in section._bays:
            girder.add_transverse_plate(plane, bay, "diaphragms", group)


def _add_web_stiffeners(girder: GirderSketch, section: CrossSection, layout: _Layout) -> None:
    diaphragm_planes = girder.planes_at(layout.diaphragms)
    for plane in sorted(girder.planes_at(layout.web_stiffeners)):
        stiffeners = section._web_stiffeners
        if plane in diaphragm_planes:  # which leave room for the outer two alone
            stiffeners = stiffeners[0], stiffeners[-1]
        for corners in stiffeners:
            girder.add_transverse_plate(plane, corners, "web_stiffeners")
