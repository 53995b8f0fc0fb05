"""Whether a plate is only bent. Its stretching is then zero, and needs no more than the plainest element."""

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.conditions.concentrated import (
    NO_DIRECTIONS,
    ConcentratedForce,
    in_plane_and_normal,
    restrained_directions,
)
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.solutions.laws import STRETCHING
from thinwall.elements.protocol.family import Context
from thinwall.model.effects import Effect, Forces, FreeStrain, Weight
from thinwall.model.fixity import Fixity

_FLATNESS = 1e-12  # of the model's size


def is_only_bent(context: Context, panels: FlatPanels) -> bool:
    """Whether the panels are one flat plate on its own, in statics, which no load or support can stretch."""
    point, axes, normal = panels.origins[0], panels.axes[0], panels.normals[0]
    structural_cell_count = sum((section_of >= 0).sum() for section_of in context.section_of)
    is_alone = structural_cell_count == len(panels.cells)
    is_flat = abs((panels.corners - point) @ normal).max() <= _FLATNESS * panels.mesh.size
    if not (is_alone and is_flat and context.loads and context.needs.only_statics):
        return False
    if any(_may_couple_problems(restraint.fixity, point, axes) for restraint in context.restraints):
        return False
    imposed = [restraint.fixity for restraint in context.restraints if restraint.fixity.imposed]
    applied = [*imposed, *(load.effect for load in context.loads)]
    return not any(_may_stretch(effect, point, normal) for effect in applied)


def _may_couple_problems(fixity: Fixity, point: Floats, axes: Floats) -> bool:
    """Whether a support may act obliquely to a plate with these axes, so that bending would stretch the plate."""
    if fixity.frame:
        return True
    any_tangent, _, normal = axes
    directions = np.vstack(restrained_directions(fixity, point, normal, any_tangent))
    return any(all(in_plane_and_normal(direction[None], normal)) for direction in directions)


def _may_stretch(effect: Effect | Fixity, point: Floats, normal: Floats) -> bool:
    """Whether a load's effect, or an imposed motion, may act in the plane of a plate."""
    match effect:
        case FreeStrain():
            return bool(effect.uniform)
        case Weight():
            forces, moments = np.array([effect.acceleration]), NO_DIRECTIONS
        case Forces():
            forces, moments = effect.force_directions, effect.moment_directions
        case Fixity() if not effect.frame:
            forces, moments = restrained_directions(effect, point, normal)
        case _:
            return True
    return ConcentratedForce(point, forces, moments).exponents(normal)[STRETCHING] is not None
