"""The shapes of longitudinal strain in a closed section: plane ones, torsional warping and distortion."""

import numpy as np

from thinwall.analysis.post.cuts.route import UP
from thinwall.analysis.post.cuts.walls import Walls
from thinwall.arrays import Floats, Ints, Mask, components, dot, length, unit
from thinwall.elements.protocol.locate import pairs_within
from thinwall.model.errors import InputError

_MAIN_FLOW = 0.3  # of the largest shear flow in torsion: walls that carry more form the box
_CORNER = np.radians(15)


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


class BoxSection:
    """Coordinates are (y, z) from the centroid: left and up, seen along the normal. Shapes are given at the samples."""

    def __init__(self, walls: Walls, normal: Floats) -> None:
        self.walls = walls
        left = np.cross(UP, normal)
        left = unit(left if length(left) > 1e-6 else np.cross([1.0, 0, 0], normal))
        self.axes = np.array([left, np.cross(normal, left)])
        self.weights, self._shear = (walls.moduli * (walls.thickness * walls.lengths)[:, None]).T
        self.centroid = self.weights @ walls.points / self.weights.sum()
        self.yz = (walls.points - self.centroid) @ self.axes.T
        self._plane = np.column_stack([np.ones(len(self.yz)), self.yz])
        self._size = float(np.ptp(self.yz, axis=0).max())
        warping, flows = self._free_torsion()
        _, by_y, by_z = self._coefficients(warping)
        self.shear_centre = self.centroid + np.array([by_z, -by_y]) @ self.axes
        self.warping = warping - self.plane_part(warping)
        self.corners = _corners(self.yz[walls.ends[abs(flows) > _MAIN_FLOW * abs(flows).max()].ravel()])
        distortion = _saddle(self.corners, self.yz)
        self.distortion = distortion - self.plane_part(distortion)

    def _coefficients(self, values: Floats) -> Floats:
        tests = self._plane.T * self.weights
        return np.linalg.solve(tests @ self._plane, tests @ values)

    def plane_part(self, values: Floats) -> Floats:
        """The plane strain with the same axial force and bending moments."""
        return self._plane @ self._coefficients(values)

    def _free_torsion(self) -> tuple[Floats, Floats]:
        """The ω that makes GJ = ∮ G t (ρ - ∂ω/∂s)² ds least, for walls at ρ from the pole; and the flows."""
        ends, wall = self.yz[self.walls.ends], self.walls.wall
        points = ends.reshape(-1, 2)
        joints = components(len(points), *pairs_within(points, points, np.full(len(points), 2e-4 * self._size)))
        steps = np.diff(np.eye(joints.max() + 1)[joints.reshape(-1, 2)], axis=1)[:, 0]
        widths, swept = length(ends[:, 1] - ends[:, 0]), cross(ends[:, 0], ends[:, 1])
        rates = np.bincount(wall, self._shear) / widths**2
        at_joints = np.linalg.lstsq(steps * rates[:, None] ** 0.5, swept * rates**0.5, rcond=None)[0]
        slips = swept - steps @ at_joints
        closed = rates @ slips**2
        if closed < 1e-7 * self._shear.sum() * self._size**2:
            raise InputError("the section at this cut is open, and the split is that of a box. Remove this key.")
        self.torsion = closed + self._shear @ self.walls.thickness**2 / 3
        first, last = at_joints[joints.reshape(-1, 2)[wall]].T
        return first + (last - first) * length(self.yz - ends[wall, 0]) / widths[wall], rates * slips

    @property
    def decay(self) -> float:
        """Benscoter's λ, from λ² = μ GJ / E Iω. μ is the share of the polar shear stiffness that warping takes."""
        ends = self.walls.ends
        slopes = np.diff(self.warping[ends])[:, 0] / length(np.diff(self.yz[ends], axis=1))[:, 0]
        shear, bending = self._shear @ slopes[self.walls.wall] ** 2, self.weights @ self.warping**2
        if bending < 1e-16 * self.weights.sum() * self._size**4:  # the section does not warp
            return 1 / self._size
        return float(shear / (shear + self.torsion) * self.torsion / bending) ** 0.5

    def at_corners(self, corners: Floats) -> Mask:
        """The samples at some corners."""
        return (length(self.yz[:, None] - corners) < 2e-4 * self._size).any(axis=1) & (self.walls.lengths == 0)

    def flanges(self) -> dict[str, tuple[Mask, Floats]]:
        """The samples of the top and the bottom, overhangs included, and the two corners of each."""
        sides = np.stack([self.corners, np.roll(self.corners, -1, axis=0)], axis=1)
        level = abs(unit(sides[:, 1] - sides[:, 0])[:, 0])
        pair = sides[int(level[1::2].sum() > level[::2].sum()) :: 2]
        pair = pair[np.argsort(-pair[:, :, 1].sum(axis=1))]
        ends, depth, found = self.yz[self.walls.ends], np.ptp(self.corners[:, 1]), {}
        for name, corners in zip(("top", "bottom"), pair):
            along = unit(corners[1] - corners[0])
            parallel = abs(dot(unit(ends[:, 1] - ends[:, 0]), along)) > np.cos(_CORNER)
            offsets = abs(cross(ends - corners[0], along))
            reach = 0.02 * depth + 0.06 * length(ends[:, :, None] - corners).min(axis=2)  # a crown or a crossfall
            found[name] = ((parallel & (offsets < reach).all(axis=1))[self.walls.wall], corners)
        return found


def _corners(points: Floats) -> Floats:
    """The four corners of the points' convex hull, in order."""
    from scipy.spatial import ConvexHull  # slow to import

    hull = points[ConvexHull(points).vertices]
    while len(hull) > 3:
        before, after = hull - np.roll(hull, 1, axis=0), np.roll(hull, -1, axis=0) - hull
        turns = abs(np.arctan2(cross(before, after), dot(before, after)))
        turns[length(before) < 2e-4 * np.ptp(hull)] = 0
        if turns.min() > _CORNER:
            break
        hull = np.delete(hull, turns.argmin(), axis=0)
    if len(hull) != 4:
        raise InputError(f"the box at this cut has {len(hull)} corners, and the split needs four. Remove this key.")
    return hull


def _saddle(corners: Floats, points: Floats) -> Floats:
    """ξ η of the box's bilinear map: straight along each wall and its overhangs, and alternating at the corners."""
    signs: Ints = np.array([[1, 1, 1, 1], [-1, 1, 1, -1], [-1, -1, 1, 1], [1, -1, 1, -1]])
    middle, a, b, c = signs @ corners / 4
    xi, eta = np.zeros((2, len(points), 1))
    for _ in range(12):
        gap, by_xi, by_eta = points - (middle + xi * a + eta * b + xi * eta * c), a + eta * c, b + xi * c
        area = cross(by_xi, by_eta)[:, None]
        xi, eta = xi + cross(gap, by_eta)[:, None] / area, eta + cross(by_xi, gap)[:, None] / area
    return (xi * eta)[:, 0]
