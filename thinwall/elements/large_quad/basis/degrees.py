"""The polynomial degree of the deflection along each side and each edge.

Every number at the head of this module trades accuracy against the number of DOFs.
"""

import math
from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.conditions.discontinuities import RestrainedSurface
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.solutions.laws import BENDING
from thinwall.elements.protocol.family import Context

# Many panels are small ones, so the default order falls as their number grows.
_DEFAULT_ORDERS = ((2, 12), (16, 10), (200, 7))  # up to so many panels, this order
_ORDER_OF_VERY_MANY = 5
_LEAST_DEGREE = 3
_MOST_DEGREE = 36  # before any refinement
_REFINEMENT_GROWTH = 0.2  # each step of refinement adds this share of the degree, and one more

# A side that is over _COMPACT_ASPECT times as long as its panel is wide gets more, by a power of the excess.
_COMPACT_ASPECT = 2
_SLENDERNESS_POWER = 0.4
_SLENDERNESS_ROUNDING = 0.1  # a degree that falls this little short of a whole number gets it

# An edge that is only a share of a side gets less, by a power of that share.
_SHARE_POWER = 0.35
_SHARE_ROUNDING = 0.01  # a degree that is this little over a whole number keeps to it

# A polynomial follows a wave with one degree for every two radians, and _SPARE_DEGREES more.
_SPARE_DEGREES = 3.5
_LEAST_WAVE_DEGREES = 0.5  # what a side of the lowest degree is taken to have left for waves
_MOST_WAVE_DEGREES = 450  # the product of what waves add along the two directions of a panel; it bounds the bubbles
_SPRING_WAVENUMBER = 1.5  # on springs k, bending dies out within (D / k)^¼: a wave of this many radians in that length


def default_order(panel_count: int) -> int:
    """The order of a section that gives none."""
    for most_panels, order in _DEFAULT_ORDERS:
        if panel_count <= most_panels:
            return order
    return _ORDER_OF_VERY_MANY


def side_degrees(context: Context, panels: FlatPanels, surfaces: Sequence[RestrainedSurface]) -> Ints:
    """The degrees (panels, sides): the order, or more on the long sides of slender panels and where short waves run."""
    orders = [getattr(section, "order", None) or default_order(len(panels.cells)) for section in panels.sections]
    slenderness = np.maximum(panels.side_lengths / panels.widths[:, None] / _COMPACT_ASPECT, 1)
    degrees = np.array(orders)[panels.section_of, None] * slenderness**_SLENDERNESS_POWER
    degrees = np.floor(degrees + _SLENDERNESS_ROUNDING)

    wavenumbers = _wavenumbers(context, panels, surfaces)[:, None]
    wave_degrees = np.ceil(wavenumbers * panels.side_lengths / 2 + _SPARE_DEGREES)
    degrees = np.where(wavenumbers > 0, np.maximum(degrees, wave_degrees), degrees)

    degrees = np.minimum(degrees, _MOST_DEGREE)
    refined = np.round(degrees * (1 + _REFINEMENT_GROWTH * context.refinement)) + context.refinement
    return refined.astype(int)


def edge_degrees(network: Network, degrees_of_sides: Ints) -> list[int]:
    """For each edge, the highest degree that a side which it is part of asks for."""
    edge_lengths = network.lengths.tolist()
    side_lengths = network.panels.side_lengths.tolist()
    wanted = degrees_of_sides.tolist()
    degrees = [_LEAST_DEGREE] * len(network.edges)
    for panel, boundary in enumerate(network.boundaries):
        for side, edge, _ in boundary:
            share = edge_lengths[edge] / side_lengths[panel][side]
            degree = math.ceil(wanted[panel][side] * share**_SHARE_POWER - _SHARE_ROUNDING)
            degrees[edge] = max(degrees[edge], degree)
    return degrees


def resolved_half_waves(panels: FlatPanels, degrees_of_sides: Ints) -> Floats:
    """For each panel, the shortest half wave that all its sides can follow."""
    wave_degrees = np.maximum(degrees_of_sides - _SPARE_DEGREES, _LEAST_WAVE_DEGREES)
    return (np.pi / 2 * panels.side_lengths / wave_degrees).max(axis=1)


def _wavenumbers(context: Context, panels: FlatPanels, surfaces: Sequence[RestrainedSurface]) -> Floats:
    """For each panel, the radians per length of the shortest wave that it must follow; 0 if there is none."""
    wavenumbers = np.zeros(len(panels.cells)) if context.needs.only_statics else np.pi / panels.widths
    if context.half_waves is not None:
        wavenumbers = np.maximum(wavenumbers, np.pi / context.half_waves[panels.cells])
    for fixity, supported in surfaces:
        k = fixity.stiffest()
        rigidities = [panels.laws[panel][BENDING].mean_rigidity for panel in supported]
        on_springs = [_SPRING_WAVENUMBER * (k / D) ** 0.25 for D in rigidities]
        wavenumbers[supported] = np.maximum(wavenumbers[supported], on_springs)
        if k and (wavenumbers[supported] * panels.sizes[supported]).max() > 2 * _MOST_DEGREE:
            context.notes.append(_stiff_springs_warning(max(on_springs)))
    affordable = 2 * np.sqrt(_MOST_WAVE_DEGREES / (panels.widths * panels.longest_sides))
    return np.minimum(wavenumbers, affordable)


def _stiff_springs_warning(wavenumber: float) -> str:
    return (
        "Warning: the springs under some large quads are so stiff that bending dies out within "
        f"{_SPRING_WAVENUMBER / wavenumber:.3g}. Use panels no longer than {_MOST_DEGREE / wavenumber:.3g}."
    )
