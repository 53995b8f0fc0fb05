"""The DOFs of a cross-section of strips, and the displacements that they give across each strip.

u is along the extrusion, v across a strip and w along its normal. The DOFs are counted in two ways:

- *Section DOFs* number those of the whole cross-section. Each function along the extrusion has one set of them.
- *Strip DOFs* are those of one strip: four of its first nodal line, four of its second, then the bubbles of u, of v
  and of w. Every strip has room for the bubbles of the highest order in the cross-section.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.strip.across.layout import StripLayout, normal_of
from thinwall.elements.strip.across.polynomials import bending_degree, shape_functions

# The DOFs of a nodal line: its translations along the extrusion, and in and out of the plane of its first strip; and
# its rotation about itself.
_LENGTHWISE, _IN_PLANE, _OUT_OF_PLANE, _ROTATION = range(4)
DOFS_PER_LINE = 4


class Shapes(NamedTuple):
    """The displacements at points across strips, each as (derivative across from 0 to 2, points, strip DOFs)."""

    u: Floats
    v: Floats
    w: Floats


class CrossSection:
    """A layout of strips, with the order of the polynomials across each."""

    dof_count: int  # of section DOFs
    dof_xy: Floats  # (section DOFs, 2): the nodal line, or the middle of the strip, that each belongs to
    line_dofs: Ints  # (lines, 4): section DOFs
    strip_dofs: Ints  # (strips, strip DOFs): section DOFs; -1 for a bubble above the strip's order
    is_lengthwise: Mask  # (section DOFs,): those of u
    is_membrane: Mask  # (section DOFs,): those that bend no strip, so that their slope along the extrusion may jump

    def __init__(self, layout: StripLayout, orders: Ints) -> None:
        self.layout = layout
        self.orders = orders
        self.highest_order = int(orders.max())
        self.highest_degree = bending_degree(self.highest_order)

        membrane_bubbles = self.highest_order - 1
        self._u_bubbles = slice(2 * DOFS_PER_LINE, 2 * DOFS_PER_LINE + membrane_bubbles)  # among the strip DOFs
        self._v_bubbles = slice(self._u_bubbles.stop, self._u_bubbles.stop + membrane_bubbles)
        self._w_bubbles = slice(self._v_bubbles.stop, None)
        self._number_dofs()
        self._classify_dofs()

    def _number_dofs(self) -> None:
        """Number the DOFs of each *owner*, a nodal line or a strip, together, in an order that gives a narrow band."""
        layout = self.layout
        # The order from which a strip has each bubble.
        from_order_membrane = np.arange(2, self.highest_order + 1)
        from_order_bending = np.arange(3, self.highest_order + 1)
        from_order = np.concatenate([from_order_membrane, from_order_membrane, from_order_bending])
        has_bubble = from_order <= self.orders[:, None]

        line_rank = _breadth_first_ranks(layout.line_count, layout.strip_lines)
        strip_rank = line_rank[layout.strip_lines].max(axis=1) - 0.5  # just before the later of its nodal lines
        sequence = np.argsort(np.concatenate([line_rank, strip_rank]), kind="stable")
        counts = np.concatenate([np.full(layout.line_count, DOFS_PER_LINE), has_bubble.sum(axis=1)])
        counts_in_sequence = counts[sequence]
        first_dof = np.zeros(len(counts), int)
        first_dof[sequence] = np.cumsum(counts_in_sequence) - counts_in_sequence

        self.dof_count = int(counts.sum())
        self.line_dofs = first_dof[: layout.line_count, None] + np.arange(DOFS_PER_LINE)
        edge_dofs = self.line_dofs[layout.strip_lines].reshape(-1, 2 * DOFS_PER_LINE)
        bubble_dofs = first_dof[layout.line_count :, None] + np.cumsum(has_bubble, axis=1) - 1
        self.strip_dofs = np.hstack([edge_dofs, np.where(has_bubble, bubble_dofs, -1)])

        strip_middles = layout.line_xy[layout.strip_lines].mean(axis=1)
        owner_xy = np.vstack([layout.line_xy, strip_middles])
        self.dof_xy = np.repeat(owner_xy[sequence], counts_in_sequence, axis=0)

    def _classify_dofs(self) -> None:
        """Set `is_lengthwise` and `is_membrane`."""
        layout = self.layout
        u_bubbles = self.strip_dofs[:, self._u_bubbles]
        self.is_lengthwise = np.zeros(self.dof_count, bool)
        self.is_lengthwise[self.line_dofs[:, _LENGTHWISE]] = True
        self.is_lengthwise[u_bubbles[u_bubbles >= 0]] = True

        # At a fold, a translation in the plane of one strip bends another.
        is_angled = layout.edge_angles[..., 1] != 0
        is_fold = np.bincount(layout.strip_lines.ravel(), is_angled.ravel(), layout.line_count) > 0
        v_bubbles = self.strip_dofs[:, self._v_bubbles]
        self.is_membrane = self.is_lengthwise.copy()
        self.is_membrane[self.line_dofs[~is_fold, _IN_PLANE]] = True
        self.is_membrane[v_bubbles[v_bubbles >= 0]] = True

    def shapes(self, strip: Ints, t: Floats) -> Shapes:
        """The displacements that each strip DOF gives at points across strips. Derivatives are per unit length."""
        widths = self.layout.widths[strip]
        per_length = (widths ** -np.arange(3.0)[:, None])[..., None]
        membrane, bending = shape_functions(self.highest_order, t)
        membrane *= per_length
        bending *= per_length

        u, v, w = np.zeros((3, 3, len(t), self.strip_dofs.shape[1]), membrane.dtype)
        for edge in (0, 1):
            first = edge * DOFS_PER_LINE
            cos, sin = self.layout.edge_angles[strip, edge].T
            linear = membrane[..., edge]
            unit_deflection = bending[..., 2 * edge]
            unit_slope = bending[..., 2 * edge + 1]
            u[..., first + _LENGTHWISE] = linear
            v[..., first + _IN_PLANE] = cos * linear
            v[..., first + _OUT_OF_PLANE] = sin * linear
            w[..., first + _IN_PLANE] = -sin * unit_deflection
            w[..., first + _OUT_OF_PLANE] = cos * unit_deflection
            w[..., first + _ROTATION] = widths * unit_slope
        u[..., self._u_bubbles] = v[..., self._v_bubbles] = membrane[..., 2:]
        w[..., self._w_bubbles] = bending[..., 4:]
        present = self.strip_dofs[strip] >= 0
        return Shapes(u * present, v * present, w * present)

    def dof_values_of(self, line_motion: Floats) -> Floats:
        """The values (..., section DOFs) that give the nodal lines a motion, with no bubbles between them.

        `line_motion` is (..., lines, 4): the translations along x, z and y, and the rotation about z.
        """
        directions = self.layout.line_directions
        translation_xy = line_motion[..., [0, 2]]
        lengthwise = line_motion[..., 1]
        in_plane = (translation_xy * directions).sum(-1)
        out_of_plane = (translation_xy * normal_of(directions)).sum(-1)
        rotation = line_motion[..., 3]
        dof_values = np.zeros((*line_motion.shape[:-2], self.dof_count))
        dof_values[..., self.line_dofs] = np.stack([lengthwise, in_plane, out_of_plane, rotation], axis=-1)
        return dof_values


def _breadth_first_ranks(line_count: int, strip_lines: Ints) -> Ints:
    """The rank of each nodal line, counted outwards from one far end of the cross-section."""
    neighbours: list[list[int]] = [[] for _ in range(line_count)]
    for first, second in strip_lines.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    far_end = _breadth_first(neighbours, 0)[-1]
    return np.argsort(_breadth_first(neighbours, far_end))


def _breadth_first(neighbours: list[list[int]], start: int) -> list[int]:
    queue = [start]
    seen = {start}
    for line in queue:  # which grows on the way
        queue += [other for other in neighbours[line] if other not in seen]
        seen.update(neighbours[line])
    return queue
