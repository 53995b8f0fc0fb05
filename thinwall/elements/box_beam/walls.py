"""The four walls of a section: points on them, the two modes, and the section's constant stiffnesses.

The walls run right-handedly about x: top, the web at -y, bottom, the web at +y. On each, u goes from -1 to 1.
The section's ten strains are, in order: ΔΓ (3), ΔK (3), ψ, W, ψ', W'.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot, gauss
from thinwall.columns import Columns
from thinwall.elements.box_beam.section import BoxBeam

OUTWARD = np.array([[0.0, 0, 1], [0, -1, 0], [0, 0, -1], [0, 1, 0]])
ALONG = np.cross([1.0, 0, 0], OUTWARD)
PER_WALL = 4
# The section's integration points: each one's wall, its u, and its share of that wall's length.
WALL = np.repeat(np.arange(4), PER_WALL)
U, SHARE = np.tile(2 * gauss(PER_WALL)[0] - 1, 4), np.tile(gauss(PER_WALL)[1], 4)
PSI, PSI_RATE, WARPING_RATE = 6, 8, 9
_RIGID = 2e3  # how much stiffer the classical theory makes the shears that it leaves out


@dataclass(frozen=True)
class Walls(Columns):
    """Sections as arrays, whose first axis is anything that has a section."""

    halves: Floats  # (n, 4): half the length of each wall
    thickness: Floats  # (n, 4)
    moduli: Floats  # (n, 3), as BoxBeam.moduli
    poisson: Floats  # (n,): the stress along the girder that goes with a unit bending stress across it
    web_share: Floats  # (n,): aw of the distortion mode
    plate: Floats  # (n, 10, 10): the stiffness of the walls' own bending and twisting
    restraint: Floats  # (n, 4, 4): more stiffness on each wall's mean shear strain

    @staticmethod
    def of(sections: Sequence[BoxBeam]) -> "Walls":
        halves = np.array([[one.width, one.height] * 2 for one in sections]) / 2
        thickness = np.array([[one.flange_thickness, one.web_thickness] * 2 for one in sections])
        flexibility = halves / thickness**3
        moduli, web_share = np.array([one.moduli for one in sections]), flexibility[:, 1] / flexibility[:, :2].sum(1)
        poisson = np.array([one.material.constants[2] for one in sections if one.material])
        empty = (np.zeros((len(sections), size, size)) for size in (10, 4))
        walls = Walls(halves, thickness, moduli, poisson, web_share, *empty)
        classical = np.array([one.theory == "classical" for one in sections])
        walls.plate[~classical], walls.restraint[classical] = walls._plate()[~classical], walls._no_shear()[classical]
        walls.plate[:, PSI, PSI] = [one.frame_stiffness for one in sections]
        return walls

    @property
    def lengths(self) -> Floats:
        """(n, 16): the length of wall that each integration point stands for."""
        return 2 * self.halves[:, WALL] * SHARE

    def points(self, wall: Ints = WALL[None], u: Floats = U[None]) -> Floats:
        """(n, k, 3): (0, y, z) at `u` on `wall`, both (n or 1, k)."""
        own, other = (np.take_along_axis(self.halves, (wall + step) % 4, axis=1) for step in (0, 1))
        return other[..., None] * OUTWARD[wall] + (own * u)[..., None] * ALONG[wall]

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """The wall and u nearest to one point (n, 3) in each section. A corner counts to its flange."""
        u = np.clip(points @ ALONG.T / self.halves, -1, 1)
        gaps = np.linalg.norm(self.points(np.arange(4)[None], u) - points[:, None], axis=-1)
        wall = (gaps + 1e-3 * self.thickness.min(axis=1, keepdims=True) * [0, 1, 0, 1]).argmin(axis=1)
        return wall, u[np.arange(len(u)), wall]

    def thickness_at(self, points: Floats) -> Floats:
        return self.thickness[np.arange(len(points)), self.nearest(points)[0]]

    def _bulges(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.halves[:, :1], self.halves[:, 1:2], 1 - self.web_share[:, None], self.web_share[:, None]

    def modes(self, points: Floats) -> Floats:
        """(n, k, 3, 2): the motion of `points` (n, k, 3) for a unit distortion ψ (eq. 44), and a unit warping W."""
        (b, h, af, aw), y, z = self._bulges(), points[..., 1], points[..., 2]
        modes = np.zeros((*points.shape, 2))
        modes[..., 1, 0] = z * (1 + aw * (1 - (z / h) ** 2))
        modes[..., 2, 0] = y * (1 + af * (1 - (y / b) ** 2))
        modes[..., 0, 1] = y * z
        return modes

    def slopes(self) -> Floats:
        """(n, 16, 3, 2): the derivative of `modes` along the walls, at the integration points."""
        (b, h, af, aw), (_, y, z), (_, dy, dz) = self._bulges(), np.moveaxis(self.points(), -1, 0), ALONG[WALL].T
        slopes = np.zeros((*y.shape, 3, 2))
        slopes[..., 1, 0] = dz * (1 + aw * (1 - 3 * (z / h) ** 2))
        slopes[..., 2, 0] = dy * (1 + af * (1 - 3 * (y / b) ** 2))
        slopes[..., 0, 1] = dy * z + y * dz
        return slopes

    def corner_moment(self) -> Floats:
        """The transverse bending moment at the corner (+y, +z), for a unit ψ. Tension outside is positive."""
        return self.plate[:, PSI, PSI] / 8

    def _plate(self) -> Floats:
        """Each wall twists by ΔK1 + ψ' n·d,s, and bends along the girder as the section does."""
        twist, bend = np.zeros((2, len(self.halves), len(WALL), 10))
        twist[..., 3], twist[..., PSI_RATE] = 1, -dot(self.slopes()[..., 0], OUTWARD[WALL])
        bend[..., 3:6] = ALONG[WALL]
        cubes = (self.lengths * self.thickness[:, WALL] ** 3)[..., None]
        E, G = self.moduli[:, 0, None, None], self.moduli[:, 1, None, None]
        return G / 3 * twist.swapaxes(1, 2) @ (cubes * twist) + E / 12 * bend.swapaxes(1, 2) @ (cubes * bend)

    def _no_shear(self) -> Floats:
        """A penalty on all mean shear strains but those of Bredt's constant shear flow."""
        lengths, stiffness = 2 * self.halves, self.moduli[:, 1:2] * self.thickness
        bredt = lengths[:, :, None] * lengths[:, None] / (lengths / stiffness).sum(axis=1)[:, None, None]
        return _RIGID * ((lengths * stiffness)[..., None] * np.eye(4) - bredt)
