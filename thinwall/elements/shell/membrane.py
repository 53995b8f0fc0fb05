"""A facet's strains in its plane.

The displacement is linear, plus the bulges of the sides, which the drilling rotations drive (Allman). A quadrilateral
adds Wilson's incompatible modes, and ties the drilling to the material's rotation (Hughes and Brezzi); what is left
between the two is the drilling misfit. A triangle is Felippa's optimal one (2003). A warped quadrilateral hangs from
its nodes on rigid arms.

Strains are formed for 16 amplitudes in the facet's plane, and then carried to its 24 global DOFs.
Axes: facet f, Gauss point q, corner or side k.
"""

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, length
from thinwall.elements.shell import tuning
from thinwall.elements.shell.flat_facets import FlatFacets
from thinwall.elements.shell.shapes import AT_CORNER, BULGE, CORNER, DIFFERENCE, TRIANGLE_SIDES, gauss_rule
from thinwall.elements.shell.voigt import directed_strains, dyad, stiffness_integral, strain_along, vector_strains

_STRAINS, _MISFIT = slice(0, 3), 3  # the rows of `in_plane_strains`

# The amplitudes: u and v of each corner, the outward bulge of each side, and the drilling rotation of each corner.
_CORNER_UV, _BULGES, _DRILLING = slice(0, 8), slice(8, 12), slice(12, 16)
_TRIANGLE_DRILLING = slice(12, 15)

# A triangle's corner values with no mean, from their differences along its sides.
_FROM_DIFFERENCES = np.array([[-1, 0, 0, 1], [1, -1, 0, 0], [0, 1, 0, -1], [0, 1, 0, -1]]) / 3

# Felippa's strains along the three sides, for the three corners' excess drilling rotations: one matrix at each corner.
_AT_FIRST_CORNER = [[1, 2, 1], [0, 1, -1], [-1, -1, -2]]
_OPTIMAL_STRAINS = np.array([np.roll(_AT_FIRST_CORNER, (corner, corner), (0, 1)) for corner in (0, 1, 2, 2)])
_LEAST_BETA = 0.01  # the floor on his factor β0 = (1 - 4 ν²) / 2, which keeps the triangle stable


def in_plane_strains(flat: FlatFacets, gradients: Floats) -> Floats:
    """B (f, q, 4, 24) for e11, e22, 2 e12 and the drilling misfit, given the functions' gradients (f, q, 2, 12)."""
    t = flat.side_tangents
    outward = np.stack([t[..., 1], -t[..., 0]], -1)
    strains = np.zeros((flat.count, 4, 4, 16))
    strains[..., _CORNER_UV] = vector_strains(gradients[..., CORNER])
    strains[..., _BULGES] = directed_strains(gradients[..., BULGE], outward)
    strains[:, :, _MISFIT, _DRILLING] = gauss_rule(2).corner_values

    is_triangle = flat.is_triangle[:, None, None, None]
    if is_triangle.any():
        strains = np.where(is_triangle, _optimal_triangle(flat, strains), strains)
    if not is_triangle.all():
        _weaken_uneven_misfit(flat, strains)  # a triangle has no misfit
        strains = np.where(is_triangle, strains, _with_incompatible_modes(flat, strains))
    return (strains.reshape(-1, 16, 16) @ _amplitudes(flat)).reshape(-1, 4, 4, 24)


def _amplitudes(flat: FlatFacets) -> Floats:
    """From the global DOFs to the amplitudes (f, 16, 24)."""
    e1, e2, normal = flat.unit_vectors
    amplitudes = np.zeros((flat.count, 16, 4, 6))

    uv_of_node = np.zeros((flat.count, 4, 2, 6))  # each corner's u and v, for its own node's motion
    uv_of_node[..., TRANSLATION] = flat.axes[:, None, :2]
    uv_of_node[:, :, 0, ROTATION] = -flat.warp[..., None] * e2
    uv_of_node[:, :, 1, ROTATION] = flat.warp[..., None] * e1
    amplitudes[:, _CORNER_UV] = (uv_of_node[:, :, :, None] * AT_CORNER[:, None, :, None]).reshape(-1, 8, 4, 6)

    # A side's bulge across the smooth surface stretches the facet too: that is how a curved shell carries pressure.
    t = flat.side_tangents
    outward = t[..., 1:] * e1 - t[..., :1] * e2
    outward_bulges = outward[..., None, :] @ flat.sides.bulges(flat.facets, flat.side_axes)
    amplitudes[:, _BULGES, :, ROTATION] = outward_bulges * DIFFERENCE[..., None]

    amplitudes[:, _DRILLING, :, ROTATION] = normal[:, :, None] * AT_CORNER[..., None]
    if flat.is_triangle.any():
        # Pure bending does not change the rotation about the smooth normal, so its differences are taken about that.
        tilts = np.where(flat.is_triangle[:, None, None], flat.side_axes.normals - normal, 0.0)
        differences = (tilts[:, :, None] * DIFFERENCE[..., None]).reshape(-1, 4, 12)
        amplitudes[:, _DRILLING, :, ROTATION] += (_FROM_DIFFERENCES @ differences).reshape(-1, 4, 4, 3)
    return amplitudes.reshape(-1, 16, 24)


# Quadrilaterals


def _weaken_uneven_misfit(flat: FlatFacets, strains: Floats) -> None:
    """Scale the misfit's variation in place, so that the shear rigidity on the result gives it its lesser penalty."""
    misfit = strains[:, :, _MISFIT]
    mean = flat.mean(misfit)
    strains[:, :, _MISFIT] = mean + np.sqrt(tuning.UNEVEN_DRILLING_PENALTY) * (misfit - mean)


def _with_incompatible_modes(flat: FlatFacets, strains: Floats) -> Floats:
    """The strains (f, q, 4, 16) after static condensation of the modes that are quadratic in ξ and in η."""
    # Taylor's correction gives the modes no mean strain: the centre's Jacobian, and a ratio of determinants.
    determinant_ratios = flat.areas.mean(axis=1, keepdims=True) / flat.areas
    derivatives = (gauss_rule(2).natural - 0.5) * determinant_ratios[..., None]
    gradients = flat.natural_gradients.swapaxes(1, 2)[:, None] * derivatives[:, :, None]
    mode_strains = vector_strains(gradients)
    mode_strains[:, :, _MISFIT] *= np.sqrt(tuning.UNEVEN_DRILLING_PENALTY)

    moduli = np.zeros((flat.count, 4, 4))
    moduli[:, _STRAINS, _STRAINS] = flat.A
    moduli[:, _MISFIT, _MISFIT] = flat.A[:, 2, 2]
    weighted_moduli = moduli[:, None] * flat.areas[..., None, None]
    K_modes = stiffness_integral(mode_strains, weighted_moduli, mode_strains)
    K_coupling = stiffness_integral(mode_strains, weighted_moduli, strains)
    return strains - mode_strains @ np.linalg.solve(K_modes, K_coupling)[:, None]


def arch_strains(flat: FlatFacets) -> Floats:
    """The uniform strain (f, 3, 24) of a quadrilateral whose sides are arcs: one of rise h is 2/3 h Δβ longer if bent.

    Without it, the end moments of a pressure would not cancel between cells of unequal size.
    """
    rises = np.where(flat.is_triangle[:, None], 0.0, flat.sides.surface.rises[flat.facets])
    if not rises.any():
        return np.zeros((flat.count, 3, 24))
    bend_angles = np.zeros((flat.count, 4, 4, 6))  # Δβ = -m · Δθ along each side
    bend_angles[..., ROTATION] = -flat.side_axes.outward[:, :, None] * DIFFERENCE[..., None]
    # The covariant strain along ξ is L times the mean elongation of sides 0 and 2, and likewise along η.
    along_sides = flat.natural_gradients[:, [0, 1, 0, 1]]
    strains_per_angle = dyad(along_sides, along_sides) * (rises * flat.side_lengths / 3)[..., None]
    return strains_per_angle.swapaxes(1, 2) @ bend_angles.reshape(-1, 4, 24)


def hourglass_mode(flat: FlatFacets) -> Floats:
    """The drilling (f, 1, 24) that alternates round the corners. It strains no Gauss point of a lone rectangle."""
    signs = np.array([[1], [-1], [1], [-1]])
    mode = np.zeros((flat.count, 4, 6))
    mode[..., ROTATION] = flat.axes[:, None, 2] * signs / 4
    return mode.reshape(-1, 1, 24)


# Triangles


def _optimal_triangle(flat: FlatFacets, strains: Floats) -> Floats:
    """The mean of the strains (f, q, 4, 16), plus a linear part from the drilling beyond the facet's own rotation."""
    excess_drilling = np.zeros((flat.count, 3, 16))
    excess_drilling[:, :, _CORNER_UV] = strains[:, :1, _MISFIT, _CORNER_UV]
    excess_drilling[:, :, _TRIANGLE_DRILLING] = np.eye(3)
    side_strains = np.tensordot(gauss_rule(2).corner_values, _OPTIMAL_STRAINS, 1)  # (q, side, corner)

    nu_squared = flat.A[:, 0, 1] ** 2 / (flat.A[:, 0, 0] * flat.A[:, 1, 1])
    beta = np.maximum(0.5 - 2 * nu_squared, _LEAST_BETA)
    scale = np.sqrt(beta) * flat.areas.sum(axis=1) * _flatness(flat)
    side_scales = scale[:, None] / flat.side_lengths[:, TRIANGLE_SIDES] ** 2
    to_side_strains = strain_along(flat.side_tangents[:, TRIANGLE_SIDES])
    to_side_strains[~flat.is_triangle] = np.eye(3)  # unused, but it must have an inverse
    from_side_strains = np.linalg.inv(to_side_strains) * side_scales[:, None]

    higher_order = from_side_strains[:, None] @ side_strains @ excess_drilling[:, None]
    optimal = np.zeros_like(strains)
    optimal[:, :, _STRAINS] = flat.mean(strains[:, :, _STRAINS]) + higher_order
    return optimal


def _flatness(flat: FlatFacets) -> Floats:
    """1 on a flat surface, and less where the smooth surface rises over a triangle by more than its thickness.

    There, pure bending shows up as excess drilling, which would lock. Any positive factor keeps the patch test.
    """
    tilts = length(flat.sides.surface.normals[flat.facets] - flat.axes[:, None, 2]).max(axis=1)
    rises = tilts * flat.side_lengths[:, TRIANGLE_SIDES].max(axis=1)
    A11, D11 = flat.A[:, 0, 0], flat.D[:, 0, 0]  # the thickness squared is 12 D / A
    return 1 / np.sqrt(1 + tuning.RISE_FADING * rises**2 * A11 / (12 * D11))
