"""The nodes that a superelement keeps, and how the structure's edges follow them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, unit
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.linalg.rotations import skew
from thinwall.model.errors import InputError
from thinwall.model.fixity import Fixity
from thinwall.model.frames import rigid_field
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.supports import CLAMPED, PINNED

MOST_NODES = 300  # the matrices are full, and each unknown costs one solve


@dataclass(frozen=True)
class Interface:
    mesh: Mesh
    points: Floats  # (nodes, 3)
    groups: list[str]  # that each node comes from
    held: list[Restraint]  # the clamps
    links: list[Ints]  # for each clamp, the pairs of nodes between which it runs; twice the same for a rigid one
    masters: Ints  # for each mesh node, the node that it is or rigidly follows, or -1

    def motion(self, held: Restraint, points: Floats) -> Floats | None:
        """(points, ux..rz, 6 × nodes) on one of the clamps; None on any other support."""
        links = next((links for own, links in zip(self.held, self.links) if own is held), None)
        if links is None:
            return None
        start, chord = self.points[links[:, 0]], np.diff(self.points[links], axis=1)[:, 0]
        shares = (dot(points[:, None] - start, chord) / np.maximum(dot(chord, chord), 1e-300)).clip(0, 1)
        link = length(points[:, None] - start - shares[..., None] * chord).argmin(axis=1)
        entries = np.arange(len(points))
        local = _between(points, start[link], chord[link], shares[entries, link])
        motion = np.zeros((len(points), len(self.points), 6, 6))
        for end in (0, 1):
            motion[entries, links[link, end]] += local[..., 6 * end : 6 * end + 6]
        return motion.swapaxes(1, 2).reshape(len(points), 6, -1)

    def other_supports(self, context: Context) -> list[Restraint]:
        """The model's own supports, without those that lie wholly on the interface: the other model holds that."""
        kept = []
        for held in context.restraints:
            off_points = [point for point in held.points if not self.nodes_moving(point[None])]
            if off_points or (self.masters[self.mesh.nodes(held.selection)] < 0).any():
                kept.append(held)
            else:
                context.notes.append(f'The support "{held.name}" lies on the retained nodes, so it is left out.')
        return kept

    def nodes_moving(self, points: Floats) -> list[int]:
        """The retained nodes that move any of these points as one of the mesh's nodes."""
        followers = np.flatnonzero(self.masters >= 0)
        gaps = [length(points - point).min() for point in self.mesh.points[followers]]
        return np.unique(self.masters[followers[np.less(gaps, 1e-6 * self.mesh.size)]]).tolist()


def _between(points: Floats, start: Floats, chord: Floats, s: Floats) -> Floats:
    """(points, ux..rz, 12): as in a beam between two nodes, cubic across the chord and linear along and about it."""
    span, t, s = np.maximum(length(chord), 1e-100)[:, None, None], unit(chord), s[:, None, None]
    along = t[:, :, None] * t[:, None]
    # With no chord, `across` is the identity and s = 0, so the first node's motion is all that is left.
    across, cross = np.eye(3) - along, -skew(t)  # cross @ θ = θ × t
    H, dH = s * s * (3 - 2 * s), 6 * s * (1 - s) / span
    shifts = [
        (1 - s) * along + (1 - H) * across,
        span * s * (1 - s) ** 2 * cross,
        s * along + H * across,
        span * s * s * (s - 1) * cross,
    ]
    turns = [
        dH * cross,
        (1 - s) * along + (1 - s) * (1 - 3 * s) * across,
        -dH * cross,
        s * along + s * (3 * s - 2) * across,
    ]
    on_chord = np.concatenate([np.concatenate(shifts, axis=2), np.concatenate(turns, axis=2)], axis=1)
    return rigid_field(points - start - s[:, 0] * chord, np.zeros(3)) @ on_chord


def interface(context: Context, nodes: Sequence[str], rigid: Sequence[str]) -> Interface:
    mesh, masters = context.mesh, np.full(len(context.mesh.points), -1)
    in_sections = Selection(tuple(np.flatnonzero(of >= 0) for of in context.section_of))
    in_use, on_members = mesh.nodes(in_sections), mesh.nodes(in_sections.only([1]))
    points: list[Floats] = []
    groups: list[str] = []
    clamps: list[tuple[Restraint, Ints]] = []
    for name in nodes:
        selection = _on_structure(mesh, name, (0, 1), in_use, "--nodes")
        new = [node for node in mesh.nodes(selection) if masters[node] < 0]
        masters[new] = len(points) + np.arange(len(new))
        points, groups = [*points, *mesh.points[new]], groups + [name] * len(new)
        if len(lines := mesh.cells[1][selection.cells[1]]):
            curved = lines[:, 2] >= 0
            links = np.vstack([lines[~curved, :2], lines[curved][:, [0, 2]], lines[curved][:, [2, 1]]])
            clamps.append((_clamp(name, selection.only([1]), mesh.points[:0]), masters[links]))
        lone = np.unique(mesh.cells[0][selection.cells[0]])
        # A plate offers no stiffness to a moment at a point.
        for kind, which in ((CLAMPED, np.intersect1d(lone, on_members)), (PINNED, np.setdiff1d(lone, on_members))):
            if len(which):
                clamps.append((_clamp(name, Selection(), mesh.points[which], kind), masters[np.c_[which, which]]))
    for name in rigid:
        selection = _on_structure(mesh, name, (0, 1, 2), in_use, "--rigid")
        if (masters[own := mesh.nodes(selection)] >= 0).any():
            raise InputError(f'--rigid: "{name}" touches another retained group. Choose groups that lie apart.')
        masters[own] = len(points)
        clamp = _clamp(name, selection, mesh.points[mesh.nodes(selection.only([0]))])
        clamps.append((clamp, np.full((1, 2), len(points))))
        points, groups = [*points, mesh.points[own].mean(axis=0)], [*groups, name]
    if not 0 < len(points) <= MOST_NODES:
        raise InputError(
            f"a superelement keeps from 1 to {MOST_NODES} nodes, not {len(points)}. Name their groups with --nodes, "
            "or with --rigid for one node each."
        )
    return Interface(
        mesh, np.array(points), groups, [held for held, _ in clamps], [links for _, links in clamps], masters
    )


def _on_structure(mesh: Mesh, name: str, dims: Sequence[int], in_use: Ints, option: str) -> Selection:
    try:
        group = mesh.group(name, dims)
    except InputError as error:
        raise InputError(f"{option}: {error.message}") from None
    inside = (np.isin(mesh.corners(dim)[cells], in_use).all(axis=1) for dim, cells in enumerate(group.cells))
    selection = Selection(tuple(cells[which] for cells, which in zip(group.cells, inside)))
    if not selection.dims:
        raise InputError(f'{option}: "{name}" shares no cell with what is exported. Name a group on it.')
    return selection


def _clamp(name: str, selection: Selection, points: Floats, fixity: Fixity = CLAMPED) -> Restraint:
    return Restraint(name, (), fixity, selection, points)
