"""Yielding beams, as force-based elements on fibres (Spacone, Filippou and Taucer).

The section forces σ = (N, My, Mz) at five Lobatto points follow from the forces s at the element's start by statics,
σ = b s + p, with p from the loads between the nodes. So a hinge forms at the right load however long the element is.
The section strains e must give those forces, and add up to the element's deformation v = Σ w bᵀ e + F s, where F is
the flexibility in shear and torsion, which stay elastic. Axes: element c, point q, fibre i.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot
from thinwall.columns import Columns

POINTS = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2
WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
YIELDING = [0, 4, 5]  # of the six section forces
LEAST_HARDENING = 1e-6  # of E: a section without any has no flexibility once all of it yields

# A unit square by Simpson's rule, which has fibres on the faces and is exact for the elastic and the plastic moment.
_ACROSS, _SHARES = np.linspace(-0.5, 0.5, 9), np.array([1, 4, 2, 4, 2, 4, 2, 4, 1]) / 24
_ARMS = np.array([np.ones(81), np.repeat(_ACROSS, 9), np.tile(_ACROSS, 9)])
_FORCES = _ARMS.T * np.outer(_SHARES, _SHARES).reshape(-1, 1)
_STIFFNESS = (_FORCES[:, :, None] * _ARMS.T[:, None]).reshape(-1, 9)
_TOLERANCE, _MOST_ITERATIONS = 1e-10, 60


@dataclass(frozen=True)
class Memory(Columns):
    """Strains are in units of the yield strain, and those of a section are e0, h κy and b κz."""

    plastic: Floats  # (c, q, i)
    accumulated: Floats  # (c, q, i)
    inelastic: Floats  # (c, q, 3): the sections' strains beyond the elastic ones

    @staticmethod
    def virgin(count: int) -> "Memory":
        return Memory(*(np.zeros((count, len(POINTS), width)) for width in (len(_FORCES), len(_FORCES), 3)))


@dataclass(frozen=True)
class Fibres(Columns):
    """Some elements, scaled so that each section is a unit square with E = 1 and a yield stress of 1."""

    statics: Floats  # (c, q, 3, 6): b
    weights: Floats  # (c, q): w, the volume that each point stands for × the yield stress × the yield strain
    rest: Floats  # (c, 6, 6): F
    loads: Floats  # (c, q, 3): p at a factor of 1, with both ends fixed
    hardening: Floats  # (c,)

    COMPLIANCES = np.array([1.0, 12, 12])

    def forces(self, s: Floats, factor: float) -> Floats:
        return dot(self.statics, s[:, None, None]) + factor * self.loads

    def summed(self, strains: Floats) -> Floats:
        """Σ w bᵀ e."""
        return np.einsum("cq,cqia,cqi->ca", self.weights, self.statics, strains)

    def flexibility(self, of_sections: Floats) -> Floats:
        terms = self.statics.swapaxes(2, 3) @ of_sections @ self.statics
        return self.rest + np.einsum("cq,cqab->cab", self.weights, terms)

    def _flow(self, strains: Floats, past: Memory) -> tuple[Floats, Floats, Floats]:
        """The fibres' stresses, their plastic strains in this step, and by how much their trial stress was too high."""
        trial, hardening = strains @ _ARMS - past.plastic, self.hardening[:, None, None]
        excess = abs(trial) - 1 - hardening * past.accumulated
        flow = np.copysign(np.maximum(excess, 0) / (1 + hardening), trial)
        return trial - flow, flow, excess

    def _section_flexibility(self, excess: Floats) -> Floats:
        """A fibre left at its yield stress counts as flowing, as in a wall."""
        moduli = np.where(excess > -1e-9, (self.hardening / (1 + self.hardening))[:, None, None], 1.0)
        return np.linalg.inv((moduli @ _STIFFNESS).reshape(*excess.shape[:2], 3, 3))

    def returned(self, s: Floats, factor: float, past: Memory) -> tuple[Floats, Floats, Memory]:
        """From the elastic trial forces: the true ones, the sections' flexibilities (c, q, 3, 3), and the memory."""
        s, active = s.copy(), np.arange(len(s))
        strains = self.forces(s, factor) * self.COMPLIANCES + past.inelastic
        for _ in range(_MOST_ITERATIONS):
            s[active], strains[active], misfit = self[active]._improved(
                s[active], strains[active], factor, past[active]
            )
            if not len(active := active[~(misfit < _TOLERANCE)]):
                _, flow, excess = self._flow(strains, past)
                inelastic = strains - self.forces(s, factor) * self.COMPLIANCES
                memory = Memory(past.plastic + flow, past.accumulated + abs(flow), inelastic)
                return s, self._section_flexibility(excess), memory
        raise ArithmeticError("the sections of a beam find no equilibrium")

    def _improved(self, s: Floats, strains: Floats, factor: float, past: Memory) -> tuple[Floats, Floats, Floats]:
        """One step of Newton's method that keeps v, and the misfit before it."""
        stresses, _, excess = self._flow(strains, past)
        misfit, f = self.forces(s, factor) - stresses @ _FORCES, self._section_flexibility(excess)
        more = -np.linalg.solve(self.flexibility(f), self.summed(dot(f, misfit[:, :, None]))[..., None])[..., 0]
        change = dot(f, (misfit + self.forces(more, 0.0))[:, :, None])

        def uphill(share: Floats) -> Floats:
            """The slope of the step's energy, which is convex."""
            resisted = self._flow(strains + share[:, None, None] * change, past)[0] @ _FORCES
            return dot(self.weights, dot(resisted - self.forces(s + share[:, None] * more, factor), change))

        size, high = abs(misfit).max(axis=(1, 2)), np.ones(len(s))
        overshoots = (uphill(high) > -0.1 * uphill(0 * high)) & (size > _TOLERANCE)
        low = np.where(overshoots, LEAST_HARDENING / 10, 1.0)
        for _ in range(12 * overshoots.any()):  # halving the logarithm, since the step may be E / H times too long
            middle = np.sqrt(low * high)
            low, high = np.where(uphill(middle) > 0, [low, middle], [middle, high])
        share = high * (size > _TOLERANCE)
        return s + share[:, None] * more, strains + share[:, None, None] * change, size
