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

FORMAT = 1
RESULTS = "results.json"
_VALUES_AT_ONCE = 500_000  # sampled points times columns
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # device names on Windows


def file_stems(names: Sequence[str]) -> list[str]:
    """Distinct file names, safe on any system, that are as like the given names as they can be."""
    stems: dict[str, str] = {}
    for name in names:
        base = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ").encode()[:120].decode(errors="ignore")
        base = f"_{base}" if _RESERVED.match(base) or not base else base
        stem, copy = base, 1
        while stem.casefold() in stems:
            copy += 1
            stem = f"{base}_{copy}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def write_fields(outcome: Outcome, folder: Path) -> None:
    """A VTU for each column of the solution, and a PVD where they form a series."""
    if not outcome.names:
        return
    picture = Picture(outcome.solution.structure)
    files = [f"{stem}.vtu" for stem in file_stems(outcome.names)]
    batch = max(1, _VALUES_AT_ONCE // len(picture.points))
    for start in range(0, len(files), batch):
        columns = range(start, min(start + batch, len(files)))
        for column, data in zip(columns, picture.point_data(outcome.solution.only(columns))):
            write_vtu(folder / files[column], picture, data)
    if outcome.series:
        write_pvd(folder / f"{outcome.series}.pvd", files)


def write_json(document: dict[str, Any], folder: Path) -> None:
    """results.json, which also lists the files beside it, so that the next run knows which ones it outdates."""
    listed = document | {"files": sorted(path.name for path in folder.iterdir())}
    (folder / RESULTS).write_text(json.dumps(listed, indent=1, allow_nan=False) + "\n", encoding="utf-8")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files replace the results in `folder` only if the block ends without an error."""
    created = not folder.exists()
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        (scratch / "new").mkdir()
        yield scratch / "new"
        with handling(signal.SIGINT, signal.SIG_IGN):
            _swap(scratch, folder)
    except OSError as error:
        raise InputError(
            f"cannot write the results to {folder}: {error.strerror or error}. Free some space, or choose another "
            "folder. Earlier results there are as they were."
        ) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        if created:
            with suppress(OSError):
                folder.rmdir()  # only if the run left it empty


def _swap(scratch: Path, folder: Path) -> None:
    """Move the old results out and the new ones in; results.json goes first and comes last."""
    new = sorted((path.name for path in (scratch / "new").iterdir()), key=lambda name: name == RESULTS)
    old = [name for name in dict.fromkeys([RESULTS, *_listed(folder), *new]) if (folder / name).is_file()]
    moves = [(folder / name, scratch / name) for name in old] + [(scratch / "new" / n, folder / n) for n in new]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _listed(folder: Path) -> list[str]:
    """The files that the earlier run in this folder says it wrote."""
    try:
        names = json.loads((folder / RESULTS).read_text(encoding="utf-8"))["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []
