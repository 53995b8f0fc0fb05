"""Nodes that bars alone hold, all in one plane: the joints of a plane truss or of a K-frame.

Nothing resists their motion across the plane, so each is tied to the plane that best fits the nodes which are held
that way. One tie for each such motion is statically determinate: it takes no force, and changes no other result.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse, components, dot, grouped, length, reject, show, unit
from thinwall.elements.common.free_directions import free_directions
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.model.errors import InputError
from thinwall.model.supports import PINNED

FLAT = 1e-3  # radians: a smaller kink is rounding in the mesh file


@dataclass(frozen=True)
class Planes:
    points: Floats  # (nodes, 3): all the ends of bars
    normals: Floats  # (nodes, 3): zero where the node is held in every direction
    ties: Sparse  # (ties, 3 × nodes): each gap across a plane

    @staticmethod
    def of(context: Context, nodes: Ints, ends: Ints) -> "Planes":
        """`ends` (bars, 2) are indices into the mesh's `nodes`."""
        points = context.mesh.points[nodes]
        t = unit(points[ends[:, 1]] - points[ends[:, 0]])
        which, free = free_directions(points, (_as_rigid(context, held, points) for held in context.restraints))
        holding = np.eye(3) - free[which]
        np.add.at(holding, ends, (t[:, :, None] * t[:, None])[:, None])
        sizes, axes = np.linalg.eigh(holding)
        loose = ((sizes < FLAT**2).sum(axis=1) == 1) & ~_on_others(context, nodes)
        normals = axes[:, :, 0] * loose[:, None]
        coplanar = abs(dot(*normals[ends.T])) > 1 - FLAT
        plane_of = components(len(nodes), *ends[coplanar].T)
        ties = [sparse.csr_array((0, 3 * len(nodes)))]
        for _, own in grouped(plane_of[loose]):
            ties.append(_ties(points, normals, np.flatnonzero(loose)[own], ends))
        return Planes(points, normals, sparse.vstack(ties, format="csr"))

    def notes(self) -> list[str]:
        loose = self.points[self.normals.any(axis=1)]
        if not self.ties.shape[0]:
            return []
        return [
            f"Bars alone meet in one plane at {len(loose)} node{'s' * (len(loose) > 1)}, such as {show(loose[0])}. "
            "No load acts across that plane, so the nodes are kept in it. Whether they buckle out of it is not checked."
        ]

    def refuse_driven(self, forces: Floats) -> None:
        """`forces` (nodes, 3) are those of one load."""
        across = abs(dot(forces, self.normals))
        if across.max() > FLAT * length(forces).max():
            node = across.argmax()
            raise InputError(
                f"the structure is a mechanism at {show(self.points[node])}: bars alone meet there, and a load drives "
                f"the node along {show(self.normals[node].round(3))}, across them all. Hold it that way, or use "
                'element = "beam" for a member that runs through it.'
            )


def _as_rigid(context: Context, held: Restraint, points: Floats) -> tuple[Restraint, Ints]:
    """A support, with any springs made rigid, and the nodes that it holds."""
    mesh = context.mesh
    fixity = PINNED if held.fixity.holds_along_edge else replace(held.fixity, elastic=False)
    centres = np.concatenate([held.points, mesh.points[mesh.nodes(held.selection)]])
    return replace(held, fixity=fixity), np.unique(
        pairs_within(points, centres, np.full(len(centres), SNAP * mesh.size))[0]
    )


def _on_others(context: Context, nodes: Ints) -> Mask:
    """The nodes of other elements, and those that lie along an edge of a large quadrilateral."""
    mesh = context.mesh
    joined = np.isin(nodes, mesh.nodes(context.cells_beside("bar")))
    edges = mesh.points[mesh.sides(2, context.cells_of("large-quad").cells[2])].reshape(-1, 2, 3)
    if len(edges):
        chords = edges[:, 1] - edges[:, 0]
        node, edge = pairs_within(mesh.points[nodes], edges.mean(axis=1), length(chords) / 2)
        joined[
            node[length(reject(mesh.points[nodes[node]] - edges[edge, 0], unit(chords)[edge])) < SNAP * mesh.size]
        ] = True
    return joined


def _ties(points: Floats, normals: Floats, loose: Ints, ends: Ints) -> Sparse:
    """For the loose nodes of one plane. If too few others fix the plane, the furthest of these stand in for them.

    What is then left is a rigid motion of the truss, which the supports must deal with.
    """
    normal, anchors = normals[loose[0]], np.setdiff1d(ends[np.isin(ends, loose).any(axis=1)], loose)
    arms = reject(points - points[loose[0]], normal)
    affine = np.column_stack([np.ones(len(points)), arms / length(arms[np.union1d(loose, anchors)]).max()])
    while True:
        weights = affine[loose] @ np.linalg.pinv(affine[anchors], rcond=FLAT)
        misfit = length(weights @ affine[anchors] - affine[loose])
        if misfit.max(initial=0) < 10 * FLAT:
            break
        anchors, loose = np.append(anchors, loose[misfit.argmax()]), np.delete(loose, misfit.argmax())
    picks = sparse.eye_array(len(points), format="csr")
    return sparse.kron(picks[loose] - sparse.csr_array(weights) @ picks[anchors], normal[None], format="csr")
