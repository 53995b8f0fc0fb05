"""Where parts touch along sides, and which of them follows."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import SharesNodalDofs

NODAL = -1  # the one owner of the DOFs of all nodal parts


def dof_owners(structure: Structure) -> Ints:
    """For each part, the owner of its DOFs: its own index, or NODAL. Only parts with different owners need a join."""
    is_nodal = [isinstance(part, SharesNodalDofs) for part in structure.parts]
    return np.where(is_nodal, NODAL, np.arange(len(structure.parts)))


@dataclass(frozen=True, eq=False)
class Contacts:
    """Stretches along which one side follows another."""

    follower: Sides
    leader: Sides
    follower_span: Floats  # (contacts, 2): from and to, as rising fractions along the follower
    leader_span: Floats  # (contacts, 2): the same two points, as fractions along the leader

    def __getitem__(self, entries: Ints) -> "Contacts":
        return Contacts(
            self.follower[entries], self.leader[entries], self.follower_span[entries], self.leader_span[entries]
        )

    def __add__(self, other: "Contacts") -> "Contacts":
        return Contacts(
            Sides.joined([self.follower, other.follower]),
            Sides.joined([self.leader, other.leader]),
            np.concatenate([self.follower_span, other.follower_span]),
            np.concatenate([self.leader_span, other.leader_span]),
        )


def shared_sides(structure: Structure, owners: Ints) -> Contacts:
    """The sides that have the same two nodes as a leading side of another owner. Each follows it from end to end."""
    sides = structure.sides
    leading = sides.leading_entries()
    side_owners = owners[sides.part]
    following = np.flatnonzero(side_owners != side_owners[leading])
    follower, leader = sides[following], sides[leading[following]]

    follower_span = np.tile([0.0, 1.0], (len(following), 1))
    same_direction = follower.ends[:, :1] == leader.ends[:, :1]
    leader_span = np.where(same_direction, [0.0, 1.0], [1.0, 0.0])
    return Contacts(follower, leader, follower_span, leader_span)
