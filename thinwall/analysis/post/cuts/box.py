"""The shapes of longitudinal strain in a closed cross-section: plane ones, torsional warping and distortion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.analysis.post.cuts.route import UP, VERTICAL
from thinwall.analysis.post.cuts.walls import WallSamples
from thinwall.arrays import Floats, Mask, components, dot, length, unit
from thinwall.elements.protocol.locate import pairs_within
from thinwall.model.errors import InputError

# Telling the box and its flanges among the walls
_MAIN_FLOW = 0.3  # of the largest shear flow in torsion: walls that carry more form the box
_CORNER = np.radians(15)  # a smaller kink in the outline is no corner
_FLANGE_OFFSET = 0.02  # of the box's depth: how far a flange may lie from the line between its corners
_FLANGE_SLOPE = 0.06  # and how much further for each unit of distance from a corner: a crown or a crossfall

# Round-off
_SAME_POINT = 2e-4  # of the cross-section's size
_OPEN = 1e-7  # of G A size²: a cross-section whose cells give less GJ has none
_NO_WARPING = 1e-16  # of E A size⁴: a cross-section with less E Iω does not warp

_NEWTON_STEPS = 12  # to invert the box's bilinear map
_BILINEAR_SIGNS = np.array([[1, 1, 1, 1], [-1, 1, 1, -1], [-1, -1, 1, 1], [1, -1, 1, -1]])  # 1, ξ, η, ξη at the corners


@dataclass(frozen=True, eq=False)
class Flange:
    """The top or the bottom of a box, overhangs included."""

    samples: Mask
    corners: Floats  # (2, y z): where it meets the outer webs


@dataclass(frozen=True, eq=False)
class _FreeTorsion:
    """Saint-Venant's torsion of a thin-walled cross-section, at a unit rate of twist."""

    warping: Floats  # (samples,): ω, with the centroid as its pole
    shear_flows: Floats  # (segments,)
    GJ: float


class BoxSection:
    """The cross-section of a box. Its shapes of strain are given at the samples of its walls.

    Coordinates are (y, z) from the centroid: left and up, seen along the normal.
    """

    def __init__(self, samples: WallSamples, normal: Floats) -> None:
        self.samples = samples
        self.axes = _left_and_up(normal)
        areas = samples.thickness * samples.lengths
        self.E_dA, self._G_dA = (samples.moduli * areas[:, None]).T
        self.centroid = self.E_dA @ samples.points / self.E_dA.sum()
        self.yz = (samples.points - self.centroid) @ self.axes.T
        self.size = float(np.ptp(self.yz, axis=0).max())
        self._segment_ends = self.yz[samples.segment_ends]  # (segments, 2 ends, y z)
        self._segment_widths = length(self._segment_ends[:, 1] - self._segment_ends[:, 0])
        self._plane_shapes = np.column_stack([np.ones(len(self.yz)), self.yz])  # 1, y and z

        torsion = self._free_torsion()
        self.GJ = torsion.GJ
        # Moving the pole adds a plane to ω. The shear centre is the pole for which ω holds none.
        _, slope_y, slope_z = self._plane_coefficients(torsion.warping)
        self.shear_centre = self.centroid + np.array([slope_z, -slope_y]) @ self.axes
        self.warping = torsion.warping - self.plane_strain(torsion.warping)

        flows = abs(torsion.shear_flows)
        box_segments = self._segment_ends[flows > _MAIN_FLOW * flows.max()]
        self.corners = _four_corners(box_segments.reshape(-1, 2))
        saddle = _saddle(self.corners, self.yz)
        self.distortion = saddle - self.plane_strain(saddle)

    def plane_strain(self, strains: Floats) -> Floats:
        """The strains a + b y + c z with the same axial force and bending moments as `strains` (samples, ...)."""
        return self._plane_shapes @ self._plane_coefficients(strains)

    def _plane_coefficients(self, strains: Floats) -> Floats:
        weighted_shapes = self._plane_shapes.T * self.E_dA
        return np.linalg.solve(weighted_shapes @ self._plane_shapes, weighted_shapes @ strains)

    def _free_torsion(self) -> _FreeTorsion:
        """Finds the ω that makes GJ = ∮ G t (ρ - ∂ω/∂s)² ds least, for walls at the distance ρ from the pole.

        ω is linear along each segment, so this is a least-squares problem for its values at the joints.
        """
        ends, widths, segment = self._segment_ends, self._segment_widths, self.samples.segment
        end_points = ends.reshape(-1, 2)
        radii = np.full(len(end_points), _SAME_POINT * self.size)
        joints = components(len(end_points), *pairs_within(end_points, end_points, radii)).reshape(-1, 2)
        at_ends = np.eye(joints.max() + 1)[joints]
        incidence = at_ends[:, 1] - at_ends[:, 0]  # (segments, joints): from ω at the joints to its rise on each

        swept = _cross(ends[:, 0], ends[:, 1])  # ∫ ρ ds
        stiffnesses = np.bincount(segment, self._G_dA) / widths**2  # G t / width
        roots = stiffnesses**0.5
        joint_warping, *_ = np.linalg.lstsq(incidence * roots[:, None], swept * roots, rcond=None)
        slips = swept - incidence @ joint_warping  # the shear strain times the width
        GJ_of_cells = stiffnesses @ slips**2
        if GJ_of_cells < _OPEN * self._G_dA.sum() * self.size**2:
            raise InputError("the section at this cut is open, and the split is that of a box. Remove this key.")
        GJ_of_walls = self._G_dA @ self.samples.thickness**2 / 3

        at_start, at_end = joint_warping[joints[segment]].T
        from_start = length(self.yz - ends[segment, 0])
        warping = at_start + (at_end - at_start) * from_start / widths[segment]
        return _FreeTorsion(warping, stiffnesses * slips, GJ_of_cells + GJ_of_walls)

    @cached_property
    def decay_rate(self) -> float:
        """Benscoter's λ, from λ² = μ GJ / E Iω. μ is the share of the polar shear stiffness that warping takes."""
        EIw = self.E_dA @ self.warping**2
        if EIw < _NO_WARPING * self.E_dA.sum() * self.size**4:  # then any rate will do
            return 1 / self.size
        at_start, at_end = self.warping[self.samples.segment_ends].T
        slopes = (at_end - at_start) / self._segment_widths
        warping_shear_stiffness = self._G_dA @ slopes[self.samples.segment] ** 2
        mu = warping_shear_stiffness / (warping_shear_stiffness + self.GJ)
        return float(mu * self.GJ / EIw) ** 0.5

    def samples_at(self, corners: Floats) -> Mask:
        """The samples that end a segment at one of some corners (corners, y z)."""
        is_near = length(self.yz[:, None] - corners) < _SAME_POINT * self.size
        return is_near.any(axis=1) & self.samples.is_end

    @cached_property
    def flanges(self) -> dict[str, Flange]:
        """The "top" and the "bottom": that pair of the box's opposite sides which is the more nearly level."""
        sides = np.stack([self.corners, np.roll(self.corners, -1, axis=0)], axis=1)  # (4, 2 ends, y z)
        directions = unit(sides[:, 1] - sides[:, 0])
        levelness = abs(directions[:, 0])
        level_sides = sides[1::2] if levelness[1::2].sum() > levelness[::2].sum() else sides[::2]
        heights = level_sides[:, :, 1].sum(axis=1)
        top, bottom = level_sides[np.argsort(-heights)]
        return {"top": self._flange_through(top), "bottom": self._flange_through(bottom)}

    def _flange_through(self, corners: Floats) -> Flange:
        """The segments that lie along the line through two corners."""
        ends = self._segment_ends
        direction = unit(corners[1] - corners[0])
        segment_directions = unit(ends[:, 1] - ends[:, 0])
        is_parallel = abs(dot(segment_directions, direction)) > np.cos(_CORNER)
        from_line = abs(_cross(ends - corners[0], direction))
        from_corner = length(ends[:, :, None] - corners).min(axis=2)
        depth = np.ptp(self.corners[:, 1])
        is_close = (from_line < _FLANGE_OFFSET * depth + _FLANGE_SLOPE * from_corner).all(axis=1)
        return Flange((is_parallel & is_close)[self.samples.segment], corners)


def _cross(a: Floats, b: Floats) -> Floats:
    """The cross product of plane vectors (..., 2), as a number."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _left_and_up(normal: Floats) -> Floats:
    """The axes (2, 3) of a cross-section. Left is level; in a vertical girder it is square to x."""
    left = np.cross(UP, normal)
    if length(left) <= VERTICAL:
        left = np.cross([1.0, 0, 0], normal)
    left = unit(left)
    return np.array([left, np.cross(normal, left)])


def _four_corners(points: Floats) -> Floats:
    """The corners (4, 2) of the points' convex hull, in order. Its slightest kinks are dropped one by one."""
    from scipy.spatial import ConvexHull  # slow to import

    hull = points[ConvexHull(points).vertices]
    while len(hull) > 3:
        incoming = hull - np.roll(hull, 1, axis=0)
        outgoing = np.roll(hull, -1, axis=0) - hull
        kinks = abs(np.arctan2(_cross(incoming, outgoing), dot(incoming, outgoing)))
        kinks[length(incoming) < _SAME_POINT * np.ptp(hull)] = 0
        if kinks.min() > _CORNER:
            break
        hull = np.delete(hull, kinks.argmin(), axis=0)
    if len(hull) != 4:
        raise InputError(f"the box at this cut has {len(hull)} corners, and the split needs four. Remove this key.")
    return hull


def _saddle(corners: Floats, points: Floats) -> Floats:
    """ξ η at some points, where x = middle + ξ a + η b + ξ η c maps the square from -1 to 1 on to the box.

    That shape is straight along each wall and its overhangs, and alternates at the corners.
    """
    middle, a, b, c = _BILINEAR_SIGNS @ corners / 4
    xi, eta = np.zeros((2, len(points), 1))
    for _ in range(_NEWTON_STEPS):
        residual = points - (middle + xi * a + eta * b + xi * eta * c)
        dx_dxi = a + eta * c
        dx_deta = b + xi * c
        determinant = _cross(dx_dxi, dx_deta)[:, None]
        xi = xi + _cross(residual, dx_deta)[:, None] / determinant
        eta = eta + _cross(dx_dxi, residual)[:, None] / determinant
    return (xi * eta)[:, 0]
