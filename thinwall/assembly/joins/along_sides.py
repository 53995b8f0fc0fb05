"""The join of two parts along an edge, by a least-squares fit.

The gap g is the follower's motion less the leader's, in three translations and the rotation about the edge. The
follower's DOFs on the edge take the values that make

    ∫ Σᵢ wᵢ gᵢ² ds

least. So there is a row for each component at each Gauss point: that gap, times √(w ds). This holds the whole edge, in
the weak sense and at the follower's own order. To tie the nodes alone would leak between them, and to tie a high-order
edge point by point to a linear one would lock it.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, Mask, Sparse, gauss, grouped, length, show, unit
from thinwall.assembly.clipping import between_cuts
from thinwall.assembly.joins.contacts import Contacts
from thinwall.assembly.located import Sides
from thinwall.assembly.quadrature import side_pieces, side_tangents
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import HasGapStiffness, HasHarmonics, PinJointed
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.protocol.points import CellPoints

# The weights of the fit
_BENDING = 0.05  # multiplies the gaps in the leader's deflection and slope, so their w is its square; in-plane w is 1
_SLOPE_ARM = 0.25  # of the follower's side: the lever arm that turns the rotation about the edge into a length
_PIN_WEIGHT = 1e3  # of an end under a point force, against that of its whole side
_PIN_REACH = 5 * SNAP  # of the model's size: a point force this near an end acts on it

_MOST_ARC = 0.04  # radians of a curved plate that one straight beam cell may follow without a warning

# Round-off
_SHORTEST_PIECE = 1e-9  # of a contact
_SHORTEST_ARM = 1e-9  # of the model's size


def join_along_sides(
    structure: Structure, owners: Ints, contacts: Contacts
) -> tuple[list[tuple[int, Sparse]], list[Sparse]]:
    """For each pair of parts in contact, the owner that follows and the rows of its fit; and any gap springs.

    `owners` gives the owner of each part's DOFs: the part itself, or NODAL for all that share nodal DOFs.
    """
    fits, gap_springs = [], []
    pair_labels = contacts.follower.part * len(structure.parts) + contacts.leader.part
    for _, entries in grouped(pair_labels):
        gap = _Gap(structure, contacts[entries])
        gap.warn_of_straight_beams()
        fits.append((owners[gap.follower_index], gap.fit_rows()))
        springs = gap.spring_rows()
        if springs is not None:
            gap_springs.append(springs)
    return fits, gap_springs


@dataclass(frozen=True, eq=False)
class _Samples:
    """The points at which a gap is measured: Gauss points along the contacts, and then the pinned ends."""

    contact: Ints
    fractions: Floats  # of the way through the contact
    weights: Floats  # as shares of the contact's length
    pinned: Mask

    def on(self, sides: Sides, span: Floats) -> CellPoints:
        """The samples on one of the two parts, given its side and its span (contacts, 2) in each contact."""
        along = span[self.contact, 0] + self.fractions * np.diff(span)[self.contact, 0]
        return sides[self.contact].cell_points(along)


class _Gap:
    """The follower's motion less the leader's, at samples along all the contacts between two parts."""

    def __init__(self, structure: Structure, contacts: Contacts) -> None:
        self._structure = structure
        self.follower_index, self.leader_index = contacts.follower.part[0], contacts.leader.part[0]
        self._follower = structure.parts[self.follower_index]
        self._leader = structure.parts[self.leader_index]

        samples = _samples(structure, contacts)
        self._pinned = samples.pinned
        self._follower_points = samples.on(contacts.follower, contacts.follower_span)
        leader_points = samples.on(contacts.leader, contacts.leader_span)
        self._follower_geometry = self._follower.geometry(self._follower_points)
        self._leader_geometry = self._leader.geometry(leader_points)
        self._follower_motion = self._follower.motion(self._follower_points)
        self._leader_motion = self._leader.motion(leader_points)

        self._tangents = side_tangents(self._follower_geometry, contacts.follower.side[samples.contact])
        self._side_lengths = length(self._tangents)
        self._ds = samples.weights * self._side_lengths * np.diff(contacts.follower_span)[samples.contact, 0]
        # From the leader to the follower. They are apart where a flat cell's chord lies off the leader's arc.
        self._arms = self._follower_geometry.points - self._leader_geometry.points

    def fit_rows(self) -> Sparse:
        """The rows of the least-squares fit, in the leader's axes.

        The leader's deflection counts for little. A node at a fold then follows the stiff in-plane motion of the
        plates, whose bending would let it slip. A pin holds the translations only.
        """
        weights = np.tile([1, 1, _BENDING**2, 0], (len(self._ds), 1))
        unpinned = ~self._pinned
        weights[unpinned, 3] = (_SLOPE_ARM * _BENDING * self._side_lengths[unpinned]) ** 2
        return self._rows(self._leader_geometry.axes, weights)

    def spring_rows(self) -> Sparse | None:
        """Rows R, such that Rᵀ R is the stiffness of springs on the gap that the fit leaves; None if it needs none.

        Without them, a soft plate could deflect past a stiff member between the member's nodes, unseen by the fit.
        """
        if not isinstance(self._follower, HasGapStiffness) or isinstance(self._leader, HasHarmonics):
            return None
        stiffnesses = self._follower.gap_stiffness(self._follower_points.local_cells, self._side_lengths)
        return self._rows(self._follower_geometry.axes, np.where(self._pinned[:, None], 0.0, stiffnesses))

    def _rows(self, axes: Floats, weights: Floats) -> Sparse:
        """√(w ds) g, along three `axes` (samples, 3, 3) and about the edge, for `weights` w (samples, 4)."""
        directions = np.zeros((len(self._ds), 4, 6))
        directions[:, :3, TRANSLATION] = axes
        directions[:, 3, ROTATION] = unit(self._tangents)
        directions *= np.sqrt(weights * self._ds[:, None])[..., None]
        leader_directions = _through_rigid_arms(directions, self._arms, self._structure.mesh.size)
        follower_rows = self._structure.widen(self.follower_index, self._follower_motion.matrix(directions))
        leader_rows = self._structure.widen(self.leader_index, self._leader_motion.matrix(leader_directions))
        return follower_rows - leader_rows

    def warn_of_straight_beams(self) -> None:
        """Warn if the follower is a beam whose cells are too long for the leader's curve."""
        if self._follower.dim != 1 or isinstance(self._follower, PinJointed):
            return
        angles = 8 * length(self._arms) / self._side_lengths  # an arc of angle α sags by α/8 of its chord
        if angles.max() > _MOST_ARC:
            where = show(self._follower_geometry.points[angles.argmax()])
            self._structure.context.notes.append(
                f"Warning: a straight beam cell follows {angles.max():.2g} rad of a curved plate near {where}, which "
                f"can make it several per cent too soft. Use more layers, so that each turns less than {_MOST_ARC} rad."
            )


def _through_rigid_arms(directions: Floats, arms: Floats, model_size: float) -> Floats:
    """The directions (samples, k, ux..rz) that give the same components for a point which is carried at `arms`.

    That point moves by u + θ × a, and d · (θ × a) = θ · (a × d). With this, a rigid motion opens no gap.
    """
    arms = np.where(length(arms)[:, None] > _SHORTEST_ARM * model_size, arms, 0)
    carried = directions.copy()
    carried[..., ROTATION] += np.cross(arms[:, None], directions[..., TRANSLATION])
    return carried


def _samples(structure: Structure, contacts: Contacts) -> _Samples:
    """Gauss points that integrate both parts' functions, and a heavy point at each end that is to be pinned."""
    piece_contact, piece_span, count = _common_pieces(structure, contacts)
    gauss_fractions, gauss_weights = gauss(count)
    piece_widths = np.diff(piece_span)
    pinned_contact, pinned_end = np.nonzero(_under_point_forces(structure, contacts))

    contact = np.append(np.repeat(piece_contact, count), pinned_contact)
    fractions = np.append(piece_span[:, :1] + piece_widths * gauss_fractions, pinned_end)
    weights = np.append(piece_widths * gauss_weights, np.full(len(pinned_end), _PIN_WEIGHT))
    pinned = np.arange(len(contact)) >= len(piece_contact) * count
    return _Samples(contact, fractions, weights, pinned)


def _common_pieces(structure: Structure, contacts: Contacts) -> tuple[Ints, Floats, int]:
    """The contacts, cut where a subcell of either part ends.

    Returns each piece's contact, its from and to (pieces, 2) as fractions of that, and the Gauss points that it needs.
    """
    cut_contacts, cuts, counts = [], [], []
    for sides, span in ((contacts.follower, contacts.follower_span), (contacts.leader, contacts.leader_span)):
        pieces, count = side_pieces(structure.parts[sides.part[0]], sides.local_cells, sides.side)
        contact = pieces.entry
        fractions = (pieces.span - span[contact, :1]) / np.diff(span)[contact]
        cut_contacts.append(np.repeat(contact, 2))
        cuts.append(fractions.clip(0, 1).ravel())
        counts.append(count)
    piece_contact, piece_span = between_cuts(np.concatenate(cut_contacts), np.concatenate(cuts), _SHORTEST_PIECE)
    return piece_contact, piece_span, max(counts)


def _under_point_forces(structure: Structure, contacts: Contacts) -> Mask:
    """For both ends (contacts, 2) of each contact, whether a point load or a point bearing acts there.

    The fit is pinned at those, or the leader could dimple past its follower.
    """
    side_ends = structure.mesh.points[contacts.follower.ends]
    contact_ends = side_ends[:, :1] + contacts.follower_span[..., None] * np.diff(side_ends, axis=1)
    contact_ends = contact_ends.reshape(-1, 3)
    force_points = _force_points(structure, for_member=structure.dims[contacts.follower.part[0]] == 1)
    radii = np.full(len(force_points), _PIN_REACH * structure.mesh.size)
    loaded_ends, _ = pairs_within(contact_ends, force_points, radii)
    return np.isin(np.arange(len(contact_ends)), loaded_ends).reshape(-1, 2)


def _force_points(structure: Structure, for_member: bool) -> Floats:
    """Where (points, 3) point loads and point bearings act. For a member that crosses it, a held edge is one too."""
    context, mesh = structure.context, structure.mesh
    points = [restraint_or_load.points for restraint_or_load in context.restraints_and_loads]
    if for_member:
        held_lines = [restraint.selection.cells[1] for restraint in context.restraints]
        held_nodes = mesh.corners(1)[np.concatenate([np.zeros(0, int), *held_lines])]
        points.append(mesh.points[np.unique(held_nodes)])
    return np.concatenate([np.zeros((0, 3)), *points])
