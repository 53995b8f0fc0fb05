"""Patch recovery: N and M near each facet, as a quadratic fitted by least squares to the facets round it.

A facet's mean N and M are far better than its values at any point, so the fit is to the means. The facets' own
slopes get a small weight: they settle what the means cannot, at an edge or across a plate one or two cells wide. No
patch reaches across a fold, a junction, a member, a held or loaded line, or a change of section or temperature.

Each facet gives three samples of a field: its mean, and its slopes along directions 1 and 2. The quadratic has the
terms 1, x, y, x², xy and y², in scaled coordinates in which the patch's own facet is a unit square.

Axes: facet f, Gauss point q, neighbour k, sample s, term t, component c of N and M, point p.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse, dot, runs, unit
from thinwall.elements.common.nodal import chunks
from thinwall.elements.shell import tuning
from thinwall.elements.shell.element import BENDING, MEMBRANE
from thinwall.elements.shell.flat_facets import FlatFacets
from thinwall.elements.shell.shapes import centre_tangents, gauss_rule
from thinwall.elements.shell.sides import Sides

MEAN, SLOPES = 0, slice(1, 3)  # among the samples
_SECOND_ORDER = slice(3, 6)  # among the terms
_RIDGE_MATRIX = np.diag([0, 0, 0, tuning.RIDGE, tuning.RIDGE, tuning.RIDGE])

_FACETS_PER_CHUNK = 8192  # only their geometry is formed, so many fit in little memory


@dataclass(frozen=True, eq=False)
class Sampling:
    """Where some facets' samples belong, and how they are taken."""

    centroids: Floats  # (f, 2), in each facet's plane
    second_moments: Floats  # (f, 2, 2): of its area about the centroid, per area
    weights: Floats  # (f, s, q): from a field's values at the Gauss points to its samples

    @staticmethod
    def of(flat: FlatFacets) -> "Sampling":
        """The slopes are those of the plane that best fits the Gauss points."""
        shares = flat.area_shares
        points = gauss_rule(2).corner_values @ flat.xy
        centroids = np.einsum("fq,fqx->fx", shares, points)
        offsets = points - centroids[:, None]
        weighted_offsets = (offsets * shares[..., None]).swapaxes(1, 2)
        second_moments = weighted_offsets @ offsets
        slope_weights = np.linalg.solve(second_moments, weighted_offsets)
        return Sampling(centroids, second_moments, np.concatenate([shares[:, None], slope_weights], axis=1))


@dataclass(frozen=True, eq=False)
class Fit:
    """The linear map from the neighbours' samples to the quadratic of each of some facets."""

    neighbours: Ints  # (f, k); one that only fills the array has no weight
    rotations: Floats  # (f, k, c, c): from the neighbour's axes to the facet's
    weights: Floats  # (f, t, k × s)


class Recovery:
    """The patches of all of a part's facets."""

    def __init__(self, sides: Sides, flat_facets: Callable[[Ints], FlatFacets], axes: Floats) -> None:
        self._axes = axes
        self._is_triangle = sides.facets.is_triangle
        samplings = [Sampling.of(flat_facets(chunk)) for chunk in chunks(len(axes), _FACETS_PER_CHUNK)]
        in_plane_centroids = np.concatenate([sampling.centroids for sampling in samplings])
        self._centroids = sides.facets.centres + np.einsum("fi,fix->fx", in_plane_centroids, axes[:, :2])
        self._second_moments = np.concatenate([sampling.second_moments for sampling in samplings])
        self._to_scaled = np.linalg.inv(np.linalg.cholesky(12 * self._second_moments))  # a unit square's are 1/12

        first, second = _continuous_pairs(sides)
        fans = sides.surface.fans(first, second).ravel()
        facet_of_corner = np.arange(len(fans)) // 4
        self._fans_of_facet = sparse.csr_array((np.ones(len(fans)), (facet_of_corner, fans)))
        self._facets_of_fan = self._fans_of_facet.T.tocsr()
        self._unmeasured = self._unmeasured_curvatures(sides, np.concatenate([first, second]))

    def _unmeasured_curvatures(self, sides: Sides, continuous_sides: Ints) -> Floats:
        """The second derivatives (f, 2, t) along ξ and along η, where the plate is one quadrilateral wide that way.

        Nothing measures them there, but a curved row of cells would seem to. So the fit is told that they are zero.
        """
        neighbours_at_side = np.bincount(continuous_sides, minlength=4 * len(self._axes))
        # A step along ξ crosses side 1 or 3, and one along η crosses side 0 or 2.
        neighbours_along = neighbours_at_side.reshape(-1, 2, 2).sum(axis=1)[:, ::-1]
        one_wide = (neighbours_along == 0) & ~self._is_triangle[:, None]
        tangents = centre_tangents(sides.facets.points[sides.facets.nodes])
        global_to_scaled = self._to_scaled @ self._axes[:, :2]
        x, y = np.moveaxis(unit(tangents @ global_to_scaled.swapaxes(1, 2)), 2, 0)
        curvatures = np.zeros((len(self._axes), 2, 6))
        curvatures[one_wide, _SECOND_ORDER] = np.stack([x * x, x * y, y * y], -1)[one_wide]
        return curvatures

    def patches(self, facets: Ints) -> Sparse:
        """A row for each of some facets, nonzero at those that share a node with it; for a triangle, two rings."""
        ring = self._fans_of_facet[facets] @ self._facets_of_fan
        is_triangle = self._is_triangle[facets]
        if not is_triangle.any():
            return ring
        ring_of_triangles = sparse.diags_array(is_triangle.astype(float)) @ ring
        return ring + ring_of_triangles @ self._fans_of_facet @ self._facets_of_fan

    def fit(self, facets: Ints) -> Fit:
        """Solve the weighted normal equations of some facets' patches."""
        neighbours, in_patch = self._neighbours(facets)
        axes = self._axes[facets, None]
        to_scaled = self._to_scaled[facets, None]
        cos, sin = np.moveaxis(_in_plane_rotation(self._axes[neighbours], axes), -1, 0)
        offsets = self._centroids[neighbours] - self._centroids[facets, None]
        centres = (to_scaled @ axes[:, :, :2] @ offsets[..., None])[..., 0]

        design = self._samples_of_terms(neighbours, centres, to_scaled @ _vector_rotation(cos, sin))
        weights = self._sample_weights(facets, neighbours, centres, in_patch)
        weighted = (weights @ design).reshape(len(facets), -1, 6).swapaxes(1, 2)
        unmeasured = self._unmeasured[facets]
        normal_matrix = weighted @ design.reshape(len(facets), -1, 6) + unmeasured.swapaxes(1, 2) @ unmeasured
        inverse = np.linalg.inv(normal_matrix + _RIDGE_MATRIX)
        return Fit(neighbours, _tensor_rotation(cos, sin), inverse @ weighted)

    def _neighbours(self, facets: Ints) -> tuple[Ints, Mask]:
        """The patches as an array (f, k), filled up with the facet itself, and which of its entries are real."""
        patches = self.patches(facets)
        counts = np.diff(patches.indptr)
        neighbours = np.repeat(facets[:, None], counts.max(), axis=1)
        neighbours[runs(counts)] = patches.indices
        return neighbours, np.arange(counts.max()) < counts[:, None]

    def _samples_of_terms(self, neighbours: Ints, centres: Floats, to_scaled: Floats) -> Floats:
        """The design matrix (f, k, s, t): what each neighbour would sample of each term.

        `centres` (f, k, 2) are the neighbours' scaled centroids, and `to_scaled` (f, k, 2, 2) maps their own axes.
        """
        design = _terms(centres)
        # The mean of a second-order term is its value at the centroid plus a second moment.
        moments = to_scaled @ self._second_moments[neighbours] @ to_scaled.swapaxes(-1, -2)
        design[..., MEAN, _SECOND_ORDER] += moments[..., [0, 0, 1], [0, 1, 1]]
        design[..., SLOPES, :] = to_scaled.swapaxes(-1, -2) @ design[..., SLOPES, :]
        return design

    def _sample_weights(self, facets: Ints, neighbours: Ints, centres: Floats, in_patch: Mask) -> Floats:
        """The weights (f, k, s, s) of the least squares. A slope counts by the change that it makes over its facet."""
        weights = np.zeros((*neighbours.shape, 3, 3))
        weights[..., MEAN, MEAN] = 1
        weights[..., SLOPES, SLOPES] = self._second_moments[neighbours] * tuning.SLOPE_WEIGHT
        decay = np.where(self._is_triangle[facets, None], tuning.TRIANGLE_DECAY, tuning.QUADRILATERAL_DECAY)
        nearness = (tuning.WEIGHT_CORE + dot(centres, centres)) ** -decay
        weights *= np.where(in_patch, nearness, 0.0)[..., None, None]
        return weights

    def terms_at(self, facets: Ints, points: Floats, axes: Floats) -> tuple[Floats, Floats]:
        """What it takes to read the facets' quadratics at points on them, in the points' own `axes` (p, 3, 3).

        Returns the terms' values and slopes (p, s, t), and the rotation (p, c, c) of N and M into those axes.
        """
        facet_axes = self._axes[facets]
        to_scaled = self._to_scaled[facets]
        offsets = points - self._centroids[facets]
        terms = _terms((to_scaled @ facet_axes[:, :2] @ offsets[..., None])[..., 0])
        cos, sin = _in_plane_rotation(facet_axes, axes).T
        terms[:, SLOPES] = _vector_rotation(cos, sin) @ to_scaled.swapaxes(1, 2) @ terms[:, SLOPES]
        return terms, _tensor_rotation(cos, sin)


def _continuous_pairs(sides: Sides) -> tuple[Ints, Ints]:
    """The pairs of sides across which a patch may reach."""
    first, second = sides.surface.smooth_pairs
    zones = sides.zones()
    same_zone = (zones[first // 4] == zones[second // 4]).all(axis=1)
    continuous = same_zone & ~sides.discontinuities().ravel()[first]
    return first[continuous], second[continuous]


def _in_plane_rotation(axes: Floats, onto: Floats) -> Floats:
    """(cos, sin) of direction 1 of `axes` in the axes `onto`, once the least rotation has made their normals one."""
    cosines = onto[..., :2, :] @ axes[..., :2, :].swapaxes(-1, -2)
    cos = cosines[..., 0, 0] + cosines[..., 1, 1]
    sin = cosines[..., 1, 0] - cosines[..., 0, 1]
    return unit(np.stack([cos, sin], -1))


def _vector_rotation(cos: Floats, sin: Floats) -> Floats:
    """The matrices (..., 2, 2) that take a vector out of axes whose direction 1 is (cos, sin)."""
    return np.stack([cos, -sin, sin, cos], -1).reshape(*cos.shape, 2, 2)


def _tensor_rotation(cos: Floats, sin: Floats) -> Floats:
    """The same (..., c, c) for N and M."""
    cc = cos * cos
    ss = sin * sin
    cs = cos * sin
    block = np.stack([cc, ss, -2 * cs, ss, cc, 2 * cs, cs, -cs, cc - ss], -1).reshape(*cos.shape, 3, 3)
    rotation = np.zeros((*cos.shape, 6, 6))
    rotation[..., MEMBRANE, MEMBRANE] = rotation[..., BENDING, BENDING] = block
    return rotation


def _terms(points: Floats) -> Floats:
    """The values and slopes (..., s, t) of the quadratic's terms, at points (..., 2) in scaled coordinates."""
    x, y = points[..., 0], points[..., 1]
    one, zero = np.ones_like(x), np.zeros_like(x)
    values = [one, x, y, x * x, x * y, y * y]
    by_x = [zero, one, zero, 2 * x, y, zero]
    by_y = [zero, zero, one, zero, x, 2 * y]
    return np.stack([*values, *by_x, *by_y], -1).reshape(*x.shape, 3, 6)
