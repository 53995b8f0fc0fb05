"""Writes a run's results into a folder: all of them or none, and never at the cost of earlier ones."""

import json
import re
import shutil
import signal
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from thinwall.analysis.outcome import Outcome
from thinwall.io.results.sampling import Picture
from thinwall.io.results.vtk import write_pvd, write_vtu
from thinwall.io.signals import handling
from thinwall.model.errors import InputError

FORMAT = 1  # the version of the layout of results.json
RESULTS = "results.json"

_VALUES_AT_ONCE = 500_000  # sampled points times columns: a larger batch is quicker, and takes more memory
_LONGEST_STEM = 120  # bytes; file systems limit the length of a name
_FORBIDDEN_CHARACTERS = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # reserved on Windows


def file_stems(names: Sequence[str]) -> list[str]:
    """Distinct file names, safe on any system, that are as like the given names as they can be."""
    stems: dict[str, str] = {}  # by their lower case, since some file systems ignore case
    for name in names:
        stem = safe_name = _safe_stem(name)
        copy = 1
        while stem.casefold() in stems:
            copy += 1
            stem = f"{safe_name}_{copy}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def _safe_stem(name: str) -> str:
    stem = _FORBIDDEN_CHARACTERS.sub("_", name).strip(". ")
    stem = stem.encode()[:_LONGEST_STEM].decode(errors="ignore")  # drops a character that is cut in two
    return f"_{stem}" if _DEVICE_NAMES.match(stem) or not stem else stem


def write_fields(outcome: Outcome, folder: Path) -> None:
    """Write a VTU file for each column of the solution, and a PVD file where they form a series."""
    if not outcome.names:
        return
    picture = Picture(outcome.solution.structure)
    files = [f"{stem}.vtu" for stem in file_stems(outcome.names)]
    batch_size = max(1, _VALUES_AT_ONCE // len(picture.points))
    for start in range(0, len(files), batch_size):
        columns = range(start, min(start + batch_size, len(files)))
        batch = outcome.solution.only(columns)
        for column, point_data in zip(columns, picture.point_data(batch)):
            write_vtu(folder / files[column], picture, point_data)
    if outcome.series:
        write_pvd(folder / f"{outcome.series}.pvd", files)


def write_json(document: dict[str, Any], folder: Path) -> None:
    """Write results.json. It also lists the files beside it, so that the next run knows which ones it outdates."""
    files = sorted(path.name for path in folder.iterdir())
    text = json.dumps(document | {"files": files}, indent=1, allow_nan=False)
    (folder / RESULTS).write_text(text + "\n", encoding="utf-8")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files replace the results in `folder` only if the block ends without an error."""
    is_new_folder = not folder.exists()
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside `folder`, and so on its file system, where moving a file only renames it.
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        staging = scratch / "new"
        staging.mkdir()
        yield staging
        with handling(signal.SIGINT, signal.SIG_IGN):
            _replace_results(folder, staging, discard=scratch)
    except OSError as error:
        raise InputError(
            f"cannot write the results to {folder}: {error.strerror or error}. Free some space, or choose another "
            "folder. Earlier results there are as they were."
        ) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        if is_new_folder:
            with suppress(OSError):
                folder.rmdir()  # only if the run left it empty


def _replace_results(folder: Path, staging: Path, discard: Path) -> None:
    """Move the old results from `folder` to `discard`, and then the new ones from `staging` to `folder`.

    results.json leaves first and arrives last, so that it never stands beside the files of another run.
    """
    new_names = sorted((path.name for path in staging.iterdir()), key=lambda name: name == RESULTS)
    outdated_names = dict.fromkeys([RESULTS, *_earlier_files(folder), *new_names])
    moves_out = [(folder / name, discard / name) for name in outdated_names if (folder / name).is_file()]
    moves_in = [(staging / name, folder / name) for name in new_names]
    _move_all_or_none(moves_out + moves_in)


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    """Move each source to its target. If one move fails, undo those before it."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _earlier_files(folder: Path) -> list[str]:
    """The files that the earlier run in this folder says it wrote, without any that lie in another folder."""
    try:
        names = json.loads((folder / RESULTS).read_text(encoding="utf-8"))["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []
