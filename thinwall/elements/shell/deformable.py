"""Shells in the nonlinear analysis. A facet's frame is the rotation in the polar decomposition at its centre.

Axes: facet f, Gauss point q, corner k, spring s, point p.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import TRANSLATION, Floats, Ints, dot, unit
from thinwall.columns import Columns
from thinwall.elements.common.corotation.deformable import Corotational
from thinwall.elements.common.corotation.loads import ElementPoints
from thinwall.elements.common.corotation.strains import MaterialResponse, StrainMap
from thinwall.elements.common.nodal import chunks
from thinwall.elements.common.plasticity import large_strain_warnings
from thinwall.elements.protocol.nonlinear import Configuration, PathSetting
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.shell import bending, motion
from thinwall.elements.shell.element import BENDING, ShellElements
from thinwall.elements.shell.law import PLATE_STRAINS, ShellLaw, ShellState, elastic_face_stress
from thinwall.elements.shell.part import ShellPart
from thinwall.elements.shell.recovery import Sampling
from thinwall.elements.shell.shapes import gauss_rule
from thinwall.linalg.rotations import skew


@dataclass(frozen=True, eq=False)
class _ElementArrays(Columns):
    """What the analysis keeps of the linear elements."""

    linear_strains: Floats  # (f, 24 + s, 24): B, in the order of law.py
    bowing: Floats  # (f, 3, 24, 24): S
    areas: Floats  # (f, q)
    spring_stiffnesses: Floats  # (f, s)
    least_bending_shares: Floats  # (f,): that of the stockiest side
    corner_gradients: Floats  # (f, x or y, k)
    sampling_weights: Floats  # (f, sample, q), for the recovery
    twist_moments: Floats  # (f, q, 3, q × 3): from the curvatures to the moments of the twist correction

    @staticmethod
    def of(elements: ShellElements) -> "_ElementArrays":
        """The arrays of one chunk."""
        springs = elements.springs()
        unit_curvatures = np.broadcast_to(np.eye(12).reshape(4, 3, 12), (elements.count, 4, 3, 12))
        return _ElementArrays(
            linear_strains=np.concatenate([elements.plate_strains.reshape(-1, 24, 24), springs.modes], axis=1),
            bowing=motion.bowing(elements),
            areas=elements.areas,
            spring_stiffnesses=springs.stiffnesses,
            least_bending_shares=np.where(elements.has_side, elements.bending_shares, 1).min(axis=1),
            corner_gradients=elements.corner_gradients,
            sampling_weights=Sampling.of(elements).weights,
            twist_moments=elements.D[:, None] @ bending.twist_correction(elements, unit_curvatures),
        )


class DeformableShell(Corotational):
    """The shell part under one path setting."""

    part: ShellPart

    def __init__(self, part: ShellPart, setting: PathSetting) -> None:
        arrays = _ElementArrays.joined([_ElementArrays.of(part.elements(chunk)) for chunk in chunks(len(part.facets))])
        self._arrays = arrays
        self._law = ShellLaw(
            part, arrays.areas, arrays.spring_stiffnesses, arrays.least_bending_shares, setting.free_strains
        )
        # The three bowing terms add to the membrane strains at every Gauss point.
        bowing_to_strains = np.zeros((3, arrays.linear_strains.shape[1]))
        bowing_to_strains[:, PLATE_STRAINS] = np.tile(np.eye(3, 6), 4)
        strain_map = StrainMap(arrays.linear_strains, arrays.bowing, bowing_to_strains)
        frame_conditions = _frame_conditions(arrays.corner_gradients, part.facet_sections.axes)
        super().__init__(part, setting, frame_conditions, strain_map)

    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        """With g1 and g2 the deformed directions 1 and 2, the frame's direction 1 lies along g1 + g2 × n."""
        g1, g2 = (self._arrays.corner_gradients[elements] @ positions).swapaxes(0, 1)
        normal = unit(dot(skew(g1), g2[:, None]))
        cross_normal = skew(normal)
        e1 = unit(g1 - dot(cross_normal, g2[:, None]))
        e2 = dot(cross_normal, e1[:, None])
        return np.stack([e1, e2, normal], -1) @ self.part.facet_sections.axes[elements]

    def element_points(self, cell_points: CellPoints) -> ElementPoints:
        part = self.part
        facets, natural = part.facets.find(cell_points)
        weights = part.facets.corner_weights(facets, natural)
        return ElementPoints.of(facets, weights, part.arms(cell_points), part.formed_motion(cell_points).values)

    def material_response(self, strains: Floats, factor: float, history: ShellState | None) -> MaterialResponse:
        return self._law.respond(strains, factor, history or self._law.virgin())

    @property
    def moves_linearly(self) -> bool:
        return not self.setting.large

    def resultants(self, configuration: Configuration, history: ShellState | None, cell_points: CellPoints) -> Floats:
        """Recovered from the Gauss points. The twist correction is elastic, so it fades as a facet yields."""
        state = history or self._law.virgin()
        curvatures = state.strains[:, PLATE_STRAINS].reshape(-1, 4, 6)[..., BENDING]
        twist_moments = dot(self._arrays.twist_moments, curvatures.reshape(-1, 1, 1, 12))
        _, elastic_share = state.elastic_shares()
        at_gauss_points = state.resultants.copy()
        at_gauss_points[..., BENDING] += twist_moments * elastic_share[:, None, None]
        samples = self._arrays.sampling_weights @ at_gauss_points
        return self.part.resultants(cell_points).from_samples(samples[..., None])[..., 0]

    def extras(
        self, configuration: Configuration, history: ShellState | None, cell_points: CellPoints
    ) -> dict[str, Floats]:
        """A yielded facet gives its layers' stress. Any other gives that of the recovered N and M, up to yield."""
        law = self._law
        if not law.layered_plates:
            return {}
        state = history or law.virgin()
        facets, natural = self.part.facets.find(cell_points)
        plastic_strains = np.zeros(state.face_stress.shape)
        plastic_strains[state.yielded] = state.layers.equivalent.max(axis=-1, initial=0)
        recovered_stress = elastic_face_stress(
            self.resultants(configuration, state, cell_points), law.thickness[facets]
        )
        stress = np.where(
            plastic_strains[facets].any(axis=1),
            _interpolated(state.face_stress[facets], natural),
            np.minimum(recovered_stress, law.yield_stress[facets]),
        )
        return {"von_mises": stress, "plastic_strain": _interpolated(plastic_strains[facets], natural)}

    def warnings(self, configuration: Configuration, history: ShellState) -> list[str]:
        plastic_strains = history.layers.equivalent.max(axis=(1, 2), initial=0)
        strain_warnings = large_strain_warnings("a shell", plastic_strains, self.part.facets.centres[history.yielded])
        return super().warnings(configuration, history) + strain_warnings


def _frame_conditions(corner_gradients: Floats, axes: Floats) -> Floats:
    """C (f, 3, 24), for Σ ∇N × u = 0: the displacement gradient at the centre is symmetric and in the plane."""
    global_gradients = corner_gradients.swapaxes(1, 2) @ axes[:, :2]
    conditions = np.zeros((len(axes), 3, 4, 6))
    conditions[..., TRANSLATION] = skew(global_gradients).swapaxes(1, 2)
    return conditions.reshape(-1, 3, 24)


def _interpolated(values: Floats, natural: Floats) -> Floats:
    """Bilinear in the values (p, q) at the Gauss points, and level outside them, so that it never overshoots."""
    low, high = gauss_rule(2).natural[[0, -1], 0]
    xi, eta = np.clip((natural - low) / (high - low), 0, 1).T
    weights = np.column_stack([(1 - xi) * (1 - eta), xi * (1 - eta), (1 - xi) * eta, xi * eta])
    return dot(values, weights)
