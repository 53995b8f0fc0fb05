"""The shell's material in the nonlinear analysis: a layered plate at each Gauss point, and the element's own springs.

A facet's strains are the six plate strains at each of its four Gauss points, then one for each spring. The springs
that only tune the elastic element would lock a plastic hinge, so each step gives them the share of their stiffness
that has not yet yielded. Axes: facet f, Gauss point q, spring s.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot
from thinwall.elements.common.corotation.strains import MaterialResponse
from thinwall.elements.common.plasticity import History, LayeredPlate, VonMises
from thinwall.elements.protocol.loads import PartStrain
from thinwall.elements.shell import tuning
from thinwall.elements.shell.element import (
    BENDING,
    MEMBRANE,
    THIRD_DERIVATIVES,
    TRANSVERSE_SHEAR,
    UNEVEN_DRILLING,
    plate_moduli,
)
from thinwall.elements.shell.part import ShellPart
from thinwall.model.errors import about
from thinwall.model.materials import von_mises

PLATE_STRAINS, SPRING_STRAINS = slice(0, 24), slice(24, None)


@dataclass(frozen=True, eq=False)
class ShellState:
    """What the facets remember of an accepted step."""

    strains: Floats  # (f, 24 + s)
    resultants: Floats  # (f, q, 6): N and M
    spring_forces: Floats  # (f, s)
    face_stress: Floats  # (f, q): von Mises, the larger of the two faces
    yielded: Ints  # the facets that have a plastic history, rising
    layers: History  # (yielded facets, q, layer)

    def elastic_shares(self) -> tuple[Floats, Floats]:
        """For each facet, the share of its membrane and of its bending stiffness that has never yielded."""
        layer_shares = (self.layers.equivalent == 0).mean(axis=1)
        z_squared = np.linspace(-1, 1, LayeredPlate.layers) ** 2
        membrane, bending = np.ones((2, len(self.strains)))
        membrane[self.yielded] = layer_shares.mean(axis=1)
        bending[self.yielded] = layer_shares @ z_squared / z_squared.sum()
        return membrane, bending


class ShellLaw:
    """From the strains of all facets to their stresses. Only the facets that reach yield are integrated in layers."""

    def __init__(
        self,
        part: ShellPart,
        areas: Floats,
        spring_stiffnesses: Floats,
        least_bending_shares: Floats,
        free_strains: Sequence[PartStrain],
    ) -> None:
        """`areas` (f, q) and `spring_stiffnesses` (f, s) are the linear element's, as is each facet's least share."""
        count = len(part.facets)
        sections = part.facet_sections
        self._section_of = sections.section_of
        self._areas = areas[..., None]
        self._elastic_springs = spring_stiffnesses
        self._slender = least_bending_shares > tuning.SLENDER_BENDING_SHARE
        self._elastic_moduli = plate_moduli(sections.membrane[self._section_of], sections.bending[self._section_of])
        free = sum((part.free_strains(strain) for strain in free_strains), np.zeros((count, 6)))
        self._free_strains = free[:, None]

        self.thickness = part.depths[part.facets.local_cells]
        self.yield_stress = np.full(count, np.inf)
        self.layered_plates: dict[int, LayeredPlate] = {}  # for each section that can yield
        for index, section in enumerate(part.sections):
            if section.material and section.material.yield_stress is not None:
                with about("sections", part.section_keys[index], "material"):
                    self.layered_plates[index] = LayeredPlate(VonMises.of(section.material), section.depth())
                self.yield_stress[self._section_of == index] = section.material.yield_stress

    def virgin(self) -> ShellState:
        """The state before any load."""
        count, spring_count = self._elastic_springs.shape
        return ShellState(
            strains=np.zeros((count, PLATE_STRAINS.stop + spring_count)),
            resultants=np.zeros((count, 4, 6)),
            spring_forces=np.zeros((count, spring_count)),
            face_stress=np.zeros((count, 4)),
            yielded=np.zeros(0, int),
            layers=History.virgin(0, 4, LayeredPlate.layers),
        )

    def respond(self, strains: Floats, factor: float, past: ShellState) -> MaterialResponse:
        """An elastic trial of all facets, then a plastic step in those that yield now or have done before."""
        plate_strains = strains[:, PLATE_STRAINS].reshape(-1, 4, 6) - factor * self._free_strains
        resultants = plate_strains @ self._elastic_moduli[:, 0]
        face_stress = elastic_face_stress(resultants, self.thickness[:, None])
        yield_ratios = face_stress / self.yield_stress[:, None]
        is_plastic = yield_ratios.max(axis=1) >= 1
        is_plastic[past.yielded] = True

        springs = self._softened_springs(past)
        spring_forces = past.spring_forces + springs * (strains - past.strains)[:, SPRING_STRAINS]
        layers = _widened_history(past, is_plastic)
        state = ShellState(strains, resultants, spring_forces, face_stress, np.flatnonzero(is_plastic), layers)
        moduli = self._take_plastic_step(state, plate_strains)

        load_stresses = None
        if self._free_strains.any():
            load_stresses = self._stresses(dot(moduli, self._free_strains[:, None]), np.zeros_like(spring_forces))
        return MaterialResponse(
            stresses=self._stresses(state.resultants, spring_forces),
            tangent_times=partial(self._tangent_times, moduli, springs),
            load_stresses=load_stresses,
            history=state,
            yield_ratio=float(yield_ratios.max()),
        )

    def _take_plastic_step(self, trial: ShellState, plate_strains: Floats) -> Floats:
        """Correct a trial state's yielded facets in place, and return the tangent moduli (f, q or 1, 6, 6)."""
        if not len(trial.yielded):
            return self._elastic_moduli
        moduli = np.repeat(self._elastic_moduli, 4, axis=1)
        layers = trial.layers
        for section, plate in self.layered_plates.items():
            in_section = self._section_of[trial.yielded] == section
            facets = trial.yielded[in_section]
            if not len(facets):
                continue
            step = plate.step(plate_strains[facets], History(layers.plastic[in_section], layers.equivalent[in_section]))
            moduli[facets] = step.tangent
            trial.resultants[facets] = step.resultants
            trial.face_stress[facets] = step.face_stress
            layers.plastic[in_section] = step.history.plastic
            layers.equivalent[in_section] = step.history.equivalent
        return moduli

    def _softened_springs(self, past: ShellState) -> Floats:
        """The springs' stiffnesses (f, s) during the step that starts from `past`."""
        membrane, bending = past.elastic_shares()
        springs = self._elastic_springs.copy()
        springs[:, UNEVEN_DRILLING] *= np.maximum(membrane, tuning.LEAST_DRILLING_SHARE)[:, None]
        springs[:, THIRD_DERIVATIVES] *= bending[:, None]
        springs[self._slender, TRANSVERSE_SHEAR] *= bending[self._slender, None]
        return springs

    def _stresses(self, resultants: Floats, spring_forces: Floats) -> Floats:
        """What does work with the strains (f, 24 + s): N and M times their areas, then the springs' forces."""
        return np.hstack([(resultants * self._areas).reshape(len(spring_forces), -1), spring_forces])

    def _tangent_times(self, moduli: Floats, springs: Floats, facets: slice, strains: Floats) -> Floats:
        """The changes of those stresses in some facets, for changes of their strains (f, 24 + s, columns)."""
        count, _, columns = strains.shape
        weighted_moduli = moduli[facets] * self._areas[facets, :, None]
        of_plate = weighted_moduli @ strains[:, PLATE_STRAINS].reshape(count, 4, 6, columns)
        of_springs = springs[facets, :, None] * strains[:, SPRING_STRAINS]
        return np.concatenate([of_plate.reshape(count, -1, columns), of_springs], axis=1)


def elastic_face_stress(resultants: Floats, thickness: Floats) -> Floats:
    """The larger von Mises stress of N / t ± 6 M / t²."""
    t = thickness[..., None]
    membrane = resultants[..., MEMBRANE] / t
    bending = resultants[..., BENDING] * (6 / t**2)
    return np.maximum(von_mises(membrane + bending), von_mises(membrane - bending))


def _widened_history(past: ShellState, is_plastic: Mask) -> History:
    """A copy of the layers' history, with room for all the facets that are now plastic."""
    plastic_facets = np.flatnonzero(is_plastic)
    layers = History.virgin(len(plastic_facets), 4, LayeredPlate.layers)
    yielded_before = np.searchsorted(plastic_facets, past.yielded)
    layers.plastic[yielded_before] = past.layers.plastic
    layers.equivalent[yielded_before] = past.layers.equivalent
    return layers
