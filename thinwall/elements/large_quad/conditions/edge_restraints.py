"""The four motions of an edge, and what supports and other families do to them."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.conditions.concentrated import restrained_directions
from thinwall.elements.large_quad.conditions.discontinuities import Discontinuities
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import without_noise
from thinwall.elements.large_quad.solutions.laws import BENDING, STRETCHING
from thinwall.model.fixity import Fixity

# An edge's motions: the translations along its three axes, and the rotation about itself.
ALONG, ACROSS, NORMAL, ROTATION = range(4)
MOTIONS_OF_PROBLEM = ((ALONG, ACROSS), (NORMAL, ROTATION))
_PROBLEM_OF_MOTION = (STRETCHING, STRETCHING, BENDING, BENDING)

_LEAST_COSINE = 1e-6  # between a support's direction and a motion that it acts on


def edge_axes(network: Network) -> Floats:
    """Each edge's axes (edges, 3, 3): along it, across it within its first panel, and normal to that panel."""
    first_panels = [edge.panels[0] for edge in network.edges]
    along = network.tangents
    across = np.cross(network.panels.normals[first_panels], along)
    return without_noise(np.stack([along, across, np.cross(along, across)], axis=1))


@dataclass
class EdgeRestraint:
    """What acts on the motions of one edge."""

    held_motions: set[int] = field(default_factory=set)  # held rigidly, wholly or in part
    is_joined: bool = False  # to another family
    # By problem, the pairs (kind of restraint, motion). Two edges with equal sets have the same boundary conditions.
    conditions: tuple[set[Hashable], set[Hashable]] = field(default_factory=lambda: (set(), set()))


def find_edge_restraints(network: Network, discontinuities: Discontinuities, axes: Floats) -> list[EdgeRestraint]:
    """The restraint of each edge, given its axes."""
    restrained_edges: list[tuple[Fixity | None, set[int]]] = []
    for line in discontinuities.lines:
        edges, _ = network.overlaps(line.segments)
        restrained_edges.append((line.fixity, set(edges.tolist())))
    for surface in discontinuities.surfaces:
        surface_edges = {edge for panel in surface.panels for edge in network.edges_of(panel)}
        restrained_edges.append((surface.fixity, surface_edges))

    restraints = [EdgeRestraint() for _ in network.edges]
    for fixity, edge_set in restrained_edges:
        kind = _kind_of(fixity)
        for edge in edge_set:
            restraint = restraints[edge]
            motions = _restrained_motions(fixity, network, edge, axes[edge])
            if fixity is None:
                restraint.is_joined = True
            if fixity is None or not fixity.elastic:
                restraint.held_motions.update(motions)
            for motion in motions:
                restraint.conditions[_PROBLEM_OF_MOTION[motion]].add((kind, motion))
    return restraints


def _kind_of(fixity: Fixity | None) -> Hashable:
    """All joins are of one kind, and all rigid supports. Each spring and each imposed motion is a kind to itself."""
    if fixity is None:
        return "join"
    return id(fixity) if fixity.elastic or fixity.imposed else "held"


def _restrained_motions(fixity: Fixity | None, network: Network, edge: int, axes: Floats) -> list[int]:
    """The motions of an edge that a support acts on, wholly or in part. A join acts on all four."""
    if fixity is None:
        return [ALONG, ACROSS, NORMAL, ROTATION]
    translations, rotations = restrained_directions(fixity, network.middles[edge], axes[NORMAL], axes[ALONG])
    acts_on = np.empty(4, bool)
    acts_on[:ROTATION] = (abs(translations @ axes.T) > _LEAST_COSINE).any(axis=0)
    acts_on[ROTATION] = (abs(rotations @ axes[ALONG]) > _LEAST_COSINE).any()
    if network.edges[edge].is_fold:  # what is across one of its panels is partly normal to another
        acts_on[ACROSS] = acts_on[NORMAL] = acts_on[ACROSS] or acts_on[NORMAL]
    return np.flatnonzero(acts_on).tolist()
