"""The consistent mass of a box beam: that of its walls, as they move with the axis and the section modes."""

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Sparse, gauss, length
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.law import SectionLaw
from thinwall.elements.box_beam.layout import DOFS_PER_ELEMENT, DOFS_PER_NODE, NODES_PER_ELEMENT, WALL_OF_POINT
from thinwall.elements.box_beam.shapes import NODES, lagrange
from thinwall.elements.common.nodal import rigid_link


def mass_matrix(girders: Girders) -> Sparse:
    """M = ∫ Nᵀ Tᵀ m T N ds, with m the cross-section's mass matrix in local axes, and T the rotation to those."""
    fractions, weights = gauss(NODES_PER_ELEMENT)  # one more than for the stiffness: exact for a product of cubics
    t = girders.division.t_at(fractions)
    m = _section_masses(girders, t, weights)
    axes = girders.axis.local_axes(girders.division.pieces[:, None], t)
    T = np.tile(np.eye(DOFS_PER_NODE), (*t.shape, 1, 1))
    T[..., TRANSLATION, TRANSLATION] = axes
    T[..., ROTATION, ROTATION] = axes
    N = lagrange(NODES, fractions)
    matrices = np.einsum("qi,qj,eqab->eiajb", N, N, T.swapaxes(2, 3) @ m @ T, optimize=True)
    return girders.numbering.assemble_matrix(matrices.reshape(-1, DOFS_PER_ELEMENT, DOFS_PER_ELEMENT))


def _section_masses(girders: Girders, t: Floats, weights: Floats) -> Floats:
    """m ds (elements, Gauss points, 8, 8), for Gauss points at t (elements, Gauss points) with these weights."""
    axis = girders.axis
    walls = girders.walls
    pieces = girders.division.pieces[:, None]
    densities = np.array([section.density() for section in axis.sections])[axis.section_of[pieces]]
    lengths = length(axis.tangents(pieces, t)) * np.diff(girders.division.spans) * weights
    areas = SectionLaw(walls, axis.curvatures(pieces, t)).areas
    point_masses = (densities * lengths)[..., None] * areas * walls.thickness[:, None, WALL_OF_POINT]

    offsets = walls.wall_points()
    # (elements, wall points, 3, 8): each wall point's displacement, from the cross-section's motion.
    displacements = np.concatenate([rigid_link(offsets)[..., TRANSLATION, :], walls.modes(offsets)], axis=-1)
    of_unit_masses = (displacements.swapaxes(2, 3) @ displacements).reshape(*offsets.shape[:2], -1)
    return (point_masses @ of_unit_masses).reshape(*t.shape, DOFS_PER_NODE, DOFS_PER_NODE)
