"""The points, lines and surfaces at which loads, supports and other families act on the panels."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thinwall.arrays import TINY, Floats, Ints, Mask, dot, grouped, length, reject, unit
from thinwall.elements.large_quad.conditions.concentrated import (
    ALL_DIRECTIONS,
    NO_DIRECTIONS,
    ConcentratedForce,
    restrained_directions,
)
from thinwall.elements.large_quad.geometry.clipping import CLIPPING_TOLERANCE, clip_to_box
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.plane import area_of
from thinwall.elements.large_quad.solutions.laws import PROBLEMS
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint
from thinwall.model.effects import AT_POINTS, OVER_SURFACES, Forces
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Selection

_LEAST_KINK = 0.3  # about the angle in radians by which a line load must turn for that to count as an end


class RestrainedLine(NamedTuple):
    """Some segments along which a support acts, or along which the cells of other families are joined."""

    fixity: Fixity | None  # None for other families
    segments: Floats  # (segments, 2, 3)


class RestrainedSurface(NamedTuple):
    """Some panels that a support acts all over."""

    fixity: Fixity
    panels: Ints


@dataclass
class Discontinuities:
    """All that acts on the panels in a way that makes their fields less than smooth."""

    forces: list[ConcentratedForce] = field(default_factory=list)
    lines: list[RestrainedLine] = field(default_factory=list)
    surfaces: list[RestrainedSurface] = field(default_factory=list)
    free_strains: list[Ints] = field(default_factory=list)  # the panels that each acts on

    @property
    def pointwise_forces(self) -> list[ConcentratedForce]:
        """The forces that are singular at their point: all but the whole patches."""
        return [force for force in self.forces if not force.radius]


def find_discontinuities(context: Context, network: Network) -> Discontinuities:
    """Go through the model's restraints, loads and other families."""
    discontinuities = Discontinuities()
    for restraint in context.restraints:
        _add_restraint(discontinuities, restraint, network.panels)
    for load in context.forces:
        if load.effect.dim == OVER_SURFACES:
            discontinuities.forces += _patch_forces(load, network)
        else:
            discontinuities.forces += _point_and_line_forces(load, network)
    for strain in context.free_strains:
        discontinuities.free_strains.append(_selected_panels(network.panels, strain.selection))
    _add_other_families(discontinuities, context, network)
    return discontinuities


def supported_surfaces(panels: FlatPanels, discontinuities: Discontinuities) -> tuple[Mask, Mask]:
    """Two masks (problems, panels): where a support acts over a whole panel, and where such a support is rigid."""
    is_supported = np.zeros((len(PROBLEMS), len(panels.cells)), bool)
    is_held = np.zeros_like(is_supported)
    for fixity, supported_panels in discontinuities.surfaces:
        for panel in supported_panels:
            point, normal = panels.origins[panel], panels.normals[panel]
            translations, rotations = restrained_directions(fixity, point, normal)
            reaction = ConcentratedForce(point, translations, reject(rotations, normal))
            acts = [exponent is not None for exponent in reaction.exponents(normal)]
            is_supported[:, panel] |= acts
            if not fixity.elastic:
                is_held[:, panel] |= acts
    return is_supported, is_held


def _selected_panels(panels: FlatPanels, selection: Selection) -> Ints:
    return np.flatnonzero(np.isin(panels.cells, selection.cells[2]))


def _selected_segments(panels: FlatPanels, selection: Selection) -> Floats:
    return panels.mesh.points[panels.mesh.corners(1)[selection.cells[1]]]


def _on_panels(panels: FlatPanels, points: Floats) -> Iterator[tuple[Floats, int]]:
    """Those of the points that are on a panel, each moved into the plane of the nearest one, and with that panel."""
    if not len(points):
        return
    projections = panels.project(points)
    projected_points = panels.geometry(projections.cell_points).points
    for _, candidates in grouped(projections.point):
        nearest = candidates[projections.distance[candidates].argmin()]
        yield projected_points[nearest], int(projections.cell_points.local_cells[nearest])


# Supports and other families


def _add_restraint(discontinuities: Discontinuities, restraint: Restraint, panels: FlatPanels) -> None:
    fixity = restraint.fixity
    for point, panel in _on_panels(panels, restraint.points):
        translations, rotations = restrained_directions(fixity, point, panels.normals[panel])
        discontinuities.forces.append(ConcentratedForce(point, translations, rotations, is_reaction=True))
    discontinuities.lines.append(RestrainedLine(fixity, _selected_segments(panels, restraint.selection)))
    supported_panels = _selected_panels(panels, restraint.selection)
    if len(supported_panels):
        discontinuities.surfaces.append(RestrainedSurface(fixity, supported_panels))


def _add_other_families(discontinuities: Discontinuities, context: Context, network: Network) -> None:
    """Other families hold a line where their cells run along an edge, and a point where a node of theirs touches."""
    mesh = context.mesh
    side_nodes = _sides_of_other_cells(context, network.panels)
    if not len(side_nodes):
        return
    nodes = np.unique(side_nodes)
    between_vertices, _, _ = network.on_edges(mesh.points[nodes])
    nodes_on_edges = np.union1d(nodes[between_vertices], np.intersect1d(nodes, network.nodes))
    segments = mesh.points[side_nodes[np.isin(side_nodes, nodes_on_edges).all(axis=1)]]
    discontinuities.lines.append(RestrainedLine(None, segments))

    edges, intervals = network.overlaps(segments)
    interval_ends = network.starts[edges, None] + intervals[..., None] * network.tangents[edges, None]
    inside, _ = network.inside_panels(mesh.points[nodes])
    for point in mesh.points[np.union1d(nodes_on_edges, nodes[inside])]:
        is_on_joined_line = (length(interval_ends - point) <= 2 * network.tolerance).any()
        if not is_on_joined_line:
            discontinuities.forces.append(ConcentratedForce(point, ALL_DIRECTIONS, ALL_DIRECTIONS, is_reaction=True))


def _sides_of_other_cells(context: Context, panels: FlatPanels) -> Ints:
    """The end nodes (sides, 2) of all members, and of the sides of all surface cells other than these panels."""
    members = np.flatnonzero(context.section_of[1] >= 0)
    other_surfaces = np.setdiff1d(np.flatnonzero(context.section_of[2] >= 0), panels.cells)
    member_ends = context.mesh.sides(1, members)[:, 0]
    return np.vstack([member_ends, *context.mesh.sides(2, other_surfaces).swapaxes(0, 1)])


# Loads


def _point_and_line_forces(load: AppliedLoad[Forces], network: Network) -> Iterator[ConcentratedForce]:
    effect = load.effect
    points = load.points if effect.dim == AT_POINTS else _line_breaks(load, network)
    force_directions, moment_directions = effect.force_directions, effect.moment_directions
    for point, _ in _on_panels(network.panels, points):
        yield ConcentratedForce(point, force_directions, moment_directions, effect.dim)


def _patch_forces(load: AppliedLoad[Forces], network: Network) -> Iterator[ConcentratedForce]:
    """For a surface load within a box: its patch on each panel, and those corners of the patch that are on edges."""
    effect, panels = load.effect, network.panels
    if not effect.within:
        return
    box = np.array([effect.within.min, effect.within.max])
    may_touch = ((panels.corners.max(axis=1) >= box[0]) & (panels.corners.min(axis=1) <= box[1])).all(axis=1)
    loaded_panels = _selected_panels(panels, load.selection)
    for panel in loaded_panels[may_touch[loaded_panels]].tolist():
        patch = clip_to_box(panels.corners[panel], box, CLIPPING_TOLERANCE * panels.mesh.size)
        area = area_of(panels.to_plane(panel, patch)) if len(patch) > 2 else 0.0
        if area <= 0:
            continue
        directions = effect.force_directions if effect.force else panels.normals[panel, None]  # else a pressure
        diagonal = length(np.ptp(patch, axis=0))
        radius = float(max(area**0.5, diagonal / 2) / 2)
        yield ConcentratedForce(patch.mean(axis=0), directions, NO_DIRECTIONS, OVER_SURFACES, radius)
        corners_on_edges, _, _ = network.on_edges(patch)
        for corner in patch[corners_on_edges]:
            yield ConcentratedForce(corner, directions, NO_DIRECTIONS, OVER_SURFACES)


def _line_breaks(load: AppliedLoad[Forces], network: Network) -> Floats:
    """The points (k, 3) at which a line load ends, turns a corner or crosses an edge."""
    segments = _selected_segments(network.panels, load.selection)
    within = load.effect.within
    if within:
        box = np.array([within.min, within.max])
        tolerance = CLIPPING_TOLERANCE * network.panels.mesh.size
        pieces = (clip_to_box(ends, box, tolerance) for ends in segments)
        segments = np.reshape([_farthest_pair(piece) for piece in pieces if len(piece) > 1], (-1, 2, 3))
    if not len(segments):
        return np.zeros((0, 3))
    return np.vstack([_loose_ends(segments, network.tolerance), _crossings(segments, network)])


def _farthest_pair(points: Floats) -> Floats:
    """The ends of a clipped segment, which as a polygon has come back with some of them twice."""
    distances = length(points[:, None] - points)
    return points[list(np.unravel_index(distances.argmax(), distances.shape))]


def _loose_ends(segments: Floats, tolerance: float) -> Floats:
    """The ends at which no other segment carries the line on, nearly straight."""
    ends = segments.reshape(-1, 3)
    into_segments = unit(segments[:, ::-1] - segments).reshape(-1, 3)
    _, distinct, point_of_end = np.unique(np.round(ends / tolerance), axis=0, return_index=True, return_inverse=True)
    kinks = np.zeros((len(distinct), 3))  # where a line runs straight on, its two directions cancel
    np.add.at(kinks, point_of_end.ravel(), into_segments)
    return ends[distinct[length(kinks) > _LEAST_KINK]]


def _crossings(segments: Floats, network: Network) -> Floats:
    """The points at which some segments meet an edge between its ends, other than by running along it."""
    tolerance = network.tolerance
    all_spans = segments[:, 1] - segments[:, 0]
    segment, edge, _, _ = network.near_edges(segments.mean(axis=1), length(all_spans).max() / 2)
    starts, spans = segments[segment, 0], all_spans[segment]
    arms = starts - network.starts[edge]
    tangents = network.tangents[edge]

    # At the fraction f of a segment, its distance from the edge's line is |offset + f drift|. Take the least.
    offsets = np.cross(arms, tangents)
    drifts = np.cross(spans, tangents)
    fractions = np.clip(-dot(offsets, drifts) / np.maximum(dot(drifts, drifts), TINY), 0, 1)[:, None]
    meets_line = length(offsets + fractions * drifts) <= tolerance
    is_oblique = length(drifts) > 4 * tolerance
    along = dot(arms + fractions * spans, tangents)
    is_between_ends = (along > tolerance) & (along < network.lengths[edge] - tolerance)
    return (starts + fractions * spans)[meets_line & is_oblique & is_between_ends]
