"""Bars in the nonlinear analysis: the force follows the chord, and each piece yields at its own squash load."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import TRANSLATION, Floats, Mask, Sparse, dot, length, unit
from thinwall.elements.bar.part import BarPart, spring_matrices
from thinwall.elements.bar.section import Bar
from thinwall.elements.common.nodal import ALL, SparsityPattern
from thinwall.elements.common.plasticity import large_strain_warnings
from thinwall.elements.protocol.loads import LoadVector, ParticularSolution
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PartForces, PathSetting
from thinwall.elements.protocol.points import CellPoints

_LEAST_HARDENING = 1e-9  # of E: it shares the flow between pieces of equal strength
_YIELD_ROUND_OFF = 1e-10  # of the squash load: a piece left at its yield force counts as flowing


@dataclass(frozen=True, eq=False)
class BarState:
    """What the bars remember of an accepted step."""

    forces: Floats  # by bar
    plastic: Floats  # by piece: the plastic strain
    accumulated: Floats  # by piece: the sum of the sizes of its changes


@dataclass(frozen=True, eq=False)
class _Chords:
    """The bars in one configuration. With linear geometry, they keep their first directions and lengths."""

    directions: Floats  # (bars, 3)
    lengths: Floats
    elongations: Floats


class DeformableBar(Deformable):
    """The bar part under one path setting."""

    part: BarPart

    def __init__(self, part: BarPart, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._layout = layout = part.layout
        self._pattern = SparsityPattern(part)
        self._initial_chords = layout.directions * layout.lengths[:, None]
        if setting.imperfection is not None:
            self._initial_chords = self._initial_chords + self._relative_translations(setting.imperfection)

        section_of = part.section_of[part.lines.local_cells]
        self._squash_loads = np.array([_squash_load(section) for section in part.sections])[section_of]
        self._hardening = np.array([_hardening(section) for section in part.sections])[section_of]
        piece_count = len(section_of)
        self._virgin = BarState(np.zeros(len(layout.lengths)), np.zeros(piece_count), np.zeros(piece_count))

        by_piece = sum((part.free_elongations(strain) for strain in setting.free_strains), np.zeros(piece_count))
        self._free_elongations = layout.sum_by_bar(by_piece)
        self._force_solutions = _particulars([part.load(load) for load in setting.forces])
        self._strain_solutions = _particulars([part.free_strain_load(strain) for strain in setting.free_strains])

    def _relative_translations(self, dof_values: Floats) -> Floats:
        """The translation (bars, 3) of each bar's end, less that of its start."""
        at_ends = dof_values[self.part.element_dofs].reshape(-1, 2, 3)
        return at_ends[:, 1] - at_ends[:, 0]

    def _chords(self, configuration: Configuration) -> _Chords:
        """The elongation is (L² - L₀²) / (L + L₀), which keeps the digits of a small strain."""
        initial = self._initial_chords
        change = self._relative_translations(configuration.dof_values)
        current = initial + change if self.setting.large else initial
        lengths = length(current)
        return _Chords(unit(current), lengths, dot(initial + current, change) / (lengths + length(initial)))

    def respond(self, configuration: Configuration, history: BarState | None) -> PartForces:
        """An elastic trial force from each chord's elongation, then the return map."""
        part, layout = self.part, self._layout
        past = history or self._virgin
        factor = configuration.factor
        chords = self._chords(configuration)
        plastic_elongations = layout.sum_by_bar(past.plastic * layout.piece_lengths)
        elastic_elongations = chords.elongations - (factor * self._free_elongations + plastic_elongations)
        trial = layout.stiffnesses * elastic_elongations
        state, axial_stiffnesses = self._return_map(trial, past)

        internal = self._nodal_forces(chords, state.forces) + part.tie_stiffness @ configuration.dof_values
        return PartForces(
            residual=internal - factor * self.fixed_load,
            load=self.fixed_load + self._nodal_forces(chords, axial_stiffnesses * self._free_elongations),
            tangent=lambda: self._tangent(chords, axial_stiffnesses, state.forces),
            history=state,
            yield_ratio=float((abs(trial)[layout.bar_of] / self._squash_loads).max()),
        )

    def _nodal_forces(self, chords: _Chords, axial_forces: Floats) -> Floats:
        t = chords.directions
        return self.part.assemble_vector(ALL, np.hstack([-t, t]) * axial_forces[:, None])

    def _tangent(self, chords: _Chords, axial_stiffnesses: Floats, axial_forces: Floats) -> Sparse:
        """The material's stiffness along each bar, and a taut string's N / L across it."""
        t = chords.directions
        along = t[:, :, None] * t[:, None]
        string = axial_forces / chords.lengths if self.setting.large else np.zeros(len(t))
        springs = (axial_stiffnesses - string)[:, None, None] * along + string[:, None, None] * np.eye(3)
        return self._pattern.assembled(lambda bars: spring_matrices(springs[bars])) + self.part.tie_stiffness

    def _return_map(self, trial: Floats, past: BarState) -> tuple[BarState, Floats]:
        """From the elastic trial forces: the state, and each bar's tangent stiffness.

        The pieces that flow are soft springs in series with the elastic bar, so its force drops from the trial value.
        As it does, the stronger pieces stop flowing.
        """
        layout = self._layout
        bar_of = layout.bar_of
        excess = abs(trial)[bar_of] - self._squash_loads - self._hardening * past.accumulated
        threshold = -_YIELD_ROUND_OFF * self._squash_loads
        flowing: Mask = excess > threshold
        while True:
            plastic_compliances = np.where(flowing, layout.piece_lengths / self._hardening, 0.0)
            flowing_excess = np.where(flowing, excess, 0.0)
            tangents = 1 / (1 / layout.stiffnesses + layout.sum_by_bar(plastic_compliances))
            drop = tangents * layout.sum_by_bar(plastic_compliances * flowing_excess)
            stopped = flowing & (excess - drop[bar_of] < threshold)
            if not stopped.any():
                break
            flowing &= ~stopped
        flow = np.where(flowing, np.maximum(flowing_excess - drop[bar_of], 0) / self._hardening, 0.0)
        signs = np.sign(trial)
        state = BarState(trial - signs * drop, past.plastic + signs[bar_of] * flow, past.accumulated + flow)
        return state, tangents

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        """Linear between the ends, plus a slide along the present chord where the strain is uneven."""
        layout = self._layout
        pieces, along = layout.lines.find(cell_points)
        bars = layout.bar_of[pieces]
        chords = self._chords(configuration)
        fractions = layout.length_fractions(pieces, along)
        slides = (layout.compliance_fractions(pieces, along) - fractions) * chords.elongations[bars]
        for solution in self._force_solutions + self._strain_solutions:
            slides += configuration.factor * dot(solution.motion(cell_points)[:, TRANSLATION], layout.directions[bars])

        at_start = configuration.dof_values[self.part.element_dofs[bars, TRANSLATION]]
        linear = at_start + fractions[:, None] * self._relative_translations(configuration.dof_values)[bars]
        translations = linear + slides[:, None] * chords.directions[bars]
        return np.hstack([translations, np.zeros_like(translations)])

    def resultants(self, configuration: Configuration, history: BarState | None, cell_points: CellPoints) -> Floats:
        """The free strains are in the bar's force already, so only loads along it add their particular solutions."""
        state = history or self._virgin
        from_loads = sum(solution.resultants(cell_points) for solution in self._force_solutions)
        return state.forces[self._layout.bars_at(cell_points), None] + configuration.factor * from_loads

    def extras(
        self, configuration: Configuration, history: BarState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        if np.isinf(self._squash_loads).all():
            return {}
        pieces, _ = self.part.lines.find(cell_points)
        return {"plastic_strain": (history or self._virgin).accumulated[pieces]}

    def warnings(self, configuration: Configuration, history: BarState) -> list[str]:
        lines = self.part.lines
        return large_strain_warnings("a bar", history.accumulated, lines.points[lines.ends].mean(axis=1))


def _particulars(load_vectors: list[LoadVector]) -> list[ParticularSolution]:
    return [load_vector.particular for load_vector in load_vectors if load_vector.particular]


def _squash_load(section: Bar) -> float:
    """The force at first yield; infinite if it cannot yield."""
    assert section.material
    return section.area * (section.material.yield_stress or np.inf)


def _hardening(section: Bar) -> float:
    """The growth of the yield force with the plastic strain."""
    assert section.material
    return section.area * max(section.material.hardening, _LEAST_HARDENING * section.modulus)
