"""The residual, the tangent and the motion of corotational elements: what shells and beams share.

An imperfection is a state whose strains are taken off all others. With geometry = "linear", everything is linearised
about that state. Axes: element e, node k, DOF n, strain m, point p.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, Sparse, dot, length, show
from thinwall.elements.common.corotation.kinematics import Corotated, deformation
from thinwall.elements.common.corotation.loads import ElementPoints, split_loads
from thinwall.elements.common.corotation.strains import MaterialResponse, StrainMap
from thinwall.elements.common.nodal import ALL, NodalPart, SparsityPattern, chunks
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PartForces, PathSetting, PredictingForces
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import nearest_rotation_vector, rotation_matrix

# Rotations of a node against its element's frame, in radians. The element bends through about twice as much.
_FOLDED_ROTATION = 1.4  # the step is cut: the series in kinematics.py hold only up to a right angle
_COARSE_ROTATION = 0.3  # the run warns that the mesh is too coarse

_LOAD_POINTS_PER_CHUNK = 4096  # bounds the memory


@dataclass(frozen=True, eq=False)
class Strained:
    """All elements in one configuration, with their strains."""

    corotated: Corotated
    bowing_gradients: Floats  # (e, r, n): S d
    strains: Floats  # (e, m), from the stress-free state


class Corotational(Deformable):
    """A part of corotational elements. A family gives its frames, their conditions, its strains and its material."""

    part: NodalPart

    def __init__(self, part: NodalPart, setting: PathSetting, frame_conditions: Floats, strain_map: StrainMap) -> None:
        """`frame_conditions` (e, 3, n) are C, such that the frames which `frames` returns make C d = 0."""
        super().__init__(part, setting)
        self.strain_map = strain_map
        self._frame_conditions = frame_conditions
        self._pattern = SparsityPattern(part)
        self._nodes = part.local_element_nodes
        node_positions = part.dof_positions[::6][self._nodes]
        self._initial_positions = node_positions - node_positions[:, :1]  # X

        imperfection = np.zeros(part.dof_count) if setting.imperfection is None else setting.imperfection
        imperfection = imperfection.reshape(-1, 6)
        self._imperfect_translations = imperfection[:, TRANSLATION]
        self._imperfect_rotations = rotation_matrix(imperfection[:, ROTATION])
        self._stress_free = self._corotated(
            self._imperfect_translations[self._nodes], self._imperfect_rotations[self._nodes]
        )
        self._stress_free_gradients = strain_map.bowing_gradients(self._stress_free.deformation)

        self._fixed_forces, self._load_moments = split_loads(self._loads(), *part.element_dofs.shape)
        self._last_points: tuple[CellPoints, ElementPoints] | None = None

    # What a family gives

    @abstractmethod
    def frames(self, elements: Ints | slice, positions: Floats, rotations: Floats) -> Floats:
        """R (e, 3, 3), from the nodes' positions (e, k, 3) and rotations (e, k, 3, 3)."""

    @abstractmethod
    def element_points(self, cell_points: CellPoints) -> ElementPoints:
        """Some cell points, in the terms of their elements."""

    @abstractmethod
    def material_response(self, strains: Floats, factor: float, history: Any) -> MaterialResponse:
        """The stresses of the strains (e, m) at a load factor, reached in one step from the accepted `history`."""

    def load_points(self, load: PartLoad, chunk: Ints) -> tuple[ElementPoints, Floats]:
        """Where some of a load's forces act, and those forces (p, fx..mz)."""
        return self.element_points(load.cell_points[chunk]), load.forces[chunk]

    def particular_motion(self, frames: Floats, factor: float, cell_points: CellPoints) -> Floats | float:
        """What the loads between the nodes add to the motion (p, ux..rz), in each point's frame (p, 3, 3)."""
        return 0.0

    # Kinematics

    @cached_property
    def rotation_dofs(self) -> Ints:
        """The centre of an eight-node cell rotates too, though no other part shares it."""
        if not self.setting.large:
            return np.zeros((0, 3), int)
        return np.arange(self.part.dof_count).reshape(-1, 6)[:, ROTATION]

    def _nodal_motion(self, configuration: Configuration, elements: Ints | slice) -> tuple[Floats, Floats]:
        """The translations (e, k, 3) and rotations (e, k, 3, 3) of some elements' nodes, from the perfect shape."""
        nodes = self._nodes[elements]
        by_node = configuration.dof_values.reshape(-1, 6)
        translations = by_node[nodes, TRANSLATION] + self._imperfect_translations[nodes]
        if self.setting.imperfection is None:
            return translations, configuration.rotations[nodes]
        return translations, configuration.rotations[nodes] @ self._imperfect_rotations[nodes]

    def _corotated(self, translations: Floats, rotations: Floats) -> Corotated:
        """All elements, under that motion of their nodes."""
        positions = _moved(self._initial_positions, translations)
        frames = self.frames(ALL, positions, rotations)
        return Corotated.of(frames, self._frame_conditions, self._initial_positions, positions, rotations)

    def strained(self, configuration: Configuration) -> Strained:
        """The elements' frames and strains."""
        if not self.setting.large:
            step = self._stress_free.deformation_change(configuration.dof_values[self.part.element_dofs])
            strains = self.strain_map.change(self._stress_free_gradients, step)
            return Strained(self._stress_free, self._stress_free_gradients, strains)
        corotated = self._corotated(*self._nodal_motion(configuration, ALL))
        gradients = self.strain_map.bowing_gradients(corotated.deformation)
        step = corotated.deformation - self._stress_free.deformation
        halfway_gradients = (gradients + self._stress_free_gradients) / 2
        return Strained(corotated, gradients, self.strain_map.change(halfway_gradients, step))

    # Forces and the tangent

    def _loads(self) -> Iterator[tuple[ElementPoints, Floats]]:
        for load in self.setting.forces:
            for chunk in chunks(len(load.cell_points), _LOAD_POINTS_PER_CHUNK):
                yield self.load_points(load, chunk)

    @cached_property
    def fixed_load(self) -> Floats:
        return self.part.assemble_vector(ALL, self._fixed_forces)

    @property
    def predicts_stresses(self) -> bool:
        return self.setting.large

    def respond(self, configuration: Configuration, history: Any) -> PartForces:
        """The loads' remainder rotates with the frames, so the load vector too depends on the configuration."""
        factor = configuration.factor
        strained = self.strained(configuration)
        corotated, gradients = strained.corotated, strained.bowing_gradients
        if not length(corotated.local_rotations).max() < _FOLDED_ROTATION:  # a NaN too
            raise ArithmeticError("an element is folded")
        material = self.material_response(strained.strains, factor, history)

        load = self.fixed_load + self._global_vector(corotated, *self._load_moments.forces(corotated))
        internal = self._global_vector(corotated, self.strain_map.forces(gradients, material.stresses))
        residual = internal - factor * load
        if material.load_stresses is not None:  # these are in the internal forces already
            load = load + self._global_vector(corotated, self.strain_map.forces(gradients, material.load_stresses))

        def tangent(stresses: Floats = material.stresses) -> Sparse:
            matrices = partial(self._element_tangents, corotated, gradients, material, stresses, factor)
            return self._pattern.assembled(matrices)

        return PredictingForces(
            residual,
            load,
            tangent,
            material.history,
            material.yield_ratio,
            tangent_with=tangent,
            predict_stresses=partial(self._predicted_stresses, corotated, gradients, material),
        )

    def _global_vector(self, corotated: Corotated, forces: Floats, torques: Floats | float = 0.0) -> Floats:
        """An energy's derivatives by the part's DOFs, from those by each element's d (e, n) and ω (e, 3)."""
        return self.part.assemble_vector(ALL, corotated.global_forces(corotated.balanced(forces, torques)))

    def _predicted_stresses(
        self, corotated: Corotated, bowing_gradients: Floats, material: MaterialResponse, increment: Floats
    ) -> Floats:
        """The stresses (e, m) after an increment of the part's DOFs, to first order."""
        step = corotated.deformation_change(increment[self.part.element_dofs])
        strain_change = self.strain_map.change(bowing_gradients, step)
        return material.stresses + material.tangent_times(ALL, strain_change[..., None])[..., 0]

    def _element_tangents(
        self,
        corotated: Corotated,
        bowing_gradients: Floats,
        material: MaterialResponse,
        stresses: Floats,
        factor: float,
        elements: slice,
    ) -> Floats:
        """The tangents (e, n, n) of a slice of the elements, with `stresses` in their geometric stiffness."""
        corotated = corotated[elements]
        bowing_gradients = bowing_gradients[elements]
        B = self.strain_map.jacobian(bowing_gradients, elements)
        K_dd = B.swapaxes(1, 2) @ material.tangent_times(elements, B)
        if not self.setting.large:
            J, _ = corotated.jacobians()
            return J.swapaxes(1, 2) @ K_dd @ J

        stresses = stresses[elements]
        K_dd += self.strain_map.stress_stiffness(stresses, elements)
        load_moments = self._load_moments[elements]
        load_forces, load_torques = load_moments.forces(corotated)
        load_K_wd, load_K_ww = load_moments.stiffness(corotated)
        internal_forces = self.strain_map.forces(bowing_gradients, stresses, elements)
        balanced = corotated.balanced(internal_forces - factor * load_forces, -factor * load_torques)
        return corotated.stiffness(K_dd, -factor * load_K_wd, -factor * load_K_ww, balanced)

    # Results

    def cached_element_points(self, cell_points: CellPoints) -> ElementPoints:
        """`element_points`, kept: a control reads the same points at every iteration, and a picture at every step."""
        last = self._last_points
        if last is None or not _same_points(last[0], cell_points):
            last = cell_points, self.element_points(cell_points)
            self._last_points = last
        return last[1]

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        """The linear interpolation of the nodes' motion, plus the arm and the bending that rotate with the frame."""
        points = self.cached_element_points(cell_points)
        nodal = configuration.dof_values.reshape(-1, 6)[self._nodes[points.elements]]
        interpolated = (points.node_weights[:, None] @ nodal)[:, 0]
        stress_free = self._stress_free[points.elements]
        if not self.setting.large:
            bending = dot(points.bending, nodal.reshape(len(nodal), 1, -1))
            particular = self.particular_motion(stress_free.frames, configuration.factor, cell_points)
            return interpolated + bending + particular

        frames, d = self._frames_and_deformation(configuration, points.elements)
        local_motion = points.local_motion(d) + self.particular_motion(frames, configuration.factor, cell_points)
        offsets, rotations = _out_of_frames(frames, points.arms, local_motion)
        if self.setting.imperfection is None:
            offsets -= points.arms
        else:
            initial_motion = points.local_motion(stress_free.deformation)
            initial_offsets, initial_rotations = _out_of_frames(stress_free.frames, points.arms, initial_motion)
            offsets -= initial_offsets
            rotations = rotations @ initial_rotations.swapaxes(1, 2)
        # A matrix does not count whole revolutions, so those are taken from the nearest node.
        nearest_nodes = points.node_weights.argmax(axis=1)
        rotation_vectors = nearest_rotation_vector(rotations, nodal[np.arange(len(nodal)), nearest_nodes, ROTATION])
        return np.hstack([interpolated[:, TRANSLATION] + offsets, rotation_vectors])

    def _frames_and_deformation(self, configuration: Configuration, elements: Ints) -> tuple[Floats, Floats]:
        """R (p, 3, 3) and d (p, n) for a list of elements that may repeat."""
        distinct, index = np.unique(elements, return_inverse=True)
        translations, rotations = self._nodal_motion(configuration, distinct)
        initial = self._initial_positions[distinct]
        current = _moved(initial, translations)
        frames = self.frames(distinct, current, rotations)
        d = deformation(frames, initial, current, rotations).reshape(len(distinct), -1)
        return frames[index], d[index]

    def warnings(self, configuration: Configuration, history: Any) -> list[str]:
        """A warning if an element bends too far for its small deformation."""
        angles = length(self.strained(configuration).corotated.local_rotations)
        if angles.max() < _COARSE_ROTATION:
            return []
        node = self._nodes.ravel()[angles.argmax()]
        return [
            f"Warning: one {self.part.sections[0].element} cell bends through about {2 * angles.max():.2g} rad, at "
            f"{show(self.part.dof_positions[6 * node])}. Mesh finer there."
        ]


def _moved(positions: Floats, translations: Floats) -> Floats:
    """x from X (e, k, 3). Both are measured from each element's first node, which keeps the digits of a strain."""
    return positions + (translations - translations[:, :1])


def _out_of_frames(frames: Floats, arms: Floats, local_motion: Floats) -> tuple[Floats, Floats]:
    """Some points' offsets R (a + H d) from between the nodes (p, 3), and their rotations (p, 3, 3), in global axes."""
    offsets = dot(frames, (arms + local_motion[:, TRANSLATION])[:, None])
    return offsets, frames @ rotation_matrix(local_motion[:, ROTATION])


def _same_points(first: CellPoints, second: CellPoints) -> bool:
    return np.array_equal(first.local_cells, second.local_cells) and np.array_equal(first.natural, second.natural)
