"""A superelement as the files that Abaqus, Nastran and Matrix Market readers take."""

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

Files = dict[str, Iterable[str]]  # the lines of each


def _labels(element: Superelement, first: int) -> list[tuple[int, int]]:
    """Each unknown's node number and its component from 1 to 6."""
    return list(zip((element.nodes + first).tolist(), (element.components + 1).tolist()))


def _matrices(element: Superelement) -> dict[str, Floats]:
    return {"KTW": element.stiffness} | ({} if element.mass is None else {"MTW": element.mass})


def _plain(text: str) -> str:
    return " ".join(text.split()).encode("ascii", "replace").decode()[:60]


def _heading(element: Superelement) -> str:
    return f"Superelement: {_plain(element.title or 'thinwall model')}"


def abaqus(element: Superelement, path: Path, first: int) -> Files:
    """Model data to include before the steps, and for each case a file to include in a step."""
    labels = _labels(element, first)
    return {path.name: _abaqus_model(element, first)} | {
        f"{path.stem}_{stem}{path.suffix}": [
            f"** Case {_plain(case)}",
            "*CLOAD",
            *(f"{node}, {component}, {value:.12e}" for (node, component), value in zip(labels, load)),
        ]
        for stem, (case, load) in zip(file_stems(list(element.loads)), element.loads.items())
    }


def _abaqus_model(element: Superelement, first: int) -> Iterator[str]:
    labels = [f"{node}, {component}" for node, component in _labels(element, first)]
    yield from (f"** {_heading(element)}", "*NODE, NSET=THINWALL")
    yield from (f"{node}, {x:.12e}, {y:.12e}, {z:.12e}" for node, (x, y, z) in enumerate(element.points, first))
    for name, matrix in _matrices(element).items():
        yield f"*MATRIX INPUT, NAME={name}"
        yield from (f"{labels[i]}, {labels[j]}, {matrix[i, j]:.12e}" for i, j in zip(*np.tril_indices(len(matrix))))
    yield "*MATRIX ASSEMBLE, STIFFNESS=KTW" + ", MASS=MTW" * (element.mass is not None)


def nastran(element: Superelement, path: Path, first: int) -> Files:
    """Bulk data to include: GRID, DMIG, and FORCE and MOMENT with one set for each case."""
    return {path.name: _bulk_data(element, first)}


def _card(name: str, *values: str | int | float) -> Iterator[str]:
    """In large fields: four of 16 columns on each line."""
    fields = [f"{_real(value) if isinstance(value, float) else value:>16}" for value in values]
    for start in range(0, len(fields), 4):
        yield f"{'*' if start else name + '*':<8}{''.join(fields[start : start + 4])}".rstrip()


def _real(value: float) -> str:
    """As many digits as fit: a rigid motion is free of force only to the last of them."""
    texts = (re.sub(r"e([-+])0?", r"D\1", f"{value:.{digits}e}") for digits in (11, 10, 9, 8))
    return next(text for text in texts if len(text) <= 16)


def _bulk_data(element: Superelement, first: int) -> Iterator[str]:
    labels = _labels(element, first)
    yield f"$ {_heading(element)}"
    yield "$ Select it in the case control with K2GG = KTW" + " and M2GG = MTW" * (element.mass is not None)
    for node, point in enumerate(element.points.tolist(), first):
        yield from _card("GRID", node, "", *point)
    for name, matrix in _matrices(element).items():
        yield f"DMIG    {name:<8}{0:>8}{6:>8}{2:>8}{0:>8}"  # symmetric, in double precision
        for j, column in enumerate(matrix.tolist()):
            terms = (field for i in range(j, len(matrix)) for field in (*labels[i], column[i], ""))
            yield from _card("DMIG", name, *labels[j], "", *terms)
    for number, (case, load) in enumerate(element.loads.items(), first):
        yield f"$ Case {_plain(case)}: LOAD = {number}"
        nodal = np.zeros((len(element.points), 6))
        nodal[element.nodes, element.components] = load
        for node, vectors in enumerate(nodal.reshape(-1, 2, 3).tolist(), first):
            for name, vector in zip(("FORCE", "MOMENT"), vectors):
                yield from _card(name, number, node, 0, 1.0, *vector) if any(vector) else ()


def matrix_market(element: Superelement, path: Path, first: int) -> Files:
    """The stiffness; beside it the mass, the loads in columns, and a table of the unknowns."""
    files: Files = {path.name: _array(element.stiffness, "symmetric", [_heading(element)])}
    if element.mass is not None:
        files[f"{path.stem}_mass.mtx"] = _array(element.mass, "symmetric", [])
    if element.loads:
        cases = [f"column {number}: {_plain(case)}" for number, case in enumerate(element.loads, 1)]
        files[f"{path.stem}_loads.mtx"] = _array(np.column_stack(list(element.loads.values())), "general", cases)
    table = io.StringIO()
    csv.writer(table).writerow(["row", "node", "component", "x", "y", "z", "group"])
    for row, (node, component) in enumerate(zip(element.nodes.tolist(), element.components), 1):
        where = element.points[node].tolist()
        csv.writer(table).writerow([row, node + first, GLOBAL[component], *where, cell(element.groups[node])])
    return files | {f"{path.stem}_unknowns.csv": table.getvalue().splitlines()}


def _array(matrix: Floats, symmetry: str, comments: list[str]) -> Iterator[str]:
    """Column by column; a symmetric matrix from its diagonal down."""
    yield f"%%MatrixMarket matrix array real {symmetry}"
    yield from (f"% {comment}" for comment in comments)
    yield "{} {}".format(*matrix.shape)
    yield from map(
        repr, (matrix.T[np.triu_indices(len(matrix))] if symmetry == "symmetric" else matrix.T.ravel()).tolist()
    )


WRITERS: dict[str, Callable[[Superelement, Path, int], Files]] = {
    ".inp": abaqus,
    **dict.fromkeys([".bdf", ".dat", ".nas", ".pch"], nastran),
    ".mtx": matrix_market,
}
