"""Section matrices: the integrals across the strips, which are the K1 to K4 of Sakai and Nakamura.

The indices i and j count derivatives by z, as in `SectionMatrices`.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.along.basis import SectionMatrices
from thinwall.elements.strip.kinematics import Kinematics

# Powers of 1/r are no polynomials, so a wide sector needs more Gauss points: so many for each unit of ln(outer radius /
# inner radius), up to a limit. A fraction of a point counts from 0.3 on.
_POINTS_PER_FLARE = 8
_MOST_EXTRA_POINTS = 30
_ROUND_UP = 0.7


class RuleAcross(NamedTuple):
    """Gauss points across all strips, strip by strip and equally many on each."""

    strip: Ints
    t: Floats
    areas: Floats  # the weights: the area per unit z that each point stands for


def rule_across(cross_section: CrossSection) -> RuleAcross:
    """A rule that integrates the product of two strains."""
    layout = cross_section.layout
    radii = 1 + layout.curvature * layout.line_xy[layout.strip_lines, 0]  # as shares of the path's
    flare = np.log((radii.max(axis=1) / radii.min(axis=1)).max())
    extra_points = int(min(_POINTS_PER_FLARE * flare, _MOST_EXTRA_POINTS) + _ROUND_UP)
    points, weights = gauss(cross_section.highest_degree + 1 + extra_points)

    strip = np.repeat(np.arange(layout.strip_count), len(points))
    t = np.tile(points, layout.strip_count)
    areas = np.tile(weights, layout.strip_count) * layout.widths[strip] * layout.stretch(strip, t)
    return RuleAcross(strip, t, areas)


def strip_matrices(B: Floats, D: Floats, areas: Floats) -> Floats:
    """∫ Bᵢᵀ D Bⱼ across each strip, as (strips, i, j, strip DOFs, strip DOFs).

    B is (points of the rule, strains, i, strip DOFs), and D is (strips, strains, strains).
    """
    strips = len(D)
    _, strains, derivatives, dofs = B.shape
    width = derivatives * dofs
    B = B.reshape(strips, -1, strains, width)
    stresses = D[:, None] @ B * areas.reshape(strips, -1, 1, 1)
    products = B.reshape(strips, -1, width).swapaxes(1, 2) @ stresses.reshape(strips, -1, width)
    return products.reshape(strips, derivatives, dofs, derivatives, dofs).transpose(0, 1, 3, 2, 4)


def geometric_strip_matrices(cross_section: CrossSection, rule: RuleAcross, membrane_forces: Floats) -> Floats:
    """∫ N_αβ U,α · U,β across each strip, for the displacement vector U: the geometric stiffness.

    `membrane_forces` are (stations, points of the rule, N11 N22 N12). Returns (stations, strips, i, j, strip DOFs,
    strip DOFs).
    """
    stations, strips = len(membrane_forces), cross_section.layout.strip_count
    gradient = Kinematics(cross_section, rule.strip, rule.t, derivatives=2).gradient()
    points, _, derivatives, dofs = gradient.shape
    gradient = gradient.reshape(points, 2, 3, derivatives * dofs)
    U_1, U_2 = gradient[:, 0], gradient[:, 1]
    mixed = U_1.swapaxes(1, 2) @ U_2
    per_unit_force = np.stack([U_1.swapaxes(1, 2) @ U_1, U_2.swapaxes(1, 2) @ U_2, mixed + mixed.swapaxes(1, 2)], 1)

    weighted_forces = (membrane_forces * rule.areas[:, None]).reshape(stations, strips, -1).swapaxes(0, 1)
    products = weighted_forces @ per_unit_force.reshape(strips, weighted_forces.shape[2], -1)
    return products.reshape(strips, stations, derivatives, dofs, derivatives, dofs).transpose(1, 0, 2, 4, 3, 5)


def assemble_section(cross_section: CrossSection, matrices: Floats) -> SectionMatrices:
    """The strips' matrices (k, strips, i, j, strip DOFs, strip DOFs), summed on the section DOFs."""
    count, _, derivatives, _, dofs, _ = matrices.shape
    strip, a, b = np.nonzero(np.any(np.any(matrices, axis=0), axis=(1, 2)))
    sources = (strip * dofs + a) * dofs + b
    keys = cross_section.strip_dofs[strip, a] * cross_section.dof_count + cross_section.strip_dofs[strip, b]
    entry_keys, targets = np.unique(keys, return_inverse=True)

    terms = matrices.transpose(0, 2, 3, 1, 4, 5).reshape(count * derivatives**2, -1)
    values = _sum_columns(terms, sources, targets, len(entry_keys))
    rows, columns = np.divmod(entry_keys, cross_section.dof_count)
    return SectionMatrices(rows, columns, values.reshape(count, derivatives, derivatives, len(entry_keys)))


def _sum_columns(terms: Floats, sources: Ints, targets: Ints, target_count: int) -> Floats:
    """An array in which each column `sources[n]` of `terms` is added to the column `targets[n]`.

    Each round adds one source to each target. Most entries belong to one strip, and are done after the first. Those
    of the nodal lines between strips take a few more rounds.
    """
    sums = np.zeros((len(terms), target_count))
    while len(targets):
        chosen_of_target = np.full(target_count, -1)
        chosen_of_target[targets] = np.arange(len(targets))
        is_served = chosen_of_target >= 0
        chosen = chosen_of_target[is_served]
        served = slice(None) if len(chosen) == target_count else np.flatnonzero(is_served)  # a slice is quicker
        sums[:, served] += terms.take(sources[chosen], axis=1)
        targets = np.delete(targets, chosen)
        sources = np.delete(sources, chosen)
    return sums
