"""The membrane forces of a section under an axial force and moments that are the same all along it.

Sections stay plane: the stretch along the extrusion has the part (α + β x + γ y) / g, with g = 1 + c x, which on an arc
is Winkler's hyperbola. Besides, the section is free to deform in its own plane. On an arc that gives the forces
across the plates, and the flanges' bending, without which the hoop forces would not be in equilibrium.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from thinwall.analysis.prismatic.signature.keys import Moment, Signature
from thinwall.arrays import Floats, Sparse, show, unit
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion

_SQUARE = 2e-3  # radians by which a direction may miss the section's plane


def weighted_moduli(prism: Prism) -> Sparse:
    """The block diagonal matrix that makes strains into energy per unit z."""
    blocks, count = prism.moduli * (prism.widths * prism.stretch)[:, None, None], len(prism.widths)
    matrix = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
    matrix.eliminate_zeros()
    return matrix


def axial_rigidities(prism: Prism) -> Floats:
    """E t ds at each point."""
    return prism.widths / np.linalg.inv(prism.moduli[:, :3, :3])[:, 0, 0]


def centroid(prism: Prism) -> Floats:
    return np.average(prism.xy, axis=0, weights=axial_rigidities(prism))


def membrane_forces(prism: Prism, analysis: Signature) -> Floats:
    """(points, N11 and N22)."""
    arms, count = prism.xy - centroid(prism), len(prism.xy)
    plane = np.zeros((count, 6, 3))
    plane[:, 0, 0], plane[:, 0, 1:], plane[:, 3, 1:] = 1, arms, prism.normals
    in_section = np.setdiff1d(np.arange(prism.dof_count), prism.lengthwise_dofs)
    imposed = (plane / prism.stretch[:, None, None]).reshape(-1, 3)
    B = sparse.hstack([prism.strains[0][:, in_section], prism.poisson, imposed], "csr")
    K = B.T @ weighted_moduli(prism) @ B
    scale = sparse.diags_array(K.diagonal() ** -0.5)

    # The section's mean shift and turn are held. On an arc, the forces that do so are the radial load N/R and the
    # torque M/R that a constant N and M need, spread over the section as its area is.
    rigid = np.concatenate([np.broadcast_to(np.eye(2), (count, 2, 2)), (arms[:, ::-1] * [-1, 1])[..., None]], axis=2)
    means = (prism.translations.T @ (rigid * axial_rigidities(prism)[:, None, None]).reshape(-1, 3))[in_section]
    means = sparse.csr_array(unit((scale @ np.pad(means, ((0, B.shape[1] - len(means)), (0, 0)))).T))

    right = np.zeros(K.shape[0])
    right[-3:] = -_resultants(prism.extrusion, analysis)
    saddle = sparse.block_array([[scale @ K @ scale, means.T], [means, None]], format="csc")
    strains = B @ (scale @ spsolve(saddle, np.pad(scale @ right, (0, 3)))[:-3])
    forces = (prism.moduli @ strains.reshape(count, 6, 1))[..., 0]
    _require_compression(prism, forces)
    return forces[:, :2]


def _resultants(extrusion: Extrusion, analysis: Signature) -> Floats:
    """The compressive force, and its first moments by x and y."""
    total = np.array([analysis.compression, 0, 0])
    for index, moment in enumerate(analysis.moments):
        with about("moments", index, "compresses"):
            total[1:] += moment.value * _side(extrusion, moment)
    return total


def _side(extrusion: Extrusion, moment: Moment) -> Floats:
    curved, axes = bool(extrusion.path.curvature), extrusion.path.frame
    if isinstance(moment.compresses, str):
        if not curved:
            raise InputError(f"a straight sweep has no {moment.compresses} side. Give a direction, [x, y, z].")
        return np.array([1.0 if moment.compresses == "outer" else -1.0, 0])
    x, along, y = axes @ unit(moment.compresses)
    if curved and np.hypot(x, along) > _SQUARE:
        raise InputError(
            f'the section turns along its arc, so give the arc\'s axis, {show(axes[2])} or its opposite, or "inner" '
            'or "outer". List two moments to bend it both ways.'
        )
    if abs(along) > _SQUARE:
        raise InputError(f"it must point to a side of the section, at right angles to the sweep {show(axes[1])}.")
    return unit([0 if curved else x, y])


def _require_compression(prism: Prism, forces: Floats) -> None:
    depth = np.sqrt(prism.moduli[:, 3, 3] / prism.moduli[:, 0, 0])
    if -forces[:, 0].min() <= 1e-6 * (abs(forces[:, 0]) + abs(forces[:, 3]) / depth).max():
        raise InputError(
            "these forces compress no plate's mid-surface, so nothing buckles. A positive compression shortens the "
            "member, and a moment must bend a flat plate in its own plane."
        )
