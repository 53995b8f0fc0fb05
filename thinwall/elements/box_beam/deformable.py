"""Box beams in the nonlinear analysis."""

from functools import cached_property
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, dot
from thinwall.elements.box_beam import limits, quaternions, stresses
from thinwall.elements.box_beam.element import NODES, PER_NODE, Deformation
from thinwall.elements.box_beam.law import Law, Strained, Stresses
from thinwall.elements.box_beam.part import BoxPart, Effect, Stations
from thinwall.elements.box_beam.wall_loads import WallLoads
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PathSetting, PredictingResponse, Response
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import nearest_rotation_vector, rotation_matrix
from thinwall.model.errors import InputError

_LEAST_OVERLAP = 0.7  # of two quaternions in one element: below it they are a quarter turn apart


def deformable(part: BoxPart, setting: PathSetting) -> Deformable:
    for key, section in zip(part.axis.keys, part.sections):
        if section.material and section.material.yield_stress is not None:
            raise InputError(
                f"a box beam does not yield, and the material of {section.label} has a yield_stress. Use element = "
                '"shell" for plasticity; or remove yield_stress, and compare von_mises on the walls with it.',
                *("sections", key, "material"),
            )
    if setting.large:
        return Finite(part, setting)
    if setting.imperfection is not None:
        raise part.lacks('an imperfection with geometry = "linear"', "Remove one of the two.")
    return Small(part, setting)


class Small(Deformable):
    """geometry = "linear": an elastic member beside parts that yield."""

    part: BoxPart

    def __init__(self, part: BoxPart, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._stiffness = part.stiffness()
        self._load = self.fixed_load + sum(part.free_strain_load(heat).vector for heat in setting.free_strains)
        self._heated = Effect(
            part, sum((part.free_strains(heat) for heat in setting.free_strains), 0 * part.rest.strains)
        )

    def respond(self, configuration: Configuration, history: Any) -> Response:
        residual = self._stiffness @ configuration.dof_values - configuration.factor * self._load
        return Response(residual, self._load, lambda: self._stiffness)

    def resultants(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> Floats:
        elastic = self.part.resultants(cell_points).apply(configuration.dof_values[:, None])[..., 0]
        return elastic + configuration.factor * self._heated.resultants(cell_points)


class Finite(Deformable):
    """Strains are measured from the perfect shape, less those of the imperfection."""

    part: BoxPart

    def __init__(self, part: BoxPart, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._loads = WallLoads(part, [(1.0, action) for action in setting.forces])
        self._free = sum((part.free_strains(heat) for heat in setting.free_strains), 0 * part.rest.strains)
        self._flaw = np.zeros(part.dof_count) if setting.imperfection is None else setting.imperfection
        self._flaw_turns = rotation_matrix(self._flaw[self.rotation_dofs])
        self._node = np.searchsorted(self.rotation_dofs[:, 0], part.columns[:, 3::PER_NODE])
        self._start = self._state(Configuration.at_rest(part.dof_count, self.rotation_dofs))
        self._initial = Deformation(part.elements, *self._start).strains
        # An imperfection's curvature couples bending with distortion, as the drawn curvature does.
        self._law = (
            part.law if setting.imperfection is None else Law(part.walls, part.curvatures + self._initial[..., 3:6])
        )

    @cached_property
    def rotation_dofs(self) -> Ints:
        return np.unique(self.part.columns.reshape(-1, PER_NODE)[:, 3:6], axis=0)

    @cached_property
    def fixed_load(self) -> Floats:
        """The forces as if they acted on the axis, and the moments."""
        vector = np.zeros(self.part.dof_count)
        for action in self.setting.forces:
            vector += self.part.motion(
                CellPoints(action.cell_points.local_cells, action.cell_points.natural * [1, 0, 0])
            ).adjoint(action.forces)
        return vector

    def _state(self, configuration: Configuration) -> tuple[Floats, Floats]:
        """The nodes' values and quaternions, from the perfect shape."""
        turns = quaternions.aligned(quaternions.of_matrices(configuration.rotations @ self._flaw_turns)[self._node])
        return self.part.values(configuration.dof_values + self._flaw), turns

    def _strained(self, deformation: Deformation, factor: float) -> Strained:
        return Strained(self._law, deformation.strains - self._initial - factor * self._free)

    def respond(self, configuration: Configuration, history: Any) -> Response:
        part, factor, (values, turns) = self.part, configuration.factor, self._state(configuration)
        if dot(turns[:, 0], turns[:, len(NODES) - 1]).min() < _LEAST_OVERLAP:
            raise ArithmeticError("an element is bent through a right angle")
        deformation = Deformation(part.elements, values, turns)
        strained = self._strained(deformation, factor)
        stressed, (on_walls, wall_stiffness) = strained.stresses(), self._loads.at(values, turns)
        load = self.fixed_load + on_walls
        residual = part.gathered(deformation.forces(stressed.resultants[..., 0])) - factor * load

        def tangent(stresses: Stresses = stressed) -> Sparse:
            matrices = deformation.stiffness(strained.moduli(stresses))
            matrices += deformation.stress_stiffness(stresses.resultants[..., 0])
            return part.assembled(matrices) - factor * wall_stiffness()

        def foresee(increment: Floats) -> Stresses:
            return stressed + strained.stresses_of(deformation.strain_change(part.values(increment)))

        if self.setting.free_strains:
            load = load + part.gathered(deformation.forces(dot(strained.moduli(stressed), self._free[..., None, :])))
        return PredictingResponse(residual, load, tangent, tangent_with=tangent, predict_stresses=foresee)

    @property
    def predicts_stresses(self) -> bool:
        return True

    def _position(self, at: Stations, values: Floats, turns: Floats) -> tuple[Floats, Floats]:
        """The displacement from the perfect shape, and the rotation."""
        here = (at.shapes[:, None] @ values[at.elements])[:, 0]
        turn, shift = (
            quaternions.Turn((at.shapes[:, None] @ turns[at.elements])[:, 0]),
            dot(at.modes, here[:, None, 6:]),
        )
        return here[:, :3] + shift + dot(turn.change, (at.arms + shift)[:, None]), turn.matrix

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        at = self.part.stations(cell_points)
        (now, rotation), (start, flaw) = (self._position(at, *of) for of in (self._state(configuration), self._start))
        nearest = self.part.values(configuration.dof_values)[at.elements, at.shapes.argmax(axis=1), 3:6]
        return np.hstack([now - start, nearest_rotation_vector(rotation @ flaw.swapaxes(1, 2), nearest)])

    def _states(self, configuration: Configuration) -> Floats:
        deformation = Deformation(self.part.elements, *self._state(configuration))
        return self._strained(deformation, configuration.factor).stresses().state()[..., 0]

    def resultants(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> Floats:
        at, turned = self.part.stations(cell_points), self.motion(configuration, cell_points)[:, 3:]
        psi, warping = (at.shapes[:, None] @ self.part.values(configuration.dof_values)[at.elements, :, 6:])[:, 0].T
        moments = psi * stresses.transverse_moments(at.walls, at.offsets)
        forces = self.part.read(at, self._states(configuration))
        return np.column_stack([forces, _twist(turned, at.axes[:, 0]), psi, warping, moments])

    def cautions(self, configuration: Configuration, history: Any) -> list[str]:
        distortion = self.part.values(configuration.dof_values + self._flaw)[..., 6]
        return limits.cautions(self.part.walls, self._states(configuration), distortion)


def _twist(vectors: Floats, tangents: Floats) -> Floats:
    """The turn about the axis that is left when the least swing has brought the tangent back."""
    q, guess = quaternions.of_vectors(vectors), dot(vectors, tangents)
    along = dot(q[:, 1:], tangents)
    # A tangent that has swung right round leaves the twist undefined.
    angle = np.where(np.hypot(along, q[:, 0]) > 1e-3, 2 * np.arctan2(along, q[:, 0]), guess)
    return angle + 2 * np.pi * np.round((guess - angle) / (2 * np.pi))
