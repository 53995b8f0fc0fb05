"""Finds the line of a key in a TOML text, for messages. The standard parser keeps no positions."""

import re
from collections import Counter

from thinwall.model.errors import Key

_NAME = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_HEADER = re.compile(rf"\s*(?P<brackets>\[\[?)\s*(?P<key>{_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*(?P<key>{_DOTTED})\s*=")


def line_of(text: str, key: Key) -> int | None:
    """The line of the longest leading part of `key` that the text spells out."""
    lines = _lines_by_key(text)
    # A record's field ends in an underscore where its key is a keyword of Python.
    wanted = tuple(step.casefold().rstrip("_") if isinstance(step, str) else step for step in key)
    for stop in range(len(wanted), 0, -1):
        if wanted[:stop] in lines:
            return lines[wanted[:stop]]
    return None


def _lines_by_key(text: str) -> dict[Key, int]:
    """The first line of each table header and assignment, by its full key, as in ("sections", 0, "thickness")."""
    lines: dict[Key, int] = {}
    entry_counts: Counter[Key] = Counter()  # of each [[array of tables]], so far
    table: Key = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = _steps(header["key"])
            if header["brackets"] == "[[":
                entry_counts[table] += 1
            if entry_count := entry_counts[table[:1]]:  # the table is, or lies in, the array's latest entry
                table = (table[0], entry_count - 1, *table[1:])
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault(table + _steps(assignment["key"]), number)
    return lines


def _steps(dotted_key: str) -> Key:
    """The names between the dots, without quotes and in lower case."""
    return tuple(name.strip("\"'").casefold() for name in re.findall(_NAME, dotted_key))
