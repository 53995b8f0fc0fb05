"""A superelement as the files that Abaqus, Nastran and Matrix Market readers take.

Each writer takes the superelement, the path of the main file and the number to give its first node. It returns the
lines of each file; those of a matrix are made only as they are written.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from thinwall.analysis.superelement.condensation import Superelement
from thinwall.arrays import Floats
from thinwall.io.results.output import file_stems
from thinwall.io.tables import cell
from thinwall.model.fixity import GLOBAL

Files = dict[str, Iterable[str]]  # the lines of each, by its name
DofLabel = tuple[int, int]  # a node's number, and a component from 1 to 6

_STIFFNESS_NAME, _MASS_NAME = "KTW", "MTW"
_LONGEST_COMMENT = 60  # characters of a title or a case's name

# Nastran's large fields, and its codes in a DMIG header.
_FIELD_WIDTH, _FIELDS_PER_LINE = 16, 4
_SYMMETRIC, _DOUBLE_PRECISION = 6, 2


def _dof_labels(element: Superelement, first_node: int) -> list[DofLabel]:
    node_numbers = element.nodes + first_node
    component_numbers = element.components + 1
    return list(zip(node_numbers.tolist(), component_numbers.tolist()))


def _named_matrices(element: Superelement) -> dict[str, Floats]:
    matrices = {_STIFFNESS_NAME: element.stiffness}
    if element.mass is not None:
        matrices[_MASS_NAME] = element.mass
    return matrices


def _comment_text(text: str) -> str:
    """A user's text as one short line of ASCII."""
    one_line = " ".join(text.split())
    return one_line.encode("ascii", "replace").decode()[:_LONGEST_COMMENT]


def _heading(element: Superelement) -> str:
    return f"Superelement: {_comment_text(element.title or 'thinwall model')}"


# Abaqus


def abaqus(element: Superelement, path: Path, first_node: int) -> Files:
    """Model data to include before the steps, and for each case a file to include in a step."""
    files: Files = {path.name: _abaqus_model(element, first_node)}
    labels = _dof_labels(element, first_node)
    stems = file_stems(list(element.loads))
    for stem, (case, load) in zip(stems, element.loads.items()):
        files[f"{path.stem}_{stem}{path.suffix}"] = _abaqus_load(case, labels, load)
    return files


def _abaqus_model(element: Superelement, first_node: int) -> Iterator[str]:
    """The nodes, and the lower triangle of each matrix."""
    yield f"** {_heading(element)}"
    yield "*NODE, NSET=THINWALL"
    for node, (x, y, z) in enumerate(element.points, first_node):
        yield f"{node}, {x:.12e}, {y:.12e}, {z:.12e}"
    labels = [f"{node}, {component}" for node, component in _dof_labels(element, first_node)]
    for name, matrix in _named_matrices(element).items():
        yield f"*MATRIX INPUT, NAME={name}"
        for row, column in zip(*np.tril_indices(len(matrix))):
            yield f"{labels[row]}, {labels[column]}, {matrix[row, column]:.12e}"
    mass_option = "" if element.mass is None else f", MASS={_MASS_NAME}"
    yield f"*MATRIX ASSEMBLE, STIFFNESS={_STIFFNESS_NAME}{mass_option}"


def _abaqus_load(case: str, labels: list[DofLabel], load: Floats) -> list[str]:
    entries = [f"{node}, {component}, {value:.12e}" for (node, component), value in zip(labels, load)]
    return [f"** Case {_comment_text(case)}", "*CLOAD", *entries]


# Nastran


def nastran(element: Superelement, path: Path, first_node: int) -> Files:
    """Bulk data to include: GRID, DMIG, and FORCE and MOMENT with one set for each case."""
    return {path.name: _bulk_data(element, first_node)}


def _bulk_data(element: Superelement, first_node: int) -> Iterator[str]:
    """The lines of the file. Load sets are numbered from `first_node` too."""
    yield f"$ {_heading(element)}"
    mass_selection = "" if element.mass is None else f" and M2GG = {_MASS_NAME}"
    yield f"$ Select it in the case control with K2GG = {_STIFFNESS_NAME}{mass_selection}"
    for node, point in enumerate(element.points.tolist(), first_node):
        yield from _card("GRID", node, "", *point)
    labels = _dof_labels(element, first_node)
    for name, matrix in _named_matrices(element).items():
        yield from _dmig_cards(name, matrix, labels)
    for set_number, (case, load) in enumerate(element.loads.items(), first_node):
        yield f"$ Case {_comment_text(case)}: LOAD = {set_number}"
        yield from _load_cards(element, load, set_number, first_node)


def _dmig_cards(name: str, matrix: Floats, labels: list[DofLabel]) -> Iterator[str]:
    """A symmetric matrix: its header, and then a card for each column, from the diagonal down."""
    yield f"DMIG    {name:<8}{0:>8}{_SYMMETRIC:>8}{_DOUBLE_PRECISION:>8}{0:>8}"
    for column, values in enumerate(matrix.tolist()):
        terms: list[str | int | float] = []
        for row in range(column, len(matrix)):
            terms += (*labels[row], values[row], "")  # the blank is the imaginary part
        yield from _card("DMIG", name, *labels[column], "", *terms)


def _load_cards(element: Superelement, load: Floats, set_number: int, first_node: int) -> Iterator[str]:
    """A FORCE and a MOMENT card for each node that has one, in the basic system and with a scale factor of 1."""
    nodal_loads = np.zeros((len(element.points), 6))
    nodal_loads[element.nodes, element.components] = load
    for node, (force, moment) in enumerate(nodal_loads.reshape(-1, 2, 3).tolist(), first_node):
        if any(force):
            yield from _card("FORCE", set_number, node, 0, 1.0, *force)
        if any(moment):
            yield from _card("MOMENT", set_number, node, 0, 1.0, *moment)


def _card(name: str, *values: str | int | float) -> Iterator[str]:
    """The lines of a card in large fields. A star follows its name, and begins each continuation."""
    texts = (_real_text(value) if isinstance(value, float) else str(value) for value in values)
    fields = [text.rjust(_FIELD_WIDTH) for text in texts]
    for start in range(0, len(fields), _FIELDS_PER_LINE):
        first_field = "*" if start else f"{name}*"
        data = "".join(fields[start : start + _FIELDS_PER_LINE])
        yield f"{first_field:<8}{data}".rstrip()


def _real_text(value: float) -> str:
    """A number with as many digits as fit in a field: a rigid motion is free of force only to the last of them."""
    # D marks double precision, and dropping the exponent's leading zero makes room for a digit.
    texts = (re.sub(r"e([-+])0?", r"D\1", f"{value:.{decimals}e}") for decimals in (11, 10, 9, 8))
    return next(text for text in texts if len(text) <= _FIELD_WIDTH)


# Matrix Market


def matrix_market(element: Superelement, path: Path, first_node: int) -> Files:
    """The stiffness; beside it the mass, the loads in columns, and a table of the DOFs."""
    files: Files = {path.name: _dense_matrix(element.stiffness, "symmetric", [_heading(element)])}
    if element.mass is not None:
        files[f"{path.stem}_mass.mtx"] = _dense_matrix(element.mass, "symmetric", [])
    if element.loads:
        loads = np.column_stack(list(element.loads.values()))
        comments = [f"column {number}: {_comment_text(case)}" for number, case in enumerate(element.loads, 1)]
        files[f"{path.stem}_loads.mtx"] = _dense_matrix(loads, "general", comments)
    files[f"{path.stem}_unknowns.csv"] = _dof_table(element, first_node)
    return files


def _dense_matrix(matrix: Floats, symmetry: str, comments: list[str]) -> Iterator[str]:
    """Matrix Market's array format: column by column, and a symmetric matrix from its diagonal down."""
    yield f"%%MatrixMarket matrix array real {symmetry}"
    yield from (f"% {comment}" for comment in comments)
    row_count, column_count = matrix.shape
    yield f"{row_count} {column_count}"
    entries = matrix.T[np.triu_indices(row_count)] if symmetry == "symmetric" else matrix.T.ravel()
    yield from map(repr, entries.tolist())


def _dof_table(element: Superelement, first_node: int) -> list[str]:
    """Lines of CSV that say which DOF each row of the matrices is."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["row", "node", "component", "x", "y", "z", "group"])
    for row, (node, component) in enumerate(zip(element.nodes.tolist(), element.components), 1):
        point = element.points[node].tolist()
        writer.writerow([row, node + first_node, GLOBAL[component], *point, cell(element.groups[node])])
    return text.getvalue().splitlines()


WRITERS: dict[str, Callable[[Superelement, Path, int], Files]] = {  # by the main file's suffix
    ".inp": abaqus,
    **dict.fromkeys([".bdf", ".dat", ".nas", ".pch"], nastran),
    ".mtx": matrix_market,
}
