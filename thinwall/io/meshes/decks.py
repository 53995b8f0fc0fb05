"""What the readers of solver decks (.inp and .bdf) share: lines that know their file, numbers, axes and notes."""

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

# Fortran's reals: 1.5D+3, and 1.5+3 with the letter left out. The groups are the mantissa and either form of exponent.
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d+))?", re.ASCII)
_LONGEST_INTEGER = 17  # characters, to fit in 64 bits
_LARGEST_REAL = 1e100  # its square, and its cube, are still finite
_COLLINEAR = 1e-9  # the sine of the angle between two directions that are the same but for round-off
_MOST_LISTED = 12  # of the keywords or cards that a note names
QUOTED_LENGTH = 40  # characters of a faulty word that a message repeats


class Line(NamedTuple):
    """A line of a deck. Whatever is read through it is refused with its file and line number if it is wrong."""

    text: str
    number: int
    files: tuple[Path, ...]  # that each include the next: the main file first, and the line's own last

    def error(self, message: str) -> InputError:
        return file_error(self.files[-1], message, self.number)

    def integer(self, word: str) -> int:
        """A word of this line as a whole number that is not negative."""
        is_digits = word.isascii() and word.removeprefix("+").isdigit()
        if not is_digits or len(word) > _LONGEST_INTEGER:
            raise self.error(f'a whole number is needed in place of "{word[:QUOTED_LENGTH]}". Correct it.')
        return int(word)

    def real(self, word: str) -> float:
        """A word of this line as a finite number. A blank field is zero."""
        if parts := _REAL.fullmatch(word or "0"):
            mantissa, exponent, bare_exponent = parts.groups()
            value = float(f"{mantissa}e{exponent or bare_exponent or 0}")
            if abs(value) < _LARGEST_REAL:
                return value
        raise self.error(f'a finite number is needed in place of "{word[:QUOTED_LENGTH]}". Correct it.')

    def included(self, name: str) -> Iterator["Line"]:
        """The lines of the file that this line names, which lies beside the main file or beside this one."""
        path = locate(name, self.files[0].parent, self.files[-1].parent)
        if not exists(path):
            raise self.error(f'there is no file "{name}" to include. Check its name and folder.')
        check_nesting(path, self.files, self.number)
        return lines_of((*self.files, path))

    def axes(self, first: Floats, in_plane: Floats) -> Floats:
        """The rows of a right-handed frame that this line defines: along `first`, towards `in_plane`, and normal."""
        first_axis = unit(first)
        across = reject(in_plane, first_axis)
        if length(first) == 0 or length(across) <= _COLLINEAR * length(in_plane):
            raise self.error("the points of this coordinate system lie on one line. Move one of them.")
        second_axis = unit(across)
        return np.array([first_axis, second_axis, np.cross(first_axis, second_axis)])


def lines_of(files: tuple[Path, ...]) -> Iterator[Line]:
    """The lines of the last of some files that each include the next."""
    content = read_text(files[-1], lenient=True)
    for number, text in enumerate(content.split("\n"), 1):
        yield Line(text, number, files)


def from_cylindrical(radius: float, degrees: float, z: float) -> list[float]:
    """x y z of a point at an angle from the x axis."""
    angle = math.radians(degrees)
    return [radius * math.cos(angle), radius * math.sin(angle), z]


def from_spherical(radius: float, azimuth: float, elevation: float) -> list[float]:
    """x y z of a point at angles, in degrees, from the x axis and up from the xy plane."""
    radius_in_plan, z, _ = from_cylindrical(radius, elevation, 0.0)
    return from_cylindrical(radius_in_plan, azimuth, z)


def unread_notes(path: Path, left_out: Counter[str], unread: Counter[str]) -> Iterator[str]:
    """Notes on what a deck holds besides its mesh.

    What is `left_out` would have changed how the structure is joined or placed, and so earns a warning. What is
    `unread`, such as materials and loads, comes from the model file instead.
    """
    if left_out:
        listed = ", ".join(f"{name} ({count})" for name, count in left_out.items())
        yield f"Warning: {path}: these are left out of the model: {listed}. Model what they do in another way."
    if unread:
        listed = ", ".join(list(unread)[:_MOST_LISTED])
        more = " ..." if len(unread) > _MOST_LISTED else ""
        yield f"{path}: only the mesh and its groups are read, not {listed}{more}."
