"""Bending and stretching of an orthotropic plate, as one problem for a plane vector U.

U is the displacement (u, v) in stretching, and the slope (w,x, w,y) in bending. Its stress is

    S = C (U1,x, U2,y, U1,y + U2,x),

which is the membrane force N, or minus the moment M. After Lekhnitskii and Stroh, every solution without load is

    U = Re a(μ) φ(z),    z = x + μ y,

for an analytic *potential* φ and a root μ of the material's quartic. Any field is then Re P(μ) φ⁽ⁿ⁾(z). The polynomial
P is that field's *symbol*, and n is its entry in DERIVATIVE_ORDERS.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.solutions.fields import (
    DERIVATIVE_ORDERS,
    GRADIENT,
    THIRD_DERIVATIVES,
    TRACTION,
    U1_X,
    U1_Y,
    U2_X,
    U2_Y,
    U,
    W,
)

STRETCHING, BENDING = 0, 1  # the two problems, as indices into every pair that has an entry for each
PROBLEMS = (STRETCHING, BENDING)

_STRAIN_OF_GRADIENT = np.array([[1.0, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0]])
_SYMBOL_TERMS = 6  # a symbol has the powers μ⁰ to μ⁵ at most
_DOUBLE_ROOT_TOLERANCE = 1e-7  # nearer than this to a double root, a material is given one


@dataclass(frozen=True, eq=False)
class Law:
    """One of the two problems, for one material in its own axes. Make it with `law_of`."""

    bending: bool
    moduli: Floats  # C (3, 3): the membrane stiffness A, or the bending stiffness D
    roots: tuple[complex, ...]  # in the upper half plane: two, or one that is double

    @property
    def has_double_root(self) -> bool:
        """Whether the two roots coincide, as they do in an isotropic material."""
        return len(self.roots) == 1

    @property
    def displacement_rows(self) -> slice:
        """The rows of a table that hold the displacements: w in bending, and U in stretching."""
        return slice(W, W + 1) if self.bending else U

    @cached_property
    def stress(self) -> Floats:
        """The matrix (3, 4) that gives S11, S22 and S12 from the rows GRADIENT."""
        return self.moduli @ _STRAIN_OF_GRADIENT

    @cached_property
    def stress_gradient(self) -> Floats:
        """The matrix (6, 4) that gives S,x and then S,y in bending, from the rows THIRD_DERIVATIVES."""
        stress_of_curvature = self.moduli * [1, 1, 2]  # on w,xx  w,yy  w,xy
        xxx, xxy, xyy, yyy = np.eye(4)
        along_x = stress_of_curvature @ np.array([xxx, xyy, xxy])
        along_y = stress_of_curvature @ np.array([xxy, yyy, xyy])
        return np.vstack([along_x, along_y])

    @cached_property
    def mean_rigidity(self) -> float:
        """The geometric mean of the rigidities along x and y, as a scale for stiffnesses."""
        return float(np.sqrt(self.moduli[0, 0] * self.moduli[1, 1]))

    @cached_property
    def y_scale(self) -> float:
        """The factor on y that makes the rigidities along x and y equal."""
        return abs(self.roots[0] * self.roots[-1]) ** 0.5

    def symbols(self, root: complex) -> Floats:
        """P(μ) for each row of a table, the tractions included."""
        return self._symbol_polynomials @ root ** np.arange(_SYMBOL_TERMS)

    @cached_property
    def root_symbols(self) -> Floats:
        """The symbols (2, rows) at both roots; at a double root, the symbols and their derivatives by μ."""
        if not self.has_double_root:
            return np.array([self.symbols(root) for root in self.roots])
        root = self.roots[0]
        differentiated = self._symbol_polynomials[:, 1:] * np.arange(1, _SYMBOL_TERMS)
        return np.array([self.symbols(root), differentiated @ root ** np.arange(_SYMBOL_TERMS - 1)])

    @cached_property
    def _symbol_polynomials(self) -> Floats:
        """The coefficients (rows, terms) of each row's symbol, in rising powers of μ."""
        P = np.zeros((len(DERIVATIVE_ORDERS), _SYMBOL_TERMS))
        if self.bending:  # each derivative by y brings a factor μ
            P[W, 0] = 1
            P[U, :2] = np.eye(2)
            P[THIRD_DERIVATIVES, :4] = np.eye(4)
        else:
            a = np.linalg.inv(self.moduli / self.mean_rigidity)  # the compliances
            P[U, :4] = [[0, a[0, 1], 0, a[0, 0]], [a[1, 1], 0, a[0, 1], 0]]
        P[[U1_X, U2_X]] = P[U]
        P[[U1_Y, U2_Y]] = _times_mu(P[U])
        S11, S22, S12 = self.stress @ P[GRADIENT]
        # In bending the shear force is the derivative of ψ along a line, so ψ joins the traction: T = S n + ψ t.
        psi = -(S12 + _times_mu(S22)) if self.bending else np.zeros(_SYMBOL_TERMS)
        P[TRACTION] = psi - S12, -S22, S11, S12 + psi
        return P

    def edge_forces(self, table: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The forces that the fields of a table need on a boundary that runs anticlockwise along `tangents`.

        Returns two arrays (points, functions): the traction S n as x + i y, which works on U, and the shear force,
        which works on w. Both are proportional to the lengths of the tangents.
        """
        point_count = len(tangents)
        nx = tangents.imag[:, None]
        ny = -tangents.real[:, None]
        stresses = self.stress @ table[GRADIENT].reshape(4, -1)
        S11, S22, S12 = stresses.reshape(3, point_count, -1)
        stress_gradients = self.stress_gradient @ table[THIRD_DERIVATIVES].reshape(4, -1)
        S11_x, _, S12_x, _, S22_y, S12_y = stress_gradients.reshape(6, point_count, -1)
        traction = S11 * nx + S12 * ny + 1j * (S12 * nx + S22 * ny)
        shear = -(S11_x + S12_y) * nx - (S12_x + S22_y) * ny
        return traction, shear


def _times_mu(polynomials: Floats) -> Floats:
    return np.roll(polynomials, 1, axis=-1)


def law_of(bending: bool, moduli: Floats) -> Law:
    """The law for some moduli (3, 3). Equal moduli give the same object, so that it can be part of a cache's key."""
    return _cached_law(bending, tuple(moduli.ravel()))


@lru_cache(maxsize=256)
def _cached_law(bending: bool, entries: tuple[float, ...]) -> Law:
    """Solve the material's quartic, c4 μ⁴ + 2 c2 μ² + c0 = 0."""
    moduli = np.reshape(entries, (3, 3))
    if bending:
        D = moduli
        c4, c2, c0 = D[1, 1], D[0, 1] + 2 * D[2, 2], D[0, 0]
    else:
        a = np.linalg.inv(moduli)
        c4, c2, c0 = a[0, 0], a[0, 1] + a[2, 2] / 2, a[1, 1]
    y_scale = (c0 / c4) ** 0.25
    shear_ratio = c2 / np.sqrt(c0 * c4)  # 1 at a double root
    if abs(shear_ratio - 1) > _DOUBLE_ROOT_TOLERANCE:
        mean = 1j * np.sqrt((1 + shear_ratio) / 2)
        half_difference = np.sqrt(complex(1 - shear_ratio) / 2)
        return Law(bending, moduli, (y_scale * (mean + half_difference), y_scale * (mean - half_difference)))

    # Adjust the shear modulus, so that the root is exactly double.
    excess = c2 - np.sqrt(c0 * c4)
    shear_modulus = moduli[2, 2]
    moduli[2, 2] = shear_modulus - excess / 2 if bending else 1 / (1 / shear_modulus - 2 * excess)
    return Law(bending, moduli, (1j * y_scale,))


def z_of(points: Any, root: Any) -> Any:
    """The potentials' argument z = x + μ y, for points x + i y. Each may be a number or an array."""
    return points.real + root * points.imag


def point_of(z: complex, root: complex) -> complex:
    """The point x + i y at which x + μ y = z: the inverse of `z_of`."""
    return complex(z.real - root.real * z.imag / root.imag, z.imag / root.imag)
