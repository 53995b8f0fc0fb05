"""Section matrices: integrals across the strips, which are the K1 to K4 of Sakai and Nakamura."""

import numpy as np

from thinwall.arrays import Floats, Ints, gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.basis import SectionMatrices
from thinwall.elements.strip.strains import Kinematics


def rule_across(section: CrossSection, strips: Ints | None = None) -> tuple[Ints, Floats, Floats]:
    """Gauss points on some strips: each one's strip and t, and the area per unit z that it stands for."""
    strips = np.arange(len(section.widths)) if strips is None else strips
    radii = 1 + section.curvature * section.lines[section.ends, 0]
    flare = (radii.max(axis=1) / radii.min(axis=1)).max()  # powers of 1/r need more points on a wide sector
    t, weights = gauss(max(3, section.order + 1) + 1 + int(min(8 * np.log(flare), 30) + 0.7))
    strip, t = np.repeat(strips, len(t)), np.tile(t, len(strips))
    areas = np.tile(weights, len(strips)) * section.widths[strip] * (1 + section.curvature * section.at(strip, t)[:, 0])
    return strip, t, areas


def strip_matrices(B: Floats, moduli: Floats, areas: Floats) -> Floats:
    """∫ Bᵀ moduli B across each strip, as (strips, i, j, unknowns, unknowns), for B (points, strains, i, unknowns)."""
    strips, (_, strains, depth, width) = len(moduli), B.shape
    B = B.reshape(strips, -1, strains, depth * width)
    stresses = moduli[:, None] @ B * areas.reshape(strips, -1, 1, 1)
    products = B.reshape(strips, -1, depth * width).swapaxes(1, 2) @ stresses.reshape(strips, -1, depth * width)
    return products.reshape(strips, depth, width, depth, width).transpose(0, 1, 3, 2, 4)


def stress_matrices(section: CrossSection, forces: Floats) -> Floats:
    """∫ N_αβ U,α · U,β across each strip, for forces (stations, points of `rule_across`, N11 N22 N12)."""
    strips = len(section.widths)
    strip, t, areas = rule_across(section, np.arange(strips))
    G = Kinematics(section, strip, t, 2).gradient()
    width = G.shape[-1]
    G = G.reshape(len(t), 2, 3, 2 * width)
    along, across = G[:, 0], G[:, 1]
    mixed = along.swapaxes(1, 2) @ across
    unit = np.stack([along.swapaxes(1, 2) @ along, across.swapaxes(1, 2) @ across, mixed + mixed.swapaxes(1, 2)], 1)
    weighted = (forces * areas[:, None]).reshape(len(forces), strips, -1).swapaxes(0, 1)
    products = weighted @ unit.reshape(strips, weighted.shape[2], -1)
    return products.reshape(strips, len(forces), 2, width, 2, width).transpose(1, 0, 2, 4, 3, 5)


def gathered(section: CrossSection, matrices: Floats) -> SectionMatrices:
    """The strips' matrices (k, strips, i, j, unknowns, unknowns), summed on the section's unknowns."""
    depth = matrices.shape[2]
    strip, a, b = np.nonzero(np.any(np.any(matrices, axis=0), axis=(1, 2)))
    keys, entry = np.unique(section.unknowns[strip, a] * section.size + section.unknowns[strip, b], return_inverse=True)
    terms = matrices.transpose(0, 2, 3, 1, 4, 5).reshape(len(matrices) * depth**2, -1)
    values = np.zeros((len(terms), len(keys)))
    # Most entries belong to one strip. Those of the lines between strips are added in a few more rounds.
    source = (strip * matrices.shape[4] + a) * matrices.shape[5] + b
    while len(entry):
        first = np.full(len(keys), -1)
        first[entry] = np.arange(len(entry))
        taken, target = first[first >= 0], np.flatnonzero(first >= 0)
        values[:, target if len(target) < len(keys) else slice(None)] += terms.take(source[taken], axis=1)
        entry, source = np.delete(entry, taken), np.delete(source, taken)
    return SectionMatrices(*np.divmod(keys, section.size), values.reshape(len(matrices), depth, depth, len(keys)))
