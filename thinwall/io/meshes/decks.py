"""What the readers of solver decks (.inp and .bdf) share: lines that know their place, numbers and notes."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, length, reject, unit
from thinwall.io.meshes.includes import check_nesting, exists, locate
from thinwall.io.text import file_error, read_text
from thinwall.model.errors import InputError

# Fortran's reals: 1.5D+3, and 1.5+3 with the letter left out.
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d+))?", re.ASCII)


class Line(NamedTuple):
    text: str
    number: int
    files: tuple[Path, ...]  # the main file first, the line's own last

    def error(self, message: str) -> InputError:
        return file_error(self.files[-1], message, self.number)

    def integer(self, word: str) -> int:
        if not (word.isascii() and word.removeprefix("+").isdigit() and len(word) < 18):
            raise self.error(f'a whole number is needed in place of "{word[:40]}". Correct it.')
        return int(word)

    def real(self, word: str) -> float:
        """A blank field is zero."""
        found = _REAL.fullmatch(word or "0")
        value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
        if not abs(value) < 1e100:
            raise self.error(f'a finite number is needed in place of "{word[:40]}". Correct it.')
        return value

    def included(self, name: str) -> Iterator["Line"]:
        """The lines of the file that this line names, which lies beside the main file or beside this one."""
        path = locate(name, self.files[0].parent, self.files[-1].parent)
        if not exists(path):
            raise self.error(f'there is no file "{name}" to include. Check its name and folder.')
        check_nesting(path, self.files, self.number)
        return lines_of((*self.files, path))

    def axes(self, first: Floats, in_plane: Floats) -> Floats:
        """Rows of a right-handed frame: along `first`, towards `in_plane`, and normal to both."""
        second = reject(in_plane, unit(first))
        if length(first) == 0 or length(second) <= 1e-9 * length(in_plane):
            raise self.error("the points of this coordinate system lie on one line. Move one of them.")
        return np.array([unit(first), unit(second), np.cross(unit(first), unit(second))])


def lines_of(files: tuple[Path, ...]) -> Iterator[Line]:
    for number, text in enumerate(read_text(files[-1], lenient=True).split("\n"), 1):
        yield Line(text, number, files)


def from_cylindrical(radius: float, degrees: float, z: float) -> list[float]:
    return [radius * math.cos(math.radians(degrees)), radius * math.sin(math.radians(degrees)), z]


def from_spherical(radius: float, azimuth: float, elevation: float) -> list[float]:
    across, z, _ = from_cylindrical(radius, elevation, 0.0)
    return from_cylindrical(across, azimuth, z)


def unread_notes(path: Path, structure: Counter[str], others: Counter[str]) -> Iterator[str]:
    """What a deck holds besides its mesh. `structure` would have changed how the parts are joined or placed."""
    if structure:
        listed = ", ".join(f"{name} ({count})" for name, count in structure.items())
        yield f"Warning: {path}: these are left out of the model: {listed}. Model what they do in another way."
    if others:
        listed = ", ".join(list(others)[:12]) + " ..." * (len(others) > 12)
        yield f"{path}: only the mesh and its groups are read, not {listed}."
