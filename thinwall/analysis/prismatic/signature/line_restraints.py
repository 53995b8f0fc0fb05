"""Supports that run along the whole extrusion, as restraints on the nodal lines of its cross-section.

A nodal line has four motions: the translations along the cross-section's x, along the extrusion and along y, and
the rotation about the extrusion.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.analysis.prismatic.restraints import ALIGNED, Footprint, footprints, holds, restraint_tensors
from thinwall.arrays import Floats, Sparse, unit
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.operators import assemble
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import about
from thinwall.model.extrusion import Extrusion

_OR_USE_BUCKLING = 'or use type = "buckling".'
_LONGEST_BEARING = 0.1  # a support on less than this share of the length is not part of the cross-section
_X, _ALONG, _Y, _ROTATION = range(4)  # the motions of a nodal line
_TANGENT = np.array([0, 1, 0])  # of a nodal line, in the extrusion's axes


@dataclass(frozen=True, eq=False)
class LineRestraints:
    """Σ s d dᵀ (nodal lines, 4, 4) over the motions d that supports act on."""

    rigid: Floats  # with s = 1
    elastic: Floats  # with s the stiffness of a spring, per length

    def basis(self, prism: Prism) -> Sparse:
        """A basis (DOFs, independent DOFs) of the motions that the rigid supports allow.

        Each line's DOFs are turned to the eigenvectors of its restraint, and those that are held are dropped.
        """
        rigid = _on_line_dofs(prism, self.rigid)
        eigenvalues, eigenvectors = np.linalg.eigh(rigid)
        is_unsupported = ~rigid.any(axis=(1, 2))
        eigenvectors[is_unsupported] = np.eye(4)
        other_dofs = np.ones(prism.dof_count)
        other_dofs[prism.line_dofs] = 0
        change_of_axes = assemble(eigenvectors, prism.line_dofs, prism.dof_count) + sparse.diags_array(other_dofs)
        held_dofs = prism.line_dofs[eigenvalues > ALIGNED]
        independent_dofs = np.setdiff1d(np.arange(prism.dof_count), held_dofs)
        return sparse.csr_array(change_of_axes)[:, independent_dofs]

    def spring_stiffness(self, prism: Prism) -> Sparse:
        """The stiffness matrix (DOFs, DOFs) of the springs, per unit z."""
        extrusion = prism.extrusion
        stretch = 1 + extrusion.path.curvature * extrusion.line_xy[:, 0]  # each line's length per unit z
        springs = _on_line_dofs(prism, self.elastic) * stretch[:, None, None]
        return assemble(springs, prism.line_dofs, prism.dof_count)


def _on_line_dofs(prism: Prism, matrices: Floats) -> Floats:
    """Matrices (nodal lines, 4, 4) on the lines' motions, as matrices on their DOFs."""
    return prism.line_axes.swapaxes(1, 2) @ matrices @ prism.line_axes


def line_restraints(context: Context, extrusion: Extrusion) -> LineRestraints:
    """The supports along whole nodal lines. Bearings and supports across are noted and left out; others refused."""
    shape = len(extrusion.line_xy), 4, 4
    restraints = LineRestraints(rigid=np.zeros(shape), elastic=np.zeros(shape))
    ignored = []
    for footprint in footprints(context, extrusion):
        if footprint.length_share < _LONGEST_BEARING:
            is_ignored = not _is_simple_support_at_ends(footprint)
        else:
            _add_whole_lines(restraints, footprint, context, extrusion)
            acts_across = footprint.across.any() and not _is_simple_support_at_ends(footprint)
            is_ignored = len(footprint.points) > 0 or bool(acts_across)
        if is_ignored:
            ignored.append(f'"{footprint.restraint.name}"')
    if ignored:
        context.notes.append(
            f"The supports at points and across the sweep ({', '.join(ignored)}) play no part: a signature curve takes "
            "each half wave as simply supported."
        )
    return restraints


def _is_simple_support_at_ends(footprint: Footprint) -> bool:
    """Whether it only does what a sine wave does by itself, and so needs no note."""
    return footprint.restraint.fixity.follows_edge and not footprint.across[1:-1].any()


def _add_whole_lines(restraints: LineRestraints, footprint: Footprint, context: Context, extrusion: Extrusion) -> None:
    """Add a support to each nodal line that it lies on. It must cover those from end to end."""
    first_layer = footprint.along[0]
    if footprint.has_other_cells or (footprint.along != first_layer).any():
        raise footprint.refusal(
            f"is neither a line along the whole sweep nor a short bearing. Make it one or remove it, {_OR_USE_BUCKLING}"
        )
    matrices = restraints.elastic if footprint.restraint.fixity.elastic else restraints.rigid
    for line in np.flatnonzero(first_layer).tolist():
        points = context.mesh.points[extrusion.nodes[:, line]]
        matrices[line] += _line_matrix(footprint, extrusion, line, points)


def _line_matrix(footprint: Footprint, extrusion: Extrusion, line: int, points: Floats) -> Floats:
    """Σ s d dᵀ (4, 4) of one support on one nodal line, whose nodes are at `points`."""
    fixity = footprint.restraint.fixity
    meets_line = (extrusion.walls == line).any(axis=1)
    wall_directions = np.insert(unit(extrusion.chords[meets_line]), _ALONG, 0, axis=1)
    wall_normals = np.cross(_TANGENT, wall_directions)
    with about(*footprint.restraint.key):
        tensors = restraint_tensors(fixity, extrusion, points, wall_normals, _TANGENT)
    for tensor in tensors:
        _check_suits_sine_wave(footprint, tensor)
    translation = tensors.translation[0]
    rotation = tensors.rotation[0]

    # A wall's slope along the extrusion is no motion of its own: in a sine wave it follows from the deflection.
    for direction, normal in zip(wall_directions, wall_normals):
        acts_on_slope = direction @ rotation @ direction > ALIGNED * rotation.trace()
        if acts_on_slope and (fixity.elastic or not holds(translation, normal)):
            raise footprint.refusal(
                "holds a plate's slope along the sweep, but not its deflection. Hold both or neither, "
                + _OR_USE_BUCKLING
            )
    matrix = np.zeros((4, 4))
    matrix[:_ROTATION, :_ROTATION] = translation
    matrix[_ROTATION, _ROTATION] = rotation[_ALONG, _ALONG]
    return matrix


def _check_suits_sine_wave(footprint: Footprint, tensor: Floats) -> None:
    """A tensor (points, 3, 3) must be the same all along, and not couple a cosine along the line with a sine across."""
    variation = abs(tensor - tensor[0]).max()
    coupling = abs(tensor[0, _ALONG, [_X, _Y]]).max()
    if max(variation, coupling) > ALIGNED**0.5 * abs(tensor).max():
        raise footprint.refusal(
            "acts in directions that are slanted to the sweep, or that change along it. Give them along or across "
            f"it (on an arc, with a frame), {_OR_USE_BUCKLING}"
        )
