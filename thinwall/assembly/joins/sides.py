"""Joins between parts, written once on their `motion`.

Of two parts that share an edge, the one of lower rank follows: its unknowns there become the least-squares fit of
the other's three displacements and turn about the edge. That holds the whole edge, in the weak sense, at the
follower's own order, so the join neither leaks between nodes nor locks. Nodal families share their nodes'
unknowns outright, and follow as one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse, gauss, grouped, length, show, unit
from thinwall.assembly.joins.box_ends import section_joins
from thinwall.assembly.joins.hanging import Contacts, hanging_contacts, warn_of_cracks
from thinwall.assembly.quadrature import side_pieces, side_tangents
from thinwall.assembly.structure import Sides, Structure
from thinwall.elements.protocol.capabilities import HasGapStiffness, HasHarmonics, PinJointed, SharesNodalDofs
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.protocol.points import CellPoints

_PIN = 1e3  # the weight of a pinned end in the fit, against that of its whole side
_BENDING = 0.05  # the weight of the leader's deflection and slope in the fit, against its in-plane motion
_MOST_TURN = 0.04
NODAL = -1  # the owner of every part that shares nodal unknowns


@dataclass(frozen=True)
class MultipointConstraint:
    """Rows that the `followers` among the unknowns make as small as they can."""

    followers: Mask
    matrix: Sparse


@dataclass(frozen=True)
class Joins:
    constraints: list[MultipointConstraint]  # leaders before their followers
    links: Ints  # (pairs, 2): mesh nodes that are joined without sharing a cell
    gap_springs: list[Sparse] = field(default_factory=list)  # rows R that add Rᵀ R to the stiffness


def join_parts(structure: Structure) -> Joins:
    joins, ends = _join_families(structure), list(section_joins(structure))
    links = np.array([*joins.links, *(link for _, _, link in ends)], int).reshape(-1, 2)
    ties = [*joins.constraints, *(MultipointConstraint(followers, rows) for followers, rows, _ in ends)]
    return replace(joins, constraints=ties, links=links)


def _join_families(structure: Structure) -> Joins:
    owners = np.array(
        [NODAL if isinstance(part, SharesNodalDofs) else index for index, part in enumerate(structure.parts)]
    )
    if len(set(owners)) == 1:
        if owners[0] == NODAL:
            warn_of_cracks(structure, np.zeros(0, int))
        return Joins([], np.zeros((0, 2), int))
    hanging, hanging_nodes = hanging_contacts(structure)
    warn_of_cracks(structure, hanging.follower.key)
    contacts = _shared_sides(structure, owners) + hanging
    rows: dict[int, list[Sparse]] = defaultdict(list)
    ripples: list[Sparse] = []
    for pair, which in grouped(contacts.follower.part * len(owners) + contacts.leader.part):
        fit, ripple = _side_rows(structure, contacts[which])
        rows[owners[pair // len(owners)]].append(fit)
        ripples += ripple
    tied = {
        (int(owner), int(node))
        for owner, ends in zip(owners[contacts.follower.part], contacts.follower.ends)
        for node in ends
    }
    points = list(_point_contacts(structure, owners, tied, hanging_nodes))
    for owner, matrix in points:
        rows[owner].append(matrix)
    ties = []
    for owner in sorted(rows, key=lambda owner: (-structure.join_ranks[owner], owner) if owner != NODAL else (1, 0)):
        followers = np.zeros(structure.dof_count, bool)
        for index in np.flatnonzero(owners == owner):
            followers[structure.part_dofs[index]] = True
        ties.append(MultipointConstraint(followers, sparse.vstack(rows[owner], format="csr")))
    links = [(node, leader.ends[0, 0]) for node, leader, _ in hanging_nodes]
    return Joins(ties, np.array(links, int).reshape(-1, 2), ripples)


def _shared_sides(structure: Structure, owners: Ints) -> Contacts:
    sides = structure.sides
    lead = np.searchsorted(sides.key, sides.key)
    follows = np.flatnonzero(owners[sides.part] != owners[sides.part[lead]])
    follower, leader = sides[follows], sides[lead[follows]]
    forward = follower.ends[:, :1] == leader.ends[:, :1]
    return Contacts(follower, leader, np.tile([0.0, 1.0], (len(follows), 1)), np.where(forward, [0.0, 1.0], [1.0, 0.0]))


def _side_rows(structure: Structure, contacts: Contacts) -> tuple[Sparse, list[Sparse]]:
    """Gaps at Gauss points between one following and one leading part: weighted for the fit, and for ripples."""
    follower, leader = contacts.follower, contacts.leader
    mine, theirs = structure.parts[follower.part[0]], structure.parts[leader.part[0]]
    entry, shares, count = _common_pieces(structure, contacts)
    along, weights = gauss(count)
    pinned, end = np.nonzero(_under_point_forces(structure, contacts))
    share = np.append(shares[:, :1] + np.diff(shares) * along, end)
    entry, weights = np.append(np.repeat(entry, count), pinned), np.append(np.diff(shares) * weights, [_PIN] * len(end))
    here, there = (
        CellPoints.on_sides(
            sides.local_cells[entry], sides.side[entry], span[entry, 0] + share * np.diff(span)[entry, 0]
        )
        for sides, span in ((follower, contacts.span), (leader, contacts.leader_span))
    )
    shape, leading = mine.geometry(here), theirs.geometry(there)
    tangents = side_tangents(shape, follower.side[entry])
    lengths, free = (
        weights * length(tangents) * np.diff(contacts.span)[entry, 0],
        np.arange(len(entry)) < len(entry) - len(pinned),
    )
    if mine.dim == 1 and not isinstance(mine, PinJointed):
        _warn_of_chords(structure, shape.points, 8 * length(shape.points - leading.points) / length(tangents))
    operators = mine.motion(here), theirs.motion(there)

    def gaps(axes: Floats, squares: Floats) -> Sparse:
        """Along three axes and about the side, each times the root of its weight."""
        directions = np.zeros((len(entry), 4, 6))
        directions[:, :3, :3], directions[:, 3, 3:] = axes, unit(tangents)
        directions *= np.sqrt(squares * lengths[:, None])[..., None]
        linked = _linked(directions, shape.points - leading.points, structure.mesh.size)
        own = structure.widen(follower.part[0], operators[0].matrix(directions))
        return own - structure.widen(leader.part[0], operators[1].matrix(linked))

    # A node at a fold must follow the plates' stiff in-plane motion: their bending would let it slip.
    fit = np.tile([1, 1, _BENDING**2, 0], (len(entry), 1))
    fit[free, 3] = (0.25 * _BENDING * length(tangents[free])) ** 2
    # A soft plate could ripple past a stiff follower unseen by the fit, so the gap that is left rests on springs.
    springs = None
    if isinstance(mine, HasGapStiffness) and not isinstance(theirs, HasHarmonics):
        springs = mine.gap_stiffness(here.local_cells, length(tangents))
    return gaps(leading.axes, fit), [] if springs is None else [gaps(shape.axes, springs * free[:, None])]


def _warn_of_chords(structure: Structure, points: Floats, turns: Floats) -> None:
    if turns.max() > _MOST_TURN:
        structure.context.notes.append(
            f"Warning: a straight beam cell follows {turns.max():.2g} rad of a curved plate near "
            f"{show(points[turns.argmax()])}, which can make it several per cent too soft. Use more layers, so that "
            f"each turns less than {_MOST_TURN} rad."
        )


def _under_point_forces(structure: Structure, contacts: Contacts) -> Mask:
    """(contacts, 2): the ends at which a point load or bearing acts. A weak join would let the leader dimple there."""
    context, ends = structure.context, structure.mesh.points[contacts.follower.ends]
    ends = (ends[:, :1] + contacts.span[..., None] * np.diff(ends, axis=1)).reshape(-1, 3)
    points = np.concatenate([np.zeros((0, 3)), *(use.points for use in context.restraints_and_loads)])
    if structure.dims[contacts.follower.part[0]] == 1:  # a held edge is a point bearing for a beam that crosses it
        lines = np.concatenate([np.zeros(0, int), *(held.selection.cells[1] for held in context.restraints)])
        points = np.concatenate([points, structure.mesh.points[np.unique(structure.mesh.corners(1)[lines])]])
    near = pairs_within(ends, points, np.full(len(points), 5 * SNAP * structure.mesh.size))[0]
    return np.isin(np.arange(len(ends)), near).reshape(-1, 2)


def _linked(directions: Floats, arms: Floats, size: float) -> Floats:
    """The same components, of a point carried rigidly at `arms`: a flat cell's chord is off the leader's arc."""
    arms = np.where(length(arms)[:, None] > 1e-9 * size, arms, 0)
    return directions + np.concatenate([0 * directions[..., :3], np.cross(arms[:, None], directions[..., :3])], -1)


def _common_pieces(structure: Structure, contacts: Contacts) -> tuple[Ints, Floats, int]:
    """The contacts cut at both parts' tiles: each piece's contact, its from and to, and the Gauss points needed."""
    entries, cuts, counts = [], [], []
    for sides, span in ((contacts.follower, contacts.span), (contacts.leader, contacts.leader_span)):
        pieces, count = side_pieces(structure.parts[sides.part[0]], sides.local_cells, sides.side)
        entries.append(np.repeat(pieces.entry, 2))
        cuts.append(((pieces.span - span[pieces.entry, :1]) / np.diff(span)[pieces.entry]).clip(0, 1).ravel())
        counts.append(count)
    entry, cut = np.concatenate(entries), np.concatenate(cuts)
    order = np.lexsort((cut, entry))
    entry, cut = entry[order], cut[order]
    real = np.flatnonzero((entry[1:] == entry[:-1]) & (np.diff(cut) > 1e-9))
    return entry[real], np.column_stack([cut[real], cut[real + 1]]), max(counts)


def _point_contacts(
    structure: Structure, owners: Ints, tied: set[tuple[int, int]], hanging: list[tuple[int, Sides, float]]
) -> Iterator[tuple[int, Sparse]]:
    """Rows for the nodes at which a part touches a leader without sharing a side."""
    sides = structure.sides
    node, owner = sides.ends.ravel(), np.repeat(owners[sides.part], 2)
    order = np.lexsort((owner, -np.repeat(structure.join_ranks[sides.part], 2), node))
    order = order[np.append(True, (np.diff(node[order]) != 0) | (np.diff(owner[order]) != 0))]
    lead = order[np.searchsorted(node[order], node[order])]
    joined = tied | {(int(owner[end]), int(node[end])) for end in order[order == lead]}
    for end, leading in zip(order[order != lead], lead[order != lead]):
        if (owner[end], node[end]) not in joined:
            follower = None if owner[end] == NODAL else (sides[[end // 2]], float(end % 2))
            yield owner[end], _point_rows(structure, node[end], follower, (sides[[leading // 2]], float(leading % 2)))
    for lone, leader, along in hanging:
        if (NODAL, lone) not in tied:
            yield NODAL, _point_rows(structure, lone, None, (leader, along))


def _point_rows(
    structure: Structure, node: int, follower: tuple[Sides, float] | None, leader: tuple[Sides, float]
) -> Sparse:
    """A node's own unknowns (or a plate's displacements) less the leader's motion there."""

    def motion(side: Sides, along: float, directions: Floats) -> Sparse:
        cell_points = CellPoints.on_sides(side.local_cells, side.side, np.array(along))
        return structure.widen(side.part[0], structure.parts[side.part[0]].motion(cell_points).matrix(directions[None]))

    if follower:
        return motion(*follower, np.eye(6)[:3]) - motion(*leader, np.eye(6)[:3])
    own = np.flatnonzero((structure.dof_nodes == node) & (structure.dof_components >= 0))
    picks = sparse.csr_array((np.ones(len(own)), (np.arange(len(own)), own)), shape=(len(own), structure.dof_count))
    return picks - motion(*leader, np.eye(6)[structure.dof_components[own]])
