"""Box beams in the nonlinear analysis. They stay elastic, so they have no history."""

from functools import cached_property
from typing import Any

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, Sparse, dot
from thinwall.elements.box_beam import limits, quaternions, stresses
from thinwall.elements.box_beam.axis import on_axis
from thinwall.elements.box_beam.element import Deformation, NodalState
from thinwall.elements.box_beam.girders import ElementPoints, Girders
from thinwall.elements.box_beam.law import SectionLaw, StrainedSections, Stresses
from thinwall.elements.box_beam.layout import CURVATURES, DISTORTION, SECTION_MODES
from thinwall.elements.box_beam.loads import BoxParticular, free_section_strains
from thinwall.elements.box_beam.wall_loads import WallLoads
from thinwall.elements.protocol.capabilities import free_strain_load_of
from thinwall.elements.protocol.nonlinear import Configuration, Deformable, PartForces, PathSetting, PredictingForces
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import nearest_rotation_vector, rotation_matrix
from thinwall.model.errors import InputError

_LEAST_OVERLAP = 0.7  # the product of the quaternions at an element's ends: below it they are a right angle apart
_REVERSED_TANGENT = 1e-3  # the cosine of half the swing: below it the tangent is reversed, and the twist undefined


def deformable(part: Part, girders: Girders, setting: PathSetting) -> Deformable:
    """The box beams' part for one path, or a refusal of what it cannot follow."""
    for key, section in zip(girders.axis.section_keys, girders.axis.sections):
        if section.material and section.material.yield_stress is not None:
            raise InputError(
                f"a box beam does not yield, and the material of {section.label} has a yield_stress. Use element = "
                '"shell" for plasticity; or remove yield_stress, and compare von_mises on the walls with it.',
                "sections",
                key,
                "material",
            )
    if setting.large:
        return FiniteRotationBox(part, girders, setting)
    if setting.imperfection is not None:
        raise part.lacks('an imperfection with geometry = "linear"', "Remove one of the two.")
    return LinearBox(part, girders, setting)


class LinearBox(Deformable):
    """Box beams with geometry = "linear": elastic members beside parts that yield."""

    def __init__(self, part: Part, girders: Girders, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._stiffness = part.stiffness()
        of_free_strains = sum(free_strain_load_of(part, strain).vector for strain in setting.free_strains)
        self._load = self.fixed_load + of_free_strains
        self._particular = BoxParticular(girders, free_section_strains(girders, setting.free_strains))

    def respond(self, configuration: Configuration, history: Any) -> PartForces:
        residual = self._stiffness @ configuration.dof_values - configuration.factor * self._load
        return PartForces(residual, self._load, lambda: self._stiffness)

    def resultants(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> Floats:
        of_dofs = self.part.resultants(cell_points).apply(configuration.dof_values[:, None])[..., 0]
        return of_dofs + configuration.factor * self._particular.resultants(cell_points)


class FiniteRotationBox(Deformable):
    """Box beams at any rotation. Strains are measured from the perfect shape, less those of the imperfection."""

    def __init__(self, part: Part, girders: Girders, setting: PathSetting) -> None:
        super().__init__(part, setting)
        self._girders = girders
        self._numbering = girders.numbering
        self._wall_loads = WallLoads(girders, [(1.0, load) for load in setting.forces])
        self._free_strains = free_section_strains(girders, setting.free_strains)
        # (elements, nodes): each node's index in `rotation_dofs`, and so in a configuration's rotations.
        self._node_index = np.searchsorted(self.rotation_dofs[:, 0], self._numbering.node_dofs[..., ROTATION.start])

        self._imperfection = np.zeros(part.dof_count) if setting.imperfection is None else setting.imperfection
        self._imperfect_rotations = rotation_matrix(self._imperfection[self.rotation_dofs])
        self._initial_state = self._nodal_state(Configuration.at_rest(part.dof_count, self.rotation_dofs))
        self._initial_strains = Deformation(girders.elements, self._initial_state).strains
        self._law = girders.law
        if setting.imperfection is not None:
            # An imperfection's curvature couples bending with distortion, as the drawn curvature does.
            self._law = SectionLaw(girders.walls, girders.curvatures + self._initial_strains[..., CURVATURES])

    @cached_property
    def rotation_dofs(self) -> Ints:
        """Those of all the elements' nodes, and not only the mesh's."""
        return np.unique(self._numbering.node_dofs[..., ROTATION].reshape(-1, 3), axis=0)

    @cached_property
    def fixed_load(self) -> Floats:
        """The forces as if they acted on the axis, and the moments."""
        vector = np.zeros(self.part.dof_count)
        for load in self.setting.forces:
            vector += self.part.motion(on_axis(load.cell_points)).adjoint(load.forces)
        return vector

    @property
    def predicts_stresses(self) -> bool:
        return True

    def _nodal_state(self, configuration: Configuration) -> NodalState:
        """The state of the elements' nodes, measured from the perfect shape."""
        values = self._numbering.nodal_values(configuration.dof_values + self._imperfection)
        q = quaternions.of_matrices(configuration.rotations @ self._imperfect_rotations)
        return NodalState(values, quaternions.aligned(q[self._node_index]))

    def _sections(self, deformation: Deformation, factor: float) -> StrainedSections:
        """The cross-sections, under those strains that cause stress."""
        return StrainedSections(self._law, deformation.strains - self._initial_strains - factor * self._free_strains)

    def respond(self, configuration: Configuration, history: Any) -> PartForces:
        numbering = self._numbering
        factor = configuration.factor
        state = self._nodal_state(configuration)
        if dot(state.quaternions[:, 0], state.quaternions[:, -1]).min() < _LEAST_OVERLAP:
            raise ArithmeticError("an element is bent through a right angle")
        deformation = Deformation(self._girders.elements, state)
        sections = self._sections(deformation, factor)
        present = sections.stresses()
        of_wall_loads, load_stiffness = self._wall_loads.derivatives(state)
        load = self.fixed_load + of_wall_loads
        residual = numbering.assemble_vector(deformation.forces(present.resultants[..., 0])) - factor * load
        if self.setting.free_strains:  # they are in the residual already, but its rate with the factor needs them
            free_resultants = dot(sections.tangent(present), self._free_strains[..., None, :])
            load = load + numbering.assemble_vector(deformation.forces(free_resultants))

        def tangent(under: Stresses = present) -> Sparse:
            matrices = deformation.stiffness(sections.tangent(under))
            matrices += deformation.geometric_stiffness(under.resultants[..., 0])
            return numbering.assemble_matrix(matrices) - factor * load_stiffness()

        def predict_stresses(increment: Floats) -> Stresses:
            return present + sections.stress_change(deformation.strain_change(numbering.nodal_values(increment)))

        return PredictingForces(residual, load, tangent, tangent_with=tangent, predict_stresses=predict_stresses)

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        return self._motion(configuration, self._girders.element_points(cell_points))

    def _motion(self, configuration: Configuration, points: ElementPoints) -> Floats:
        """ux..rz from the imperfect shape: the motion from the perfect one, less that of the imperfection."""
        displacements, rotations = _from_perfect_shape(points, self._nodal_state(configuration))
        initial_displacements, initial_rotations = _from_perfect_shape(points, self._initial_state)
        # The nearest node's rotation vector tells how many whole turns there are.
        nodal_values = self._numbering.nodal_values(configuration.dof_values)
        at_nearest_node = nodal_values[points.elements, points.shapes.argmax(axis=1), ROTATION]
        rotation_vectors = nearest_rotation_vector(rotations @ initial_rotations.swapaxes(1, 2), at_nearest_node)
        return np.hstack([displacements - initial_displacements, rotation_vectors])

    def _stress_states(self, configuration: Configuration) -> Floats:
        """(elements, Gauss points, state)."""
        deformation = Deformation(self._girders.elements, self._nodal_state(configuration))
        return self._sections(deformation, configuration.factor).stresses().state()[..., 0]

    def resultants(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> Floats:
        points = self._girders.element_points(cell_points)
        of_stresses = stresses.stress_fields(self._girders, points, self._stress_states(configuration))
        twist = _twist(self._motion(configuration, points)[:, ROTATION], points.axes[:, 0])
        nodal_values = self._numbering.nodal_values(configuration.dof_values)
        distortion, warping = points.interpolate(nodal_values[..., SECTION_MODES]).T
        transverse_moment = distortion * stresses.unit_transverse_moments(points)
        return np.column_stack([of_stresses, twist, distortion, warping, transverse_moment])

    def warnings(self, configuration: Configuration, history: Any) -> list[str]:
        distortion = self._numbering.nodal_values(configuration.dof_values + self._imperfection)[..., DISTORTION]
        return limits.warnings(self._girders.walls, self._stress_states(configuration), distortion)


def _from_perfect_shape(points: ElementPoints, state: NodalState) -> tuple[Floats, Floats]:
    """The displacements (points, 3) and the rotation matrices of some points: u + Δp + (R − I)(p + Δp), and R.

    Here u is the displacement of the axis, p the arm from it, and Δp what the section modes add to that arm.
    """
    values = points.interpolate(state.values)
    rotation = quaternions.Rotation(points.interpolate(state.quaternions))
    of_modes = dot(points.modes, values[:, None, SECTION_MODES])
    of_rotation = dot(rotation.less_identity, (points.arms + of_modes)[:, None])
    return values[:, TRANSLATION] + of_modes + of_rotation, rotation.matrix


def _twist(rotation_vectors: Floats, tangents: Floats) -> Floats:
    """The rotation about the axis that is left when the least swing has brought the tangent back.

    This is the swing-twist decomposition. Whole turns are counted by the rotation vector's own part along the tangent.
    """
    guess = dot(rotation_vectors, tangents)
    q = quaternions.of_vectors(rotation_vectors)
    # Of half the twist, and both times the cosine of half the swing.
    cosine = q[:, 0]
    sine = dot(q[:, 1:], tangents)
    angle = np.where(np.hypot(sine, cosine) > _REVERSED_TANGENT, 2 * np.arctan2(sine, cosine), guess)
    return angle + 2 * np.pi * np.round((guess - angle) / (2 * np.pi))
