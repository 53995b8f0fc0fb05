"""The rules for a file that names another, common to scripts, .inp and .bdf."""

import os
from collections.abc import Sequence
from pathlib import Path

from thinwall.io.text import file_error

MAX_DEPTH = 32  # of files that each include the next; it keeps the readers within Python's limit on recursion


def exists(path: Path) -> bool:
    """Whether there is such a file, whatever a user's name for it holds."""
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a name that is too long)


def locate(name: str, *folders: Path) -> Path:
    """The file of this name in the first folder that has it. The name may have been written on Windows."""
    candidates = [folder / name.replace("\\", "/") for folder in folders]
    return next(filter(exists, candidates), candidates[0])


def check_nesting(path: Path, parents: Sequence[Path], line: int) -> None:
    """Refuse to include `path` from a line of the last of `parents`, if that would never end."""
    if os.path.realpath(path) in map(os.path.realpath, parents):
        raise file_error(parents[-1], f"{path.name} includes itself. Remove this line.", line)
    if len(parents) > MAX_DEPTH:
        raise file_error(parents[-1], f"includes are nested more than {MAX_DEPTH} deep. Nest them less.", line)
