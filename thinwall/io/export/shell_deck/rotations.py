"""Held rotations. CalculiX has no rotational springs, and holds a shell's rotations about x, y and z only."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from thinwall.arrays import Floats, reject, show
from thinwall.io.export.shell_deck.springs import Spring
from thinwall.io.export.shell_deck.syntax import data_line
from thinwall.model.errors import InputError

_SAME = 1e-2  # directions within this angle are the same
_LEAST_TILT = 0.1  # axes that tilt the normal by less than this, alone or in any combination, hold it too weakly
_FIRST_ROTATION = 4  # the number of rx among a node's DOFs


def held_rotation_lines(springs: Sequence[Spring], mesh_points: Floats) -> Iterator[str]:
    """The data of *BOUNDARY that stand for the rigid rotational springs. An elastic one is refused."""
    springs_by_node = defaultdict(list)
    for spring in springs:
        if spring.rotational and not spring.implied:
            if not spring.rigid:
                raise InputError(f'a shell deck takes no rotational springs, as on "{spring.support}". Use fix.')
            springs_by_node[spring.node].append(spring)
    for node, at_node in springs_by_node.items():
        normal = at_node[0].normal
        assert normal is not None
        axes = _equivalent_global_axes(np.array([spring.direction for spring in at_node]), normal)
        if axes is None:
            raise InputError(
                f"a shell deck holds rotations about x, y and z only, and at {show(mesh_points[node])} a "
                "support holds another. Turn the model, or clamp it there."
            )
        for axis in axes:
            dof = _FIRST_ROTATION + axis
            yield data_line(node + 1, dof, dof)


def _equivalent_global_axes(directions: Floats, normal: Floats) -> list[int] | None:
    """The fewest of x, y and z (0, 1, 2) that hold the same tilts of the normal as rotations about `directions` do.

    More would make CalculiX's equations dependent. None if no choice of axes serves.
    """
    rank = np.linalg.matrix_rank(directions, tol=_SAME)
    involved_axes = np.flatnonzero(abs(directions).max(axis=0) > _SAME).tolist()
    if len(involved_axes) == rank:  # the directions span just these axes
        return involved_axes
    # A rotation about the normal does not tilt it, so an axis acts by its part in the shell's plane.
    most_in_plane_first = np.argsort(abs(normal)).tolist()
    for axes in map(list, combinations(most_in_plane_first, rank)):
        tilts = reject(np.eye(3)[axes], normal)
        are_independent = np.linalg.matrix_rank(tilts, tol=_LEAST_TILT) == rank
        if are_independent and np.linalg.matrix_rank([*tilts, *directions], tol=_SAME) == rank:
            return axes
    return None
