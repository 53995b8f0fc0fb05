"""Repairs to a mesh that its author plainly meant: coincident nodes joined, neighbouring normals made to agree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, components, dot, length, runs, show, unit
from thinwall.model.mesh import Mesh, Selection

COINCIDENT = 1e-7  # of the model's size
SMOOTH = np.cos(np.radians(30))  # cells that meet at less than this angle are one smooth surface
_OBLIQUE = unit([0.7548776662, 0.5698402910, 0.3247179572])  # no grid lines up across this direction
_EQUAL_AREAS = 1e-6

# The order of a cell's nine nodes that reverses its normal.
_REVERSED_TRIANGLE = [0, 2, 1, 3, 6, 5, 4, 7, 8]
_REVERSED_QUADRILATERAL = [0, 3, 2, 1, 7, 6, 5, 4, 8]


def join_coincident(mesh: Mesh, groups: Sequence[Selection], join: bool, notes: list[str]) -> Mesh:
    """Joins coincident nodes within each of the groups (if `join`), and warns of those between groups."""
    members = [mesh.nodes(group) for group in groups]
    first, second = _coincident_pairs(mesh, np.unique(np.concatenate(members)))
    if not len(first):
        return mesh
    within_each = [np.isin(first, nodes) & np.isin(second, nodes) for nodes in members]
    within = np.any(within_each, axis=0)
    label = components(len(mesh.points), first[within], second[within])
    apart = label[first] != label[second]
    if apart.any():
        notes.append(
            f"Warning: {apart.sum()} pairs of nodes in different groups coincide but are not joined, first at "
            f"{show(mesh.points[first[apart][0]])}. To join them, add Coherence; to the script, or put the cells "
            "in one group."
        )
    if not join or not within.any():
        return mesh
    notes.append(
        f"Joined {len(label) - label.max() - 1} coincident nodes, first at {show(mesh.points[first[within][0]])} "
        "(join_coincident = false keeps a slit)."
    )
    _, first_of_label = np.unique(label, return_index=True)
    survivor = np.append(first_of_label[label], -1)  # the last entry keeps an absent node absent
    return replace(mesh, cells=tuple(survivor[cells] for cells in mesh.cells))


def _coincident_pairs(mesh: Mesh, nodes: Ints) -> tuple[Ints, Ints]:
    """The pairs of nodes that coincide. Sorted along one direction, each need only be compared with the next few."""
    tolerance = COINCIDENT * mesh.size
    heights = mesh.points[nodes] @ _OBLIQUE
    order = np.argsort(heights)
    nodes, heights = nodes[order], heights[order]
    earlier, later = _pairs_up_to(np.searchsorted(heights, heights + tolerance, "right"))
    first, second = nodes[earlier], nodes[later]
    close = length(mesh.points[first] - mesh.points[second]) <= tolerance
    return first[close], second[close]


def _pairs_up_to(stops: Ints) -> tuple[Ints, Ints]:
    """Every pair of indices (i, j) with i < j < stops[i]."""
    earlier, step = runs(stops - np.arange(len(stops)) - 1)
    return earlier, earlier + step + 1


def area_vectors(mesh: Mesh, cells: Ints) -> Floats:
    """Each flat cell's normal times its area (cells, 3): half the cross product of its diagonals."""
    corners = mesh.points[mesh.quadrilaterals[cells]]
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def facing_back(mesh: Mesh, cells: Ints, across_folds: bool) -> Ints:
    """Those of `cells` that face the other way from most of the area of the surface that they are connected to.

    A surface is connected where it is smooth; with `across_folds`, also where just two cells meet at an angle.
    """
    areas = area_vectors(mesh, cells)
    a, b, opposed, only_two = _neighbours(mesh, cells)
    cosines = dot(unit(areas[a]), unit(areas[b])) * np.where(opposed, -1, 1)
    connected = cosines > SMOOTH
    if across_folds:
        connected |= only_two
    a, b, opposed = a[connected], b[connected], opposed[connected]
    if not opposed.any():
        return cells[:0]

    # In a graph whose vertex 2c is cell c as it is, and 2c + 1 that cell reversed, each connected component is one
    # consistent orientation of a surface. The orientation that keeps more area as it is wins.
    agrees_with_a = 2 * b + opposed
    disagrees_with_a = 2 * b + 1 - opposed
    orientation = components(2 * len(cells), np.r_[2 * a, 2 * a + 1], np.r_[agrees_with_a, disagrees_with_a])
    if_kept, if_reversed = orientation[::2], orientation[1::2]
    votes = np.bincount(if_kept, length(areas), orientation.max() + 1)
    drawn = np.isclose(votes[if_kept], votes[if_reversed], rtol=_EQUAL_AREAS, atol=0)
    return cells[np.where(drawn, if_reversed < if_kept, votes[if_reversed] > votes[if_kept])]


def _neighbours(mesh: Mesh, cells: Ints) -> tuple[Ints, Ints, Mask, Mask]:
    """Each pair of `cells` with a side in common: both indices, whether they face opposite ways, and whether no third
    cell has that side."""
    ends = mesh.sides(2, cells).reshape(-1, 2)
    sides = np.flatnonzero(ends[:, 0] != ends[:, 1])  # a triangle has one side of no length
    keys = mesh.edge_keys(ends[sides])
    order = np.argsort(keys)
    keys, sides = keys[order], sides[order]
    stops = np.searchsorted(keys, keys, "right")
    sharing = stops - np.searchsorted(keys, keys)
    earlier, later = _pairs_up_to(stops)
    side_a, side_b = sides[earlier], sides[later]
    opposed = ends[side_a, 0] == ends[side_b, 0]  # neighbours that agree run through their side in opposite directions
    return side_a // 4, side_b // 4, opposed, sharing[earlier] == 2


def align_normals(mesh: Mesh, cells: Ints, notes: list[str]) -> Mesh:
    """Reverses the cells that face the other way from most of their smooth surface."""
    back = facing_back(mesh, cells, across_folds=False)
    if not len(back):
        return mesh
    notes.append(f"Turned {len(back)} cells to face as their neighbours do, first {mesh.describe(2, back[0])}.")
    surfaces = mesh.cells[2].copy()
    is_triangle = surfaces[back, 3:4] < 0
    order = np.where(is_triangle, _REVERSED_TRIANGLE, _REVERSED_QUADRILATERAL)
    surfaces[back] = np.take_along_axis(surfaces[back], order, axis=1)
    return replace(mesh, cells=(*mesh.cells[:2], surfaces))
