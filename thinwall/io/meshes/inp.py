"""The nodes, elements and sets of an Abaqus or CalculiX deck, with its parts placed as its instances say.

Here a *part* is Abaqus's: a mesh with numbers and set names of its own. An *instance* is a placed copy of one.
"""

from collections import Counter
from pathlib import Path

import meshio

from thinwall.io.meshes.decks import Line, unread_notes
from thinwall.io.meshes.inp_coordinates import LocalSystem, local_system, node_points, placed_points
from thinwall.io.meshes.inp_scopes import NO_INSTANCE, Element, Label, LabelSet, Scope, mesh_of_scope
from thinwall.io.meshes.inp_syntax import Keyword, element_fields, element_type, fields, keywords

# Keywords that make nodes or elements which the deck does not list. They are refused.
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRICMODELGENERATION"}
# Keywords that would change how the structure is joined or placed. They are left out, with a warning.
_STRUCTURAL = {
    "EQUATION", "MPC", "TIE", "RIGIDBODY", "COUPLING", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING", "RELEASE",
    "CONTACTPAIR", "CONTACT", "FASTENER", "EMBEDDEDELEMENT", "SHELLTOSOLIDCOUPLING", "IMPERFECTION",
}  # fmt: skip
# Keywords that are not worth a note.
_SILENT = {"HEADING", "PREPRINT", "ASSEMBLY", "ENDASSEMBLY", "ENDSTEP"}
_LONGEST_NAME = 80  # characters of a set's name that a message repeats


def read_inp(path: Path, notes: list[str]) -> meshio.Mesh:
    """The mesh in an Abaqus or CalculiX deck. The notes say what else the deck holds."""
    deck = _Deck()
    for keyword in keywords(path):
        deck.read(keyword)
    deck.finish()
    notes += unread_notes(path, deck.left_out, deck.unread)
    return mesh_of_scope(deck.model)


class _Deck:
    """A deck as far as it has been read. Parts and instances are kept by their names in capitals."""

    def __init__(self) -> None:
        self.model = Scope()
        self.left_out: Counter[str] = Counter()  # what would have changed the structure
        self.unread: Counter[str] = Counter()  # all other keywords
        self._parts: dict[str, Scope] = {}
        self._unplaced_parts: dict[str, str] = {}  # the spelling of those that have no instance yet
        self._instances: dict[str, Scope] = {}
        self._scope = self.model  # where nodes, elements and sets go
        self._opening: Keyword | None = None  # the *PART or *INSTANCE that has not ended
        self._system = LocalSystem()

    def read(self, keyword: Keyword) -> None:
        """Take in the next keyword."""
        match keyword.name:
            case "NODE":
                self._read_nodes(keyword)
            case "ELEMENT":
                self._read_elements(keyword)
            case "NSET" | "ELSET":
                self._read_set(keyword)
            case "SYSTEM":
                self._system = local_system(keyword)
            case "PART":
                self._open_part(keyword)
            case "INSTANCE":
                self._open_instance(keyword)
            case "ENDPART" | "ENDINSTANCE":
                self._close(keyword)
            case _:
                self._pass_over(keyword)

    def finish(self) -> None:
        """Complete the model, once the last keyword is read."""
        self._check_closed()
        if len(self._parts) == 1 and not self._instances and not self.model.nodes:  # a part exported on its own
            (self.model,) = self._parts.values()
            self._unplaced_parts = {}
        self._add_short_set_names()
        for name in self._unplaced_parts.values():
            self.left_out[f'the part "{name}", which has no instance'] += 1

    def _pass_over(self, keyword: Keyword) -> None:
        """Refuse, or count for the notes, a keyword that is not read."""
        if keyword.name in _GENERATORS:
            raise keyword.line.error(
                f"*{keyword.name} is not supported. Export a deck that lists all nodes and elements."
            )
        if keyword.name in _STRUCTURAL:
            self.left_out[f"*{keyword.name}"] += 1
        elif keyword.name not in _SILENT:
            as_written = fields(keyword.line)[0]
            self.unread[as_written.upper()] += 1
            if _has_offset(keyword):
                self.left_out["a section's OFFSET"] += 1

    # Nodes, elements and sets

    def _read_nodes(self, keyword: Keyword) -> None:
        """Read a *NODE. A node may be listed again, at the same point."""
        set_name = keyword.options.get("NSET")
        for line, point in zip(keyword.data, node_points(keyword, self._system).tolist()):
            first_field = line.text.partition(",")[0]
            number = line.integer(first_field.strip())
            label = (NO_INSTANCE, number)
            if self._scope.nodes.setdefault(label, point) != point:
                raise line.error(f"node {number} is defined twice, at different places. Renumber one.")
            if set_name:
                self._scope.named_set("NSET", set_name).members[label] = line

    def _read_elements(self, keyword: Keyword) -> None:
        """Read an *ELEMENT. Those that are no cells are kept too, without nodes, since sets may list them."""
        type_name = keyword.option("TYPE").upper()
        kind = element_type(type_name)
        count = kind.node_count
        set_name = keyword.options.get("ELSET")
        for line, (number, *nodes) in element_fields(keyword.data, count):
            label = (NO_INSTANCE, line.integer(number))
            if label in self._scope.elements:
                raise line.error(f"element {number} is defined twice. Renumber one.")
            if not kind.cell_type:
                self.left_out[f"{type_name} elements"] += 1
            elif not count <= len(nodes) <= count + kind.spare_nodes:
                raise line.error(f"a {type_name} element has {count} nodes, but this one has {len(nodes)}. Correct it.")
            if kind.cell_type == "line3":
                start, middle, end = nodes[:3]
                nodes = [start, end, middle]
            node_labels = [_label(line, node) for node in nodes[:count]]
            self._scope.elements[label] = Element(kind.cell_type, node_labels, line)
            if set_name:
                self._scope.named_set("ELSET", set_name).members[label] = line

    def _read_set(self, keyword: Keyword) -> None:
        """Read an *NSET or *ELSET. If the set exists already, this adds to it."""
        kind = keyword.name
        instance = keyword.options.get("INSTANCE", NO_INSTANCE).upper()
        target = self._scope.named_set(kind, keyword.option(kind))
        if instance and instance not in self._instances:
            raise keyword.line.error(f'there is no instance "{keyword.options["INSTANCE"]}". Define it first.')
        if kind == "NSET" and keyword.options.get("ELSET"):  # the nodes of those elements
            element_set = self._earlier_set("ELSET", keyword.options["ELSET"], instance, keyword.line)
            for label in element_set.resolve(self._scope.elements, "element"):
                target.members |= dict.fromkeys(self._scope.elements[label].nodes, keyword.line)
        is_generated = any(option.startswith("GEN") for option in keyword.options)
        for line in keyword.data:
            words = [word for word in fields(line) if word]
            if is_generated:
                target.ranges.add((instance, _generated_range(line, words)))
                continue
            for word in words:
                if self._is_label(kind, word):
                    owner, number = _label(line, word)
                    target.members[owner or instance, number] = line
                else:
                    target.add(self._earlier_set(kind, word, instance, line))

    def _is_label(self, kind: str, word: str) -> bool:
        """Whether a word in a set's data is a node or element, as in 7 or GIRDER-1.7, and not another set's name."""
        if word.isdigit():
            return True
        _, _, ending = word.rpartition(".")
        return ending.isdigit() and (kind, word.upper()) not in self._scope.sets

    def _earlier_set(self, kind: str, name: str, instance: str, line: Line) -> LabelSet:
        """The set that a line names: the instance's own, if it has one of that name."""
        for spelling in (f"{instance}.{name}", name):
            if label_set := self._scope.sets.get((kind, spelling.upper())):
                return label_set
        raise line.error(f'there is no {kind} "{name[:_LONGEST_NAME]}" before this line. Define it first.')

    # Parts and instances

    def _open_part(self, keyword: Keyword) -> None:
        name = self._new_name(keyword, self._parts)
        part = Scope()
        self._parts[name.upper()] = part
        self._unplaced_parts[name.upper()] = name
        self._enter(part, keyword)

    def _open_instance(self, keyword: Keyword) -> None:
        """Begin an instance as a copy of its part, to which it may add."""
        self._new_name(keyword, self._instances)
        part_name = keyword.option("PART")
        if part_name.upper() not in self._parts:
            raise keyword.line.error(f'there is no part "{part_name}". Define it first.')
        self._unplaced_parts.pop(part_name.upper(), None)
        self._enter(self._parts[part_name.upper()].copy(), keyword)

    def _new_name(self, keyword: Keyword, taken: dict[str, Scope]) -> str:
        """The name of a part or instance that is about to begin, once it is clear that it may."""
        self._check_closed()
        name = keyword.option("NAME")
        if name.upper() in taken:
            raise keyword.line.error(f'the name "{name}" is used twice. Rename one.')
        return name

    def _close(self, keyword: Keyword) -> None:
        """End a part or an instance. An instance then moves to its place in the model."""
        opening = self._opening
        if not opening or keyword.name != f"END{opening.name}":
            raise keyword.line.error("this line ends something that has not begun. Remove it.")
        if opening.name == "INSTANCE":
            name = opening.option("NAME")
            self._instances[name.upper()] = self._scope
            self.model.add_instance(name, self._scope, placed_points(self._scope.points, opening))
        self._enter(self.model, None)

    def _enter(self, scope: Scope, opening: Keyword | None) -> None:
        self._scope = scope
        self._opening = opening
        self._system = LocalSystem()

    def _check_closed(self) -> None:
        if self._opening:
            raise self._opening.line.error(f"this has no *END {self._opening.name}. Is the file cut short?")

    def _add_short_set_names(self) -> None:
        """A part's set also goes by its own name, for all instances together, unless the assembly uses that name."""
        taken = {name for _, name in self.model.sets}
        for instance, scope in self._instances.items():
            for (kind, name), label_set in scope.sets.items():
                if name not in taken:
                    self.model.named_set(kind, label_set.name).add(label_set, instance)


def _has_offset(keyword: Keyword) -> bool:
    """Whether a section's keyword has an OFFSET that is not a spelling of zero."""
    return any(option.startswith("OFFSET") and value.strip("0.") for option, value in keyword.options.items())


def _label(line: Line, word: str) -> Label:
    """A node or element that is written as 7, or as GIRDER-1.7."""
    instance, _, number = word.rpartition(".")
    return instance.upper(), line.integer(number)


def _generated_range(line: Line, words: list[str]) -> range:
    """The numbers that a data line stands for under GENERATE."""
    numbers = [line.integer(word) for word in words]
    if len(numbers) == 2:
        numbers.append(1)
    if len(numbers) == 3:
        first, last, step = numbers
        if first <= last and step:
            return range(first, last + 1, step)
    raise line.error("GENERATE takes the first number, the last, and optionally a step. Correct this line.")
