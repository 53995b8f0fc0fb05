"""The lines of the Abaqus language: data, comments and sets."""

import re
from collections.abc import Iterable, Iterator

_LONGEST_COMMENT = 100  # characters
_LONGEST_NAME = 40  # characters of a user's name, within a set's
_NUMBERS_PER_LINE = 8  # in a set


def data_line(*values: float) -> str:
    """Whole numbers as they are, and reals within the 20 columns that CalculiX reads."""
    return ", ".join(str(value) if isinstance(value, int) else f"{value:.11e}" for value in values)


def comment(text: str) -> str:
    """A user's text as a comment of one line, in ASCII."""
    one_line = " ".join(text.split())
    return "** " + one_line.encode("ascii", "replace").decode()[:_LONGEST_COMMENT]


def safe_name(name: str) -> str:
    """A user's name in the characters that a set's name may have."""
    return re.sub(r"[^A-Z0-9]", "_", name.upper())[:_LONGEST_NAME]


def set_lines(keyword: str, name: str, members: Iterable[int]) -> Iterator[str]:
    """A set of nodes (the keyword NSET) or of elements (ELSET)."""
    numbers = sorted(set(map(int, members)))
    yield f"*{keyword}, {keyword}={name}"
    for start in range(0, len(numbers), _NUMBERS_PER_LINE):
        yield data_line(*numbers[start : start + _NUMBERS_PER_LINE])
