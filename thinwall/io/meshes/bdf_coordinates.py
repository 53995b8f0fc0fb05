"""The grid points of a Nastran deck, and the coordinate systems that they are given in.

A card CORD1x defines a system by three grid points, and CORD2x by three points in another system: the origin A, a point
B on the z axis, and a point C in the xz plane. The letter x says whether its coordinates are rectangular (R),
cylindrical (C) or spherical (S).
"""

import re
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats
from thinwall.io.meshes.bdf_syntax import Card
from thinwall.io.meshes.decks import from_cylindrical, from_spherical

SYSTEM_CARD = re.compile(r"CORD[12][RCS]")
BASIC_SYSTEM = 0
_LONGEST_CHAIN = 64  # of systems that each rest on the next; a longer one is taken for a circle

# The indices of the cards' fields.
GRID_SYSTEM = 1  # on GRID and on GRDSET
_GRID_COORDINATES = 2  # the first of three
_GRID_POSITION = slice(1, 5)  # the system and the coordinates
_CORD1_SECOND_SYSTEM = 4
_CORD2_REFERENCE_SYSTEM = 1
_CORD2_POINTS = (2, 5, 8)  # the first coordinate of A, B and C
_CORD2_FIELD_COUNT = 11


@dataclass(frozen=True)
class _System:
    """Where a coordinate system is defined."""

    card: Card
    start: int  # the field that holds its number; a CORD1 card may define two

    def rectangular(self, coordinates: list[float]) -> list[float]:
        """A point's x y z along this system's own axes."""
        if self.card.name.endswith("C"):
            return from_cylindrical(*coordinates)
        if self.card.name.endswith("S"):
            radius, angle_from_z, azimuth = coordinates
            return from_spherical(radius, azimuth, 90 - angle_from_z)
        return coordinates


class GridPoints:
    """Finds grid points in the basic system. Cards come in any order, so all are added before any point is found."""

    def __init__(self) -> None:
        self.cards: dict[int, Card] = {}  # the GRID cards, by number
        self.default_system = BASIC_SYSTEM
        self._systems: dict[int, _System] = {}
        self._frames: dict[int, tuple[Floats, Floats]] = {}  # the origin and axes of the systems that have been used

    def add_grid(self, card: Card) -> None:
        number = card.integer(0)
        first_card = self.cards.setdefault(number, card)
        if first_card.fields[_GRID_POSITION] != card.fields[_GRID_POSITION]:
            raise card.line.error(f"grid point {number} is defined twice, at different places. Renumber one.")

    def add_system(self, card: Card) -> None:
        defines_two = card.name.startswith("CORD1") and card.word(_CORD1_SECOND_SYSTEM)
        starts = (0, _CORD1_SECOND_SYSTEM) if defines_two else (0,)
        for start in starts:
            first_definition = self._systems.setdefault(card.integer(start), _System(card, start))
            if first_definition.card.fields != card.fields:
                raise card.line.error(f"coordinate system {card.word(start)} is defined twice. Renumber one.")

    def grid_card(self, number: int, referrer: Card) -> Card:
        """The GRID card with this number, or a refusal of the card that refers to it."""
        if number not in self.cards:
            raise referrer.line.error(
                f"this {referrer.name} refers to grid point {number}, which is not defined. Define it."
            )
        return self.cards[number]

    def point(self, grid: Card, depth: int = 0) -> list[float]:
        """A grid point's x y z in the basic system. `depth` counts the systems that are waiting for it."""
        coordinates = grid.reals(_GRID_COORDINATES, 3)
        system = grid.integer(GRID_SYSTEM, self.default_system)
        return self._in_basic_system(coordinates, system, grid, depth)

    def _in_basic_system(self, coordinates: list[float], number: int, referrer: Card, depth: int) -> list[float]:
        """x y z of a point that is given in the system with this number."""
        if number == BASIC_SYSTEM:
            return coordinates
        if number not in self._systems:
            raise referrer.line.error(f"there is no coordinate system {number}. Define it with a CORD1 or CORD2 card.")
        system = self._systems[number]
        if number not in self._frames:
            self._frames[number] = self._frame(system, depth + 1)
        origin, axes = self._frames[number]
        return (origin + system.rectangular(coordinates) @ axes).tolist()

    def _frame(self, system: _System, depth: int) -> tuple[Floats, Floats]:
        """A system's origin, and its x, y and z axes as rows."""
        line = system.card.line
        if depth > _LONGEST_CHAIN:
            raise line.error("this coordinate system rests on itself. Define it in the basic system.")
        origin, on_z_axis, in_xz_plane = np.array(self._defining_points(system, depth))
        z_axis, x_axis, y_axis = line.axes(on_z_axis - origin, in_xz_plane - origin)
        return origin, np.array([x_axis, y_axis, z_axis])

    def _defining_points(self, system: _System, depth: int) -> list[list[float]]:
        """A system's points A, B and C, in the basic system."""
        card = system.card
        points = []
        if card.name.startswith("CORD1"):
            for field in range(system.start + 1, system.start + 4):
                grid = self.grid_card(card.integer(field), card)
                points.append(self.point(grid, depth))
            return points
        if len(card.fields) < _CORD2_FIELD_COUNT:
            raise card.line.error(f"this {card.name} lacks its third point. Add its continuation line.")
        for field in _CORD2_POINTS:
            coordinates = card.reals(field, 3)
            reference_system = card.integer(_CORD2_REFERENCE_SYSTEM, BASIC_SYSTEM)
            points.append(self._in_basic_system(coordinates, reference_system, card, depth))
        return points
