"""What joins add to a structure's equations."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Ints, Mask, Sparse


@dataclass(frozen=True, eq=False)
class MultipointConstraint:
    """Rows C, and the DOFs that follow: those take the values that make |C u| least."""

    followers: Mask  # (DOFs,): the DOFs that may be eliminated; only some of those that C touches will be
    matrix: Sparse  # C: (rows, DOFs)


@dataclass(frozen=True, eq=False)
class Joins:
    """Some joins of a structure, or all of them. With no arguments, none."""

    # In the order in which they are eliminated: leaders before their followers.
    constraints: list[MultipointConstraint] = field(default_factory=list)
    # (pairs, 2): mesh nodes that are joined without sharing a cell, so that their cells count as one body.
    links: Ints = field(default_factory=lambda: np.zeros((0, 2), int))
    # Rows R (rows, DOFs), which add Rᵀ R to the stiffness.
    gap_springs: list[Sparse] = field(default_factory=list)

    @staticmethod
    def together(several: Sequence["Joins"]) -> "Joins":
        """One or more sets of joins as one, in their order."""
        return Joins(
            [constraint for joins in several for constraint in joins.constraints],
            np.concatenate([joins.links for joins in several]),
            [springs for joins in several for springs in joins.gap_springs],
        )


def link_array(node_pairs: Sequence[tuple[int, int]]) -> Ints:
    """Pairs of mesh nodes, as `Joins.links` holds them."""
    return np.array(node_pairs, int).reshape(-1, 2)
