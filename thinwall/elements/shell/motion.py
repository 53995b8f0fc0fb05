"""The displacement inside a facet, and the loads, mass and geometric stiffness that follow from it.

Each side bends like a beam between its two nodes: u = Σ corner × u + Σ bulge × d + Σ wave × c, with the functions
of shapes.py. The vectors d and c depend on that side's nodes alone and vanish in a rigid motion.

Axes: facet f, Gauss point q, point p. A facet has 12 shape functions and 24 DOFs.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import FORCE, MOMENT, ROTATION, TINY, TRANSLATION, Floats, Ints
from thinwall.elements.common.nodal import sum_by_label
from thinwall.elements.shell.flat_facets import FlatFacets
from thinwall.elements.shell.shapes import (
    BULGE,
    CORNER,
    DIFFERENCE,
    MIDDLE,
    SIDE_FUNCTIONS,
    WAVE,
    gauss_rule,
    shape_functions,
)

_CORNER_MOTIONS = np.eye(24).reshape(4, 6, 24)  # from the DOFs to each corner's ux..rz
_AS_TENSOR = [[0, 2], [2, 1]]  # N11, N22 and N12 as a matrix


@dataclass(frozen=True, eq=False)
class _Amplitudes:
    """From the DOFs to the vector that multiplies each shape function."""

    translations: Floats  # (f, 12, 3, 24)
    bulge_rotations: Floats  # (f, 4, 3, 24): the rotation is that of the corners plus these bulges


def _amplitudes(flat: FlatFacets) -> _Amplitudes:
    """The wave and the bulge of rotation both come from the bending part of a side's sway: see bending.py."""
    axes = flat.side_axes
    normals_over_length = axes.normals / np.maximum(axes.lengths, TINY)[..., None]
    sways = np.zeros((flat.count, 4, 4, 6))
    sways[..., TRANSLATION] = normals_over_length[:, :, None] * DIFFERENCE[..., None]
    sways[..., ROTATION] = axes.outward[:, :, None] * -MIDDLE[..., None]
    bending_sways = sways.reshape(-1, 4, 1, 24) * flat.bending_shares[..., None, None]

    bulges = flat.sides.bulges(flat.facets, axes)
    wave_directions = flat.sides.free_projectors(flat.facets) @ (-axes.lengths[..., None] * axes.normals)[..., None]
    translations = np.zeros((flat.count, 12, 3, 24))
    by_node = translations.reshape(-1, 12, 3, 4, 6)  # a view
    translations[:, CORNER] = _CORNER_MOTIONS[:, TRANSLATION]
    by_node[:, BULGE, :, :, ROTATION] = bulges[:, :, :, None] * DIFFERENCE[:, None, :, None]
    translations[:, WAVE] = wave_directions * bending_sways
    return _Amplitudes(translations, 1.5 * axes.outward[..., None] * bending_sways)


def motion_matrices(flat: FlatFacets, facet_of: Ints, natural: Floats) -> Floats:
    """N (p, ux..rz, 24) at natural coordinates (p, 2). `facet_of` gives each point's index among these facets."""
    amplitudes = _amplitudes(flat)
    shapes = shape_functions(flat.is_triangle[facet_of], *natural.T)[:, None]
    N = (shapes[:, :, CORNER] @ _CORNER_MOTIONS.reshape(4, -1)).reshape(-1, 6, 24)
    N[:, TRANSLATION] += _combination(shapes[:, :, SIDE_FUNCTIONS], amplitudes.translations[facet_of, SIDE_FUNCTIONS])
    N[:, ROTATION] += _combination(shapes[:, :, BULGE], amplitudes.bulge_rotations[facet_of])
    return N


def _combination(shapes: Floats, vectors: Floats) -> Floats:
    """Σ shape × vector (p, 3, 24), for shapes (p, 1, functions) and vectors (p, functions, 3, 24)."""
    return (shapes @ vectors.reshape(-1, shapes.shape[-1], 3 * 24)).reshape(-1, 3, 24)


def nodal_forces(flat: FlatFacets, facet_of: Ints, natural: Floats, forces: Floats) -> Floats:
    """Σ Nᵀ p (f, 24) of forces (p, fx..mz) at such points. Summing by shape function first is faster than forming N."""
    amplitudes = _amplitudes(flat)
    shapes = shape_functions(flat.is_triangle[facet_of], *natural.T)
    on_functions = sum_by_label(facet_of, shapes[:, :, None] * forces[:, None], flat.count)  # (f, 12, fx..mz)
    side_forces = on_functions[:, SIDE_FUNCTIONS, FORCE].reshape(-1, 1, 24)
    bulge_moments = on_functions[:, BULGE, MOMENT].reshape(-1, 1, 12)
    from_sides = side_forces @ amplitudes.translations[:, SIDE_FUNCTIONS].reshape(-1, 24, 24)
    from_sides += bulge_moments @ amplitudes.bulge_rotations.reshape(-1, 12, 24)
    return from_sides[:, 0] + on_functions[:, CORNER].reshape(-1, 24)


def mass(flat: FlatFacets, mass_per_area: Floats, rotary_inertia: Floats) -> Floats:
    """M (f, 24, 24), from ∫ (ρ u·u + j θ·θ) dA. The rotary inertia j acts on the bilinear part of θ."""
    rule = gauss_rule(4)
    shapes = rule.values[flat.shape_index]
    products = (shapes * flat.mapping(rule).areas[..., None]).swapaxes(1, 2) @ shapes
    translational = _on_dofs(_amplitudes(flat), mass_per_area[:, None, None] * products)
    corner_inertias = rotary_inertia[:, None, None] * products[:, CORNER, CORNER]
    return translational + np.kron(corner_inertias, np.diag([0, 0, 0, 1, 1, 1]))


def geometric_stiffness(flat: FlatFacets, membrane_forces: Floats) -> Floats:
    """Kg (f, 24, 24), from ∫ N_αβ u,α · u,β dA, given N11, N22 and N12 at the 2 × 2 Gauss points (f, 4, 3)."""
    rule = gauss_rule(3)
    mapping = flat.mapping(rule)
    gradients = mapping.inverse_jacobians @ rule.derivatives[flat.shape_index]
    to_corners = np.linalg.solve(gauss_rule(2).corner_values, np.eye(4))
    forces = rule.corner_values @ to_corners @ membrane_forces
    tensors = (forces * mapping.areas[..., None])[..., _AS_TENSOR]
    stacked = flat.count, -1, 12  # the points and the two directions on one axis
    products = gradients.reshape(stacked).swapaxes(1, 2) @ (tensors @ gradients).reshape(stacked)
    return _on_dofs(_amplitudes(flat), products)


def bowing(flat: FlatFacets) -> Floats:
    """S (f, 3, 24, 24), where ½ dᵀ S d is the mean of ½ u,α · u,β as e11, e22 and 2 e12.

    In a frame that rotates with the facet, the corners' mean gradient is a pure strain. Its square is left out, so
    that a stretch is an engineering strain.
    """
    rule = gauss_rule(3)
    mapping = flat.mapping(rule)
    gradients = mapping.inverse_jacobians @ rule.derivatives[flat.shape_index]
    gradients[..., CORNER] -= flat.corner_gradients[:, None]
    root_weights = np.sqrt(mapping.areas / mapping.areas.sum(axis=1, keepdims=True))
    dx, dy = np.moveaxis(gradients * root_weights[..., None, None], 2, 0)
    xx = dx.swapaxes(1, 2) @ dx
    yy = dy.swapaxes(1, 2) @ dy
    xy = dx.swapaxes(1, 2) @ dy
    amplitudes = _amplitudes(flat)
    return np.stack([_on_dofs(amplitudes, products) for products in (xx, yy, xy + xy.swapaxes(1, 2))], axis=1)


def _on_dofs(amplitudes: _Amplitudes, products: Floats) -> Floats:
    """A quadratic form (f, 12, 12) in the shape functions as one in the DOFs, summed over the three translations."""
    translations = amplitudes.translations
    weighted = products @ translations.reshape(-1, 12, 3 * 24)
    return translations.reshape(-1, 12 * 3, 24).swapaxes(1, 2) @ weighted.reshape(-1, 12 * 3, 24)
