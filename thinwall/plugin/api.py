"""The Python interface: load a model, and solve it."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from thinwall.analysis.outcome import Outcome, method
from thinwall.assembly.context import build_context
from thinwall.elements.protocol.family import Context
from thinwall.io.model.reader import blaming, read_model
from thinwall.io.notes import warnings_among
from thinwall.linalg.threads import threads
from thinwall.model.errors import InputError, about
from thinwall.model.mesh import Mesh
from thinwall.model.model import Model
from thinwall.plugin.results import Results


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Model:
    """Read a model file. `overrides` takes the keys that `--set` does, as in {"sections[0].thickness": 0.02}."""
    return read_model(Path(path), overrides)


def solve(model: Model | str | os.PathLike[str], *, trust: bool = False, tolerance: float | None = None) -> Results:
    """Mesh and solve a model, or a model file. `trust` lets its script run system commands.

    With a `tolerance`, such as 0.005, it is refined until every probe, cut and reaction has settled to that share.
    """
    if not isinstance(model, Model):
        with blaming(Path(model)):
            return solve(load(model), trust=trust, tolerance=tolerance)
    run = method(model.analysis.type).run if tolerance is None else _refining(model, tolerance, trust)
    notes: list[str] = []
    start = time.perf_counter()
    try:
        source = _mesh_in_memory(model, trust, notes)
        meshed = time.perf_counter()
        with threads(many=False):
            outcome = run(build_context(model, _as_mesh(source, notes), notes))
    except InputError as error:
        error.warnings = warnings_among(notes)
        raise
    seconds = {"mesh": meshed - start, "solve": time.perf_counter() - meshed, "write": 0.0}
    return Results(outcome, list(dict.fromkeys(notes)), seconds)


def prepare(model: Model, *, trust: bool = False) -> Context:
    """The model on its mesh, with all groups looked up, and nothing solved."""
    notes: list[str] = []
    return build_context(model, _as_mesh(_mesh_in_memory(model, trust, notes), notes), notes)


def is_script(mesh: Any) -> bool:
    """Whether a model's `mesh` is a Gmsh script."""
    return isinstance(mesh, str | os.PathLike) and Path(mesh).suffix.lower() in (".geo", ".geo_unrolled")


def _refining(model: Model, tolerance: float, trust: bool) -> Callable[[Context], Outcome]:
    """The model's analysis, run on ever finer elements until its results settle to the tolerance."""
    from thinwall.analysis.accuracy import check_tolerance, run_to_tolerance

    def second_order_mesh() -> Mesh | None:
        """The script meshed with mid-side nodes, which show where its true surface lies."""
        from thinwall.io.meshes import read_mesh

        if is_script(model.mesh):
            with suppress(InputError):  # the cells are then cut along their chords, with a warning
                second = read_mesh(Path(model.mesh), model.parameters, trust=trust, second_order=True, notes=[])
                return _as_mesh(second, [])
        return None

    check_tolerance(tolerance, model)
    return lambda context: run_to_tolerance(model, context, tolerance, second_order_mesh)


def _as_mesh(source: Any, notes: list[str]) -> Mesh:
    from thinwall.io.meshes.from_meshio import from_meshio  # meshio is slow to import, and `load` does not need it

    return from_meshio(source, notes)


def _mesh_in_memory(model: Model, trust: bool, notes: list[str]) -> Any:
    """The model's mesh as a `meshio.Mesh`: read from its file, taken from the running Gmsh, or as it was given."""
    if isinstance(model.mesh, str | os.PathLike):
        from thinwall.io.meshes import read_mesh

        with about("mesh"):
            return read_mesh(Path(model.mesh), model.parameters, trust=trust, notes=notes)
    if model.parameters:
        raise InputError("they go to a .geo script, and this mesh is already made. Remove them.", "parameters")
    if getattr(model.mesh, "__module__", None) == "gmsh":  # gmsh.model: whatever is current when the model is solved
        from thinwall.io.meshes import mesh_of_session

        with about("mesh"):
            return mesh_of_session(notes)
    return model.mesh
