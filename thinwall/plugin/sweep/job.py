"""One variant to solve, and what comes of it."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import thinwall
from thinwall.analysis.accuracy.values import leaves
from thinwall.io.meshes import cache, read_mesh
from thinwall.io.meshes.from_meshio import from_meshio
from thinwall.io.meshes.geo import Script
from thinwall.io.model.reader import blaming
from thinwall.io.text import errors_in
from thinwall.model.errors import InputError, Key, about
from thinwall.model.model import Model
from thinwall.plugin.api import is_script, solve

SOLVED, NOT_CONVERGED, FAILED, NOT_RUN = "solved", "not converged", "failed", "not run"
_LEFT_OUT = {"format", "seconds", "at_min", "at_max"}  # where the vehicles stand differs in form from row to row


@dataclass(frozen=True)
class Row:
    status: str
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)  # by their paths in results.json
    errors: dict[str, float | None] = field(default_factory=dict)  # with a tolerance; None where it does not converge


@dataclass(frozen=True)
class Job:
    model: Model  # as read when the sweep began, so that a later edit of its file changes nothing
    file: Path
    source: str | None  # see `source_of`
    trust: bool
    tolerance: float | None
    version: str = field(default_factory=lambda: thinwall.__version__)

    @property
    def key(self) -> str | None:
        """A name for all that decides the results, if that is known."""
        asked = repr((self.version, replace(self.model, mesh=None), self.source, self.tolerance))
        return self.source and hashlib.sha256(asked.encode(errors="backslashreplace")).hexdigest()

    def run(self) -> Row:
        try:
            with blaming(self.file):
                return self._solved()
        except InputError as error:
            return Row(FAILED, str(error), error.warnings)
        except MemoryError:
            return Row(FAILED, "out of memory. Use fewer --jobs, a coarser mesh or lower orders.")

    def _solved(self) -> Row:
        if self.version != thinwall.__version__:
            raise InputError(f"a worker has thinwall {thinwall.__version__}. Install {self.version} on all of them.")
        results = solve(self.model, trust=self.trust, tolerance=self.tolerance)
        if source_of(self.model.mesh, self.trust) != self.source:
            raise InputError("its files changed during the sweep, or differ on a worker. Run the sweep again.", "mesh")
        document, failure = results.to_dict(), results._outcome.failure
        errors = dict(leaves(document.pop("accuracy", {}).get("errors", {})))
        values = {path: value for path, value in leaves(document) if not _LEFT_OUT.intersection(_keys(path))}
        return Row(
            NOT_CONVERGED if failure else SOLVED,
            failure or "",
            [note for note in results.notes if note.startswith("Warning")],
            {_spelt(path): value for path, value in values.items() if value is not None},
            {_spelt(path): error for path, error in errors.items()},
        )


def _keys(path: Key) -> Key:
    """The steps of a path that say what kind of value it is. The others may be the user's names."""
    return (path[0], *path[4:5]) if path[0] == "envelopes" else path[:1]


def _spelt(path: Key) -> str:
    return ".".join(map(str, path))


def source_of(mesh: Path, trust: bool) -> str | None:
    """A digest of a mesh or script with all that it includes; None if a script's mesh depends on more than that."""
    with about("mesh"), errors_in(mesh):
        if is_script(mesh):
            script = Script(mesh, trust)
            return cache.key_of([*script.copies.values(), *script.data]) if script.repeatable else None
        read = from_meshio(read_mesh(mesh, {}, notes=[]), [])
    arrays = [read.points, *read.cells, *(cells for group in read.groups.values() for cells in group.cells)]
    return cache.key_of([*read.groups, *(array.tobytes() for array in arrays)])
