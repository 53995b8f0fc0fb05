"""`thinwall export`: a shell deck, or a superelement."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from thinwall.analysis.superelement.condensation import condense
from thinwall.arrays import show
from thinwall.assembly.context import build_context
from thinwall.assembly.joins.hanging import hanging_contacts
from thinwall.assembly.structure import Structure
from thinwall.io.export.shell_deck import deck_text, shell_model
from thinwall.io.export.superelement import WRITERS
from thinwall.io.meshes import read_mesh
from thinwall.io.meshes.from_meshio import from_meshio
from thinwall.io.meshes.geo import quote
from thinwall.model.errors import InputError, about
from thinwall.model.model import Model
from thinwall.plugin.api import is_script, prepare
from thinwall.plugin.check import worded

_LAST_NODE = 99_000_000  # Nastran's numbers have eight digits


def export_deck(model: Model, file: Path, refine: int, trust: bool) -> list[str]:
    """Write the deck, and return what to tell the user."""
    if file.suffix.lower() != ".inp":
        raise InputError(f"a shell deck is an .inp file, not {file.name}. For a superelement, add --nodes or --rigid.")
    _refuse_hanging_nodes(model, trust)
    notes: list[str] = []
    with about("mesh"):
        mesh = _refined_mesh(model, refine, trust, notes)
    shells = shell_model(build_context(model, from_meshio(mesh, notes), notes), with_bars=True)
    _write(model, file.parent, {file.name: deck_text(shells).splitlines()})
    if any(section.element != "shell" for section in model.sections):
        notes.append("Shells need a finer mesh than large elements do. Raise --refine until their results settle.")
    counts = f"{len(shells.cells.cells):,} shells on {len(shells.nodes):,} nodes"
    return [f"Wrote {file}: {counts}. Run it with:  ccx {file.with_suffix('')}", *worded(notes)]


def _refuse_hanging_nodes(model: Model, trust: bool) -> None:
    """thinwall joins small cells to the side of a large one. In a deck there would be a crack."""
    elements = {section.element for section in model.sections}
    if "large-quad" in elements and len(elements) > 1:
        context = prepare(model, trust=trust)
        for node, _, _ in hanging_contacts(Structure(context))[1][:1]:
            raise InputError(
                f"a shell deck joins cells at shared nodes only, and {show(context.mesh.points[node])} lies inside a "
                "side of a large quadrilateral. Mesh both with the same nodes there."
            )


def _refined_mesh(model: Model, refine: int, trust: bool, notes: list[str]) -> object:
    """Gmsh halves the cells, so that the new nodes lie on the script's own geometry."""
    path = Path(model.mesh)
    if not refine:
        return read_mesh(path, model.parameters, trust=trust, second_order=True, notes=notes)
    if not is_script(path):
        raise InputError(
            "--refine needs a .geo script, which knows the true shape. Refine this mesh where it was made."
        )
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder:
        script = Path(folder) / path.name
        meshing = "If(Mesh.NbTriangles + Mesh.NbQuadrangles == 0) Mesh 2; EndIf\n" + "RefineMesh;\n" * refine
        script.write_text(f"Include {quote(path.absolute().as_posix())};\n{meshing}", encoding="utf-8")
        return read_mesh(script, model.parameters, trust=trust, second_order=True, notes=notes)


def export_superelement(
    model: Model, file: Path, nodes: Sequence[str], rigid: Sequence[str], part: Sequence[str], first: int, trust: bool
) -> list[str]:
    if file.suffix.lower() not in WRITERS:
        raise InputError(
            f"{file.name} names no format. End it in .inp (Abaqus), .bdf (Nastran) or .mtx (Matrix Market)."
        )
    if not 1 <= first <= _LAST_NODE:
        raise InputError(f"--first-node must be from 1 to {_LAST_NODE:,}, not {first}.")
    context = prepare(model, trust=trust)
    element = condense(context, nodes, rigid, part)
    files = WRITERS[file.suffix.lower()](element, file, first)
    _write(model, file.parent, files)
    counts = f"{len(element.nodes)} unknowns on {len(element.points)} nodes"
    return [f"Wrote {', '.join(str(file.parent / name) for name in files)}: {counts}.", *worded(context.notes)]


def _write(model: Model, folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    """No file is replaced before all are written."""
    try:
        for name in files:
            if (folder / name).exists() and (folder / name).samefile(model.mesh):
                raise InputError(f"{folder / name} is the model's own mesh. Choose another name.")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            for name, lines in files.items():
                with Path(scratch, name).open("w", encoding="utf-8") as text:
                    text.writelines(f"{line}\n" for line in lines)
            for name in files:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}. Choose another place.") from None
