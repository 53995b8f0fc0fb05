"""Navier's solution for one load, in the *further terms*: those beyond a panel's own.

Between diaphragms each term (m, n) stands alone: the paper's equations (1) and (2) for W_mn and φ_mn, or, as here,
three equations for U_mn, V_mn and W_mn. So hundreds of terms each way cost little, and resolve the load itself. The
panel's DOFs carry the first terms and the boundary correction, which are smooth.
"""

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.double_series import DoubleSeries, navier_pattern
from thinwall.elements.cylinder_panel.series import Span, Waves
from thinwall.elements.cylinder_panel.theory import Theory

# A term at the fraction f of the series is faded by exp(-strength × f ** power).
_FADE_STRENGTH = 16
_FADE_POWER = 8


class Navier(DoubleSeries):
    """Plain sines and cosines, with the terms from 0 to `terms` in each direction."""

    def __init__(self, spans: list[Span], terms: Ints) -> None:
        self.spans = spans
        self.terms = terms
        wavenumbers = [np.pi / span.length * np.arange(count + 1) for span, count in zip(spans, terms)]
        sines = [Waves(k, cosine=False) for k in wavenumbers]
        cosines = [Waves(k, cosine=True) for k in wavenumbers]
        super().__init__(sines, cosines)
        self._waves = navier_pattern(sines, cosines)

    def solve(self, theory: Theory, load_vector: Floats, is_surface_load: bool) -> Floats:
        """The coefficients, from the load's work on each term. They are zero in the terms that the panel has itself."""
        x_span, y_span = self.spans
        m, n = np.ogrid[: self.terms[0] + 1, : self.terms[1] + 1]
        fade = _fade(m / self.terms[0], is_surface_load) * _fade(n / self.terms[1], is_surface_load)
        # ∫ (X Y)² dA, in which the constant term has twice the mean square of a wave.
        areas = x_span.length * y_span.length / 4 * np.where(m == 0, 2, 1) * np.where(n == 0, 2, 1)
        loads = load_vector.reshape(3, *fade.shape) * fade / areas
        loads[:, : x_span.terms + 1, : y_span.terms + 1] = 0

        # sin 0 is no function. Such a coefficient has no load, and is given some stiffness so that it stays at zero.
        K = self._stiffness(theory)
        for index, is_absent in enumerate((n == 0, m == 0, (m == 0) | (n == 0))):
            K[index, index] += np.where(is_absent, abs(K[index, index]).max(), 0)
        return _solve_each_term(K, loads)

    def _stiffness(self, theory: Theory) -> Floats:
        """The stiffness (3, 3, m, n) per area. Each strain of a term is one product of waves, so only factors remain.

        Axes: displacements f g, strains s.
        """
        strains = np.array([X.factors.T @ theory.strains[:, f] @ Y.factors for f, (X, Y) in enumerate(self._waves)])
        stresses = (theory.moduli @ strains.reshape(3, 6, -1)).reshape(strains.shape)
        return np.einsum("fsmn,gsmn->fgmn", strains, stresses)


def _solve_each_term(K: Floats, loads: Floats) -> Floats:
    """All U, then all V and all W, from K (3, 3, m, n) and the loads (3, m, n).

    Eliminating U and V is what the stress function does. It leaves one equation for W.
    """
    determinant = K[0, 0] * K[1, 1] - K[0, 1] ** 2
    membrane_flexibility = np.array([[K[1, 1], -K[0, 1]], [-K[0, 1], K[0, 0]]]) / determinant
    UV_from_loads = np.einsum("fgmn,gmn->fmn", membrane_flexibility, loads[:2])
    UV_against_W = np.einsum("fgmn,gmn->fmn", membrane_flexibility, K[:2, 2])
    condensed_load = loads[2] - (K[2, :2] * UV_from_loads).sum(axis=0)
    condensed_stiffness = K[2, 2] - (K[2, :2] * UV_against_W).sum(axis=0)
    W = condensed_load / condensed_stiffness
    UV = UV_from_loads - UV_against_W * W
    return np.concatenate([UV.ravel(), W.ravel()])


def _fade(fraction: Floats, is_surface_load: bool) -> Floats:
    """The weight σ of a term. A series cut off sharply rings along the lines through a load; one that fades does not.

    At the border of a surface load, the shear force's terms fall only as 1/m². The factor 1 + power × s makes
    ∫ (σ - 1)/m² dm vanish, and so extrapolates that sum to infinitely many terms.
    """
    s = _FADE_STRENGTH * fraction**_FADE_POWER
    if is_surface_load:
        return np.exp(-s) * (1 + _FADE_POWER * s)
    return np.exp(-s)
