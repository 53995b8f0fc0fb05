"""The sector equation against the paper's Frobenius determinant, a series about the mean radius, and rectangles."""

from math import perm

import mpmath as mp
import numpy as np
import pytest

import thinwall as tw
from thinwall.analysis.prismatic.sector.equation import Equation
from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.analysis.prismatic.sector.search import lower_bound

ISOTROPIC = (1, 1, 0.3, 0.35)


class Paper:
    """Equations (3) to (9) of Yonezawa, Mikami and Akamatsu, for an outer radius of 1."""

    def __init__(self, ratio, angle, m, tension, edges, D):
        self.rho, self.edges, self.sign = mp.mpf(ratio), edges, 1 if tension == "inner" else -1
        self.D = D11, D22, D12, D66 = [mp.mpf(str(value)) for value in D]
        self.psi, self.beta = (m * mp.pi / angle) ** 2, 2 / (1 + self.rho)
        self.gamma = (2 * self.psi * (D12 + 2 * D66) + D11) / D22
        self.delta = self.gamma - D11 / D22 * (1 - self.psi) ** 2
        root = mp.sqrt((1 - self.gamma) ** 2 + 4 * self.delta)
        first, second = (mp.sqrt((1 + self.gamma + sign * root) / 2) for sign in (1, -1))
        self.roots = [1 + first, 1 + second, 1 - second, 1 - first]

    def mu(self, N0):
        return self.sign * N0 / self.D[1] * self.psi * (1 + self.rho) / (1 - self.rho)

    def series(self, N0, power):
        """R, r R', r² R'' and r³ R''' on both edges, for equation (5)."""
        mu, g, total, inner = self.mu(N0), [0, 0, mp.mpf(1)], np.zeros((2, 4), object), self.rho**power
        while max(map(abs, g[-3:])) > mp.mpf(10) ** -40:
            p = power + len(g) - 3
            falling = np.cumprod([g[-1], p, p - 1, p - 2])
            total += [falling * inner, falling]
            inner, p = inner * self.rho, p + 1
            load = ((p - 2) / self.psi - 1) * g[-2] - self.beta * ((p - 3) / self.psi - 1) * g[-3]
            g.append(load and mu * load / (p * (p - 2) * ((p - 1) ** 2 - self.gamma) - self.delta))
        return total

    def logarithmic(self, N0, root):
        """Equation (6): ∂/∂λ of (λ − root) R(λ), whose ∂ζ^λ/∂λ is the logarithm. A central difference takes it."""
        step = mp.mpf(10) ** -20
        return (self.series(N0, root + step) + self.series(N0, root - step)) / 2

    def conditions(self, values):
        (D11, D22, D12, D66), rows = self.D, []
        for edge, (R, R1, R2, R3) in zip(self.edges, values):
            hoop = R1 - self.psi * R
            M, V = D22 * R2 + D12 * hoop, D22 * (R3 + R2) - D11 * hoop - (D12 + 4 * D66) * self.psi * (R1 - R)
            rows += {"clamped": [R, R1], "simple": [R, M], "free": [M, V]}[edge]
        return rows

    def determinant(self, N0):
        columns = []
        for index, root in enumerate(self.roots):
            lower = any(abs(other - root - mp.nint((other - root).real)) < 1e-50 for other in self.roots[:index])
            columns.append(self.conditions(self.logarithmic(N0, root) if lower else self.series(N0, root)))
        return mp.det(mp.matrix(columns))


class AboutTheMiddle(Paper):
    """Equation (3) by Taylor series about the mean radius, which need few terms where the plate is narrow."""

    def solution(self, N0, start):
        mu, middle, half = self.mu(N0), (1 + self.rho) / 2, (1 - self.rho) / 2
        by_zeta = [  # the coefficients of R to R'''' as polynomials in ζ, then in (ζ − middle) / half
            [-self.delta, 0, mu, -mu * self.beta],
            [0, self.gamma, 0, -mu / self.psi, mu * self.beta / self.psi],
            [0, 0, -self.gamma],
            [0, 0, 0, 2],
            [0, 0, 0, 0, 1],
        ]
        terms = [
            (d, j, half ** (j - d) * sum(c * mp.binomial(i, j) * middle ** (i - j) for i, c in enumerate(own)))
            for d, own in enumerate(by_zeta)
            for j in range(5)
        ]
        a = [mp.mpf(n == start) for n in range(4)]
        for n in range(70):
            known = sum(c * a[n - j + d] * perm(n - j + d, d) for d, j, c in terms if j <= n and d - j < 4)
            a.append(-known / (terms[20][2] * perm(n + 4, 4)))
        return [
            [(r / half) ** d * sum(c * perm(n, d) * x ** ((n - d) % 2) for n, c in enumerate(a)) for d in range(4)]
            for x, r in ((-1, self.rho), (1, 1))
        ]

    def determinant(self, N0):
        return mp.det(mp.matrix([self.conditions(self.solution(N0, start)) for start in range(4)]))


def assert_root(kind, ratio, angle, tension, edges, D):
    """The determinant changes sign, about evenly, between 1e-9 below and above the lowest N0."""
    mode = tw.sector_buckling(ratio, 1, angle, tension=tension, inner=edges[0], outer=edges[1], D=D)[0]
    with mp.workdps(130):
        paper = kind(ratio, angle, mode.half_waves, tension, edges, D)
        below, above = (paper.determinant(mp.mpf(mode.factor) * (1 + side * mp.mpf(1e-9))) for side in (-1, 1))
        assert complex(below / above) == pytest.approx(-1, abs=0.5)
    return paper


@pytest.mark.parametrize(
    ("ratio", "angle", "tension", "edges"),
    [
        (0.001, 1.1, "outer", ("free", "simple")),
        (0.05, 2.3, "inner", ("simple", "free")),
        (0.3, 1.3, "outer", ("free", "free")),
        (0.5, 0.37, "inner", ("clamped", "clamped")),
    ],
)
def test_frobenius_with_distinct_roots(ratio, angle, tension, edges):
    paper = assert_root(Paper, ratio, angle, tension, edges, (2, 1, 0.4, 0.65))
    assert not any(root.imag for root in paper.roots)


def test_frobenius_with_complex_roots():
    paper = assert_root(Paper, 0.4, 0.9, "outer", ("clamped", "simple"), (8, 1, 0.3, 0.4))
    assert all(root.imag for root in paper.roots)


@pytest.mark.parametrize("edges", [("clamped", "clamped"), ("simple", "free")])
def test_frobenius_with_logarithms(edges):
    """An isotropic plate's roots are two pairs that differ by 2: the paper's case (3)."""
    paper = assert_root(Paper, 0.4, 0.7, "inner", edges, ISOTROPIC)
    assert [float(paper.roots[i] - paper.roots[i + 1]) for i in (0, 2)] == [2, 2]


@pytest.mark.parametrize(
    ("ratio", "angle", "edges"),
    [(0.8, 0.5, ("simple", "clamped")), (0.99, 1.0, ("clamped", "free")), (0.9999, 0.3, ("free", "free"))],
)
def test_narrow_plates_keep_their_digits(ratio, angle, edges):
    assert_root(AboutTheMiddle, ratio, angle, "inner", edges, ISOTROPIC)


@pytest.mark.parametrize(("edge", "length", "k"), [("simple", 2 / 3, 23.9), ("clamped", 0.47, 39.6)])
def test_a_narrow_sector_is_a_rectangle(edge, length, k):
    """Timoshenko and Gere's plates in pure bending."""
    mode = tw.sector_buckling(9999.5, 10000.5, 1000 * length / 1e4, tension="inner", inner=edge, outer=edge)[0]
    assert mode.k == pytest.approx(k, abs=0.05)
    assert mode.half_waves == pytest.approx(1000, rel=0.015)


@pytest.mark.parametrize(
    ("ratio", "tension", "outer", "D"),
    [
        (0.93, "inner", "free", ISOTROPIC),
        (0.9, "outer", "clamped", (1, 30, 2, 0.2)),
        (0.1, "outer", "simple", ISOTROPIC),
    ],
)
def test_the_search_misses_nothing(ratio, tension, outer, D):
    """Against trying every m."""
    keys = {"tension": tension, "inner": "clamped", "outer": outer}
    rigidities = dict(zip(["D11", "D22", "D12", "D66"], D))
    plate = SectorPlate(inner_radius=ratio, outer_radius=1, angle=2.5, **keys, **rigidities)
    equation = Equation(plate, 40)
    every = sorted((factor, m) for m in range(1, 260) for factor in equation.spectrum(m).factors[:12])
    assert all(factor >= lower_bound(plate, m) for factor, m in every)
    modes = tw.sector_buckling(ratio, 1, 2.5, D=D, modes=12, **keys)
    assert [mode.half_waves for mode in modes] == [m for _, m in every[:12]]
    assert [mode.factor for mode in modes] == pytest.approx([factor for factor, _ in every[:12]], rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"inner_radius": 3}, "less than outer_radius"),
        ({"angle": 45}, "radians"),
        ({"inner": "fixed"}, '"clamped"'),
        ({"D": (1, 1, 1, 1)}, "stable"),
        ({"D": (1, 1, 0, 1), "nu": 0.3}, "without it"),
        ({"modes": 0}, "from 1"),
        ({"angle": np.pi, "inner": "free", "outer": "free"}, "mechanism"),
    ],
)
def test_bad_arguments(changes, words):
    with pytest.raises(tw.InputError, match=words):
        tw.sector_buckling(**{"inner_radius": 1, "outer_radius": 2, "angle": 1, "tension": "inner"} | changes)
