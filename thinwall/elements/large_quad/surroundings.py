"""Where supports, loads and other families act on the panels: the places at which the fields are not smooth."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, grouped, length, reject, unit
from thinwall.elements.large_quad.flat import FlatPanels, area_of, clipped
from thinwall.elements.large_quad.network import Network
from thinwall.elements.protocol.family import AppliedLoad, Context
from thinwall.model.effects import (
    AT_POINTS,
    OVER_SURFACES,
    Effect,
    Forces,
    FreeStrain,
    ImposedMotion,
    Weight,
)
from thinwall.model.fixity import Fixity

_NONE, _ALL = np.zeros((0, 3)), np.eye(3)


@dataclass(frozen=True)
class Spot:
    """A concentrated action, by the directions (k, 3) that its forces and moments may have."""

    point: Floats
    forces: Floats
    moments: Floats
    spread: int = 0  # 0 at a point, 1 where a line load ends or crosses an edge, 2 for a patch
    radius: float = 0.0  # of a patch
    holds: bool = False  # a support or a join, not a load

    def levels(self, normal: Floats) -> tuple[int | None, int | None]:
        """The exponent of U at the spot, in stretching and in bending; None where it does not act."""
        (pull, press), (bend, drill) = (_parts(vectors, normal) for vectors in (self.forces, self.moments))
        return self.spread if pull or drill else None, self.spread if bend else self.spread + 1 if press else None


def points_of(spots: list[Spot]) -> Floats:
    return np.reshape([spot.point for spot in spots], (-1, 3))


def _parts(vectors: Floats, normal: Floats) -> tuple[bool, bool]:
    """Whether some vectors have parts in a plane, and across it."""
    directions = unit(vectors)
    return bool((length(reject(directions, normal)) > 1e-9).any()), bool((abs(directions @ normal) > 1e-9).any())


def held_directions(by: Fixity, point: Floats, normal: Floats, tangent: Floats) -> tuple[Floats, Floats]:
    """The directions (k, 3) of the displacements and of the rotations that a support acts on."""
    if by.follows_edge:
        return np.array([normal, tangent] if by.holds_along_edge else [normal]), _NONE
    return by.translations(point[None])[0], by.rotations(point[None])[0]


@dataclass
class Surroundings:
    spots: list[Spot] = field(default_factory=list)
    # Segments (k, 2, 3) along which a support acts; None stands for the cells of other families.
    lines: list[tuple[Fixity | None, Floats]] = field(default_factory=list)
    surfaces: list[tuple[Fixity, Ints]] = field(default_factory=list)  # the rows that each holds
    heated: list[Ints] = field(default_factory=list)  # the rows of each temperature load


def survey(context: Context, network: Network) -> Surroundings:
    panels, mesh, found = network.panels, context.mesh, Surroundings()
    for held in context.restraints:
        for point, row in _on_panels(panels, held.points):
            normal = panels.axes[row, 2]
            found.spots.append(Spot(point, *held_directions(held.fixity, point, normal, normal), holds=True))
        found.lines.append((held.fixity, mesh.points[mesh.corners(1)[held.selection.cells[1]]]))
        if len(rows := np.flatnonzero(np.isin(panels.cells, held.selection.cells[2]))):
            found.surfaces.append((held.fixity, rows))
    for loaded in context.forces:
        found.spots += _load_spots(loaded, network)
    for strain in context.free_strains:
        found.heated.append(np.flatnonzero(np.isin(panels.cells, strain.selection.cells[2])))
    _add_neighbours(context, network, found)
    return found


def supported_surfaces(panels: FlatPanels, around: Surroundings) -> tuple[Mask, Mask]:
    """(problems, rows): where a support acts over a whole panel, and where it is rigid."""
    supported, held = np.zeros((2, 2, len(panels.cells)), bool)
    for by, rows in around.surfaces:
        for row in rows:
            point, normal = panels.origins[row], panels.axes[row, 2]
            shifts, turns = held_directions(by, point, normal, normal)
            acts = [level is not None for level in Spot(point, shifts, reject(turns, normal)).levels(normal)]
            supported[:, row] |= acts
            held[:, row] |= np.logical_and(acts, not by.elastic)
    return supported, held


def is_only_bent(context: Context, panels: FlatPanels) -> bool:
    """Whether the panels are one flat plate on its own, which no load or support can stretch."""
    normal, point = panels.axes[0, 2], panels.origins[0]
    alone = sum((of >= 0).sum() for of in context.section_of) == len(panels.cells)
    flat = abs((panels.corners - point) @ normal).max() <= 1e-12 * panels.mesh.size
    if not (alone and flat and context.loads and context.needs.only_statics):
        return False
    for held in context.restraints:
        if held.fixity.frame:
            return False
        for direction in np.vstack(held_directions(held.fixity, point, normal, panels.axes[0, 0])):
            if all(_parts(direction[None], normal)):
                return False
    effects = (effect for load in context.model.loads for effect in load.effects())
    return not any(_stretches(effect, point, normal) for effect in effects)


def _stretches(effect: Effect, point: Floats, normal: Floats) -> bool:
    match effect:
        case FreeStrain():
            return bool(effect.uniform)
        case Weight():
            forces, moments = np.array([effect.acceleration]), _NONE
        case Forces():
            forces, moments = effect.force_directions, effect.moment_directions
        case ImposedMotion() if not effect.fixity.frame:
            forces, moments = held_directions(effect.fixity, point, normal, normal)
        case _:
            return True
    return Spot(point, forces, moments).levels(normal)[0] is not None


def _on_panels(panels: FlatPanels, points: Floats) -> Iterator[tuple[Floats, int]]:
    """Those of the points that are on a panel, moved into its plane, each with that panel."""
    if len(points):
        projections = panels.locate(points, np.arange(len(panels.cells)))
        projections = projections[projections.distance <= panels.reach[projections.cell_points.local_cells]]
        moved = panels.geometry(projections.cell_points).points
        for _, indices in grouped(projections.point):
            best = indices[projections.distance[indices].argmin()]
            yield moved[best], int(projections.cell_points.local_cells[best])


def _load_spots(loaded: AppliedLoad[Forces], network: Network) -> Iterator[Spot]:
    load, panels = loaded.effect, network.panels
    if load.dim != OVER_SURFACES:
        spot = Spot(np.zeros(3), load.force_directions, load.moment_directions)
        points = loaded.points if load.dim == AT_POINTS else _line_breaks(loaded, load, network)
        for point, _ in _on_panels(panels, points):
            yield replace(spot, point=point, spread=load.dim)
    elif load.within:
        box = np.array([load.within.min, load.within.max])
        touched = ((panels.corners.max(axis=1) >= box[0]) & (panels.corners.min(axis=1) <= box[1])).all(axis=1)
        for row in np.flatnonzero(np.isin(panels.cells, loaded.selection.cells[2]) & touched).tolist():
            patch = clipped(panels.corners[row], box, 1e-9 * panels.mesh.size)
            if len(patch) > 2 and (area := area_of(panels.flattened(row, patch))) > 0:
                forces = load.force_directions if load.force else panels.axes[row, 2:]
                radius = float(max(area**0.5, length(np.ptp(patch, axis=0)) / 2) / 2)
                yield Spot(patch.mean(axis=0), forces, _NONE, 2, radius)
                yield from (Spot(corner, forces, _NONE, 2) for corner in patch[network.on_edges(patch)[0]])


def _line_breaks(loaded: AppliedLoad[Forces], load: Forces, network: Network) -> Floats:
    """Where a line load ends, turns a corner or crosses an edge."""
    mesh = network.panels.mesh
    segments = mesh.points[mesh.corners(1)[loaded.selection.cells[1]]]
    if load.within:
        pieces = (clipped(ends, np.array([load.within.min, load.within.max]), 1e-9 * mesh.size) for ends in segments)
        segments = np.reshape([_farthest(piece) for piece in pieces if len(piece) > 1], (-1, 2, 3))
    if not len(segments):
        return _NONE
    return np.vstack([_loose_ends(segments, network.slack), _crossings(segments, network)])


def _farthest(points: Floats) -> Floats:
    gaps = length(points[:, None] - points)
    return points[list(np.unravel_index(gaps.argmax(), gaps.shape))]


def _loose_ends(segments: Floats, slack: float) -> Floats:
    """The ends at which no other segment carries the line on, nearly straight."""
    ends, pulls = segments.reshape(-1, 3), unit(segments[:, ::-1] - segments).reshape(-1, 3)
    _, first, same = np.unique(np.round(ends / slack), axis=0, return_index=True, return_inverse=True)
    total = np.zeros((len(first), 3))
    np.add.at(total, same.ravel(), pulls)
    return ends[first[length(total) > 0.3]]


def _crossings(segments: Floats, network: Network) -> Floats:
    spans = segments[:, 1] - segments[:, 0]
    segment, edge, _, _ = network.near_edges(segments.mean(axis=1), length(spans).max() / 2)
    arms, spans, tangents = segments[segment, 0] - network.starts[edge], spans[segment], network.tangents[edge]
    off, drift = np.cross(arms, tangents), np.cross(spans, tangents)
    share = np.clip(-dot(off, drift) / np.maximum(dot(drift, drift), 1e-300), 0, 1)[:, None]
    along = dot(arms + share * spans, tangents)
    meets = (length(off + share * drift) <= network.slack) & (length(drift) > 4 * network.slack)
    meets &= (along > network.slack) & (along < network.lengths[edge] - network.slack)
    return (segments[segment, 0] + share * spans)[meets]


def _add_neighbours(context: Context, network: Network, found: Surroundings) -> None:
    """Other families hold a line where their cells run along an edge, and a point where a node of theirs touches."""
    mesh, panels = context.mesh, network.panels
    others = [np.flatnonzero(of >= 0) for of in context.section_of]
    ends = np.vstack(
        [mesh.sides(1, others[1])[:, 0], *mesh.sides(2, np.setdiff1d(others[2], panels.cells)).swapaxes(0, 1)]
    )
    if not len(ends):
        return
    nodes = np.unique(ends)
    touching = np.union1d(nodes[network.on_edges(mesh.points[nodes])[0]], np.intersect1d(nodes, network.nodes))
    segments = mesh.points[ends[np.isin(ends, touching).all(axis=1)]]
    found.lines.append((None, segments))
    edges, stretches = network.overlaps(segments)
    covered = (network.starts[edges, None] + stretches[..., None] * network.tangents[edges, None]).reshape(-1, 3)
    for point in mesh.points[np.union1d(touching, nodes[network.inside(mesh.points[nodes])[0]])]:
        if not (length(covered - point) <= 2 * network.slack).any():
            found.spots.append(Spot(point, _ALL, _ALL, holds=True))
