"""The membrane forces of a cross-section under an axial force and moments that are the same all along it.

Sections stay plane: the strain along the extrusion has the part (α + β x + γ y) / g, with g = 1 + c x for the
curvature c, which on an arc is Winkler's hyperbola. Besides, the cross-section is free to deform in its own plane. On
an arc that gives the forces across the plates, and the flanges' bending, without which the hoop forces would not be
in equilibrium.

So this is a small static problem. Its DOFs are the prism's in the plane of the cross-section, at the wavenumber 0,
and α, β and γ, on which the axial force and the two moments do work.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from thinwall.analysis.prismatic.signature.keys import Moment, Signature
from thinwall.arrays import Floats, Ints, Sparse, show, unit
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import InputError, about
from thinwall.model.extrusion import Extrusion

_DIRECTION_TOLERANCE = 2e-3  # radians by which `compresses` may miss the cross-section's plane, or an arc's axis
_NO_COMPRESSION = 1e-6  # of the largest stress, with bending: any less is round-off

# Of the six strains e11, e22, 2 e12, k11, k22 and 2 k12, or of their resultants N and M:
_MEMBRANE_ALONG, _MEMBRANE_ACROSS, _BENDING_ALONG = 0, 1, 3


def weighted_moduli(prism: Prism) -> Sparse:
    """The block diagonal matrix D (points × 6, points × 6) that makes strains into energy per unit z."""
    areas = prism.widths * prism.stretch
    blocks = prism.moduli * areas[:, None, None]
    point_count = len(areas)
    matrix = sparse.bsr_array((blocks, np.arange(point_count), np.arange(point_count + 1))).tocsr()
    matrix.eliminate_zeros()
    return matrix


def centroid(prism: Prism) -> Floats:
    """The x and y of the elastic centroid."""
    return np.average(prism.xy, axis=0, weights=_axial_rigidities(prism))


def _axial_rigidities(prism: Prism) -> Floats:
    """E t ds at each point, for a plate that is free to contract across."""
    membrane_compliance = np.linalg.inv(prism.moduli[:, :3, :3])
    return prism.widths / membrane_compliance[:, _MEMBRANE_ALONG, _MEMBRANE_ALONG]


def membrane_forces(prism: Prism, analysis: Signature) -> Floats:
    """The forces (points, N11 and N22) at the prism's points, positive in tension, for a factor of 1."""
    arms = prism.xy - centroid(prism)
    in_plane_dofs = np.setdiff1d(np.arange(prism.dof_count), prism.lengthwise_dofs)
    B_in_plane = prism.strains[0][:, in_plane_dofs]
    B = sparse.hstack([B_in_plane, prism.poisson, _plane_section_strains(prism, arms)], "csr")
    K = B.T @ weighted_moduli(prism) @ B

    dof_count = K.shape[0]
    constraints = _mean_motions(prism, arms, in_plane_dofs, dof_count)
    load = np.zeros(dof_count)
    load[-3:] = -_section_forces(prism.extrusion, analysis)  # on α, β and γ
    strains = B @ _solve_constrained(K, constraints, load)
    resultants = (prism.moduli @ strains.reshape(-1, 6, 1))[..., 0]
    _require_compression(prism, resultants)
    return resultants[:, [_MEMBRANE_ALONG, _MEMBRANE_ACROSS]]


def _plane_section_strains(prism: Prism, arms: Floats) -> Floats:
    """The strains (points × 6, 3) of a unit α, β and γ. `arms` (points, 2) lead from the centroid to the points."""
    strains = np.zeros((len(arms), 6, 3))
    strains[:, _MEMBRANE_ALONG, 0] = 1
    strains[:, _MEMBRANE_ALONG, 1:] = arms
    strains[:, _BENDING_ALONG, 1:] = prism.normals  # the same strain varies through each plate's thickness too
    return (strains / prism.stretch[:, None, None]).reshape(-1, 3)


def _mean_motions(prism: Prism, arms: Floats, in_plane_dofs: Ints, dof_count: int) -> Floats:
    """The columns (DOFs, 3) that give the cross-section's two mean translations and its mean rotation, to be held.

    On an arc, the forces that hold them are the radial load N/R and the torque M/R that a constant N and M need,
    spread over the cross-section as its area is.
    """
    x, y = arms.T
    rigid_motions = np.zeros((len(arms), 2, 3))  # (points, along x and y, motions)
    rigid_motions[:, :, :2] = np.eye(2)
    rigid_motions[:, :, 2] = np.column_stack([-y, x])
    weighted_motions = rigid_motions * _axial_rigidities(prism)[:, None, None]
    on_prism_dofs = prism.translations.T @ weighted_motions.reshape(-1, 3)
    means = np.zeros((dof_count, 3))
    means[: len(in_plane_dofs)] = on_prism_dofs[in_plane_dofs]
    return means


def _solve_constrained(K: Sparse, constraints: Floats, load: Floats) -> Floats:
    """Solve K u = f with Cᵀ u = 0, by Lagrange multipliers. `constraints` is C (DOFs, constraints).

    The DOFs have different units, so K is scaled to a unit diagonal, and each constraint to a unit length.
    """
    scale = sparse.diags_array(K.diagonal() ** -0.5)
    rows = sparse.csr_array(unit((scale @ constraints).T))
    matrix = sparse.block_array([[scale @ K @ scale, rows.T], [rows, None]], format="csc")
    right_side = np.pad(scale @ load, (0, rows.shape[0]))
    scaled_dof_values = spsolve(matrix, right_side)[: len(load)]
    return scale @ scaled_dof_values


def _section_forces(extrusion: Extrusion, analysis: Signature) -> Floats:
    """The compressive force, and its first moments by x and y."""
    moments = np.zeros(2)
    for index, moment in enumerate(analysis.moments):
        with about("moments", index, "compresses"):
            moments += moment.value * _compressed_side(extrusion, moment)
    return np.array([analysis.compression, *moments])


def _compressed_side(extrusion: Extrusion, moment: Moment) -> Floats:
    """The unit vector, in the cross-section's x and y, towards the side that a moment compresses."""
    is_curved = bool(extrusion.path.curvature)
    if isinstance(moment.compresses, str):
        if not is_curved:
            raise InputError(f"a straight sweep has no {moment.compresses} side. Give a direction, [x, y, z].")
        return np.array([1.0 if moment.compresses == "outer" else -1.0, 0])
    _, tangent, y_axis = extrusion.path.frame
    x, along, y = extrusion.path.frame @ unit(moment.compresses)
    if is_curved and np.hypot(x, along) > _DIRECTION_TOLERANCE:
        raise InputError(
            f'the section turns along its arc, so give the arc\'s axis, {show(y_axis)} or its opposite, or "inner" '
            'or "outer". List two moments to bend it both ways.'
        )
    if abs(along) > _DIRECTION_TOLERANCE:
        raise InputError(f"it must point to a side of the section, at right angles to the sweep {show(tangent)}.")
    return unit([0 if is_curved else x, y])


def _require_compression(prism: Prism, resultants: Floats) -> None:
    """Refuse resultants (points, 6) whose compression along the member is nothing beside their other stresses."""
    N11 = resultants[:, _MEMBRANE_ALONG]
    M11 = resultants[:, _BENDING_ALONG]
    A11 = prism.moduli[:, _MEMBRANE_ALONG, _MEMBRANE_ALONG]
    D11 = prism.moduli[:, _BENDING_ALONG, _BENDING_ALONG]
    radius_of_gyration = np.sqrt(D11 / A11)
    largest_force = (abs(N11) + abs(M11) / radius_of_gyration).max()
    if -N11.min() <= _NO_COMPRESSION * largest_force:
        raise InputError(
            "these forces compress no plate's mid-surface, so nothing buckles. A positive compression shortens the "
            "member, and a moment must bend a flat plate in its own plane."
        )
