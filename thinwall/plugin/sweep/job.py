"""One variant to solve, and the row of the table that comes of it."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import thinwall
from thinwall.analysis.accuracy.values import leaves
from thinwall.io.meshes import cache, read_mesh
from thinwall.io.meshes.from_meshio import from_meshio
from thinwall.io.meshes.geo import Script
from thinwall.io.model.reader import blaming
from thinwall.io.notes import warnings_among
from thinwall.io.text import errors_in
from thinwall.model.errors import InputError, Key, about
from thinwall.model.model import Model
from thinwall.plugin.api import is_script, solve
from thinwall.plugin.results import Results

# A row's status
SOLVED = "solved"
NOT_CONVERGED = "not converged"
FAILED = "failed"
NOT_RUN = "not run"

_NOT_RESULTS = ("format", "seconds")  # keys at the top of results.json
_VEHICLE_POSITIONS = ("at_min", "at_max")  # keys in an envelope; their form differs from row to row
_ENVELOPE_KEY_DEPTH = 4  # in a path such as envelopes.probes.<name>.<field>.at_min


@dataclass(frozen=True)
class Row:
    """What came of one variant. The journal stores it under these fields' names, so they must not change."""

    status: str
    message: str = ""  # why it failed or did not converge
    warnings: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)  # by their paths in results.json, with dots
    errors: dict[str, float | None] = field(default_factory=dict)  # with a tolerance; None where it does not converge


@dataclass(frozen=True)
class Job:
    """All that another process needs to solve one variant. It travels there by pickle."""

    model: Model  # as read when the sweep began, so that a later edit of its file changes nothing
    file: Path  # the model file, for messages
    digest: str | None  # see `mesh_digest`
    trust: bool
    tolerance: float | None
    version: str = field(default_factory=lambda: thinwall.__version__)  # of the process that made the job

    @property
    def key(self) -> str | None:
        """A hash of all that decides the results, or None if that is not known. The journal files the row under it."""
        if not self.digest:
            return None
        model_without_path = replace(self.model, mesh=None)
        inputs = repr((self.version, model_without_path, self.digest, self.tolerance))
        return hashlib.sha256(inputs.encode(errors="backslashreplace")).hexdigest()

    def run(self) -> Row:
        """Solve the variant. Bad input and a lack of memory give a failed row."""
        try:
            with blaming(self.file):
                return _row_of(self._solve())
        except InputError as error:
            return Row(FAILED, str(error), error.warnings)
        except MemoryError:
            return Row(FAILED, "out of memory. Use fewer --jobs, a coarser mesh or lower orders.")

    def _solve(self) -> Results:
        """Solve, and make sure that the version and the mesh are those that `key` stands for."""
        if self.version != thinwall.__version__:
            raise InputError(f"a worker has thinwall {thinwall.__version__}. Install {self.version} on all of them.")
        results = solve(self.model, trust=self.trust, tolerance=self.tolerance)
        if mesh_digest(self.model.mesh, self.trust) != self.digest:
            raise InputError("its files changed during the sweep, or differ on a worker. Run the sweep again.", "mesh")
        return results


def _row_of(results: Results) -> Row:
    """The single numbers of results.json, with their estimated errors."""
    document = results.to_dict()
    accuracy = document.pop("accuracy", {})
    errors = {_dotted(path): error for path, error in leaves(accuracy.get("errors", {}))}
    values = {_dotted(path): value for path, value in leaves(document) if value is not None and _is_tabulated(path)}
    failure = results._outcome.failure
    status = NOT_CONVERGED if failure else SOLVED
    return Row(status, failure or "", warnings_among(results.notes), values, errors)


def _is_tabulated(path: Key) -> bool:
    """Whether a number belongs in the table. Only fixed steps of its path count: the others may be the user's names."""
    if path[0] == "envelopes" and len(path) > _ENVELOPE_KEY_DEPTH:
        return path[_ENVELOPE_KEY_DEPTH] not in _VEHICLE_POSITIONS
    return path[0] not in _NOT_RESULTS


def _dotted(path: Key) -> str:
    return ".".join(map(str, path))


def mesh_digest(path: Path, trust: bool) -> str | None:
    """A digest of a mesh, or of a script with all that it includes. None if a script's mesh depends on more."""
    with about("mesh"), errors_in(path):
        if is_script(path):
            script = Script(path, trust)
            return cache.key_of([*script.copies.values(), *script.data]) if script.repeatable else None
        mesh = from_meshio(read_mesh(path, {}, notes=[]), [])
    cells_of_groups = [cells for group in mesh.groups.values() for cells in group.cells]
    arrays = [mesh.points, *mesh.cells, *cells_of_groups]
    return cache.key_of([*mesh.groups, *(array.tobytes() for array in arrays)])
