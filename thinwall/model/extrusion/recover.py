"""Recovers the extrusions that some quadrilaterals form."""

from collections.abc import Callable

import numpy as np

from thinwall.arrays import Ints
from thinwall.model.errors import InputError
from thinwall.model.extrusion.fit import fit_extrusions
from thinwall.model.extrusion.layers import CHOICES, ConnectedCells, Stack, connected_sets, stacks
from thinwall.model.extrusion.paths import Hint
from thinwall.model.extrusion.shape import Extrusion
from thinwall.model.mesh import Mesh

_CURE = 'Make them with Extrude {...} { Curve{...}; Layers{n}; Recombine; }, or use element = "shell" there.'
_PARALLEL = 0.999  # the least squared cosine between chords that count as parallel: about 2 degrees


def recover_extrusions(
    mesh: Mesh,
    cells: Ints,
    hints: Callable[[Ints], list[Hint]],
    choose: Callable[[list[Extrusion], list[Extrusion]], list[Extrusion]],
) -> list[Extrusion]:
    """The extrusions that cover some surface cells, or an InputError that says why there are none.

    `hints` gives the distinct `sweep` keys of some cells. `choose` decides where a set fits in both of its
    directions, as a flat rectangle does.
    """
    triangles = cells[mesh.cells[2][cells, 3] < 0]
    if len(triangles):
        raise InputError(f"strips need quadrilaterals, and {mesh.describe(2, triangles[0])} is a triangle. {_CURE}")
    extrusions = []
    for connected in connected_sets(mesh, cells):
        given = hints(connected.cells)
        attempts = [_extrusions_of(mesh, connected, choice, given) for choice in CHOICES]
        candidates = [attempt for attempt in attempts if attempt]
        if not candidates:
            what = "the given sweep" if given else "a straight or circular sweep, with square ends"
            raise InputError(
                f"the cells connected to {mesh.describe(2, connected.cells[0])} are not rows along {what}. {_CURE}"
            )
        extrusions += candidates[0] if len(candidates) == 1 else choose(*candidates)
    return extrusions


def _extrusions_of(mesh: Mesh, connected: ConnectedCells, choice: int, hints: list[Hint]) -> list[Extrusion] | None:
    """The extrusions that cover a connected set in one of its two directions, if there are any."""
    if connected.layer_labels is None or not _has_parallel_chords(mesh, connected, choice):
        return None
    # One hint fixes the whole stack. Several mean several extrusions, which are found first and checked afterwards.
    only_hint = hints[0] if len(hints) == 1 else None
    extrusions: list[Extrusion] = []
    for stack in stacks(mesh, connected, choice) or []:
        pieces = fit_extrusions(mesh, stack, only_hint)
        if pieces is None:
            return None
        extrusions += pieces
    if len(hints) > 1:
        return _refit_to_hints(mesh, extrusions, hints)
    return extrusions or None


def _refit_to_hints(mesh: Mesh, extrusions: list[Extrusion], hints: list[Hint]) -> list[Extrusion] | None:
    """Each extrusion, fitted again with the first hint that suits it. None if one suits no hint."""
    refitted: list[Extrusion] = []
    for extrusion in extrusions:
        stack = Stack(extrusion.walls, extrusion.nodes, extrusion.cells)
        for hint in hints:
            if pieces := fit_extrusions(mesh, stack, hint):
                refitted += pieces
                break
        else:
            return None
    return refitted


def _has_parallel_chords(mesh: Mesh, connected: ConnectedCells, choice: int) -> bool:
    """Whether the lengthwise sides within each layer are parallel: a quick test that every extrusion passes."""
    sides = mesh.sides(2, connected.cells)[np.arange(len(connected.cells)), connected.lengthwise_side(choice)]
    chords = np.diff(mesh.points[sides], axis=1)[:, 0]
    first_cell, layer_of = connected.layers(choice)
    layer_chords = chords[first_cell][layer_of]
    squared_products = (chords * layer_chords).sum(axis=1) ** 2
    least = _PARALLEL * (chords**2).sum(axis=1) * (layer_chords**2).sum(axis=1)
    return bool((squared_products >= least).all())
