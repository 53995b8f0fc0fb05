"""Bars in the nonlinear analysis: the force follows the chord, and each piece yields at its own squash load."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Mask, Sparse, dot, length, unit
from thinwall.elements.bar.part import DIFFERENCE, Bar, BarPart
from thinwall.elements.common.nodal import Pattern, overstrained
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PathSetting, Response
from thinwall.elements.protocol.points import CellPoints

_LEAST_HARDENING = 1e-9  # of E: it shares the flow between pieces of equal strength
_ALL = slice(None)


@dataclass(frozen=True)
class BarState:
    forces: Floats  # by bar
    plastic: Floats  # by piece: the plastic strain
    accumulated: Floats  # by piece


class DeformableBar(Deformable):
    part: BarPart

    def __init__(self, part: BarPart, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._pattern, self._lengths = Pattern(part), length(part.lines.chords)
        self._chords = part.directions * part.lengths[:, None]
        if setting.imperfection is not None:
            self._chords = self._chords + self._apart(setting.imperfection)
        plastic = np.array([_plastic(section) for section in part.sections])
        self._squash, self._hardening = plastic[part.section_of[part.lines.local_cells]].T
        self._growth = self._by_bar(sum((part.growth(heat) for heat in setting.free_strains), 0 * self._lengths))
        loadings = [*map(part.load, setting.forces), *map(part.free_strain_load, setting.free_strains)]
        self._particulars = [loading.particular for loading in loadings if loading.particular]
        self._virgin = BarState(0 * part.lengths, 0 * self._lengths, 0 * self._lengths)

    def _apart(self, unknowns: Floats) -> Floats:
        return np.diff(unknowns[self.part.element_dofs].reshape(-1, 2, 3), axis=1)[:, 0]

    def _by_bar(self, values: Floats) -> Floats:
        return np.bincount(self.part.bar_of, values)

    def _stretched(self, configuration: Configuration) -> tuple[Floats, Floats, Floats]:
        """Each bar's direction, length and elongation. A difference of squares keeps the digits of a small strain."""
        moved = self._apart(configuration.dof_values)
        chords = self._chords + self.setting.large * moved
        return unit(chords), length(chords), dot(self._chords + chords, moved) / (length(chords) + length(self._chords))

    def respond(self, configuration: Configuration, history: BarState | None) -> Response:
        part, past, (t, lengths, stretch) = self.part, history or self._virgin, self._stretched(configuration)
        stretch -= configuration.factor * self._growth + self._by_bar(past.plastic * self._lengths)
        trial = part.springs * stretch
        state, springs = self._returned(trial, past)

        def on_nodes(forces: Floats) -> Floats:
            return part.gathered(_ALL, np.hstack([-t, t]) * forces[:, None])

        def tangent() -> Sparse:
            along, pulls = t[:, :, None] * t[:, None], self.setting.large * state.forces / lengths
            blocks = (springs - pulls)[:, None, None] * along + pulls[:, None, None] * np.eye(3)
            return self._pattern.assembled(lambda at: np.kron(DIFFERENCE, blocks[at])) + part.ties

        residual = (
            on_nodes(state.forces) + part.ties @ configuration.dof_values - configuration.factor * self.fixed_load
        )
        ratio = float((abs(trial)[part.bar_of] / self._squash).max())
        return Response(residual, self.fixed_load + on_nodes(springs * self._growth), tangent, state, ratio)

    def _returned(self, trial: Floats, past: BarState) -> tuple[BarState, Floats]:
        """The state, and each bar's tangent stiffness. As the force falls, the stronger pieces stop flowing."""
        bar_of, springs = self.part.bar_of, self.part.springs
        excess = abs(trial)[bar_of] - self._squash - self._hardening * past.accumulated
        flowing: Mask = excess > -1e-10 * self._squash
        while True:
            softness, over = flowing * self._lengths / self._hardening, np.where(flowing, excess, 0)
            tangents = 1 / (1 / springs + self._by_bar(softness))
            drop = tangents * self._by_bar(softness * over)
            if not (stopped := flowing & (excess - drop[bar_of] < -1e-10 * self._squash)).any():
                break
            flowing &= ~stopped
        flow = flowing * np.maximum(over - drop[bar_of], 0) / self._hardening
        sign = np.sign(trial)
        return BarState(trial - sign * drop, past.plastic + sign[bar_of] * flow, past.accumulated + flow), tangents

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        """Between the ends, plus a slide along the present chord where the strain is uneven."""
        part, (pieces, along) = self.part, self.part.lines.find(cell_points)
        bars, moved = part.bar_of[pieces], self._apart(configuration.dof_values)[part.bar_of[pieces]]
        share = (1 - along) * part.stations[pieces, 0] + along * part.stations[pieces, 1]
        t, stretch = self._stretched(configuration)[::2]
        slide = (part.passed(pieces, along, part.compliances * part.springs[part.bar_of]) - share) * stretch[bars]
        for particular in self._particulars:
            slide += configuration.factor * dot(particular.motion(cell_points)[:, :3], part.directions[bars])
        shifts = (
            configuration.dof_values[part.element_dofs[bars, :3]] + share[:, None] * moved + slide[:, None] * t[bars]
        )
        return np.hstack([shifts, 0 * shifts])

    def resultants(self, configuration: Configuration, history: BarState | None, cell_points: CellPoints) -> Floats:
        forces = (history or self._virgin).forces[self.part.bar_of[self.part.lines.find(cell_points)[0]], None]
        pushed = self._particulars[: len(self.setting.forces)]
        return forces + configuration.factor * sum(one.resultants(cell_points) for one in pushed)

    def extras(
        self, configuration: Configuration, history: BarState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        if np.isinf(self._squash).all():
            return {}
        return {"plastic_strain": (history or self._virgin).accumulated[self.part.lines.find(cell_points)[0]]}

    def cautions(self, configuration: Configuration, history: BarState) -> list[str]:
        lines = self.part.lines
        return overstrained("a bar", history.accumulated, lines.points[lines.ends].mean(axis=1))


def _plastic(section: Bar) -> tuple[float, float]:
    """The force at first yield, and its growth with the plastic strain."""
    assert section.material
    hardening = max(section.material.hardening, _LEAST_HARDENING * section.modulus)
    return section.area * (section.material.yield_stress or np.inf), section.area * hardening
