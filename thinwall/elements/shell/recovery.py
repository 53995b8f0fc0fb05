"""Stress resultants and their slopes, from a quadratic fitted to the facets round each facet.

A facet's mean N and M are far better than its values at any point, so the fit is to the means. The facets' own
slopes get a small weight: they settle what the means cannot, at an edge or across a plate one or two cells wide. No
patch reaches across a fold, a junction, a member, a held or loaded line, or a change of section or temperature.

Axes: facet f, neighbour k, datum d (mean, slope along 1, along 2), term t of the quadratic, component c of N and M.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse, dot, runs, unit
from thinwall.elements.common.nodal import chunks
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.shell.element import Element
from thinwall.elements.shell.shapes import CORNER, rule
from thinwall.elements.shell.sides import Sides

_SLOPE_TRUST = 0.3
_RIDGE = np.diag([0, 0, 0, 1e-4, 1e-4, 1e-4])  # a second-order term that nothing settles is zero
_FADING = np.array([2.0, 0.5])  # how fast weight falls with distance: triangles scatter more, and need a wider mean


def spread(element: Element) -> tuple[Floats, Floats, Floats]:
    """Each facet's centroid (f, 2), its second moments per area (f, 2, 2), and its data's weights (f, d, q)."""
    weights = element.areas / element.areas.sum(axis=1, keepdims=True)
    points = rule(2).values[0, :, CORNER] @ element.xy
    centroids = np.einsum("fq,fqx->fx", weights, points)
    arms = points - centroids[:, None]
    first_moments = (arms * weights[..., None]).swapaxes(1, 2)
    moments = first_moments @ arms
    return centroids, moments, np.concatenate([weights[:, None], np.linalg.solve(moments, first_moments)], axis=1)


def data_matrices(element: Element) -> Floats:
    """(f, d, c, 24)."""
    return (spread(element)[2] @ element.resultants().reshape(-1, 4, 144)).reshape(-1, 3, 6, 24)


@dataclass(frozen=True)
class Fit:
    """The linear map from the neighbours' data to the quadratic of each of some facets."""

    neighbours: Ints  # (f, k); one that only fills the array has no weight
    turns: Floats  # (f, k, c, c): from the neighbour's axes to the facet's
    weights: Floats  # (f, t, k × d)


class Recovery:
    def __init__(self, sides: Sides, element: Callable[[Ints], Element], axes: Floats) -> None:
        self.element, self.axes, self.triangle = element, axes, sides.facets.triangle
        spreads = [spread(element(chunk)) for chunk in chunks(len(axes), 8192)]
        centroids, self.moments = (np.concatenate([one[k] for one in spreads]) for k in (0, 1))
        self.centroids = sides.facets.centres + np.einsum("fi,fix->fx", centroids, axes[:, :2])
        self.scales = np.linalg.inv(
            np.linalg.cholesky(12 * self.moments)
        )  # to coordinates in which it is a unit square
        first, second = sides.sheets.links
        zones = sides.zones()
        kept = ~sides.breaks().ravel()[first] & (zones[first // 4] == zones[second // 4]).all(axis=1)
        fans = sides.sheets.fans(first[kept], second[kept]).ravel()
        self.fans = sparse.csr_array((np.ones(len(fans)), (np.arange(len(fans)) // 4, fans)))
        self.members = self.fans.T.tocsr()
        self.flat = self._flat_directions(sides, np.concatenate([first[kept], second[kept]]))

    def _flat_directions(self, sides: Sides, joined: Ints) -> Floats:
        """(f, 2, t): the second derivative along ξ and along η, where the plate is one quadrilateral wide that way.

        Nothing measures it there, but a curved row of cells would seem to.
        """
        lone = np.bincount(joined, minlength=4 * len(self.axes)).reshape(-1, 2, 2).sum(axis=1)[:, ::-1] == 0
        tangents = rule(1).slopes[0, 0, :, CORNER] @ sides.facets.points[sides.facets.nodes]
        x, y = np.moveaxis(unit(tangents @ (self.scales @ self.axes[:, :2]).swapaxes(1, 2)), 2, 0)
        return np.stack([0 * x, 0 * x, 0 * x, x * x, x * y, y * y], -1) * (lone & ~self.triangle[:, None])[..., None]

    def patches(self, facets: Ints) -> Sparse:
        """The facets that share a node with each facet; for a triangle, the next ring too."""
        ring = self.fans[facets] @ self.members
        wider = self.triangle[facets].astype(float)
        return ring + sparse.diags_array(wider) @ ring @ self.fans @ self.members if wider.any() else ring

    def fit(self, facets: Ints) -> Fit:
        patches = self.patches(facets)
        counts = np.diff(patches.indptr)
        neighbours = np.repeat(facets[:, None], counts.max(), axis=1)
        neighbours[runs(counts)] = patches.indices
        axes, scales = self.axes[facets, None], self.scales[facets, None]
        cos, sin = np.moveaxis(in_plane_turn(self.axes[neighbours], axes), -1, 0)
        to_unit = scales @ np.stack([cos, -sin, sin, cos], -1).reshape(*cos.shape, 2, 2)
        arms = self.centroids[neighbours] - self.centroids[facets, None]
        centres = (scales @ axes[:, :, :2] @ arms[..., None])[..., 0]
        moments = to_unit @ self.moments[neighbours] @ to_unit.swapaxes(-1, -2)
        expected = _terms(centres)
        expected[..., 0, 3:] += moments[..., [0, 0, 1], [0, 1, 1]]
        expected[..., 1:, :] = to_unit.swapaxes(-1, -2) @ expected[..., 1:, :]
        # A slope is weighed by the change that it makes over its own facet.
        trust = np.zeros((*cos.shape, 3, 3))
        trust[..., 0, 0] = 1
        trust[..., 1:, 1:] = self.moments[neighbours] * _SLOPE_TRUST
        nearness = (0.5 + dot(centres, centres)) ** -_FADING[self.triangle[facets, None].astype(int)]
        trust *= (nearness * (np.arange(counts.max()) < counts[:, None]))[..., None, None]
        weighted, flat = (trust @ expected).reshape(len(facets), -1, 6).swapaxes(1, 2), self.flat[facets]
        normal = weighted @ expected.reshape(len(facets), -1, 6) + flat.swapaxes(1, 2) @ flat + _RIDGE
        return Fit(neighbours, _tensor_turn(cos, sin), np.linalg.inv(normal) @ weighted)

    def reading(self, facets: Ints, points: Floats, axes: Floats) -> tuple[Floats, Floats]:
        """At points on facets: terms (p, d, t) of the value and slopes along `axes`, and the turn (p, c, c) there."""
        own, scales = self.axes[facets], self.scales[facets]
        terms = _terms((scales @ own[:, :2] @ (points - self.centroids[facets])[..., None])[..., 0])
        cos, sin = in_plane_turn(own, axes).T
        terms[:, 1:] = np.stack([cos, -sin, sin, cos], -1).reshape(-1, 2, 2) @ scales.swapaxes(1, 2) @ terms[:, 1:]
        return terms, _tensor_turn(cos, sin)


# SURFACE_FIELDS from (value, slope along 1, slope along 2) of (N11, N22, N12, M11, M22, M12).
_PICK = np.eye(18).reshape(3, 6, 18)
_FIELDS = np.vstack([_PICK[0], _PICK[1, 3] + _PICK[2, 5], _PICK[1, 5] + _PICK[2, 4], _PICK[1, 3:], _PICK[2, 3:]])


@dataclass(frozen=True)
class Recovered:
    """The operator of the resultants at some places. It is never formed whole: a place depends on 100 unknowns."""

    recovery: Recovery
    facets: Ints
    points: Floats
    axes: Floats
    columns: Ints  # of all the part's facets
    size: int

    def apply(self, unknowns: Floats) -> Floats:
        needed = np.zeros(len(self.columns), bool)
        needed[self.recovery.patches(np.unique(self.facets)).indices] = True
        needed = np.flatnonzero(needed)
        data = np.zeros((len(self.columns), 3, 6, unknowns.shape[1]))
        for chunk in chunks(len(needed)):
            facets = needed[chunk]
            data[facets] = data_matrices(self.recovery.element(facets)) @ unknowns[self.columns[facets]][:, None]
        return self.from_data(data)

    def from_data(self, data: Floats) -> Floats:
        """(places, fields, cases) from the data (facets, d, c, cases)."""
        cases, order = data.shape[-1], np.argsort(self.facets, kind="stable")
        values = np.empty((len(order), len(_FIELDS), cases))
        for chunk in chunks(len(order), 2048):
            cell_points = order[chunk]
            facets, index = np.unique(self.facets[cell_points], return_inverse=True)
            fit = self.recovery.fit(facets)
            turned = fit.turns[:, :, None] @ data[fit.neighbours]
            quadratics = fit.weights @ turned.reshape(len(facets), -1, 6 * cases)
            terms, turns = self.recovery.reading(
                self.facets[cell_points], self.points[cell_points], self.axes[cell_points]
            )
            read = turns[:, None] @ (terms @ quadratics[index]).reshape(-1, 3, 6, cases)
            values[cell_points] = _FIELDS @ read.reshape(-1, 18, cases)
        return values

    def adjoint(self, weights: Floats) -> Floats:
        padded = np.zeros((len(weights), 1, len(_FIELDS)))
        padded[:, 0, : weights.shape[1]] = weights
        return self.matrix(padded).sum(axis=0)

    def matrix(self, weights: Floats) -> Sparse:
        blocks = [
            self._matrix(cell_points).matrix(weights[cell_points]) for cell_points in chunks(len(self.facets), 128)
        ]
        return sparse.vstack(blocks, format="csr") if blocks else sparse.csr_array((0, self.size))

    def _matrix(self, cell_points: Ints) -> LocalOperator:
        fit = self.recovery.fit(self.facets[cell_points])
        facets, index = np.unique(fit.neighbours, return_inverse=True)
        count, width = fit.neighbours.shape
        terms, turns = self.recovery.reading(self.facets[cell_points], self.points[cell_points], self.axes[cell_points])
        data = data_matrices(self.recovery.element(facets))[index.reshape(count, width)]
        turned = (turns[:, None] @ fit.turns)[:, :, None] @ data
        shares = (terms @ fit.weights).reshape(count, 3, width, 3).swapaxes(1, 2)
        values = _FIELDS @ (shares @ turned.reshape(count, width, 3, 144)).reshape(count, width, 18, 24)
        columns = self.columns[fit.neighbours].reshape(count, -1)
        return LocalOperator(values.swapaxes(1, 2).reshape(count, len(_FIELDS), -1), columns, self.size)


def in_plane_turn(axes: Floats, onto: Floats) -> Floats:
    """(cos, sin) of direction 1 of `axes` in the axes `onto`, once the least rotation has made their normals one."""
    a = onto[..., :2, :] @ axes[..., :2, :].swapaxes(-1, -2)
    return unit(np.stack([a[..., 0, 0] + a[..., 1, 1], a[..., 1, 0] - a[..., 0, 1]], -1))


def _tensor_turn(cos: Floats, sin: Floats) -> Floats:
    """(..., c, c): N and M out of axes whose direction 1 is (cos, sin)."""
    cc, ss, cs = cos * cos, sin * sin, cos * sin
    turn = np.zeros((*cos.shape, 6, 6))
    block = np.stack([cc, ss, -2 * cs, ss, cc, 2 * cs, cs, -cs, cc - ss], -1).reshape(*cos.shape, 3, 3)
    turn[..., :3, :3] = turn[..., 3:, 3:] = block
    return turn


def _terms(points: Floats) -> Floats:
    """(..., d, t): 1, x, y, x², xy, y² and their slopes."""
    x, y = points[..., 0], points[..., 1]
    one, none = np.ones_like(x), np.zeros_like(x)
    rows = [one, x, y, x * x, x * y, y * y, none, one, none, 2 * x, y, none, none, none, one, none, x, 2 * y]
    return np.stack(rows, -1).reshape(*x.shape, 3, 6)
