"""`thinwall export`: a model for another solver, as a deck of shells or as a superelement.

The formats themselves are in thinwall.io.export. Each function here returns the lines to tell the user.
"""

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
from thinwall.io.notes import note_lines
from thinwall.model.errors import InputError, about
from thinwall.model.model import Model
from thinwall.plugin.api import is_script, prepare

_HIGHEST_FIRST_NODE = 99_000_000  # Nastran's numbers have eight digits
_MESH_IF_UNMESHED = "If(Mesh.NbTriangles + Mesh.NbQuadrangles == 0) Mesh 2; EndIf\n"


def export_deck(model: Model, file: Path, refine: int, trust: bool) -> list[str]:
    """Write a CalculiX deck with a shell for each surface cell, after halving the cells `refine` times."""
    if file.suffix.lower() != ".inp":
        raise InputError(f"a shell deck is an .inp file, not {file.name}. For a superelement, add --nodes or --rigid.")
    _refuse_hanging_nodes(model, trust)
    notes: list[str] = []
    with about("mesh"):
        mesh = _refined_mesh(model, refine, trust, notes)
    context = build_context(model, from_meshio(mesh, notes), notes)
    shells = shell_model(context, with_bars=True)
    _write_files(model, file.parent, {file.name: deck_text(shells).splitlines()})
    if any(section.element != "shell" for section in model.sections):
        notes.append("Shells need a finer mesh than large elements do. Raise --refine until their results settle.")
    counts = f"{len(shells.cells.cells):,} shells on {len(shells.nodes):,} nodes"
    return [f"Wrote {file}: {counts}. Run it with:  ccx {file.with_suffix('')}", *note_lines(notes)]


def _refuse_hanging_nodes(model: Model, trust: bool) -> None:
    """thinwall joins small cells to the side of a large one. In a deck there would be a crack."""
    elements = {section.element for section in model.sections}
    if "large-quad" not in elements or len(elements) == 1:
        return
    context = prepare(model, trust=trust)
    _, hanging_nodes = hanging_contacts(Structure(context))
    if hanging_nodes:
        node, _, _ = hanging_nodes[0]
        raise InputError(
            f"a shell deck joins cells at shared nodes only, and {show(context.mesh.points[node])} lies inside a "
            "side of a large quadrilateral. Mesh both with the same nodes there."
        )


def _refined_mesh(model: Model, halvings: int, trust: bool, notes: list[str]) -> object:
    """The model's meshio mesh, of second order if it comes from a script.

    Gmsh halves the cells, so that the new nodes lie on the script's own geometry.
    """
    path = Path(model.mesh)
    if not halvings:
        return read_mesh(path, model.parameters, trust=trust, second_order=True, notes=notes)
    if not is_script(path):
        raise InputError(
            "--refine needs a .geo script, which knows the true shape. Refine this mesh where it was made."
        )
    include = f"Include {quote(path.absolute().as_posix())};\n"
    with tempfile.TemporaryDirectory(prefix="thinwall-") as folder:
        script = Path(folder) / path.name
        script.write_text(include + _MESH_IF_UNMESHED + "RefineMesh;\n" * halvings, encoding="utf-8")
        return read_mesh(script, model.parameters, trust=trust, second_order=True, notes=notes)


def export_superelement(
    model: Model,
    file: Path,
    node_groups: Sequence[str],
    rigid_groups: Sequence[str],
    part_groups: Sequence[str],
    first_node: int,
    trust: bool,
) -> list[str]:
    """Condense the structure statically, and write it in the format that the file's suffix names.

    Every node of `node_groups` is kept, and one node for each of `rigid_groups`. With `part_groups`, only their
    cells are condensed. The nodes are numbered from `first_node`.
    """
    suffix = file.suffix.lower()
    if suffix not in WRITERS:
        raise InputError(
            f"{file.name} names no format. End it in .inp (Abaqus), .bdf (Nastran) or .mtx (Matrix Market)."
        )
    if not 1 <= first_node <= _HIGHEST_FIRST_NODE:
        raise InputError(f"--first-node must be from 1 to {_HIGHEST_FIRST_NODE:,}, not {first_node}.")
    context = prepare(model, trust=trust)
    superelement = condense(context, node_groups, rigid_groups, part_groups)
    files = WRITERS[suffix](superelement, file, first_node)
    _write_files(model, file.parent, files)
    paths = ", ".join(str(file.parent / name) for name in files)
    counts = f"{len(superelement.nodes)} unknowns on {len(superelement.points)} nodes"
    return [f"Wrote {paths}: {counts}.", *note_lines(context.notes)]


def _write_files(model: Model, folder: Path, files: Mapping[str, Iterable[str]]) -> None:
    """Write the lines of each named file. No file is replaced before all are written."""
    try:
        for name in files:
            target = folder / name
            if target.exists() and target.samefile(model.mesh):
                raise InputError(f"{target} is the model's own mesh. Choose another name.")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            for name, lines in files.items():
                with Path(scratch, name).open("w", encoding="utf-8") as stream:
                    stream.writelines(f"{line}\n" for line in lines)
            for name in files:
                Path(scratch, name).replace(folder / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}. Choose another place.") from None
