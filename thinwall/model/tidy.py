"""Repairs to a mesh that its author plainly meant: coincident nodes joined, neighbouring normals made to agree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thinwall.arrays import Floats, Ints, components, dot, length, runs, show, unit
from thinwall.model.mesh import Mesh, Selection

COINCIDENT = 1e-7  # of the model's size
SMOOTH = np.cos(np.radians(30))  # cells that meet at less than this angle are one smooth surface
_OBLIQUE = unit([0.7548776662, 0.5698402910, 0.3247179572])  # no grid lines up across this direction


def join_coincident(mesh: Mesh, groups: Sequence[Selection], join: bool, notes: list[str]) -> Mesh:
    """Join coincident nodes within each of the groups (if `join`), and warn of those between groups."""
    members = [mesh.nodes(group) for group in groups]
    first, second = _coincident_pairs(mesh, np.unique(np.concatenate(members)))
    if not len(first):
        return mesh
    within = np.any([np.isin(first, nodes) & np.isin(second, nodes) for nodes in members], axis=0)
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
    survivor = np.append(np.unique(label, return_index=True)[1][label], -1)
    return replace(mesh, cells=tuple(survivor[cells] for cells in mesh.cells))


def _coincident_pairs(mesh: Mesh, nodes: Ints) -> tuple[Ints, Ints]:
    tolerance, heights = COINCIDENT * mesh.size, mesh.points[nodes] @ _OBLIQUE
    order = np.argsort(heights)
    nodes, heights = nodes[order], heights[order]
    first, step = runs(np.searchsorted(heights, heights + tolerance, "right") - np.arange(len(nodes)) - 1)
    first, second = nodes[first], nodes[first + step + 1]
    close = length(mesh.points[first] - mesh.points[second]) <= tolerance
    return first[close], second[close]


def area_vectors(mesh: Mesh, cells: Ints) -> Floats:
    """Each flat cell's normal times its area."""
    corners = mesh.points[mesh.quadrilaterals[cells]]
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def facing_back(mesh: Mesh, cells: Ints, across_folds: bool) -> Ints:
    """Those of `cells` that face the other way from most of the surface that they are connected to."""
    sides = mesh.sides(2, cells).reshape(-1, 2)
    real = np.flatnonzero(sides[:, 0] != sides[:, 1])
    keys = mesh.edge_keys(sides[real])
    order = np.argsort(keys)
    keys, real = keys[order], real[order]
    reach = np.searchsorted(keys, keys, "right")
    index, step = runs(reach - np.arange(len(keys)) - 1)
    side_a, side_b = real[index], real[index + step + 1]
    a, b = side_a // 4, side_b // 4
    opposed = sides[side_a, 0] == sides[side_b, 0]  # neighbours that agree run through their side opposite ways
    areas = area_vectors(mesh, cells)
    linked = dot(unit(areas[a]), unit(areas[b])) * np.where(opposed, -1, 1) > SMOOTH
    if across_folds:
        linked |= (reach - np.searchsorted(keys, keys))[index] == 2
    a, b, opposed = a[linked], b[linked], opposed[linked]
    if not opposed.any():
        return cells[:0]
    # Vertex 2c is cell c as it is and 2c + 1 the same cell turned; a component is one consistent choice.
    choice = components(2 * len(cells), np.r_[2 * a, 2 * a + 1], np.r_[2 * b + opposed, 2 * b + 1 - opposed])
    kept, turned = choice[::2], choice[1::2]
    votes = np.bincount(kept, length(areas), choice.max() + 1)
    tie = np.isclose(votes[kept], votes[turned], rtol=1e-6, atol=0)
    return cells[np.where(tie, turned < kept, votes[turned] > votes[kept])]


def align_normals(mesh: Mesh, cells: Ints, notes: list[str]) -> Mesh:
    """Turn the cells that face the other way from most of their smooth surface."""
    back = facing_back(mesh, cells, across_folds=False)
    if not len(back):
        return mesh
    notes.append(f"Turned {len(back)} cells to face as their neighbours do, first {mesh.describe(2, back[0])}.")
    surfaces = mesh.cells[2].copy()
    order = np.where(surfaces[back, 3:4] < 0, [0, 2, 1, 3, 6, 5, 4, 7, 8], [0, 3, 2, 1, 7, 6, 5, 4, 8])
    surfaces[back] = np.take_along_axis(surfaces[back], order, axis=1)
    return replace(mesh, cells=(*mesh.cells[:2], surfaces))
