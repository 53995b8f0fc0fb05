"""The shell's material in the nonlinear analysis: a wall at each Gauss point, and the element's own springs.

A facet's strains are those of its four walls, then one for each spring. The springs that only tune the elastic
element would lock a plastic hinge, so each step gives them the share of their stiffness that has not yet yielded.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot
from thinwall.elements.common.corotation.deformable import Stressed
from thinwall.elements.common.plasticity import History, VonMises, Wall
from thinwall.elements.protocol.loads import PartStrain
from thinwall.elements.shell.element import CROSS_BENDING, TRANSVERSE, UNEVEN_DRILLING
from thinwall.elements.shell.part import ShellPart
from thinwall.model.errors import about
from thinwall.model.materials import von_mises

WALLS, SPRINGS = slice(0, 24), slice(24, None)
# Transverse shear is tied to the change of curvature across a facet, so its spring keeps a hinge in the facet's middle.
# Without it, the hinge moves to 1/2 - 1 / (√12 thinness) of the way across: outside, in a facet stockier than this.
_SLENDER = 3**-0.5
_LEAST_DRILLING = 0.1  # of the elastic spring: with less, a yielded facet could buckle in its own plane


@dataclass(frozen=True)
class ShellState:
    """Axes: facet f, Gauss point q."""

    strains: Floats  # (f, m)
    resultants: Floats  # (f, q, 6)
    springs: Floats  # (f, s): their forces
    face_stress: Floats  # (f, q): von Mises, the larger of the two faces
    yielded: Ints  # the facets that have a plastic history, rising
    layers: History  # (yielded facets, q, layer)

    def elastic_shares(self) -> tuple[Floats, Floats]:
        """For each facet, the share of its membrane and of its bending stiffness that has never yielded."""
        shares, whole = np.ones((2, len(self.strains))), (self.layers.equivalent == 0).mean(axis=1)
        squares = np.linspace(-1, 1, Wall.layers) ** 2
        shares[:, self.yielded] = whole.mean(axis=1), whole @ squares / squares.sum()
        return shares[0], shares[1]


class ShellLaw:
    def __init__(
        self, part: ShellPart, areas: Floats, springs: Floats, thinness: Floats, heats: Sequence[PartStrain]
    ) -> None:
        self.slender = thinness.min(axis=1) > _SLENDER
        self.areas, self.springs, self.section = areas[..., None], springs, part.plates.section
        self.elastic = np.zeros((len(areas), 1, 6, 6))
        self.elastic[:, 0, :3, :3] = part.plates.membrane[self.section]
        self.elastic[:, 0, 3:, 3:] = part.plates.bending[self.section]
        self.thickness = part.depths[part.facets.rows]
        self.free = sum((part.free_strains(heat) for heat in heats), np.zeros((len(areas), 6)))[:, None]
        self.walls: dict[int, Wall] = {}
        self.strength = np.full(len(areas), np.inf)
        for index, (key, section) in enumerate(zip(part.section_keys, part.sections)):
            if section.material and section.material.yield_stress is not None:
                with about("sections", key, "material"):
                    self.walls[index] = Wall(VonMises.of(section.material), section.depth())
                self.strength[self.section == index] = section.material.yield_stress

    def virgin(self) -> ShellState:
        count, width = self.springs.shape
        strains, resultants = np.zeros((count, WALLS.stop + width)), np.zeros((count, 4, 6))
        layers = History.virgin(0, 4, Wall.layers)
        return ShellState(strains, resultants, 0 * self.springs, resultants[..., 0], np.zeros(0, int), layers)

    def stressed(self, strains: Floats, factor: float, past: ShellState) -> Stressed:
        in_walls = strains[:, WALLS].reshape(-1, 4, 6) - factor * self.free
        resultants = in_walls @ self.elastic[:, 0]
        faces = elastic_face_stress(resultants, self.thickness[:, None])
        ratios = faces / self.strength[:, None]
        plastic = ratios.max(axis=1) >= 1
        plastic[past.yielded] = True
        tangents = np.repeat(self.elastic, 4, axis=1) if plastic.any() else self.elastic
        layers = _widened(past, plastic)
        for index, wall in self.walls.items():
            own = self.section[plastic] == index
            if len(facets := np.flatnonzero(plastic)[own]):
                step = wall.step(in_walls[facets], History(layers.plastic[own], layers.equivalent[own]))
                resultants[facets], tangents[facets], faces[facets] = step.resultants, step.tangent, step.face_stress
                layers.plastic[own], layers.equivalent[own] = step.history.plastic, step.history.equivalent
        rates = self._spring_rates(past)
        springs = past.springs + rates * (strains - past.strains)[:, SPRINGS]

        def moduli(at: slice, changes: Floats) -> Floats:
            count, _, columns = changes.shape
            walls = (tangents[at] * self.areas[at, :, None]) @ changes[:, WALLS].reshape(count, 4, 6, columns)
            return np.concatenate([walls.reshape(count, -1, columns), rates[at, :, None] * changes[:, SPRINGS]], axis=1)

        relief = self._joined(dot(tangents, self.free[:, None]), 0 * springs) if self.free.any() else None
        state = ShellState(strains, resultants, springs, faces, np.flatnonzero(plastic), layers)
        return Stressed(self._joined(resultants, springs), moduli, relief, state, float(ratios.max()))

    def _joined(self, resultants: Floats, springs: Floats) -> Floats:
        return np.hstack([(resultants * self.areas).reshape(len(springs), -1), springs])

    def _spring_rates(self, past: ShellState) -> Floats:
        membrane, bending = past.elastic_shares()
        rates = self.springs.copy()
        rates[:, UNEVEN_DRILLING] *= np.maximum(membrane, _LEAST_DRILLING)[:, None]
        rates[:, CROSS_BENDING] *= bending[:, None]
        rates[self.slender, TRANSVERSE] *= bending[self.slender, None]
        return rates


def elastic_face_stress(resultants: Floats, thickness: Floats) -> Floats:
    """The larger von Mises stress of N / t ± 6 M / t²."""
    t = thickness[..., None]
    membrane, bending = resultants[..., :3] / t, resultants[..., 3:6] * (6 / t**2)
    return np.maximum(von_mises(membrane + bending), von_mises(membrane - bending))


def _widened(past: ShellState, plastic: Mask) -> History:
    """A copy of the layers' history, with room for all the facets that are now plastic."""
    layers = History.virgin(int(np.count_nonzero(plastic)), 4, Wall.layers)
    old = np.searchsorted(np.flatnonzero(plastic), past.yielded)
    layers.plastic[old], layers.equivalent[old] = past.layers.plastic, past.layers.equivalent
    return layers
