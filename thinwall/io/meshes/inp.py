"""The nodes, elements and sets of an Abaqus or CalculiX deck, with its parts placed as its instances say."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import meshio
import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.io.meshes.blocks import Block, build_mesh
from thinwall.io.meshes.decks import Line, from_cylindrical, from_spherical, unread_notes
from thinwall.io.meshes.inp_syntax import Keyword, element_type, fields, keywords

_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION"}
_JOINS = {"EQUATION", "MPC", "TIE", "RIGIDBODY", "COUPLING", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING", "RELEASE"}
_JOINS |= {"CONTACTPAIR", "CONTACT", "FASTENER", "EMBEDDEDELEMENT", "SHELLTOSOLIDCOUPLING", "IMPERFECTION"}
_SILENT = {"HEADING", "PREPRINT", "ASSEMBLY", "ENDASSEMBLY", "ENDSTEP"}
_SYSTEMS: dict[str, Callable[..., list[float]]] = {
    "R": lambda *xyz: list(xyz),
    "C": from_cylindrical,
    "S": from_spherical,
}

# A node or an element: the instance that it belongs to (in capitals; "" for none), and its number there.
Label = tuple[str, int]


@dataclass
class _Set:
    name: str
    members: dict[Label, Line] = field(default_factory=dict)
    ranges: set[tuple[str, range]] = field(default_factory=set)  # these may span numbers that are not in use

    def add(self, other: "_Set", instance: str = "") -> None:
        self.members |= {(instance or own, number): line for (own, number), line in other.members.items()}
        self.ranges |= {(instance or own, numbers) for own, numbers in other.ranges}

    def among(self, defined: dict[Label, object], what: str) -> set[Label]:
        for label, line in self.members.items():
            if label not in defined:
                raise line.error(f'the set "{self.name}" holds {what} {label[1]}, which is not defined. Define it.')
        found = set(self.members)
        for instance, numbers in self.ranges:
            few = ((instance, number) for number in numbers) if len(numbers) < len(defined) else defined
            found.update(label for label in few if label in defined and label[0] == instance and label[1] in numbers)
        return found


@dataclass
class _Element:
    type: str  # "" for one that is no cell: a spring, a mass, a connector
    nodes: list[Label]
    line: Line


@dataclass
class _Scope:
    """A part, an instance or the whole model: each has its own numbers and set names."""

    nodes: dict = field(default_factory=dict)  # Label: coordinates
    elements: dict = field(default_factory=dict)  # Label: _Element
    sets: dict[tuple[str, str], _Set] = field(default_factory=dict)  # by NSET or ELSET, and name in capitals

    def named(self, kind: str, name: str) -> _Set:
        return self.sets.setdefault((kind, name.upper()), _Set(name))


class _Deck:
    def __init__(self) -> None:
        self.model = self.scope = _Scope()
        self.parts: dict[str, _Scope] = {}
        self.unplaced: dict[str, str] = {}
        self.instances: dict[str, tuple[str, _Scope]] = {}
        self.opened: Keyword | None = None  # the *PART or *INSTANCE that has not ended
        self.origin, self.axes = np.zeros(3), np.eye(3)  # of *SYSTEM
        self.left_out: Counter[str] = Counter()
        self.unread: Counter[str] = Counter()

    def read(self, keyword: Keyword) -> None:
        readers = {
            **{"NODE": self._nodes, "ELEMENT": self._elements, "NSET": self._set, "ELSET": self._set},
            **{"PART": self._open, "INSTANCE": self._open, "ENDPART": self._close, "ENDINSTANCE": self._close},
            "SYSTEM": self._system,
        }
        if keyword.name in readers:
            readers[keyword.name](keyword)
        elif keyword.name in _GENERATORS:
            raise keyword.line.error(
                f"*{keyword.name} is not supported. Export a deck that lists all nodes and elements."
            )
        elif keyword.name in _JOINS:
            self.left_out[f"*{keyword.name}"] += 1
        elif keyword.name not in _SILENT:
            self.unread[fields(keyword.line)[0].upper()] += 1
            if any(name.startswith("OFFSET") and value.strip("0.") for name, value in keyword.options.items()):
                self.left_out["a section's OFFSET"] += 1

    def _system(self, keyword: Keyword) -> None:
        rows = [_reals(line, fields(line), 6) for line in keyword.data[:2]]
        self.origin, self.axes = np.array(rows[0][:3] if rows else [0.0] * 3), np.eye(3)
        if rows and len(fields(keyword.data[0])) > 3:
            first = rows[0][3:] - self.origin
            if len(rows) == 1:  # then z keeps its direction
                first[2] = 0.0
            self.axes = keyword.line.axes(first, rows[1][:3] - self.origin if rows[1:] else np.cross([0, 0, 1], first))

    def _nodes(self, keyword: Keyword) -> None:
        cartesian = _SYSTEMS.get(keyword.options.get("SYSTEM", "R").upper())
        if not cartesian:
            raise keyword.line.error("SYSTEM must be R, C or S.")
        local = [cartesian(*_reals(line, fields(line)[1:], 6)[:3]) for line in keyword.data]  # a normal may follow
        for line, point in zip(keyword.data, (self.origin + np.reshape(local, (-1, 3)) @ self.axes).tolist()):
            label = ("", line.integer(line.text.partition(",")[0].strip()))
            if self.scope.nodes.setdefault(label, point) != point:
                raise line.error(f"node {label[1]} is defined twice, at different places. Renumber one.")
            if name := keyword.options.get("NSET"):
                self.scope.named("NSET", name).members[label] = line

    def _elements(self, keyword: Keyword) -> None:
        name = keyword.option("TYPE").upper()
        cell_type, count, spare = element_type(name) or ("", 0, 0)
        for line, (number, *nodes) in _records(keyword.data, count):
            label = ("", line.integer(number))
            if label in self.scope.elements:
                raise line.error(f"element {number} is defined twice. Renumber one.")
            if not cell_type:
                self.left_out[f"{name} elements"] += 1
            elif not count <= len(nodes) <= count + spare:
                raise line.error(f"a {name} element has {count} nodes, but this one has {len(nodes)}. Correct it.")
            if cell_type == "line3":  # the deck lists end, middle, end
                nodes = [nodes[0], nodes[2], nodes[1]]
            self.scope.elements[label] = _Element(cell_type, [_label(line, node) for node in nodes[:count]], line)
            if elset := keyword.options.get("ELSET"):
                self.scope.named("ELSET", elset).members[label] = line

    def _set(self, keyword: Keyword) -> None:
        kind, instance = keyword.name, keyword.options.get("INSTANCE", "").upper()
        target = self.scope.named(kind, keyword.option(kind))
        if instance and instance not in self.instances:
            raise keyword.line.error(f'there is no instance "{keyword.options["INSTANCE"]}". Define it first.')
        if kind == "NSET" and (elset := keyword.options.get("ELSET")):
            for label in self._known("ELSET", elset, instance, keyword.line).among(self.scope.elements, "element"):
                target.members |= dict.fromkeys(self.scope.elements[label].nodes, keyword.line)
        for line in keyword.data:
            words = [word for word in fields(line) if word]
            if any(option.startswith("GEN") for option in keyword.options):
                target.ranges.add((instance, _generated(line, words)))
                continue
            for word in words:
                if word.rpartition(".")[2].isdigit() and (kind, word.upper()) not in self.scope.sets or word.isdigit():
                    own, number = _label(line, word)
                    target.members[own or instance, number] = line
                else:
                    target.add(self._known(kind, word, instance, line))

    def _known(self, kind: str, name: str, instance: str, line: Line) -> _Set:
        for spelling in (f"{instance}.{name}", name):
            if found := self.scope.sets.get((kind, spelling.upper())):
                return found
        raise line.error(f'there is no {kind} "{name[:80]}" before this line. Define it first.')

    def _open(self, keyword: Keyword) -> None:
        self.check_closed()
        name = keyword.option("NAME")
        if name.upper() in (self.parts if keyword.name == "PART" else self.instances):
            raise keyword.line.error(f'the name "{name}" is used twice. Rename one.')
        self.opened, self.scope = keyword, _Scope()
        self.origin, self.axes = np.zeros(3), np.eye(3)
        if keyword.name == "PART":
            self.parts[name.upper()], self.unplaced[name.upper()] = self.scope, name
            return
        part = keyword.option("PART")
        if part.upper() not in self.parts:
            raise keyword.line.error(f'there is no part "{part}". Define it first.')
        self.unplaced.pop(part.upper(), None)
        source = self.parts[part.upper()]
        self.scope.nodes, self.scope.elements = dict(source.nodes), dict(source.elements)
        for (kind, _), members in source.sets.items():
            self.scope.named(kind, members.name).add(members)

    def _close(self, keyword: Keyword) -> None:
        if not self.opened or keyword.name != f"END{self.opened.name}":
            raise keyword.line.error("this line ends something that has not begun. Remove it.")
        if self.opened.name == "INSTANCE":
            self._place(self.opened, self.scope)
        self.opened, self.scope = None, self.model
        self.origin, self.axes = np.zeros(3), np.eye(3)

    def check_closed(self) -> None:
        if self.opened:
            raise self.opened.line.error(f"this has no *END {self.opened.name}. Is the file cut short?")

    def _place(self, keyword: Keyword, scope: _Scope) -> None:
        """Move an instance into the model."""
        name = keyword.option("NAME")
        instance = name.upper()
        self.instances[instance] = name, scope
        points = _moved(np.reshape(list(scope.nodes.values()), (-1, 3)), keyword.data)
        self.model.nodes |= {(instance, number): point for (_, number), point in zip(scope.nodes, points.tolist())}
        for (_, number), element in scope.elements.items():
            nodes = [(instance, node) for _, node in element.nodes]
            self.model.elements[instance, number] = _Element(element.type, nodes, element.line)
        for (kind, _), members in scope.sets.items():
            self.model.named(kind, f"{name}.{members.name}").add(members, instance)

    def add_short_names(self) -> None:
        """A part's set also goes by its own name, for all instances together, unless the assembly uses that name."""
        taken = {name for _, name in self.model.sets}
        for instance, (_, scope) in self.instances.items():
            for (kind, name), members in scope.sets.items():
                if name not in taken:
                    self.model.named(kind, members.name).add(members, instance)


def read_inp(path: Path, notes: list[str]) -> meshio.Mesh:
    deck = _Deck()
    for keyword in keywords(path):
        deck.read(keyword)
    deck.check_closed()
    if not deck.instances and len(deck.parts) == 1 and not deck.model.nodes:  # a part exported on its own
        deck.model, deck.unplaced = next(iter(deck.parts.values())), {}
    deck.add_short_names()
    deck.left_out.update(f'the part "{name}", which has no instance' for name in deck.unplaced.values())
    notes += unread_notes(path, deck.left_out, deck.unread)
    return _mesh(deck.model)


def _mesh(model: _Scope) -> meshio.Mesh:
    position = {label: index for index, label in enumerate(model.nodes)}
    cells: dict[str, list[list[int]]] = defaultdict(list)  # the number, then the nodes
    row: dict[Label, int] = {}
    for label, element in model.elements.items():
        if absent := [node for node in element.nodes if node not in position]:
            raise element.line.error(
                f"element {label[1]} refers to node {absent[0][1]}, which is not defined. Define it."
            )
        if element.type:
            row[label] = len(cells[element.type])
            cells[element.type].append([label[1], *(position[node] for node in element.nodes)])
    spelling = {key: members.name for (_, key), members in reversed(model.sets.items())}
    node_sets, names = {}, []
    groups: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for (kind, key), members in model.sets.items():
        if kind == "NSET":
            node_sets[spelling[key]] = np.array([position[label] for label in members.among(model.nodes, "node")], int)
            continue
        names.append(spelling[key])
        for label in members.among(model.elements, "element") & row.keys():
            groups[model.elements[label].type][spelling[key]].append(row[label])
    blocks = [Block.of_rows(cell_type, rows, groups[cell_type]) for cell_type, rows in cells.items()]
    points = np.reshape(list(model.nodes.values()), (-1, 3))
    return build_mesh(np.arange(len(points)), points, blocks, names, node_sets)


def _reals(line: Line, words: list[str], count: int) -> list[float]:
    if len(words) > count:
        raise line.error("this line holds too many numbers. Write decimals with a point.")
    return [line.real(word) for word in words] + [0.0] * (count - len(words))


def _label(line: Line, word: str) -> Label:
    instance, _, number = word.rpartition(".")
    return instance.upper(), line.integer(number)


def _records(lines: list[Line], nodes: int) -> Iterator[tuple[Line, list[str]]]:
    """Each element's fields. A final comma continues one that lacks nodes (or, if `nodes` is 0, a full line)."""
    words: list[str] = []
    for line in lines:
        new = fields(line)
        words += new
        lacking = len(words) <= nodes if nodes else len(new) > 7
        if words and not (lacking and line.text.endswith(",") and line is not lines[-1]):
            yield line, words
            words = []


def _generated(line: Line, words: list[str]) -> range:
    numbers = [line.integer(word) for word in words]
    if len(numbers) not in (2, 3) or numbers[1] < numbers[0] or numbers[2:] == [0]:
        raise line.error("GENERATE takes the first number, the last, and optionally a step. Correct this line.")
    return range(numbers[0], numbers[1] + 1, *numbers[2:])


def _moved(points: Floats, lines: list[Line]) -> Floats:
    """An instance's data: a translation, and then a right-handed turn in degrees about the line from a to b."""
    for line in lines:
        words = fields(line)
        if len(words) <= 3:
            points = points + _reals(line, words, 3)
            continue
        *ends, degrees = _reals(line, words, 7)
        a, b = np.reshape(ends, (2, 3))
        if degrees and not length(b - a):
            raise line.error("the two points of the axis of rotation coincide. Move one.")
        axis, arm, angle = unit(b - a), points - a, np.radians(degrees)
        along = np.outer(arm @ axis, axis)
        points = a + along + (arm - along) * np.cos(angle) + np.cross(axis, arm) * np.sin(angle)
    return points
