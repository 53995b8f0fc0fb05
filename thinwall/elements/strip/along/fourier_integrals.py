"""The integrals along the extrusion that a Fourier series needs for a constant cross-section, in closed form.

Lengthwise section DOFs go as cos kz, and the others as sin kz, with the wavenumbers k = m π / L for m = 0, 1, ...
The two *fades* 1 - z/L and z/L carry the rigid motions of the end sections.
"""

import numpy as np

from thinwall.arrays import Floats, Mask, gauss
from thinwall.elements.strip.along.basis import SectionMatrices


def derivative_factors(wavenumbers: Floats, derivatives: int) -> Floats:
    """The factors (derivatives, harmonics) that d/dz puts on exp(i k z), whose parts are the cosine and the sine."""
    powers_of_i = np.array([1, 1j, -1, -1j])[:derivatives, None]
    return powers_of_i * wavenumbers ** np.arange(derivatives)[:, None]


def harmonic_factors(
    matrices: SectionMatrices, is_cosine: Mask, wavenumbers: Floats, L: float
) -> tuple[Floats, Floats]:
    """Two factors, (harmonics, i j) and (i j, entries), whose product is the matrix of each harmonic with itself.

    The i-th derivative of a sine is kⁱ times that sine, i quarter periods on; a cosine is one more quarter on. Two such
    waves integrate to L/2 times the cosine of the phase between them, and the constant term to L.
    """
    S = matrices.values[0]
    k = wavenumbers[:, None]
    order = np.arange(len(S))
    powers = (order[:, None] + order).ravel()
    integrals = k**powers * np.where(k > 0, 0.5, 1) * L

    phase = is_cosine.astype(int)  # in quarter periods
    row_phase = order[:, None, None] + phase[matrices.rows]
    column_phase = order[:, None] + phase[matrices.columns]
    cosines = np.array([1, 0, -1, 0])[(row_phase - column_phase) % 4]
    return integrals, (S * cosines).reshape(len(S) ** 2, -1)


def end_forces(matrices: SectionMatrices, end_shapes: Floats) -> Floats:
    """The products end_shapes @ S[i, j], as (i, j, 3 motions, section DOFs), for `end_shapes` (3, section DOFs)."""
    S = matrices.values[0, :2]  # a fade has no second derivative
    motions, section_dofs = end_shapes.shape
    products = (S[:, :, None] * end_shapes[:, matrices.rows]).reshape(-1, len(matrices.rows))
    targets = np.arange(len(products))[:, None] * section_dofs + matrices.columns
    sums = np.bincount(targets.ravel(), products.ravel(), len(products) * section_dofs)
    return sums.reshape(*S.shape[:2], motions, section_dofs)


def ends_with_harmonics(forces: Floats, is_cosine: Mask, wavenumbers: Floats, L: float) -> Floats:
    """The matrix (harmonics, section DOFs, 6) between the harmonics and the ends' DOFs, from `end_forces`."""
    fade_derivatives, wave_derivatives = forces.shape[:2]
    ik = 1j * wavenumbers[1:]
    at_far_end = (-1.0) ** np.arange(1, len(wavenumbers))  # exp(i k L)
    with_one = np.append(L, (at_far_end - 1) / ik)  # ∫ exp(i k z) dz
    with_ramp = np.append(L / 2, at_far_end / ik - (at_far_end - 1) / (ik**2 * L))  # ∫ (z / L) exp(i k z) dz
    with_fades = np.array([[with_one - with_ramp, -with_one / L], [with_ramp, with_one / L]])  # (end, i, harmonics)
    integrals = with_fades[:, :fade_derivatives, None] * derivative_factors(wavenumbers, wave_derivatives)

    # The real parts serve the cosines, and the imaginary parts the sines.
    integral_parts = np.concatenate([integrals.real, integrals.imag], axis=1)
    force_parts = np.concatenate([forces * is_cosine, forces * ~is_cosine])
    couplings = np.tensordot(integral_parts, force_parts, ([1, 2], [0, 1]))  # (end, harmonics, motions, section DOFs)
    return couplings.transpose(1, 3, 0, 2).reshape(len(wavenumbers), len(is_cosine), -1)


def ends_with_ends(forces: Floats, end_shapes: Floats, L: float) -> Floats:
    """The matrix (6, 6) among the ends' DOFs, from `end_forces`.

    Axes: derivatives i j, ends e f, Gauss points q, motions a b.
    """
    fade_derivatives = len(forces)
    fractions, weights = gauss(2)
    values = [1 - fractions, fractions]
    slopes = [[-1 / L] * 2, [1 / L] * 2]
    fades = np.array([values, slopes])[:fade_derivatives]
    between_motions = forces[:, :fade_derivatives] @ end_shapes.T
    return np.einsum("ieq,jfq,q,ijab->eafb", fades, fades, L * weights, between_motions).reshape(6, 6)
