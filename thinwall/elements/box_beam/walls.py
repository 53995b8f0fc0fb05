"""The four walls of a cross-section: points on them, the two section modes, and the constant stiffnesses.

A point of the cross-section is given by its *offset* (0, y, z) from the axis, or by its wall and u. With b and h for
half the width and height, a unit distortion ψ moves it by d = (0, dy, dz), and a unit warping W by (y z, 0, 0):

    dy = z [1 + aw (1 − z²/h²)]        dz = y [1 + af (1 − y²/b²)]        af = 1 − aw

This is equation 44 of Omote, Hirashima and Yoda (1988).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, dot
from thinwall.columns import Columns
from thinwall.elements.box_beam import tuning
from thinwall.elements.box_beam.layout import (
    ALONG,
    CURVATURES,
    IS_WEB,
    OUTWARD,
    PSI,
    PSI_SLOPE,
    STRAIN_COUNT,
    TWIST,
    U_OF_POINT,
    WALL_COUNT,
    WALL_OF_POINT,
    WEIGHT_OF_POINT,
)
from thinwall.elements.box_beam.section import BoxBeam

FLANGE_BIAS = 1e-3  # of the thinnest wall: a web must be this much nearer to a point than a flange, to be its wall


@dataclass(frozen=True, eq=False)
class Walls(Columns):
    """Cross-sections as arrays. The first axis, n, runs over sections, elements or points, as its caller needs."""

    half_lengths: Floats  # (n, walls): b, h, b, h
    thickness: Floats  # (n, walls)
    E: Floats  # (n,): along the girder
    G: Floats  # (n,)
    plate_modulus: Floats  # (n,): Ē, for bending across the girder
    poisson: Floats  # (n,): the stress along the girder that goes with a unit bending stress across it
    web_share: Floats  # (n,): aw = h tf³ / (b tw³ + h tf³), the webs' share of the flexibility in distortion
    plate_stiffness: Floats  # (n, strains, strains): of the walls' own bending and twisting
    shear_penalty: Floats  # (n, walls, walls): more stiffness on the walls' mean shear strains; classical theory only

    @staticmethod
    def of(sections: Sequence[BoxBeam]) -> "Walls":
        """One row for each section."""
        half_lengths = np.array([[section.width, section.height] * 2 for section in sections]) / 2
        thickness = np.array([[section.flange_thickness, section.web_thickness] * 2 for section in sections])
        E, G, plate_modulus = np.array([section.moduli for section in sections]).T
        flange_flexibility, web_flexibility = (half_lengths / thickness**3)[:, :2].T
        walls = Walls(
            half_lengths,
            thickness,
            E,
            G,
            plate_modulus,
            poisson=np.array([section.material.constants[2] for section in sections if section.material]),
            web_share=web_flexibility / (flange_flexibility + web_flexibility),
            plate_stiffness=np.zeros((len(sections), STRAIN_COUNT, STRAIN_COUNT)),
            shear_penalty=np.zeros((len(sections), WALL_COUNT, WALL_COUNT)),
        )
        classical = np.array([section.theory == "classical" for section in sections])
        walls.plate_stiffness[~classical] = walls._twisting_and_bending()[~classical]
        walls.plate_stiffness[:, PSI, PSI] = [section.frame_stiffness for section in sections]
        walls.shear_penalty[classical] = walls._penalty_on_shear()[classical]
        return walls

    # Geometry

    @property
    def corner(self) -> Floats:
        """(n, 2): y and z of the corner (+y, +z), which are b and h."""
        return self.half_lengths[:, :2]

    @property
    def point_lengths(self) -> Floats:
        """(n, wall points): the length of wall that each wall point stands for."""
        return 2 * self.half_lengths[:, WALL_OF_POINT] * WEIGHT_OF_POINT

    def offsets(self, wall: Ints, u: Floats) -> Floats:
        """The offsets (n, k, 3) of the points at `u` on `wall`, which are both (n or 1, k)."""
        half_length = np.take_along_axis(self.half_lengths, wall, axis=1)
        from_axis = np.take_along_axis(self.half_lengths, (wall + 1) % WALL_COUNT, axis=1)
        return from_axis[..., None] * OUTWARD[wall] + (half_length * u)[..., None] * ALONG[wall]

    def wall_points(self) -> Floats:
        """The offsets (n, wall points, 3) of the points at which the cross-sections are integrated."""
        return self.offsets(WALL_OF_POINT[None], U_OF_POINT[None])

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """The wall and u nearest to one point (n, 3) in each cross-section. A corner counts to its flange."""
        u = np.clip(points @ ALONG.T / self.half_lengths, -1, 1)
        on_each_wall = self.offsets(np.arange(WALL_COUNT)[None], u)
        distances = np.linalg.norm(on_each_wall - points[:, None], axis=-1)
        distances[:, IS_WEB] += FLANGE_BIAS * self.thickness.min(axis=1, keepdims=True)
        wall = distances.argmin(axis=1)
        return wall, u[np.arange(len(u)), wall]

    def nearest_offsets(self, points: Floats) -> Floats:
        """The offset (n, 3) on the walls that is nearest to one point (n, 3) in each cross-section."""
        wall, u = self.nearest(points)
        return self.offsets(wall[:, None], u[:, None])[:, 0]

    def thickness_at(self, points: Floats) -> Floats:
        """The thickness of the wall nearest to one point (n, 3) in each cross-section."""
        wall, _ = self.nearest(points)
        return self.thickness[np.arange(len(points)), wall]

    # The section modes

    def modes(self, offsets: Floats) -> Floats:
        """The local displacements (n, k, 3, 2) at some offsets (n, k, 3), for a unit ψ and a unit W."""
        b, h = self.corner.T[..., None]
        aw = self.web_share[:, None]
        af = 1 - aw
        y, z = offsets[..., 1], offsets[..., 2]
        modes = np.zeros((*offsets.shape, 2))
        modes[..., 1, 0] = z * (1 + aw * (1 - (z / h) ** 2))
        modes[..., 2, 0] = y * (1 + af * (1 - (y / b) ** 2))
        modes[..., 0, 1] = y * z
        return modes

    def mode_slopes(self) -> Floats:
        """The derivatives (n, wall points, 3, 2) of `modes` by s, the distance round the cross-section."""
        b, h = self.corner.T[..., None]
        aw = self.web_share[:, None]
        af = 1 - aw
        _, y, z = np.moveaxis(self.wall_points(), -1, 0)
        _, dy_ds, dz_ds = ALONG[WALL_OF_POINT].T
        slopes = np.zeros((*y.shape, 3, 2))
        slopes[..., 1, 0] = dz_ds * (1 + aw * (1 - 3 * (z / h) ** 2))
        slopes[..., 2, 0] = dy_ds * (1 + af * (1 - 3 * (y / b) ** 2))
        slopes[..., 0, 1] = dy_ds * z + y * dz_ds
        return slopes

    # Stiffness

    def corner_moment(self) -> Floats:
        """The transverse bending moment Ē C / 8 at the corner (+y, +z), for a unit ψ. Tension outside is positive."""
        return self.plate_stiffness[:, PSI, PSI] / 8

    def _twisting_and_bending(self) -> Floats:
        """The stiffness (n, strains, strains) of the walls as plates, apart from their bending across the girder.

        A wall twists by ΔK1 + ψ′ n·∂d/∂s, with its inward normal n, against G t³/3. It bends along the girder by the
        part of ΔK that lies along it, against E t³/12.
        """
        shape = (len(self.E), len(WALL_OF_POINT), STRAIN_COUNT)
        twist = np.zeros(shape)
        twist[..., TWIST] = 1
        twist[..., PSI_SLOPE] = -dot(self.mode_slopes()[..., 0], OUTWARD[WALL_OF_POINT])
        bend = np.zeros(shape)
        bend[..., CURVATURES] = ALONG[WALL_OF_POINT]
        t3_ds = (self.point_lengths * self.thickness[:, WALL_OF_POINT] ** 3)[..., None]
        twisting = self.G[:, None, None] / 3 * twist.swapaxes(1, 2) @ (t3_ds * twist)
        bending = self.E[:, None, None] / 12 * bend.swapaxes(1, 2) @ (t3_ds * bend)
        return twisting + bending

    def _penalty_on_shear(self) -> Floats:
        """A penalty (n, walls, walls) on all mean shear strains but those of Bredt's constant shear flow.

        It is a multiple of the walls' whole shear stiffness, less the part of that which a constant flow accounts for.
        """
        lengths = 2 * self.half_lengths
        Gt = self.G[:, None] * self.thickness
        whole = (lengths * Gt)[..., None] * np.eye(WALL_COUNT)
        bredt = lengths[:, :, None] * lengths[:, None] / (lengths / Gt).sum(axis=1)[:, None, None]
        return tuning.SHEAR_PENALTY * (whole - bredt)
