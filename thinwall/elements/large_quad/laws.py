"""Bending and stretching of an orthotropic plate, as one problem for a plane vector U.

U is the displacement (u, v) in stretching, and the slope (w,x, w,y) in bending. Its stress is
S = C (U1,x, U2,y, U1,y + U2,x): the membrane force N, or minus the moment M. After Lekhnitskii and Stroh, every
solution without load is U = Re a(μ) φ(x + μ y), for an analytic φ and a root μ of the material's quartic. Any
field is then Re P(μ) φ⁽ⁿ⁾, with a polynomial P, its symbol, and an order n.

A point or a direction in the plane is the complex number x + i y throughout this package.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from thinwall.arrays import Floats

STRETCHING, BENDING = 0, 1

# The rows of a table of fields: w; U1 U2; U1,x U1,y U2,x U2,y; w,xxx w,xxy w,xyy w,yyy.
FIELDS = 11
W, U, GRADIENT, THIRD = 0, slice(1, 3), slice(3, 7), slice(7, 11)
# A solution without load has four more rows: its traction on a line along x, and on one along y.
TRACTION = slice(11, 15)
ORDERS = np.array([-1, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1, 1])

_STRAIN = np.array([[1.0, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0]])
_ISOTROPIC = 1e-7  # nearer than this to a double root, a material is given one


@dataclass(frozen=True, eq=False)
class Law:
    """One of the two problems, for one material in its own axes."""

    bending: bool
    moduli: Floats
    roots: tuple[complex, ...]  # in the upper half plane: two, or one that is double

    @cached_property
    def stress(self) -> Floats:
        """(3, 4): S from the rows GRADIENT."""
        return self.moduli @ _STRAIN

    @cached_property
    def stress_gradient(self) -> Floats:
        """(6, 4): S,x and S,y in bending, from the rows THIRD."""
        of_curvature = self.moduli * [1, 1, 2]
        return np.vstack([of_curvature @ np.eye(4)[[0, 2, 1]], of_curvature @ np.eye(4)[[1, 3, 2]]])

    @cached_property
    def modulus(self) -> float:
        """A typical rigidity."""
        return float(np.sqrt(self.moduli[0, 0] * self.moduli[1, 1]))

    @cached_property
    def stretch(self) -> float:
        """The factor on y that makes the rigidities along x and y equal."""
        return abs(self.roots[0] * self.roots[-1]) ** 0.5

    @cached_property
    def _polynomials(self) -> Floats:
        """(15, 6): each row's symbol, in rising powers of μ."""
        rows = np.zeros((15, 6))
        if self.bending:
            rows[W, 0], rows[U, :2], rows[THIRD, :4] = 1, np.eye(2), np.eye(4)
        else:
            a = np.linalg.inv(self.moduli / self.modulus)
            rows[U, :4] = [[0, a[0, 1], 0, a[0, 0]], [a[1, 1], 0, a[0, 1], 0]]
        rows[[3, 5]], rows[[4, 6]] = rows[U], np.roll(rows[U], 1, axis=1)
        S11, S22, S12 = self.stress @ rows[GRADIENT]
        # In bending the shear force is the derivative of ψ along a line, so ψ joins the traction: T = S n + ψ t.
        psi = -(S12 + np.roll(S22, 1)) * self.bending
        rows[TRACTION] = psi - S12, -S22, S11, S12 + psi
        return rows

    def symbols(self, root: complex) -> Floats:
        return self._polynomials @ root ** np.arange(6)

    @cached_property
    def root_symbols(self) -> Floats:
        """(2, 15): the symbols at both roots; at a double root, the symbols and their derivatives by μ."""
        if len(self.roots) == 2:
            return np.array([self.symbols(root) for root in self.roots])
        slopes = self._polynomials[:, 1:] * np.arange(1, 6) @ self.roots[0] ** np.arange(5)
        return np.array([self.symbols(self.roots[0]), slopes])


def law_of(bending: bool, moduli: Floats) -> Law:
    """The same object for the same material, so that it can be part of a key."""
    return _law(bending, tuple(moduli.ravel()))


@lru_cache(maxsize=256)
def _law(bending: bool, entries: tuple[float, ...]) -> Law:
    moduli = np.reshape(entries, (3, 3))
    # The quartic is c4 μ⁴ + 2 c2 μ² + c0.
    if bending:
        c4, c2, c0 = moduli[1, 1], moduli[0, 1] + 2 * moduli[2, 2], moduli[0, 0]
    else:
        a = np.linalg.inv(moduli)
        c4, c2, c0 = a[0, 0], a[0, 1] + a[2, 2] / 2, a[1, 1]
    stretch, ratio = (c0 / c4) ** 0.25, c2 / np.sqrt(c0 * c4)
    if abs(ratio - 1) > _ISOTROPIC:
        mean, half = 1j * np.sqrt((1 + ratio) / 2), np.sqrt(complex(1 - ratio) / 2)
        return Law(bending, moduli, (stretch * (mean + half), stretch * (mean - half)))
    excess = c2 - np.sqrt(c0 * c4)
    moduli[2, 2] = moduli[2, 2] - excess / 2 if bending else 1 / (1 / moduli[2, 2] - 2 * excess)
    return Law(bending, moduli, (1j * stretch,))


def mapped(points: Any, root: Any) -> Any:
    """z = x + μ y."""
    return points.real + root * points.imag
