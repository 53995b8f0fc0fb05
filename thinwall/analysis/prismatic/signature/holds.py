"""Supports that run along the whole extrusion, as restraints on its section."""

import numpy as np
from scipy import sparse

from thinwall.analysis.prismatic.extrusion import ALIGNED, Footprint, footprints, held_motions, holds
from thinwall.arrays import Floats, Sparse, unit
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.operators import assemble
from thinwall.elements.protocol.prism import Prism
from thinwall.model.errors import about
from thinwall.model.extrusion import Extrusion

_GENERAL = 'or use type = "buckling".'
_BEARING = 0.1  # a support on less than this share of the length is not part of the section
_ALONG = np.array([0, 1, 0])


def line_holds(context: Context, extrusion: Extrusion) -> Floats:
    """(rigid and elastic, lines, 4, 4): Σ d dᵀ over the held motions, along x, the extrusion and y, and the turn."""
    total, passed = np.zeros((2, len(extrusion.section), 4, 4)), []
    for footprint in footprints(context, extrusion):
        if footprint.share < _BEARING:
            passed += [f'"{footprint.restraint.name}"'] * (not _at_simple_ends(footprint))
            continue
        if footprint.elsewhere or (footprint.along != footprint.along[0]).any():
            raise footprint.refusal(
                f"is neither a line along the whole sweep nor a short bearing. Make it one or remove it, {_GENERAL}"
            )
        for line in np.flatnonzero(footprint.along[0]).tolist():
            points = context.mesh.points[extrusion.nodes[:, line]]
            total[int(bool(footprint.restraint.fixity.elastic)), line] += _on_line(footprint, extrusion, line, points)
        if len(footprint.points) or (footprint.across.any() and not _at_simple_ends(footprint)):
            passed.append(f'"{footprint.restraint.name}"')
    if passed:
        context.notes.append(
            f"The supports at points and across the sweep ({', '.join(passed)}) play no part: a signature curve takes "
            "each half wave as simply supported."
        )
    return total


def _at_simple_ends(footprint: Footprint) -> bool:
    return footprint.restraint.fixity.follows_edge and not footprint.across[1:-1].any()


def _on_line(footprint: Footprint, extrusion: Extrusion, line: int, points: Floats) -> Floats:
    across = np.insert(unit(extrusion.chords[(extrusion.walls == line).any(axis=1)]), 1, 0, axis=1)
    normals = np.cross(_ALONG, across)
    with about(*footprint.restraint.key):
        shifts, turns = held_motions(footprint.restraint.fixity, extrusion, points, normals, _ALONG)
    for held in (shifts, turns):
        if max(abs(held - held[0]).max(), abs(held[0, 1, ::2]).max()) > ALIGNED**0.5 * abs(held).max():
            raise footprint.refusal(
                "acts in directions that are slanted to the sweep, or that change along it. Give them along or across "
                f"it (on an arc, with a frame), {_GENERAL}"
            )
    rigid = not footprint.restraint.fixity.elastic
    for direction, normal in zip(across, normals):
        if direction @ turns[0] @ direction > ALIGNED * turns[0].trace() and not (rigid and holds(shifts[0], normal)):
            raise footprint.refusal(
                f"holds a plate's slope along the sweep, but not its deflection. Hold both or neither, {_GENERAL}"
            )
    matrix = np.zeros((4, 4))
    matrix[:3, :3], matrix[3, 3] = shifts[0], turns[0, 1, 1]
    return matrix


def restrain(prism: Prism, held: Floats) -> tuple[Sparse, Sparse]:
    """A basis (size, free unknowns) of the motions that the rigid supports allow, and the springs per unit z."""
    rigid, elastic = prism.line_axes.swapaxes(1, 2) @ held @ prism.line_axes
    stretch = 1 + prism.extrusion.path.curvature * prism.extrusion.section[:, 0]
    sizes, vectors = np.linalg.eigh(rigid)
    vectors[~rigid.any(axis=(1, 2))] = np.eye(4)
    others = np.ones(prism.dof_count)
    others[prism.line_dofs] = 0
    basis = sparse.csr_array(assemble(vectors, prism.line_dofs, prism.dof_count) + sparse.diags_array(others))
    free = np.setdiff1d(np.arange(prism.dof_count), prism.line_dofs[sizes > ALIGNED])
    return basis[:, free], assemble(elastic * stretch[:, None, None], prism.line_dofs, prism.dof_count)
