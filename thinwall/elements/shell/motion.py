"""The displacement inside a facet, and the mass and geometric stiffness that follow from it.

Each side bends like a beam between its two nodes: u = Σ corner × u + Σ bulge × d + Σ wave × c, with the functions
of shapes.py. The vectors d and c depend on that side's nodes alone and vanish in a rigid motion.
"""

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.common.nodal import summed
from thinwall.elements.shell.element import Element
from thinwall.elements.shell.shapes import BULGE, CORNER, MIDDLE, STEP, WAVE, rule, shape_functions


def amplitudes(element: Element) -> tuple[Floats, Floats]:
    """(f, 12, 3, 24): the displacement vector of each shape function, and (f, 4, 3, 24) the rotation of each bulge."""
    sides, facets = element.sides, element.facets
    lengths, m, n = sides.frames(facets)
    sway = np.zeros((len(facets), 4, 4, 6))  # g / (1 + φ), as in Element._out_of_plane
    sway[..., :3] = (n / np.maximum(lengths, 1e-300)[..., None])[:, :, None] * STEP[..., None]
    sway[..., 3:] = m[:, :, None] * -MIDDLE[..., None]
    sway = sway.reshape(-1, 4, 1, 24) * element.thinness[..., None, None]
    shifts: Floats = np.zeros((len(facets), 12, 3, 4, 6))
    shifts[:, CORNER] = np.eye(24).reshape(4, 6, 4, 6)[:, :3]
    shifts[:, BULGE, :, :, 3:] = sides.bulges(facets, lengths, m, n)[:, :, :, None] * STEP[:, None, :, None]
    shifts = shifts.reshape(-1, 12, 3, 24)
    shifts[:, WAVE] = sides.freedom[sides.held[facets]] @ (-lengths[..., None] * n)[..., None] * sway
    return shifts, 1.5 * m[..., None] * sway


def motion(element: Element, index: Ints, local: Floats) -> Floats:
    """(places, ux..rz, 24) at local coordinates on the element's facets `index`."""
    shifts, turns = amplitudes(element)
    shapes = shape_functions(element.triangle[index], *local.T)[:, None]
    values = (shapes[:, :, CORNER] @ np.eye(24).reshape(4, -1)).reshape(-1, 6, 24)
    values[:, :3] += (shapes[:, :, 4:] @ shifts[index, 4:].reshape(-1, 8, 72)).reshape(-1, 3, 24)
    values[:, 3:] += (shapes[:, :, BULGE] @ turns[index].reshape(-1, 4, 72)).reshape(-1, 3, 24)
    return values


def nodal_forces(element: Element, index: Ints, local: Floats, forces: Floats) -> Floats:
    """(f, 24): the transpose of `motion`, on forces (places, fx..mz). Summing by shape function first is faster."""
    shifts, turns = amplitudes(element)
    terms = shape_functions(element.triangle[index], *local.T)[:, :, None] * forces[:, None]
    sums = summed(index, terms, len(shifts))
    vectors = sums[:, None, 4:, :3].reshape(-1, 1, 24) @ shifts[:, 4:].reshape(-1, 24, 24)
    vectors += sums[:, None, BULGE, 3:].reshape(-1, 1, 12) @ turns.reshape(-1, 12, 24)
    return vectors[:, 0] + sums[:, CORNER].reshape(-1, 24)


def mass(element: Element, per_area: Floats, rotary: Floats) -> Floats:
    """(f, 24, 24): ∫ (ρ u·u + j θ·θ) dA."""
    shapes = rule(4).values[element.kind]
    products = (shapes * element.mapping(rule(4))[1][..., None]).swapaxes(1, 2) @ shapes
    matrices = _on_unknowns(element, per_area[:, None, None] * products)
    return matrices + np.kron(rotary[:, None, None] * products[:, CORNER, CORNER], np.diag([0, 0, 0, 1, 1, 1]))


def geometric_stiffness(element: Element, forces: Floats) -> Floats:
    """(f, 24, 24): ∫ N_αβ u,α · u,β dA, given N11, N22, N12 at the 2 × 2 Gauss points (f, 4, 3)."""
    inverse, areas = element.mapping(rule(3))
    gradients = inverse @ rule(3).slopes[element.kind]
    at_corners = np.linalg.solve(rule(2).values[0, :, CORNER], np.eye(4))
    tensors = (rule(3).values[0, :, CORNER] @ at_corners @ forces * areas[..., None])[..., [[0, 2], [2, 1]]]
    products = gradients.reshape(-1, 18, 12).swapaxes(1, 2) @ (tensors @ gradients).reshape(-1, 18, 12)
    return _on_unknowns(element, products)


def bowing(element: Element) -> Floats:
    """(f, 3, 24, 24): S, where ½ dᵀ S d is the mean of ½ u,α · u,β as e11, e22, 2 e12.

    In a frame that turns with the facet, the corners' mean gradient is a pure strain. Its square is left out, so that
    a stretch is an engineering strain.
    """
    inverse, areas = element.mapping(rule(3))
    gradients = inverse @ rule(3).slopes[element.kind]
    gradients[..., CORNER] -= element.corner_gradients[:, None]
    x, y = np.moveaxis(gradients * np.sqrt(areas / areas.sum(axis=1, keepdims=True))[..., None, None], 2, 0)
    xx, yy, xy = (a.swapaxes(1, 2) @ b for a, b in ((x, x), (y, y), (x, y)))
    return np.stack([_on_unknowns(element, products) for products in (xx, yy, xy + xy.swapaxes(1, 2))], axis=1)


def _on_unknowns(element: Element, products: Floats) -> Floats:
    """A quadratic form (f, 12, 12) in the shape functions, summed over the three displacements."""
    shifts = amplitudes(element)[0]
    return shifts.reshape(-1, 36, 24).swapaxes(1, 2) @ (products @ shifts.reshape(-1, 12, 72)).reshape(-1, 36, 24)
