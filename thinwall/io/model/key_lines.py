"""Finds the line of a key in a TOML text, for messages. The standard parser keeps no positions."""

import re
from collections import Counter

from thinwall.model.errors import Key

_NAME = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_NAME}(?:\s*\.\s*{_NAME})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")


def line_of(text: str, key: Key) -> int | None:
    """The line of the longest leading part of `key` that the text spells out."""
    lines: dict[Key, int] = {}
    counts: Counter[Key] = Counter()
    table: Key = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = _steps(header[2])
            if header[1] == "[[":
                counts[table] += 1
            if counts[table[:1]]:
                table = (table[0], counts[table[:1]] - 1, *table[1:])
            lines.setdefault(table, number)
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault(table + _steps(assignment[1]), number)
    wanted = tuple(step.casefold().rstrip("_") if isinstance(step, str) else step for step in key)
    return next((lines[wanted[:stop]] for stop in range(len(wanted), 0, -1) if wanted[:stop] in lines), None)


def _steps(dotted: str) -> Key:
    return tuple(name.strip("\"'").casefold() for name in re.findall(_NAME, dotted))
