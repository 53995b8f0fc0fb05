"""Shells in the nonlinear analysis. A facet's frame is the rotation in the polar decomposition at its centre."""

from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, dot, unit
from thinwall.elements.common.corotation.deformable import Corotational, Straining, Stressed
from thinwall.elements.common.corotation.loads import Points
from thinwall.elements.common.nodal import chunks, overstrained
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.shell import motion
from thinwall.elements.shell.element import WALL_STRAINS
from thinwall.elements.shell.law import WALLS, ShellLaw, ShellState, elastic_face_stress
from thinwall.elements.shell.part import ShellPart
from thinwall.elements.shell.recovery import spread
from thinwall.elements.shell.shapes import CORNER, rule, shape_functions
from thinwall.linalg.rotations import skew


class DeformableShell(Corotational):
    part: ShellPart

    def __init__(self, part: ShellPart, setting: PathSetting) -> None:
        formed = zip(*(_formed(part, facets) for facets in chunks(len(part.facets))))
        linear, bowing, areas, springs, thinness, *kept = map(np.concatenate, formed)
        self._gradients, self._to_data, self._twists = kept
        self.law = ShellLaw(part, areas, springs, thinness, setting.free_strains)
        to_walls = np.zeros((3, linear.shape[1]))
        to_walls[:, WALLS] = np.tile(np.eye(3, 6), 4)
        # The centre's displacement gradient is symmetric and in the plane: Σ ∇N × u = 0.
        gauge = np.zeros((len(areas), 3, 4, 6))
        gauge[..., :3] = skew(self._gradients.swapaxes(1, 2) @ part.plates.axes[:, :2]).swapaxes(1, 2)
        super().__init__(part, setting, gauge.reshape(-1, 3, 24), Straining(linear, bowing, to_walls))

    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        first, second = (self._gradients[elements] @ positions).swapaxes(0, 1)
        normal = unit(dot(skew(first), second[:, None]))
        quarter_turn = skew(normal)
        along = unit(first - dot(quarter_turn, second[:, None]))
        return np.stack([along, dot(quarter_turn, along[:, None]), normal], -1) @ self.part.plates.axes[elements]

    def points(self, cell_points: CellPoints) -> Points:
        part = self.part
        facets, local = part.facets.find(cell_points)
        shares = shape_functions(part.facets.triangle[facets], *local.T)[:, CORNER]
        return Points.of(facets, shares, part.arms(cell_points), part.local_motion(cell_points).values)

    def stressed(self, strains: Floats, factor: float, history: ShellState | None) -> Stressed:
        return self.law.stressed(strains, factor, history or self.law.virgin())

    @property
    def moves_linearly(self) -> bool:
        return not self.setting.large

    def resultants(self, configuration: Configuration, history: ShellState | None, cell_points: CellPoints) -> Floats:
        state = history or self.law.virgin()
        curvatures = state.strains[:, WALLS].reshape(-1, 4, 6)[..., 3:].reshape(-1, 1, 1, 12)
        values = state.resultants.copy()
        values[..., 3:] += dot(self._twists, curvatures) * state.elastic_shares()[1][:, None, None]
        return self.part.resultants(cell_points).from_data((self._to_data @ values)[..., None])[..., 0]

    def extras(
        self, configuration: Configuration, history: ShellState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        if not self.law.walls:
            return {}
        state, (facets, local) = history or self.law.virgin(), self.part.facets.find(cell_points)
        strains = np.zeros(state.face_stress.shape)
        strains[state.yielded] = state.layers.equivalent.max(axis=-1, initial=0)
        elastic = elastic_face_stress(self.resultants(configuration, state, cell_points), self.law.thickness[facets])
        stress = np.where(
            strains[facets].any(axis=1),
            _between(state.face_stress[facets], local),
            np.minimum(elastic, self.law.strength[facets]),
        )
        return {"von_mises": stress, "plastic_strain": _between(strains[facets], local)}

    def cautions(self, configuration: Configuration, history: Any) -> list[str]:
        strains = history.layers.equivalent.max(axis=(1, 2), initial=0)
        found = overstrained("a shell", strains, self.part.facets.centres[history.yielded])
        return super().cautions(configuration, history) + found


def _formed(part: ShellPart, facets: Ints) -> tuple[Floats, ...]:
    """What the analysis keeps of some linear elements."""
    element = part.element(facets)
    modes, springs = element.springs()
    linear = np.concatenate([element.strains[:, :, WALL_STRAINS].reshape(-1, 24, 24), modes], axis=1)
    unit_curvatures = np.broadcast_to(np.eye(12).reshape(4, 3, 12), (len(facets), 4, 3, 12))
    twists = element.D[:, None] @ element.lacking_twist(unit_curvatures)
    kept = element.corner_gradients, spread(element)[2], twists
    return (
        linear,
        motion.bowing(element),
        element.areas,
        springs,
        np.where(part.facets.has_side[facets], element.thinness, 1),
        *kept,
    )


def _between(values: Floats, local: Floats) -> Floats:
    """Bilinear in the values (p, q) at the Gauss points, and level outside them, so that it never overshoots."""
    low, high = rule(2).local[[0, -1], 0]
    xi, eta = np.clip((local - low) / (high - low), 0, 1).T
    return dot(values, np.column_stack([(1 - xi) * (1 - eta), xi * (1 - eta), (1 - xi) * eta, xi * eta]))
