"""Concentrated forces and moments, of which only the positions and the possible directions are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, length, reject, unit
from thinwall.model.effects import AT_POINTS
from thinwall.model.fixity import Fixity

NO_DIRECTIONS = np.zeros((0, 3))
ALL_DIRECTIONS = np.eye(3)

_COSINE_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class ConcentratedForce:
    """A point at which a load or a reaction makes the fields singular.

    By its `dim`, that is
        AT_POINTS:      a point load, a point support, or a node of another family;
        ALONG_CURVES:   where a line load ends, turns a corner or crosses an edge;
        OVER_SURFACES:  where the rim of a loaded patch meets an edge; or, with a `radius`, the whole patch.
    """

    point: Floats
    force_directions: Floats  # (k, 3)
    moment_directions: Floats  # (k, 3)
    dim: int = AT_POINTS
    radius: float = 0.0
    is_reaction: bool = False  # of a support or a join

    def exponents(self, normal: Floats) -> tuple[int | None, int | None]:
        """For each problem of a plate with this normal, the m in U ~ r^m log r; None where the force does not act.

        Each dimension over which a load is spread makes it smoother by one power, as does working on w rather than
        on U. So m = 0 is a point force in the plane or a point moment, under which U is unbounded.
        """
        in_plane_force, normal_force = in_plane_and_normal(self.force_directions, normal)
        bending_moment, drilling_moment = in_plane_and_normal(self.moment_directions, normal)
        stretching = self.dim if in_plane_force or drilling_moment else None
        if bending_moment:
            return stretching, self.dim
        return stretching, self.dim + 1 if normal_force else None


def points_of(forces: Sequence[ConcentratedForce]) -> Floats:
    """Their positions (forces, 3), also if there are none."""
    return np.reshape([force.point for force in forces], (-1, 3))


def in_plane_and_normal(vectors: Floats, normal: Floats) -> tuple[bool, bool]:
    """Whether any of some vectors (k, 3) has a component in a plane, and whether any has one along its normal."""
    directions = unit(vectors)
    in_plane = (length(reject(directions, normal)) > _COSINE_NOISE).any()
    along_normal = (abs(directions @ normal) > _COSINE_NOISE).any()
    return bool(in_plane), bool(along_normal)


def restrained_directions(
    fixity: Fixity, point: Floats, normal: Floats, tangent: Floats | None = None
) -> tuple[Floats, Floats]:
    """The directions (k, 3) of the translations and of the rotations that a support acts on at a point of a plate.

    `tangent` is that of the edge which the point is on. Without one, a fixity in an edge's axes holds just the normal.
    """
    if not fixity.follows_edge:
        return fixity.translations(point[None])[0], fixity.rotations(point[None])[0]
    if fixity.holds_along_edge and tangent is not None:
        return np.array([normal, tangent]), NO_DIRECTIONS
    return np.array([normal]), NO_DIRECTIONS
