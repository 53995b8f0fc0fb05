"""The errors that a user is meant to read."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]  # a path into the model file, such as ("sections", 2, "groups")

_MOST_LISTED = 24


class InputError(ValueError):
    """The model is wrong, or asks for something unsupported. The message names the cause and the cure."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.message = message
        self.key: Key = key
        self.source = ""  # the file, and the line where it is known
        self.warnings: list[str] = []  # of the run so far, which may explain the error

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.source, spell_key(self.key), self.message]))


def spell_key(key: Key) -> str:
    """A key as messages show it, such as sections[2].groups."""
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in key]
    return "".join(steps).lstrip(".")


@contextmanager
def about(*key: str | int) -> Iterator[None]:
    """Puts `key` in front of the key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.key = key + error.key
        raise


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    spellings = {name.casefold(): name for name in known}
    if not spellings:
        return "None is defined."
    nearest = difflib.get_close_matches(word.casefold(), spellings, n=1)
    if nearest:
        return f'Did you mean "{spellings[nearest[0]]}"?'
    quoted = [f'"{name}"' for name in spellings.values()]
    more = " ..." if len(quoted) > _MOST_LISTED else ""
    return f"Use one of {', '.join(quoted[:_MOST_LISTED])}{more}."


def match(word: str, known: Iterable[str], what: str) -> str:
    """The known name that `word` spells, in any letter case where that is unambiguous."""
    names = list(known)
    if word in names:
        return word
    alike = [name for name in names if name.casefold() == word.strip().casefold()]
    if len(alike) > 1:
        raise InputError(f'"{word}" could be the {what} {" or ".join(map(repr, alike))}. Use its exact letter case.')
    if not alike:
        raise InputError(f'there is no {what} "{word}". {suggestion(word, names)}')
    return alike[0]
