"""The grid points and elements of a Nastran deck. Each property number is a group."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import meshio
import numpy as np

from thinwall.arrays import Floats
from thinwall.io.meshes.bdf_syntax import Card, cards
from thinwall.io.meshes.blocks import Block, build_mesh
from thinwall.io.meshes.decks import from_cylindrical, from_spherical, unread_notes
from thinwall.io.text import read_bytes

# A card's cell type for each number of grid points that it may give. The order of the nodes is meshio's.
_ELEMENTS = {
    **dict.fromkeys(["CBAR", "CBEAM", "CROD", "CTUBE", "CONROD"], {2: "line"}),
    **dict.fromkeys(["CTRIA3", "CTRIAR"], {3: "triangle"}),
    **dict.fromkeys(["CQUAD4", "CQUADR", "CSHEAR"], {4: "quad"}),
    "CBEAM3": {2: "line", 3: "line3"},
    "CTRIA6": {3: "triangle", 6: "triangle6"},
    "CQUAD8": {4: "quad", 8: "quad8"},
    **dict.fromkeys(["CQUAD", "CQUAD9"], {4: "quad", 8: "quad8", 9: "quad9"}),
    "CTETRA": {4: "tetra", 10: "tetra10"},
    "CHEXA": {8: "hexahedron", 20: "hexahedron20"},
}
# The fields that hold an element's offsets and pin flags.
_OFFSETS = {"CQUAD4": [7], "CQUADR": [7], "CTRIA3": [6], "CTRIAR": [6], "CTRIA6": [9], "CQUAD8": [15]}
_OFFSETS |= dict.fromkeys(["CBAR", "CBEAM"], list(range(8, 16)))
_STRUCTURE = re.compile(r"C(?!ORD)|RB|RROD|RSPLINE|RSSCON|RTRPLT|RJOINT|MPC$|GENEL|BCTSET|BGSET")
_SYSTEM = re.compile(r"CORD[12][RCS]")
_MAX_CHAIN = 64


def is_bdf(path: Path) -> bool:
    """Tecplot too uses the suffix .dat."""
    if path.suffix.lower() == ".dat":
        return bool(re.search(rb"(?im)^\s*(BEGIN\s+BULK|GRID[*,\s])", read_bytes(path).replace(b"\0", b"")))
    return path.suffix.lower() in (".bdf", ".nas", ".fem", ".blk")


class _Coordinates:
    """Grid points in the basic system. A system may rest on other systems, or on grid points."""

    def __init__(self) -> None:
        self.grids: dict[int, Card] = {}
        self.default_system = 0
        self._systems: dict[int, tuple[Card, int]] = {}  # the card, and the field at which the system starts
        self._frames: dict[int, tuple[Floats, Floats]] = {}

    def add_grid(self, card: Card) -> None:
        number = card.integer(0)
        if self.grids.setdefault(number, card).fields[1:5] != card.fields[1:5]:
            raise card.line.error(f"grid point {number} is defined twice, at different places. Renumber one.")

    def add_system(self, card: Card) -> None:
        for start in (0, 4) if card.name[4] == "1" and card.word(4) else (0,):  # a CORD1 card may hold two
            if self._systems.setdefault(card.integer(start), (card, start))[0].fields != card.fields:
                raise card.line.error(f"coordinate system {card.word(start)} is defined twice. Renumber one.")

    def grid(self, number: int, user: Card) -> Card:
        if number not in self.grids:
            raise user.line.error(f"this {user.name} refers to grid point {number}, which is not defined. Define it.")
        return self.grids[number]

    def point(self, card: Card, depth: int = 0) -> list[float]:
        return self._basic(card.reals(2, 3), card.integer(1, self.default_system), card, depth)

    def _basic(self, values: list[float], system: int, user: Card, depth: int) -> list[float]:
        if system == 0:
            return values
        if system not in self._systems:
            raise user.line.error(f"there is no coordinate system {system}. Define it with a CORD1 or CORD2 card.")
        card, start = self._systems[system]
        if system not in self._frames:
            self._frames[system] = self._frame(card, start, depth + 1)
        if card.name[5] == "C":
            values = from_cylindrical(*values)
        elif card.name[5] == "S":  # radius, angle from the z axis, azimuth
            values = from_spherical(values[0], values[2], 90 - values[1])
        origin, axes = self._frames[system]
        return (origin + values @ axes).tolist()

    def _frame(self, card: Card, start: int, depth: int) -> tuple[Floats, Floats]:
        """The origin and the axes, from the origin a, a point b on the z axis and a point c in the xz plane."""
        if depth > _MAX_CHAIN:
            raise card.line.error("this coordinate system rests on itself. Define it in the basic system.")
        if card.name[4] == "1":
            a, b, c = np.array([self.point(self.grid(card.integer(start + k), card), depth) for k in (1, 2, 3)])
        elif len(card.fields) < 11:
            raise card.line.error(f"this {card.name} lacks its third point. Add its continuation line.")
        else:
            a, b, c = np.array([self._basic(card.reals(k, 3), card.integer(1, 0), card, depth) for k in (2, 5, 8)])
        return a, np.roll(card.line.axes(b - a, c - a), -1, axis=0)


def read_bdf(path: Path, notes: list[str]) -> meshio.Mesh:
    coordinates = _Coordinates()
    elements: list[Card] = []
    default_property: dict[str, int] = {}
    left_out: Counter[str] = Counter()
    unread: Counter[str] = Counter()
    for card in cards(path):
        if card.name == "GRID":
            coordinates.add_grid(card)
        elif card.name in _ELEMENTS:
            elements.append(card)
            if any(card.word(index).strip("+-0.E") for index in _OFFSETS.get(card.name, ())):
                left_out[f"offsets or pin flags of {card.name}"] += 1
        elif _SYSTEM.fullmatch(card.name):
            coordinates.add_system(card)
        elif card.name == "GRDSET":
            coordinates.default_system = card.integer(1, 0)
        elif card.name in ("BAROR", "BEAMOR"):
            default_property["C" + card.name.removesuffix("OR")] = card.integer(1, 0)
        else:
            (left_out if _STRUCTURE.match(card.name) else unread)[card.name] += 1
    if not unread.pop("ENDDATA", 0):
        notes.append(f"Warning: {path}: the deck has no ENDDATA. Check that it is not cut short.")
    if read_bytes(path).startswith(b"$ Created by Gmsh"):
        notes.append(f"{path}: its numbers are Gmsh's physical groups only if saved with Mesh.SaveElementTagType = 2.")
    notes += unread_notes(path, left_out, unread)
    points = np.reshape([coordinates.point(card) for card in coordinates.grids.values()], (-1, 3))
    return build_mesh(np.array(list(coordinates.grids), int), points, _blocks(elements, coordinates, default_property))


def _blocks(elements: list[Card], coordinates: _Coordinates, default_property: dict[str, int]) -> list[Block]:
    cells: dict[str, list[list[int]]] = defaultdict(list)  # the number, then the nodes
    groups: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for card in elements:
        number, types, has_property = card.integer(0), _ELEMENTS[card.name], card.name != "CONROD"
        nodes = [card.integer(1 + has_property + k, 0) for k in range(max(types))]
        count = len(nodes) - nodes.count(0)
        if count not in types or not all(nodes[:count]):
            raise card.line.error(f"{card.name} {number} needs {' or '.join(map(str, types))} grid points. Correct it.")
        for node in nodes[:count]:
            coordinates.grid(node, card)
        rows = cells[types[count]]
        if has_property:
            groups[types[count]][str(card.integer(1, default_property.get(card.name) or number))].append(len(rows))
        rows.append([number, *nodes[:count]])
    return [Block.of_rows(cell_type, rows, groups[cell_type]) for cell_type, rows in cells.items()]
