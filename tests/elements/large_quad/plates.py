"""A rectangle cut into irregular panels, and Navier's double series for it on diaphragms."""

from functools import cache

import numpy as np
from scipy.special import roots_legendre

import thinwall as tw
from tests.models import STEEL, MeshBuilder

A, B = 3.0, 2.0
EDGES = ["left", "right", "bottom", "top"]
PLYWOOD = tw.Material(E1=12e9, E2=3e9, nu12=0.3, G12=0.8e9, density=600)
GRID = np.array(
    [
        [[0, 0, 0], [0, 1.1, 0], [0, B, 0]],
        [[1.35, 0, 0], [1.68, 0.92, 0], [1.8, B, 0]],
        [[A, 0, 0], [A, 0.8, 0], [A, B, 0]],
    ]
)


def outlined(builder, p):
    return builder.curve("left", p[0]).curve("right", p[-1]).curve("bottom", p[:, 0]).curve("top", p[:, -1])


def four_panels(p=GRID):
    return outlined(MeshBuilder().grid("plate", p), p)


def section(material=STEEL, thickness=0.02, groups=("plate",), **keys):
    return tw.LargeQuad(groups=groups, material=material, thickness=thickness, **keys)


def solve(builder, loads, supports=None, plate=None, **keys):
    supports = [tw.Support(groups=EDGES, type="diaphragm")] if supports is None else supports
    model = tw.Model(mesh=builder.mesh(), sections=[plate or section()], supports=supports, loads=loads, **keys)
    return tw.solve(model)


def in_plane(points):
    return np.column_stack([points, np.zeros(len(points))])


def errors(case, exact, points):
    """For each kind of field, the largest error over the largest value."""
    kinds = {"w": ["uz"], "u": ["ux", "uy"], "M": ["M11", "M22", "M12"], "N": ["N11", "N22", "N12"], "Q": ["Q1", "Q2"]}
    found = {}
    for kind, names in kinds.items():
        wanted = np.array([exact[name] for name in names])
        if wanted.any():
            ours = np.array([case.field(name, in_plane(points)) for name in names])
            found[kind] = abs(ours - wanted).max() / abs(wanted).max()
    return found


@cache
def _legendre():
    return roots_legendre(640)


def gauss(low, high):
    nodes, weights = _legendre()
    return low + np.multiply.outer((1 + nodes) / 2, np.subtract(high, low)), weights / 2


class Navier:
    """w = Σ W sin sin, u = Σ U cos sin, v = Σ V sin cos. A smooth filter sums them accurately away from the load."""

    def __init__(self, plate, a=A, b=B, terms=300, bed=0.0):
        self.D, self.C, self.bed, self.area = plate.bending(), plate.membrane(), bed, a * b
        counts = [np.arange(round(terms * (side / min(a, b)) ** 0.7)) for side in (a, b)]
        self.m, self.n = counts[0] * np.pi / a, counts[1] * np.pi / b
        self.filter = np.outer(*(np.exp(-30 * (k / len(k)) ** 8) * np.where(k, 2, 1) for k in counts)) / self.area
        self.loads = np.zeros((3, *self.filter.shape))

    def _waves(self, x, y):
        return [f(np.outer(k, s)) for k, s in ((self.m, x), (self.n, y)) for f in (np.sin, np.cos)]

    def add(self, points, actions):
        """Forces and moments (points, 6) at points (points, 2)."""
        sx, cx, sy, cy = self._waves(*np.transpose(points))
        fx, fy, fz, mx, my, mz = np.transpose(actions)
        m, n = self.m[:, None], self.n
        self.loads[0] += cx * fx @ sy.T - n / 2 * (cx * mz @ cy.T)
        self.loads[1] += sx * fy @ cy.T + m / 2 * (cx * mz @ cy.T)
        self.loads[2] += sx * fz @ sy.T + n * (sx * mx @ cy.T) - m * (cx * my @ sy.T)
        return self

    def line(self, start, end, action, factor=lambda x, y: 1.0):
        points, weights = gauss(start, end)
        return self.add(points, np.outer(weights * np.linalg.norm(np.subtract(end, start)) * factor(*points.T), action))

    def patch(self, low, high, force):
        """`force(x, y)` gives fx, fy, fz."""
        points, weights = gauss(low, high)
        sx, cx, sy, cy = (wave * weights for wave in self._waves(*points.T))
        x, y = np.meshgrid(*points.T, indexing="ij")
        for load, part, first, second in zip(self.loads, force(x, y), (cx, sx, sx), (sy, cy, sy)):
            load += first @ (part + 0 * x) @ second.T * np.prod(np.subtract(high, low))
        return self

    def fields(self, points):
        D, C, m, n = self.D, self.C, self.m[:, None], self.n
        X, Y, Z = self.loads * self.filter
        W = Z / (D[0, 0] * m**4 + 2 * (D[0, 1] + 2 * D[2, 2]) * (m * n) ** 2 + D[1, 1] * n**4 + self.bed + 1e-300)
        uu, vv, uv = C[0, 0] * m**2 + C[2, 2] * n**2, C[1, 1] * n**2 + C[2, 2] * m**2, (C[0, 1] + C[2, 2]) * m * n
        U, V = (vv * X - uv * Y) / (uu * vv - uv**2 + 1e-300), (uu * Y - uv * X) / (uu * vv - uv**2 + 1e-300)
        M11, M22, M12 = (
            (D[0, 0] * m**2 + D[0, 1] * n**2) * W,
            (D[0, 1] * m**2 + D[1, 1] * n**2) * W,
            -2 * D[2, 2] * m * n * W,
        )
        sx, cx, sy, cy = self._waves(*np.transpose(points))
        series = {
            "uz": (sx, W, sy),
            "ux": (cx, U, sy),
            "uy": (sx, V, cy),
            "M11": (sx, M11, sy),
            "M22": (sx, M22, sy),
            "M12": (cx, M12, cy),
            "Q1": (cx, m * M11 - n * M12, sy),
            "Q2": (sx, n * M22 - m * M12, cy),
            "N11": (sx, -C[0, 0] * m * U - C[0, 1] * n * V, sy),
            "N22": (sx, -C[0, 1] * m * U - C[1, 1] * n * V, sy),
            "N12": (cx, C[2, 2] * (n * U + m * V), cy),
        }
        return {name: (first * (terms @ second)).sum(axis=0) for name, (first, terms, second) in series.items()}
