"""What a part offers to the nonlinear analysis.

A part that the analysis can take inherits `NonlinearPart`, whose one method returns a `Deformable`. That object never
changes: the analysis keeps the configuration and the history, and hands them back.

Finite rotations. Some DOFs come in threes that are the rotation of a node (`Deformable.rotation_dofs`). An increment
of those is a spin w about the global axes, R ← exp(w) R, which has no singular angle; all other DOFs add.
Forces are conjugate to the increments, so moments are about the global axes. The tangent is the symmetric second
derivative of the energy by the increments, at zero. The derivative of the residual differs from it by -½ skew(m)
at each node, with m the residual moment plus factor × `fixed_load` there: the analysis adds that where it matters.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.capabilities import SharesNodalDofs
from thinwall.elements.protocol.loads import PartLoad, PartStrain
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.linalg.rotations import nearest_rotation_vector, rotation_matrix
from thinwall.model.fixity import ROTATIONS


@dataclass(frozen=True)
class PathSetting:
    """What stays the same along the whole path."""

    large: bool = True  # False for geometry = "linear": small strains and rotations, and every DOF adds
    imperfection: Floats | None = None  # the part's DOF values for a small, stress-free change of its shape
    forces: Sequence[PartLoad] = ()  # the loads at a factor of 1
    free_strains: Sequence[PartStrain] = ()  # likewise; a part that cannot follow them raises `lacks`


@dataclass(frozen=True, eq=False)
class Configuration:
    """A deformed state, measured from the imperfect shape."""

    dof_values: Floats  # a node's three rotations hold its rotation vector, which counts whole revolutions
    rotations: Floats  # (nodes, 3, 3), as in `rotation_dofs`: from the stress-free state to this one
    factor: float = 0.0  # on the loads

    @staticmethod
    def at_rest(dof_count: int, rotation_dofs: Ints) -> "Configuration":
        """The unloaded state."""
        return Configuration(np.zeros(dof_count), np.tile(np.eye(3), (len(rotation_dofs), 1, 1)))

    def moved(self, increment: Floats, rotation_dofs: Ints, more_load: float = 0.0) -> "Configuration":
        """The state after an increment of the DOFs and of the load factor. Rotations compose: R ← exp(w) R."""
        dof_values = self.dof_values + increment
        rotations = self.rotations
        if len(rotation_dofs):
            rotations = rotation_matrix(increment[rotation_dofs]) @ rotations
            dof_values[rotation_dofs] = nearest_rotation_vector(rotations, dof_values[rotation_dofs])
        return Configuration(dof_values, rotations, self.factor + more_load)


@dataclass(frozen=True, eq=False)
class PartForces:
    """A part's forces in one configuration."""

    residual: Floats  # internal forces less factor × loads
    load: Floats  # -∂residual/∂factor: the load vector in this configuration
    tangent: Callable[[], Sparse | Floats]  # consistent, with the loads' share; sparse or dense; not always called
    history: Any = None  # what to remember if this configuration is accepted: a new object, never changed after
    yield_ratio: float = 0.0  # the largest elastic trial stress over the initial yield stress; 0 if nothing can yield


@dataclass(frozen=True, kw_only=True)
class PredictingForces(PartForces):
    """A response that can also give what `Deformable.predicted_tangent` needs. Stresses are in the part's form."""

    tangent_with: Callable[[Any], Sparse]  # the tangent under given stresses
    predict_stresses: Callable[[Floats], Any]  # the stresses after an increment, to first order


class Deformable(ABC):
    """One part under one `PathSetting`. A history of None is the virgin state."""

    def __init__(self, part: Part, setting: PathSetting) -> None:
        self.part = part
        self.setting = setting

    @cached_property
    def rotation_dofs(self) -> Ints:
        """The DOFs (nodes, 3) that are finite rotations. By default the nodal rx, ry, rz, in their order."""
        if not isinstance(self.part, SharesNodalDofs) or not self.setting.large:
            return np.zeros((0, 3), int)
        components = self.part.dof_components
        return np.column_stack([np.flatnonzero(components == component) for component in ROTATIONS])

    @cached_property
    def fixed_load(self) -> Floats:
        """The part of the load vector that never changes: all of it, where `motion` is linear in the DOFs."""
        vectors = (self.part.load(load).vector for load in self.setting.forces)
        return sum(vectors, np.zeros(self.part.dof_count))

    @abstractmethod
    def respond(self, configuration: Configuration, history: Any) -> PartForces:
        """The forces, reached in one step from the accepted `history`. Loads keep their direction.

        Raise ArithmeticError where the configuration makes no sense: the step is then cut.
        """

    def predicted_tangent(self, response: PartForces, earlier: PartForces, increment: Floats) -> Sparse | Floats:
        """The tangent of `response`, but with the stresses that `earlier` predicts, to first order, for `increment`.

        A slender member that rotates in straight increments is stretched by them. The false tension spoils the true
        tangent, and this one converges in far fewer iterations (Newton's method with mixed integration points).
        """
        if isinstance(response, PredictingForces) and isinstance(earlier, PredictingForces):
            return response.tangent_with(earlier.predict_stresses(increment))
        return response.tangent()

    @property
    def predicts_stresses(self) -> bool:
        """Whether its responses are `PredictingForces`, and worth asking for that tangent."""
        return False

    def motion(self, configuration: Configuration, cell_points: CellPoints) -> Floats:
        """The motion (points, ux..rz) from the imperfect shape; rx..rz are a rotation vector."""
        return self.part.motion(cell_points).apply(configuration.dof_values[:, None])[..., 0]

    @property
    def moves_linearly(self) -> bool:
        """Whether `motion` is the part's own linear operator."""
        return type(self).motion is Deformable.motion

    @abstractmethod
    def resultants(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> Floats:
        """The resultants (points, Part.fields) in axes that rotate with the material. `history` is this state's."""

    def extras(self, configuration: Configuration, history: Any, cell_points: CellPoints) -> dict[str, Floats]:
        """More fields (points,) by name, such as "plastic_strain". A "von_mises" here replaces the elastic one."""
        return {}

    def warnings(self, configuration: Configuration, history: Any) -> list[str]:
        """Warnings, each starting "Warning: ", where a reported state is outside the range of the part's theory."""
        return []


class NonlinearPart(Part):
    """A part that the nonlinear analysis takes. Any other is refused."""

    @abstractmethod
    def deformable(self, setting: PathSetting) -> Deformable:
        """The part under these loads and this imperfection."""
