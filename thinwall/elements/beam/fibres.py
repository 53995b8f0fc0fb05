"""Yielding beams, as force-based elements on fibres (Spacone, Filippou and Taucer).

The section forces σ = (N, My, Mz) at five Lobatto points follow from the forces s at the element's start by statics,
σ = b s + p, with p from the loads between the nodes. So a hinge forms at the right load however long the element is.
The section strains e must give those forces, and add up to the element's deformation v = Σ w bᵀ e + F s, where F is
the flexibility in shear and torsion, which stay elastic.

Each section is scaled to a unit square with E = 1 and a yield stress of 1. So strains are in units of the yield strain,
and those of a section of height h and width b are e0, h κy and b κz. Axes: element c, Lobatto point q, fibre i.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Mask, dot
from thinwall.columns import Columns
from thinwall.elements.beam.element import AXIAL, BENDING_Y, BENDING_Z

LOBATTO_FRACTIONS = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
YIELDING_FORCES = [AXIAL, BENDING_Y, BENDING_Z]  # of the six section forces
SQUARE_COMPLIANCES = np.array([1.0, 12, 12])  # the elastic unit square's strains per section force
SQUARE_CORNER_STRESSES = np.array([1, 6, 6])  # and the stress at its corners

LEAST_HARDENING = 1e-6  # of E: a section without any has no flexibility once all of it yields

_TOLERANCE = 1e-10  # on the scaled section forces
_MOST_ITERATIONS = 60
_YIELD_ROUND_OFF = 1e-9
# A Newton step is shortened if the energy rises at its end by more than this share of the rate at which it first fell.
_OVERSHOOT = 0.1
# The step may be E / H times too long, so the search halves the logarithm of its length, from a bound below that.
_SHORTEST_STEP = LEAST_HARDENING / 10
_BISECTIONS = 12

# The fibres, by Simpson's rule both ways: it has fibres on the faces, and is exact for the elastic and plastic moment.
_GRID = np.linspace(-0.5, 0.5, 9)
_GRID_WEIGHTS = np.array([1, 4, 2, 4, 2, 4, 2, 4, 1]) / 24
_FIBRE_AREAS = np.outer(_GRID_WEIGHTS, _GRID_WEIGHTS).ravel()
_FIBRE_COUNT = len(_FIBRE_AREAS)
# These multiply row vectors: from a section's strains to its fibres', from their stresses to its forces, and from
# their moduli to its stiffness, flattened.
_TO_FIBRE_STRAINS = np.array([np.ones(_FIBRE_COUNT), np.repeat(_GRID, len(_GRID)), np.tile(_GRID, len(_GRID))])
_TO_SECTION_FORCES = _TO_FIBRE_STRAINS.T * _FIBRE_AREAS[:, None]
_TO_SECTION_STIFFNESS = (_TO_SECTION_FORCES[:, :, None] * _TO_FIBRE_STRAINS.T[:, None]).reshape(-1, 3 * 3)


@dataclass(frozen=True, eq=False)
class FibreHistory(Columns):
    """What some elements remember of an accepted step."""

    plastic: Floats  # (c, q, i): each fibre's plastic strain
    accumulated: Floats  # (c, q, i): the sum of the sizes of its changes
    inelastic: Floats  # (c, q, 3): the sections' strains beyond the elastic ones

    @staticmethod
    def virgin(count: int) -> "FibreHistory":
        """The history of elements that have never yielded."""
        sections = count, len(LOBATTO_FRACTIONS)
        fibres = *sections, _FIBRE_COUNT
        return FibreHistory(np.zeros(fibres), np.zeros(fibres), np.zeros((*sections, 3)))


@dataclass(frozen=True, eq=False)
class _FibreStep:
    """One step of the uniaxial law with isotropic hardening, in all fibres (c, q, i)."""

    stresses: Floats
    flow: Floats  # the plastic strain of this step
    excess: Floats  # by how much the trial stress was above the yield stress


@dataclass(frozen=True, eq=False)
class FibreElements(Columns):
    """Some elements, with scaled sections."""

    statics: Floats  # (c, q, 3, 6): b
    weights: Floats  # (c, q): w, the volume that each point stands for × the yield stress × the yield strain
    elastic_flexibility: Floats  # (c, 6, 6): F
    span_forces: Floats  # (c, q, 3): p at a factor of 1, with both ends fixed
    hardening: Floats  # (c,): H / E

    def section_forces(self, s: Floats, factor: float) -> Floats:
        """σ = b s + p (c, q, 3), for the forces s (c, 6) at the start and a load factor."""
        return dot(self.statics, s[:, None, None]) + factor * self.span_forces

    def deformation(self, section_strains: Floats) -> Floats:
        """Σ w bᵀ e (c, 6)."""
        return np.einsum("cq,cqia,cqi->ca", self.weights, self.statics, section_strains)

    def flexibility(self, section_flexibilities: Floats) -> Floats:
        """F + Σ w bᵀ f b (c, 6, 6), for the sections' flexibilities f (c, q, 3, 3)."""
        terms = self.statics.swapaxes(2, 3) @ section_flexibilities @ self.statics
        return self.elastic_flexibility + np.einsum("cq,cqab->cab", self.weights, terms)

    def return_map(self, trial: Floats, factor: float, past: FibreHistory) -> tuple[Floats, Floats, FibreHistory]:
        """From the elastic trial forces: the true s, the sections' flexibilities (c, q, 3, 3), and the new history."""
        s = trial.copy()
        strains = self.section_forces(s, factor) * SQUARE_COMPLIANCES + past.inelastic
        unsettled = np.arange(len(s))
        for _ in range(_MOST_ITERATIONS):
            s[unsettled], strains[unsettled], residuals = self[unsettled]._newton_step(
                s[unsettled], strains[unsettled], factor, past[unsettled]
            )
            unsettled = unsettled[~(residuals < _TOLERANCE)]  # a NaN stays
            if not len(unsettled):
                break
        else:
            raise ArithmeticError("the sections of a beam find no equilibrium")

        fibres = self._fibre_step(strains, past)
        inelastic = strains - self.section_forces(s, factor) * SQUARE_COMPLIANCES
        history = FibreHistory(past.plastic + fibres.flow, past.accumulated + abs(fibres.flow), inelastic)
        return s, self._section_flexibilities(fibres), history

    def _fibre_step(self, section_strains: Floats, past: FibreHistory) -> _FibreStep:
        H = self.hardening[:, None, None]
        trial = section_strains @ _TO_FIBRE_STRAINS - past.plastic
        excess = abs(trial) - 1 - H * past.accumulated
        flow = np.copysign(np.maximum(excess, 0) / (1 + H), trial)
        return _FibreStep(trial - flow, flow, excess)

    def _section_flexibilities(self, fibres: _FibreStep) -> Floats:
        """The tangent f (c, q, 3, 3). A fibre left at its yield stress counts as flowing, as in a plate."""
        H = self.hardening[:, None, None]
        moduli = np.where(fibres.excess > -_YIELD_ROUND_OFF, H / (1 + H), 1.0)
        stiffnesses = (moduli @ _TO_SECTION_STIFFNESS).reshape(*moduli.shape[:2], 3, 3)
        return np.linalg.inv(stiffnesses)

    def _newton_step(
        self, s: Floats, strains: Floats, factor: float, past: FibreHistory
    ) -> tuple[Floats, Floats, Floats]:
        """s and the section strains after one step that keeps v, and each element's largest residual before it."""
        fibres = self._fibre_step(strains, past)
        residual = self.section_forces(s, factor) - fibres.stresses @ _TO_SECTION_FORCES
        f = self._section_flexibilities(fibres)
        residual_deformation = self.deformation(dot(f, residual[:, :, None]))
        force_step = -np.linalg.solve(self.flexibility(f), residual_deformation[..., None])[..., 0]
        strain_step = dot(f, (residual + self.section_forces(force_step, 0.0))[:, :, None])

        def energy_slope(shares: Floats) -> Floats:
            stresses = self._fibre_step(strains + shares[:, None, None] * strain_step, past).stresses
            applied = self.section_forces(s + shares[:, None] * force_step, factor)
            return dot(self.weights, dot(stresses @ _TO_SECTION_FORCES - applied, strain_step))

        residual_sizes = abs(residual).max(axis=(1, 2))
        shares = _line_search(energy_slope, residual_sizes > _TOLERANCE)
        return s + shares[:, None] * force_step, strains + shares[:, None, None] * strain_step, residual_sizes


def _line_search(energy_slope: Callable[[Floats], Floats], unsettled: Mask) -> Floats:
    """The share of its step that each element takes, given the slope of its convex energy. A settled one takes none."""
    count = len(unsettled)
    high = np.ones(count)
    overshoots = (energy_slope(high) > -_OVERSHOOT * energy_slope(np.zeros(count))) & unsettled
    if overshoots.any():
        low = np.where(overshoots, _SHORTEST_STEP, 1.0)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            too_far = energy_slope(middle) > 0
            low = np.where(too_far, low, middle)
            high = np.where(too_far, middle, high)
    return np.where(unsettled, high, 0.0)
