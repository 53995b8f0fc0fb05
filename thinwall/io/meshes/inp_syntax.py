"""The keywords, data lines and element names of an Abaqus or CalculiX deck.

A line that begins with one star is a keyword with its options, and one with two is a comment. Any other holds data for
the keyword above it, in fields between commas.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from thinwall.io.meshes.decks import Line, lines_of

_FIELD = re.compile(r'(?:^|,)((?:"[^"]*"|[^,])*)')  # a comma between quotes parts nothing
_MORE_OPTIONS = re.compile(r"[^*].*=|generate\b", re.IGNORECASE)
_FULL_LINE = 8  # fields; a line of fewer had room for more

# The start of an element's name, then its number of nodes, gives meshio's cell type.
_ELEMENT_NAMES = (
    (
        r"(?:S|DS|M3D|SFM3D|R3D|CPS|CPE|CPEG|CAX|DC2D)(\d)",
        {3: "triangle", 6: "triangle6", 4: "quad", 8: "quad8", 9: "quad9"},
    ),
    (r"STRI(3|6)", {3: "triangle", 6: "triangle6"}),
    (r"(?:T2D|T3D|R2D|RB2D|RB3D)(\d)", {2: "line", 3: "line3"}),
    (r"(?:C3D|DC3D|SC)(\d{1,3})", {4: "tetra", 10: "tetra10", 6: "wedge", 8: "hexahedron", 20: "hexahedron20"}),
)
_BEAM = re.compile(r"(?:B|PIPE|ELBOW)[23](?P<order>[123])")  # the cubic beam has two nodes


@dataclass
class Keyword:
    """A keyword line, with the data lines below it. Its name and its options' names are in capitals, without blanks."""

    name: str
    options: dict[str, str]
    line: Line
    data: list[Line] = field(default_factory=list)

    def option(self, name: str) -> str:
        """The value of an option that must be given."""
        if not self.options.get(name):
            raise self.line.error(f"*{self.name} needs {name}=. Add it.")
        return self.options[name]


@dataclass(frozen=True)
class ElementType:
    """What an element's name says about its nodes."""

    cell_type: str  # meshio's; empty for an element that is no cell: a spring, a mass, a connector
    node_count: int
    spare_nodes: int = 0  # how many more may follow: a beam's orientation node


def element_type(name: str) -> ElementType:
    """The type of the elements with this name, such as S4R."""
    name = _normalised(name)
    if beam := _BEAM.match(name):
        is_quadratic = beam["order"] == "2"
        return ElementType("line3", 3, spare_nodes=1) if is_quadratic else ElementType("line", 2, spare_nodes=1)
    for pattern, cell_types in _ELEMENT_NAMES:
        if start := re.match(pattern, name):
            node_count = int(start[1])
            if node_count in cell_types:
                return ElementType(cell_types[node_count], node_count)
    return ElementType("", 0)


def fields(line: Line) -> list[str]:
    """The words between the commas, without quotes and without the blank ones at the end."""
    has_quotes = '"' in line.text
    pieces = _FIELD.findall(line.text) if has_quotes else line.text.split(",")
    words = [piece.strip() for piece in pieces]
    while words and not words[-1]:
        words.pop()
    return [word.replace('"', "") for word in words] if has_quotes else words


def element_fields(lines: list[Line], node_count: int) -> Iterator[tuple[Line, list[str]]]:
    """Each element's last line, and its fields: its number and then its nodes.

    A final comma continues an element that still lacks nodes. If `node_count` is 0, for unknown, it continues a full
    line.
    """
    words: list[str] = []
    for line in lines:
        new_words = fields(line)
        words += new_words
        is_incomplete = len(words) <= node_count if node_count else len(new_words) >= _FULL_LINE
        is_continued = is_incomplete and line.text.endswith(",") and line is not lines[-1]
        if words and not is_continued:
            yield line, words
            words = []


def keywords(path: Path) -> Iterator[Keyword]:
    """Each keyword with its data, which may run on through comments and included files."""
    current = None
    for item in _keywords_and_data(lines_of((path,))):
        if isinstance(item, Keyword):
            if current:
                yield current
            current = item
        elif current:
            current.data.append(item)
        else:
            raise item.error("a deck must begin with a keyword, such as *NODE. Put ** before a comment.")
    if current:
        yield current


def _keywords_and_data(raw_lines: Iterator[Line]) -> Iterator[Keyword | Line]:
    """The keywords, still without data, and the data lines of one file, with included files in place."""
    stripped = (line._replace(text=line.text.strip()) for line in raw_lines)
    pending = [line for line in stripped if line.text and not line.text.startswith("**")]
    pending.reverse()  # so that the next line is the last, and quick to take
    while pending:
        line = pending.pop()
        if not line.text.startswith("*"):
            yield line
            continue
        # A final comma continues a keyword, though people also leave one before the data.
        while line.text.endswith(",") and pending and _MORE_OPTIONS.match(pending[-1].text):
            line = line._replace(text=line.text + pending.pop().text)
        keyword = _keyword(line)
        is_include = keyword.name == "INCLUDE"
        has_data_in_file = keyword.name in ("NODE", "ELEMENT") and "INPUT" in keyword.options
        if not is_include:
            yield keyword
        if is_include or has_data_in_file:
            yield from _keywords_and_data(line.included(keyword.option("INPUT")))


def _keyword(line: Line) -> Keyword:
    starred_name, *words = fields(line)
    options = {}
    for word in filter(None, words):
        option, _, value = word.partition("=")
        options[_normalised(option)] = value.strip()
    return Keyword(_normalised(starred_name[1:]), options, line)


def _normalised(name: str) -> str:
    return "".join(name.upper().split())
