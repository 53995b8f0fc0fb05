"""Recovers the sweeps that some quadrilaterals form."""

from collections.abc import Callable

import numpy as np

from thinwall.arrays import Ints
from thinwall.model.errors import InputError
from thinwall.model.extrusion.fit import Hint, fit_sweeps
from thinwall.model.extrusion.layers import Body, Stack, bodies, stacks
from thinwall.model.extrusion.shape import Sweep
from thinwall.model.mesh import Mesh

_CURE = 'Make them with Extrude {...} { Curve{...}; Layers{n}; Recombine; }, or use element = "shell" there.'


def recover_sweeps(
    mesh: Mesh,
    cells: Ints,
    hints: Callable[[Ints], list[Hint]],
    choose: Callable[[list[Sweep], list[Sweep]], list[Sweep]],
) -> list[Sweep]:
    """`hints` gives what the user said about some cells; `choose` decides where two ways of sweeping fit them."""
    if len(triangles := cells[mesh.cells[2][cells, 3] < 0]):
        raise InputError(f"strips need quadrilaterals, and {mesh.describe(2, triangles[0])} is a triangle. {_CURE}")
    sweeps = []
    for body in bodies(mesh, cells):
        given = hints(body.cells)
        ways = [way for choice in (0, 1) if body.layers and (way := _swept(mesh, body, choice, given))]
        if not ways:
            what = "the given sweep" if given else "a straight or circular sweep, with square ends"
            raise InputError(
                f"the cells connected to {mesh.describe(2, body.cells[0])} are not rows along {what}. {_CURE}"
            )
        sweeps += ways[0] if len(ways) == 1 else choose(*ways)
    return sweeps


def _swept(mesh: Mesh, body: Body, choice: int, hints: list[Hint]) -> list[Sweep] | None:
    if not _could_run_along(mesh, body, choice):
        return None
    sweeps: list[Sweep] = []
    for stack in stacks(mesh, body, choice) or []:
        # One hint fixes the whole stack; several mean several sweeps, which are found and then checked.
        found = fit_sweeps(mesh, stack, hints[0] if len(hints) == 1 else None)
        if found is None:
            return None
        sweeps += found
    if len(hints) > 1:
        return _as_hinted(mesh, sweeps, hints)
    return sweeps or None


def _as_hinted(mesh: Mesh, sweeps: list[Sweep], hints: list[Hint]) -> list[Sweep] | None:
    refitted: list[Sweep] = []
    for sweep in sweeps:
        stack = Stack(sweep.rungs, sweep.nodes, sweep.cells)
        found = next(filter(None, (fit_sweeps(mesh, stack, hint) for hint in hints)), None)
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
