"""Nodes that bars alone hold, all in one plane: the joints of a plane truss or of a K-frame.

Nothing resists their motion across the plane, so each is tied to the plane that best fits the nodes which are held
that way, its anchors. One tie for each such motion is statically determinate: it takes no force, and changes no other
result.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse, components, dot, grouped, length, reject, show, unit
from thinwall.elements.bar.layout import LEAST_KINK, coinciding
from thinwall.elements.common.free_directions import free_directions
from thinwall.elements.common.long_sides import on_long_sides
from thinwall.elements.common.nodal import counted
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.supports import PINNED

_SAME_PLANE = 1 - LEAST_KINK  # the least cosine between the normals at the two ends of a bar
_FITS_ANCHORS = 10 * LEAST_KINK  # of the truss's size: a node this near the anchors' point, line or plane is on it


@dataclass(frozen=True, eq=False)
class PlanarJoints:
    """The ends of all bars, with a tie for each one that is loose across a plane."""

    points: Floats  # (nodes, 3)
    normals: Floats  # (nodes, 3): of the plane; zero where the node is not loose
    ties: Sparse  # (ties, 3 × nodes): from the translations to each node's distance from its anchors' plane

    @staticmethod
    def of(context: Context, nodes: Ints, ends: Ints) -> "PlanarJoints":
        """`ends` (bars, 2) are indices into `nodes`, which are numbers in the mesh."""
        points = context.mesh.points[nodes]
        eigenvalues, eigenvectors = np.linalg.eigh(_held_dyads(context, points, ends))
        free_count = np.count_nonzero(eigenvalues < LEAST_KINK**2, axis=1)
        is_loose = (free_count == 1) & ~_joined_to_others(context, nodes)
        normals = np.where(is_loose[:, None], eigenvectors[:, :, 0], 0.0)

        coplanar = abs(dot(normals[ends[:, 0]], normals[ends[:, 1]])) > _SAME_PLANE
        plane_of = components(len(nodes), ends[coplanar, 0], ends[coplanar, 1])
        loose = np.flatnonzero(is_loose)
        ties = [sparse.csr_array((0, 3 * len(nodes)))]
        for _, in_plane in grouped(plane_of[loose]):
            ties.append(_ties(points, normals, loose[in_plane], ends))
        return PlanarJoints(points, normals, sparse.vstack(ties, format="csr"))

    def notes(self) -> list[str]:
        """What to tell the user, if any node is tied."""
        if not self.ties.shape[0]:
            return []
        loose = self.points[self.normals.any(axis=1)]
        return [
            f"Bars alone meet in one plane at {counted(len(loose), 'node')}, such as {show(loose[0])}. "
            "No load acts across that plane, so the nodes are kept in it. Whether they buckle out of it is not checked."
        ]

    def refuse_load_across(self, forces: Floats) -> None:
        """A tie must not carry load. `forces` (nodes, 3) are those of one load."""
        across = abs(dot(forces, self.normals))
        if across.max() > LEAST_KINK * length(forces).max():
            node = across.argmax()
            raise InputError(
                f"the structure is a mechanism at {show(self.points[node])}: bars alone meet there, and a load drives "
                f"the node along {show(self.normals[node].round(3))}, across them all. Hold it that way, or use "
                'element = "beam" for a member that runs through it.'
            )


def _held_dyads(context: Context, points: Floats, ends: Ints) -> Floats:
    """Σ d dᵀ (nodes, 3, 3) over the directions d in which supports and bars hold each node."""
    restrained = (_as_rigid(context.mesh, restraint, points) for restraint in context.restraints)
    projector_of, free_projectors = free_directions(points, restrained)
    dyads = np.eye(3) - free_projectors[projector_of]
    t = unit(points[ends[:, 1]] - points[ends[:, 0]])
    bar_dyads = t[:, :, None] * t[:, None]
    np.add.at(dyads, ends, bar_dyads[:, None])
    return dyads


def _as_rigid(mesh: Mesh, restraint: Restraint, points: Floats) -> tuple[Restraint, Ints]:
    """A restraint with any springs made rigid, and those of the points that it acts on. A diaphragm counts as a pin."""
    fixity = PINNED if restraint.fixity.holds_along_edge else replace(restraint.fixity, elastic=False)
    held_points = np.concatenate([restraint.points, mesh.points[mesh.nodes(restraint.selection)]])
    return replace(restraint, fixity=fixity), np.unique(coinciding(mesh, points, held_points))


def _joined_to_others(context: Context, nodes: Ints) -> Mask:
    """The nodes of other families' cells, and those that lie along the side of a large quadrilateral."""
    mesh = context.mesh
    shared = np.isin(nodes, mesh.nodes(context.cells_beside("bar")))
    return shared | on_long_sides(context, mesh.points, nodes[:, None])


def _ties(points: Floats, normals: Floats, loose: Ints, ends: Ints) -> Sparse:
    """The ties of the loose nodes of one plane. If too few anchors fix it, the furthest loose nodes stand in for them.

    What is then left is a rigid motion of the truss, which the supports must deal with.
    """
    normal = normals[loose[0]]
    bars = ends[np.isin(ends, loose).any(axis=1)]
    anchors = np.setdiff1d(bars, loose)
    in_plane = reject(points - points[loose[0]], normal)
    size = length(in_plane[np.union1d(loose, anchors)]).max()
    linear_terms = np.column_stack([np.ones(len(points)), in_plane / size])
    while True:
        # The weights on the anchors that give a linear function's value at each loose node.
        weights = linear_terms[loose] @ np.linalg.pinv(linear_terms[anchors], rcond=LEAST_KINK)
        misfits = length(weights @ linear_terms[anchors] - linear_terms[loose])
        if misfits.max(initial=0) < _FITS_ANCHORS:
            break
        furthest = misfits.argmax()
        anchors = np.append(anchors, loose[furthest])
        loose = np.delete(loose, furthest)
    identity = sparse.eye_array(len(points), format="csr")
    node_less_anchors = identity[loose] - sparse.csr_array(weights) @ identity[anchors]
    return sparse.kron(node_less_anchors, normal[None], format="csr")
