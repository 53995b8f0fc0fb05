"""The interface of a superelement: the nodes that it retains, and the clamps by which its groups follow them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.superelement.interpolation import beam_interpolation
from thinwall.arrays import TINY, Floats, Ints, dot, length
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.model.errors import InputError
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Mesh, Selection
from thinwall.model.supports import CLAMPED, PINNED

MOST_NODES = 300  # the matrices are full, and each retained DOF costs one solve
_AT_NODE = 1e-6  # of the model's size: a point this near a mesh node is at it


@dataclass(frozen=True, eq=False)
class Clamp:
    """A rigid support on a retained group, which moves with the retained nodes."""

    restraint: Restraint
    links: Ints  # (links, 2): the pairs of retained nodes between which it runs; twice the same to follow one rigidly


@dataclass(frozen=True, eq=False)
class Interface:
    """The retained nodes, numbered from zero, and the clamps that follow them."""

    mesh: Mesh
    points: Floats  # (retained nodes, 3)
    groups: list[str]  # that each retained node comes from
    clamps: list[Clamp]
    leader_of: Ints  # for each mesh node, the retained node that it is or rigidly follows, or -1

    def clamp_of(self, restraint: Restraint) -> Clamp | None:
        """The clamp that a restraint stands for; None if it is one of the model's own supports."""
        return next((clamp for clamp in self.clamps if clamp.restraint is restraint), None)

    def motion(self, clamp: Clamp, points: Floats) -> Floats:
        """The motion (points, ux..rz, 6 × retained nodes) of points on a clamp. Each follows its nearest link."""
        starts = self.points[clamp.links[:, 0]]
        chords = self.points[clamp.links[:, 1]] - starts
        arms = points[:, None] - starts  # (points, links, 3)
        fractions = (dot(arms, chords) / np.maximum(dot(chords, chords), TINY)).clip(0, 1)
        link = length(arms - fractions[..., None] * chords).argmin(axis=1)

        point = np.arange(len(points))
        shape_functions = beam_interpolation(points, starts[link], chords[link], fractions[point, link])
        motion = np.zeros((len(points), len(self.points), 6, 6))
        motion[point, clamp.links[link, 0]] += shape_functions[..., :6]
        motion[point, clamp.links[link, 1]] += shape_functions[..., 6:]
        return motion.swapaxes(1, 2).reshape(len(points), 6, -1)

    def other_supports(self, context: Context) -> list[Restraint]:
        """The model's own supports, without those that lie wholly on the interface: the other model holds that."""
        kept = []
        for restraint in context.restraints:
            if self._covers(restraint):
                context.notes.append(f'The support "{restraint.name}" lies on the retained nodes, so it is left out.')
            else:
                kept.append(restraint)
        return kept

    def _covers(self, restraint: Restraint) -> bool:
        """Whether all of a restraint's points and nodes move with retained nodes."""
        covers_points = all(self.nodes_moving(point[None]) for point in restraint.points)
        leaders = self.leader_of[self.mesh.nodes(restraint.selection)]
        return covers_points and bool((leaders >= 0).all())

    def nodes_moving(self, points: Floats) -> list[int]:
        """The retained nodes that lead a mesh node at any of these points (points, 3)."""
        followers = np.flatnonzero(self.leader_of >= 0)
        distances = np.array([length(points - follower).min() for follower in self.mesh.points[followers]])
        at_points = followers[distances < _AT_NODE * self.mesh.size]
        return np.unique(self.leader_of[at_points]).tolist()


def build_interface(context: Context, node_groups: Sequence[str], rigid_groups: Sequence[str]) -> Interface:
    """Retain each mesh node of the `node_groups`, and then one node for each of the `rigid_groups`."""
    builder = _InterfaceBuilder(context)
    for name in node_groups:
        builder.retain_each_node(name)
    for name in rigid_groups:
        builder.retain_as_rigid(name)
    if not 0 < len(builder.points) <= MOST_NODES:
        raise InputError(
            f"a superelement keeps from 1 to {MOST_NODES} nodes, not {len(builder.points)}. Name their groups with "
            "--nodes, or with --rigid for one node each."
        )
    return Interface(context.mesh, np.array(builder.points), builder.groups, builder.clamps, builder.leader_of)


class _InterfaceBuilder:
    """The fields of an `Interface`, gathered group by group."""

    def __init__(self, context: Context) -> None:
        self._mesh = mesh = context.mesh
        in_sections = Selection(tuple(np.flatnonzero(section_of >= 0) for section_of in context.section_of))
        self._structure_nodes = mesh.nodes(in_sections)
        self._member_nodes = mesh.nodes(in_sections.only([1]))
        self.points: list[Floats] = []
        self.groups: list[str] = []
        self.clamps: list[Clamp] = []
        self.leader_of = np.full(len(mesh.points), -1)

    def retain_each_node(self, name: str) -> None:
        """Retain the mesh nodes of a group of curves and points, where no earlier group has done so."""
        selection = self._select(name, (0, 1), "--nodes")
        for node in self._mesh.nodes(selection):
            if self.leader_of[node] < 0:
                self.leader_of[node] = self._retain(name, self._mesh.points[node])
        self._clamp_curves(name, selection)

        point_nodes = np.unique(self._mesh.cells[0][selection.cells[0]])
        on_member = np.isin(point_nodes, self._member_nodes)
        self._clamp_points(name, point_nodes[on_member], CLAMPED)
        self._clamp_points(name, point_nodes[~on_member], PINNED)  # a plate has no stiffness to a moment at a point

    def retain_as_rigid(self, name: str) -> None:
        """Retain one node, at the mean of a group's mesh nodes, which the whole group follows rigidly."""
        mesh = self._mesh
        selection = self._select(name, (0, 1, 2), "--rigid")
        nodes = mesh.nodes(selection)
        if (self.leader_of[nodes] >= 0).any():
            raise InputError(f'--rigid: "{name}" touches another retained group. Choose groups that lie apart.')
        leader = self._retain(name, mesh.points[nodes].mean(axis=0))
        self.leader_of[nodes] = leader
        points = mesh.points[mesh.nodes(selection.only([0]))]
        self.clamps.append(Clamp(Restraint(name, (), CLAMPED, selection, points), np.full((1, 2), leader)))

    def _retain(self, name: str, point: Floats) -> int:
        """Add a retained node, and return its number."""
        self.points.append(point)
        self.groups.append(name)
        return len(self.points) - 1

    def _clamp_curves(self, name: str, selection: Selection) -> None:
        """Clamp a selection's line cells. One of second order makes two links, which meet at its middle node."""
        line_nodes = self._mesh.cells[1][selection.cells[1]]  # (lines, start end middle)
        if not len(line_nodes):
            return
        has_middle = line_nodes[:, 2] >= 0
        linear, quadratic = line_nodes[~has_middle], line_nodes[has_middle]
        node_pairs = np.vstack([linear[:, :2], quadratic[:, [0, 2]], quadratic[:, [2, 1]]])
        restraint = Restraint(name, (), CLAMPED, selection.only([1]), np.zeros((0, 3)))
        self.clamps.append(Clamp(restraint, self.leader_of[node_pairs]))

    def _clamp_points(self, name: str, nodes: Ints, fixity: Fixity) -> None:
        if len(nodes):
            restraint = Restraint(name, (), fixity, Selection(), self._mesh.points[nodes])
            self.clamps.append(Clamp(restraint, self.leader_of[np.column_stack([nodes, nodes])]))

    def _select(self, name: str, dims: Sequence[int], option: str) -> Selection:
        """Those cells of a group whose corners all lie on the structure. An error names the command's `option`."""
        try:
            group = self._mesh.group(name, dims)
        except InputError as error:
            raise InputError(f"{option}: {error.message}") from None
        kept_cells = []
        for dim, cells in enumerate(group.cells):
            on_structure = np.isin(self._mesh.corners(dim)[cells], self._structure_nodes).all(axis=1)
            kept_cells.append(cells[on_structure])
        selection = Selection(tuple(kept_cells))
        if not selection.dims:
            raise InputError(f'{option}: "{name}" shares no cell with what is exported. Name a group on it.')
        return selection
