"""A facet's curvatures and shear forces, as in Katili's discrete Kirchhoff-Mindlin elements, DKMQ and DKMT.

The normal tilts by β = θ × n, which is bilinear between the corners. Each side is a Timoshenko beam with the sway

    g = Δw / L + mean β·t

Of that, the share 1 / (1 + φ) is bending, with φ = 12 D / (L² × the shear rigidity). So β·t gains the bulge
-3 g / 2 (1 + φ) along the side, and the shear force there is 12 D g / L² (1 + φ).

Strains are formed for 12 amplitudes, and then carried to the 24 global DOFs.
Axes: facet f, Gauss point q, corner or side k.
"""

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, length
from thinwall.elements.shell import tuning
from thinwall.elements.shell.flat_facets import FlatFacets
from thinwall.elements.shell.shapes import AT_CORNER, BULGE, CORNER, DIFFERENCE, MIDDLE, centre_tangents, gauss_rule
from thinwall.elements.shell.voigt import directed_strains, dyad, strain_along, vector_strains

_CURVATURES, _SHEAR_FORCES = slice(0, 3), slice(3, 5)  # the rows of `out_of_plane_strains`

# The amplitudes: β1 and β2 of each corner, then the sway of each side.
_TILTS, _SWAYS = slice(0, 8), slice(8, 12)
_TILTS_1, _TILTS_2 = slice(0, 8, 2), slice(1, 8, 2)


def out_of_plane_strains(flat: FlatFacets, gradients: Floats) -> Floats:
    """B (f, q, 5, 24) for k11, k22, 2 k12, Q1 and Q2, given the shape functions' gradients (f, q, 2, 12)."""
    strains = np.zeros((flat.count, 4, 5, 12))
    strains[:, :, _CURVATURES, _TILTS] = vector_strains(gradients[..., CORNER])[:, :, :3]
    bulges = -1.5 * flat.bending_shares[..., None] * flat.side_tangents
    strains[:, :, _CURVATURES, _SWAYS] = directed_strains(gradients[..., BULGE], bulges)[:, :, :3]
    shear_integrals = flat.side_rigidities * flat.bending_shares * flat.side_lengths  # ∫ Q·t ds for a unit sway
    side_fields = flat.gauss_mapping.inverse_jacobians @ gauss_rule(2).side_fields[flat.shape_index]
    strains[:, :, _SHEAR_FORCES, _SWAYS] = side_fields * shear_integrals[:, None, None]
    return (strains.reshape(-1, 20, 12) @ _amplitudes(flat)).reshape(-1, 4, 5, 24)


def _amplitudes(flat: FlatFacets) -> Floats:
    """From the global DOFs to the amplitudes (f, 12, 24)."""
    e1, e2, normal = flat.unit_vectors
    amplitudes = np.zeros((flat.count, 12, 4, 6))
    amplitudes[:, _TILTS_1, :, ROTATION] = e2[:, :, None] * AT_CORNER[..., None]
    amplitudes[:, _TILTS_2, :, ROTATION] = -e1[:, :, None] * AT_CORNER[..., None]

    t = flat.side_tangents
    inward = t[..., :1] * e2 - t[..., 1:] * e1  # β·t = θ · inward
    chord_slopes = DIFFERENCE * np.where(flat.has_side, 1 / flat.side_lengths, 0.0)[..., None]
    amplitudes[:, _SWAYS, :, TRANSLATION] = normal[:, :, None] * chord_slopes[..., None]
    amplitudes[:, _SWAYS, :, ROTATION] = inward[:, :, None] * MIDDLE[..., None]
    return amplitudes.reshape(-1, 12, 24)


# Corrections to the quadrilateral, which go beyond the published element


def third_derivatives(flat: FlatFacets, curvatures: Floats) -> Floats:
    """w,ξξη and w,ηηξ (f, 2, n), with the sign of the curvatures (f, q, 3, n) that they come from.

    What they correct is known for rectangles only, so they fade with skew.
    """
    # The derivatives by η and by ξ. Over the four Gauss points, Σ (ξ - ½)² = 1/3.
    derivative_weights = 3 * (gauss_rule(2).natural[:, ::-1] - 0.5).T
    derivatives = derivative_weights @ curvatures.reshape(flat.count, 4, -1)
    derivatives = derivatives.reshape(flat.count, 2, 3, -1)
    tangents = centre_tangents(flat.xy)
    covariant = (strain_along(tangents)[:, :, None] @ derivatives)[:, :, 0]
    sines = flat.areas.sum(axis=1) / length(tangents).prod(axis=1)
    return sines[:, None, None] ** tuning.SKEW_POWER * covariant


def third_derivative_stiffness(flat: FlatFacets) -> Floats:
    """The stiffness per area (f, 2) that a quadrilateral lacks against w,ξξη and against w,ηηξ.

    Its slope across a side is linear, so on a regular mesh a wave sin kx sin ly stores too little energy: by
    w,xxy² (D11 b² / 6 + D12 a² / 6 + D66 a² / 4) for cells a × b, and likewise in w,yyx. Putting that back leaves
    an error of fourth order. The first term is left out beside a free edge, where a plate stays straight across.
    """
    grad_xi, grad_eta = flat.natural_gradients.swapaxes(0, 1)
    unit_curvatures = np.stack([dyad(grad_xi, grad_xi), dyad(grad_eta, grad_eta), dyad(grad_xi, grad_eta)], axis=1)
    D = unit_curvatures @ flat.D @ unit_curvatures.swapaxes(1, 2)  # in natural coordinates
    D11_and_D22 = D[:, [0, 1], [0, 1]]
    D12 = D[:, 0, 1, None]
    D66 = D[:, 2, 2, None]
    has_free_side = flat.sides.free[flat.facets].reshape(-1, 2, 2).any(axis=1)  # along ξ, and along η
    lacking = np.where(has_free_side, 0.0, D11_and_D22) / 6 + D12 / 6 + D66 / 4
    return np.maximum(lacking, 0)


def twist_correction(flat: FlatFacets, curvatures: Floats) -> Floats:
    """What to add to curvatures (f, q, 3, n): a quadrilateral's twist varies only half as fast as it should."""
    grad_xi, grad_eta = flat.natural_gradients.swapaxes(0, 1)
    unit_twist = np.where(flat.is_triangle[:, None], 0.0, dyad(grad_xi, grad_eta))
    lacking = (gauss_rule(2).natural - 0.5) @ third_derivatives(flat, curvatures)
    return unit_twist[:, None, :, None] * lacking[:, :, None]
