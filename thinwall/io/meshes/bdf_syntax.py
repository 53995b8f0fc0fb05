"""The bulk data cards of a Nastran deck, in small, large and free fields.

A line has a first field, its data fields, and a last field for a continuation mark. The first holds a card's name, or
else continues the card above. In fixed columns, the data are eight small fields or, where the first has a star, four
large ones. In free fields, commas part them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from thinwall.io.meshes.decks import QUOTED_LENGTH, Line, lines_of

_BEGIN = re.compile(r"\s*BEGIN\s+(?P<section>\w+)(?P<options>.*)", re.IGNORECASE)
_INCLUDE = re.compile(r"\s*INCLUDE\b\s*(?P<name>.*)", re.IGNORECASE)
_CARD_NAME = re.compile(r"[A-Z][A-Z0-9]* *\*?")
_SIGNED_NUMBER = re.compile(r"\+[\d.]")
_CONTINUATION_SIGNS = ("+", "*")

# In columns.
_SMALL_FIELD, _LARGE_FIELD = 8, 16
_DATA_START, _DATA_END, _LINE_END = 8, 72, 80


@dataclass
class Card:
    """A card, with all its continuations. Its data fields are counted from 0, so Nastran's field 2 has the index 0."""

    name: str
    fields: list[str]  # the data fields of all its lines, eight to a (small-field) line
    line: Line  # its first

    def word(self, index: int) -> str:
        """The text of a field; blank beyond the card's end."""
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, index: int, default: int | None = None) -> int:
        """The whole number in a field. It may be blank only if it has a default."""
        word = self.word(index)
        if not word and default is not None:
            return default
        return self.line.integer(word)

    def reals(self, start: int, count: int) -> list[float]:
        return [self.line.real(self.word(index)) for index in range(start, start + count)]


def cards(path: Path) -> Iterator[Card]:
    """The cards of a deck, up to and including ENDDATA."""
    all_lines = list(_significant_lines(lines_of((path,))))
    card = None
    previous_mark = ""
    for line in _bulk_lines(all_lines):
        first_field, data, mark = _split(line)
        if not first_field or first_field.startswith(_CONTINUATION_SIGNS):
            if not card or not _marks_agree(previous_mark, first_field):
                raise line.error("this continuation does not follow its card. Move it there.")
            card.fields += data
        else:
            _check_card_start(line, first_field, data)
            if card:
                yield card
            card = Card(first_field.rstrip("* "), data, line)
        previous_mark = mark
    if card:
        yield card


def _marks_agree(mark: str, first_field: str) -> bool:
    """Whether a line can continue the one that ends in `mark`. Each may have a label after its sign, or none."""
    label, next_label = mark[1:], first_field[1:]
    return not label or not next_label or label == next_label


def _check_card_start(line: Line, name: str, data: list[str]) -> None:
    if not _CARD_NAME.fullmatch(name) and not name.startswith("="):
        raise line.error(f'"{name[:QUOTED_LENGTH]}" is not the name of a card. Use fields of 8 columns, or commas.')
    if any(word.startswith("=") for word in [name, *data]):
        raise line.error("replication with = is not supported. Export a deck that lists every card.")


def _significant_lines(lines: Iterator[Line]) -> Iterator[Line]:
    """The lines without comments and blank ones, and with included files in place."""
    for line in lines:
        text = line.text.partition("$")[0].rstrip()
        if include := _INCLUDE.match(text):
            name = _whole_name(include["name"], lines)
            yield from _significant_lines(line.included(name))
        elif text:
            yield line._replace(text=text)


def _whole_name(start: str, lines: Iterator[Line]) -> str:
    """The name of an included file. A long one runs on, up to its closing quote, through lines that are taken here."""
    name = start
    while name.count("'") == 1:
        line = next(lines, None)
        if line is None:
            break
        name += line.text.strip()
    return name.strip("'\"")


def _bulk_lines(lines: list[Line]) -> Iterator[Line]:
    """The lines of the bulk data. A deck without BEGIN BULK is all bulk data, as Gmsh writes it."""
    start = next((index for index, line in enumerate(lines) if _BEGIN.match(line.text)), 0)
    for line in lines[start:]:
        if begin := _BEGIN.match(line.text):
            if begin["section"].upper() != "BULK" or begin["options"].strip():
                raise line.error("part superelements and modules are not supported. Export one plain bulk section.")
        elif line.text.lstrip().upper().startswith("ENDDATA"):
            yield line._replace(text="ENDDATA")
            return
        else:
            yield line


def _split(line: Line) -> tuple[str, list[str], str]:
    """A line's first field, its data fields, and its continuation mark, all in capitals."""
    text = line.text.upper()
    return _split_at_commas(text) if "," in text[:_DATA_END] else _split_in_columns(text)


def _split_in_columns(text: str) -> tuple[str, list[str], str]:
    text = text.expandtabs(_SMALL_FIELD)
    first_field = text[:_DATA_START].strip()
    width = _LARGE_FIELD if "*" in first_field else _SMALL_FIELD
    data = [text[start : start + width].strip() for start in range(_DATA_START, _DATA_END, width)]
    return first_field, data, text[_DATA_END:_LINE_END].strip()


def _split_at_commas(text: str) -> tuple[str, list[str], str]:
    """Free fields. The data are padded with blanks to whole lines, so that a continuation's fields keep their index."""
    first_field, *data = (word.strip() for word in text.split(","))
    per_line = 4 if "*" in first_field else 8
    mark = data.pop() if _ends_in_mark(data, per_line) else ""
    if len(data) == per_line + 1 and not data[-1]:  # a blank in the place of the mark
        data.pop()
    blank_count = -len(data) % per_line if data else per_line
    return first_field, data + [""] * blank_count, mark


def _ends_in_mark(words: list[str], per_line: int) -> bool:
    """Whether the last free field is a continuation mark. +1.5 is a number, unless it stands in the mark's place."""
    last = words[-1]
    if not last.startswith(_CONTINUATION_SIGNS):
        return False
    return len(words) == per_line + 1 or not _SIGNED_NUMBER.match(last)
