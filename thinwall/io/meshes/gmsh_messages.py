"""Gmsh's errors and warnings, retold about the user's own files and not the copies that it ran."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from thinwall.io.text import file_error

DRIVER = "thinwall-driver.geo"  # the script of ours that Gmsh is started with

_MESSAGE = re.compile(r"(?:Error|Warning)\s*: (?:'(?P<file>.*?)', line (?P<line>\d+) ?: )?(?P<text>.*)")
# Gmsh ends with a summary that repeats its first message.
_SUMMARY = re.compile(r"-{5}|Mesh generation error summary|\s*\d+ (warning|error)|Check the full log")
_NUMBER = re.compile(r"[-+\d.e]*\d")
_MOST_WARNINGS = 10  # kinds; more would bury the run's other notes


@dataclass(frozen=True)
class _Message:
    """What Gmsh said, and the user's file and line that it is about."""

    file: Path
    line: int | None
    text: str


def messages_among(lines: Iterable[str], folder_prefix: str) -> list[str]:
    """The errors and warnings among the lines that Gmsh printed, without the name of the copies' temporary folder."""
    return [line.replace(folder_prefix, "") for line in lines if _MESSAGE.match(line)]


def raise_first_error(messages: Sequence[str], path: Path, originals: Mapping[str, Path]) -> None:
    """Refuse the file `path` if Gmsh reported an error. `originals` gives the user's file for each copy's name."""
    for message in messages:
        if message.startswith("Error"):
            error = _parse(message, path, originals)
            words = f"Gmsh reports: {error.text}. Open the file in Gmsh, and correct it."
            raise file_error(error.file, words, error.line)


def warning_notes(messages: Sequence[str], path: Path, originals: Mapping[str, Path]) -> list[str]:
    """One note for each kind of warning: Gmsh may repeat one for every node, with other numbers."""
    warnings_by_kind: dict[_Message, list[_Message]] = defaultdict(list)
    for message in messages:
        warning = _parse(message, path, originals)
        if not _SUMMARY.match(warning.text):
            kind = replace(warning, text=_NUMBER.sub("", warning.text))
            warnings_by_kind[kind].append(warning)
    notes = []
    for first, *alike in list(warnings_by_kind.values())[:_MOST_WARNINGS]:
        more = f" (and {len(alike)} like it)" if alike else ""
        with_source = file_error(first.file, f"Gmsh reports: {first.text}{more}.", first.line)
        notes.append(f"Warning: {with_source}")
    left_out = len(warnings_by_kind) - _MOST_WARNINGS
    if left_out > 0:
        notes.append(f"Warning: {path}: Gmsh gave {left_out} more warnings. Open it in Gmsh.")
    return notes


def _parse(message: str, path: Path, originals: Mapping[str, Path]) -> _Message:
    """A message in the user's terms. One about the driver, or about no file, is put down to `path`."""
    parts = _MESSAGE.match(message)
    assert parts
    text = parts["text"]
    for copy, original in originals.items():
        text = text.replace(copy, original.name)
    text = text.replace(DRIVER, path.name).rstrip(". ")
    file = parts["file"]
    if file is None or file == DRIVER:
        return _Message(path, None, text)
    return _Message(originals.get(file, Path(file)), int(parts["line"]), text)
