"""Navier's solution for one load, in the terms beyond a panel's own.

Between diaphragms each term (m, n) stands alone: the paper's equations (1) and (2) for W_mn and φ_mn, or, as here,
three equations for U_mn, V_mn and W_mn. So hundreds of terms each way cost little, and resolve the load itself. The
panel's unknowns carry the first terms and the boundary correction, which are smooth.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.series import Span, Waves
from thinwall.elements.cylinder_panel.theory import Theory
from thinwall.elements.cylinder_panel.transforms import DoubleSeries, SeriesOperator
from thinwall.elements.protocol.points import CellPoints


class Navier(DoubleSeries):
    """The terms 0 to `terms` in each direction."""

    def __init__(self, spans: list[Span], terms: Ints) -> None:
        self.spans, self.terms = spans, terms
        wavenumbers = [np.pi / span.length * np.arange(count + 1) for span, count in zip(spans, terms)]
        sines, cosines = ([Waves(k, cosine) for k in wavenumbers] for cosine in (False, True))
        super().__init__(sines, cosines)
        self._waves = [(cosines[0], sines[1]), (sines[0], cosines[1]), (sines[0], sines[1])]

    def solve(self, theory: Theory, loads: Floats, spread: bool) -> Floats:
        """The coefficients, from the loads' work on each term; zero in the terms that the panel has itself."""
        (m, n), (along, across) = np.ogrid[: self.terms[0] + 1, : self.terms[1] + 1], self.spans
        areas = along.length * across.length / 4 * (1 + (m == 0)) * (1 + (n == 0))
        fade = _fade(m / self.terms[0], spread) * _fade(n / self.terms[1], spread)
        right = loads.reshape(3, *fade.shape) * fade / areas * ((m > along.terms) | (n > across.terms))
        K = self._stiffness(theory)
        for field, absent in enumerate((n == 0, m == 0, (m == 0) | (n == 0))):  # sin 0 is no function
            K[field, field] += absent * abs(K[field, field]).max()
        # Eliminating U and V is what the stress function does. It leaves one equation for W.
        inverse = np.array([[K[1, 1], -K[0, 1]], [-K[0, 1], K[0, 0]]]) / (K[0, 0] * K[1, 1] - K[0, 1] ** 2)
        free, following = (np.einsum("fgmn,gmn->fmn", inverse, column) for column in (right[:2], K[:2, 2]))
        W = (right[2] - (K[2, :2] * free).sum(axis=0)) / (K[2, 2] - (K[2, :2] * following).sum(axis=0))
        return np.concatenate([(free - following * W).ravel(), W.ravel()])

    def _stiffness(self, theory: Theory) -> Floats:
        """(3, 3, m, n), per unit of area. Each strain of a term is one product of waves, so only factors remain."""
        strains = np.array([x.factors.T @ theory.strains[:, f] @ y.factors for f, (x, y) in enumerate(self._waves)])
        forces = (theory.moduli @ strains.reshape(3, 6, -1)).reshape(strains.shape)
        return np.einsum("fsmn,gsmn->fgmn", strains, forces)


def _fade(share: Floats, spread: bool) -> Floats:
    """The weight σ of a term. A series cut off sharply rings along the lines through a load; one that fades does not.

    At the border of a spread load the shear force's terms fall only as 1/m². The factor 1 + 8 s makes ∫ (σ - 1)/m² dm
    vanish, and so extrapolates that sum to infinitely many terms.
    """
    s = 16 * share**8
    return np.exp(-s) * (1 + 8 * s * spread)


class Reader(Protocol):
    """The panel, as far as it reads fields from a series."""

    def motion(self, cell_points: CellPoints, series: DoubleSeries | None = None) -> SeriesOperator: ...

    def resultants(self, cell_points: CellPoints, series: DoubleSeries | None = None) -> SeriesOperator: ...


@dataclass(frozen=True)
class Remainder:
    """What the further terms add to the fields."""

    panel: Reader
    series: Navier
    coefficients: Floats

    def motion(self, cell_points: CellPoints) -> Floats:
        return self.panel.motion(cell_points, self.series).apply(self.coefficients[:, None])[..., 0]

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self.panel.resultants(cell_points, self.series).apply(self.coefficients[:, None])[..., 0]
