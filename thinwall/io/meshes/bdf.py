"""The grid points and elements of a Nastran deck. Each property number is a group."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import meshio
import numpy as np

from thinwall.io.meshes.bdf_coordinates import BASIC_SYSTEM, GRID_SYSTEM, SYSTEM_CARD, GridPoints
from thinwall.io.meshes.bdf_syntax import Card, cards
from thinwall.io.meshes.blocks import Block, BlockBuilder, build_mesh
from thinwall.io.meshes.decks import unread_notes
from thinwall.io.text import read_bytes

_SUFFIXES = (".bdf", ".nas", ".fem", ".blk")
_BULK_DATA_LINE = re.compile(rb"(?im)^\s*(BEGIN\s+BULK|GRID[*,\s])")

# A card's cell type for each number of grid points that it may give. The order of the nodes is meshio's.
_CELL_TYPES = {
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
# An element's card holds its number, its property, and then its grid points. Only CONROD has no property.
_PROPERTY_FIELD = 1
_WITHOUT_PROPERTY = "CONROD"
_PROPERTY_DEFAULTS = {"BAROR": "CBAR", "BEAMOR": "CBEAM"}  # the cards that give a default, and for which element
# The fields that hold an element's offsets and pin flags.
_OFFSET_FIELDS: dict[str, Sequence[int]] = {
    **dict.fromkeys(["CQUAD4", "CQUADR"], [7]),
    **dict.fromkeys(["CTRIA3", "CTRIAR"], [6]),
    "CTRIA6": [9],
    "CQUAD8": [15],
    **dict.fromkeys(["CBAR", "CBEAM"], range(8, 16)),
}
# Cards that would join or stiffen the structure: other elements, rigid elements, constraint equations and contact.
_STRUCTURAL_CARD = re.compile(r"C(?!ORD)|RB|RROD|RSPLINE|RSSCON|RTRPLT|RJOINT|MPC$|GENEL|BCTSET|BGSET")


def is_bdf(path: Path) -> bool:
    """Whether a file is a Nastran deck. Tecplot too uses the suffix .dat, so there the content decides."""
    suffix = path.suffix.lower()
    if suffix == ".dat":
        content = read_bytes(path).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
        return bool(_BULK_DATA_LINE.search(content))
    return suffix in _SUFFIXES


def read_bdf(path: Path, notes: list[str]) -> meshio.Mesh:
    """The mesh in a Nastran deck. The notes say what else the deck holds."""
    deck = _Deck()
    for card in cards(path):
        deck.read(card)
    if not deck.has_end:
        notes.append(f"Warning: {path}: the deck has no ENDDATA. Check that it is not cut short.")
    if read_bytes(path).startswith(b"$ Created by Gmsh"):
        notes.append(f"{path}: its numbers are Gmsh's physical groups only if saved with Mesh.SaveElementTagType = 2.")
    notes += unread_notes(path, deck.left_out, deck.unread)
    grids = deck.grid_points
    node_numbers = np.array(list(grids.cards), int)
    points = np.reshape([grids.point(card) for card in grids.cards.values()], (-1, 3))
    return build_mesh(node_numbers, points, deck.blocks())


class _Deck:
    """The cards of a deck, sorted by what they are for."""

    def __init__(self) -> None:
        self.grid_points = GridPoints()
        self.elements: list[Card] = []
        self.default_properties: dict[str, int] = {}  # by the name of an element's card
        self.left_out: Counter[str] = Counter()  # what would have changed the structure
        self.unread: Counter[str] = Counter()  # all other cards
        self.has_end = False

    def read(self, card: Card) -> None:
        """Take in the next card."""
        if card.name == "GRID":
            self.grid_points.add_grid(card)
        elif card.name in _CELL_TYPES:
            self.elements.append(card)
            if _has_offsets(card):
                self.left_out[f"offsets or pin flags of {card.name}"] += 1
        elif SYSTEM_CARD.fullmatch(card.name):
            self.grid_points.add_system(card)
        elif card.name == "GRDSET":
            self.grid_points.default_system = card.integer(GRID_SYSTEM, BASIC_SYSTEM)
        elif card.name in _PROPERTY_DEFAULTS:
            self.default_properties[_PROPERTY_DEFAULTS[card.name]] = card.integer(_PROPERTY_FIELD, 0)
        elif card.name == "ENDDATA":
            self.has_end = True
        elif _STRUCTURAL_CARD.match(card.name):
            self.left_out[card.name] += 1
        else:
            self.unread[card.name] += 1

    def blocks(self) -> list[Block]:
        """The elements by cell type, each in the group of its property."""
        builders: dict[str, BlockBuilder] = defaultdict(BlockBuilder)
        for card in self.elements:
            number = card.integer(0)
            nodes = self._nodes(card, number)
            builder = builders[_CELL_TYPES[card.name][len(nodes)]]
            index = builder.add(number, nodes)
            if card.name != _WITHOUT_PROPERTY:
                # Without any other default, Nastran takes the element's own number.
                default = self.default_properties.get(card.name) or number
                builder.groups[str(card.integer(_PROPERTY_FIELD, default))].append(index)
        return [builder.block(cell_type) for cell_type, builder in builders.items()]

    def _nodes(self, card: Card, number: int) -> list[int]:
        """The numbers of an element's grid points. Those that it may leave blank, at mid-sides, must come last."""
        allowed_counts = _CELL_TYPES[card.name].keys()
        first_field = _PROPERTY_FIELD if card.name == _WITHOUT_PROPERTY else _PROPERTY_FIELD + 1
        fields = range(first_field, first_field + max(allowed_counts))
        numbers = [card.integer(field, 0) for field in fields]
        count = len(numbers) - numbers.count(0)
        nodes = numbers[:count]
        if count not in allowed_counts or 0 in nodes:
            counts = " or ".join(map(str, allowed_counts))
            raise card.line.error(f"{card.name} {number} needs {counts} grid points. Correct it.")
        for node in nodes:
            self.grid_points.grid_card(node, card)  # refuses one that is not defined
        return nodes


def _has_offsets(element: Card) -> bool:
    """Whether any of an element's offsets and pin flags is neither blank nor a spelling of zero."""
    return any(element.word(index).strip("+-0.E") for index in _OFFSET_FIELDS.get(element.name, ()))
