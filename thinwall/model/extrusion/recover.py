"""Recovers the extrusions that some quadrilaterals form."""

from collections.abc import Callable

import numpy as np

from thinwall.arrays import Ints
from thinwall.model.errors import InputError
from thinwall.model.extrusion.fit import Hint, fit_extrusions
from thinwall.model.extrusion.layers import Body, Stack, bodies, stacks
from thinwall.model.extrusion.shape import Extrusion
from thinwall.model.mesh import Mesh

_CURE = 'Make them with Extrude {...} { Curve{...}; Layers{n}; Recombine; }, or use element = "shell" there.'


def recover_extrusions(
    mesh: Mesh,
    cells: Ints,
    hints: Callable[[Ints], list[Hint]],
    choose: Callable[[list[Extrusion], list[Extrusion]], list[Extrusion]],
) -> list[Extrusion]:
    """`hints` gives what the user said about some cells; `choose` decides where two ways of sweeping fit them."""
    if len(triangles := cells[mesh.cells[2][cells, 3] < 0]):
        raise InputError(f"strips need quadrilaterals, and {mesh.describe(2, triangles[0])} is a triangle. {_CURE}")
    extrusions = []
    for body in bodies(mesh, cells):
        given = hints(body.cells)
        ways = [way for choice in (0, 1) if body.layers and (way := _swept(mesh, body, choice, given))]
        if not ways:
            what = "the given sweep" if given else "a straight or circular sweep, with square ends"
            raise InputError(
                f"the cells connected to {mesh.describe(2, body.cells[0])} are not rows along {what}. {_CURE}"
            )
        extrusions += ways[0] if len(ways) == 1 else choose(*ways)
    return extrusions


def _swept(mesh: Mesh, body: Body, choice: int, hints: list[Hint]) -> list[Extrusion] | None:
    if not _could_run_along(mesh, body, choice):
        return None
    extrusions: list[Extrusion] = []
    for stack in stacks(mesh, body, choice) or []:
        # One hint fixes the whole stack; several mean several extrusions, which are found and then checked.
        found = fit_extrusions(mesh, stack, hints[0] if len(hints) == 1 else None)
        if found is None:
            return None
        extrusions += found
    if len(hints) > 1:
        return _as_hinted(mesh, extrusions, hints)
    return extrusions or None


def _as_hinted(mesh: Mesh, extrusions: list[Extrusion], hints: list[Hint]) -> list[Extrusion] | None:
    refitted: list[Extrusion] = []
    for extrusion in extrusions:
        stack = Stack(extrusion.walls, extrusion.nodes, extrusion.cells)
        found = next(filter(None, (fit_extrusions(mesh, stack, hint) for hint in hints)), None)
        if found is None:
            return None
        refitted += found
    return refitted


def _could_run_along(mesh: Mesh, body: Body, choice: int) -> bool:
    """A quick test: all the chords of a swept layer are parallel."""
    assert body.layers
    sides = mesh.sides(2, body.cells)[np.arange(len(body.cells)), (body.turns != choice).astype(int)]
    chords = np.diff(mesh.points[sides], axis=1)[:, 0]
    _, first, layer = np.unique(body.layers[choice], return_index=True, return_inverse=True)
    products = (chords * chords[first][layer]).sum(axis=1) ** 2
    return bool((products >= 0.999 * (chords**2).sum(axis=1) * (chords[first][layer] ** 2).sum(axis=1)).all())
